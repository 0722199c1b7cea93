//! Pattern matching: cases from top to bottom, and each pattern from left to right.

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::Inspect;

use super::data::{self, has_lazy_fields, seen};
use super::environment::Env;
use super::expressions::{apply, eval};

use super::run::{Run, done, raise};
use super::scrutinee::{Attempt, Position};
use super::thunks::projection;
use super::types::constructor_number;
use super::value::Value;
use crate::primitive::Constant;
use crate::source::Span;
use crate::strategy::Strategy;
use crate::types::tree::{Case, Pattern, PatternKind};

/// Whether the pattern fits, and what has been learnt either way.
type Fit = Run<(bool, Attempt)>;

/// Runs the first case that fits, or raises `Match_failure`.
pub fn select(scrutinee: Value, cases: &'static [Case], span: Span, env: &Env) -> Run {
    let source = env.source;
    choose(scrutinee, cases.iter().map(|case| (case, ())), env).then(move |chosen| match chosen {
        Some((case, (), env)) => eval(&case.body, &env),
        None => raise(source.failure(Builtin::MatchFailure, span)),
    })
}

/// A case, whatever its caller keeps with it, and the scope of its body.
type Chosen<T> = Option<(&'static Case, T, Env)>;

/// Finds the first case whose pattern fits and whose guard holds.
pub fn choose<T: Clone + 'static>(
    scrutinee: Value,
    cases: impl Iterator<Item = (&'static Case, T)> + Clone + 'static,
    env: &Env,
) -> Run<Chosen<T>> {
    first_fitting(Position::whole(scrutinee), cases, Attempt::new(env))
}

fn first_fitting<T: Clone + 'static>(
    whole: Position,
    mut cases: impl Iterator<Item = (&'static Case, T)> + Clone + 'static,
    attempt: Attempt,
) -> Run<Chosen<T>> {
    let Some((case, extra)) = cases.next() else { return done(None) };
    let outer = attempt.env.clone();
    fit(&case.pattern, whole.clone(), attempt).then(move |(fits, attempt)| {
        let applies = match &case.guard {
            Some(guard) if fits => eval(guard, &attempt.env).map(|truth| truth.is_true()),
            _ => done(fits),
        };
        applies.then(move |applies| match applies {
            true => done(Some((case, extra, attempt.env))),
            false => first_fitting(whole, cases, attempt.restart(outer)),
        })
    })
}

/// Binds the variables of a `let`, or raises `Match_failure`.
pub fn destructure(pattern: &'static Pattern, term: Value, env: &Env) -> Run<Env> {
    fit(pattern, Position::whole(term), Attempt::new(env)).then(|(fits, Attempt { env, .. })| {
        if fits { done(env) } else { raise(env.source.failure(Builtin::MatchFailure, pattern.span)) }
    })
}

fn fit(pattern: &'static Pattern, at: Position, attempt: Attempt) -> Fit {
    if !at.is_copied || matches!(*pattern.kind, PatternKind::Bind(..) | PatternKind::Or(..)) {
        return test(pattern, at, attempt);
    }
    test(pattern, at.clone(), attempt).map(move |(fits, mut attempt)| {
        if fits {
            attempt.note_copy(pattern, at);
        }
        (fits, attempt)
    })
}

fn test(pattern: &'static Pattern, mut at: Position, attempt: Attempt) -> Fit {
    match &*pattern.kind {
        PatternKind::Any => done((true, attempt)),
        PatternKind::Bind(var, inner) => {
            let is_rebuilt = attempt.env.source.program.rebuilt.contains(var);

            at.is_copied |= is_rebuilt;
            fit(inner, at.clone(), attempt).map(move |(fits, mut attempt)| {
                let term = if is_rebuilt { attempt.copy_of(&at) } else { attempt.term(&at) };
                attempt.env = attempt.env.bind(*var, term);
                (fits, attempt)
            })
        }
        PatternKind::Or(left, right) => fit(left, at.clone(), attempt)
            .then(move |(fits, attempt)| if fits { done((true, attempt)) } else { fit(right, at, attempt) }),
        // A lazy record is not run for itself: each of its fields is a projection.
        PatternKind::Record(fields) if has_lazy_fields(pattern.ty, &attempt.env) => {
            let (record, strategy) = (at.term.clone(), attempt.env.strategy);
            let part = move |index, _: &Pattern, _: &Env| projection(&record, index, strategy);
            fit_all(fields.iter().map(|(index, field)| (*index, field)), at, part, attempt)
        }
        _ => attempt.run(&at).then(move |(head, attempt)| fit_head(pattern, head, at, attempt)),
    }
}

/// Matches what a position has been run to.
fn fit_head(pattern: &'static Pattern, head: Value, at: Position, mut attempt: Attempt) -> Fit {
    let reads_fields = match &*pattern.kind {
        PatternKind::Array(parts) => head.parts().borrow().len() == parts.len(),
        other => matches!(other, PatternKind::Record(_)),
    };
    let whole = if reads_fields { attempt.snapshot(&at, &head) } else { head.clone() };
    let env = &attempt.env;
    let is_lazy = has_lazy_fields(pattern.ty, env);
    let part = move |index, field: &Pattern, env: &Env| match is_lazy {
        true => whole.field(index),
        false => seen(whole.field(index), field.ty, env),
    };
    let (fits, parts, first_index): (bool, &'static [Pattern], usize) = match &*pattern.kind {
        PatternKind::Constant(constant) => (is_constant(&head, constant), &[], 0),
        PatternKind::Range(low, high) => ((*low..=*high).contains(&(head.int() as u8)), &[], 0),
        PatternKind::Tuple(parts) => (true, parts, 0),
        PatternKind::Construct(index, parts) => {
            let number = constructor_number(&env.source.program, pattern.ty, *index);
            let fits = match head {
                Value::Block(found, _) => !parts.is_empty() && found == number,
                _ => parts.is_empty() && head.int() == i64::from(number),
            };
            (fits, parts, 0)
        }
        PatternKind::Inject(label, parts) => {
            (head.label().id == data::label(label, env).label().id, parts, 1)
        }
        PatternKind::Array(parts) => (reads_fields, parts, 0),
        PatternKind::Record(fields) => {
            return fit_all(fields.iter().map(|(index, field)| (*index, field)), at, part, attempt);
        }
        PatternKind::Lazy(force, inner) => {
            let forced = eval(force, &env.under(Strategy::Value)).then(|force| apply(force, head));
            return forced.then(move |value| {
                let part = move |_, inner: &Pattern, env: &Env| seen(value.clone(), inner.ty, env);
                fit_all(std::iter::once((0, inner)), at, part, attempt)
            });
        }
        PatternKind::Any | PatternKind::Bind(..) | PatternKind::Or(..) => unreachable!("these run nothing"),
    };
    if fits { fit_all((first_index..).zip(parts), at, part, attempt) } else { done((false, attempt)) }
}

/// Matches fields in turn, until one does not fit. `part` gives the term for each.
fn fit_all(
    mut fields: impl Iterator<Item = (usize, &'static Pattern)> + Clone + 'static,
    parent: Position,
    part: impl Fn(usize, &Pattern, &Env) -> Value + Clone + 'static,
    attempt: Attempt,
) -> Fit {
    let Some((index, field)) = fields.next() else { return done((true, attempt)) };
    let at = parent.field(index, part(index, field, &attempt.env));
    fit(field, at, attempt).then(|(fits, attempt)| {
        if fits { fit_all(fields, parent, part, attempt) } else { done((false, attempt)) }
    })
}

fn is_constant(value: &Value, constant: &Constant) -> bool {
    match constant {
        Constant::String(bytes) => **value.bytes().borrow() == **bytes,
        _ => value.view() == Value::constant(constant).view(),
    }
}
