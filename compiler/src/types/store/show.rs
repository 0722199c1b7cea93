//! Types as the user would write them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Con, Constructor, Field, GENERIC, Head, Kind, Node, Record, Store};
use crate::types::tree::Ty;

/// A message shows this many parts of a type, and `...` for the rest.
const PARTS_IN_A_MESSAGE: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Anywhere,
    LeftOfArrow,
    Component,
}

/// Shows several types with one naming of their variables.
pub struct Printer {
    /// The enclosing modules, as in `M.N.`, which need not be repeated.
    pub within: String,
    names: FxHashMap<Ty, String>,
    taken: FxHashSet<String>,
    next_name: usize,
    /// In a signature, the variables that are not quantified, by number.
    weak: Option<FxHashMap<Ty, usize>>,
    budget: usize,
}

impl Printer {
    pub fn for_message(within: &str) -> Self {
        let (names, taken) = Default::default();
        Self { within: within.into(), names, taken, next_name: 0, weak: None, budget: 0 }
    }

    pub fn for_signature() -> Self {
        Self { weak: Some(FxHashMap::default()), ..Self::for_message("") }
    }

    /// Starts naming variables afresh, keeping clear of the names that the user gave in `types`.
    pub fn begin(&mut self, store: &mut Store, types: &[Ty]) {
        self.names.clear();
        self.taken.clear();
        self.next_name = 0;
        for ty in store.nodes(types) {
            let given = match store.node(ty) {
                Node::Var(name) => name,
                Node::Rigid(param) => store.rigid_names[param].clone(),
                Node::Link(_) | Node::Compound(..) | Node::Error => None,
            };
            let Some(given) = given else { continue };
            let stem = if given.starts_with('$') || &*given == "_" {
                given.to_string()
            } else {
                format!("'{given}")
            };
            let numbered = (0..).map(|number| format!("{stem}{number}"));
            let name = std::iter::once(stem.clone()).chain(numbered).find(|name| !self.taken.contains(name));
            let name = name.expect("there is always another number");
            if name != "_" {
                self.taken.insert(name.clone());
            }
            self.names.insert(ty, name);
        }
    }

    pub fn show(&mut self, store: &mut Store, ty: Ty) -> String {
        self.show_at(store, ty, Position::Anywhere)
    }

    /// `C of a * b`, or `C : a -> b t`.
    pub fn show_constructor(&mut self, store: &mut Store, constructor: &Constructor) -> String {
        let fields: Vec<String> = match constructor.inline.map(|con| store.cons[con].kind.clone()) {
            Some(Kind::Record(record)) => {
                vec![format!("{{ {} }}", self.show_fields(store, &record).join(" "))]
            }
            _ => constructor.fields.iter().map(|&ty| self.show_at(store, ty, Position::Component)).collect(),
        };
        let (name, fields) = (&constructor.name, fields.join(" * "));
        let name = if &**name == "::" { "(::)" } else { name };
        match (constructor.indexed, fields.is_empty()) {
            (false, true) => name.into(),
            (false, false) => format!("{name} of {fields}"),
            (true, true) => format!("{name} : {}", self.show(store, constructor.result)),
            (true, false) => format!("{name} : {fields} -> {}", self.show(store, constructor.result)),
        }
    }

    pub fn show_fields(&mut self, store: &mut Store, record: &Record) -> Vec<String> {
        let show = |field: &Field| {
            format!(
                "{}{} : {};",
                if field.mutable { "mutable " } else { "" },
                field.name,
                self.show(store, field.ty)
            )
        };
        record.fields.iter().map(show).collect()
    }

    fn show_at(&mut self, store: &mut Store, ty: Ty, position: Position) -> String {
        self.budget = if self.weak.is_some() { usize::MAX } else { PARTS_IN_A_MESSAGE };
        let mut out = String::new();
        self.write(store, ty, position, &mut out);
        out
    }

    /// The name of `con`, without the modules that it shares with the place of the message.
    pub fn name<'a>(&self, store: &'a Store, con: Con) -> &'a str {
        let name = &store.cons[con].name;
        let mut prefixes = self.within.rmatch_indices('.').map(|(at, _)| &self.within[..=at]);
        prefixes.find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
    }

    fn write(&mut self, store: &mut Store, ty: Ty, position: Position, out: &mut String) {
        if self.budget == 0 {
            return out.push_str("...");
        }
        self.budget -= 1;
        let ty = store.find(ty);
        match store.node(ty) {
            Node::Var(_) | Node::Rigid(_) => out.push_str(&self.variable(store, ty)),
            Node::Link(_) | Node::Error => out.push('_'),
            Node::Compound(Head::Arrow, parts) => {
                bracket(position > Position::Anywhere, out, |out| {
                    self.write(store, parts[0], Position::LeftOfArrow, out);
                    out.push_str(" -> ");
                    self.write(store, parts[1], Position::Anywhere, out);
                });
            }
            Node::Compound(Head::Tuple, parts) => bracket(position == Position::Component, out, |out| {
                self.write_list(store, &parts, " * ", Position::Component, out);
            }),
            Node::Compound(Head::Named(con), arguments) => {
                let info = &store.cons[con];
                if (info.anonymous || info.revealed)
                    && let Some(unfolded) = store.unfold(ty)
                {
                    return self.write(store, unfolded, position, out);
                }
                let several = arguments.len() > 1;
                let position = if several { Position::Anywhere } else { Position::Component };
                bracket(several, out, |out| self.write_list(store, &arguments, ", ", position, out));
                out.push_str(if arguments.is_empty() { "" } else { " " });
                out.push_str(self.name(store, con));
            }
        }
    }

    fn write_list(&mut self, store: &mut Store, types: &[Ty], gap: &str, at: Position, out: &mut String) {
        for (index, &ty) in types.iter().enumerate() {
            out.push_str(if index == 0 { "" } else { gap });
            let last = self.budget == 0;
            self.write(store, ty, at, out);
            if last {
                break;
            }
        }
    }

    fn variable(&mut self, store: &mut Store, ty: Ty) -> String {
        if let Some(weak) = &mut self.weak
            && store.level(ty) != GENERIC
        {
            let next = weak.len() + 1;
            return format!("'_weak{}", weak.entry(ty).or_insert(next));
        }
        while !self.names.contains_key(&ty) {
            let (round, letter) = (self.next_name / 26, char::from(b'a' + (self.next_name % 26) as u8));
            let name = if round == 0 { format!("'{letter}") } else { format!("'{letter}{round}") };
            self.next_name += 1;
            if !self.taken.contains(&name) {
                self.names.insert(ty, name);
            }
        }
        self.names[&ty].clone()
    }
}

fn bracket(needed: bool, out: &mut String, inside: impl FnOnce(&mut String)) {
    out.push_str(if needed { "(" } else { "" });
    inside(out);
    out.push_str(if needed { ")" } else { "" });
}
