//! `let` and `let rec`, local and at the top level.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::pattern::Bindings;
use super::recursion::take_free_functions;
use super::{Expected, TypeVariables, Why, parameters};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::strategy::Strategy;
use crate::syntax::ast::{self, LocalKind, PatternKind as Syntax};
use crate::types::checker::Checker;
use crate::types::coverage::{Arm, Form};
use crate::types::env::{Entry, Item, Meaning, Namespace, Value};
use crate::types::store::{GENERIC, SIZE_LIMIT};
use crate::types::tree::{
    DefinitionKind, Expansiveness, Expr, ExprKind, External, Pattern, PatternKind, Ty, Var, VarInfo,
};

/// A variable of a `let rec`, before its right side is checked.
struct Member<'s> {
    name: &'s ast::Name,
    source: &'s ast::Binding,
    var: Var,
    /// The variables of its `'a. t` annotation.
    rigids: Vec<Ty>,
}

impl Checker<'_> {
    pub(super) fn let_chain(
        &mut self,
        chain: &[ast::Local],
        body: &ast::Expr,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let (body, definitions) = self.scoped(|this| {
            this.collecting(|this| {
                for (index, link) in chain.iter().enumerate() {
                    this.local(link);
                    this.locate_mismatch(link, if index == 0 { span } else { link.span });
                }
                this.check(body, expected)
            })
        });
        definitions.into_iter().rfold(body, |body, definition| {
            let is_here = definition.span.file == body.span.file && definition.span.start <= body.span.start;
            let span = if is_here { definition.span.to(body.span) } else { body.span };
            ExprKind::Let(definition, body).at(expected.ty, span)
        })
    }

    /// OCaml reads a lone local `let` whose pattern has a constructor as a `match`, and so its
    /// `Match_failure` reports the whole, not the pattern.
    fn locate_mismatch(&mut self, link: &ast::Local, whole: Span) {
        if matches!(&link.kind, LocalKind::Let(group) if group.bindings.len() == 1 && !group.recursive)
            && let Some(DefinitionKind::Let { pattern, .. }) =
                self.definitions.last_mut().map(|it| &mut it.kind)
            && has_constructor(pattern)
        {
            pattern.span = whole;
        }
    }

    fn local(&mut self, link: &ast::Local) {
        let entries = match &link.kind {
            LocalKind::Let(group) => self.let_group(group, false),
            LocalKind::Exception(exception) => {
                self.cx.label_path = "".into();
                self.exception(exception, true).into_iter().collect()
            }
            LocalKind::Open(module) => {
                self.begin_local_module();
                let opened = self.module(module);
                return self.open(&opened, module.span);
            }
            LocalKind::Module(binding) => {
                self.begin_local_module();
                self.module_binding(binding).into_iter().collect()
            }
        };
        for Entry { name, item, .. } in entries {
            self.cx.env.bind(name, item);
        }
    }

    fn begin_local_module(&mut self) {
        self.open_type_scope();
        self.cx.label_path = "".into();
        self.cx.in_applicative_functor = false;
    }

    /// A top-level expression, which is run for what it does.
    pub fn top_level_expression(&mut self, expr: &ast::Expr) {
        let variables = TypeVariables::flexible(self.cx.level + 1);
        let value = self.with_type_variables(variables, |this| this.deeper(|this| this.infer(expr)));
        let pattern = PatternKind::Any.at(value.ty, expr.span);
        let expansiveness = self.expansiveness_of_let(&pattern, &value);
        self.emit(DefinitionKind::Let { pattern, value, strict: true }, expansiveness, &[], expr.span);
    }

    /// Emits the definitions, and returns what they bind. Those of a structure are `top_level`.
    pub fn let_group(&mut self, group: &ast::Let, top_level: bool) -> Vec<Entry> {
        let within = |this: &mut Self, check: &dyn Fn(&mut Self) -> Vec<Entry>| {
            if top_level {
                this.with_type_variables(TypeVariables::flexible(this.cx.level + 1), check)
            } else {
                check(this)
            }
        };
        let entries = if group.recursive {
            within(self, &|this| this.recursive_group(&group.bindings))
        } else {
            let each = |binding| within(self, &|this| this.binding(binding, group.strict));
            group.bindings.iter().flat_map(each).collect()
        };
        if group.bindings.len() > 1 {
            let name = |entry: &Entry| Some(ast::Name { text: entry.name.clone(), span: entry.span? });
            self.check_distinct("variable", &entries.iter().filter_map(name).collect::<Vec<_>>());
        }
        for entry in entries.iter().filter(|_| top_level) {
            if let Item::Value(Value { meaning: Meaning::Var(var, _), .. }) = entry.item {
                self.vars[var].name.insert_str(0, &self.cx.path);
            }
        }
        entries
    }

    fn binding(&mut self, source: &ast::Binding, strict: bool) -> Vec<Entry> {
        let mut bound = Bindings::default();
        let (pattern, value, rigids) = self.deeper(|this| this.both_sides(source, &mut bound));
        if let Some(span) = bound.existential {
            let diagnostic = Diagnostic::error("a `let` cannot open a constructor that hides a type")
                .label(span, "")
                .help("use `match`");
            self.error(diagnostic);
        }
        if let (ExprKind::External(external), [only], Syntax::Var(_)) =
            (&*value.kind, bound.variables.as_slice(), &*source.pattern.kind)
            && self.cx.env.home.in_library
            && !matches!(external, External::And | External::Or)
        {
            // The library's other names for a primitive are that primitive, and need no definition.
            self.generalise(&[pattern.ty], source.span);
            let value =
                Value { scheme: pattern.ty, meaning: Meaning::External(*external), span: only.name.span };
            return vec![Entry::new(&only.name, Item::Value(value))];
        }

        let expansiveness = self.expansiveness_of_let(&pattern, &value);
        self.restrict(&value, pattern.ty, expansiveness, strict);
        let types: Vec<Ty> = bound.variables.iter().map(|variable| self.vars[variable.var].ty).collect();
        let quantified = self.generalise(&types, source.pattern.span);
        self.check_polymorphic(&rigids, source);
        let is_function = matches!(*value.kind, ExprKind::Function(_));
        if !strict && !types.is_empty() && self.cx.env.home.strategy == Some(Strategy::Name) {
            self.warn_if_reallocated(&pattern, &value);
        }
        self.emit(DefinitionKind::Let { pattern, value, strict }, expansiveness, &quantified, source.span);
        let mut entries = Vec::with_capacity(types.len());
        for variable in &bound.variables {
            if is_function && self.is_unbound_within(&variable.name.text, source.span) {
                self.explain_unbound(
                    Namespace::Value,
                    &variable.name.text,
                    variable.name.span,
                    Some(source.span),
                );
            }
            entries.push(self.defined(&variable.name, variable.var, &quantified));
        }
        entries
    }

    /// The pattern, the value, and the variables of the annotation.
    fn both_sides(&mut self, source: &ast::Binding, bound: &mut Bindings) -> (Pattern, Expr, Vec<Ty>) {
        let (ty, rigids, why) = self.binder_type(source);
        // What a constructor is applied to is more easily told from the value than the other way round.
        let value_first = matches!(*source.pattern.kind, Syntax::Construct(_, Some(_)));
        let early = value_first.then(|| self.check(&source.value, why.needs(ty)));
        let errors = self.errors;
        let pattern = self.pattern(&source.pattern, ty, bound);
        if self.errors == errors {
            self.check_coverage(&[Arm::plain(&pattern)], Form::Let, pattern.span);
        }
        let why = if self.store.is_unknown(ty) { Why::Context } else { why };
        let value = early.unwrap_or_else(|| self.check(&source.value, why.needs(ty)));
        (pattern, value, rigids)
    }

    fn binder_type(&mut self, source: &ast::Binding) -> (Ty, Vec<Ty>, Why) {
        match &source.annotation {
            Some(scheme) => {
                let (ty, rigids) = self.polymorphic_annotation(scheme);
                (ty, rigids, Why::Annotation)
            }
            None => (self.fresh(), vec![], Why::Binder),
        }
    }

    /// Generalises the types, and returns their quantified variables.
    fn generalise(&mut self, types: &[Ty], span: Span) -> Vec<Ty> {
        let mut quantified = Vec::new();
        for &ty in types {
            if self.store.generalise(ty, self.cx.level, &mut quantified) == GENERIC
                && self.store.scheme_size(ty) > SIZE_LIMIT
            {
                self.too_large(span);
                let error = self.store.error();
                self.store.replace(ty, error);
            }
        }
        quantified
    }

    /// Reports an `'a. t` annotation whose variables could not be generalised.
    fn check_polymorphic(&mut self, rigids: &[Ty], source: &ast::Binding) {
        let weak = rigids.iter().copied().find(|&rigid| self.store.level(rigid) <= self.cx.level);
        if let Some(rigid) = weak {
            let shown = self.show(rigid);
            let diagnostic = Diagnostic::error(format!("this definition does not work for every `{shown}`"))
                .label(source.value.span, "this is computed once, so it can have only one type")
                .help("if it is a function, give it a parameter: `let f x = ... x`");
            self.error(diagnostic);
        }
    }

    fn defined(&self, name: &ast::Name, var: Var, quantified: &[Ty]) -> Entry {
        let meaning = Meaning::Var(var, quantified.into());
        Entry::new(name, Item::Value(Value { scheme: self.vars[var].ty, meaning, span: name.span }))
    }

    fn recursive_group(&mut self, sources: &[ast::Binding]) -> Vec<Entry> {
        let (errors, outer) = (self.errors, self.cx.env.clone());
        // Two levels, so that the `_`s of an annotation can lie between its variables and the outside.
        self.cx.level += 2;
        let mut members: Vec<Member> = sources.iter().filter_map(|source| self.member(source)).collect();
        let mut group = Vec::with_capacity(members.len());
        for member in &members {
            let why = if member.source.annotation.is_some() { Why::Annotation } else { Why::Context };
            group.push((member.var, self.check(&member.source.value, why.needs(self.vars[member.var].ty))));
        }
        self.cx.level -= 2;
        self.cx.env = outer;
        let mut group = self.classify(group, self.errors == errors);

        let types: Vec<Ty> = members.iter().map(|member| self.vars[member.var].ty).collect();
        let mut expansiveness = Expansiveness::Value;
        for (member, &ty) in group.iter().zip(&types) {
            let own = self.expansiveness_of_member(member);
            self.restrict(&member.value, ty, own, false);
            expansiveness = expansiveness.max(own);
        }
        let span = sources[0].span.to(sources[sources.len() - 1].span);
        let quantified = self.generalise(&types, sources[0].pattern.span);
        members.iter().for_each(|member| self.check_polymorphic(&member.rigids, member.source));
        let quantified = parameters::share(&mut self.store, &types, quantified);
        for rigid in members.iter_mut().flat_map(|member| &mut member.rigids) {
            *rigid = self.store.find(*rigid);
        }
        let annotated = members.iter().filter(|member| !member.rigids.is_empty());
        let annotated: FxHashMap<Var, &[Ty]> =
            annotated.map(|member| (member.var, &*member.rigids)).collect();
        if !annotated.is_empty() {
            group
                .iter_mut()
                .for_each(|member| complete_instances(&mut member.value, &annotated, &quantified));
        }
        // By value only a group of functions is compiled for the types of its uses.
        let would_lose_types = expansiveness != Expansiveness::Value
            && !quantified.is_empty()
            && self.cx.env.home.strategy == Some(Strategy::Value);
        let functions = if would_lose_types { take_free_functions(&mut group) } else { vec![] };
        self.emit(DefinitionKind::Rec(group), expansiveness, &quantified, span);
        if !functions.is_empty() {
            self.emit(DefinitionKind::Rec(functions), Expansiveness::Value, &quantified, span);
        }
        members.iter().map(|member| self.defined(member.name, member.var, &quantified)).collect()
    }

    /// What the parameters and annotations say about a function, for uses that come before its body.
    fn outline(&mut self, value: &ast::Expr) -> Ty {
        match &*value.kind {
            ast::ExprKind::Annotated(_, written) => self.written_type(written),
            ast::ExprKind::Fun(parameters, body, _) => {
                let parameter = |pattern: &ast::Pattern| match &*pattern.kind {
                    Syntax::Annotated(_, written) => self.written_type(written),
                    _ => self.fresh(),
                };
                let parameters: Vec<Ty> = parameters.iter().map(parameter).collect();
                let result = self.outline(body);
                parameters.into_iter().rfold(result, |result, parameter| self.store.arrow(parameter, result))
            }
            _ => self.fresh(),
        }
    }

    /// Brings a variable of a `let rec` into scope.
    fn member<'s>(&mut self, source: &'s ast::Binding) -> Option<Member<'s>> {
        let (ty, rigids, _) = self.binder_type(source);
        let mut pattern = &source.pattern;
        while let Syntax::Annotated(inner, written) = &*pattern.kind {
            let annotated = self.written_type(written);
            self.fit(annotated, Why::Matched.needs(ty), pattern.span);
            pattern = inner;
        }
        if source.annotation.is_none() {
            let outline = self.outline(&source.value);
            // A conflict is reported when the right side is checked.
            self.store.equal(outline, ty);
        }
        if !rigids.is_empty() {
            // Every use shares the unknown parts, so they must not turn out to be the quantified ones.
            self.store.lower_unknowns(ty, self.cx.level - 1);
        }
        let Syntax::Var(name) = &*pattern.kind else {
            let diagnostic = Diagnostic::error("`let rec` can only define variables")
                .label(pattern.span, "not a variable");
            self.error(diagnostic);
            self.cx.env.incomplete = true;
            return None;
        };
        let var = self.vars.push(VarInfo { name: name.to_string(), ty, span: name.span });
        let meaning = Meaning::Recursive(var, Rc::from(rigids.as_slice()));
        self.cx.env.bind(name.text.clone(), Item::Value(Value { scheme: ty, meaning, span: name.span }));
        Some(Member { name, source, var, rigids })
    }
}

/// Inside its group, a use of an annotated variable has types only for the variables of its annotation.
/// Now that the group's parameters are known, this gives it one for each.
fn complete_instances(expr: &mut Expr, annotated: &FxHashMap<Var, &[Ty]>, quantified: &[Ty]) {
    if let ExprKind::Var(var, types) = &mut *expr.kind
        && let Some(rigids) = annotated.get(var)
    {
        let instance =
            |param: &Ty| rigids.iter().position(|rigid| rigid == param).map_or(*param, |at| types[at]);
        *types = quantified.iter().map(instance).collect();
    }
    expr.children_mut().into_iter().for_each(|child| complete_instances(child, annotated, quantified));
}

fn has_constructor(pattern: &Pattern) -> bool {
    match &*pattern.kind {
        PatternKind::Any | PatternKind::Constant(_) | PatternKind::Range(..) => false,
        PatternKind::Construct(..) | PatternKind::Inject(..) => true,
        PatternKind::Tuple(parts) => parts.is_empty() || parts.iter().any(has_constructor),
        PatternKind::Array(parts) => parts.iter().any(has_constructor),
        PatternKind::Record(fields) => fields.iter().any(|(_, field)| has_constructor(field)),
        PatternKind::Bind(_, inner) | PatternKind::Lazy(_, inner) => has_constructor(inner),
        PatternKind::Or(left, right) => has_constructor(left) || has_constructor(right),
    }
}
