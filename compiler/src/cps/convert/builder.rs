//! Writing one function, block by block.

use cbpv_runtime::layout::{Header, Kind};
use rustc_hash::FxHashMap;

use super::Converter;
use crate::cbpv;
use crate::cps::{Atom, Callee, Cont, Exit, Func, Function, Object, Op, Rep, Step, Test, Var};
use crate::primitive::Primitive;
use crate::source::{Place, Position};

pub struct Builder {
    pub function: Function,
    pub current: Cont,
    pub locals: FxHashMap<cbpv::Var, Local>,
    /// The packs that are inside another, each with that one and its field there.
    pub packed: FxHashMap<Var, (Atom, usize)>,
    /// Where an exception raised here goes, if that is in this function.
    pub catch: Option<Cont>,
    /// For each open destination, the unfinished blocks that have a result for it.
    pending: Vec<Ends>,
    /// The booleans that are tests or, if the flag is off, their negations. A branch repeats the test.
    conditions: FxHashMap<Var, (Test, Vec<Atom>, bool)>,
}

pub type Ends = Vec<(Cont, Atom, Option<Place>)>;

#[derive(Clone, Copy)]
pub enum Local {
    Atom(Atom),
    /// In a closure or a pack, and read at each use.
    Inside {
        object: Atom,
        read: Op,
        rep: Rep,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    Return,
    Pending(usize),
}

impl Builder {
    pub fn new(mut function: Function, params: &[Rep]) -> Self {
        let params = params.iter().map(|&rep| function.new_var(rep)).collect();
        let current = function.new_block(params, Exit::Unreachable);
        let (locals, packed, conditions) = Default::default();
        Self { function, current, locals, packed, catch: None, pending: vec![], conditions }
    }
}

impl Converter<'_> {
    /// A function with no text yet, under a name that no other has.
    pub(super) fn declare(&mut self, role: &str) -> Func {
        let name = match (&*self.origin.definition, role) {
            ("", role) => role.to_owned(),
            (definition, role) if definition == role => role.to_owned(),
            (definition, role) => format!("{definition}.{role}"),
        };
        let name = self.names.fresh(name.escape_debug().to_string().replace("\\'", "'"));
        self.functions.push(Function {
            name,
            origin: self.origin.clone(),
            place: self.place,
            ..Function::default()
        })
    }

    /// Writes a declared function. `body` gets its parameters.
    pub(super) fn write(&mut self, func: Func, params: &[Rep], body: impl FnOnce(&mut Self, Vec<Atom>)) {
        let builder = Builder::new(std::mem::take(&mut self.functions[func]), params);
        let params = builder.function.params().iter().map(|&param| Atom::Var(param)).collect();
        let outer = std::mem::replace(&mut self.here, builder);
        self.at(self.here.function.place, |this| body(this, params));
        self.functions[func] = std::mem::replace(&mut self.here, outer).function;
    }

    /// What `inside` writes comes from this place, or with none from the same as the code around it.
    pub(super) fn at<R>(&mut self, place: Option<Place>, inside: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.place;
        self.place = place.or(outer);
        let result = inside(self);
        self.place = outer;
        result
    }

    pub(super) fn new_block(&mut self) -> Cont {
        self.here.function.new_block(vec![], Exit::Unreachable)
    }

    /// A new block with one parameter.
    pub(super) fn receiver(&mut self, rep: Rep) -> (Cont, Atom) {
        let param = self.here.function.new_var(rep);
        (self.here.function.new_block(vec![param], Exit::Unreachable), Atom::Var(param))
    }

    pub(super) fn end(&mut self, exit: Exit) {
        let block = &mut self.here.function.blocks[self.here.current];
        (block.exit, block.exit_place) = (exit, self.place);
    }

    pub(super) fn step(&mut self, op: Op, operands: Vec<Atom>, rep: Rep) -> Atom {
        let result = self.here.function.new_var(rep);
        let step = Step { result: Some(result), op, operands, place: self.place };
        self.here.function.blocks[self.here.current].steps.push(step);
        Atom::Var(result)
    }

    pub(super) fn act(&mut self, op: Op, operands: Vec<Atom>) -> Atom {
        let step = Step { result: None, op, operands, place: self.place };
        self.here.function.blocks[self.here.current].steps.push(step);
        Atom::UNIT
    }

    pub(super) fn deliver(&mut self, result: Atom, to: Destination) {
        match to {
            Destination::Return if self.here.function.returns_bits => {
                let float = self.unboxed(result);
                let bits = self.step(Op::Reinterpret, vec![float], Rep::Bits);
                self.end(Exit::Return(bits));
            }
            Destination::Return => {
                let result = self.boxed(result);
                self.end(Exit::Return(result));
            }
            Destination::Pending(index) => {
                self.here.pending[index].push((self.here.current, result, self.place))
            }
        }
    }

    pub(super) fn ends(&mut self, compute: impl FnOnce(&mut Self, Destination)) -> Ends {
        self.here.pending.push(vec![]);
        compute(self, Destination::Pending(self.here.pending.len() - 1));
        self.here.pending.pop().expect("pushed above")
    }

    /// Goes on after a computation. Only if it ends in several places is there a block to join them.
    pub(super) fn result_of(&mut self, rep: Rep, compute: impl FnOnce(&mut Self, Destination)) -> Atom {
        let ends = self.ends(compute);
        if let [(block, result, _)] = ends[..] {
            self.here.current = block;
            return result;
        }
        let (join, result) = self.receiver(rep);
        for (block, result, place) in ends {
            self.here.current = block;
            self.at(place, |this| {
                let result = this.coerce(result, rep);
                this.end(Exit::Jump(join, vec![result]));
            });
        }
        self.here.current = join;
        result
    }

    pub(super) fn call(&mut self, callee: Callee, arguments: Vec<Atom>, rep: Rep, to: Destination) {
        if to == Destination::Return {
            return self.end(Exit::Call { callee, arguments, then: None });
        }
        let result = self.call_now(callee, arguments, rep);
        self.deliver(result, to);
    }

    pub(super) fn call_now(&mut self, callee: Callee, arguments: Vec<Atom>, rep: Rep) -> Atom {
        let (then, result) = self.receiver(rep);
        self.end(Exit::Call { callee, arguments, then: Some(then) });
        self.here.current = then;
        result
    }

    /// Ends the block with a test, and returns the blocks for its holding and failing.
    pub(super) fn fork(&mut self, test: Test, operands: Vec<Atom>) -> (Cont, Cont) {
        let (then, otherwise) = (self.new_block(), self.new_block());
        self.end(Exit::Branch { test, operands, then, otherwise });
        (then, otherwise)
    }

    pub(super) fn condition(&mut self, test: Test, operands: Vec<Atom>) -> Atom {
        let result = self.step(Op::Test(test), operands.clone(), Rep::Word);
        self.here.conditions.extend(result.var().map(|var| (var, (test, operands, true))));
        result
    }

    pub(super) fn negation(&mut self, boolean: Atom) -> Atom {
        let result = self.step(Op::Inline(Primitive::Not), vec![boolean], Rep::Word);
        let (test, operands, sense) = self.as_test(boolean);
        self.here.conditions.extend(result.var().map(|var| (var, (test, operands, !sense))));
        result
    }

    fn as_test(&self, boolean: Atom) -> (Test, Vec<Atom>, bool) {
        let known = boolean.var().and_then(|var| self.here.conditions.get(&var)).cloned();
        known.unwrap_or_else(|| (Test::Relation(Primitive::NotEqual), vec![boolean, Atom::int(0)], true))
    }

    pub(super) fn branch_on(&mut self, boolean: Atom, then: Cont, otherwise: Cont) {
        if let Atom::Word(_) = boolean {
            return self.end(Exit::Jump(if boolean == Atom::int(0) { otherwise } else { then }, vec![]));
        }
        let (test, operands, sense) = self.as_test(boolean);
        let (then, otherwise) = if sense { (then, otherwise) } else { (otherwise, then) };
        self.end(Exit::Branch { test, operands, then, otherwise });
    }

    /// A float is held boxed or unboxed as it came, and converted only where a use demands it.
    pub(super) fn coerce(&mut self, atom: Atom, rep: Rep) -> Atom {
        if rep == Rep::Float { self.unboxed(atom) } else { self.boxed(atom) }
    }

    pub(super) fn boxed(&mut self, atom: Atom) -> Atom {
        let is_float = self.here.function.rep(atom) == Rep::Float;
        if is_float { self.immutable(Header::new(Kind::Float, 0, 1), vec![atom]) } else { atom }
    }

    pub(super) fn unboxed(&mut self, atom: Atom) -> Atom {
        match atom {
            _ if self.here.function.rep(atom) == Rep::Float => atom,
            Atom::Static(object)
                if let Object::Constant(_, fields) = &self.objects[object]
                    && let [it @ Atom::Float(_)] = fields[..] =>
            {
                it
            }
            // Only code that cannot be reached takes an integer for a float.
            Atom::Word(_) => Atom::Float(0),
            _ => self.step(Op::Field(0), vec![atom], Rep::Float),
        }
    }

    pub(super) fn position_number(&mut self, position: Option<&Position>) -> usize {
        let Some(position) = position else { return 0 };
        self.positions.push(position.clone());
        self.positions.len()
    }

    pub(super) fn note_position(&mut self, position: Option<&Position>) {
        let number = self.position_number(position);
        self.act(Op::NotePosition(number), vec![]);
    }

    pub(super) fn raise(&mut self, exception: Atom) {
        self.end(match self.here.catch {
            Some(catch) => Exit::Jump(catch, vec![exception]),
            None => Exit::Raise(exception),
        });
    }
}
