//! The state that inference and the elaboration of modules share.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Loader;
use super::env::{Env, Home};
use super::files::Files;
use super::infer::TypeVariables;
use super::lookup::Unbound;
use super::modules::{Identities, Instance};
use super::predefined::predefine;
use super::store::{Con, Known, Level, Printer, SIZE_LIMIT, Store};
use super::tree::{Definition, DefinitionKind, Expansiveness, Ty, Var, VarInfo};
use crate::diagnostic::Diagnostic;
use crate::role::Role;
use crate::source::{Sources, Span};
use crate::strategy::Strategy;
use crate::syntax::ast;

/// Later errors are counted, but not described.
const MOST_ERRORS: usize = 100;

/// The level of a file's own items. Predefined types, and types declared there, have scope 0.
const TOP_LEVEL: Level = 1;

pub struct Checker<'a> {
    pub sources: &'a mut Sources,
    pub loader: &'a mut dyn Loader,
    pub files: Files,
    pub store: Store,
    pub known: Known,
    pub vars: PrimaryMap<Var, VarInfo>,
    pub rebuilt: FxHashSet<Var>,
    /// The variables that lazy code has defined. To name one by value is to run it.
    pub lazily_defined: FxHashSet<Var>,
    pub identities: Identities,
    /// The sealed types that the signature matches in progress see through.
    pub revealed: Vec<Con>,
    /// Where the definitions of the current file or local module gather.
    pub definitions: Vec<Definition>,
    pub diagnostics: Vec<Diagnostic>,
    /// Counts faults that were met again, or were not worth a message, too.
    pub errors: usize,
    pub unbound: Vec<Unbound>,
    /// How many items have been read again, for an application or a use of a module type.
    pub repeated_items: usize,
    /// An arithmetic operator that a message has just called the wrong one.
    pub wrong_operator: Option<Span>,
    pub cx: Context,
}

/// Everything that depends on where in the text the checker is.
#[derive(Clone)]
pub struct Context {
    pub env: Env,
    pub level: Level,
    /// The scope of a type that is declared here.
    pub scope: Level,
    pub type_variables: TypeVariables,
    /// The enclosing modules as they qualify a name: `M.N.`
    pub path: Rc<str>,
    /// What qualifies the name of an exception at run time. Nothing does inside an expression.
    pub label_path: Rc<str>,
    /// No path leads to this structure: it is a functor's argument.
    pub anonymous: bool,
    pub instance: Instance,
    /// This text has been checked before, and has had its messages.
    pub repeating: bool,
    pub in_applicative_functor: bool,
}

impl Context {
    pub fn new(env: Env, instance: Instance) -> Self {
        Self {
            env,
            level: TOP_LEVEL,
            scope: 0,
            type_variables: TypeVariables::closed(),
            path: "".into(),
            label_path: "".into(),
            anonymous: false,
            instance,
            repeating: false,
            in_applicative_functor: false,
        }
    }
}

impl<'a> Checker<'a> {
    pub fn new(sources: &'a mut Sources, loader: &'a mut dyn Loader) -> Self {
        let mut store = Store::default();
        let (known, predefined) = predefine(&mut store);
        let mut identities = Identities::default();
        let mut env = Env::new(Home { module: "".into(), strategy: None, in_library: true });
        env.open(&predefined);
        Self {
            sources,
            loader,
            files: Files::new(env.clone()),
            store,
            known,
            vars: PrimaryMap::new(),
            rebuilt: FxHashSet::default(),
            lazily_defined: FxHashSet::default(),
            revealed: Vec::new(),
            definitions: Vec::new(),
            diagnostics: Vec::new(),
            errors: 0,
            unbound: Vec::new(),
            repeated_items: 0,
            wrong_operator: None,
            cx: Context::new(env, identities.unique_instance()),
            identities,
        }
    }

    /// Runs `inside`, and then puts the context back as it was.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.cx.clone();
        let result = inside(self);
        self.cx = outer;
        result
    }

    pub fn deeper<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.cx.level += 1;
        let result = inside(self);
        self.cx.level -= 1;
        result
    }

    /// Starts a scope whose types nothing older may mention.
    pub fn open_type_scope(&mut self) {
        self.cx.level += 1;
        self.cx.scope = self.cx.level;
    }

    /// Runs `inside`, and keeps the definitions that it makes apart from the others.
    pub fn collecting<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (T, Vec<Definition>) {
        let outer = std::mem::take(&mut self.definitions);
        let result = inside(self);
        (result, std::mem::replace(&mut self.definitions, outer))
    }

    pub fn emit(
        &mut self,
        kind: DefinitionKind,
        expansiveness: Expansiveness,
        quantified: &[Ty],
        span: Span,
    ) {
        let params = quantified.iter().filter_map(|&ty| self.store.param(ty)).collect();
        let Home { strategy, in_library, .. } = self.cx.env.home;
        let definition = Definition { kind, strategy, in_library, params, expansiveness, span };
        if strategy.is_some_and(Strategy::is_lazy) {
            self.lazily_defined.extend(definition.variables());
        }
        self.definitions.push(definition);
    }

    /// A variable that the source does not have.
    pub fn unnamed_variable(&mut self, ty: Ty, span: Span) -> Var {
        self.vars.push(VarInfo { name: String::new(), ty, span })
    }

    pub fn role(&self, var: Var) -> Option<Role> {
        Role::marked(self.sources, self.vars[var].span)
    }

    pub fn fresh(&mut self) -> Ty {
        self.store.var(None, self.cx.level)
    }

    /// A predefined type without parameters.
    pub fn base(&mut self, con: Con) -> Ty {
        self.store.named(con, &[])
    }

    /// The span, unless it is in the library, where a message should not point.
    pub fn site(&self, span: Span) -> Option<Span> {
        (!self.files.is_library(span.file)).then_some(span)
    }

    pub fn text(&self, span: Span) -> &str {
        self.sources.file(span.file).text.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    pub fn printer(&mut self, types: &[Ty]) -> Printer {
        let mut printer = Printer::for_message(&self.cx.path);
        printer.begin(&mut self.store, types);
        printer
    }

    pub fn show(&mut self, ty: Ty) -> String {
        self.printer(&[ty]).show(&mut self.store, ty)
    }

    /// Whether an error found now would be shown.
    pub fn is_reporting(&self) -> bool {
        self.errors < MOST_ERRORS && !(self.cx.repeating && self.errors > 0)
    }

    pub fn error(&mut self, diagnostic: Diagnostic) {
        if self.is_reporting() {
            self.diagnostics.push(diagnostic);
        }
        self.errors += 1;
    }

    pub fn is_warning(&self) -> bool {
        !self.cx.repeating && !self.cx.env.home.in_library
    }

    pub fn warn(&mut self, diagnostic: Diagnostic) {
        if self.is_warning() {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Adds a label, unless the place is unknown or in the library.
    pub fn point(&self, diagnostic: Diagnostic, span: Option<Span>, text: impl Into<String>) -> Diagnostic {
        match span.and_then(|span| self.site(span)) {
            Some(span) => diagnostic.label(span, text),
            None => diagnostic,
        }
    }

    pub fn refuse(&mut self, what: &str, span: Span) {
        self.error(Diagnostic::error(format!("{what} are not supported")).label(span, ""));
    }

    pub fn report_duplicate(&mut self, noun: &str, name: &ast::Name, first: Span) {
        let diagnostic = Diagnostic::error(format!("the {noun} `{name}` occurs twice"))
            .label(name.span, "the second time")
            .label(first, "the first time");
        self.error(diagnostic);
    }

    /// Reports the names that repeat an earlier one.
    pub fn check_distinct<'n>(&mut self, noun: &str, names: impl IntoIterator<Item = &'n ast::Name>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report_duplicate(noun, name, first);
            }
        }
    }

    pub fn too_large(&mut self, span: Span) {
        let diagnostic = Diagnostic::error("this type is too large")
            .label(span, format!("written out, its type has more than {SIZE_LIMIT} parts"))
            .note("a type can double in size with each definition that uses the one before twice")
            .help("declare a record or a variant for the repeated part, so that it has a name");
        self.error(diagnostic);
    }
}

/// `1 argument`, `2 arguments`, `no arguments`
pub fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

/// `` `a`, `b` and `c` ``, cut short if there are many.
pub fn enumerate<T: std::fmt::Display>(names: &[T]) -> String {
    const SHOWN: usize = 8;
    let mut quoted: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    if names.len() > SHOWN {
        quoted.push(format!("{} more", names.len() - SHOWN));
    }
    match quoted.pop() {
        Some(last) if !quoted.is_empty() => format!("{} and {last}", quoted.join(", ")),
        last => last.unwrap_or_default(),
    }
}
