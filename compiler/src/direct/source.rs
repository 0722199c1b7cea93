//! The program that is interpreted, and the few things that are asked of its text as a whole.

use std::cell::OnceCell;

use cbpv_runtime::exception::Builtin;

use super::instantiations::Instantiations;
use super::value::Value;
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::role::Role;
use crate::source::{Sources, Span};
use crate::strategy::Strategy;
use crate::types::tree::{Class, Definition, DefinitionKind, Expr, ExprKind, External, Program, Var};

pub struct Source {
    pub(super) program: Program,
    files: Sources,
    instantiations: OnceCell<Instantiations>,
}

impl Source {
    /// Refuses a program that has what the interpreter lacks.
    pub fn new(program: Program, files: &Sources) -> Result<Box<Self>, Diagnostic> {
        let code = program.definitions.iter().flat_map(Definition::values).collect();
        let lacking = expressions_in(code).find_map(|expr| match &*expr.kind {
            ExprKind::External(external) => Some((lacking_feature(*external)?, expr.span)),
            ExprKind::Let(definition, _) => lazy_code_in_knot(definition),
            _ => None,
        });
        let lacking = lacking.or_else(|| program.definitions.iter().find_map(lazy_code_in_knot));
        if let Some((feature, span)) = lacking {
            return Err(Diagnostic::error(format!("`--direct` does not run {feature}"))
                .label(span, "")
                .help("`cbpv eval` runs it without `--direct`"));
        }
        Ok(Box::new(Self { program, files: files.clone(), instantiations: OnceCell::new() }))
    }

    /// `Match_failure` or `Assert_failure`, with this place.
    pub(super) fn failure(&self, exception: Builtin, span: Span) -> Value {
        let at = self.files.position(span);
        let [line, column] = [at.line, at.column - 1].map(|number| Value::Int(number.into()));
        Value::builtin(exception, [Value::construct(0, vec![Value::text(at.file.as_bytes()), line, column])])
    }

    pub(super) fn is_in_library(&self, span: Span) -> bool {
        self.files.file(span.file).in_library
    }

    pub(super) fn instantiations(&'static self) -> &'static Instantiations {
        self.instantiations.get_or_init(|| Instantiations::of(&self.program))
    }

    /// The library's function that a program runs under, if this defines it.
    pub(super) fn root_defined_by(&self, definition: &Definition) -> Option<Var> {
        let is_root = |var: &Var| self.program.roles.get(var) == Some(&Role::Root);
        definition.variables().into_iter().find(is_root)
    }

    /// Whether the label is one of the operations behind `Control` and `Reflect`.
    pub(super) fn is_private(&self, label: Var) -> bool {
        matches!(self.program.roles.get(&label), Some(Role::Private(_)))
    }
}

/// These expressions and all that are inside them, in the order written.
pub fn expressions_in(mut pending: Vec<&Expr>) -> impl Iterator<Item = &Expr> {
    pending.reverse();
    std::iter::from_fn(move || {
        pending.pop().inspect(|expr| pending.extend(expr.children().into_iter().rev()))
    })
}

/// [`super::retying`] cannot look inside a thunk, or a function that has crossed the boundary.
fn lazy_code_in_knot(definition: &Definition) -> Option<(&'static str, Span)> {
    let is_lazy = |definition: &Definition| definition.strategy.is_some_and(Strategy::is_lazy);
    let DefinitionKind::Rec(group) = &definition.kind else { return None };
    if is_lazy(definition) || group.iter().all(|member| member.class == Class::Function) {
        return None;
    }
    expressions_in(definition.values())
        .any(|expr| matches!(&*expr.kind, ExprKind::Let(inner, _) if is_lazy(inner)))
        .then_some(("a lazy file's functor inside a `let rec` of data", definition.span))
}

fn lacking_feature(external: External) -> Option<&'static str> {
    use Primitive::*;
    match external {
        External::Primitive(Pif0 | ParallelIf) => Some("`Control.pif0`"),
        External::Protected => Some("`Control.protected`"),
        External::Primitive(
            Delimit | StoreEnter | StoreLeave | StoreIsFresh | StoreTouch | StoreMark | Stuck
            | StoreTouchMarked | StoreTouchCompared | StoreTouchHashed | StoreTouchDescribed,
        ) => Some("`Control.delimit`"),
        _ => None,
    }
}
