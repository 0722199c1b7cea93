//! Each invariant, broken alone in a program that is otherwise right.

use cbpv_runtime::layout::Header;
use cranelift_entity::{EntityRef, PrimaryMap};

use super::*;
use crate::cps::{Block, Object, Op, Service, Step, Test};
use crate::primitive::Primitive;

/// ```text
/// function f(kept, x: float)       k3(): sum = addfloat(x, x); return(pair)
///   meta.push_try(k4; k1)          k4(exception): meta.pop(k5)
/// k1(): g(kept; k2)                k5(): k6()
/// k2(answer):                      k6(): if is_immediate(kept) then k7() else k8()
///   pair = new (answer, kept)      k7(): k6()
///   meta.pop(k3)                   k8(): g(kept; return)
///
/// function g(item)  single = new (item); return(single)
/// ```
pub struct Sketch {
    pub program: Program,
    pub kept: Var,
    pub x: Var,
}

fn step(result: Var, op: Op, operands: &[Var]) -> Step {
    Step {
        result: Some(result),
        op,
        operands: operands.iter().copied().map(Atom::Var).collect(),
        place: None,
    }
}

fn allocation(result: Var, fields: &[Var]) -> Step {
    step(result, Op::Allocate(Header::block(0, fields.len(), 0)), fields)
}

impl Default for Sketch {
    fn default() -> Self {
        let (k, start, callee) = (Cont::new, Func::new(0), g());
        let [mut f, mut g] = ["f", "g"].map(|name| Function { name: name.into(), ..Function::default() });
        let [kept, answer, pair, exception] = [(); 4].map(|()| f.new_var(Rep::Value));
        let [x, sum] = [(); 2].map(|()| f.new_var(Rep::Float));
        let operands = || vec![Atom::Var(kept)];
        f.new_block(vec![kept, x], Exit::Enter(Marker::Try { catch: k(4) }, k(1)));
        f.new_block(vec![], Exit::Call { callee, arguments: operands(), then: Some(k(2)) });
        f.new_block(vec![answer], Exit::Leave(k(3)));
        f.new_block(vec![], Exit::Return(Atom::Var(pair)));
        f.new_block(vec![exception], Exit::Leave(k(5)));
        f.new_block(vec![], Exit::Jump(k(6), vec![]));
        f.new_block(
            vec![],
            Exit::Branch { test: Test::IsInt, operands: operands(), then: k(7), otherwise: k(8) },
        );
        f.new_block(vec![], Exit::Jump(k(6), vec![]));
        f.new_block(vec![], Exit::Call { callee, arguments: operands(), then: None });
        f.blocks[k(2)].steps.push(allocation(pair, &[answer, kept]));
        f.blocks[k(3)].steps.push(step(sum, Op::Inline(Primitive::AddFloat), &[x, x]));
        let [item, single] = [(); 2].map(|()| g.new_var(Rep::Value));
        g.new_block(vec![item], Exit::Return(Atom::Var(single)));
        g.blocks[k(0)].steps.push(allocation(single, &[item]));
        let (functions, objects) = ([f, g].into_iter().collect(), PrimaryMap::new());
        let (positions, places, names) = Default::default();
        let program =
            Program { functions, objects, positions, places, names, start, forward: start, relay: start };
        Self { program, kept, x }
    }
}

impl Sketch {
    fn function(&mut self, index: usize) -> &mut Function {
        &mut self.program.functions[Func::new(index)]
    }

    pub fn block(&mut self, index: usize) -> &mut Block {
        &mut self.function(0).blocks[Cont::new(index)]
    }

    /// Makes the call in `k1` another.
    fn call(&mut self, callee: Callee, arguments: &[Atom]) {
        self.block(1).exit = Exit::Call { callee, arguments: arguments.into(), then: Some(Cont::new(2)) };
    }

    fn jump(&mut self, from: usize, to: usize, arguments: &[Atom]) {
        self.block(from).exit = Exit::Jump(Cont::new(to), arguments.into());
    }
}

#[track_caller]
fn refuses(complaint: &str, spoil: impl FnOnce(&mut Sketch)) {
    let mut sketch = Sketch::default();
    assert_eq!(verify(&sketch.program), Ok(()));
    spoil(&mut sketch);
    let fault = verify(&sketch.program).expect_err(complaint);
    assert!(fault.contains(complaint), "{fault}");
}

const FLOAT: Atom = Atom::Float(0);

fn g() -> Callee {
    Callee::Direct(Func::new(1))
}

#[test]
fn edges_fit_their_blocks() {
    refuses("leads to the entry", |it| it.jump(7, 0, &[Atom::UNIT, FLOAT]));
    refuses("not only its call leads to k2", |it| it.jump(4, 2, &[Atom::UNIT]));
    refuses("for k6, the parameters", |it| it.jump(5, 6, &[Atom::UNIT]));
    refuses("for k4, the parameters", |it| it.block(4).params.clear());
    refuses("a case is repeated", |it| {
        it.block(6).exit =
            Exit::Switch { on: Atom::UNIT, cases: vec![(1, Cont::new(7)); 2], default: Cont::new(8) };
    });
}

#[test]
fn variables_are_assigned_first_and_not_behind_a_catch() {
    refuses("may be read before it is assigned", |it| it.block(8).exit = it.block(3).exit.clone());
    refuses("whose `catch` reads it", |it| {
        let again = allocation(it.kept, &[it.kept]);
        it.block(2).steps.push(again);
    });
}

#[test]
fn steps_and_tests_have_their_representations() {
    refuses("the operands are [Float, Value]", |it| it.block(3).steps[0].operands[1] = Atom::Var(it.kept));
    refuses("the operands are [Value] and", |it| it.block(2).steps[0].operands.truncate(1));
    refuses("the results are [Word] and should be [Value]", |it| {
        it.function(1).vars[Var::new(1)].1 = Rep::Word;
    });
    refuses("the results are [Value] and should be [Raw]", |it| {
        let tag = step(it.function(0).new_var(Rep::Value), Op::Tag, &[it.kept]);
        it.block(5).steps.push(tag);
    });
    refuses("the exit's operands are [Float]", |it| {
        let (then, otherwise) = (Cont::new(7), Cont::new(8));
        it.block(6).exit = Exit::Branch { test: Test::IsInt, operands: vec![FLOAT], then, otherwise };
    });
    refuses("for k4, the parameters are [Value] and should be [Float]", |it| it.jump(2, 4, &[FLOAT]));
}

#[test]
fn calls_agree_with_their_callees() {
    refuses("the arguments are [Float]", |it| it.call(g(), &[FLOAT]));
    refuses("the arguments are []", |it| it.call(g(), &[]));
    refuses("the arguments are [Float, Word]", |it| it.call(Callee::Closure, &[FLOAT, Atom::UNIT]));
    refuses("the arguments are [Word]", |it| it.call(Callee::Service(Service::Continue), &[Atom::UNIT]));
    refuses("for k2, the parameters are [Value] and should be [Bits]", |it| {
        it.function(1).returns_bits = true
    });
    refuses("`g` has no body", |it| it.function(1).blocks.clear());
}

#[test]
fn a_function_returns_as_its_callers_expect() {
    refuses("the exit's operands are [Float]", |it| it.block(3).exit = Exit::Return(FLOAT));
    refuses("the results of a tail call are [Value] and should be [Bits]", |it| {
        it.function(0).returns_bits = true;
        it.block(3).exit = Exit::Unreachable;
    });
}

#[test]
fn the_code_of_a_closure_takes_no_float() {
    let code = Atom::Code(Func::new(0));
    refuses("in k1 of `f`, `f` is not fit", |it| it.call(g(), &[code]));
    refuses("in data0, `f` is not fit", |it| {
        it.program.objects.push(Object::Constant(Header::block(0, 1, 0), vec![code]));
    });
}

#[test]
fn markers_balance() {
    refuses("no marker to pop", |it| it.block(5).exit = Exit::Leave(Cont::new(6)));
    refuses("a mask is entered under the marker of k0", |it| {
        let masked = it.function(0).new_block(vec![], Exit::Unreachable);
        it.block(1).exit = Exit::Enter(Marker::Mask { handler: Atom::UNIT }, masked);
    });
    refuses("under other markers too", |it| it.jump(2, 6, &[]));
    for exit in [
        Exit::Return(Atom::UNIT),
        Exit::Raise(Atom::UNIT),
        Exit::Call { callee: g(), arguments: vec![Atom::UNIT], then: None },
    ] {
        refuses("the marker of k0 is never popped", |it| it.block(2).exit = exit);
    }
}
