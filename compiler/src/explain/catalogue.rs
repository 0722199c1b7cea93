//! The tables of a page. Strategies, targets and steps have much in common, so whatever they show is
//! stored once and known by its index.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use super::pieces;
use crate::inspect::record::Excerpt;
use crate::source::{FileId, Located, Sources, Span};
use crate::tokens::Language;

#[derive(Default)]
pub struct Catalogue {
    /// Each translation reads the modules anew. This is the first reading of each.
    firsts: FxHashMap<FileId, FileId>,
    /// With the first reading of their files.
    places: Table<Span>,
    listings: Table<Json>,
    terms: Table<(String, Option<usize>)>,
    /// Those that some step applies.
    pub rules: BTreeMap<&'static str, [&'static str; 2]>,
}

impl Catalogue {
    pub fn place(&mut self, span: Span, sources: &Sources) -> usize {
        let file = self.first_reading(span.file, sources);
        self.places.index(Span { file, ..span })
    }

    pub fn listing(&mut self, located: &Located, language: Language, sources: &Sources) -> usize {
        let end = pieces::shown(&located.text).0.len();
        let marks = located.marks.iter().filter(|(range, _)| range.start < end);
        let marks = marks.map(|(range, span)| (range.clone(), self.place(*span, sources))).collect();
        self.code(&located.text, language, marks)
    }

    /// What stands in a pane that has no listing.
    pub fn message(&mut self, message: &str) -> usize {
        self.listings.index(json!({ "message": message }))
    }

    pub fn term(&mut self, term: &Excerpt, sources: &Sources) -> usize {
        let place = term.span.map(|span| self.place(span, sources));
        self.terms.index((term.text.clone(), place))
    }

    /// Adds the source files, in which every place that anything has come from can be pointed at.
    /// Only the main file can be in any language but the surface one.
    pub fn finish(mut self, sources: &Sources, main: Language) -> Json {
        let all = sources.user_files().map(|(id, _)| id);
        let ids: Vec<FileId> = all.filter(|&id| self.first_reading(id, sources) == id).collect();
        let mut marks = vec![vec![]; ids.len()];
        let place = |(index, span): (usize, Span)| {
            let (file, position) = (ids.partition_point(|&id| id < span.file), sources.position(span));
            marks[file].push((span.range(), index));
            json!({ "file": file, "start": span.start, "end": span.end, "line": position.line })
        };
        let places = std::mem::take(&mut self.places).into_rows().enumerate().map(place).collect::<Json>();
        let file = |(index, (id, marks))| {
            let (source, language) = (sources.file(id), if index == 0 { main } else { Language::Surface });
            json!({ "name": &*source.name, "listing": self.code(&source.text, language, marks) })
        };
        let files = ids.into_iter().zip(marks).enumerate().map(file).collect();
        let term = |(text, place): (String, Option<usize>)| json!({ "pieces": pieces::lines(&text, Language::Cbpv, vec![]).pop(), "place": place });
        Json::from_iter([
            ("files", files),
            ("places", places),
            ("listings", self.listings.into_rows().collect()),
            ("terms", self.terms.into_rows().map(term).collect()),
            ("rules", json!(self.rules)),
        ])
    }

    fn code(&mut self, text: &str, language: Language, marks: Vec<(Range<usize>, usize)>) -> usize {
        let (text, notice) = pieces::shown(text);
        let lines = Json::from(pieces::lines(text, language, marks));
        self.listings.index(Json::from_iter([("lines", lines), ("notice", notice.into())]))
    }

    fn first_reading(&mut self, id: FileId, sources: &Sources) -> FileId {
        *self.firsts.entry(id).or_insert_with(|| {
            let file = sources.file(id);
            let mut all = sources.user_files();
            all.find(|(_, other)| other.name == file.name && other.text == file.text).map_or(id, |(id, _)| id)
        })
    }
}

/// Distinct rows, numbered in the order in which they first came.
struct Table<Row>(FxHashMap<Row, usize>);

impl<Row: Eq + Hash> Table<Row> {
    fn index(&mut self, row: Row) -> usize {
        let next = self.0.len();
        *self.0.entry(row).or_insert(next)
    }

    fn into_rows(self) -> impl Iterator<Item = Row> {
        let mut rows: Vec<_> = self.0.into_iter().collect();
        rows.sort_by_key(|&(_, index)| index);
        rows.into_iter().map(|(row, _)| row)
    }
}

impl<Row> Default for Table<Row> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}
