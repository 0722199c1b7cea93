//! Keeps the type parameters of a large `let rec` few.
//!
//! The members of a group share one list of parameters, and every use gives a type for each. With a
//! variable of its own in each of `n` members, that is quadratic. But two variables that never meet in one
//! member's type may be the same parameter: the bodies stay well typed under the substitution, and no
//! member's scheme changes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::types::store::Store;
use crate::types::tree::Ty;

/// A group with no more than these keeps its variables, and so the names that the user gave them.
const FEW: usize = 32;

/// Merges what it can of the `quantified` variables of the `members`, and returns those that are left.
pub fn share(store: &mut Store, members: &[Ty], quantified: Vec<Ty>) -> Vec<Ty> {
    if quantified.len() <= FEW || members.len() == 1 {
        return quantified;
    }
    let mut owners: FxHashMap<Ty, Vec<usize>> = FxHashMap::default();
    for (member, &ty) in members.iter().enumerate() {
        store.rigids(&[ty]).into_iter().for_each(|variable| owners.entry(variable).or_default().push(member));
    }
    // Each parameter, and the members that use it.
    let mut shared: Vec<(Ty, FxHashSet<usize>)> = vec![];
    for variable in quantified {
        let owners = owners.remove(&variable).unwrap_or_default();
        match shared.iter_mut().find(|(_, users)| owners.iter().all(|owner| !users.contains(owner))) {
            Some((parameter, users)) => {
                store.replace(variable, *parameter);
                users.extend(owners);
            }
            None => shared.push((variable, owners.into_iter().collect())),
        }
    }
    shared.into_iter().map(|(parameter, _)| parameter).collect()
}
