//! What makes functors applicative.
//!
//! An application is elaborated in an *instance*, named by the functor and its argument. The nth
//! module or type that an instance declares is the same each time, so `F(X).t` is one type however
//! often `F(X)` is written.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::types::checker::Checker;
use crate::types::env::{Contents, Module, Provenance};
use crate::types::store::{Con, Level, TypeInfo};

/// Which module this is. An alias has the identity of the original.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity(u32);
entity_impl!(Identity, "module");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance(u32);
entity_impl!(Instance, "instance");

#[derive(Clone, Default)]
pub struct Identities {
    /// The scope of each module.
    scopes: PrimaryMap<Identity, Level>,
    instances: PrimaryMap<Instance, Declared>,
    applications: FxHashMap<(Identity, Identity), Instance>,
    /// The functors that have been applied to each module.
    functors: FxHashMap<Identity, Vec<Module>>,
}

/// What an instance has declared, and how much of that the elaboration in progress has met again.
#[derive(Default, Clone)]
struct Declared {
    modules: Vec<Identity>,
    types: Vec<Con>,
    met: Progress,
    /// Its types are represented by those of another instance.
    is_merged: bool,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    modules: usize,
    types: usize,
}

impl Identities {
    pub fn unique_instance(&mut self) -> Instance {
        self.instances.push(Declared::default())
    }

    pub(super) fn applied_to(&self, argument: Identity) -> Vec<Module> {
        self.functors.get(&argument).cloned().unwrap_or_default()
    }

    /// Pairs the types of `functor(actual)` with those of `functor(promised)`, which they are to represent.
    pub(super) fn merge(
        &mut self,
        functor: Identity,
        actual: Identity,
        promised: Identity,
    ) -> Vec<(Con, Con)> {
        let instances =
            [actual, promised].map(|argument| self.applications.get(&(functor, argument)).copied());
        let [Some(actual), Some(promised)] = instances else { return vec![] };
        self.instances[promised].is_merged = true;
        let [actual, promised] =
            [actual, promised].map(|instance| self.instances[instance].types.iter().copied());
        actual.zip(promised).collect()
    }
}

impl Checker<'_> {
    pub fn new_module(&mut self, contents: Contents) -> Module {
        let Identities { scopes, instances, .. } = &mut self.identities;
        let declared = &mut instances[self.cx.instance];
        if declared.met.modules == declared.modules.len() {
            declared.modules.push(scopes.push(self.cx.scope));
        }
        let identity = declared.modules[declared.met.modules];
        declared.met.modules += 1;
        scopes[identity] = self.cx.scope;
        Module { identity, contents, provenance: Provenance::Own }
    }

    pub fn error_module(&mut self) -> Module {
        Module {
            identity: self.identities.scopes.push(0),
            contents: Contents::Error,
            provenance: Provenance::Own,
        }
    }

    pub fn new_type(&mut self, info: TypeInfo) -> Con {
        let declared = &mut self.identities.instances[self.cx.instance];
        declared.met.types += 1;
        let Some(&con) = declared.types.get(declared.met.types - 1) else {
            let con = self.store.cons.push(info);
            declared.types.push(con);
            return con;
        };
        // It keeps the first name that a module gave it.
        let old = std::mem::replace(&mut self.store.cons[con], info);
        if !old.name.contains('(') {
            self.store.cons[con].name = old.name;
        }
        if declared.is_merged {
            let info = &mut self.store.cons[con];
            (info.representation, info.revealed) = (old.representation, old.revealed);
        }
        con
    }

    /// Elaborates `functor` applied to `argument`, which is `None` for a generative functor.
    pub(super) fn in_application<T>(
        &mut self,
        functor: &Module,
        argument: Option<&Module>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let argument = match argument {
            Some(argument) => argument.identity,
            None => self.new_module(Contents::Error).identity,
        };
        let Identities { scopes, instances, applications, functors } = &mut self.identities;
        let key = (functor.identity, argument);
        let instance = *applications.entry(key).or_insert_with(|| {
            functors.entry(argument).or_default().push(functor.clone());
            instances.push(Declared::default())
        });
        let scope = scopes[functor.identity].max(scopes[argument]);
        let outer = std::mem::take(&mut instances[instance].met);
        let result = self.scoped(|this| {
            (this.cx.instance, this.cx.scope) = (instance, scope);
            inside(this)
        });
        self.identities.instances[instance].met = outer;
        result
    }

    /// For modules and types that nothing else will ask for.
    pub(super) fn in_scratch<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|this| {
            this.cx.instance = this.identities.unique_instance();
            inside(this)
        })
    }
}
