//! By-need thunks: mutable records that hold a computation until it has finished, and then its result.
//!
//! ```text
//! data need(a) = { mutable code : U F a, mutable value : a }
//!
//! cell M      new { code = thunk M, value = nothing }
//! cell V      new { code = nothing, value = V }
//! demand c    if c.code is nothing then c.value else run c
//! ```
//!
//! `demand` is small enough to be inlined everywhere. The first run to finish stores its result and
//! drops the code. A run that finishes later, having been entered or resumed again, returns its own
//! result and stores nothing; so a thunk that is used once behaves exactly as it does by name.

use cbpv_runtime::exception::Builtin;

use super::control::primitive;
use super::{Block, Form, Meaning, Term, Translator};
use crate::cbpv::{self, Binding, Comp, Data, DataDecl, Field, Operation, Shape, ValKind, ValTy, Value, Var};
use crate::primitive::{Constant, Effect, Primitive};
use crate::role::Role;
use crate::strategy::Strategy;
use crate::types::tree::{self, Expr, ExprKind, External};

const CODE: usize = cbpv::Cells::CODE;
const VALUE: usize = cbpv::Cells::VALUE;

/// How many operators and operands may be computed ahead of need.
const SPECULATION_LIMIT: usize = 12;

/// What a program that has cells declares for them.
#[derive(Clone, Copy)]
pub struct Cells {
    data: Data,
    /// The type variable of the two functions.
    contents: ValTy,
    demand: Var,
    run: Var,
}

impl<'p> Translator<'p> {
    fn cells(&mut self) -> Cells {
        if let Some(cells) = self.cells {
            return cells;
        }
        let (params, mentions) = self.fresh_type_variables(1);
        let field = |name: &str, ty| Field { name: name.into(), ty, mutable: true };
        let shape =
            Shape::Record(vec![field("code", self.code_type(mentions[0])), field("value", mentions[0])]);
        let decl =
            DataDecl { name: "need".into(), params, shape, in_library: true, role: Some(Role::NeedCell) };
        let data = self.target.types.data.push(decl);

        let (params, mentions) = self.fresh_type_variables(1);
        let contents = mentions[0];
        let cell_ty = self.target.types.value(ValKind::Data(data, mentions));
        let ty = self.target.types.function(cell_ty, contents);
        let [demand, run] = ["demand", "run_cell"].map(|name| {
            let var = self.target.new_var(name, ty);
            self.target.vars[var].params.clone_from(&params);
            var
        });
        *self.cells.insert(Cells { data, contents, demand, run })
    }

    pub(super) fn cell_type(&mut self, contents: ValTy) -> ValTy {
        let data = self.cells().data;
        self.target.types.value(ValKind::Data(data, vec![contents]))
    }

    fn code_type(&mut self, contents: ValTy) -> ValTy {
        let returner = self.target.types.f(contents);
        self.target.types.u(returner)
    }

    pub(super) fn demand(&mut self, cell: Value, ty: ValTy) -> Comp {
        Comp::Force(Value::Var(self.cells().demand, vec![self.result_type(ty)])).apply([cell])
    }

    /// Returns a cell for a computation of source type `ty`; the same cell, if it only demands one.
    pub(super) fn new_cell(&mut self, comp: Comp, ty: ValTy) -> Comp {
        let (contents, demand) = (self.result_type(ty), self.cells().demand);
        let fields = match comp {
            Comp::Push(cell, callee) if matches!(*callee, Comp::Force(Value::Var(var, _)) if var == demand) =>
            {
                return Comp::Return(cell);
            }
            Comp::Return(value) => vec![nothing(self.code_type(contents)), value],
            _ => vec![Value::thunk(comp), nothing(contents)],
        };
        Comp::Operate(Operation::NewRecord(self.cell_type(contents)), fields, None)
    }

    /// A cell that [`Self::fill_cell`] will give its code, which may then mention it. Until then it has
    /// code that never runs, so as to look neither finished nor pure.
    pub(super) fn empty_cell(&mut self, ty: ValTy) -> Comp {
        let contents = self.result_type(ty);
        let missing = Value::Inject(Box::new(Value::Builtin(Builtin::NotFound)), vec![]);
        let code = Value::thunk(Comp::Raise(missing, self.target.types.f(contents), None));
        let fields = vec![code, nothing(contents)];
        Comp::Operate(Operation::NewRecord(self.cell_type(contents)), fields, None)
    }

    pub(super) fn fill_cell(&mut self, cell: &Term, comp: Comp, block: &mut Block) {
        let contents = self.result_type(cell.ty);
        self.write(&cell.value, contents, CODE, Value::thunk(comp), block);
    }

    /// Returns a cell for `expr`, which is finished from the start if nobody could tell.
    pub(super) fn cell_for(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        if self.is_finished(expr) {
            let value = self.expr(expr, block);
            return self.new_cell(value, ty);
        }
        let (mut operands, mut budget) = (vec![], SPECULATION_LIMIT);
        if matches!(*expr.kind, ExprKind::Apply(..)) && self.is_arithmetic(expr, &mut operands, &mut budget) {
            return self.speculate(expr, &operands, block);
        }
        let comp = self.computation(expr);
        self.new_cell(comp, ty)
    }

    /// Whether by need it only makes cells and returns.
    pub(super) fn is_finished(&mut self, expr: &Expr) -> bool {
        match &*expr.kind {
            ExprKind::Constant(_) | ExprKind::Function(_) | ExprKind::External(_) | ExprKind::Tuple(_) => {
                true
            }
            ExprKind::Construct(_, fields) if fields.is_empty() => true,
            ExprKind::Construct(..) | ExprKind::Record { .. } => {
                let ty = self.resolve(expr.ty);
                !self.is_flat(ty)
            }
            _ => false,
        }
    }

    /// Whether `expr` is a few operations that cannot fail. Collects the cells that it would demand.
    fn is_arithmetic(&mut self, expr: &Expr, cells: &mut Vec<(tree::Var, Term)>, budget: &mut usize) -> bool {
        let Some(left) = budget.checked_sub(1) else { return false };
        *budget = left;
        if ![ValTy::INT, ValTy::FLOAT, ValTy::CHAR, ValTy::BOOL].contains(&self.resolve(expr.ty)) {
            return false;
        }
        match &*expr.kind {
            ExprKind::Constant(_) => true,
            ExprKind::Var(var, types) if types.is_empty() => match self.lookup(*var, types) {
                Some((Term { form: Form::Value | Form::Head, .. }, _)) => true,
                Some((cell, Strategy::Need)) => {
                    if cells.iter().all(|(other, _)| other != var) {
                        cells.push((*var, cell));
                    }
                    true
                }
                _ => false,
            },
            ExprKind::Apply(function, operands) => {
                matches!(*function.kind, ExprKind::External(external) if is_total(external, operands))
                    && operands.iter().all(|operand| self.is_arithmetic(operand, cells, budget))
            }
            _ => false,
        }
    }

    /// Does the arithmetic now if its operands have finished. That is cheaper than a closure, and keeps
    /// the `n + 1` of `let rec from n = n :: from (n + 1)` from growing into a chain.
    fn speculate(&mut self, expr: &'p Expr, operands: &[(tree::Var, Term)], block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        let now = self.scoped(|this, block| {
            let meanings = operands.iter().map(|(var, cell)| {
                let value = this.read(&cell.value, cell.ty, VALUE, block);
                let term = Term { value, form: Form::Head, ty: cell.ty };
                this.meanings.insert(*var, Meaning::Term(term)).map(|meaning| (*var, meaning))
            });
            let meanings: Vec<_> = meanings.flatten().collect();
            let value = this.evaluate(expr, block);
            this.meanings.extend(meanings);
            this.new_cell(Comp::Return(value), ty)
        });
        let Some(((_, last), others)) = operands.split_last() else { return now };
        let (bool, no) = (self.target.types.f(ValTy::BOOL), || Comp::Return(Value::bool(false)));
        let all = others.iter().rfold(self.has_finished(&last.value, last.ty), |rest, (_, cell)| {
            self.scoped(|this, block| {
                let test = this.has_finished(&cell.value, cell.ty);
                Comp::branch(this.sequence(test, ValTy::BOOL, block), rest, no(), bool)
            })
        });
        let (all, later) = (self.sequence(all, ValTy::BOOL, block), self.computation(expr));
        let (later, cell_ty) = (self.new_cell(later, ty), self.cell_type(ty));
        Comp::branch(all, now, later, self.target.types.f(cell_ty))
    }

    fn has_finished(&mut self, cell: &Value, contents: ValTy) -> Comp {
        self.scoped(|this, block| {
            let (code, code_ty) = (this.read(cell, contents, CODE, block), this.code_type(contents));
            primitive(Primitive::Same, code_ty, vec![code, nothing(code_ty)])
        })
    }

    fn read(&mut self, cell: &Value, contents: ValTy, field: usize, block: &mut Block) -> Value {
        let cell_ty = self.cell_type(contents);
        let ty = self.target.types.fields(cell_ty, 0)[field];
        self.sequence(Comp::Operate(Operation::Get(cell_ty, field), vec![cell.clone()], None), ty, block)
    }

    fn write(&mut self, cell: &Value, contents: ValTy, field: usize, value: Value, block: &mut Block) {
        let set = Operation::Set(self.cell_type(contents), field);
        self.sequence(Comp::Operate(set, vec![cell.clone(), value], None), ValTy::UNIT, block);
    }

    /// The definitions of `run_cell` and `demand`, once the whole program has been seen.
    pub(super) fn cell_functions(&mut self) -> Option<Binding> {
        let Cells { data, contents, demand, run } = self.cells?;
        self.target.cells = Some(cbpv::Cells { data, demand, may_restart: self.thunks_may_restart });
        let (cell_ty, result) = (self.cell_type(contents), self.target.types.f(contents));
        let [running, demanded] = [(); 2].map(|()| self.target.new_var("cell", cell_ty));
        let run_body = self.scoped(|this, block| this.run_cell(&running.into(), contents, block));
        let demand_body = self.scoped(|this, block| {
            let test = this.has_finished(&demanded.into(), contents);
            let read = Comp::Operate(Operation::Get(cell_ty, VALUE), vec![demanded.into()], None);
            let start = Comp::Force(Value::Var(run, vec![contents])).apply([demanded.into()]);
            Comp::branch(this.sequence(test, ValTy::BOOL, block), read, start, result)
        });
        let (run_body, demand_body) =
            (Comp::lambdas(&[running], run_body), Comp::lambdas(&[demanded], demand_body));
        Some(Binding::Rec(vec![(run, run_body), (demand, demand_body)]))
    }

    /// Unless a thunk may be started twice, it lets go of its code, and all that holds, as it starts.
    fn run_cell(&mut self, cell: &Value, contents: ValTy, block: &mut Block) -> Comp {
        let (code, no_code) = (self.read(cell, contents, CODE, block), nothing(self.code_type(contents)));
        if !self.thunks_may_restart {
            self.write(cell, contents, CODE, no_code, block);
            let value = self.sequence(Comp::Force(code), contents, block);
            self.write(cell, contents, VALUE, value.clone(), block);
            return Comp::Return(value);
        }
        let value = self.sequence(Comp::Force(code), contents, block);
        let test = self.has_finished(cell, contents);
        let is_late = self.sequence(test, ValTy::BOOL, block);
        let remember = self.scoped(|this, block| {
            this.write(cell, contents, CODE, no_code, block);
            this.write(cell, contents, VALUE, value.clone(), block);
            Comp::Return(value.clone())
        });
        Comp::branch(is_late, Comp::Return(value), remember, self.target.types.f(contents))
    }
}

fn nothing(ty: ValTy) -> Value {
    cbpv::Cells::nothing(ty)
}

/// Whether, on numbers, characters and booleans, the call is sure to return and does nothing else.
fn is_total(external: External, operands: &[Expr]) -> bool {
    match external {
        External::Successor | External::Predecessor => true,
        External::Primitive(Primitive::DivInt | Primitive::ModInt) => {
            matches!(operands, [_, divisor] if matches!(*divisor.kind, ExprKind::Constant(Constant::Int(n)) if n != 0))
        }
        External::Primitive(primitive) => primitive.effect() == Effect::Pure || primitive.is_relation(),
        _ => false,
    }
}
