//! The late stage: allocations that may hold each other.

use crate::cbpv::{Binding, Comp, Operation, ValKind, ValTy, Value, Var};
use crate::primitive::Primitive;
use crate::translate::control::primitive;
use crate::translate::{Block, Translator, cast};

/// Its parts run in the order of these fields.
#[derive(Default)]
pub struct Knot {
    /// Values of [opaque](Translator::is_opaque) types, and arrays of them. They need nothing else of the knot.
    leaves: Block,
    /// The members that are allocated ahead of their contents.
    hollow: Block,
    /// The members that are functions, and mention no step.
    functions: Vec<(Var, Comp)>,
    steps: Vec<Step>,
}

enum Step {
    /// Makes a value that no member has yet claimed for its own.
    Make(Var, Shape, Comp),
    Run(Block),
}

#[derive(Clone, Copy)]
pub enum Shape {
    /// The type and the tag for `Operation::Reserve`.
    Fields(ValTy, usize),
    /// The type of the elements, and their number.
    Array(ValTy, usize),
    /// A `lazy` that starts with its result.
    FinishedLazy,
    Function,
    /// No member that is part of a cycle can have it, unless it is a function.
    Unknown,
}

impl Knot {
    pub fn into_block(mut self) -> Block {
        let (contents, mut block) = (self.take_contents(), self.leaves);
        block.append(self.hollow);
        block.append(contents);
        block
    }

    /// Only the part that a result of an opaque type can come from.
    pub fn into_leaves(self) -> Block {
        self.leaves
    }

    /// Adds the knot of another member of the same group.
    pub fn join(&mut self, other: Self) {
        self.leaves.append(other.leaves);
        self.hollow.append(other.hollow);
        self.functions.extend(other.functions);
        self.steps.extend(other.steps);
    }

    /// Adds the knot of a `let rec` inside a right side, whose functions may mention the steps so far.
    pub fn nest(&mut self, mut inner: Self) {
        let steps = vec![Step::Run(inner.take_contents())];
        self.join(Self { steps, ..inner });
    }

    fn take_contents(&mut self) -> Block {
        let mut block = Block::default();
        if !self.functions.is_empty() {
            block.push(Binding::Rec(std::mem::take(&mut self.functions)));
        }
        for step in self.steps.drain(..) {
            match step {
                Step::Make(var, _, comp) => block.bind(var, comp),
                Step::Run(steps) => block.append(steps),
            }
        }
        block
    }

    /// The index of the step that makes `value`, with its variable and its shape.
    fn maker(&self, value: &Value) -> Option<(usize, Var, Shape)> {
        match value {
            Value::Cast(inner, _) => self.maker(inner),
            Value::Var(wanted, _) => {
                self.steps.iter().enumerate().rev().find_map(|(index, step)| match step {
                    Step::Make(var, shape, _) if var == wanted => Some((index, *var, *shape)),
                    Step::Make(..) | Step::Run(_) => None,
                })
            }
            _ => None,
        }
    }

    fn take_step(&mut self, index: usize) -> Comp {
        let Step::Make(.., comp) = self.steps.remove(index) else { unreachable!("`maker` found it") };
        comp
    }
}

impl Translator<'_> {
    /// Whether a value of the type may be a float. It then holds nothing that a right side could allocate.
    /// An array of such values cannot be allocated ahead of them, as its layout depends on them.
    pub(super) fn is_opaque(&self, ty: ValTy) -> bool {
        matches!(self.target.types[ty], ValKind::Float | ValKind::Var(_) | ValKind::Any)
    }

    /// `comp to var.`, in the late stage.
    pub(super) fn make_late(&self, var: Var, shape: Shape, comp: Comp, knot: &mut Knot) {
        let contents = if let Shape::Array(element, _) = shape { element } else { self.target.vars[var].ty };
        if self.is_opaque(contents) {
            knot.leaves.bind(var, comp);
        } else {
            knot.steps.push(Step::Make(var, shape, comp));
        }
    }

    /// Defines a member as the late `value`, ahead of all the steps of its right side's knot.
    pub(super) fn tie(&mut self, member: Var, value: Value, knot: &mut Knot) {
        let ty = self.target.vars[member].ty;
        match knot.maker(&value) {
            Some((index, _, Shape::Function)) if knot.steps.len() == 1 && matches!(value, Value::Var(..)) => {
                let Comp::Return(Value::Thunk(body)) = knot.take_step(index) else {
                    unreachable!("a function is a thunk")
                };
                knot.functions.push((member, *body));
            }
            _ if self.as_function(ty).is_some() => self.forward(member, value, knot),
            Some((index, var, shape)) => {
                self.allocate_ahead(index, var, shape, knot);
                knot.hollow.push(Binding::Let(member, value));
            }
            // It is a leaf, or a member of a nested group.
            None => knot.hollow.push(Binding::Let(member, value)),
        }
    }

    /// Turns the step that makes `var` into one that fills it.
    fn allocate_ahead(&mut self, index: usize, var: Var, shape: Shape, knot: &mut Knot) {
        let mut steps = Block::default();
        let (block, ty) = (Value::from(var), self.target.vars[var].ty);
        let model = self.sequence(knot.take_step(index), ty, &mut steps);
        let (reserve, fill) = match shape {
            Shape::Fields(ty, tag) => reserve_and_fill(ty, tag, block, model),
            Shape::FinishedLazy => {
                self.mark_as_constant(block.clone(), ty, &mut steps);
                reserve_and_fill(ty, 0, block, model)
            }
            Shape::Array(element, length) => {
                let (start, length) = (Value::int(0), Value::int(length as i64));
                let blank = cast(Value::UNIT, ValTy::UNIT, element);
                let copied = vec![model, start.clone(), block, start, length.clone()];
                (
                    primitive(Primitive::ArrayMake, element, vec![length, blank]),
                    primitive(Primitive::ArrayBlit, element, copied),
                )
            }
            Shape::Function | Shape::Unknown => unreachable!("the checker knows the shape of a tied member"),
        };
        knot.hollow.push(Binding::To(var, reserve));
        self.sequence(fill, ValTy::UNIT, &mut steps);
        knot.steps.insert(index, Step::Run(steps));
    }

    /// A closure cannot be filled in later, so the member is one that calls `function` through a pair.
    fn forward(&mut self, member: Var, function: Value, knot: &mut Knot) {
        let ty = self.target.vars[member].ty;
        let pair_ty = self.target.types.value(ValKind::Product(vec![ty, ValTy::UNIT]));
        let [pair, callee, padding, argument] =
            [pair_ty, ty, ValTy::UNIT, self.function_parts(ty).0].map(|ty| self.temporary(ty));
        let (reserve, fill) =
            reserve_and_fill(pair_ty, 0, pair.into(), Value::Tuple(vec![function, Value::UNIT]));
        let call = Comp::bind(
            vec![Binding::Split(vec![callee, padding], pair.into())],
            Comp::Force(callee.into()).apply([argument.into()]),
        );
        knot.hollow.push(Binding::To(pair, reserve));
        knot.hollow.push(Binding::Let(member, Value::thunk(Comp::lambdas(&[argument], call))));
        knot.steps.push(Step::Make(self.temporary(ValTy::UNIT), Shape::Unknown, fill));
    }
}

fn reserve_and_fill(ty: ValTy, tag: usize, block: Value, model: Value) -> (Comp, Comp) {
    (
        Comp::Operate(Operation::Reserve(ty, tag), vec![], None),
        Comp::Operate(Operation::Fill(ty, tag), vec![block, model], None),
    )
}
