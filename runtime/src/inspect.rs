//! A view of values that does not depend on how they are stored, so that comparison, hashing and the
//! printing of exceptions are written once, for compiled programs and for the reference machine.

/// The tag of a lazy value, which no constructor has. Its one field is its state: once it has been
/// forced, a block of tag 0 that holds the result.
pub const LAZY: u32 = crate::layout::Header::TAGS as u32;

/// A cheap handle on a value.
pub trait Inspect: Clone {
    fn view(&self) -> View;

    /// A part of a [`View::Block`], a [`View::Array`] or a [`View::Injection`].
    fn field(&self, index: usize) -> Self;

    /// Lends the contents of a [`View::Text`], or the name of a [`View::Label`].
    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R;

    /// Whether the two are one object.
    fn is(&self, other: &Self) -> bool;

    /// The result of a [`LAZY`] block, if it has been forced.
    fn forced(&self) -> Option<Self> {
        let state = self.field(0);
        (state.view() == View::Block { tag: 0, len: 1 }).then(|| state.field(0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    /// An integer, a character, `()`, or a constructor without fields, numbered among its like.
    Int(i64),
    Float(f64),
    Text,
    /// A tuple or a record (tag 0), or a constructor with fields, numbered among its like.
    Block {
        tag: u32,
        len: usize,
    },
    Array {
        len: usize,
    },
    /// A constructor of an extensible type. One without fields is also the value that it builds.
    Label {
        id: i64,
    },
    /// A value of an extensible type that has fields: part 0 is its label.
    Injection {
        len: usize,
    },
    /// A function, a thunk or a continuation.
    Code,
}
