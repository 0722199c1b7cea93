//! What can be told from patterns alone.

use cbpv_runtime::exception::Builtin;
use rustc_hash::FxHashMap;

use crate::primitive::Constant;
use crate::types::tree::{self, Label, Pattern, PatternKind};

/// What a switch tells apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    /// A constructor, or the length of an array.
    Index(usize),
    Constant(Constant),
    Builtin(Builtin),
    Label(tree::Var),
}

pub fn key(pattern: &Pattern) -> Option<Key> {
    Some(match &*pattern.kind {
        PatternKind::Construct(tag, _) => Key::Index(*tag),
        PatternKind::Array(elements) => Key::Index(elements.len()),
        // Adding zero makes the two zeros one key.
        PatternKind::Constant(Constant::Float(bits)) => {
            Key::Constant(Constant::Float((f64::from_bits(*bits) + 0.0).to_bits()))
        }
        PatternKind::Constant(constant) => Key::Constant(constant.clone()),
        PatternKind::Inject(Label::Builtin(builtin), _) => Key::Builtin(*builtin),
        PatternKind::Inject(Label::Defined(var, _), _) => Key::Label(*var),
        _ => return None,
    })
}

pub fn tests_only_head(pattern: &Pattern) -> bool {
    match &*pattern.kind {
        PatternKind::Any | PatternKind::Constant(_) | PatternKind::Range(..) => true,
        PatternKind::Bind(_, inner) => tests_only_head(inner),
        PatternKind::Or(left, right) => tests_only_head(left) && tests_only_head(right),
        PatternKind::Construct(_, parts) | PatternKind::Inject(_, parts) => {
            parts.iter().all(Pattern::is_wildcard)
        }
        PatternKind::Tuple(_) | PatternKind::Record(_) | PatternKind::Array(_) | PatternKind::Lazy(..) => {
            false
        }
    }
}

pub fn char_bounds(pattern: &Pattern) -> (u8, u8) {
    match *pattern.kind {
        PatternKind::Range(low, high) => (low, high),
        PatternKind::Constant(Constant::Char(only)) => (only, only),
        _ => unreachable!("a range is only ever beside characters"),
    }
}

pub fn covers(range: &Pattern, character: &Pattern) -> bool {
    let ((low, high), (character, _)) = (char_bounds(range), char_bounds(character));
    (low..=high).contains(&character)
}

/// The patterns for the parts of the value, with their indices.
pub fn subpatterns(pattern: &Pattern) -> Vec<(usize, &Pattern)> {
    match &*pattern.kind {
        PatternKind::Bind(..) | PatternKind::Or(..) => vec![],
        _ => pattern.children(),
    }
}

/// The patterns between its bars, without their variables.
fn alternatives(pattern: &Pattern) -> Vec<&Pattern> {
    let (mut found, mut pending) = (vec![], vec![pattern]);
    while let Some(pattern) = pending.pop() {
        match &*pattern.kind {
            PatternKind::Bind(_, inner) => pending.push(inner),
            PatternKind::Or(left, right) => pending.extend([right, left]),
            _ => found.push(pattern),
        }
    }
    found
}

/// Whether lazy code could tell if, once an alternative had fitted and a later test had failed, the next
/// alternative were tried too. `is_followed` says that there is a test after the whole pattern.
pub fn retrying_shows(pattern: &Pattern, is_followed: bool) -> bool {
    let choices = alternatives(pattern);
    let after_a_fit = |(index, later)| choices[..index].iter().any(|fitted| runs_more(fitted, later));
    if is_followed && choices.iter().copied().enumerate().any(after_a_fit) {
        return true;
    }
    choices.into_iter().any(|choice| {
        let parts = subpatterns(choice);
        let last_test = parts.iter().rposition(|(_, part)| !part.is_wildcard());
        let mut parts = parts.into_iter().enumerate();
        parts.any(|(index, (_, part))| retrying_shows(part, is_followed || Some(index) < last_test))
    })
}

/// Whether `later` may run a position that `fitted` has not, in a value that `fitted` fits.
fn runs_more(fitted: &Pattern, later: &Pattern) -> bool {
    if later.is_wildcard() || exclude_each_other(fitted, later) {
        return false;
    }
    match (&*fitted.kind, &*later.kind) {
        (PatternKind::Any, _) => true,
        (PatternKind::Bind(..) | PatternKind::Or(..), _) => {
            alternatives(fitted).into_iter().any(|fitted| runs_more(fitted, later))
        }
        (_, PatternKind::Bind(..) | PatternKind::Or(..)) => {
            alternatives(later).into_iter().any(|later| runs_more(fitted, later))
        }
        _ => {
            let known: FxHashMap<_, _> = subpatterns(fitted).into_iter().collect();
            let pairs = subpatterns(later).into_iter().map(|(index, part)| (known.get(&index), part));
            pairs
                .take_while(|(known, part)| !known.is_some_and(|known| exclude_each_other(known, part)))
                .any(|(known, part)| known.map_or(!part.is_wildcard(), |known| runs_more(known, part)))
        }
    }
}

fn exclude_each_other(one: &Pattern, other: &Pattern) -> bool {
    key(one).zip(key(other)).is_some_and(|(one, other)| one != other)
}
