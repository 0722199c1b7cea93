//! Types as they are written in the source.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, TypeKind};
use crate::types::checker::{Checker, count};
use crate::types::store::{GENERIC, Head, Level, Symbol};
use crate::types::tree::Ty;

/// The named type variables in scope, and what a new name means.
#[derive(Clone)]
pub struct TypeVariables {
    names: Rc<FxHashMap<Symbol, Ty>>,
    mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// In an expression: an unknown that the whole top-level definition shares, at its level.
    Flexible(Level),
    /// In a `val`, an `external` or an operation: any type at all.
    Quantified,
    /// In a declaration: a mistake.
    Closed,
}

impl TypeVariables {
    pub fn flexible(level: Level) -> Self {
        Self { names: Rc::default(), mode: Mode::Flexible(level) }
    }

    pub fn quantified() -> Self {
        Self { names: Rc::default(), mode: Mode::Quantified }
    }

    pub fn closed() -> Self {
        Self { names: Rc::default(), mode: Mode::Closed }
    }

    /// The parameters of a declaration, and nothing else.
    pub fn parameters(written: &[ast::TypeParameter], params: &[Ty]) -> Self {
        let named = written.iter().zip(params).filter_map(|(each, &ty)| Some((each.name.clone()?.text, ty)));
        Self { names: Rc::new(named.collect()), mode: Mode::Closed }
    }

    /// Returns what the name stood for before.
    fn set(&mut self, name: &Symbol, ty: Option<Ty>) -> Option<Ty> {
        let names = Rc::make_mut(&mut self.names);
        match ty {
            Some(ty) => names.insert(name.clone(), ty),
            None => names.remove(name),
        }
    }
}

impl Checker<'_> {
    pub fn with_type_variables<T>(
        &mut self,
        variables: TypeVariables,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.cx.type_variables, variables);
        let result = inside(self);
        self.cx.type_variables = outer;
        result
    }

    /// The type of a `val` or an `external`.
    pub fn scheme(&mut self, written: &ast::Type) -> Ty {
        self.with_type_variables(TypeVariables::quantified(), |this| this.written_type(written))
    }

    /// `'a 'b. t`, with a new rigid variable for each name.
    pub(super) fn polymorphic_annotation(&mut self, scheme: &ast::Scheme) -> (Ty, Vec<Ty>) {
        let names = scheme.variables.iter().map(|name| &name.text);
        let rigids: Vec<Ty> =
            names.clone().map(|name| self.store.rigid(Some(name.clone()), self.cx.level)).collect();
        let variables = &mut self.cx.type_variables;
        let hidden: Vec<_> =
            names.zip(&rigids).map(|(name, &ty)| (name, variables.set(name, Some(ty)))).collect();
        let ty = self.written_type(&scheme.body);
        for (name, outer) in hidden.into_iter().rev() {
            self.cx.type_variables.set(name, outer);
        }
        (ty, rigids)
    }

    pub fn written_types(&mut self, written: &[ast::Type]) -> Vec<Ty> {
        written.iter().map(|each| self.written_type(each)).collect()
    }

    pub fn written_type(&mut self, written: &ast::Type) -> Ty {
        let ty = match &*written.kind {
            TypeKind::Any => return self.type_variable(None, written),
            TypeKind::Var(name) => return self.type_variable(Some(&name.text), written),
            TypeKind::Alias(inner, name) => return self.type_alias(inner, name),
            TypeKind::Arrow(from, to) => {
                let (from, to) = (self.written_type(from), self.written_type(to));
                self.store.arrow(from, to)
            }
            TypeKind::Tuple(parts) => {
                let parts = self.written_types(parts);
                self.store.compound(Head::Tuple, parts)
            }
            TypeKind::Named(path, arguments) => self.named_type(path, arguments, written),
        };
        self.store.set_origin(ty, self.site(written.span));
        ty
    }

    fn named_type(&mut self, path: &ast::Path, arguments: &[ast::Type], whole: &ast::Type) -> Ty {
        let mut types = self.written_types(arguments);
        let Some(con) = self.resolve_type(path) else { return self.store.error() };
        let arity = self.store.cons[con].params.len();
        if let [only] = arguments
            && matches!(*only.kind, TypeKind::Any)
        {
            types.extend((1..arity).map(|_| self.type_variable(None, only)));
        }
        if types.len() == arity {
            return self.store.named(con, &types);
        }
        let example = match arity {
            0 => path.to_string(),
            1 => format!("int {path}"),
            _ => format!("({}) {path}", vec!["int"; arity].join(", ")),
        };
        let diagnostic = Diagnostic::error(format!("the type `{path}` takes {}", count(arity, "argument")))
            .label(whole.span, format!("given {}", count(types.len(), "argument")))
            .help(format!("it is written like `{example}`"));
        self.error(self.point(diagnostic, self.store.cons[con].span, "it is declared here"));
        self.store.error()
    }

    fn type_variable(&mut self, name: Option<&Symbol>, written: &ast::Type) -> Ty {
        if let Some(&ty) = name.and_then(|name| self.cx.type_variables.names.get(name)) {
            return ty;
        }
        let ty = match (self.cx.type_variables.mode, name) {
            (Mode::Flexible(_), None) => self.fresh(),
            (Mode::Flexible(level), Some(_)) => self.store.var(name.cloned(), level),
            (Mode::Quantified, _) => self.store.rigid(name.cloned(), GENERIC),
            (Mode::Closed, _) => {
                let shown = name.map_or("_".into(), |name| format!("'{name}"));
                let diagnostic = Diagnostic::error(format!("the type variable `{shown}` is not declared"))
                    .label(written.span, "not a parameter of this declaration")
                    .help("a type lists its variables before its name, as in `type 'a t`; an exception has none");
                self.error(diagnostic);
                self.store.error()
            }
        };
        if let Some(name) = name {
            self.cx.type_variables.set(name, Some(ty));
        }
        ty
    }

    /// `t as 'a`
    fn type_alias(&mut self, inner: &ast::Type, name: &ast::Name) -> Ty {
        let ty = self.written_type(inner);
        let variables = &mut self.cx.type_variables;
        if variables.names.contains_key(&name.text) || matches!(variables.mode, Mode::Flexible(_)) {
            let variable = self.type_variable(Some(&name.text), inner);
            if self.store.unify(ty, variable, None).is_err() {
                let title = format!("`'{name}` already stands for another type, or is part of this one");
                self.error(Diagnostic::error(title).label(name.span, ""));
            }
        } else {
            variables.set(&name.text, Some(ty));
        }
        ty
    }
}
