//! A stack whose copies share their items: scopes, continuations and paths.

use super::shared::Shared;

pub struct List<T>(Option<Shared<Link<T>>>);

struct Link<T> {
    first: T,
    rest: List<T>,
    len: usize,
}

impl<T> List<T> {
    pub const EMPTY: Self = Self(None);

    pub fn with(self, first: T) -> Self {
        Self(Some(Shared::new(Link { first, len: self.len() + 1, rest: self })))
    }

    pub fn push(&mut self, first: T) {
        *self = Self(self.0.take()).with(first);
    }

    pub fn split(&self) -> Option<(&T, &Self)> {
        let Some(link) = &self.0 else { return None };
        Some((&link.first, &link.rest))
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.len)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        let mut list = self;
        std::iter::from_fn(move || {
            let (first, rest) = list.split()?;
            list = rest;
            Some(first)
        })
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
