//! Steps and their patterns, `print`, and the cell.

use super::{Lowering, Steps};
use crate::cbpv::parse::ast::{Pattern, PatternKind, Step, StepKind, TermKind};
use crate::cbpv::parse::infer::Ty;
use crate::cbpv::{Binding, Comp, Operation, Shape, ValKind, ValTy, Value, Var, VarInfo};
use crate::primitive::{Constant, Primitive};

impl Lowering<'_> {
    pub fn step(&mut self, step: &Step, steps: &mut Steps) {
        self.at(step.span, |this| this.step_of_kind(&step.kind, steps));
    }

    fn step_of_kind(&mut self, kind: &StepKind, steps: &mut Steps) {
        match kind {
            StepKind::Let(definition) => {
                let value = self.value(&definition.value, steps);
                self.destructure(&definition.pattern, value, steps);
            }
            StepKind::Rec(group) => {
                let vars: Vec<Var> =
                    group.iter().map(|definition| self.binder(&definition.pattern, steps)).collect();
                let bodies = group.iter().map(|definition| match &definition.value.kind {
                    TermKind::Thunk(body) => self.computation(body),
                    _ => unreachable!("`let rec` defines only thunks"),
                });
                steps.push(Binding::Rec(vars.into_iter().zip(bodies).collect()));
            }
            StepKind::To(term, pattern) => {
                let (comp, mut after) = (self.computation(term), vec![]);
                steps.push(Binding::To(self.binder(pattern, &mut after), comp));
                steps.append(&mut after);
            }
            StepKind::Label { binder, shown, .. } => {
                let var = self.binder(binder, steps);
                steps.push(Binding::Label(var, (**shown).into()));
            }
            StepKind::Print(items) => {
                let values = self.values(items, steps);
                for (item, value) in items.iter().zip(values) {
                    let ty = self.inferred(item.id);
                    let printer = self.types.table.printer(ty).expect("inference has checked this");
                    self.result_of(self.call_prelude(printer, [value]), ValTy::UNIT, steps);
                }
                let end = self.call_prelude("print_char", [Value::Constant(Constant::Char(b'\n'))]);
                self.result_of(end, ValTy::UNIT, steps);
            }
            StepKind::Assign(value) => {
                let value = self.value(value, steps);
                self.result_of(self.on_cell(Primitive::ArrayUnsafeSet, Some(value)), ValTy::UNIT, steps);
            }
        }
    }

    /// A variable for what the pattern matches. The steps that take it apart are to follow its binding.
    pub fn binder(&mut self, pattern: &Pattern, after: &mut Steps) -> Var {
        let pattern = pattern.without_types();
        let ty = self.value_type(pattern.id);
        let name = pattern.name().map_or("", |name| &name.text).into();
        let params = self.types.parameters(&self.generics[pattern.id]);
        let var = self.vars.push(VarInfo { name, params, ty, place: self.here });
        self.bound[pattern.id] = Some(var);
        if let PatternKind::Tuple(_) | PatternKind::Record(_) = pattern.kind {
            self.destructure(pattern, var.into(), after);
        }
        var
    }

    pub fn destructure(&mut self, pattern: &Pattern, value: Value, steps: &mut Steps) {
        let mut after = vec![];
        let pattern = pattern.without_types();
        steps.push(match &pattern.kind {
            PatternKind::Tuple(parts) => {
                Binding::Split(parts.iter().map(|part| self.binder(part, &mut after)).collect(), value)
            }
            PatternKind::Record(fields) => {
                let ty = self.value_type(pattern.id);
                let mut vars: Vec<Var> =
                    self.types.types.fields(ty, 0).into_iter().map(|ty| self.temporary(ty)).collect();
                for (field, part) in fields {
                    vars[self.types.index(self.inferred(pattern.id), &field.name.text)] =
                        self.binder(part, &mut after);
                }
                Binding::Split(vars, value)
            }
            _ => Binding::Let(self.binder(pattern, &mut after), value),
        });
        steps.append(&mut after);
    }

    pub fn new_cell(&mut self, contents: Ty) -> Binding {
        let contents = self.types.value(contents);
        let ty = self.types.types.value(ValKind::Array(contents));
        let cell = self.vars.push(VarInfo { name: "cell".into(), params: vec![], ty, place: None });
        self.cell = Some((cell, contents));
        Binding::To(cell, Comp::Operate(Operation::NewArray(contents), vec![self.zero(contents)], None))
    }

    pub fn on_cell(&self, primitive: Primitive, operand: Option<Value>) -> Comp {
        let (cell, contents) = self.cell.expect("inference has seen the cell used");
        let operands = [cell.into(), Value::int(0)].into_iter().chain(operand).collect();
        Comp::Operate(Operation::Primitive(primitive, contents), operands, None)
    }

    /// What the cell holds at first.
    fn zero(&self, ty: ValTy) -> Value {
        let types = &self.types.types;
        match &types[ty] {
            ValKind::Int => Value::int(0),
            ValKind::Char => Value::Constant(Constant::Char(0)),
            ValKind::Float => Value::Constant(Constant::Float(0)),
            ValKind::String => Value::Constant(Constant::String([].into())),
            ValKind::Product(parts) => Value::Tuple(parts.iter().map(|&part| self.zero(part)).collect()),
            ValKind::Data(data, _) if let Shape::Sum(tags) = &types.data[*data].shape => {
                let tag = tags.iter().position(|tag| tag.fields.is_empty());
                Value::Construct(ty, tag.expect("inference has found a tag with no fields"), vec![])
            }
            _ => unreachable!("inference has checked that the type has a zero"),
        }
    }
}
