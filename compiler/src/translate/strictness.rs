//! Finds the lazy code that means the same by value, so that optimised programs can run it so.
//!
//! That is arithmetic: it computes numbers from numbers that have already been computed, has no effect
//! but perhaps to run for ever, and is sure to use whatever it delays. A function of this kind gets a
//! by-value instance beside its lazy one.
//!
//! ```text
//! let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)
//! fib 30               by value
//! fib (read_int ())    lazily, as written
//! ```

use rustc_hash::FxHashMap;

use super::cells::is_total;
use super::definitions::as_variable;
use super::{Form, Meaning, Translator};
use crate::types::tree::{
    Case, Definition, DefinitionKind, Expr, ExprKind, External, Pattern, PatternKind, Ty, TyKind, Var,
};

/// How many expressions one question may look at, which keeps the whole linear.
const BUDGET: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fidelity {
    /// Levy's translations, as they stand.
    Literal,
    /// Lazy code may run by value, where nobody could tell.
    Optimised,
}

#[derive(Default)]
pub struct Strictness {
    /// The lazy definitions that may run by value, with the number of arguments that each is sure to use.
    arities: FxHashMap<Var, usize>,
    /// Whether the code being translated is lazy code that runs by value.
    pub is_active: bool,
}

impl Strictness {
    pub fn runs_by_value(&self, var: &Var) -> bool {
        self.is_active && self.arities.contains_key(var)
    }
}

impl Translator<'_> {
    /// Decides whether the variables of a lazy definition may have by-value instances.
    pub(super) fn assess(&mut self, definition: &Definition, variables: &[Var]) {
        variables.iter().for_each(|var| _ = self.strictness.arities.remove(var));
        let Some(mut analysis) = self.analysis() else { return };
        let is_eligible = match &definition.kind {
            DefinitionKind::Let { strict: true, .. } => false,
            _ => analysis
                .definition(definition)
                .is_some_and(|_| analysis.is_function(variables) || analysis.calls == 0),
        };
        if is_eligible {
            let arities: Vec<_> = variables.iter().map(|var| (*var, analysis.arities[var])).collect();
            self.strictness.arities.extend(arities);
        }
    }

    /// Whether it calls such a function, and may run by value as a whole.
    pub(super) fn is_strict_call(&self, expr: &Expr) -> bool {
        let ExprKind::Apply(function, _) = &*expr.kind else { return false };
        matches!(&*function.kind, ExprKind::Var(var, _) if self.strictness.arities.contains_key(var))
            && self.analysis().is_some_and(|mut analysis| analysis.expr(expr).is_some())
    }

    fn analysis(&self) -> Option<Analysis<'_, '_>> {
        let analysis = Analysis { translator: self, arities: FxHashMap::default(), calls: 0, budget: BUDGET };
        (self.fidelity == Fidelity::Optimised).then_some(analysis)
    }
}

/// The variables that an expression uses whenever it returns. Each question has `None` for its answer
/// if the code must stay lazy.
type Used = Vec<Var>;

struct Analysis<'a, 'p> {
    translator: &'a Translator<'p>,
    /// What has been bound inside the code in question. A number has arity 0.
    arities: FxHashMap<Var, usize>,
    calls: usize,
    budget: usize,
}

impl Analysis<'_, '_> {
    fn is_scalar(&self, ty: Ty) -> bool {
        let source = self.translator.source;
        match source.types[ty] {
            TyKind::Int | TyKind::Char | TyKind::Float => true,
            TyKind::Data(decl, _) => decl == source.predefined.bool,
            _ => false,
        }
    }

    fn is_function(&self, variables: &[Var]) -> bool {
        variables.iter().all(|var| self.arities[var] > 0)
    }

    fn arity(&self, var: &Var) -> Option<usize> {
        self.arities.get(var).or_else(|| self.translator.strictness.arities.get(var)).copied()
    }

    fn is_computed(&self, var: &Var) -> bool {
        self.arity(var) == Some(0)
            || match self.translator.meanings.get(var) {
                Some(Meaning::Term(term)) => term.form != Form::Thunk,
                Some(&Meaning::Defined(scope, _)) => self.translator.runs_at_once(scope),
                Some(Meaning::Continuation(_) | Meaning::Pending(_)) | None => false,
            }
    }

    fn expr(&mut self, expr: &Expr) -> Option<Used> {
        self.budget = self.budget.checked_sub(1).filter(|_| self.is_scalar(expr.ty))?;
        match &*expr.kind {
            ExprKind::Constant(_) | ExprKind::Construct(..) => Some(vec![]),
            ExprKind::Var(var, types) => (types.is_empty() && self.is_computed(var)).then(|| vec![*var]),
            ExprKind::Apply(function, operands) => self.call(function, operands),
            ExprKind::If(condition, then, otherwise) => {
                Some([self.expr(condition)?, both(self.expr(then)?, &self.expr(otherwise)?)].concat())
            }
            ExprKind::Let(definition, body) => self.let_in(definition, body),
            ExprKind::Match { scrutinee, cases, handlers }
                if handlers.exceptions.is_empty() && handlers.effects.is_empty() =>
            {
                Some([self.expr(scrutinee)?, self.cases(cases, Self::expr)?].concat())
            }
            _ => None,
        }
    }

    fn call(&mut self, function: &Expr, operands: &[Expr]) -> Option<Used> {
        let mut used: Vec<_> = operands.iter().map(|operand| self.expr(operand)).collect::<Option<_>>()?;
        match &*function.kind {
            ExprKind::External(External::And | External::Or) => used.truncate(1),
            ExprKind::External(external) if is_total(*external, operands) => {}
            ExprKind::Var(var, _) if self.arity(var) == Some(operands.len()) => self.calls += 1,
            _ => return None,
        }
        Some(used.concat())
    }

    /// A right side that calls nothing may run whether it is used or not.
    fn let_in(&mut self, definition: &Definition, body: &Expr) -> Option<Used> {
        let calls = self.calls;
        let used_by_value = self.definition(definition)?;
        let (is_total, mut used) = (self.calls == calls, self.expr(body)?);
        if let DefinitionKind::Let { pattern, strict, .. } = &definition.kind
            && let Some(var) = as_variable(pattern).filter(|var| self.arities[var] == 0)
        {
            if *strict || used.contains(&var) {
                used.extend(used_by_value);
            } else if !is_total {
                return None;
            }
        }
        Some(used)
    }

    /// A recursive function is assumed to use all its arguments while that is checked: if the assumption
    /// is wrong, the call never returns.
    fn definition(&mut self, definition: &Definition) -> Option<Used> {
        match &definition.kind {
            _ if !definition.params.is_empty() => None,
            DefinitionKind::Let { pattern, value, .. } => {
                self.arities.insert(as_variable(pattern)?, parameter_count(value));
                self.function(value)
            }
            DefinitionKind::Rec(group) => {
                for (var, value) in group {
                    self.arities.insert(*var, Some(parameter_count(value)).filter(|&count| count > 0)?);
                }
                group.iter().try_for_each(|(_, value)| self.function(value).map(drop))?;
                Some(vec![])
            }
            DefinitionKind::Label { .. } => None,
        }
    }

    fn function(&mut self, expr: &Expr) -> Option<Used> {
        match &*expr.kind {
            ExprKind::Function(cases) if cases.len() == 1 => self.cases(cases, Self::function),
            ExprKind::Function(cases) => self.cases(cases, Self::expr),
            _ => self.expr(expr),
        }
    }

    /// Cases that are sure to use their subject, and cannot fail.
    fn cases(&mut self, cases: &[Case], body: fn(&mut Self, &Expr) -> Option<Used>) -> Option<Used> {
        let (first, last) = (cases.first()?, cases.last()?);
        let fits_all = as_variable(&last.pattern).is_some() || matches!(*last.pattern.kind, PatternKind::Any);
        if !fits_all || !self.is_scalar(first.pattern.ty) || cases.iter().any(|case| case.guard.is_some()) {
            return None;
        }
        let mut used = None;
        for case in cases {
            self.arities.extend(case.pattern.variables().into_iter().map(|var| (var, 0)));
            let here = body(self, &case.body)?;
            used = Some(if let Some(before) = used { both(before, &here) } else { here });
        }
        used.filter(|used| {
            is_constant(&first.pattern) || as_variable(&first.pattern).is_some_and(|x| used.contains(&x))
        })
    }
}

fn both(mut left: Used, right: &Used) -> Used {
    left.retain(|var| right.contains(var));
    left
}

fn is_constant(pattern: &Pattern) -> bool {
    match &*pattern.kind {
        PatternKind::Or(first, _) => is_constant(first),
        kind => {
            matches!(kind, PatternKind::Constant(_) | PatternKind::Range(..) | PatternKind::Construct(..))
        }
    }
}

fn parameter_count(expr: &Expr) -> usize {
    match &*expr.kind {
        ExprKind::Function(cases) if let [only] = &cases[..] => 1 + parameter_count(&only.body),
        ExprKind::Function(_) => 1,
        _ => 0,
    }
}
