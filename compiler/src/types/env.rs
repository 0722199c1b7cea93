//! What names stand for, and the scopes that hold them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::modules::Identity;
use super::store::{Con, Constructor, Kind, Record, Store, Symbol};
use super::tree::{External, Ty, Var};
use crate::source::Span;
use crate::strategy::Strategy;
use crate::syntax::ast;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Constructor,
    Field,
    Type,
    Module,
    Signature,
}

impl Namespace {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Constructor => "constructor",
            Self::Field => "field",
            Self::Type => "type",
            Self::Module => "module",
            Self::Signature => "module type",
        }
    }
}

#[derive(Clone)]
pub enum Item {
    Value(Value),
    Constructor(Rc<Constructor>),
    /// A field of this record.
    Field(Rc<Record>),
    Type(Con),
    Module(Module),
    Signature(Rc<Signature>),
}

impl Item {
    pub fn namespace(&self) -> Namespace {
        match self {
            Self::Value(_) => Namespace::Value,
            Self::Constructor(_) => Namespace::Constructor,
            Self::Field(_) => Namespace::Field,
            Self::Type(_) => Namespace::Type,
            Self::Module(_) => Namespace::Module,
            Self::Signature(_) => Namespace::Signature,
        }
    }
}

#[derive(Clone)]
pub struct Value {
    pub scheme: Ty,
    pub meaning: Meaning,
    pub span: Span,
}

/// What a use of a value becomes in the typed tree.
#[derive(Clone)]
pub enum Meaning {
    /// A variable, and the type arguments of its definition in terms of this value's scheme.
    Var(Var, Rc<[Ty]>),
    /// A variable inside its own `let rec`, polymorphic in these rigid variables of its annotation.
    Recursive(Var, Rc<[Ty]>),
    /// The `x` of `None as x`, whose type is more general than that of the variable that holds it.
    Widened {
        var: Var,
        rebuilt: Var,
    },
    External(External),
    /// Promised by a signature, with no code behind it.
    Specified,
}

/// A module, or the shape that a signature gives one.
#[derive(Clone)]
pub struct Module {
    pub identity: Identity,
    pub contents: Contents,
    pub provenance: Provenance,
}

#[derive(Clone)]
pub enum Contents {
    Structure(Rc<Structure>),
    Functor(Rc<Functor>),
    /// Already reported. Everything can be found in it.
    Error,
}

#[derive(Clone)]
pub enum Provenance {
    Own,
    /// It was given the module type with this name.
    Named(Rc<str>),
    /// `module M = N`, with the name of `N`.
    Alias(Rc<str>),
    /// `F(X)`, with that text.
    Applied(Rc<str>),
    /// `with module M = N`: a specification whose types are those of an existing module.
    Fixed,
}

/// A module type is kept as text with its scope. Each use reads it again, and so gets types of its own.
pub struct Signature {
    pub env: Env,
    pub body: ast::ModuleType,
}

/// A functor is kept as text with its scope, and is elaborated again at each application.
#[derive(Clone)]
pub struct Functor {
    pub env: Env,
    pub parameter: Rc<ast::FunctorParameter>,
    pub body: FunctorBody,
    /// What qualifies the names of its exceptions: `M.F(X).`
    pub label_path: Rc<str>,
}

#[derive(Clone)]
pub enum FunctorBody {
    Code(Rc<ast::Module>),
    /// The result in a functor's type, and the functor that has been given that type, if any.
    Specified(Rc<ast::ModuleType>, Option<Ascribed>),
}

#[derive(Clone)]
pub struct Ascribed {
    pub functor: Module,
    pub ascription: Ascription,
    /// The sealed types that the functor is entitled to see through.
    pub revealed: Rc<[Con]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ascription {
    /// `M : S`, which hides what the abstract types are.
    Opaque,
    /// A functor's argument, which keeps its types.
    Transparent,
}

#[derive(Clone)]
pub struct Entry {
    pub name: Symbol,
    pub item: Item,
    pub span: Option<Span>,
    /// Another path names it too, so `module type of` keeps it and does not copy it.
    pub inherited: bool,
}

/// The items of a structure or a signature, in order.
#[derive(Clone, Default)]
pub struct Structure {
    entries: Vec<Entry>,
    positions: FxHashMap<(Namespace, Symbol), Vec<usize>>,
    /// It includes a module that had an error, so a missing item proves nothing.
    pub incomplete: bool,
    /// What a signature made it from, so that a message can say that an item is hidden.
    pub unsealed: Option<Rc<Structure>>,
}

impl Structure {
    pub fn hides(&self, namespace: Namespace, name: &Symbol) -> bool {
        self.unsealed.as_ref().is_some_and(|whole| whole.get(namespace, name).is_some())
    }

    pub fn add(&mut self, entry: Entry) {
        let key = (entry.item.namespace(), entry.name.clone());
        self.positions.entry(key).or_default().push(self.entries.len());
        self.entries.push(entry);
    }

    /// Every entry of that name, the latest first.
    pub fn all(&self, namespace: Namespace, name: &Symbol) -> impl Iterator<Item = &Entry> {
        let positions = self.positions.get(&(namespace, name.clone()));
        positions.into_iter().flatten().rev().map(|&at| &self.entries[at])
    }

    pub fn get(&self, namespace: Namespace, name: &Symbol) -> Option<&Entry> {
        self.all(namespace, name).next()
    }

    pub fn get_mut(&mut self, namespace: Namespace, name: &Symbol) -> Option<&mut Entry> {
        let at = *self.positions.get(&(namespace, name.clone()))?.last()?;
        Some(&mut self.entries[at])
    }

    pub fn modules_mut(&mut self) -> impl Iterator<Item = &mut Module> {
        self.entries
            .iter_mut()
            .filter_map(|entry| if let Item::Module(module) = &mut entry.item { Some(module) } else { None })
    }

    pub fn inherit(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.inherited = true);
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The entries that a later one does not hide. A type can still pick out a constructor or a field.
    pub fn visible(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| {
            let latest = self.get(entry.item.namespace(), &entry.name);
            matches!(entry.item, Item::Constructor(_) | Item::Field(_))
                || latest.is_some_and(|latest| std::ptr::eq(latest, *entry))
        })
    }

    pub fn names(&self, namespace: Namespace) -> impl Iterator<Item = &str> {
        self.positions.keys().filter(move |key| key.0 == namespace).map(|key| &*key.1)
    }

    pub fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        self.positions.clear();
        std::mem::take(&mut self.entries).into_iter().filter(keep).for_each(|entry| self.add(entry));
    }
}

impl Entry {
    pub fn new(name: &ast::Name, item: Item) -> Self {
        Self::at(&name.text, item, Some(name.span))
    }

    pub fn at(name: &Symbol, item: Item, span: Option<Span>) -> Self {
        Self { name: name.clone(), item, span, inherited: false }
    }

    /// A type, followed by its constructors or fields.
    pub fn for_type(store: &Store, name: &Symbol, con: Con) -> Vec<Self> {
        let info = &store.cons[con];
        let mut entries = vec![Self::at(name, Item::Type(con), info.span)];
        match &info.kind {
            Kind::Variant(all) => entries.extend(
                all.iter().map(|each| Self::at(&each.name, Item::Constructor(each.clone()), each.span)),
            ),
            Kind::Record(record) => entries.extend(
                record
                    .fields
                    .iter()
                    .map(|field| Self::at(&field.name, Item::Field(record.clone()), field.span)),
            ),
            Kind::Abstract | Kind::Extensible => {}
        }
        entries
    }
}

/// The file that a piece of text belongs to.
#[derive(Clone)]
pub struct Home {
    pub module: Symbol,
    pub strategy: Option<Strategy>,
    pub in_library: bool,
}

/// The names in scope. Copying is cheap, so functors and module types simply keep theirs.
#[derive(Clone)]
pub struct Env {
    names: rpds::HashTrieMap<(Namespace, Symbol), rpds::List<Item>>,
    pub home: Home,
    /// A module that had an error is open, so an unbound name proves nothing.
    pub incomplete: bool,
}

impl Env {
    pub fn new(home: Home) -> Self {
        Self { names: rpds::HashTrieMap::new(), home, incomplete: false }
    }

    pub fn bind(&mut self, name: Symbol, item: Item) {
        let key = (item.namespace(), name);
        // Only constructors and fields can be told from the ones they hide.
        let overloaded = matches!(item, Item::Constructor(_) | Item::Field(_));
        let hidden = if overloaded { self.names.get(&key).cloned() } else { None };
        self.names.insert_mut(key, hidden.unwrap_or_default().push_front(item));
    }

    pub fn forget(&mut self, namespace: Namespace, name: &str) {
        self.names.remove_mut(&(namespace, name.into()));
    }

    pub fn open(&mut self, structure: &Structure) {
        self.incomplete |= structure.incomplete;
        for entry in structure.entries() {
            self.bind(entry.name.clone(), entry.item.clone());
        }
    }

    /// Every item of that name, the latest first.
    pub fn all(&self, namespace: Namespace, name: &Symbol) -> impl Iterator<Item = &Item> {
        self.names.get(&(namespace, name.clone())).into_iter().flatten()
    }

    pub fn names(&self, namespace: Namespace) -> impl Iterator<Item = &str> {
        self.names.keys().filter(move |key| key.0 == namespace).map(|key| &*key.1)
    }
}
