//! Files as modules. Each is read when its name is first unbound, and checked once.

use std::path::Path;

use cbpv_runtime::exception::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Unit;
use super::checker::{Checker, Context};
use super::env::{Contents, Env, Home, Item, Module, Namespace};
use super::modules::Identity;
use super::store::{Con, Symbol, Variance};
use super::tree::Definition;
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::{FileId, Span};
use crate::strategy::Strategy;
use crate::syntax::{self, ast};

pub const STDLIB: &str = "Stdlib";
pub const LAZY_SUPPORT: &str = "Lazy_support";

/// The part of `Stdlib` that is compiled under its caller's strategy.
const PRELUDE: &str = "Prelude";

#[derive(Clone)]
pub struct Files {
    pub predefined: Env,
    /// `predefined` with `Stdlib` open, and the identity of `Stdlib`.
    standard: Option<(Env, Identity)>,
    /// By name and by whether it is the library's. `None` if there is no such file.
    loaded: FxHashMap<(Symbol, bool), Option<Module>>,
    /// The files being checked, each with the place where the one before it needs it.
    loading: Vec<(Home, Option<Span>)>,
    library_files: FxHashSet<FileId>,
    finished: FxHashMap<FileId, usize>,
    /// Those of every finished file, in the order in which they run.
    pub definitions: Vec<Definition>,
    /// The type that a string literal can also have.
    pub format: Option<Con>,
}

impl Files {
    pub fn new(predefined: Env) -> Self {
        let (loaded, loading, library_files, finished, definitions) = Default::default();
        Self {
            predefined,
            standard: None,
            loaded,
            loading,
            library_files,
            finished,
            definitions,
            format: None,
        }
    }

    pub fn is_library(&self, file: FileId) -> bool {
        self.library_files.contains(&file)
    }

    pub fn is_stdlib(&self, module: &Module) -> bool {
        self.standard.as_ref().is_some_and(|(_, identity)| *identity == module.identity)
    }

    /// How many files were finished before this one.
    pub fn rank(&self, file: FileId) -> usize {
        self.finished.get(&file).copied().unwrap_or(0)
    }
}

impl Checker<'_> {
    pub fn main_module(&mut self, main: Unit) -> Module {
        let file = Path::new(&*self.sources.file(main.implementation).name);
        let stem = file.file_name().and_then(|name| name.to_str()?.split('.').next()).unwrap_or("");
        let mut letters = stem.chars();
        let name: String =
            letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect();
        let home = Home { module: name.into(), strategy: Some(main.strategy), in_library: false };
        self.load(home, main.implementation, main.interface, None)
    }

    /// The user's file of that name, or else the library's. The library sees only itself.
    pub fn file_module(&mut self, name: &ast::Name) -> Option<Module> {
        let home = &self.cx.env.home;
        // As in OCaml, the user's list.cbv means the library's when it says `List`.
        let own_name = home.module == name.text;
        let user = if home.in_library || own_name { None } else { self.user_module(name) };
        user.or_else(|| self.library_module(&name.text, Some(name.span)))
    }

    fn user_module(&mut self, name: &ast::Name) -> Option<Module> {
        let key = (name.text.clone(), false);
        if let Some(known) = self.known_module(&key, Some(name.span)) {
            return known;
        }
        let module = match self.loader.find(&name.text, self.sources) {
            Ok(unit) => unit.map(|unit| {
                let home =
                    Home { module: name.text.clone(), strategy: Some(unit.strategy), in_library: false };
                self.load(home, unit.implementation, unit.interface, Some(name.span))
            }),
            Err(diagnostic) => {
                self.error(diagnostic.label(name.span, format!("`{name}` is needed here")));
                Some(self.error_module())
            }
        };
        self.files.loaded.insert(key, module.clone());
        module
    }

    pub fn library_module(&mut self, name: &str, needed_at: Option<Span>) -> Option<Module> {
        let key = (name.into(), true);
        if let Some(known) = self.known_module(&key, needed_at) {
            return known;
        }
        let source = library::module(name)?;
        let implementation = self.sources.add_library(source.file, source.text);
        let interface = source.interface.map(|(file, text)| self.sources.add_library(file, text));
        self.files.library_files.extend(interface.into_iter().chain([implementation]));
        let strategy = (!source.pure).then_some(Strategy::Value);
        let home = Home { module: name.into(), strategy, in_library: true };
        let module = self.load(home, implementation, interface, needed_at);
        self.adopt_types(name, &module);
        self.files.loaded.insert(key, Some(module.clone()));
        Some(module)
    }

    /// Notes the library's types that are part of the language.
    fn adopt_types(&mut self, name: &str, module: &Module) {
        let Contents::Structure(structure) = &module.contents else { return };
        let find = |name: &str| match structure.get(Namespace::Type, &name.into())?.item {
            Item::Type(con) => Some(con),
            _ => None,
        };
        if let (LAZY_SUPPORT, Some(con)) = (name, find("t")) {
            // Its mutation cannot be observed, so it is covariant although it is implemented with a cell.
            self.store.cons[con].name = "lazy_t".into();
            self.store.cons[con].variance.fill(Variance::COVARIANT);
        } else if let (STDLIB, Some(con)) = (name, find("format4")) {
            let ty = self.store.named(con, &self.store.cons[con].params.clone());
            self.files.format = self.store.head(ty);
            self.store.cons[self.files.format.unwrap_or(con)].name = "format4".into();
        }
    }

    /// The answer for a module that has been looked for before, or that is being checked now.
    fn known_module(&mut self, key: &(Symbol, bool), needed_at: Option<Span>) -> Option<Option<Module>> {
        if let Some(known) = self.files.loaded.get(key) {
            return Some(known.clone());
        }
        let is_it = |(home, _): &(Home, _)| (&home.module, home.in_library) == (&key.0, key.1);
        let start = self.files.loading.iter().position(is_it)?;
        self.report_cycle(start, needed_at);
        let module = Some(self.error_module());
        self.files.loaded.insert(key.clone(), module.clone());
        Some(module)
    }

    fn report_cycle(&mut self, start: usize, closed_at: Option<Span>) {
        let cycle = &self.files.loading[start..];
        let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|(home, _)| &*home.module).collect();
        let places: Vec<_> = cycle[1..].iter().map(|(_, place)| *place).chain([closed_at]).collect();
        let mut diagnostic =
            Diagnostic::error(format!("modules depend on each other: {}", names.join(" -> ")));
        for (pair, place) in names.windows(2).zip(places).rev() {
            diagnostic.labels.extend(place.map(|span| (span, format!("`{}` uses `{}`", pair[0], pair[1]))));
        }
        self.error(
            diagnostic.help("move what they share into a module of its own, or pass it as an argument"),
        );
    }

    fn load(
        &mut self,
        home: Home,
        code: FileId,
        interface: Option<FileId>,
        needed_at: Option<Span>,
    ) -> Module {
        let sources = &*self.sources;
        let structure = || syntax::parse_structure(sources, code);
        let signature = || interface.map(|file| syntax::parse_signature(sources, file)).transpose();
        // Much of a small program's compilation is this. Only the library is sure to fit another thread's stack.
        let parsed =
            if home.in_library { rayon::join(structure, signature) } else { (structure(), signature()) };
        let module = match parsed {
            (Ok(structure), Ok(signature)) => {
                let env = self.initial_env(home.clone());
                let context = self.file_context(env, needed_at.is_none() && !home.in_library);
                self.files.loading.push((home, needed_at));
                let outer = std::mem::replace(&mut self.cx, context);
                let (module, definitions) = self.collecting(|this| this.file(&structure, signature.as_ref()));
                self.cx = outer;
                self.files.loading.pop();
                self.files.definitions.extend(definitions);
                module
            }
            (structure, signature) => {
                self.diagnostics.extend(structure.err().into_iter().chain(signature.err()).flatten());
                self.errors += 1;
                self.error_module()
            }
        };
        for file in interface.into_iter().chain([code]) {
            self.files.finished.insert(file, self.files.finished.len());
        }
        module
    }

    /// What a library module sees, for code that the checker writes itself.
    pub fn library_env(&mut self) -> Env {
        self.initial_env(Home { module: "".into(), strategy: Some(Strategy::Value), in_library: true })
    }

    pub fn initial_env(&mut self, home: Home) -> Env {
        let below_stdlib = home.in_library && matches!(&*home.module, STDLIB | PRELUDE);
        if !below_stdlib
            && self.files.standard.is_none()
            && let Some(Module { contents: Contents::Structure(stdlib), identity, .. }) =
                self.library_module(STDLIB, None)
        {
            let mut env = self.files.predefined.clone();
            env.open(&stdlib);
            self.files.standard = Some((env, identity));
        }
        let mut env = self.files.standard.as_ref().map_or(&self.files.predefined, |(env, _)| env).clone();
        env.incomplete |= !below_stdlib && self.files.standard.is_none();
        if !home.in_library {
            env.forget(Namespace::Constructor, Builtin::Unhandled.name());
        }
        env.home = home;
        env
    }

    /// Names are qualified as OCaml prints them.
    fn file_context(&mut self, env: Env, is_main: bool) -> Context {
        let Home { module, in_library, .. } = env.home.clone();
        let (path, label_path) = match &*module {
            STDLIB | PRELUDE if in_library => (String::new(), format!("{STDLIB}.")),
            LAZY_SUPPORT if in_library => (format!("{module}."), "CamlinternalLazy.".into()),
            _ if in_library => {
                (format!("{}.", module.trim_end_matches("_type")), format!("{STDLIB}.{module}."))
            }
            _ if is_main => (String::new(), format!("{module}.")),
            _ => (format!("{module}."), format!("{module}.")),
        };
        let context = Context::new(env, self.identities.unique_instance());
        Context { path: path.into(), label_path: label_path.into(), ..context }
    }
}
