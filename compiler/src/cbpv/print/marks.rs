//! Renders a document, and notes where the parts that have a source end up.

use pretty::{Render, RenderAnnotated};

use super::layout::Doc;
use crate::source::{Located, Span};

pub fn render(doc: &Doc, width: usize) -> Located {
    let mut marker = Marker::default();
    doc.render_raw(width, &mut marker).expect("a string can be written to");
    marker.located
}

#[derive(Default)]
struct Marker {
    located: Located,
    /// The indices of the marks that have not ended yet.
    open: Vec<usize>,
}

impl Render for Marker {
    type Error = std::fmt::Error;

    fn write_str(&mut self, text: &str) -> Result<usize, Self::Error> {
        self.located.push(text);
        Ok(text.len())
    }

    fn fail_doc(&self) -> Self::Error {
        std::fmt::Error
    }
}

impl RenderAnnotated<'_, Span> for Marker {
    fn push_annotation(&mut self, span: &Span) -> Result<(), Self::Error> {
        let Located { text, marks } = &mut self.located;
        self.open.push(marks.len());
        marks.push((text.len()..text.len(), *span));
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), Self::Error> {
        let index = self.open.pop().expect("annotations nest");
        self.located.marks[index].0.end = self.located.text.len();
        Ok(())
    }
}
