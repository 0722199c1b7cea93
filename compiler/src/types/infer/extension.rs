//! Exceptions, and the constructors that are added to other extensible types.

use std::rc::Rc;

use super::TypeVariables;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ExtensionKind};
use crate::types::checker::{Checker, count};
use crate::types::env::{Entry, Item};
use crate::types::store::{Constructor, Kind, Tag};
use crate::types::tree::{DefinitionKind, Expansiveness, Ty, VarInfo};

/// The type that is being extended, applied to the parameters that the extension names.
struct Extended {
    ty: Ty,
    variables: TypeVariables,
    private: bool,
    /// In a structure, as opposed to a signature.
    defines: bool,
}

impl Checker<'_> {
    pub fn exception(&mut self, source: &ast::Extension, defines: bool) -> Option<Entry> {
        let ty = self.base(self.known.exn);
        self.extension(
            source,
            &Extended { ty, variables: TypeVariables::closed(), private: false, defines },
            false,
        )
    }

    pub fn type_extension(&mut self, source: &ast::TypeExtension, defines: bool) -> Vec<Entry> {
        let params = self.type_parameters(&source.parameters);
        let Some(ty) = self.extended_type(source, &params, defines) else {
            self.cx.env.incomplete = true;
            return vec![];
        };
        let variables = TypeVariables::parameters(&source.parameters, &params);
        let extended = Extended { ty, variables, private: source.private, defines };
        source
            .constructors
            .iter()
            .enumerate()
            .filter_map(|(at, each)| self.extension(each, &extended, at > 0))
            .collect()
    }

    fn extended_type(&mut self, source: &ast::TypeExtension, params: &[Ty], defines: bool) -> Option<Ty> {
        let (path, con) = (&source.path, self.resolve_type(&source.path)?);
        let info = &self.store.cons[con];
        let adds = source.constructors.iter().any(|each| matches!(each.kind, ExtensionKind::New { .. }));
        let diagnostic = if !matches!(info.kind, Kind::Extensible) {
            Diagnostic::error(format!("the type `{path}` cannot be extended"))
                .label(path.span, "not extensible")
                .help("an extensible type is declared as `type t = ..`")
        } else if info.private && defines && adds {
            Diagnostic::error(format!("the type `{path}` is private, so it cannot be extended here"))
                .label(path.span, "")
        } else if info.params.len() != params.len() {
            Diagnostic::error(format!("the type `{path}` takes {}", count(info.params.len(), "parameter")))
                .label(path.span, format!("extended with {}", count(params.len(), "parameter")))
                .help("an operation is declared as `type _ Effect.t += Ask : int Effect.t`")
        } else {
            self.check_variance(&source.parameters, con);
            return Some(self.store.named(con, params));
        };
        self.error(diagnostic);
        None
    }

    fn extension(
        &mut self,
        source: &ast::Extension,
        extended: &Extended,
        continues_group: bool,
    ) -> Option<Entry> {
        let constructor = match &source.kind {
            ExtensionKind::New { arguments, result } => {
                self.new_extension(source, arguments, result.as_ref(), extended)
            }
            ExtensionKind::Rebind(path) => {
                let original = self.resolve_constructor(path, extended.ty)?;
                if !self.extends(original.result, extended, path.span) {
                    return None;
                }
                if original.private && !extended.private {
                    let diagnostic =
                        Diagnostic::error(format!("`{path}` is private, so another name for it must be too"));
                    self.error(diagnostic.label(path.span, ""));
                }
                let private = extended.private;
                Constructor {
                    name: source.name.text.clone(),
                    span: Some(source.span),
                    private,
                    ..(*original).clone()
                }
            }
        };
        Some(Entry::new(
            &source.name,
            Item::Constructor(Rc::new(Constructor { continues_group, ..constructor })),
        ))
    }

    fn new_extension(
        &mut self,
        source: &ast::Extension,
        arguments: &ast::ConstructorArguments,
        written_result: Option<&ast::Type>,
        extended: &Extended,
    ) -> Constructor {
        let (indexed, private) = (written_result.is_some(), extended.private);
        let variables = if indexed { TypeVariables::quantified() } else { extended.variables.clone() };
        let ((fields, inline), result) = self.with_type_variables(variables, |this| {
            let fields = this.constructor_fields(arguments, &source.name, None, private);
            (fields, written_result.map(|written| (this.written_type(written), written.span)))
        });
        let result = match result {
            Some((result, span)) if self.extends(result, extended, span) => {
                self.unabbreviated(result, extended)
            }
            Some(_) => self.store.error(),
            None => extended.ty,
        };
        self.check_extension_variance(&fields, result, indexed, source);

        let quantified = self.store.rigids(&[&[result], fields.as_slice()].concat());
        let name = format!("{}{}", self.cx.label_path, source.name);
        let var = self.vars.push(VarInfo { name, ty: result, span: source.name.span });
        if extended.defines {
            let label = DefinitionKind::Label { var, fields: fields.clone() };
            self.emit(label, Expansiveness::Value, &quantified, source.span);
        }
        let (name, tag) = (source.name.text.clone(), Tag::Defined(var, quantified.into()));
        Constructor {
            name,
            span: Some(source.span),
            tag,
            fields,
            result,
            inline,
            private,
            indexed,
            continues_group: false,
        }
    }

    /// `result` as an application of the extended type, so that its arguments are the indices.
    fn unabbreviated(&mut self, result: Ty, extended: &Extended) -> Ty {
        let is_direct = self.store.written_head(result) == self.store.written_head(extended.ty);
        if is_direct { result } else { self.store.expand(result) }
    }

    /// Checks that a constructor of `result` is one of the extended type.
    fn extends(&mut self, result: Ty, extended: &Extended, span: Span) -> bool {
        let fits = self.store.head(result) == self.store.head(extended.ty);
        if !fits && !self.store.is_error(result) {
            let [found, wanted] = [result, extended.ty].map(|ty| self.show(ty));
            let diagnostic = Diagnostic::error(format!("this constructor must make a `{wanted}`"))
                .label(span, format!("it makes a `{found}`"));
            self.error(diagnostic);
        }
        fits
    }

    /// An extensible type may declare a variance, which each new constructor has to keep.
    fn check_extension_variance(
        &mut self,
        fields: &[Ty],
        result: Ty,
        indexed: bool,
        source: &ast::Extension,
    ) {
        let Some((con, indices)) = self.store.as_named(result) else { return };
        let actual = self.store.variance_in(fields, &indices);
        let declared = self.store.cons[con].variance.clone();
        let keeps = (0..indices.len()).all(|at| {
            let is_variable = self.store.param(indices[at]).is_some();
            let is_invariant = declared[at].positive && declared[at].negative;
            is_invariant || ((is_variable || !indexed) && actual[at].within(declared[at]))
        });
        if !keeps {
            let title = format!("`{}` does not keep the variance that its type declares", source.name);
            self.error(Diagnostic::error(title).label(source.span, ""));
        }
    }
}
