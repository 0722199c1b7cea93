//! What may happen to the caller's frame during each call: a whole-program analysis.

use std::ops::BitOr;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{Atom, Block, Callee, Exit, Func, Op, Program, Service};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Behaviour {
    /// The collector may run, so the frame needs a descriptor.
    pub collects: bool,
    /// The native stack may be dropped before the call returns, so the frame needs a resume entry.
    pub unwinds: bool,
    /// The frame may be copied, and returned to more than once.
    pub captures: bool,
}

impl Behaviour {
    const COLLECTS: Self = Self { collects: true, unwinds: false, captures: false };
    const UNWINDS: Self = Self { unwinds: true, ..Self::COLLECTS };
    const CAPTURES: Self = Self { captures: true, ..Self::UNWINDS };
}

impl BitOr for Behaviour {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            collects: self.collects | other.collects,
            unwinds: self.unwinds | other.unwinds,
            captures: self.captures | other.captures,
        }
    }
}

/// What a call may reach.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Function(Func),
    /// Any closure with this many parameters.
    Closures(usize),
}

#[derive(Default)]
pub struct Behaviours(FxHashMap<Node, Behaviour>);

impl Behaviours {
    pub fn of(program: &Program) -> Self {
        let mut callers = FxHashMap::<Node, Vec<Node>>::default();
        let mut pending = vec![];
        let mut atoms: Vec<Atom> =
            program.objects.values().flat_map(|object| object.fields()).copied().collect();
        for (func, function) in &program.functions {
            for block in function.blocks.values() {
                atoms.extend(block.atoms().filter(|atom| matches!(atom, Atom::Code(_) | Atom::ResumeCode)));
                pending.push((Node::Function(func), own_behaviour(block)));
                if let Exit::Call { callee, arguments, .. } = &block.exit
                    && let Ok(callee) = reached(*callee, arguments)
                {
                    callers.entry(callee).or_default().push(Node::Function(func));
                }
            }
        }
        let mut closures = EntitySet::new();
        for atom in atoms {
            match atom {
                Atom::Code(func) if program.functions[func].clause.is_none() && closures.insert(func) => {
                    let arity = program.functions[func].params().len();
                    callers.entry(Node::Function(func)).or_default().push(Node::Closures(arity));
                }
                Atom::ResumeCode => pending.push((Node::Closures(2), Behaviour::CAPTURES)),
                _ => {}
            }
        }
        let mut behaviours = Self::default();
        while let Some((node, more)) = pending.pop() {
            let known = behaviours.0.entry(node).or_default();
            if *known != *known | more {
                *known = *known | more;
                pending.extend(callers.get(&node).into_iter().flatten().map(|&caller| (caller, more)));
            }
        }
        behaviours
    }

    pub fn of_call(&self, callee: Callee, arguments: &[Atom]) -> Behaviour {
        reached(callee, arguments)
            .map_or_else(|known| known, |node| self.0.get(&node).copied().unwrap_or_default())
    }
}

/// The node that a call leads to, or else all there is to know about it.
fn reached(callee: Callee, arguments: &[Atom]) -> Result<Node, Behaviour> {
    match callee {
        Callee::Direct(func) => Ok(Node::Function(func)),
        Callee::Closure => Ok(Node::Closures(arguments.len())),
        Callee::Clause | Callee::Service(Service::Continue | Service::Discontinue) => {
            Err(Behaviour::CAPTURES)
        }
        Callee::Service(Service::Capture | Service::Abort) => Err(Behaviour::UNWINDS),
        Callee::Service(_) => Err(Behaviour::COLLECTS),
    }
}

/// Raising unwinds too, but only as far as a marker: it is the callers of the marker's function that
/// lose their native frames and go on.
fn own_behaviour(block: &Block) -> Behaviour {
    let allocates = block.steps.iter().any(|step| matches!(step.op, Op::Allocate(_)));
    let of_exit = match &block.exit {
        Exit::Call { callee, arguments, .. } => reached(*callee, arguments).err().unwrap_or_default(),
        Exit::Enter(marker, _) if marker.catch().is_some() => Behaviour::UNWINDS,
        _ => Behaviour::default(),
    };
    Behaviour { collects: allocates, ..Behaviour::default() } | of_exit
}
