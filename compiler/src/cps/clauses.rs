//! Decides, path by path, whether an effect clause captures its continuation.
//!
//! `perform` simply calls the clause, on top of the frames that it might capture. A path that ends by
//! resuming, and does not otherwise touch the continuation, stays there and returns. Any other path
//! captures, or aborts if the continuation is dead, at the point where it parts from those.
//!
//! A clause runs in its *handler's* context, so before it calls anything in place it masks the markers
//! in between. A resumption under a marker of the clause's own is not a tail call, and so captures.
//!
//! A clause that resumes with the answer to an operation of its own *relays* it. One mask serves a whole
//! chain of those, so an operation that passes through a thousand such handlers takes one frame.

use cranelift_entity::EntitySet;

use super::graph::interpose;
use super::{
    Atom, Block, Callee, Clause, Cont, Exit, Func, Function, Graph, Liveness, Marker, Op, Program, Rep,
    Service, Step, Test, Var,
};

pub fn place(program: &mut Program) {
    program
        .functions
        .values_mut()
        .for_each(|function| run_in_place(function, program.forward, program.relay));
}

fn run_in_place(function: &mut Function, forward: Func, relay: Func) {
    let Some(clause) = &mut function.clause else { return };
    let (Some(captured), clause) = (clause.continuation.take(), *clause) else { return };
    // An entry that does nothing is always in place, so every change of mode is on an edge.
    function.detach_entry(vec![]);
    copy_tail_calls_into_jumps(function);

    let graph = Graph::of(function);
    let liveness = Liveness::of(function, &graph);
    let continuation = Atom::Var(captured);
    let resumes = |block: &Block| {
        matches!(&block.exit, Exit::Call { callee, arguments, then: None }
            if [Callee::Service(Service::Continue), Callee::Service(Service::Discontinue), Callee::Direct(forward)]
                .contains(callee) && arguments[1] == continuation)
    };
    let in_place = region(&graph, |cont, region| {
        let block = &function.blocks[cont];
        let mentions = block.atoms().filter(|&atom| atom == continuation).count();
        let successors = block.exit.successors();
        let is_inside = |next: &Cont| region.contains(*next);
        // The continuation can be taken only where the clause has no marker of its own.
        let may_part = graph.entered_by[cont].is_none() && !matches!(block.exit, Exit::Enter(..));
        let goes_on = successors.iter().any(is_inside) && (may_part || successors.iter().all(is_inside));
        if resumes(block) { mentions == 1 } else { mentions == 0 && goes_on }
    });
    let mut relaying = EntitySet::new();
    relaying.extend(graph.order.iter().copied().filter(|&cont| relays(function, cont, continuation)));
    let unmasked = region(&graph, |cont, _| {
        let block = &function.blocks[cont];
        let ends = resumes(block) || relaying.contains(cont);
        let calls = matches!(block.exit, Exit::Call { .. } | Exit::Enter(..)) && !ends;
        in_place.contains(cont) && !calls && !block.steps.iter().any(|step| step.op.may_raise())
    });

    for &cont in graph.order.iter().filter(|&&cont| in_place.contains(cont)) {
        let is_masked = !unmasked.contains(cont);
        if resumes(&function.blocks[cont]) || relaying.contains(cont) {
            let last = if is_masked { unmask(function, cont, clause) } else { cont };
            if relaying.contains(cont) {
                relay_in_place(function, last, clause, relay);
            } else {
                resume_in_place(function, last, clause);
            }
            continue;
        }
        let changes_mode = |next| !in_place.contains(next) || !(is_masked || unmasked.contains(next));
        for (edge, next) in interpose(function, cont, changes_mode) {
            if in_place.contains(next) {
                precede_exit(function, edge, vec![], |rest| {
                    Exit::Enter(Marker::Mask { handler: Atom::Var(clause.handler) }, rest)
                });
                continue;
            }
            let edge = if is_masked { unmask(function, edge, clause) } else { edge };
            leave_place(
                function,
                edge,
                clause,
                liveness.is_live_at_start(next, captured).then_some(captured),
            );
        }
    }
}

/// Each way to a resumption then has its own, and need not share a mask with the others.
fn copy_tail_calls_into_jumps(function: &mut Function) {
    for cont in Graph::of(function).order.into_iter().rev() {
        if let Exit::Jump(next, passed) = &function.blocks[cont].exit
            && let Block { params, steps, exit: Exit::Call { callee, arguments, then: None }, .. } =
                &function.blocks[*next]
            && steps.is_empty()
        {
            let position = |atom| params.iter().position(|&param| Atom::Var(param) == atom);
            let arguments =
                arguments.iter().map(|&it| position(it).map_or(it, |index| passed[index])).collect();
            function.blocks[cont].exit = Exit::Call { callee: *callee, arguments, then: None };
        }
    }
}

/// Whether the block performs an operation, and at once resumes with the answer.
fn relays(function: &Function, cont: Cont, continuation: Atom) -> bool {
    let Exit::Call { callee: Callee::Clause, then: Some(then), .. } = function.blocks[cont].exit else {
        return false;
    };
    let Block { params, steps, exit, .. } = &function.blocks[then];
    steps.is_empty()
        && matches!(exit, Exit::Call { callee: Callee::Service(Service::Continue), arguments, then: None }
            if *arguments == [Atom::Var(params[0]), continuation])
}

/// The largest set of blocks that holds the entry, is entered only from itself, and satisfies `belongs`.
fn region(graph: &Graph, belongs: impl Fn(Cont, &EntitySet<Cont>) -> bool) -> EntitySet<Cont> {
    let mut region = EntitySet::new();
    region.extend(graph.order.iter().copied());
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for &cont in graph.order[1..].iter().chain(graph.order[1..].iter().rev()) {
            let is_entered_inside = graph.predecessors[cont].iter().all(|&before| region.contains(before));
            if region.contains(cont) && !(is_entered_inside && belongs(cont, &region)) {
                region.remove(cont);
                has_shrunk = true;
            }
        }
    }
    region
}

/// Moves the block's exit to a new block with these parameters, which `exit` must lead to.
fn precede_exit(
    function: &mut Function,
    cont: Cont,
    params: Vec<Var>,
    exit: impl FnOnce(Cont) -> Exit,
) -> Cont {
    let moved = std::mem::take(&mut function.blocks[cont].exit);
    let rest = function.new_block(params, moved);
    function.blocks[rest].exit_place = function.blocks[cont].exit_place;
    function.blocks[cont].exit = exit(rest);
    rest
}

fn unmask(function: &mut Function, cont: Cont, clause: Clause) -> Cont {
    precede_exit(function, cont, vec![clause.handler], Exit::Leave)
}

fn leave_place(function: &mut Function, cont: Cont, clause: Clause, wanted: Option<Var>) {
    let handler = Atom::Var(clause.handler);
    let (service, arguments, result) = if let Some(continuation) = wanted {
        (Service::Capture, vec![handler, Atom::ResumeCode], continuation)
    } else {
        (Service::Abort, vec![handler], function.new_var(Rep::Word))
    };
    let callee = Callee::Service(service);
    precede_exit(function, cont, vec![result], |rest| Exit::Call { callee, arguments, then: Some(rest) });
}

fn resume_in_place(function: &mut Function, cont: Cont, clause: Clause) {
    let Exit::Call { callee, ref arguments, .. } = function.blocks[cont].exit else {
        unreachable!("a resumption")
    };
    let payload = arguments[0];
    function.blocks[cont].exit = match callee {
        Callee::Service(Service::Continue) => Exit::Return(payload),
        Callee::Service(_) => Exit::Raise(payload),
        _ => pass_outwards(function, cont, payload, clause),
    };
}

/// The mask is there for an exception that the next clause answers with. If the caller is the relay, its
/// mask will do, as it only leaves that and returns.
fn relay_in_place(function: &mut Function, cont: Cont, clause: Clause, relay: Func) {
    let (operation, handler) = (function.blocks[cont].exit.operands()[0], Atom::Var(clause.handler));
    let start = Exit::Call { callee: Callee::Direct(relay), arguments: vec![operation, handler], then: None };
    let [then, otherwise] = [Exit::Unreachable, start].map(|exit| function.new_block(vec![], exit));
    let place = function.blocks[cont].exit_place;
    [then, otherwise].into_iter().for_each(|next| function.blocks[next].exit_place = place);
    function.blocks[then].steps.push(Step { result: None, op: Op::Bypass, operands: vec![handler], place });
    function.blocks[then].exit = pass_outwards(function, then, operation, clause);
    function.blocks[cont].exit =
        Exit::Branch { test: Test::ReturnsTo(relay), operands: vec![], then, otherwise };
}

/// The tail call of the next clause out, for the end of this block.
fn pass_outwards(function: &mut Function, cont: Cont, operation: Atom, clause: Clause) -> Exit {
    let (outer, closure) = (function.new_var(Rep::Word), function.new_var(Rep::Value));
    let place = function.blocks[cont].exit_place;
    let step =
        |result, op, operand| Step { result: Some(result), op, operands: vec![Atom::Var(operand)], place };
    let steps = [step(outer, Op::OuterHandler, clause.handler), step(closure, Op::ClauseOf, outer)];
    function.blocks[cont].steps.extend(steps);
    let arguments = vec![operation, Atom::Var(outer), Atom::Var(closure)];
    Exit::Call { callee: Callee::Clause, arguments, then: None }
}
