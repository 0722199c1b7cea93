//! Patterns.
//!
//! An operation such as `Pick : 'a list -> 'a eff` is the one place where matching teaches something
//! about types. Its variables become rigid, and the rigid variable that stands for the answer of the
//! handled operation is refined to the operation's own answer. Nothing else is ever refined.

use rustc_hash::FxHashMap;

use super::Why;
use super::constructor::{Chosen, spell_out};
use super::record::Resolved;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, PatternKind as Syntax};
use crate::types::checker::Checker;
use crate::types::predefined::{CONS, NIL};
use crate::types::store::{Constructor, Node, Substitution, Symbol};
use crate::types::tree::{Pattern, PatternKind, Ty, Var, VarInfo};

/// What one pattern binds.
#[derive(Default)]
pub struct Bindings {
    pub variables: Vec<Bound>,
    /// The position of each name in `variables`.
    positions: FxHashMap<Symbol, usize>,
    /// The variables of the earlier sides of or-patterns, which the later sides share.
    shared: FxHashMap<Symbol, Bound>,
    /// The answer of the operation that is being matched, until its constructor has told what that is.
    pub answer: Option<Ty>,
    /// The first constructor that hides a type.
    pub existential: Option<Span>,
    /// Whether `p as x` may give `x` a more general type than that of the matched value.
    widens: bool,
}

#[derive(Clone)]
pub struct Bound {
    pub name: ast::Name,
    pub var: Var,
    /// The scheme of the `x` in `None as x`.
    pub widened: Option<Ty>,
    /// What its uses at a wider type stand for, if not itself.
    pub rebuilt: Option<Var>,
}

impl Bindings {
    pub fn for_case() -> Self {
        Self { widens: true, ..Self::default() }
    }
}

impl Checker<'_> {
    pub(super) fn pattern(&mut self, pattern: &ast::Pattern, ty: Ty, bound: &mut Bindings) -> Pattern {
        let (span, expected) = (pattern.span, Why::Matched.needs(ty));
        let kind = match &*pattern.kind {
            Syntax::Any => PatternKind::Any,
            Syntax::Var(name) => {
                PatternKind::Bind(self.bind(name, ty, None, bound), PatternKind::Any.at(ty, span))
            }
            Syntax::Alias(inner, name) => {
                let errors = self.errors;
                let inner = self.pattern(inner, ty, bound);
                let widened = if bound.widens && self.errors == errors { self.widen(&inner) } else { None };
                PatternKind::Bind(self.bind(name, ty, widened, bound), inner)
            }
            Syntax::Constant(constant) => {
                let found = self.constant_type(constant);
                self.fit(found, expected, span);
                PatternKind::Constant(constant.clone())
            }
            Syntax::Range(one, other) => {
                let char = self.base(self.known.char);
                self.fit(char, expected, span);
                PatternKind::Range(*one.min(other), *one.max(other))
            }
            Syntax::Tuple(parts) => {
                let (tuple, types) = self.tuple_type(parts.len(), ty);
                PatternKind::Tuple(
                    self.shaped(tuple, expected, span, |this| this.patterns(parts, &types, bound)),
                )
            }
            Syntax::Construct(path, argument) => {
                self.constructor_pattern(path, argument.as_ref(), ty, span, bound)
            }
            Syntax::List(elements) => return self.list_pattern(elements, ty, span, bound),
            Syntax::Array(elements) => {
                let (array, element) = self.container_type(self.known.array, ty);
                let types = vec![element; elements.len()];
                PatternKind::Array(
                    self.shaped(array, expected, span, |this| this.patterns(elements, &types, bound)),
                )
            }
            Syntax::Record { fields, .. } => self.record_pattern(fields, ty, span, bound),
            Syntax::Or(sides) => return self.or_pattern(&sides.iter().collect::<Vec<_>>(), ty, bound),
            Syntax::Annotated(inner, written) => {
                let annotated = self.written_type(written);
                self.fit(annotated, expected, span);
                return self.pattern(inner, annotated, bound);
            }
            Syntax::Lazy(inner) => {
                let (force, lazy, value) = self.lazy_support("force", span);
                PatternKind::Lazy(
                    force,
                    self.shaped(lazy, expected, span, |this| this.pattern(inner, value, bound)),
                )
            }
            Syntax::Open(path, inner) => {
                let (outer, module) = (self.cx.env.clone(), self.resolve_module(path));
                self.open(&module, path.span);
                let inner = self.pattern(inner, ty, bound);
                self.cx.env = outer;
                return inner;
            }
            Syntax::Exception(inner) => self.misplaced("an `exception`", "`match`", &[inner], span, bound),
            Syntax::Effect(inner, k) => {
                self.misplaced("an `effect`", "`match` or `try`", &[inner, k], span, bound)
            }
        };
        kind.at(ty, span)
    }

    fn patterns(&mut self, patterns: &[ast::Pattern], types: &[Ty], bound: &mut Bindings) -> Vec<Pattern> {
        patterns.iter().zip(types).map(|(pattern, &ty)| self.pattern(pattern, ty, bound)).collect()
    }

    /// Binds the variables of patterns that have lost their context.
    fn lost<'p>(
        &mut self,
        parts: impl IntoIterator<Item = &'p ast::Pattern>,
        bound: &mut Bindings,
    ) -> PatternKind {
        let error = self.store.error();
        parts.into_iter().for_each(|part| drop(self.pattern(part, error, bound)));
        self.errors += 1;
        PatternKind::Any
    }

    fn misplaced(
        &mut self,
        what: &str,
        home: &str,
        parts: &[&ast::Pattern],
        span: Span,
        bound: &mut Bindings,
    ) -> PatternKind {
        let diagnostic = Diagnostic::error(format!("{what} pattern is not allowed here"))
            .label(span, format!("it must be a whole case of a {home}"));
        self.error(diagnostic);
        self.lost(parts.iter().copied(), bound)
    }

    fn bind(&mut self, name: &ast::Name, ty: Ty, widened: Option<Ty>, bound: &mut Bindings) -> Var {
        if let Some(&at) = bound.positions.get(&name.text) {
            let diagnostic = Diagnostic::error(format!("this pattern binds `{name}` twice"))
                .label(name.span, "the second time")
                .label(bound.variables[at].name.span, "the first time")
                .help("to test that two parts are equal, name both and add a guard: `when a = b`");
            self.error(diagnostic);
            return bound.variables[at].var;
        }
        let variable = match bound.shared.get(&name.text).cloned() {
            Some(earlier) => self.bind_again(earlier, name, ty, widened),
            None => {
                let var = self.vars.push(VarInfo { name: name.to_string(), ty, span: name.span });
                Bound { name: name.clone(), var, widened, rebuilt: None }
            }
        };
        let var = variable.var;
        bound.positions.insert(name.text.clone(), bound.variables.len());
        bound.variables.push(variable);
        var
    }

    /// Binds a variable on a later side of an or-pattern.
    fn bind_again(&mut self, earlier: Bound, name: &ast::Name, ty: Ty, widened: Option<Ty>) -> Bound {
        let mut substitution = Substitution::at(self.cx.level + 1);
        let schemes = [earlier.widened.unwrap_or(self.vars[earlier.var].ty), widened.unwrap_or(ty)];
        let [before, now] = schemes.map(|scheme| self.store.instantiate(scheme, &mut substitution));
        self.fit(now, Why::Alternative.needs(before), name.span);
        self.generalise_widened(before);
        Bound { widened: earlier.widened.map(|_| before), ..earlier }
    }

    pub(super) fn or_pattern(&mut self, sides: &[&ast::Pattern], ty: Ty, bound: &mut Bindings) -> Pattern {
        if let [only] = sides {
            return self.pattern(only, ty, bound);
        }
        // What one side would teach about a type need not hold when another side matches.
        bound.answer = None;
        let start = bound.variables.len();
        let mut all: Vec<Bound> = Vec::new();
        let mut checked = Vec::with_capacity(sides.len());
        for side in sides {
            checked.push(self.pattern(side, ty, bound));

            if let Some(lacking) = all.iter().find(|each| !bound.positions.contains_key(&each.name.text)) {
                self.report_one_sided(&lacking.name, side.span);
            }
            for variable in bound.variables.split_off(start) {
                bound.positions.remove(&variable.name.text);
                bound.shared.insert(variable.name.text.clone(), variable.clone());
                match all.iter_mut().find(|each| each.var == variable.var) {
                    Some(known) => *known = variable,
                    None if checked.len() == 1 => all.push(variable),
                    None => {
                        self.report_one_sided(&variable.name, sides[0].span);
                        all.push(variable);
                    }
                }
            }
        }
        bound.positions.extend(all.iter().enumerate().map(|(at, each)| (each.name.text.clone(), start + at)));
        bound.variables.extend(all);

        let join = |right: Pattern, left: Pattern| {
            let span = left.span.to(right.span);
            PatternKind::Or(left, right).at(ty, span)
        };
        checked.into_iter().rev().reduce(join).expect("an or-pattern has sides")
    }

    fn report_one_sided(&mut self, name: &ast::Name, side: Span) {
        let diagnostic = Diagnostic::error(format!("`{name}` must be bound on every side of this `|`"))
            .label(side, format!("this side does not bind `{name}`"))
            .label(name.span, "this side does");
        self.error(diagnostic);
    }

    fn list_pattern(
        &mut self,
        elements: &[ast::Pattern],
        ty: Ty,
        span: Span,
        bound: &mut Bindings,
    ) -> Pattern {
        if !self.means_list(ty) {
            let node = |kind| ast::Pattern { kind: Box::new(kind), span };
            let construct = |path, pair: Option<_>| {
                node(Syntax::Construct(path, pair.map(|pair| node(Syntax::Tuple(pair)))))
            };
            return self.pattern(&spell_out(elements, span, construct), ty, bound);
        }
        let (list, element) = self.container_type(self.known.list, ty);
        let types = vec![element; elements.len()];
        let elements =
            self.shaped(list, Why::Matched.needs(ty), span, |this| this.patterns(elements, &types, bound));
        elements.into_iter().rfold(PatternKind::Construct(NIL, vec![]).at(ty, span), |rest, element| {
            PatternKind::Construct(CONS, vec![element, rest]).at(ty, span)
        })
    }

    fn record_pattern(
        &mut self,
        fields: &[(ast::Path, ast::Pattern)],
        ty: Ty,
        span: Span,
        bound: &mut Bindings,
    ) -> PatternKind {
        let paths: Vec<_> = fields.iter().map(|(path, _)| path).collect();
        let Some(Resolved { record, positions }) = self.resolve_record(&paths, ty, false) else {
            return self.lost(fields.iter().map(|(_, pattern)| pattern), bound);
        };
        let mut substitution = Substitution::at(self.cx.level);
        let found = self.store.instantiate(record.ty, &mut substitution);
        PatternKind::Record(self.shaped(found, Why::Matched.needs(ty), span, |this| {
            let check = |((_, pattern), position): (&(_, _), usize)| {
                let ty = this.store.instantiate(record.fields[position].ty, &mut substitution);
                (position, this.pattern(pattern, ty, bound))
            };
            fields.iter().zip(positions).map(check).collect()
        }))
    }

    fn constructor_pattern(
        &mut self,
        path: &ast::Path,
        argument: Option<&ast::Pattern>,
        ty: Ty,
        span: Span,
        bound: &mut Bindings,
    ) -> PatternKind {
        let Some(constructor) = self.resolve_constructor(path, ty) else { return self.lost(argument, bound) };
        let arity = constructor.fields.len();
        let wildcards;
        let arguments = match argument.map(|argument| (argument, &*argument.kind)) {
            Some((_, Syntax::Tuple(parts))) if arity > 1 => parts.as_slice(),
            Some((any, Syntax::Any)) => {
                wildcards = vec![any.clone(); arity];
                &wildcards
            }
            Some((argument, _)) => std::slice::from_ref(argument),
            None => &[],
        };
        if !self.has_arity(&constructor, arguments.len(), span, false) {
            return self.lost(arguments, bound);
        }
        if self.store.is_error(ty) {
            return self.lost(arguments, bound);
        }
        let mut substitution = Substitution::at(self.cx.level);
        let found = self.open_constructor(&constructor, ty, span, &mut substitution, bound);
        let fields = self.store.instantiate_all(&constructor.fields, &mut substitution);
        let parts =
            self.shaped(found, Why::Matched.needs(ty), span, |this| this.patterns(arguments, &fields, bound));
        match self.choose(&constructor, &mut substitution) {
            Chosen::Index(_) if self.is(found, self.known.unit) => PatternKind::Tuple(vec![]),
            Chosen::Index(index) => PatternKind::Construct(index, parts),
            Chosen::Label(label) => PatternKind::Inject(label, parts),
        }
    }

    /// Decides what the constructor's variables stand for, and returns the type that it matches.
    fn open_constructor(
        &mut self,
        constructor: &Constructor,
        matched: Ty,
        span: Span,
        substitution: &mut Substitution,
        bound: &mut Bindings,
    ) -> Ty {
        let Node::Compound(_, indices) = self.store.node(constructor.result) else { return matched };
        let answer = bound.answer.take();
        if !constructor.indexed {
            return self.store.instantiate(constructor.result, substitution);
        }
        let types: Vec<Ty> = constructor.fields.iter().copied().chain([constructor.result]).collect();
        for variable in self.store.rigids(&types) {
            // An index that is just a variable is told by the type of the matched value.
            if answer.is_some() || indices.iter().filter(|&&index| index == variable).count() != 1 {
                let hidden = self.store.rigid(Some(format!("${}", constructor.name).into()), self.cx.level);
                self.store.assign(substitution, variable, hidden);
                bound.existential.get_or_insert(span);
            }
        }
        let found = self.store.instantiate(constructor.result, substitution);
        let (Some((con, actual)), Some((own, promised))) =
            (self.store.as_named(matched), self.store.as_named(found))
        else {
            return found;
        };
        let (&[actual], &[promised], true) = (&actual[..], &promised[..], con == own) else { return found };
        // A value whose index is abstract may have been made by any constructor.
        if !matches!(self.store.view(actual), Node::Rigid(_)) || self.store.is_unknown(promised) {
            return found;
        }
        if let Some(answer) = answer {
            self.store.replace(answer, promised);
        }
        matched
    }
}
