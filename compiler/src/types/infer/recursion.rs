//! Classifies the members of a `let rec`. By value, no right side may inspect a variable of its group.
//!
//! This follows the modes of Reynaud, Scherer and Yallop, "A practical mode system for recursive
//! definitions" (2021).

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::strategy::Strategy;
use crate::types::checker::Checker;
use crate::types::tree::{
    Case, Class, Definition, DefinitionKind, Expr, ExprKind, External, Handlers, Pattern, PatternKind,
    Recursive, Ty, Var,
};

/// How a variable is used, from the least demanding way to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    /// Under a function or `lazy`.
    Delayed,
    /// Stored in data, or dropped.
    Stored,
    Returned,
    Inspected,
}

impl Mode {
    /// The mode of a use that is `inner` within an expression that is itself used like this.
    fn then(self, inner: Mode) -> Mode {
        match (self, inner) {
            (Mode::Delayed | Mode::Inspected, _) | (_, Mode::Returned) => self,
            (Mode::Stored | Mode::Returned, _) => inner,
        }
    }
}

impl Checker<'_> {
    pub(super) fn classify(&mut self, group: Vec<(Var, Expr)>, is_well_typed: bool) -> Vec<Recursive> {
        let vars: FxHashSet<Var> = group.iter().map(|(var, _)| *var).collect();
        let is_checked = is_well_typed && !self.cx.env.home.strategy.is_some_and(Strategy::is_lazy);
        let members = group.into_iter().map(|(var, mut value)| {
            let class = match *value.kind {
                ExprKind::Function(_) => Class::Function,
                _ if value.mentions().any(|var| vars.contains(&var)) => Class::Tied,
                _ => Class::Independent,
            };
            if class == Class::Tied && is_checked {
                self.check_tied(&mut value, &vars);
            }
            Recursive { var, value, class }
        });
        members.collect()
    }

    fn check_tied(&mut self, value: &mut Expr, group: &FxHashSet<Var>) {
        spell_out_references(value);
        let is_arrow = &mut |ty| self.store.as_arrow(ty).is_some();
        let mut uses = Uses { modes: FxHashMap::default(), is_arrow };
        uses.expr(value, Mode::Returned);
        let modes = uses.modes;
        // Only a value whose shape is known can be allocated first and filled in later.
        let allowed = has_known_shape(value, &mut FxHashSet::default()).then_some(Mode::Stored);
        let faults = modes.iter().filter(|(var, (mode, _))| group.contains(var) && Some(*mode) > allowed);
        if let Some((&var, &(mode, span))) = faults.min_by_key(|(_, (_, span))| *span) {
            let name = &self.vars[var].name;
            let label = if mode > Mode::Stored { "its value is needed here" } else { "it is used here" };
            let diagnostic = Diagnostic::error(format!("`{name}` is used before it has a value"))
                .label(span, label)
                .note("a `let rec` may define a function, a `lazy`, or data that only holds it")
                .help("if it is a function, give it a parameter: `let rec f x = ... x`");
            self.error(diagnostic);
        }
    }
}

/// Takes out the functions that no other kind of member leads to. They can be defined afterwards.
pub(super) fn take_free_functions(group: &mut Vec<Recursive>) -> Vec<Recursive> {
    let values: FxHashMap<Var, &Expr> = group.iter().map(|member| (member.var, &member.value)).collect();
    let mut pending: Vec<_> =
        group.iter().filter(|it| it.class != Class::Function).map(|it| it.var).collect();
    let mut held = FxHashSet::default();
    while let Some(var) = pending.pop() {
        if let Some(value) = values.get(&var).filter(|_| held.insert(var)) {
            pending.extend(value.mentions());
        }
    }
    group.extract_if(.., |member| !held.contains(&member.var)).collect()
}

/// Makes each `ref e` the record `{ contents = e }`, which only stores `e`.
fn spell_out_references(expr: &mut Expr) {
    if let ExprKind::Apply(function, arguments) = &mut *expr.kind
        && matches!(*function.kind, ExprKind::External(External::Ref))
        && arguments.len() == 1
    {
        *expr.kind = ExprKind::Record { base: None, fields: arguments.drain(..).enumerate().collect() };
    }
    expr.children_mut().into_iter().for_each(spell_out_references);
}

/// `known` are the local variables whose values have a known shape.
fn has_known_shape(expr: &Expr, known: &mut FxHashSet<Var>) -> bool {
    match &*expr.kind {
        ExprKind::Let(definition, body) => {
            let mut named = match &definition.kind {
                DefinitionKind::Let { pattern, value, .. } => match *pattern.kind {
                    PatternKind::Bind(var, _) => vec![(var, value)],
                    _ => vec![],
                },
                DefinitionKind::Rec(group) => group.iter().map(|it| (it.var, &it.value)).collect(),
                DefinitionKind::Label { .. } => vec![],
            };
            named.retain(|(_, value)| has_known_shape(value, known));
            known.extend(named.into_iter().map(|(var, _)| var));
            has_known_shape(body, known)
        }
        ExprKind::Sequence(_, result) => has_known_shape(result, known),
        ExprKind::Var(var, _) => known.contains(var),
        ExprKind::Function(_)
        | ExprKind::Lazy { .. }
        | ExprKind::Tuple(_)
        | ExprKind::Construct(..)
        | ExprKind::Inject(..)
        | ExprKind::Array(_)
        | ExprKind::Record { .. }
        | ExprKind::Constant(_)
        | ExprKind::ByValue(_)
        | ExprKind::SetField(..)
        | ExprKind::While(..)
        | ExprKind::For { .. } => true,
        ExprKind::External(_)
        | ExprKind::Widened { .. }
        | ExprKind::Apply(..)
        | ExprKind::Field(..)
        | ExprKind::If(..)
        | ExprKind::Match { .. }
        | ExprKind::Try(..)
        | ExprKind::Assert(_) => false,
    }
}

/// A scope is visited before what defines its variables.
struct Uses<'a> {
    /// The most demanding use of each variable.
    modes: FxHashMap<Var, (Mode, Span)>,
    is_arrow: &'a mut dyn FnMut(Ty) -> bool,
}

impl Uses<'_> {
    fn expr(&mut self, expr: &Expr, mode: Mode) {
        let (stored, inspected) = (mode.then(Mode::Stored), mode.then(Mode::Inspected));
        match &*expr.kind {
            ExprKind::Var(var, _) => {
                let known = self.modes.entry(*var).or_insert((mode, expr.span));
                *known = if mode > known.0 { (mode, expr.span) } else { *known };
            }
            ExprKind::Let(definition, body) => {
                self.expr(body, mode);
                self.definition(definition, mode);
            }
            ExprKind::Sequence(first, second) => self.each([(first, stored), (second, mode)]),
            ExprKind::If(test, yes, no) => self.each([(test, inspected), (yes, mode), (no, mode)]),
            ExprKind::While(test, body) => self.each([(test, inspected), (body, stored)]),
            ExprKind::For { from, to, body, .. } => {
                self.each([(from, inspected), (to, inspected), (body, stored)]);
            }
            // A continuation would return the unfinished value to code that may inspect it.
            ExprKind::Match { handlers, .. } | ExprKind::Try(_, handlers) if may_resume(handlers) => {
                self.children(expr, inspected);
            }
            ExprKind::Match { scrutinee, cases, handlers } => {
                self.cases(cases.iter().chain(handlers.cases()), mode);
                let matched =
                    cases.iter().map(|case| self.matched(&case.pattern, mode)).fold(stored, Mode::max);
                self.expr(scrutinee, matched);
            }
            ExprKind::Try(body, handlers) => {
                self.expr(body, mode);
                self.cases(handlers.cases(), mode);
            }
            ExprKind::Record { base, fields } => {
                self.each(base.iter().map(|base| (base, inspected)));
                self.each(fields.iter().map(|(_, value)| (value, stored)));
            }
            ExprKind::Function(_) => self.children(expr, mode.then(Mode::Delayed)),
            ExprKind::Lazy { argument, .. } => self.expr(argument, stored),
            ExprKind::Tuple(_) | ExprKind::Construct(..) | ExprKind::Inject(..) | ExprKind::Array(_) => {
                self.children(expr, stored);
            }
            ExprKind::Constant(_)
            | ExprKind::External(_)
            | ExprKind::Widened { .. }
            | ExprKind::ByValue(_)
            | ExprKind::Apply(..)
            | ExprKind::Field(..)
            | ExprKind::SetField(..)
            | ExprKind::Assert(_) => self.children(expr, inspected),
        }
    }

    fn each<'e>(&mut self, parts: impl IntoIterator<Item = (&'e Expr, Mode)>) {
        parts.into_iter().for_each(|(part, mode)| self.expr(part, mode));
    }

    fn children(&mut self, expr: &Expr, mode: Mode) {
        self.each(expr.children().into_iter().map(|child| (child, mode)));
    }

    fn cases<'e>(&mut self, cases: impl Iterator<Item = &'e Case>, mode: Mode) {
        for Case { guard, body, .. } in cases {
            self.each(guard.iter().map(|guard| (guard, mode.then(Mode::Inspected))));
            self.expr(body, mode);
        }
    }

    fn definition(&mut self, definition: &Definition, mode: Mode) {
        let within = self.within(definition);
        match &definition.kind {
            DefinitionKind::Let { pattern, value, .. } => {
                self.expr(value, self.matched(pattern, mode).then(within))
            }
            DefinitionKind::Rec(group) => {
                // Each member may raise the mode of the others.
                let mut visited = vec![None; group.len()];
                loop {
                    let before = visited.clone();
                    for (member, visited) in group.iter().zip(&mut visited) {
                        let mode = self.named(member.var, mode);
                        if visited.replace(mode) != Some(mode) {
                            self.expr(&member.value, mode.then(within));
                        }
                    }
                    if visited == before {
                        break;
                    }
                }
            }
            DefinitionKind::Label { .. } => {}
        }
    }

    /// How a definition uses its right sides. A functor may bring in lazy code, which inspects all that it
    /// is given if it runs.
    fn within(&mut self, definition: &Definition) -> Mode {
        let are_literal_functions =
            definition.values().iter().all(|value| matches!(*value.kind, ExprKind::Function(_)));
        let waits = match (definition.strategy, &definition.kind) {
            (None | Some(Strategy::Value), _) | (_, DefinitionKind::Label { .. }) => return Mode::Returned,
            (Some(Strategy::Need), _) => are_literal_functions,
            (Some(Strategy::Name), DefinitionKind::Let { pattern, value, strict }) => {
                let is_run = *strict || pattern.variables().into_iter().any(|var| self.may_cross_now(var));
                pattern.is_wildcard() && (!is_run || self.crosses_without_running(value))
            }
            (Some(Strategy::Name), DefinitionKind::Rec(group)) => {
                group.iter().all(|member| !self.may_cross_now(member.var) || (self.is_arrow)(member.value.ty))
            }
        };
        if waits { Mode::Delayed } else { Mode::Inspected }
    }

    fn may_cross_now(&self, var: Var) -> bool {
        self.modes.get(&var).is_some_and(|(mode, _)| *mode > Mode::Delayed)
    }

    /// The boundary only wraps a function, and so only copies data that is written out around functions.
    fn crosses_without_running(&mut self, expr: &Expr) -> bool {
        match &*expr.kind {
            ExprKind::Constant(_)
            | ExprKind::Tuple(_)
            | ExprKind::Construct(..)
            | ExprKind::Record { base: None, .. } => {
                expr.children().into_iter().all(|part| self.crosses_without_running(part))
            }
            _ => (self.is_arrow)(expr.ty),
        }
    }

    /// What is given a name is used as the name is, and is at least stored.
    fn named(&self, var: Var, mode: Mode) -> Mode {
        let stored = mode.then(Mode::Stored);
        self.modes.get(&var).map_or(stored, |(used, _)| stored.max(*used))
    }

    fn matched(&self, pattern: &Pattern, mode: Mode) -> Mode {
        match &*pattern.kind {
            PatternKind::Any => mode.then(Mode::Stored),
            PatternKind::Bind(var, inner) => self.named(*var, mode).max(self.matched(inner, mode)),
            PatternKind::Or(left, right) => self.matched(left, mode).max(self.matched(right, mode)),
            _ => mode.then(Mode::Inspected),
        }
    }
}

fn may_resume(handlers: &Handlers) -> bool {
    handlers.effects.iter().any(|(case, continuation)| {
        continuation.variables().into_iter().any(|k| case.body.mentions().any(|var| var == k))
    })
}
