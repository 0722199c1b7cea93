//! The steps of a sequence, and with them polymorphism.

use std::rc::Rc;

use super::{Head, Inference, Obligation, Sort, Ty, Variable};
use crate::cbpv::parse::ast::{Definition, Name, Pattern, Signature, Step, StepKind, TermKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

type Bound<'a> = Vec<(&'a Name, Variable)>;

impl Inference {
    /// A step of a value or of a computation. Leaves its variables in scope.
    pub fn step(&mut self, step: &Step, sort: Sort) {
        let is_pure = match &step.kind {
            StepKind::Let(definition) => !matches!(definition.value.kind, TermKind::Cell),
            StepKind::Rec(_) => true,
            StepKind::To(..) | StepKind::Label { .. } | StepKind::Print(_) | StepKind::Assign(_) => false,
        };
        if sort == Sort::Value && !is_pure {
            let diagnostic = Diagnostic::error("this step does something, but it is part of a value");
            let help = "move it before the value, or suspend the whole as `thunk (M)`";
            self.report(diagnostic.label(step.span, "").note("a value is, a computation does").help(help));
        }
        match &step.kind {
            StepKind::Let(definition) => self.definition(definition),
            StepKind::Rec(group) => self.recursive(group),
            StepKind::To(term, pattern) => {
                let (ty, mut bound) = (self.table().unknown(Sort::Value), vec![]);
                let returns = self.table().apply(Head::F, &[ty]);
                self.pattern(pattern, ty, &mut bound);
                self.check(term, Sort::Computation, returns);
                self.introduce(&bound);
            }
            StepKind::Label { binder, signature, .. } => {
                let mut bound = vec![];
                let (params, ty) = self.announce(binder, signature, &mut bound);
                let built = self.table().head(ty).and_then(|(_, parts)| parts.last().copied());
                let determined = self.table().parts(built.as_slice());
                let existentials: Rc<[Ty]> =
                    params.into_iter().filter(|param| !determined.contains(param)).collect();
                bound.iter_mut().for_each(|(_, label)| label.existentials = existentials.clone());
                self.introduce(&bound);
            }
            StepKind::Print(items) => {
                self.typing.needs_prelude = true;
                for item in items {
                    let ty = self.infer(item, Sort::Value);
                    self.table().pin(ty);
                    self.obligations.push(Obligation::Printable(item.span, ty));
                }
            }
            StepKind::Assign(value) => {
                let ty = self.cell(step.span);
                self.check(value, Sort::Value, ty);
            }
        }
        self.watch_size(step.span);
    }

    fn definition(&mut self, definition: &Definition) {
        let Definition { signature, value, pattern } = definition;
        let mut bound = vec![];
        if let Some(signature) = signature {
            let (params, ty) = self.announce(pattern, signature, &mut bound);
            self.check_announced(definition, signature, &params, ty);
        } else if pattern.name().is_some() && value.is_simple_value() {
            self.deeper(|this| {
                let ty = this.table().unknown(Sort::Value);
                this.pattern(pattern, ty, &mut bound);
                this.check(value, Sort::Value, ty);
            });
            self.generalise(pattern.span, &mut bound);
        } else if pattern.name().is_some() {
            let ty = self.table().unknown(Sort::Value);
            self.pattern(pattern, ty, &mut bound);
            self.check(value, Sort::Value, ty);
        } else {
            let ty = self.infer(value, Sort::Value);
            self.pattern(pattern, ty, &mut bound);
        }
        self.introduce(&bound);
    }

    /// A group with no `val` is generalised together. In one that has some, the rest are monomorphic.
    fn recursive(&mut self, group: &[Definition]) {
        let mut bound = vec![];
        if group.iter().any(|definition| definition.signature.is_some()) {
            self.scoped(|this| this.check_group(group, &mut bound));
        } else {
            self.deeper(|this| this.check_group(group, &mut bound));
            self.generalise(group[0].pattern.span, &mut bound);
        }
        self.introduce(&bound);
    }

    fn check_group<'a>(&mut self, group: &'a [Definition], bound: &mut Bound<'a>) {
        let mut schemes = vec![];
        for Definition { signature, value, pattern } in group {
            self.require_name(pattern);
            if !matches!(value.kind, TermKind::Thunk(_)) {
                let diagnostic = Diagnostic::error("`let rec` defines only thunks").label(value.span, "");
                self.report(diagnostic.help("write `let rec thunk (M) be f.`"));
            }
            schemes.push(match signature {
                Some(signature) => self.announce(pattern, signature, bound),
                None => {
                    let ty = self.table().unknown(Sort::Value);
                    self.pattern(pattern, ty, bound);
                    (vec![], ty)
                }
            });
        }
        self.introduce(bound);
        for (definition, (params, ty)) in group.iter().zip(schemes) {
            match &definition.signature {
                Some(signature) => self.check_announced(definition, signature, &params, ty),
                None => self.check(&definition.value, Sort::Value, ty),
            }
        }
    }

    pub fn require_name(&mut self, pattern: &Pattern) {
        if pattern.name().is_none() {
            self.report(Diagnostic::error("`rec` binds a name, not a pattern").label(pattern.span, ""));
        }
    }

    /// Gives the pattern, which is a name, the type in its signature. Returns the parameters and the type.
    fn announce<'a>(
        &mut self,
        pattern: &'a Pattern,
        signature: &Signature,
        bound: &mut Bound<'a>,
    ) -> (Vec<Ty>, Ty) {
        // The parameters are one level deeper than any `_` beside them, which therefore cannot hold them.
        let params = self.deeper(|this| this.type_parameters(&signature.params));
        let ty = self.scoped(|this| {
            this.bind_type_parameters(&signature.params, &params);
            this.written(&signature.ty, Sort::Value)
        });
        let first = bound.len();
        self.pattern(pattern, ty, bound);
        self.quantify(&mut bound[first..], &params);
        (params, ty)
    }

    fn check_announced(&mut self, definition: &Definition, signature: &Signature, params: &[Ty], ty: Ty) {
        if !params.is_empty() && !definition.value.is_simple_value() {
            let diagnostic = Diagnostic::error("a value that has to be computed cannot be polymorphic")
                .label(definition.value.span, "")
                .help("compute its parts in earlier steps, or inside a thunk");
            self.report(diagnostic);
        }
        self.deeper(|this| {
            this.bind_type_parameters(&signature.params, params);
            this.check(&definition.value, Sort::Value, ty);
        });
    }

    fn generalise(&mut self, span: Span, bound: &mut Bound) {
        let types: Vec<Ty> = bound.iter().map(|(_, variable)| variable.ty).collect();
        let parts = self.table().parts(&types);

        match self.table().generalise(&parts) {
            Ok(params) => self.quantify(bound, &params),
            Err(_) => {
                self.report(Diagnostic::error("this needs a `val` line to give its type").label(span, ""))
            }
        }
    }

    fn quantify(&mut self, bound: &mut [(&Name, Variable)], params: &[Ty]) {
        for (_, variable) in bound {
            variable.params = params.into();
            if let super::Origin::Pattern(id) = variable.origin {
                self.typing.generics[id] = params.to_vec();
            }
        }
    }
}
