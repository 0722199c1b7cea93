//! The warning for an operation that is certain to be unhandled. It gives no false alarms, and so
//! knows only two cases: [`calls`] finds a `perform` that the top level reaches under no handler, and
//! [`survey`] one whose operation no handler in the whole program can match.

mod calls;
mod survey;

use self::survey::Survey;
use crate::cbpv::{Program, Value, Var};
use crate::diagnostic::Diagnostic;

pub fn warnings(program: &mut Program) -> Vec<Diagnostic> {
    let survey = Survey::of(program);
    if survey.sites.is_empty() {
        return vec![];
    }
    let reached = calls::from_top_level(program);
    let mut warnings = vec![];
    for site in &survey.sites {
        let reason = match reached.get(&site.span) {
            Some(None) => "it runs at the top level, under no handler".into(),
            Some(Some(function)) => format!("the top level calls `{function}` under no handler"),
            None if survey.nothing_can_take(site) => "no handler in the program has a case for it".into(),
            None => continue,
        };
        let operation = site
            .label
            .map_or("this operation".into(), |label| format!("the operation `{}`", survey.labels[&label]));
        let warning = Diagnostic::warning(format!("{operation} will not be handled"))
            .label(site.span, "this will raise `Unhandled`")
            .note(reason);
        warnings.push((site.span, warning));
    }
    // A definition may have been copied, for each type or each strategy.
    warnings.sort_by_key(|(span, _)| *span);
    warnings.dedup_by_key(|(span, _)| *span);
    warnings.into_iter().map(|(_, warning)| warning).collect()
}

fn uncast(mut value: &Value) -> &Value {
    while let Value::Cast(inner, _) = value {
        value = inner;
    }
    value
}

fn as_variable(value: &Value) -> Option<Var> {
    if let Value::Var(var, _) = uncast(value) { Some(*var) } else { None }
}
