//! A rough count of the instructions that a term becomes.

use crate::cbpv::visit::{Visitor, walk_comp, walk_value};
use crate::cbpv::{Binding, Comp, Program, Value, Var};

/// A term counts as at least one instruction for this many variables. Otherwise one that costs nothing, such as
/// a chain of splits, could double at every inlining.
const VARIABLES_PER_INSTRUCTION: usize = 16;

/// The size, if it is within the limit. Takes time in proportion to the lesser of the two.
pub fn within(comp: &mut Comp, limit: usize) -> Option<usize> {
    let mut measure = Measure { instructions: 0, variables: 0, limit };
    measure.comp(comp);
    Some(measure.size()).filter(|&size| size <= limit)
}

/// The size of its code. Data that it binds does not count.
pub fn of_binding(binding: &mut Binding) -> usize {
    let measure = |comp: &mut Comp| within(comp, usize::MAX).unwrap_or(0);
    match binding {
        Binding::To(_, comp) => measure(comp),
        _ => binding.thunks_mut().into_iter().map(|(_, body)| measure(body)).sum(),
    }
}

/// The size of a program's largest item before any pass. What is allowed in proportion to an item stops there,
/// or the growth that one pass allows would be multiplied by the next.
#[derive(Clone, Copy)]
pub struct Scale(usize);

impl Scale {
    pub fn of(program: &mut Program) -> Self {
        Self(program.items.iter_mut().map(|item| of_binding(&mut item.binding)).max().unwrap_or(0))
    }

    pub fn capped_size(self, binding: &mut Binding) -> usize {
        of_binding(binding).min(self.0)
    }
}

struct Measure {
    instructions: usize,
    /// Bound or mentioned.
    variables: usize,
    limit: usize,
}

impl Measure {
    fn size(&self) -> usize {
        self.instructions.max(self.variables / VARIABLES_PER_INSTRUCTION)
    }
}

impl Visitor for Measure {
    fn comp(&mut self, comp: &mut Comp) {
        self.instructions += match comp {
            Comp::Return(_) | Comp::Bind(..) | Comp::Lambda(..) => 0,
            Comp::Push(..) | Comp::Select(..) | Comp::Operate(..) | Comp::Raise(..) => 1,
            Comp::Force(_) | Comp::Forward { .. } => 2,
            Comp::Offer(_, fields) => fields.len(),
            Comp::Match(branching) => branching.arms.len(),
            Comp::Handle(_) => 20,
        };
        if self.size() <= self.limit {
            walk_comp(self, comp);
        }
    }

    fn value(&mut self, value: &mut Value) {
        self.variables += usize::from(matches!(value, Value::Var(..)));
        self.instructions += match value {
            Value::Var(..) | Value::Constant(_) | Value::Builtin(_) | Value::Cast(..) => 0,
            Value::Tuple(fields) | Value::Construct(_, _, fields) | Value::Inject(_, fields) => fields.len(),
            Value::Thunk(_) => 3,
        };
        if self.size() <= self.limit {
            walk_value(self, value);
        }
    }

    fn binder(&mut self, _: &mut Var) {
        self.variables += 1;
    }
}
