//! Types that have no values, such as `type void = |`, and so need no cases.

use crate::types::store::{GENERIC, Head, Kind, Node, Store, Substitution};
use crate::types::tree::{Pattern, PatternKind, Ty};

/// How many declarations deep a refutation looks for an empty type.
const DEPTH: u32 = 4;

/// Whether some part of the pattern stands for a value of an empty type.
pub fn matches_nothing(store: &mut Store, pattern: &Pattern) -> bool {
    match &*pattern.kind {
        PatternKind::Any => is_empty(store, pattern.ty, DEPTH),
        PatternKind::Or(left, right) => matches_nothing(store, left) && matches_nothing(store, right),
        _ => pattern.children().into_iter().any(|(_, part)| matches_nothing(store, part)),
    }
}

/// Whether one of the `fields` of the declaration `declared` is empty in its instance `ty`.
pub fn has_empty_field(store: &mut Store, ty: Ty, declared: Ty, fields: &[Ty], depth: u32) -> bool {
    let mut substitution = Substitution::at(GENERIC);
    let instance = store.instantiate(declared, &mut substitution);
    let fields = store.instantiate_all(fields, &mut substitution);
    store.equal(instance, ty) && fields.into_iter().any(|field| is_empty(store, field, depth))
}

fn is_empty(store: &mut Store, ty: Ty, depth: u32) -> bool {
    match (store.view(ty), store.kind(ty), depth.checked_sub(1)) {
        (_, Kind::Variant(all), None) => all.is_empty(),
        (_, Kind::Variant(all), Some(depth)) => {
            all.iter().all(|each| has_empty_field(store, ty, each.result, &each.fields, depth))
        }
        (_, Kind::Record(record), Some(depth)) => {
            let fields: Vec<Ty> = record.fields.iter().map(|field| field.ty).collect();
            has_empty_field(store, ty, record.ty, &fields, depth)
        }
        (Node::Compound(Head::Tuple, parts), _, Some(depth)) => {
            parts.iter().any(|&part| is_empty(store, part, depth))
        }
        _ => false,
    }
}
