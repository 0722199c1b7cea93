//! Writes a plan as CBPV. A node or a clause that is reached in several ways is bound to a thunk
//! ahead of the tests, and pops the places that it needs.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::places::Place;
use super::plan::{Branch, Node, NodeId, Opening, Plan};
use super::{Bodies, Clause};
use crate::cbpv::{Arm, Binding, Comp, CompTy, Match, Operation, Test, ValKind, ValTy, Value, Var};
use crate::primitive::{Constant, Primitive};
use crate::source::{self, Span};
use crate::translate::control::primitive;
use crate::translate::externals::Operand;
use crate::translate::places::through;
use crate::translate::{Block, Form, Meaning, Term, Translator, cast};
use crate::types::tree::{self, PatternKind};

/// The tags of a memo.
const KNOWN: usize = 0;
const UNKNOWN: usize = 1;

/// A clause that several nodes accept.
#[derive(Clone)]
struct SharedClause {
    params: Vec<(tree::Var, Term)>,
    guard: Option<Var>,
    body: Var,
}

struct Emitter<'a, 'p> {
    translator: &'a mut Translator<'p>,
    plan: &'a Plan<'p>,
    clauses: &'a [Clause<'p>],
    /// Where each clause is.
    origins: Vec<Option<source::Place>>,
    ty: CompTy,
    failure: Comp,
    bodies: &'a mut Bodies<'a, 'p>,
    values: FxHashMap<Place, Value>,
    /// What the places were before the branches that are being written bound them.
    shadowed: Vec<(Place, Option<Value>)>,
    names: FxHashMap<Place, tree::Var>,
    shared_nodes: SecondaryMap<NodeId, Option<(Var, Vec<Place>)>>,
    shared_clauses: FxHashMap<usize, SharedClause>,
}

pub fn emit<'a, 'p>(
    translator: &'a mut Translator<'p>,
    plan: &'a Plan<'p>,
    subject: Value,
    clauses: &'a [Clause<'p>],
    ty: CompTy,
    failure: Comp,
    bodies: &'a mut Bodies<'a, 'p>,
) -> Comp {
    let origins = clauses.iter().map(|&Clause { pattern, body, .. }| {
        body.and_then(|body| translator.place_around(through(pattern.span, body.span), body))
    });
    let unknown = |&memo| (memo, Value::Construct(plan.places[memo].1, UNKNOWN, vec![Value::UNIT]));
    let mut emitter = Emitter {
        origins: origins.collect(),
        translator,
        plan,
        clauses,
        ty,
        failure,
        bodies,
        values: plan.memos.iter().map(unknown).chain([(plan.subject, subject)]).collect(),
        shadowed: vec![],
        names: FxHashMap::default(),
        shared_nodes: SecondaryMap::new(),
        shared_clauses: FxHashMap::default(),
    };
    let mut block = Block::default();
    emitter.share_clauses(&mut block);
    emitter.share_nodes(&mut block);
    let tests = emitter.node(plan.root, &mut block);
    block.finish(tests)
}

impl<'p> Node<'p> {
    /// Each successor, with the places that are found on the way to it.
    fn edges(&self) -> Vec<(NodeId, &[Place])> {
        match self {
            Self::Fail => vec![],
            Self::Fits { otherwise, .. } => otherwise.iter().map(|&next| (next, &[][..])).collect(),
            Self::Open { parts, next, .. } => vec![(*next, parts)],
            Self::Switch { branches, default, .. } => {
                let branches = branches.iter().map(|branch| (branch.next, &branch.parts[..]));
                branches.chain(default.map(|next| (next, &[][..]))).collect()
            }
            Self::Range { inside, outside, .. } => vec![(*inside, &[]), (*outside, &[])],
        }
    }

    fn reads(&self) -> Vec<Place> {
        match self {
            Self::Fail => vec![],
            Self::Fits { bindings, .. } => bindings.iter().map(|(_, place)| *place).collect(),
            Self::Open { place, how: Opening::Rebuild(_, fields), .. } => [&[*place], &fields[..]].concat(),
            Self::Open { place, memo, .. } => [*place].into_iter().chain(*memo).collect(),
            Self::Switch { place, .. } | Self::Range { place, .. } => vec![*place],
        }
    }
}

impl<'p> Emitter<'_, 'p> {
    fn share_clauses(&mut self, block: &mut Block) {
        let mut accepted = vec![vec![]; self.clauses.len()];
        for node in self.plan.nodes.values() {
            if let Node::Fits { clause, bindings, .. } = node {
                accepted[*clause].push(bindings);
                self.names.extend(bindings.iter().map(|&(var, place)| (place, var)));
            }
        }
        for (clause, ways) in accepted.into_iter().enumerate().filter(|(_, ways)| ways.len() > 1) {
            let params = ways[0].iter().map(|&(var, place)| {
                let (form, ty) = self.plan.places[place];
                let mut places = ways.iter().flat_map(|way| way.iter()).filter(|(other, _)| *other == var);
                let agree = places.all(|&(_, place)| self.plan.places[place].0 == form);
                (var, Term { value: Value::UNIT, form: if agree { form } else { Form::Thunk }, ty })
            });
            let params: Vec<_> = params.collect();
            let bool = self.translator.target.types.f(ValTy::BOOL);
            let guard = self.clauses[clause].guard.map(|guard| {
                let vars = self.bind_params(&params);
                let body = self.translator.computation(guard);
                self.share("guard", &vars, body, bool, block)
            });
            let vars = self.bind_params(&params);
            let body = (self.bodies)(self.translator, clause);
            let body = self.share("case", &vars, body, self.ty, block);
            self.translator.target.vars[body].place = self.origins[clause];
            self.shared_clauses.insert(clause, SharedClause { params, guard, body });
        }
    }

    fn bind_params(&mut self, params: &[(tree::Var, Term)]) -> Vec<Var> {
        let translator = &mut *self.translator;
        let vars = params.iter().map(|(source, like)| {
            let (var, term) = translator.new_term(&translator.source.vars[*source].name, like.form, like.ty);
            translator.meanings.insert(*source, Meaning::Term(term));
            var
        });
        vars.collect()
    }

    fn share(&mut self, name: &str, params: &[Var], body: Comp, result: CompTy, block: &mut Block) -> Var {
        let target = &mut self.translator.target;
        let types: Vec<_> = params.iter().map(|&param| target.vars[param].ty).collect();
        let ty = target.types.arrows(&types, result);
        let ty = target.types.u(ty);
        let var = self.translator.new_var(name, ty);
        block.push(Binding::Let(var, Value::thunk(Comp::lambdas(params, body))));
        var
    }

    fn share_nodes(&mut self, block: &mut Block) {
        let mut ways = SecondaryMap::<NodeId, usize>::new();
        self.plan.nodes.values().flat_map(Node::edges).for_each(|(next, _)| ways[next] += 1);
        self.plan.batches.iter().for_each(|&start| ways[start] += 2);
        let mut needs = SecondaryMap::<NodeId, Vec<Place>>::new();
        for (id, node) in &self.plan.nodes {
            let mut needed = node.reads();
            for (next, found) in node.edges() {
                needed.extend(needs[next].iter().filter(|place| !found.contains(place)));
            }
            needed.retain(|&place| place != self.plan.subject);
            needed.sort_unstable();
            needed.dedup();
            if ways[id] > 1 && !matches!(node, Node::Fail) {
                let (params, body) = self.branch(|this| (this.bind_places(&needed), this.subtree(id)));
                self.shared_nodes[id] =
                    Some((self.share("next", &params, body, self.ty, block), needed.clone()));
            }
            needs[id] = needed;
        }
    }

    fn bind_places(&mut self, places: &[Place]) -> Vec<Var> {
        let vars = places.iter().map(|&place| {
            let (form, ty) = self.plan.places[place];
            let name = self.names.get(&place).map_or("", |&var| &self.translator.source.vars[var].name);
            let (var, term) = self.translator.new_term(name, form, ty);
            self.shadowed.push((place, self.values.insert(place, term.value)));
            var
        });
        vars.collect()
    }

    /// Writes code whose variables are not in scope after it.
    fn branch<R>(&mut self, write: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.shadowed.len();
        let written = write(self);
        for (place, value) in self.shadowed.drain(outer..).rev() {
            self.values.extend(value.map(|value| (place, value)));
        }
        written
    }

    fn term(&self, place: Place) -> Term {
        let (form, ty) = self.plan.places[place];
        Term { value: self.values[&place].clone(), form, ty }
    }

    fn subtree(&mut self, id: NodeId) -> Comp {
        let mut block = Block::default();
        let last = self.branch(|this| this.node(id, &mut block));
        block.finish(last)
    }

    fn node(&mut self, id: NodeId, block: &mut Block) -> Comp {
        if let Some((thunk, needed)) = &self.shared_nodes[id] {
            return Comp::Force((*thunk).into()).apply(needed.iter().map(|place| self.values[place].clone()));
        }
        match &self.plan.nodes[id] {
            Node::Fail => self.failure.clone(),
            Node::Fits { clause, bindings, otherwise } => self.fits(*clause, bindings, *otherwise, block),
            Node::Open { place, how, parts, memo, next } => {
                match memo {
                    None => self.open(self.term(*place), how, parts, block),
                    Some(memo) => self.recall(*memo, self.term(*place), how, parts[0], block),
                }
                self.node(*next, block)
            }
            Node::Switch { place, branches, default } => {
                self.switch(self.term(*place), branches, *default, block)
            }
            Node::Range { place, bounds, inside, outside } => {
                let within = self.within(self.term(*place).value, *bounds, block);
                Comp::branch(within, self.subtree(*inside), self.subtree(*outside), self.ty)
            }
        }
    }

    fn fits(
        &mut self,
        clause: usize,
        bindings: &[(tree::Var, Place)],
        otherwise: Option<NodeId>,
        block: &mut Block,
    ) -> Comp {
        for &(var, place) in bindings {
            let term = self.term(place);
            self.translator.meanings.insert(var, Meaning::Term(term));
        }
        let (guard, body) = match self.shared_clauses.get(&clause).cloned() {
            Some(SharedClause { params, guard, body }) => {
                let mut call = |thunk: Var| {
                    let arguments =
                        params.iter().map(|(var, like)| self.translator.pattern_variable(*var, like, block));
                    Comp::Force(thunk.into()).apply(arguments)
                };
                (guard.map(&mut call), call(body))
            }
            None => {
                let guard = self.clauses[clause].guard.map(|guard| self.translator.expr(guard, block));
                (guard, (self.bodies)(self.translator, clause))
            }
        };
        let Some((guard, otherwise)) = guard.zip(otherwise) else { return body };
        let (origin, arms) = (self.origins[clause], [self.origins[clause], self.clause_reached(otherwise)]);
        let holds = self.translator.at_place(origin, |this| this.sequence(guard, ValTy::BOOL, block));
        let branch = Comp::branch(holds, body, self.subtree(otherwise), self.ty);
        self.translator.at_place(origin, |this| this.with_arms(branch, arms))
    }

    /// The clause that a node leads to with no further test.
    fn clause_reached(&self, id: NodeId) -> Option<source::Place> {
        match &self.plan.nodes[id] {
            Node::Fits { clause, .. } => self.origins[*clause],
            Node::Open { next, .. } => self.clause_reached(*next),
            Node::Fail | Node::Switch { .. } | Node::Range { .. } => None,
        }
    }

    fn open(&mut self, whole: Term, how: &Opening<'p>, parts: &[Place], block: &mut Block) {
        let vars = self.bind_places(parts);
        match how {
            Opening::Run => block.push(Binding::To(vars[0], self.translator.mention(whole))),
            Opening::Split if vars.is_empty() => {}
            Opening::Split => block.push(Binding::Split(vars, whole.value)),
            Opening::Fields(indices) => {
                for ((var, &index), &part) in vars.into_iter().zip(indices).zip(parts) {
                    let (translator, (form, ty)) = (&mut *self.translator, self.plan.places[part]);
                    let read = if form == Form::Thunk {
                        let record = translator.mention(whole.clone());
                        let field = translator.select(record, whole.ty, index);
                        translator.returning_thunk(field, ty)
                    } else {
                        Comp::Operate(Operation::Get(whole.ty, index), vec![whole.value.clone()], None)
                    };
                    block.bind(var, read);
                }
            }
            Opening::Force(force) => {
                let forced = self.translator.application(force, &[Operand::Bound(whole)], block);
                block.push(Binding::To(
                    vars[0],
                    self.translator.returning_head(forced, self.plan.places[parts[0]].1),
                ));
            }
            Opening::Element(index, span) => block.push(self.read_element(vars[0], &whole, *index, *span)),
            Opening::Rebuild(tag, fields) => {
                let fields = fields.iter().map(|field| self.values[field].clone()).collect();
                let head_ty = self.translator.head_type(whole.ty);
                let head = Comp::Return(self.translator.rebuild(head_ty, *tag, fields));
                block.bind(vars[0], self.translator.returning_thunk(head, whole.ty));
            }
            Opening::Name => {
                let value = self.translator.in_form(whole, &self.term(parts[0]), block);
                block.push(Binding::Let(vars[0], value));
            }
        }
    }

    /// Takes the part from the memo if it is there, and otherwise opens the whole.
    fn recall(&mut self, memo: Place, whole: Term, how: &Opening<'p>, part: Place, block: &mut Block) {
        let Term { value: scrutinee, ty: memo_ty, .. } = self.term(memo);
        let is_name = matches!(how, Opening::Name);
        let mut outcome = |tag| {
            let field = self.translator.target.types.fields(memo_ty, tag)[0];
            let (field, mut block) = (self.translator.temporary(field), Block::default());
            let whole = match tag {
                KNOWN if !is_name => return (field, Comp::Return(field.into())),
                KNOWN => Term { value: field.into(), form: Form::Head, ty: whole.ty },
                _ => whole.clone(),
            };
            self.open(whole, how, &[part], &mut block);
            (field, block.finish(Comp::Return(self.term(part).value)))
        };
        let arms = [KNOWN, UNKNOWN].map(|tag| {
            let (field, body) = outcome(tag);
            Arm { test: Test::Tag(tag), fields: vec![field], body }
        });
        let found = self.bind_places(&[part])[0];
        let target = &mut self.translator.target;
        let ty = target.types.f(target.vars[found].ty);
        let matching = Match { scrutinee, arms: arms.into(), default: None, ty };
        block.push(Binding::To(found, Comp::Match(Box::new(matching))));
        if !is_name {
            let known = Value::Construct(memo_ty, KNOWN, vec![found.into()]);
            block.push(Binding::Let(self.bind_places(&[memo])[0], known));
        }
    }

    fn read_element(&self, var: Var, array: &Term, index: usize, pattern: Span) -> Binding {
        let read = Operation::Primitive(Primitive::ArrayUnsafeGet, self.translator.target.vars[var].ty);
        let operands = vec![array.value.clone(), Value::int(index as i64)];
        Binding::To(var, Comp::Operate(read, operands, self.translator.access_position(pattern)))
    }

    fn switch(
        &mut self,
        subject: Term,
        branches: &[Branch<'p>],
        default: Option<NodeId>,
        block: &mut Block,
    ) -> Comp {
        let mut scrutinee = subject.value.clone();
        if let ValKind::Array(element) = self.translator.target.types[subject.ty] {
            let length = primitive(Primitive::ArrayLength, element, vec![scrutinee]);
            scrutinee = self.translator.sequence(length, ValTy::INT, block);
        }
        let arms = branches.iter().map(|branch| self.branch(|this| this.arm(&subject, branch))).collect();
        let origins: Vec<_> = branches.iter().map(|branch| self.origin_of(branch)).collect();
        let last = default.and_then(|next| self.clause_reached(next));
        let matching =
            Match { scrutinee, arms, default: default.map(|next| self.subtree(next)), ty: self.ty };
        self.translator.with_arms(Comp::Match(Box::new(matching)), origins.into_iter().chain([last]))
    }

    fn origin_of(&mut self, branch: &Branch) -> Option<source::Place> {
        self.clause_reached(branch.next).or_else(|| self.translator.place_of(branch.pattern.span))
    }

    fn arm(&mut self, subject: &Term, branch: &Branch<'p>) -> Arm {
        let (mut fields, mut block) = (self.bind_places(&branch.parts), Block::default());
        let pattern = self.translator.place_of(branch.pattern.span);
        fields.iter().for_each(|&field| self.translator.target.vars[field].place = pattern);
        let test = match &*branch.pattern.kind {
            PatternKind::Construct(tag, _) => Test::Tag(*tag),
            PatternKind::Constant(constant) => Test::Constant(constant.clone()),
            PatternKind::Array(elements) => {
                for (index, var) in fields.drain(..).enumerate() {
                    block.push(self.read_element(var, subject, index, branch.pattern.span));
                }
                Test::Constant(Constant::Int(elements.len() as i64))
            }
            PatternKind::Inject(label, _) => {
                // Matching a label may reveal more of a type than CBPV can express.
                let (label, declared, _) = self.translator.label(label);
                for (field, declared) in fields.iter_mut().zip(&declared) {
                    let wanted = self.translator.target.vars[*field].ty;
                    if wanted != *declared {
                        let raw = self.translator.temporary(*declared);
                        block.push(Binding::Let(
                            std::mem::replace(field, raw),
                            cast(raw.into(), *declared, wanted),
                        ));
                    }
                }
                Test::Label(label)
            }
            _ => unreachable!("not a pattern that a switch tests"),
        };
        let body = self.node(branch.next, &mut block);
        Arm { test, fields, body: block.finish(body) }
    }

    fn within(&mut self, character: Value, (low, high): (u8, u8), block: &mut Block) -> Value {
        let [low, high] = [low, high].map(|bound| Value::Constant(Constant::Char(bound)));
        let translator = &mut *self.translator;
        let above = translator.test(Primitive::GreaterEqual, ValTy::CHAR, [character.clone(), low], block);
        let below = primitive(Primitive::LessEqual, ValTy::CHAR, vec![character, high]);
        let both = Comp::branch(
            above,
            below,
            Comp::Return(Value::bool(false)),
            translator.target.types.f(ValTy::BOOL),
        );
        translator.sequence(both, ValTy::BOOL, block)
    }
}
