//! Types in messages, as they would be written. What is not yet known is `_`.

use super::table::{Head, Node, Sort, Table, Ty};
use crate::cbpv::parse::ast::Form;
use crate::cbpv::spelling;

/// A type with more parts than this is cut short.
const PARTS_SHOWN: usize = 60;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Strength {
    Arrow,
    Sum,
    Product,
    Atom,
}

struct Show<'t> {
    table: &'t mut Table,
    budget: usize,
}

impl Table {
    pub fn show(&mut self, ty: Ty) -> String {
        Show { table: self, budget: PARTS_SHOWN }.at(Strength::Arrow, ty)
    }
}

impl Show<'_> {
    fn at(&mut self, least: Strength, ty: Ty) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return "…".into() };
        self.budget = budget;
        let (strength, text) = match self.table.node(ty) {
            Node::Unknown { row: Some(row), sort, .. } => {
                let tags = row.iter().map(|(tag, types)| (&**tag, &types[..]));
                (Strength::Atom, self.tags(sort, tags.collect(), &["…"]))
            }
            Node::Unknown { .. } | Node::Link(_) => (Strength::Atom, "_".into()),
            Node::Rigid { name, hidden, .. } => {
                (Strength::Atom, format!("{}{name}", if hidden { "$" } else { "" }))
            }
            Node::Apply { head, arguments, .. } => self.applied(head, &arguments),
        };
        if strength < least { format!("({text})") } else { text }
    }

    fn list(&mut self, least: Strength, types: &[Ty], separator: &str) -> String {
        let shown: Vec<_> = types.iter().take(self.budget + 1).map(|&ty| self.at(least, ty)).collect();
        shown.join(separator)
    }

    fn with_arguments(&mut self, name: &str, types: &[Ty]) -> String {
        if types.is_empty() {
            name.into()
        } else {
            format!("{name}({})", self.list(Strength::Arrow, types, ", "))
        }
    }

    fn applied(&mut self, head: Head, arguments: &[Ty]) -> (Strength, String) {
        let atom = match (head, arguments) {
            (Head::Arrow, &[argument, rest]) => {
                let text =
                    format!("{} -> {}", self.at(Strength::Sum, argument), self.at(Strength::Arrow, rest));
                return (Strength::Arrow, text);
            }
            (Head::Product, []) => "unit".into(),
            (Head::Product, _) => return (Strength::Product, self.list(Strength::Atom, arguments, " * ")),
            (Head::U, &[body]) => format!("U {}", self.at(Strength::Atom, body)),
            (Head::F, &[result]) => format!("F {}", self.at(Strength::Atom, result)),
            (Head::Label, [fields @ .., built]) => {
                format!(
                    "label({}) {}",
                    self.list(Strength::Arrow, fields, ", "),
                    self.at(Strength::Atom, *built)
                )
            }
            (Head::Array, _) => self.with_arguments("array", arguments),
            (Head::Int, _) => "int".into(),
            (Head::Char, _) => "char".into(),
            (Head::Float, _) => "float".into(),
            (Head::String, _) => "string".into(),
            (Head::Any, _) => "any".into(),
            (Head::Declared(id), _) => {
                let decl = &self.table.decls[id];
                let (sort, names) = (decl.form.sort(), decl.members.iter().map(|member| member.name.clone()));
                if let Some(name) = &decl.name {
                    return (Strength::Atom, self.with_arguments(&spelling::type_name(name), arguments));
                }
                let names: Vec<_> = names.collect();
                let separator = if decl.form == Form::Pi { " & " } else { " + " };
                let types: Vec<_> =
                    (0..names.len()).map(|index| self.table.member_types(id, arguments, index)).collect();
                match names.iter().zip(&types).map(|(tag, types)| (&**tag, &types[..])).collect::<Vec<_>>()[..]
                {
                    [("l", [_]), ("r", [_])] => {
                        return (Strength::Sum, self.list(Strength::Product, arguments, separator));
                    }
                    ref tags => self.tags(sort, tags.to_vec(), &[]),
                }
            }
            (Head::Arrow | Head::U | Head::F | Head::Label, _) => {
                unreachable!("a type has all its arguments")
            }
        };
        (Strength::Atom, atom)
    }

    fn tags(&mut self, sort: Sort, tags: Vec<(&str, &[Ty])>, more: &[&str]) -> String {
        let more = if tags.len() > PARTS_SHOWN { &["…"] } else { more };
        let shown = tags.into_iter().take(PARTS_SHOWN).map(|(tag, types)| match sort {
            Sort::Value => self.with_arguments(&spelling::tag(tag), types),
            Sort::Computation => format!("{}. {}", spelling::tag(tag), self.list(Strength::Arrow, types, "")),
        });
        let shown: Vec<String> = shown.chain(more.iter().map(|&text| text.into())).collect();
        let word = if sort == Sort::Value { "sum" } else { "prod" };
        if shown.is_empty() { format!("{word} {{}}") } else { format!("{word} {{ {} }}", shown.join(" | ")) }
    }
}
