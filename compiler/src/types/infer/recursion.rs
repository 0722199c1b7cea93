//! By value, no right side of a `let rec` may inspect a variable of its group.
//!
//! This follows the modes of Reynaud, Scherer and Yallop, "A practical mode system for recursive
//! definitions" (2021).

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::checker::Checker;
use crate::types::tree::{DefinitionKind, Expr, ExprKind, External, PatternKind, Var};

/// How a variable is used, from the least demanding way to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    /// Under a function or `lazy`.
    Delayed,
    /// Stored in a constructor, a tuple or a record.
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

/// The most demanding use of each variable.
type Uses = FxHashMap<Var, (Mode, Span)>;

impl Checker<'_> {
    pub(super) fn check_recursion(&mut self, group: &mut [(Var, Expr)]) {
        let members: FxHashSet<Var> = group.iter().map(|(var, _)| *var).collect();
        for (_, value) in group.iter_mut().filter(|(_, value)| !matches!(*value.kind, ExprKind::Function(_)))
        {
            let mut uses = Uses::default();
            self.gather_uses(value, Mode::Returned, &mut uses);
            // Only a value whose size is known can be allocated first and filled in later.
            let allowed = self.has_known_size(value, &mut Vec::new()).then_some(Mode::Stored);
            let faults =
                uses.iter().filter(|(var, (mode, _))| members.contains(var) && Some(*mode) > allowed);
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

    /// `known` are the local variables whose values have a known size.
    fn has_known_size(&self, expr: &Expr, known: &mut Vec<Var>) -> bool {
        match &*expr.kind {
            ExprKind::Let(definition, body) => {
                match &definition.kind {
                    DefinitionKind::Let { pattern, value, .. } => {
                        if let PatternKind::Bind(var, _) = *pattern.kind
                            && self.has_known_size(value, known)
                        {
                            known.push(var);
                        }
                    }
                    DefinitionKind::Rec(group) => {
                        let functions =
                            group.iter().filter(|(_, value)| matches!(*value.kind, ExprKind::Function(_)));
                        known.extend(functions.map(|(var, _)| var));
                    }
                    DefinitionKind::Label { .. } => {}
                }
                self.has_known_size(body, known)
            }
            ExprKind::Sequence(_, result) => self.has_known_size(result, known),
            ExprKind::Var(var, _) => known.contains(var),
            ExprKind::Function(_)
            | ExprKind::Tuple(_)
            | ExprKind::Construct(..)
            | ExprKind::Inject(..)
            | ExprKind::Array(_)
            | ExprKind::Record { .. } => true,
            _ => expr.lazy_body().is_some(),
        }
    }

    fn gather_uses(&self, expr: &mut Expr, mode: Mode, uses: &mut Uses) {
        // `ref e` is the record that it makes.
        if let ExprKind::Apply(function, arguments) = &mut *expr.kind
            && matches!(*function.kind, ExprKind::External(External::Ref))
            && arguments.len() == 1
        {
            *expr.kind = ExprKind::Record { base: None, fields: arguments.drain(..).enumerate().collect() };
        }
        let is_lazy = expr.lazy_body().is_some();
        let inner = match &mut *expr.kind {
            ExprKind::Var(var, _) => {
                let known = uses.entry(*var).or_insert((mode, expr.span));
                *known = if mode > known.0 { (mode, expr.span) } else { *known };
                return;
            }
            ExprKind::Let(definition, body) => {
                self.gather_uses(body, mode, uses);
                return self.gather_definition(&mut definition.kind, mode, uses);
            }
            ExprKind::Sequence(first, second) => {
                self.gather_uses(first, mode.then(Mode::Stored), uses);
                return self.gather_uses(second, mode, uses);
            }
            ExprKind::If(condition, yes, no) => {
                self.gather_uses(condition, mode.then(Mode::Inspected), uses);
                self.gather_uses(yes, mode, uses);
                return self.gather_uses(no, mode, uses);
            }
            ExprKind::Record { base, fields } => {
                base.iter_mut().for_each(|base| self.gather_uses(base, mode.then(Mode::Inspected), uses));
                return fields
                    .iter_mut()
                    .for_each(|(_, value)| self.gather_uses(value, mode.then(Mode::Stored), uses));
            }
            ExprKind::Function(_) => Mode::Delayed,
            ExprKind::Tuple(_) | ExprKind::Construct(..) | ExprKind::Inject(..) | ExprKind::Array(_) => {
                Mode::Stored
            }
            _ if is_lazy => Mode::Delayed,
            _ => Mode::Inspected,
        };
        expr.children_mut().into_iter().for_each(|child| self.gather_uses(child, mode.then(inner), uses));
    }

    /// A right side is used as its variables are, and is at least stored.
    fn gather_definition(&self, definition: &mut DefinitionKind, mode: Mode, uses: &mut Uses) {
        let stored = mode.then(Mode::Stored);
        let mode_of = |var: &Var, uses: &Uses| uses.get(var).map_or(stored, |(used, _)| stored.max(*used));
        match definition {
            DefinitionKind::Let { pattern, value, .. } => {
                let mode = match &*pattern.kind {
                    PatternKind::Any => stored,
                    PatternKind::Bind(var, inner) if matches!(*inner.kind, PatternKind::Any) => {
                        mode_of(var, uses)
                    }
                    _ => mode.then(Mode::Inspected),
                };
                self.gather_uses(value, mode, uses);
            }
            DefinitionKind::Rec(group) => {
                let mode = group.iter().map(|(var, _)| mode_of(var, uses)).fold(stored, Mode::max);
                group.iter_mut().for_each(|(_, value)| self.gather_uses(value, mode, uses));
            }
            DefinitionKind::Label { .. } => {}
        }
    }
}
