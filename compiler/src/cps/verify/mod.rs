//! Checks a program, as `--verify` does after every pass. Of the blocks that can be reached:
//!
//! Control
//! - Nothing leads to a function's entry, and only its call to the block that a call returns to.
//! - Each edge passes as many values as its block has parameters. The cases of a switch differ.
//!
//! Variables
//! - On every path, a variable is assigned before it is read. A clause's continuation is excused until
//!   the clause has been placed.
//! - What a `catch` reads is not assigned under its marker.
//!
//! Representations, which are words, floats, and the bits of floats
//! - A step, a test and a service have the operands and the result that [`signatures`] gives them.
//! - A new object or closure is held as a value, and a tag or the address of a marker is not.
//! - An argument is represented as its parameter is, for a block and for a function.
//! - What a function returns, or has a tail call return, is represented as its callers take it.
//! - The code of a closure takes and returns words. Every function that is mentioned has a body.
//!
//! Markers
//! - A block runs under the same markers on every path, and each `Leave` has one to pop. A mask is under
//!   no other marker, and all of a function's count as one: each path of a clause enters its own.
//! - None is left at a return, a raise or a tail call.

mod signatures;
#[cfg(test)]
pub mod tests;

use self::signatures::Want;
use super::{Atom, Callee, Cont, Exit, Func, Function, Graph, Liveness, Marker, Program, Rep, Var, name_of};

/// The error says which invariant is broken, and where.
pub type Verdict<T = ()> = Result<T, String>;

pub fn require(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

pub fn verify(program: &Program) -> Verdict {
    for (object, contents) in &program.objects {
        let checked = contents.fields().iter().try_for_each(|&field| closure_code(program, field));
        checked.map_err(|fault| format!("in {object}, {fault}"))?;
    }
    for function in program.functions.values().filter(|function| function.is_reachable()) {
        let graph = Graph::of(function);
        let verifier = Verifier { program, function, liveness: Liveness::of(function, &graph), graph };
        for &cont in &verifier.graph.order {
            verifier.block(cont).map_err(|fault| format!("in {cont} of `{}`, {fault}", function.name))?;
        }
    }
    Ok(())
}

fn defined(program: &Program, func: Func) -> Verdict<&Function> {
    let function = &program.functions[func];
    require(function.is_reachable(), || format!("`{}` has no body", function.name))?;
    Ok(function)
}

fn closure_code(program: &Program, atom: Atom) -> Verdict {
    let Atom::Code(func) = atom else { return Ok(()) };
    let code = defined(program, func)?;
    let mut reps = code.params().iter().map(|&param| code.vars[param].1).chain([code.result()]);
    require(reps.all(|rep| Want::Word.accepts(rep)), || format!("`{}` is not fit for a closure", code.name))
}

struct Verifier<'a> {
    program: &'a Program,
    function: &'a Function,
    graph: Graph,
    liveness: Liveness,
}

impl Verifier<'_> {
    fn block(&self, cont: Cont) -> Verdict {
        let block = &self.function.blocks[cont];
        self.variables(cont)?;
        self.markers(cont)?;
        block.atoms().try_for_each(|atom| closure_code(self.program, atom))?;
        for step in &block.steps {
            let (operands, result) =
                (self.reps(&step.operands), step.result.map(|it| self.function.vars[it].1));
            let (wanted, given) = signatures::of_step(step.op, &operands, result);
            let checked = agree("the operands", &operands, &wanted)
                .and_then(|()| agree("the results", result.as_slice(), given.as_slice()));
            checked.map_err(|fault| format!("for {:?}, {fault}", step.op))?;
        }
        self.exit(cont)
    }

    fn reps(&self, atoms: &[Atom]) -> Vec<Rep> {
        atoms.iter().map(|&atom| self.function.rep(atom)).collect()
    }

    fn variables(&self, cont: Cont) -> Verdict {
        let refuse = |var: Option<Var>, fault: &str| {
            var.map_or(Ok(()), |var| Err(format!("{} {fault}", name_of(self.function, var))))
        };
        if cont == Function::ENTRY {
            require(self.graph.predecessors[cont].is_empty(), || "an edge leads to the entry".into())?;
            let excused = self.function.clause.and_then(|clause| clause.continuation);
            let unassigned = self.liveness.at_start[cont].iter().copied().find(|&var| Some(var) != excused);
            refuse(unassigned, "may be read before it is assigned")?;
        }
        let Some(catch) = self.graph.marker(self.function, cont).and_then(Marker::catch) else {
            return Ok(());
        };
        let block = &self.function.blocks[cont];
        let mut assigned = block.params.iter().copied().chain(block.steps.iter().filter_map(|it| it.result));
        let needed = assigned.find(|&var| self.liveness.is_live_at_start(catch, var));
        refuse(needed, "is assigned under a marker whose `catch` reads it")
    }

    fn markers(&self, cont: Cont) -> Verdict {
        let (exit, innermost) = (&self.function.blocks[cont].exit, self.graph.entered_by[cont]);
        let after = match (exit, innermost) {
            (Exit::Enter(Marker::Mask { .. }, _), Some(enter)) => {
                return Err(format!("a mask is entered under the marker of {enter}"));
            }
            (Exit::Enter(..), _) => Some(cont),
            (Exit::Leave(_), Some(enter)) => self.graph.entered_by[enter],
            (Exit::Leave(_), None) => return Err("there is no marker to pop".into()),
            (Exit::Return(_) | Exit::Raise(_) | Exit::Call { then: None, .. }, Some(enter)) => {
                return Err(format!("the marker of {enter} is never popped"));
            }
            _ => innermost,
        };
        let is_mask = |enter: Option<Cont>| {
            enter.is_some_and(|it| {
                matches!(self.function.blocks[it].exit, Exit::Enter(Marker::Mask { .. }, _))
            })
        };
        exit.successors().into_iter().try_for_each(|next| {
            let known = self.graph.entered_by[next];
            require(known == after || (is_mask(known) && is_mask(after)), || {
                format!("{next} is reached under other markers too")
            })
        })
    }

    fn exit(&self, cont: Cont) -> Verdict {
        let exit = &self.function.blocks[cont].exit;
        let operands = self.reps(exit.operands());
        let takes = |wanted: &[Want]| agree("the exit's operands", &operands, wanted);
        let passes_nothing = || exit.successors().into_iter().try_for_each(|next| self.edge(next, &[]));
        match exit {
            Exit::Jump(next, _) => self.edge(*next, &Want::each_like(&operands)),
            Exit::Branch { test, .. } => takes(&signatures::of_test(*test, &operands)).and(passes_nothing()),
            Exit::Switch { cases, .. } => {
                let mut seen = rustc_hash::FxHashSet::default();
                require(cases.iter().all(|(case, _)| seen.insert(case)), || "a case is repeated".into())?;
                takes(&[Want::Word]).and(passes_nothing())
            }
            Exit::Call { callee, then, .. } => {
                let (wanted, result) = self.signature(*callee, operands.len())?;
                agree("the arguments", &operands, &wanted)?;
                let Some(then) = *then else {
                    return agree(
                        "the results of a tail call",
                        &[result],
                        &[Want::like(self.function.result())],
                    );
                };
                require(self.graph.predecessors[then] == [cont], || {
                    format!("not only its call leads to {then}")
                })?;
                self.edge(then, &[Want::like(result)])
            }
            Exit::Return(_) => takes(&[Want::like(self.function.result())]),
            Exit::Raise(_) => takes(&[Want::Word]),
            Exit::Enter(marker, body) => {
                takes(&vec![Want::Word; operands.len()])?;
                marker.catch().into_iter().try_for_each(|catch| self.edge(catch, &[Want::Value]))?;
                self.edge(*body, &[])
            }
            Exit::Leave(next) => {
                let is_mask = matches!(self.graph.marker(self.function, cont), Some(Marker::Mask { .. }));
                self.edge(*next, is_mask.then_some(Want::Raw).as_slice())
            }
            Exit::Unreachable => Ok(()),
        }
    }

    fn edge(&self, next: Cont, passed: &[Want]) -> Verdict {
        let params = params(self.function, next);
        agree("the parameters", &params, passed).map_err(|fault| format!("for {next}, {fault}"))
    }

    /// What a callee takes, and returns. How many arguments a closure takes was known only to its type.
    fn signature(&self, callee: Callee, count: usize) -> Verdict<(Vec<Want>, Rep)> {
        Ok(match callee {
            Callee::Direct(func) => {
                let function = defined(self.program, func)?;
                (Want::each_like(&params(function, Function::ENTRY)), function.result())
            }
            Callee::Closure => (vec![Want::Word; count.max(1)], Rep::Value),
            Callee::Clause => (vec![Want::Word, Want::Raw, Want::Value], Rep::Value),
            Callee::Service(service) => (signatures::of_service(service), Rep::Value),
        })
    }
}

fn params(function: &Function, cont: Cont) -> Vec<Rep> {
    function.blocks[cont].params.iter().map(|&param| function.vars[param].1).collect()
}

fn agree(what: &str, found: &[Rep], wanted: &[Want]) -> Verdict {
    let fits = found.len() == wanted.len() && wanted.iter().zip(found).all(|(want, &rep)| want.accepts(rep));
    require(fits, || format!("{what} are {found:?} and should be {wanted:?}"))
}
