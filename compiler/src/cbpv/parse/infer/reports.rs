//! The messages about types, and the checks that wait until all types are known.

use super::unify::Clash;
use super::{DeclId, ERROR_LIMIT, Head, Inference, Node, Obligation, Sort, Ty};
use crate::cbpv::parse::ast::{Form, Term, TermKind};
use crate::cbpv::parse::suggest;
use crate::cbpv::spelling;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Form {
    pub fn noun(self) -> &'static str {
        if self == Self::Record { "field" } else { "tag" }
    }

    pub fn spell(self, member: &str) -> String {
        if self == Self::Record { spelling::name(member) } else { spelling::tag(member) }
    }
}

impl Inference {
    pub fn expect(&mut self, term: &Term, found: Ty, expected: Ty) {
        let Some(mut diagnostic) = self.mismatch(term.span, found, expected) else { return };
        let named = if let TermKind::Force(thunk) = &term.kind { thunk } else { term };
        if let TermKind::Var(name, _) = &named.kind
            && let Some(span) = self.variables.get(&name.text).and_then(|variable| variable.span)
        {
            diagnostic = diagnostic.label(span, format!("`{}` is bound here", name.text));
        }
        self.report(diagnostic);
    }

    pub fn expect_at(&mut self, span: Span, found: Ty, expected: Ty) {
        self.mismatch(span, found, expected).into_iter().for_each(|diagnostic| self.report(diagnostic));
    }

    /// Unifies, or says why not.
    pub fn mismatch(&mut self, span: Span, found: Ty, expected: Ty) -> Option<Diagnostic> {
        let clash = self.table().unify(expected, found).err()?;
        if self.errors.len() == ERROR_LIMIT {
            return None;
        }
        let [found_text, expected_text] = [found, expected].map(|ty| self.table().show(ty));
        let title = format!("this has type `{found_text}`, but `{expected_text}` is expected");
        let diagnostic = match clash {
            Clash::Different => self.advise(Diagnostic::error(title).label(span, ""), found, expected),
            Clash::NoTag(decl, tag) => {
                self.explain_missing(Diagnostic::error(title).label(span, ""), decl, &tag)
            }
            Clash::Cyclic => Diagnostic::error("the type of this would have to contain itself")
                .label(span, format!("it has type `{found_text}`, and `{expected_text}` is expected"))
                .help("a recursive type is declared, with `data` or `codata`"),
            Clash::Escapes(var) => {
                Diagnostic::error(format!("the type `{}` would leave its scope", self.table().show(var)))
                    .label(span, format!("this has type `{found_text}`, and `{expected_text}` is expected"))
                    .note("something from outside that scope would have to have this type")
            }
        };
        let has_hidden = found_text.contains('$') || expected_text.contains('$');
        Some(if has_hidden {
            diagnostic.note("`$` marks a type that an arm has unpacked: it could be any")
        } else {
            diagnostic
        })
    }

    fn advise(&mut self, diagnostic: Diagnostic, found: Ty, expected: Ty) -> Diagnostic {
        let table = self.table();
        let (Some((found, parts)), Some((expected, _))) = (table.head(found), table.head(expected)) else {
            let mut is_variable = |ty| matches!(table.node(ty), Node::Rigid { hidden: false, .. });
            let note = "a type variable stands for every type, so it is equal to no other";
            return if is_variable(found) || is_variable(expected) {
                diagnostic.note(note)
            } else {
                diagnostic
            };
        };
        match (found, expected) {
            _ if found == expected => diagnostic,
            (Head::Arrow, Head::F) => diagnostic.help(format!(
                "it still has to pop a value of type `{}`; push one with `V ' M`",
                table.show(parts[0])
            )),
            (Head::Declared(_), Head::F) => {
                diagnostic.help("it still has to pop a tag; push one with `#tag ' M`")
            }
            (Head::Label, _) if parts.len() == 1 => {
                diagnostic.help("a label with no fields still needs `()` after it")
            }
            (Head::U, _) => diagnostic.help("a thunk does nothing until it is forced: `force V to x.`"),
            (_, Head::U) => diagnostic.help("`thunk (return V)` is a thunk that returns `V`"),
            (Head::Int, Head::Float) | (Head::Float, Head::Int) => diagnostic
                .help("floats are written like `2.0`, and their operators are `+.`, `-.`, `*.` and `/.`"),
            _ => diagnostic,
        }
    }

    /// Adds to a message that a type lacks a tag or a field.
    pub fn explain_missing(&self, diagnostic: Diagnostic, decl: DeclId, member: &str) -> Diagnostic {
        let decl = &self.typing.table.decls[decl];
        let names = || decl.members.iter().map(|member| &*member.name);
        let known = match decl.members.len() {
            0 => format!("it has no {}s", decl.form.noun()),
            _ => {
                format!("its {}s are {}", decl.form.noun(), listed(names().map(|name| decl.form.spell(name))))
            }
        };
        suggest(diagnostic.note(known), if decl.form == Form::Record { "" } else { "#" }, member, names())
    }

    pub fn wrong_count(&mut self, span: Span, name: &str, noun: &str, expected: usize, found: usize) {
        let takes = match expected {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{expected} {noun}s"),
        };
        self.report(
            Diagnostic::error(format!("`{name}` takes {takes}, but has {found} here")).label(span, ""),
        );
    }

    /// Reports that the term is not of the sort that its place needs, and checks it as what it is.
    pub fn wrong_sort(&mut self, term: &Term, needed: Sort) {
        let diagnostic = match needed {
            Sort::Value => Diagnostic::error("this is a computation, but a value is needed")
                .help("to run it and name what it returns, write `M to x.` first")
                .help("to pass it on without running it, write `thunk (M)`"),
            Sort::Computation => {
                let diagnostic = Diagnostic::error("this is a value, but a computation is needed");
                match &term.kind {
                    TermKind::Var(name, _) if self.is_thunk(&name.text) => {
                        diagnostic.help(format!("to run it, write `force {}`", spelling::name(&name.text)))
                    }
                    _ => diagnostic.help("`return V` is the computation that returns the value `V`"),
                }
            }
        };
        self.report(diagnostic.label(term.span, ""));
        self.infer(term, if needed == Sort::Value { Sort::Computation } else { Sort::Value });
    }

    pub fn is_thunk(&mut self, name: &str) -> bool {
        let ty = self.variables.get(name).map(|variable| variable.ty);
        ty.is_some_and(|ty| matches!(self.table().head(ty), Some((Head::U, _))))
    }

    pub fn discharge_obligations(&mut self) {
        for obligation in std::mem::take(&mut self.obligations) {
            match obligation {
                Obligation::Covered { span, tested, tags } => {
                    self.table().close_row(tested);
                    let decl = self.table().decl_of(tested).expect("only a sum is tested for tags");
                    let spell =
                        |name: &str| if decl == DeclId::BOOL { name.into() } else { spelling::tag(name) };
                    let members = self.table().decls[decl].members.iter();
                    let missing: Vec<_> =
                        members.filter(|tag| !tags.contains(&tag.name)).map(|tag| spell(&tag.name)).collect();
                    if !missing.is_empty() {
                        let title = format!("there is no arm for {}", listed(missing.into_iter()));
                        let label = format!("this has type `{}`", self.table().show(tested));
                        self.report(
                            Diagnostic::error(title)
                                .label(span, label)
                                .help("`_. M` is an arm for all the rest"),
                        );
                    }
                }
                Obligation::Printable(span, ty) if self.table().printer(ty).is_none() => {
                    let title = format!("`print` cannot show a value of type `{}`", self.table().show(ty));
                    let note = "it shows strings, characters, integers, floats and booleans";
                    self.report(Diagnostic::error(title).label(span, "").note(note));
                }
                Obligation::Printable(..) => {}
            }
        }
        if let Some((ty, span)) = self.typing.cell
            && !self.table().has_zero(ty)
        {
            let title = format!("the cell cannot hold a value of type `{}`", self.table().show(ty));
            let note =
                "it needs a value to start with: 0, \"\", the first tag with no fields, or a tuple of those";
            self.report(Diagnostic::error(title).label(span, "").note(note));
        }
    }
}

impl super::Table {
    /// The function of the prelude that prints this type. A type that nothing decides becomes `string`.
    pub fn printer(&mut self, ty: Ty) -> Option<&'static str> {
        if let Node::Unknown { row: None, .. } = self.node(ty) {
            let string = self.apply(Head::String, &[]);
            self.unify(ty, string).ok()?;
        }
        match self.head(ty)?.0 {
            Head::String => Some("print_string"),
            Head::Char => Some("print_char"),
            Head::Int => Some("print_int"),
            Head::Float => Some("print_float"),
            Head::Declared(DeclId::BOOL) => Some("print_bool"),
            _ => None,
        }
    }

    fn has_zero(&mut self, ty: Ty) -> bool {
        self.close_row(ty);
        match self.head(ty) {
            None | Some((Head::Int | Head::Char | Head::Float | Head::String, _)) => true,
            Some((Head::Product, parts)) => parts.iter().all(|&part| self.has_zero(part)),
            Some((Head::Declared(decl), _)) => {
                self.decls[decl].members.iter().any(|tag| tag.types.is_empty())
            }
            Some(_) => false,
        }
    }
}

/// "`a`, `b` and `c`", cut short if there are many.
pub fn listed(names: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let mut names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    if names.len() > SHOWN + 1 {
        let more = format!("{} more", names.len() - SHOWN);
        names.splice(SHOWN.., [more]);
    }
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}
