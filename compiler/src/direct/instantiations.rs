//! The types at which a polymorphic definition is used, anywhere in its scope.
//!
//! A lazy `let` with a pattern matches once for each of them, so it must know them before they are reached.

use rustc_hash::FxHashMap;

use super::environment::Env;
use super::types::Type;
use crate::types::tree::{Definition, Expr, ExprKind, Program, Ty, Var};

#[derive(Default)]
pub struct Instantiations {
    mentions: FxHashMap<Var, Vec<Mention>>,
    /// For each variable, how many polymorphic definitions are around its own.
    depths: FxHashMap<Var, usize>,
}

struct Mention {
    types: &'static [Ty],
    /// The polymorphic definitions that it is part of, the outermost first.
    within: Vec<&'static Definition>,
}

impl Instantiations {
    pub fn of(program: &'static Program) -> Self {
        let mut all = Self::default();
        program.definitions.iter().for_each(|definition| all.definition(definition, &[]));
        all
    }

    fn definition(&mut self, definition: &'static Definition, within: &[&'static Definition]) {
        self.depths.extend(definition.variables().into_iter().map(|var| (var, within.len())));
        let own = (!definition.params.is_empty()).then_some(definition);
        let within: Vec<_> = within.iter().copied().chain(own).collect();
        definition.values().into_iter().for_each(|value| self.expr(value, &within));
    }

    fn expr(&mut self, expr: &'static Expr, within: &[&'static Definition]) {
        match &*expr.kind {
            ExprKind::Var(var, types) if !types.is_empty() => {
                self.mentions.entry(*var).or_default().push(Mention { types, within: within.into() });
            }
            ExprKind::Let(definition, body) => {
                self.definition(definition, within);
                self.expr(body, within);
            }
            _ => expr.children().into_iter().for_each(|child| self.expr(child, within)),
        }
    }

    /// Each different list of types for the parameters of a definition that stands in this scope. If
    /// nothing uses it, there is one list, which says nothing of them.
    pub fn all(&self, definition: &Definition, env: &Env) -> Vec<Vec<Type>> {
        let mut all = vec![];
        for var in definition.variables() {
            for Mention { types, within } in self.mentions.get(&var).into_iter().flatten() {
                let users = &within[self.depths[&var]..];
                if users.first().is_some_and(|&user| std::ptr::eq(user, definition)) {
                    continue;
                }
                for scope in self.scopes_inside(users, env) {
                    let types = types.iter().map(|&ty| scope.resolve(ty)).collect();
                    if !all.contains(&types) {
                        all.push(types);
                    }
                }
            }
        }
        if all.is_empty() { vec![vec![]] } else { all }
    }

    /// A scope for each way in which these nested definitions are themselves used.
    fn scopes_inside(&self, nested: &[&Definition], env: &Env) -> Vec<Env> {
        let Some((outer, inner)) = nested.split_first() else { return vec![env.clone()] };
        let inside =
            |types: Vec<Type>| self.scopes_inside(inner, &env.clone().with_types(&outer.params, &types));
        self.all(outer, env).into_iter().flat_map(inside).collect()
    }
}
