//! Chains of abbreviations that only rename a type, such as `type 'a u = 'a t`, are crossed in one step.

use super::{Con, Head, Kind, Node, Store};
use crate::types::tree::Ty;

impl Store {
    /// The right side of a declaration that is only another name for a type.
    fn synonym(&mut self, con: Con) -> Option<Ty> {
        let info = &self.cons[con];
        let is_plain = !info.private && info.representation.is_none() && matches!(info.kind, Kind::Abstract);
        let manifest = info.manifest.filter(|_| is_plain)?;
        let Node::Compound(Head::Named(_), arguments) = self.node(manifest) else { return None };
        let is_leaf = |node| !matches!(node, Node::Compound(_, parts) if !parts.is_empty());
        arguments.iter().all(|&argument| is_leaf(self.node(argument))).then_some(manifest)
    }

    /// Notes where the chain from a new declaration ends. Those that it mentions have been noted.
    pub fn note_shortcut(&mut self, con: Con) {
        let Some(manifest) = self.synonym(con) else { return };
        let Node::Compound(Head::Named(next), arguments) = self.node(manifest) else { return };
        let end = self.shortcuts[next].or_else(|| self.synonym(next));
        self.shortcuts[con] = end.map(|end| self.apply(next, &arguments, end));
    }

    /// Like [`Self::unfold`], but may skip names.
    pub(super) fn unfold_far(&mut self, ty: Ty) -> Option<Ty> {
        if let Node::Compound(Head::Named(con), arguments) = self.node(ty)
            && let Some(end) = self.shortcuts[con].filter(|_| !self.cons[con].revealed)
        {
            return Some(self.apply(con, &arguments, end));
        }
        self.unfold(ty)
    }
}
