//! Sequences: the grammar gives a flat list of elements, and each prefix governs all that follows it.

use super::{Pair, Parts, Read, Reader, Rule, error};
use crate::cbpv::parse::ast::{
    Definition, Name, Pattern, PatternKind, Signature, Step, StepKind, Term, TermKind, Type, TypeKind,
};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

enum Prefix {
    Step(Box<Step>),
    Push(Term),
    Pop(Span, Pattern),
    Fix(Span, Pattern),
    /// `if V then M else`
    If(Span, Box<[Term; 2]>),
}

#[derive(Default)]
struct Sequence {
    prefixes: Vec<Prefix>,
    /// Those that wait for their definitions.
    signatures: Vec<Signature>,
    /// A term that nothing has yet connected to what follows.
    last: Option<Term>,
}

impl Reader<'_> {
    pub fn sequence(&mut self, pair: Pair) -> Read<Term> {
        let Sequence { prefixes, last, .. } = self.elements(Parts::of(pair))?;
        self.close(prefixes, last)
    }

    /// The steps of a file. If it ends with a computation, what that returns is bound to `result`.
    pub fn items(&mut self, pairs: Vec<Pair>) -> Read<Vec<Step>> {
        let Sequence { prefixes, last, .. } = self.elements(pairs.into_iter())?;
        let (mut steps, mut rest) = (vec![], vec![]);
        for prefix in prefixes {
            match prefix {
                Prefix::Step(step) if rest.is_empty() => steps.push(*step),
                _ => rest.push(prefix),
            }
        }
        if last.is_some() || !rest.is_empty() {
            let term = self.close(rest, last)?;
            let span = term.span;
            let result = self.new_pattern(span, PatternKind::Name(Name { text: "result".into(), span }));
            steps.push(Step { span, kind: StepKind::To(term, result) });
        }
        Ok(steps)
    }

    fn close(&mut self, prefixes: Vec<Prefix>, last: Option<Term>) -> Read<Term> {
        let Some(mut term) = last else {
            let span = match prefixes.last().expect("a sequence is not empty") {
                Prefix::Step(step) => &step.span,
                Prefix::Push(value) => &value.span,
                Prefix::Pop(span, _) | Prefix::Fix(span, _) | Prefix::If(span, _) => span,
            };
            let diagnostic = Diagnostic::error("nothing follows this step").label(*span, "");
            return error(diagnostic.help("a sequence ends with a computation, such as `return ()`"));
        };
        let mut prefixes = prefixes.into_iter().rev().peekable();
        while let Some(prefix) = prefixes.next() {
            let end = term.span;
            let (start, kind) = match prefix {
                Prefix::Step(step) => {
                    let mut steps = vec![*step];
                    while let Some(Prefix::Step(step)) =
                        prefixes.next_if(|next| matches!(next, Prefix::Step(_)))
                    {
                        steps.push(*step);
                    }
                    steps.reverse();
                    (steps[0].span, TermKind::Block(steps, Box::new(term)))
                }
                Prefix::Push(value) => (value.span, TermKind::Push(Box::new(value), Box::new(term))),
                Prefix::Pop(span, pattern) => (span, TermKind::Pop(pattern, Box::new(term))),
                Prefix::Fix(span, pattern) => (span, TermKind::Fix(pattern, Box::new(term))),
                Prefix::If(span, parts) => {
                    let [condition, then] = *parts;
                    (span, super::terms::branch(condition, then, term))
                }
            };
            term = self.new_term(start.to(end), kind);
        }
        Ok(term)
    }

    fn elements<'p>(&mut self, pairs: impl Iterator<Item = Pair<'p>>) -> Read<Sequence> {
        let mut sequence = Sequence::default();
        for pair in pairs {
            let span = self.span(&pair);
            match (pair.as_rule(), sequence.last.take()) {
                (Rule::push, Some(value)) => sequence.prefixes.push(Prefix::Push(value)),
                (Rule::to, Some(term)) => {
                    let pattern = self.pattern(Parts::of(pair).required())?;
                    self.connect(&mut sequence, term, pattern, span)?;
                }
                (Rule::push | Rule::to, None) => {
                    return error(Diagnostic::error("a term is missing before this").label(span, ""));
                }
                (_, Some(previous)) => {
                    let first = pair.as_str().ceil_char_boundary(1) as u32;
                    return error(unconnected(&previous, Span { end: span.start + first, ..span }));
                }
                (Rule::expression, None) => sequence.last = Some(self.term(pair)?),
                (Rule::signature, None) => {
                    sequence.signatures.push(self.signature(&mut Parts::of(pair), false)?)
                }
                (_, None) => self.prefix(pair, &mut sequence)?,
            }
        }
        no_signatures(&sequence)?;
        Ok(sequence)
    }

    /// `V ' V' ' M to x.` sequences the whole of `V ' V' ' M`.
    fn connect(
        &mut self,
        sequence: &mut Sequence,
        mut term: Term,
        mut pattern: Pattern,
        end: Span,
    ) -> Read<()> {
        while let Some(Prefix::Push(value)) = sequence.prefixes.pop_if(|last| matches!(last, Prefix::Push(_)))
        {
            term = self.new_term(value.span.to(term.span), TermKind::Push(Box::new(value), Box::new(term)));
        }
        if let Some(signature) = take_signature(sequence, &pattern) {
            if let Some(param) = signature.params.first() {
                let diagnostic = Diagnostic::error("what a computation returns cannot be polymorphic");
                let diagnostic =
                    diagnostic.label(param.span, "").label(pattern.span, "this is bound by `to`");
                return error(
                    diagnostic.help("only `let`, `let rec` and `label` bind a polymorphic variable"),
                );
            }
            pattern = self.new_pattern(pattern.span, PatternKind::Typed(Box::new(pattern), signature.ty));
        }
        sequence
            .prefixes
            .push(Prefix::Step(Step { span: term.span.to(end), kind: StepKind::To(term, pattern) }.into()));
        no_signatures(sequence)
    }

    fn prefix(&mut self, pair: Pair, sequence: &mut Sequence) -> Read<()> {
        let (rule, span, mut parts) = (pair.as_rule(), self.span(&pair), Parts::of(pair));
        let step = |kind| Prefix::Step(Step { span, kind }.into());
        let prefix = match rule {
            Rule::pop => Prefix::Pop(span, self.pattern(parts.required())?),
            Rule::fix => Prefix::Fix(span, self.pattern(parts.required())?),
            Rule::condition => {
                Prefix::If(span, Box::new([self.term(parts.required())?, self.term(parts.required())?]))
            }
            Rule::let_be => step(StepKind::Let(self.definition(Parts::of(parts.required()), sequence)?)),
            Rule::let_rec => step(StepKind::Rec(
                parts.map(|each| self.definition(Parts::of(each), sequence)).collect::<Read<_>>()?,
            )),
            Rule::print => step(StepKind::Print(parts.map(|item| self.term(item)).collect::<Read<_>>()?)),
            Rule::assign => step(StepKind::Assign(self.term(parts.required())?)),
            Rule::label => {
                let signature = self.signature(&mut parts, true)?;
                let shown = match parts.next() {
                    Some(string) => String::from_utf8_lossy(&self.unquote(self.span(&string))?).into(),
                    None => signature.name.text.clone(),
                };
                let binder = self.new_pattern(signature.name.span, PatternKind::Name(signature.name.clone()));
                step(StepKind::Label { binder, signature, shown })
            }
            _ if parts.0.clone().any(|part| part.as_rule() == Rule::arms) => {
                let kind =
                    TermKind::Match(Box::new(self.term(parts.required())?), self.arms(parts.required())?);
                sequence.last = Some(self.new_term(span, kind));
                return Ok(());
            }
            _ => step(StepKind::Let(self.definition(parts, sequence)?)),
        };
        sequence.prefixes.push(prefix);
        no_signatures(sequence)
    }

    fn definition(&mut self, mut parts: Parts, sequence: &mut Sequence) -> Read<Definition> {
        let (value, pattern) = (self.term(parts.required())?, self.pattern(parts.required())?);
        Ok(Definition { signature: take_signature(sequence, &pattern), value, pattern })
    }

    fn signature(&mut self, parts: &mut Parts, is_label: bool) -> Read<Signature> {
        let name = self.name(&parts.required())?;
        let params = self.names(parts.optional(Rule::parameters).into_iter().flat_map(Parts::of))?;
        let fields = self.types(parts.optional(Rule::type_list))?;
        let mut ty = self.ty(parts.required())?;
        if is_label {
            ty = Type { span: ty.span, kind: TypeKind::Label(fields, Box::new(ty)) };
        }
        Ok(Signature { name, params, ty })
    }
}

fn take_signature(sequence: &mut Sequence, pattern: &Pattern) -> Option<Signature> {
    let name = pattern.name()?;
    let index = sequence.signatures.iter().position(|signature| signature.name.text == name.text)?;
    Some(sequence.signatures.remove(index))
}

fn no_signatures(sequence: &Sequence) -> Read<()> {
    let Some(Signature { name, .. }) = sequence.signatures.first() else { return Ok(()) };
    let diagnostic = Diagnostic::error(format!("the next step does not bind `{}`", name.text));
    error(
        diagnostic
            .label(name.span, "it is announced here")
            .help("a `val` goes directly before its definition"),
    )
}

fn unconnected(previous: &Term, next: Span) -> Diagnostic {
    let diagnostic = Diagnostic::error("nothing connects this to what follows")
        .label(previous.span, "")
        .label(next, "the next term starts here");
    match &previous.kind {
        TermKind::Var(name, _) => {
            diagnostic.help(format!("to call it, push the argument: `V ' force {}`", name.text))
        }
        TermKind::Force(_) => diagnostic
            .help("an argument is pushed first: `V ' force f`")
            .help("to go on after a computation, write `M to x.` or `M to _.`"),
        _ if previous.is_simple_value() => diagnostic.help("to push a value, write `V ' M`"),
        _ => diagnostic.help("to go on after a computation, write `M to x.` or `M to _.`"),
    }
}
