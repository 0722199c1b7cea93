//! Values for the tests of the modules that work through [`Inspect`]. They are never freed.

use crate::inspect::{Inspect, View};

pub type Sample = &'static Node;

pub struct Node {
    view: View,
    fields: Vec<Sample>,
    bytes: Vec<u8>,
}

impl Inspect for Sample {
    fn view(&self) -> View {
        self.view
    }

    fn field(&self, index: usize) -> Self {
        self.fields[index]
    }

    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        read(&self.bytes)
    }

    fn is(&self, other: &Self) -> bool {
        core::ptr::eq(*self, *other)
    }
}

fn leaf(view: View, bytes: &str) -> Sample {
    Box::leak(Box::new(Node { view, fields: vec![], bytes: bytes.into() }))
}

fn branch(view: impl FnOnce(usize) -> View, fields: impl IntoIterator<Item = Sample>) -> Sample {
    let fields = Vec::from_iter(fields);
    Box::leak(Box::new(Node { view: view(fields.len()), fields, bytes: vec![] }))
}

pub fn int(number: i64) -> Sample {
    leaf(View::Int(number), "")
}

pub fn float(number: f64) -> Sample {
    leaf(View::Float(number), "")
}

pub fn text(contents: &str) -> Sample {
    leaf(View::Text, contents)
}

pub fn code() -> Sample {
    leaf(View::Code, "")
}

pub fn label(id: i64, name: &str) -> Sample {
    leaf(View::Label { id }, name)
}

pub fn block(tag: u32, fields: impl IntoIterator<Item = Sample>) -> Sample {
    branch(|len| View::Block { tag, len }, fields)
}

pub fn tuple(fields: impl IntoIterator<Item = Sample>) -> Sample {
    block(0, fields)
}

pub fn array(fields: impl IntoIterator<Item = Sample>) -> Sample {
    branch(|len| View::Array { len }, fields)
}

pub fn inject(label: Sample, fields: impl IntoIterator<Item = Sample>) -> Sample {
    branch(|len| View::Injection { len }, [label].into_iter().chain(fields))
}

pub fn list(items: impl IntoIterator<Item = Sample, IntoIter: DoubleEndedIterator>) -> Sample {
    items.into_iter().rfold(int(0), |tail, head| tuple([head, tail]))
}
