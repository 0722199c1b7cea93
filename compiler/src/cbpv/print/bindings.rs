//! Variables, and the steps that bind them.
//!
//! Levy's `let V be x` names a function only at its end, so a `val` line announces it. That line
//! also binds type variables, and with the types of parameters it is all that reading a dump needs.

use pretty::DocAllocator;

use super::layout::{Doc, Layout};
use crate::cbpv::{Binding, ValKind, ValTy, Value, Var, spelling};

impl<'a> Layout<'a, '_> {
    pub fn variable(&mut self, var: Var) -> Doc<'a> {
        let name = self.printer.variable(var);
        self.text(name)
    }

    /// Brings the variable into scope.
    pub fn binder(&mut self, var: Var) -> Doc<'a> {
        if self.printer.is_blank(var) { self.text("_") } else { self.named_binder(var) }
    }

    pub fn typed_binder(&mut self, var: Var) -> Doc<'a> {
        self.binder(var) + " : " + self.value_type(self.printer.vars[var].ty)
    }

    pub fn binders(&mut self, vars: &[Var]) -> Doc<'a> {
        let arena = self.arena;
        let binders = self.indented(4, |this| {
            arena.intersperse(vars.iter().map(|&var| this.binder(var)), arena.text(",") + arena.softline())
        });
        binders.parens()
    }

    fn named_binder(&mut self, var: Var) -> Doc<'a> {
        let name = self.printer.names.bind(var, &self.printer.vars[var].name);
        self.text(name)
    }

    /// A definition at the top shows its type; a local one is left to inference.
    fn result_binder(&mut self, var: Var, at_top: bool) -> Doc<'a> {
        let is_shown = at_top && !self.printer.is_blank(var) && self.printer.vars[var].ty != ValTy::UNIT;
        if is_shown { self.typed_binder(var) } else { self.binder(var) }
    }

    pub fn binding(&mut self, binding: &Binding, at_top: bool) -> Doc<'a> {
        let doc = match binding {
            Binding::Let(var, value) => {
                let info = &self.printer.vars[*var];
                if !info.params.is_empty() || (at_top && matches!(value, Value::Thunk(_))) {
                    self.announced(*var, value)
                } else {
                    self.text("let ") + self.value(value) + " be " + self.result_binder(*var, at_top)
                }
            }
            Binding::To(var, comp) => self.operand(comp) + " to " + self.result_binder(*var, at_top),
            Binding::Rec(group) if group.is_empty() => self.text("let () be _"),
            Binding::Rec(group) => {
                let names: Vec<Doc> = group.iter().map(|(var, _)| self.named_binder(*var)).collect();
                let (mut signatures, mut definitions) = (vec![], vec![]);
                for ((var, body), name) in group.iter().zip(names) {
                    self.scoped(|this| {
                        signatures.push(this.signature(*var));
                        let definition = this.thunk(body, true) + " be " + name;
                        definitions.push(this.marked(definition, this.printer.vars[*var].place));
                    });
                }
                let definitions = self.arena.intersperse(definitions, self.arena.hardline() + "and ");
                self.arena.concat(signatures) + "let rec " + definitions
            }
            Binding::Split(vars, value) => {
                let scrutinee = self.value(value);
                let pattern = match self.printer.head(value).filter(|&ty| self.printer.record(ty).is_some()) {
                    Some(ty) => self.record(ty, vars, |this, &var| this.binder(var)),
                    None => self.binders(vars),
                };
                self.text("pm ") + scrutinee + " as " + pattern
            }
            Binding::Label(var, shown) => self.label(*var, shown),
        };
        let is_group = matches!(binding, Binding::Rec(group) if group.len() > 1);
        self.marked(doc + ".", binding.place(self.printer.vars).filter(|_| !is_group))
    }

    fn announced(&mut self, var: Var, value: &Value) -> Doc<'a> {
        let name = self.named_binder(var);
        self.scoped(|this| {
            let signature = this.signature(var);
            let value =
                if let Value::Thunk(body) = value { this.thunk(body, true) } else { this.value(value) };
            signature + "let " + value + " be " + name
        })
    }

    /// `val map[a, b] : U (…).`, and the end of the line.
    fn signature(&mut self, var: Var) -> Doc<'a> {
        let info = &self.printer.vars[var];
        let params = self.parameters(["[", "]"], &info.params);
        self.text("val ")
            + self.variable(var)
            + params
            + " : "
            + self.value_type(info.ty)
            + "."
            + self.arena.hardline()
    }

    /// `label Pick[a](list(a)) : eff(a)`
    fn label(&mut self, var: Var, shown: &str) -> Doc<'a> {
        let info = &self.printer.vars[var];
        let name = self.named_binder(var);
        let ty = self.scoped(|this| {
            let params = this.parameters(["[", "]"], &info.params);
            let (fields, built) = match &this.printer.types[info.ty] {
                ValKind::Label(fields, built) => (fields.as_slice(), *built),
                _ => (&[][..], info.ty),
            };
            this.text(params) + this.type_list(["(", ")"], fields) + " : " + this.value_type(built)
        });
        let doc = self.text("label ") + name + ty;
        if self.printer.variable(var) == spelling::name(shown) {
            doc
        } else {
            doc + " as " + spelling::quoted(shown.as_bytes(), '"')
        }
    }
}
