//! Functors, their types, and their application.

use std::rc::Rc;

use super::misfit::Misfit;
use super::structure::first_word;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, FunctorParameter, ModuleKind};
use crate::types::checker::Checker;
use crate::types::env::{Ascribed, Ascription, Contents, Functor, FunctorBody, Item, Module, Provenance};

impl Checker<'_> {
    pub(super) fn functor(&mut self, parameter: &FunctorParameter, body: &ast::Module) -> Module {
        self.checked_functor(parameter, FunctorBody::Code(Rc::new(body.clone())))
    }

    pub(super) fn functor_type(&mut self, parameter: &FunctorParameter, result: &ast::ModuleType) -> Module {
        self.checked_functor(parameter, FunctorBody::Specified(Rc::new(result.clone()), None))
    }

    /// Reports the faults of a functor now, knowing of its argument only what the parameter says.
    fn checked_functor(&mut self, parameter: &FunctorParameter, body: FunctorBody) -> Module {
        let label_path = match (self.cx.label_path.strip_suffix('.'), parameter) {
            (Some(path), FunctorParameter::Module(Some(name), _)) => format!("{path}({name}).").into(),
            _ => "".into(),
        };
        let functor =
            Functor { env: self.cx.env.clone(), parameter: Rc::new(parameter.clone()), body, label_path };
        if !self.cx.repeating {
            self.with_abstract_argument(&functor, |this, argument| this.functor_result(&functor, argument));
        }
        self.new_module(Contents::Functor(Rc::new(functor)))
    }

    /// Runs `inside` with a module that is nothing but the functor's parameter, and keeps no code.
    pub(super) fn with_abstract_argument<T>(
        &mut self,
        functor: &Functor,
        inside: impl FnOnce(&mut Self, Option<&Module>) -> T,
    ) -> T {
        let (result, _) = self.collecting(|this| {
            this.in_scratch(|this| {
                this.open_type_scope();
                let argument = this.parameter_signature(functor);
                inside(this, argument.as_ref())
            })
        });
        result
    }

    fn parameter_signature(&mut self, functor: &Functor) -> Option<Module> {
        let FunctorParameter::Module(name, written) = &*functor.parameter else { return None };
        Some(self.scoped(|this| {
            this.cx.env = functor.env.clone();
            this.cx.path = name.as_ref().map_or(String::new(), |name| format!("{name}.")).into();
            this.cx.anonymous = false;
            this.module_type(written)
        }))
    }

    /// Elaborates the functor's body, or reads its result type, for an argument that fits.
    pub(super) fn functor_result(&mut self, functor: &Functor, argument: Option<&Module>) -> Module {
        self.scoped(|this| {
            this.cx.env = functor.env.clone();
            if let (FunctorParameter::Module(Some(name), _), Some(argument)) = (&*functor.parameter, argument)
            {
                this.cx.env.bind(name.text.clone(), Item::Module(argument.clone()));
            }
            this.cx.in_applicative_functor = argument.is_some();
            this.cx.label_path = functor.label_path.clone();
            match &functor.body {
                FunctorBody::Code(body) => this.module(body),
                FunctorBody::Specified(result, _) => this.module_type(result),
            }
        })
    }

    pub(super) fn functor_application(
        &mut self,
        functor: &ast::Module,
        argument: Option<&ast::Module>,
        span: Span,
    ) -> Module {
        let applied = self.module(functor);
        let is_generative = matches!(&applied.contents, Contents::Functor(found) if matches!(*found.parameter, FunctorParameter::Unit));
        let is_empty = |argument: &&ast::Module| matches!(&*argument.kind, ModuleKind::Structure(body) if body.items.is_empty());
        let argument = argument.filter(|argument| !(is_generative && is_empty(argument)));
        if is_generative && self.cx.in_applicative_functor {
            let diagnostic =
                Diagnostic::error("a generative functor cannot be applied inside an applicative one")
                    .label(span, "this makes new types each time")
                    .help("give the enclosing functor a last parameter `()`");
            self.error(diagnostic);
        }
        let place = argument.map_or(span, |argument| first_word(argument.span, self.text(argument.span)));
        let spelt =
            argument.and_then(|argument| Some(format!("{}({})", spelling(functor)?, spelling(argument)?)));
        let argument = argument.map(|argument| {
            self.scoped(|this| {
                this.cx.anonymous = true;
                this.module(argument)
            })
        });
        let mut result = self.apply_reporting(&applied, argument.as_ref(), functor.span, place);
        if let (Some(_), Contents::Structure(structure)) = (&spelt, &mut result.contents) {
            Rc::make_mut(structure).inherit();
        }
        Module {
            provenance: spelt.map_or(Provenance::Own, |text| Provenance::Applied(text.into())),
            ..result
        }
    }

    /// The `F(X)` of `F(X).t`, whose types are named with `prefix`.
    pub fn apply_in_path(&mut self, functor: Module, step: &ast::ModuleStep, prefix: &str) -> Module {
        let (module, _) = self.collecting(|this| {
            this.scoped(|this| {
                (this.cx.path, this.cx.anonymous) = (prefix.into(), false);
                step.arguments.iter().fold(functor, |functor, path| {
                    let argument = this.resolve_module(path);
                    this.apply_reporting(&functor, Some(&argument), step.name.span, path.span)
                })
            })
        });
        module
    }

    fn apply_reporting(
        &mut self,
        functor: &Module,
        argument: Option<&Module>,
        at: Span,
        argument_at: Span,
    ) -> Module {
        match self.apply(functor, argument) {
            Ok(module) => return Module { provenance: Provenance::Own, ..module },
            Err(misfits) if matches!(functor.contents, Contents::Functor(_)) => {
                let wanted = self
                    .quoted(at)
                    .map_or("the functor's parameter".into(), |name| format!("the parameter of {name}"));
                self.report_misfits(misfits, "this argument", &wanted, Some(argument_at));
            }
            Err(_) => {
                let diagnostic =
                    Diagnostic::error("this module is not a functor, but it is given an argument");
                self.error(diagnostic.label(at, "this is a structure"));
            }
        }
        self.error_module()
    }

    pub(super) fn apply(
        &mut self,
        module: &Module,
        argument: Option<&Module>,
    ) -> Result<Module, Vec<Misfit>> {
        let functor = match &module.contents {
            Contents::Functor(functor) => functor,
            Contents::Structure(_) => return Err(vec![]),
            Contents::Error => return Ok(module.clone()),
        };
        let parameter = self.in_scratch(|this| {
            this.cx.repeating = true;
            this.parameter_signature(functor)
        });
        self.scoped(|this| {
            let argument = match (parameter, argument) {
                (Some(parameter), Some(argument)) => {
                    Some(this.ascribe(argument, &parameter, Ascription::Transparent)?)
                }
                (None, None) => None,
                (None, Some(_)) => {
                    return Err(vec![Misfit::new("the functor takes `()`, not a module")]);
                }
                (Some(_), None) => return Err(vec![Misfit::new("the functor takes a module, not `()`")]),
            };
            let argument = argument.as_ref();
            this.cx.repeating = true;
            match &functor.body {
                FunctorBody::Specified(_, Some(inner)) if inner.ascription == Ascription::Transparent => {
                    // The new identities of a generative functor belong to the instance that applies it.
                    let actual =
                        this.revealing(&inner.revealed, |this| this.apply(&inner.functor, argument))?;
                    this.in_scratch(|this| this.ascribe_result(functor, inner, argument, &actual))
                }
                FunctorBody::Specified(_, Some(inner)) => this.in_application(module, argument, |this| {
                    let actual =
                        this.revealing(&inner.revealed, |this| this.apply(&inner.functor, argument))?;
                    this.ascribe_result(functor, inner, argument, &actual)
                }),
                _ => Ok(this.in_application(module, argument, |this| this.functor_result(functor, argument))),
            }
        })
    }

    /// Gives `actual`, the result of the functor behind a functor type, the result type.
    fn ascribe_result(
        &mut self,
        functor_type: &Functor,
        inner: &Ascribed,
        argument: Option<&Module>,
        actual: &Module,
    ) -> Result<Module, Vec<Misfit>> {
        let specification = self.functor_result(functor_type, argument);
        self.revealing(&inner.revealed, |this| this.ascribe(actual, &specification, inner.ascription))
    }
}

/// The module as a type may mention it, if it is made of paths.
fn spelling(module: &ast::Module) -> Option<String> {
    match &*module.kind {
        ModuleKind::Path(path) => Some(path.to_string()),
        ModuleKind::Apply(functor, Some(argument)) => {
            Some(format!("{}({})", spelling(functor)?, spelling(argument)?))
        }
        _ => None,
    }
}

impl Functor {
    /// For a functor with a body, `module type of` that body.
    pub(super) fn result_type(&self) -> Rc<ast::ModuleType> {
        match &self.body {
            FunctorBody::Specified(result, _) => result.clone(),
            FunctorBody::Code(body) => {
                let kind = Box::new(ast::ModuleTypeKind::Of((**body).clone()));
                Rc::new(ast::ModuleType { kind, span: body.span })
            }
        }
    }
}
