//! Names in nested scopes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub struct Scope<T> {
    visible: FxHashMap<Rc<str>, T>,
    /// Each name bound, with what it hid.
    trail: Vec<(Rc<str>, Option<T>)>,
}

impl<T> Default for Scope<T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), trail: vec![] }
    }
}

impl<T> Scope<T> {
    pub fn bind(&mut self, name: Rc<str>, meaning: T) {
        let hidden = self.visible.insert(name.clone(), meaning);
        self.trail.push((name, hidden));
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.visible.get(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(|name| &**name)
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (name, hidden) in self.trail.drain(mark..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }
}
