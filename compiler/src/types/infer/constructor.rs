//! Finding constructors, and applying them.

use std::rc::Rc;

use super::{Expected, Why};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast;
use crate::types::checker::{Checker, count, enumerate};
use crate::types::env::{Item, Namespace};
use crate::types::lookup::suggest;
use crate::types::store::{Constructor, Kind, Substitution, Tag};
use crate::types::tree::{Expr, ExprKind, Label, Ty};

const CONS: &str = "::";

/// `[a; b]` as `a :: b :: []`, where `construct` applies a constructor to nothing or to a pair.
pub fn spell_out<T: Clone>(
    elements: &[T],
    span: Span,
    construct: impl Fn(ast::Path, Option<Vec<T>>) -> T,
) -> T {
    let path = |text: &str| ast::Name { text: text.into(), span }.into();
    let cons = |rest, element: &T| construct(path(CONS), Some(vec![element.clone(), rest]));
    elements.iter().rfold(construct(path("[]"), None), cons)
}

/// A constructor as the typed tree names it.
pub enum Chosen {
    Index(usize),
    Label(Label),
}

impl Checker<'_> {
    /// The constructor of that name in the expected type, or else the latest in scope.
    pub(super) fn resolve_constructor(&mut self, path: &ast::Path, expected: Ty) -> Option<Rc<Constructor>> {
        let search = self.search(Namespace::Constructor, path);
        let mut in_scope = search.items.iter().filter_map(|item| match item {
            Item::Constructor(constructor) => Some(constructor),
            _ => None,
        });
        let latest = in_scope.clone().next();
        let Some(wanted) = self.store.head(expected) else {
            if latest.is_none() && !self.store.is_error(expected) {
                self.report_unbound(Namespace::Constructor, path, &search);
            }
            return latest.cloned();
        };
        if let Some(found) = in_scope.find(|each| self.store.head(each.result) == Some(wanted)) {
            return Some(found.clone());
        }
        match self.store.kind(expected) {
            Kind::Variant(all) if path.modules.is_empty() => {
                let found = all.iter().find(|each| each.name == path.name.text).or(latest);
                if found.is_none() && self.store.cons[wanted].in_library {
                    self.report_unbound(Namespace::Constructor, path, &search);
                } else if found.is_none() {
                    let names: Vec<&str> = all.iter().map(|each| &*each.name).collect();
                    self.report_no_member(Namespace::Constructor, &path.name, expected, &names);
                }
                found.cloned()
            }
            _ => {
                if latest.is_none() {
                    self.report_unbound(Namespace::Constructor, path, &search);
                }
                latest.cloned()
            }
        }
    }

    /// Whether `[a; b]` means a `list` here, and not a type that has declared its own `::`.
    pub(super) fn means_list(&mut self, expected: Ty) -> bool {
        let declares_cons = matches!(self.store.kind(expected), Kind::Variant(all) if all.iter().any(|each| &*each.name == CONS));
        let ty = match self.cx.env.all(Namespace::Constructor, &CONS.into()).next() {
            Some(Item::Constructor(latest)) if !declares_cons => latest.result,
            _ => expected,
        };
        self.is(ty, self.known.list)
    }

    /// For a constructor or a field that the type in question does not have.
    pub(super) fn report_no_member(
        &mut self,
        namespace: Namespace,
        name: &ast::Name,
        ty: Ty,
        members: &[&str],
    ) {
        let (shown, noun) = (self.show(ty), namespace.noun());
        let diagnostic = Diagnostic::error(format!("the type `{shown}` has no {noun} `{name}`"))
            .label(name.span, format!("not a {noun} of `{shown}`"));
        let mut diagnostic = suggest(diagnostic, &name.text, members.iter().copied());
        if diagnostic.help.is_empty() && !members.is_empty() {
            diagnostic = diagnostic.note(format!("it has {}", enumerate(members)));
        }
        self.error(diagnostic);
    }

    pub(super) fn choose(&mut self, constructor: &Constructor, substitution: &mut Substitution) -> Chosen {
        match &constructor.tag {
            Tag::Index(index) => Chosen::Index(*index),
            Tag::Builtin(builtin) => Chosen::Label(Label::Builtin(*builtin)),
            Tag::Defined(var, types) => {
                Chosen::Label(Label::Defined(*var, self.store.instantiate_all(types, substitution)))
            }
        }
    }

    pub(super) fn construct(
        &mut self,
        path: &ast::Path,
        argument: Option<&ast::Expr>,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let constructor = self.resolve_constructor(path, expected.ty);
        let arity = constructor.as_ref().map_or(0, |constructor| constructor.fields.len());
        let arguments = match argument.map(|argument| (argument, &*argument.kind)) {
            Some((_, ast::ExprKind::Tuple(parts))) if arity > 1 => parts.as_slice(),
            Some((argument, _)) => std::slice::from_ref(argument),
            None => &[],
        };
        let Some(constructor) =
            constructor.filter(|found| self.has_arity(found, arguments.len(), span, true))
        else {
            arguments.iter().for_each(|argument| self.check_alone(argument));
            return self.failed(expected, span);
        };
        if constructor.private {
            self.report_private(constructor.result, "built", path.span);
        }
        let mut substitution = Substitution::at(self.cx.level);
        let ty = self.store.instantiate(constructor.result, &mut substitution);
        let fields = self.store.instantiate_all(&constructor.fields, &mut substitution);
        let is_cons = &*constructor.name == CONS;
        let why = if is_cons { Why::Context } else { Why::Argument { function: path.span } };
        let is_lost = self.store.is_error(expected.ty);
        let arguments = self.shaped(ty, expected, span, |this| {
            let field = |field| if is_lost { expected } else { why.needs(field) };
            arguments.iter().zip(fields).map(|(argument, ty)| this.check(argument, field(ty))).collect()
        });
        let kind = match self.choose(&constructor, &mut substitution) {
            Chosen::Index(_) if self.is(ty, self.known.unit) => ExprKind::Tuple(vec![]),
            Chosen::Index(index) => ExprKind::Construct(index, arguments),
            Chosen::Label(label) => ExprKind::Inject(label, arguments),
        };
        kind.at(ty, span)
    }

    /// Reports a constructor that is given the wrong number of arguments.
    pub(super) fn has_arity(
        &mut self,
        constructor: &Constructor,
        given: usize,
        span: Span,
        builds: bool,
    ) -> bool {
        let (name, arity) = (&constructor.name, constructor.fields.len());
        if given != arity {
            let title = format!("the constructor `{name}` takes {}", count(arity, "argument"));
            let mut diagnostic =
                Diagnostic::error(title).label(span, format!("given {}", count(given, "argument")));
            diagnostic = self.point(diagnostic, constructor.span, "it is declared here");
            let holes = vec![if builds { "..." } else { "_" }; arity].join(", ");
            self.error(diagnostic.help(match arity {
                0 => format!("write just `{name}`"),
                1 if builds => format!("give it one; as a function it is written `fun x -> {name} x`"),
                1 => format!("write `{name} _`"),
                _ => format!("write them out: `{name} ({holes})`"),
            }));
        }
        given == arity
    }

    pub(super) fn report_private(&mut self, ty: Ty, verb: &str, span: Span) {
        let shown = self.show(ty);
        let diagnostic =
            Diagnostic::error(format!("`{shown}` is private, so its values cannot be {verb} here"))
                .label(span, "")
                .help("use the functions that its module provides");
        self.error(diagnostic);
    }
}
