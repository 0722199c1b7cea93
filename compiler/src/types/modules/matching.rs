//! Matching a module against a signature.
//!
//! First each type of the signature is pointed at the module's type of the same name and *revealed*.
//! Then the items are compared, and the signature's values take on the module's code. Sealing ends by
//! covering the types up again; a functor's argument leaves them revealed.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Identity;
use super::misfit::Misfit;
use crate::source::Span;
use crate::types::checker::{Checker, enumerate};
use crate::types::env::{
    Ascribed, Ascription, Contents, Entry, Functor, FunctorBody, Item, Meaning, Module, Namespace,
    Provenance, Signature, Structure, Value,
};
use crate::types::infer::external_name;
use crate::types::lookup::nearest;
use crate::types::store::{Clash, GENERIC, Substitution, Tag};
use crate::types::tree::{DefinitionKind, Expansiveness, ExprKind, External, PatternKind, VarInfo};

struct Matching {
    ascription: Ascription,
    /// The submodules on the way to the current item, as in `M.N.`
    prefix: String,
    misfits: Vec<Misfit>,
    /// For each module of the signature so far, the identity of the one that matched it, and the result.
    matched: FxHashMap<Identity, (Identity, Module)>,
}

impl Checker<'_> {
    /// `module : specification`. If it does not fit, the rest of the program sees what was promised.
    pub(super) fn seal(
        &mut self,
        module: &Module,
        specification: &Module,
        name: &str,
        at: Option<Span>,
    ) -> Module {
        self.ascribe(module, specification, Ascription::Opaque).unwrap_or_else(|misfits| {
            self.report_misfits(
                misfits,
                name,
                if at.is_some() { "its signature" } else { "its interface" },
                at,
            );
            specification.clone()
        })
    }

    /// Makes the types of `specification` those of `module`, for good.
    pub(super) fn pass(&mut self, module: &Module, specification: &Module, name: &str, at: Span) {
        let (outcome, _) =
            self.collecting(|this| this.ascribe(module, specification, Ascription::Transparent));
        if let Err(misfits) = outcome {
            self.report_misfits(misfits, name, "the signature", Some(at));
        }
    }

    /// `specification` must have just been read: its types are changed.
    pub(super) fn ascribe(
        &mut self,
        module: &Module,
        specification: &Module,
        ascription: Ascription,
    ) -> Result<Module, Vec<Misfit>> {
        let outer = self.revealed.len();
        let mut matching =
            Matching { ascription, prefix: String::new(), misfits: vec![], matched: FxHashMap::default() };
        self.link(module, specification);
        let result = self.in_scratch(|this| this.match_module(module, specification, &mut matching));
        for con in self.revealed.split_off(outer) {
            self.store.cons[con].revealed = ascription == Ascription::Transparent;
        }
        if matching.misfits.is_empty() { Ok(result) } else { Err(matching.misfits) }
    }

    fn match_module(&mut self, module: &Module, specification: &Module, matching: &mut Matching) -> Module {
        let subject = match matching.prefix.trim_end_matches('.') {
            "" => "it".into(),
            name => format!("`{name}`"),
        };
        if let (Provenance::Alias(_), Some((actual, sibling))) =
            (&specification.provenance, matching.matched.get(&specification.identity))
            && *actual == module.identity
        {
            return Module { provenance: specification.provenance.clone(), ..sibling.clone() };
        }
        let contents = match (&module.contents, &specification.contents) {
            (Contents::Error, _) | (_, Contents::Error) => Ok(specification.contents.clone()),
            _ if module.identity == specification.identity => Ok(specification.contents.clone()),
            _ if let Provenance::Alias(original) = &specification.provenance => {
                Err(format!("{subject} is not an alias of `{original}`"))
            }
            (Contents::Structure(actual), Contents::Structure(promised)) => {
                Ok(Contents::Structure(Rc::new(self.match_structure(actual, promised, matching))))
            }
            (Contents::Functor(_), Contents::Functor(promised)) => {
                Ok(self.match_functor(module, promised, matching))
            }
            (Contents::Functor(_), _) => Err(format!("{subject} is a functor, but a structure is expected")),
            (Contents::Structure(_), _) => {
                Err(format!("{subject} is a structure, but a functor is expected"))
            }
        };
        let contents = contents.unwrap_or_else(|problem| {
            matching.misfits.push(Misfit::new(problem));
            Contents::Error
        });
        let identity =
            if matching.ascription == Ascription::Opaque { specification.identity } else { module.identity };
        let result = Module { identity, contents, provenance: specification.provenance.clone() };
        matching.matched.entry(specification.identity).or_insert((module.identity, result.clone()));
        result
    }

    fn match_structure(
        &mut self,
        actual: &Rc<Structure>,
        promised: &Structure,
        matching: &mut Matching,
    ) -> Structure {
        let mut result = Structure::default();
        let mut missing = Vec::new();
        for entry in promised.visible() {
            let is_member = match &entry.item {
                Item::Constructor(constructor) => matches!(constructor.tag, Tag::Index(_)),
                other => matches!(other, Item::Field(_)),
            };
            let is_comparable = |found: &&Entry| !matches!(&found.item, Item::Constructor(constructor) if matches!(constructor.tag, Tag::Index(_)));
            let item = match actual.all(entry.item.namespace(), &entry.name).find(is_comparable) {
                _ if is_member => None,
                Some(found) => self.match_item(found, entry, matching),
                None => {
                    missing.push(entry);
                    None
                }
            };
            result.add(Entry { item: item.unwrap_or_else(|| entry.item.clone()), ..entry.clone() });
        }
        if let (Some(first), false) = (missing.first(), actual.incomplete) {
            let namespace = first.item.namespace();
            let names: Vec<String> =
                missing.iter().map(|entry| format!("{}{}", matching.prefix, entry.name)).collect();
            let noun = if namespace == Namespace::Constructor {
                "exception or constructor"
            } else {
                namespace.noun()
            };
            let problem = match &names[..] {
                [name] => format!("the {noun} `{name}` is missing"),
                _ => format!("{} are missing", enumerate(&names)),
            };
            let spare =
                actual.names(namespace).filter(|name| promised.get(namespace, &(*name).into()).is_none());
            let help =
                nearest(&first.name, spare).map(|name| format!("it has `{name}`; is that a misspelling?"));
            let help = help.or_else(|| match &first.item {
                Item::Value(value) => {
                    Some(format!("define `{}` with the type `{}`", first.name, self.show(value.scheme)))
                }
                _ => None,
            });
            let misfit = Misfit::new(problem).between(
                None,
                "",
                first.span,
                format!("`{}` is promised here", first.name),
            );
            matching.misfits.push(Misfit { help, ..misfit });
        }
        result.incomplete = promised.incomplete;
        result.unsealed = Some(actual.clone());
        result
    }

    /// The promised item with the module's code behind it, where that makes a difference.
    fn match_item(&mut self, found: &Entry, promised: &Entry, matching: &mut Matching) -> Option<Item> {
        let name = format!("{}{}", matching.prefix, promised.name);
        let outcome = match (&found.item, &promised.item) {
            (Item::Value(actual), Item::Value(wanted)) => {
                self.match_value(&name, actual, wanted).map(|value| Some(Item::Value(value)))
            }
            (&Item::Type(actual), &Item::Type(wanted)) => {
                self.match_type(&name, actual, wanted).map(|()| None)
            }
            (Item::Constructor(actual), Item::Constructor(wanted)) => {
                self.match_extension(&name, actual, wanted).map(|matched| Some(Item::Constructor(matched)))
            }
            (Item::Module(actual), Item::Module(wanted)) => {
                let outer = std::mem::replace(&mut matching.prefix, format!("{name}."));
                let module = self.match_module(actual, wanted, matching);
                matching.prefix = outer;
                Ok(Some(Item::Module(module)))
            }
            (Item::Signature(actual), Item::Signature(wanted))
                if !self.cx.repeating && !self.are_equivalent(actual, wanted) =>
            {
                let misfit = Misfit::new(format!("the module type `{name}` is different"));
                Err(Box::new(misfit.between(found.span, "this one", promised.span, "is not this one")))
            }
            _ => Ok(None),
        };
        outcome.unwrap_or_else(|misfit| {
            matching.misfits.push(*misfit);
            None
        })
    }

    fn match_value(&mut self, name: &str, actual: &Value, promised: &Value) -> Result<Value, Box<Misfit>> {
        // The promised variables are rigid, so the actual ones become types that are written in them.
        let mut substitution = Substitution::at(GENERIC);
        let instance = self.store.instantiate(actual.scheme, &mut substitution);
        if let Err(clash) = self.store.unify(instance, promised.scheme, self.site(promised.span)) {
            let [is, wanted] = [actual.scheme, promised.scheme].map(|ty| self.show(ty));
            let help = matches!(clash, Clash::Escapes(_)).then(|| {
                "it is computed once, so it can have only one type; if it is a function, give it a parameter".into()
            });
            let (problem, label) = match help {
                Some(_) => (
                    format!("`{name}` is not polymorphic enough to be `{wanted}`"),
                    "this is not polymorphic".into(),
                ),
                None => (
                    format!("`{name}` has type `{is}`, but `{wanted}` is expected"),
                    format!("this has type `{is}`"),
                ),
            };
            let misfit = Misfit { help, ..Misfit::new(problem) };
            return Err(misfit
                .between(Some(actual.span), label, Some(promised.span), "promised here")
                .into());
        }
        let meaning = match (&actual.meaning, &promised.meaning) {
            (Meaning::External(found), Meaning::External(wanted)) if found == wanted => {
                actual.meaning.clone()
            }
            (_, &Meaning::External(wanted)) => {
                let misfit =
                    Misfit::new(format!("`{name}` is not the primitive `%{}`", external_name(wanted)));
                return Err(misfit
                    .between(Some(actual.span), "", Some(promised.span), "promised here")
                    .into());
            }
            (&Meaning::External(connective @ (External::And | External::Or)), _)
                if self.site(promised.span).is_some() =>
            {
                self.strict_connective(connective, name, promised)
            }
            (Meaning::Var(var, types), _) => {
                Meaning::Var(*var, self.store.instantiate_all(types, &mut substitution).into())
            }
            (other, _) => other.clone(),
        };
        Ok(Value { meaning, ..promised.clone() })
    }

    /// Behind a `val`, `&&` and `||` are ordinary functions, which skip no operand.
    fn strict_connective(&mut self, connective: External, name: &str, promised: &Value) -> Meaning {
        let (ty, span) = (promised.scheme, promised.span);
        let var = self.vars.push(VarInfo { name: format!("{}{name}", self.cx.path), ty, span });
        let pattern = PatternKind::Bind(var, PatternKind::Any.at(ty, span)).at(ty, span);
        let value = ExprKind::External(connective).at(ty, span);
        self.emit(DefinitionKind::Let { pattern, value, strict: false }, Expansiveness::Value, &[], span);
        Meaning::Var(var, [].into())
    }

    /// A functor has a type if its result has the result type, for any argument that the type allows.
    fn match_functor(&mut self, module: &Module, promised: &Functor, matching: &mut Matching) -> Contents {
        let result = promised.result_type();
        let promised = Functor { body: FunctorBody::Specified(result.clone(), None), ..promised.clone() };
        if !self.cx.repeating {
            let outcome = self.scoped(|this| {
                this.cx.repeating = true;
                this.with_abstract_argument(&promised, |this, argument| {
                    let specification = this.functor_result(&promised, argument);
                    this.cx.repeating = false;
                    let actual = this.apply(module, argument).map_err(|misfits| ("parameter", misfits))?;
                    this.ascribe(&actual, &specification, Ascription::Opaque)
                        .map_err(|misfits| ("result", misfits))
                })
            });
            if let Err((part, misfits)) = outcome {
                let owner = matching
                    .prefix
                    .strip_suffix('.')
                    .map_or("the functor".into(), |name| format!("`{name}`"));
                let locate = |misfit: Misfit| Misfit {
                    problem: format!("in the {part} of {owner}, {}", misfit.problem),
                    ..misfit
                };
                matching.misfits.extend(misfits.into_iter().map(locate));
            }
        }
        let (functor, revealed) = (module.clone(), self.revealed.as_slice().into());
        let inner = Ascribed { functor, ascription: matching.ascription, revealed };
        Contents::Functor(Rc::new(Functor { body: FunctorBody::Specified(result, Some(inner)), ..promised }))
    }

    pub(super) fn are_equivalent(&mut self, one: &Rc<Signature>, other: &Rc<Signature>) -> bool {
        let mut implies = |from: &Signature, to: &Signature| {
            let (outcome, _) = self.collecting(|this| {
                this.in_scratch(|this| {
                    let (from, to) = (this.read_again(from), this.read_again(to));
                    this.ascribe(&from, &to, Ascription::Opaque)
                })
            });
            outcome.is_ok()
        };
        Rc::ptr_eq(one, other) || (implies(one, other) && implies(other, one))
    }
}
