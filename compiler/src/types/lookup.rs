//! Finds what a path stands for, or says what the user may have meant.

use super::absent;
use super::checker::{Checker, enumerate};
use super::env::{Contents, Item, Module, Namespace, Value};
use super::files::LAZY_SUPPORT;
use super::store::{Con, Symbol};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::Span;
use crate::syntax::ast;

/// A name that has been reported as unbound. A later definition may explain why.
pub struct Unbound {
    namespace: Namespace,
    name: Symbol,
    span: Span,
    /// The index of its message, until that has been explained.
    diagnostic: Option<usize>,
}

pub struct Search {
    /// The latest first.
    pub items: Vec<Item>,
    /// The module that was searched, for a qualified name.
    within: Option<Module>,
}

impl Checker<'_> {
    /// Looks the path up, and reports only faults on the way to its last name.
    pub fn search(&mut self, namespace: Namespace, path: &ast::Path) -> Search {
        let within = self.follow(&path.modules);
        Search { items: self.members(within.as_ref(), namespace, &path.name), within }
    }

    pub fn resolve(&mut self, namespace: Namespace, path: &ast::Path) -> Option<Item> {
        let search = self.search(namespace, path);
        if search.items.is_empty() {
            self.report_unbound(namespace, path, &search);
        }
        search.items.into_iter().next()
    }

    pub fn resolve_value(&mut self, path: &ast::Path) -> Option<Value> {
        if let Item::Value(value) = self.resolve(Namespace::Value, path)? { Some(value) } else { None }
    }

    pub fn resolve_type(&mut self, path: &ast::Path) -> Option<Con> {
        if let Item::Type(con) = self.resolve(Namespace::Type, path)? { Some(con) } else { None }
    }

    pub fn resolve_module(&mut self, path: &ast::Path) -> Module {
        match self.resolve(Namespace::Module, path) {
            Some(Item::Module(module)) => module,
            _ => self.error_module(),
        }
    }

    /// An item of the library, whatever the user has defined or opened.
    pub fn library_item(
        &mut self,
        module: &str,
        namespace: Namespace,
        name: &str,
        span: Span,
    ) -> Option<Item> {
        let module = self.library_module(module, Some(span))?;
        self.members(Some(&module), namespace, &ast::Name { text: name.into(), span }).into_iter().next()
    }

    fn follow(&mut self, steps: &[ast::ModuleStep]) -> Option<Module> {
        let mut within: Option<Module> = None;
        for (at, step) in steps.iter().enumerate() {
            let items = self.members(within.as_ref(), Namespace::Module, &step.name);
            let mut module = if let Some(Item::Module(module)) = items.first() {
                module.clone()
            } else {
                let path = ast::Path { modules: steps[..at].to_vec(), ..step.name.clone().into() };
                self.report_unbound(Namespace::Module, &path, &Search { items, within });
                self.error_module()
            };
            if !step.arguments.is_empty() {
                let path =
                    ast::Path { modules: steps[..=at].to_vec(), ..step.name.clone().into() }.to_string();
                let prefix = &path[..path.len() - step.name.text.len()];
                module = self.apply_in_path(module, step, prefix);
            }
            within = Some(module);
        }
        within
    }

    fn members(&mut self, within: Option<&Module>, namespace: Namespace, name: &ast::Name) -> Vec<Item> {
        let items: Vec<Item> = match within.map(|module| &module.contents) {
            None => self.cx.env.all(namespace, &name.text).cloned().collect(),
            Some(Contents::Structure(structure)) => {
                structure.all(namespace, &name.text).map(|entry| entry.item.clone()).collect()
            }
            Some(Contents::Functor(_) | Contents::Error) => vec![],
        };
        if !items.is_empty() {
            return items;
        }
        let in_stdlib = within.is_some_and(|module| self.files.is_stdlib(module));
        let found = match (namespace, within) {
            (Namespace::Module, None) => self.file_module(name).map(Item::Module),
            (Namespace::Module, _) if in_stdlib => {
                self.library_module(&name.text, Some(name.span)).map(Item::Module)
            }
            (Namespace::Type, None) if &*name.text == "lazy_t" => {
                self.library_item(LAZY_SUPPORT, Namespace::Type, "t", name.span)
            }
            _ if in_stdlib => self.files.predefined.all(namespace, &name.text).next().cloned(),
            _ => None,
        };
        found.into_iter().collect()
    }

    pub fn report_unbound(&mut self, namespace: Namespace, path: &ast::Path, search: &Search) {
        let (name, noun) = (&path.name, namespace.noun());
        let full: Symbol = path.to_string().into();
        let incomplete = match search.within.as_ref().map(|module| &module.contents) {
            None => self.cx.env.incomplete,
            Some(Contents::Structure(structure)) => structure.incomplete,
            Some(Contents::Functor(_)) => false,
            Some(Contents::Error) => true,
        };
        let same =
            |old: &Unbound| (old.namespace, &old.name, old.span.file) == (namespace, &full, name.span.file);
        if incomplete || !self.is_reporting() || self.unbound.iter().any(same) {
            self.errors += 1;
            return;
        }
        let module = full.strip_suffix(&*name.text).unwrap_or("").trim_end_matches('.');
        let diagnostic = match search.within.as_ref().map(|module| &module.contents) {
            Some(Contents::Structure(structure)) => {
                let diagnostic = Diagnostic::error(format!("the module `{module}` has no {noun} `{name}`"))
                    .label(name.span, format!("not in `{module}`"));
                if structure.hides(namespace, &name.text) {
                    diagnostic.help(format!("`{module}` defines it, but its signature does not list it"))
                } else {
                    absent::explain(&diagnostic, module, namespace, &name.text)
                        .unwrap_or_else(|| suggest(diagnostic, &name.text, structure.names(namespace)))
                }
            }
            Some(_) => Diagnostic::error(format!("`{module}` is a functor, so it has no {noun} `{name}`"))
                .label(path.span, "")
                .help(format!("apply it first: `module M = {module} (...)`")),
            None => self.unknown_name(namespace, name),
        };
        let index = Some(self.diagnostics.len());
        self.unbound.push(Unbound { namespace, name: full, span: name.span, diagnostic: index });
        self.error(diagnostic);
    }

    fn unknown_name(&mut self, namespace: Namespace, name: &ast::Name) -> Diagnostic {
        let diagnostic = Diagnostic::error(format!("there is no {} named `{name}`", namespace.noun()))
            .label(name.span, "not defined");
        if let Some(advice) = habit(namespace, &name.text) {
            return diagnostic.help(advice);
        }
        if let Some(explained) = absent::explain(&diagnostic, "", namespace, &name.text) {
            return explained;
        }
        let mut files = vec![];
        if namespace == Namespace::Module {
            if self.cx.env.home.module == name.text {
                return diagnostic
                    .note(format!("this file is `{name}`, and names its own items without a prefix"));
            }
            if let Some(file) = self.loader.unfit_file(&name.text) {
                return diagnostic
                    .note(format!("there is `{file}`, but a CBPV or While file cannot be a module"))
                    .help("a module is a .cbv, .ml or .cbn file");
            }
            files = self.loader.names();
            files.extend(public_library_modules().into_iter().map(str::to_owned));
        }
        let candidates = self.cx.env.names(namespace).chain(files.iter().map(String::as_str));
        let diagnostic = suggest(diagnostic, &name.text, candidates);
        let elsewhere = self.modules_that_have(namespace, &name.text);
        match (namespace, elsewhere.as_slice()) {
            (_, [only]) => diagnostic.help(format!("there is `{only}`")),
            (_, [_, ..]) => diagnostic.help(format!("there are {}", enumerate(&elsewhere))),
            (Namespace::Module, []) if diagnostic.help.is_empty() => {
                let (initial, rest) = name.text.split_at(name.text.ceil_char_boundary(1));
                let file = initial.to_lowercase() + rest;
                diagnostic.note(format!(
                    "it is not in the library, and there is no `{file}.cbv` beside the main file"
                ))
            }
            _ => diagnostic,
        }
    }

    /// The qualified names under which the item can be had.
    fn modules_that_have(&self, namespace: Namespace, name: &Symbol) -> Vec<String> {
        let has_it = |module: &&str| match self.cx.env.all(Namespace::Module, &(*module).into()).next() {
            Some(Item::Module(Module { contents: Contents::Structure(structure), .. })) => {
                structure.get(namespace, name).is_some()
            }
            _ => false,
        };
        let mut modules: Vec<&str> = self.cx.env.names(Namespace::Module).filter(has_it).collect();
        if modules.is_empty() && namespace == Namespace::Value {
            // The text is enough for a hint, and saves checking the whole library.
            let lines = ["val", "external"].map(|word| format!("\n{word} {name} :"));
            let lists_it = |module: &library::Module| {
                let text = module.interface.map_or(module.text, |(_, text)| text);
                lines.iter().any(|line| text.contains(line))
            };
            modules.extend(
                public_library_modules()
                    .into_iter()
                    .filter(|name| library::module(name).is_some_and(lists_it)),
            );
        }
        modules.sort_unstable();
        modules.into_iter().map(|module| format!("{module}.{name}")).collect()
    }

    /// Improves the message about an earlier use of `name`, which is defined only now, `at` that place.
    /// The use is inside the definition if that is given.
    pub fn explain_unbound(
        &mut self,
        namespace: Namespace,
        name: &Symbol,
        at: Span,
        definition: Option<Span>,
    ) {
        let is_it =
            |old: &&mut Unbound| (old.namespace, &old.name, old.span.file) == (namespace, name, at.file);
        let Some(unbound) = self.unbound.iter_mut().find(is_it) else { return };
        let inside = definition.is_some_and(|span| (span.start..span.end).contains(&unbound.span.start));
        let Some(index) = unbound.diagnostic.take() else { return };
        let (label, help) = match (inside, namespace) {
            (true, Namespace::Value) => (
                "this definition is not recursive",
                format!("write `let rec {name}` so that it can use itself"),
            ),
            (true, _) => ("this definition cannot use itself", "define what it needs before it".into()),
            (false, Namespace::Value | Namespace::Type) => (
                "it is defined here, after its use",
                format!(
                    "move the definition up, or join the two with `{} ... and ...`",
                    if namespace == Namespace::Value { "let rec" } else { "type" }
                ),
            ),
            (false, _) => ("it is defined here, after its use", "move the definition up".into()),
        };
        let diagnostic = &mut self.diagnostics[index];
        diagnostic.labels.push((at, label.into()));
        diagnostic.notes.clear();
        diagnostic.help = vec![help];
    }

    /// Whether a message says that this value is unbound somewhere inside `span`.
    pub fn is_unbound_within(&self, name: &Symbol, span: Span) -> bool {
        let inside = |at: Span| at.file == span.file && (span.start..span.end).contains(&at.start);
        self.unbound.iter().any(|unbound| unbound.name == *name && inside(unbound.span))
    }
}

fn public_library_modules() -> Vec<&'static str> {
    let is_helper =
        |name: &str| ["_seed", "_support", "_tree", "_type"].iter().any(|end| name.ends_with(end));
    library::names().filter(|name| !is_helper(name) && *name != "Prelude").collect()
}

/// Advice for a name that other languages have.
fn habit(namespace: Namespace, name: &str) -> Option<&'static str> {
    Some(match (namespace, name) {
        (Namespace::Value, "return") => "there is no `return`: a function gives back its last expression",
        (Namespace::Value, "print" | "println") => "use `print_endline`, `print_int` or `Printf.printf`",
        (Namespace::Value, "null" | "nil") => "use `None` for a missing value, or `[]` for the empty list",
        (Namespace::Value, "%") => "the remainder is written `mod`",
        (Namespace::Value, "++") => "`^` joins strings, `@` joins lists, and `incr` counts up",
        (Namespace::Value, "/=" | "!==") => "inequality is written `<>`",
        (Namespace::Value, "===") => "equality is written `=`",
        (Namespace::Value, "+=" | "-=") => "update a reference with `r := !r + 1`",
        (Namespace::Value, "perform") => "write `Effect.perform`, or `open Effect`",
        (Namespace::Value, "continue" | "discontinue") => "it is in `Effect.Deep`: write `open Effect.Deep`",
        (Namespace::Constructor, "True" | "False") => "the booleans are `true` and `false`, in lower case",
        (Namespace::Constructor, "Unhandled") => "write `Effect.Unhandled`",
        _ => return None,
    })
}

pub fn suggest<'a>(
    diagnostic: Diagnostic,
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    match nearest(name, candidates) {
        Some(meant) => diagnostic.help(format!("did you mean `{meant}`?")),
        None => diagnostic,
    }
}

/// The nearest of the candidates, if it is near enough for `name` to be a slip.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = match name.len() {
        0..=2 => 0,
        3..=4 => 1,
        5..=8 => 2,
        _ => 3,
    };
    let lower = name.to_lowercase();
    let near = candidates
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    near.min().filter(|&(distance, _)| distance <= allowed).map(|(_, candidate)| candidate)
}
