//! From text to well-sorted terms.

use std::collections::BTreeSet;

use pest::Parser;
use pest::error::{Error, ErrorVariant, InputLocation};

use self::grammar::{Grammar, Rule};
use super::ast::{Kind, Operator, Program, Sort, Term};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "while_language/grammar.pest"]
    pub struct Grammar;
}

type Pair<'s> = pest::iterators::Pair<'s, Rule>;

const NESTING_LIMIT: usize = 10_000;
/// On the operators of one expression, and on the `|` and `:>` of one statement.
const CHAIN_LIMIT: usize = 100_000;
const LARGEST_NUMBER: i64 = i64::MAX >> 1;

pub fn parse(text: &str, file: FileId) -> Result<Program<'_>, Diagnostic> {
    let mut builder = Builder { file, locations: BTreeSet::new() };
    builder.check_nesting(text)?;
    let mut pairs = Grammar::parse(Rule::program, text).map_err(|error| builder.explain(text, &error))?;
    let (body, _) = builder.term(pairs.next().expect("the text is a program"))?;
    Ok(Program { locations: builder.locations, body })
}

struct Builder<'s> {
    file: FileId,
    locations: BTreeSet<&'s str>,
}

impl<'s> Builder<'s> {
    fn term(&mut self, pair: Pair<'s>) -> Result<(Term<'s>, Sort), Diagnostic> {
        let (rule, text, span) = (pair.as_rule(), pair.as_str(), self.span_of(&pair));
        let parts: Vec<_> = pair.into_inner().filter(|part| !is_punctuation(part.as_rule())).collect();
        if rule != Rule::sequence && parts.len() > 2 * CHAIN_LIMIT + 1 {
            return Err(Diagnostic::error(format!("there are more than {CHAIN_LIMIT} operators in a row"))
                .label(Span { end: span.start + 1, ..span }, "from here"));
        }
        let term = |kind| Term { kind, span };
        let statement = |kind| Ok((term(kind), Sort::Statement));
        match (rule, &parts[..]) {
            (Rule::number, _) => match text.parse() {
                Ok(number @ ..=LARGEST_NUMBER) => Ok((term(Kind::Number(number)), Sort::Number)),
                _ => Err(Diagnostic::error("this number is too large")
                    .label(span, format!("the largest is {LARGEST_NUMBER}"))),
            },
            (Rule::boolean, _) => Ok((term(Kind::Boolean(text == "true")), Sort::Boolean)),
            (Rule::variable, _) => Ok((term(Kind::Read(self.location(text))), Sort::Number)),
            (Rule::skip, _) => statement(Kind::Skip),
            (_, [only]) => self.term(only.clone()),
            (Rule::assignment, [variable, value]) => {
                let value = self.expect(value, Sort::Number, "a variable holds")?;
                statement(Kind::Write(self.location(variable.as_str()), Box::new(value)))
            }
            (Rule::repetition, [test, body]) => {
                let test = self.expect(test, Sort::Boolean, "`while` tests")?;
                statement(Kind::While(Box::new([test, self.statement(body)?])))
            }
            (Rule::branch, [test, then, otherwise]) => {
                let test = self.expect(test, Sort::Boolean, "`if` tests")?;
                statement(Kind::If(Box::new([test, self.statement(then)?, self.statement(otherwise)?])))
            }
            (Rule::sequence, _) => statement(Kind::Sequence(
                parts.iter().map(|part| self.statement(part)).collect::<Result<_, _>>()?,
            )),
            (Rule::negation, [nots @ .., operand]) => {
                let operand = self.expect(operand, Sort::Boolean, "`not` takes")?;
                Ok((nots.iter().fold(operand, |inner, _| term(Kind::Not(Box::new(inner)))), Sort::Boolean))
            }
            (Rule::process | Rule::bracketed, _) => self.combination(&parts),
            (Rule::conjunction, _) => Ok((self.chain(&parts, Sort::Boolean)?, Sort::Boolean)),
            (Rule::comparison, _) => Ok((self.chain(&parts, Sort::Number)?, Sort::Boolean)),
            (Rule::sum | Rule::product, _) => Ok((self.chain(&parts, Sort::Number)?, Sort::Number)),
            _ => unreachable!("{rule:?} is not a term"),
        }
    }

    fn statement(&mut self, pair: &Pair<'s>) -> Result<Term<'s>, Diagnostic> {
        Ok(self.term(pair.clone())?.0)
    }

    /// `place` is the start of "… a number".
    fn expect(&mut self, pair: &Pair<'s>, expected: Sort, place: &str) -> Result<Term<'s>, Diagnostic> {
        let (term, found) = self.term(pair.clone())?;
        if found == expected {
            return Ok(term);
        }
        let [found, expected] = [found, expected].map(|sort| match sort {
            Sort::Number => "a number",
            Sort::Boolean => "a boolean",
            Sort::Statement => "a statement",
        });
        Err(Diagnostic::error(format!("this is {found}, but {place} {expected}"))
            .label(self.span_of(pair), format!("expected {expected}")))
    }

    /// Operands of one sort with operators between them, which associate to the left.
    fn chain(&mut self, parts: &[Pair<'s>], sort: Sort) -> Result<Term<'s>, Diagnostic> {
        let place = format!("`{}` takes", parts[1].as_str());
        let (start, mut left) = (self.span_of(&parts[0]), self.expect(&parts[0], sort, &place)?);
        for [operator, right] in parts[1..].as_chunks().0 {
            let operands = Box::new([left, self.expect(right, sort, &place)?]);
            let kind = match operator.as_str() {
                "+" => Kind::Operate(Operator::Add, operands),
                "*" => Kind::Operate(Operator::Multiply, operands),
                "=" => Kind::Operate(Operator::Equal, operands),
                "<=" => Kind::Operate(Operator::AtMost, operands),
                _ => Kind::And(operands),
            };
            left = Term { kind, span: start.to(self.span_of(right)) };
        }
        Ok(left)
    }

    /// Operands with `|` and `:>` between them, which associate to the right.
    fn combination(&mut self, parts: &[Pair<'s>]) -> Result<(Term<'s>, Sort), Diagnostic> {
        let (mut last, sort) = self.term(parts[0].clone())?;
        let mut before = vec![];
        for [combinator, next] in parts[1..].as_chunks().0 {
            let next = self.expect(next, sort, &format!("the left side of `{}` is", combinator.as_str()))?;
            before.push((std::mem::replace(&mut last, next), combinator.as_str()));
        }
        let term = before.into_iter().rfold(last, |right, (left, combinator)| {
            let combine = if combinator == "|" { Kind::Interleave } else { Kind::OneStep };
            Term { span: left.span.to(right.span), kind: combine(sort, Box::new([left, right])) }
        });
        Ok((term, sort))
    }

    fn location(&mut self, name: &'s str) -> &'s str {
        self.locations.insert(name);
        name
    }

    fn span(&self, start: usize, length: usize) -> Span {
        Span { file: self.file, start: start as u32, end: (start + length) as u32 }
    }

    fn span_of(&self, pair: &Pair) -> Span {
        self.span(pair.as_span().start(), pair.as_str().trim_end().len())
    }

    /// The parser recurses at each bracket. A comment that is never closed is found on the way.
    fn check_nesting(&self, text: &str) -> Result<(), Diagnostic> {
        let (mut depth, mut at) = (0_usize, 0);
        while at < text.len() {
            at += match text.as_bytes()[at..] {
                [b'-', b'-', ..] => text[at..].find('\n').unwrap_or(text.len()),
                [b'(', b'*', ..] => text[at + 2..].find("*)").map(|length| length + 4).ok_or_else(|| {
                    Diagnostic::error("this comment is never closed")
                        .label(self.span(at, 2), "it needs a `*)`")
                })?,
                [b'(' | b'{', ..] if depth == NESTING_LIMIT => {
                    return Err(Diagnostic::error(format!(
                        "brackets are nested more than {NESTING_LIMIT} deep"
                    ))
                    .label(self.span(at, 1), "this is past the limit"));
                }
                [byte, ..] => {
                    depth = (depth + usize::from(b"({".contains(&byte)))
                        .saturating_sub(b")}".contains(&byte).into());
                    1
                }
                [] => unreachable!("the text goes on"),
            };
        }
        Ok(())
    }

    fn explain(&self, text: &str, error: &Error<Rule>) -> Diagnostic {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
            return Diagnostic::error("the program is nested too deeply").label(self.span(at, 0), "here");
        };
        let mut expected: Vec<_> = positives.iter().map(|&rule| describe(rule)).collect();
        expected.sort_unstable();
        expected.dedup();
        let expected = match &expected[..] {
            [others @ .., last] if !others.is_empty() => format!("expected {} or {last}", others.join(", ")),
            only => format!("expected {}", only.concat()),
        };
        let rest = &text[at..];
        let word = rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        let Some(first) = rest.chars().next() else {
            let end = self.span(text.trim_end().len(), 0);
            return Diagnostic::error(format!("{expected}, but the file ends")).label(end, expected);
        };
        if !first.is_ascii_graphic() {
            let title = format!("the character U+{:04X} has no meaning here", u32::from(first));
            let help = match first.is_whitespace() {
                true => "it looks like a space; replace it with one",
                false => "outside comments, a program is written in ASCII",
            };
            return Diagnostic::error(title).label(self.span(at, first.len_utf8()), "").help(help);
        }
        let found = &rest[..word.max(first.len_utf8())];
        let error = Diagnostic::error(format!("{expected}, but found `{found}`"))
            .label(self.span(at, found.len()), expected);
        match first {
            '-' | '/' | '<' | '>' | '!' | '&' => {
                error.help("the operators are `+`, `*`, `=`, `<=`, `not` and `and`")
            }
            _ => error,
        }
    }
}

fn is_punctuation(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, while_word | do_word | if_word | then_word | else_word | becomes | semicolon | EOI)
        || matches!(rule, open | close | open_brace | close_brace)
}

fn describe(rule: Rule) -> &'static str {
    use Rule::*;
    match rule {
        program | process | sequence | statement | repetition | branch | assignment | group | skip
        | while_word | if_word => "a statement",
        conjunction | negation | comparison | sum | product | operand | number | boolean | variable | not => {
            "an expression"
        }
        combinator | relation | plus | times | and => "an operator",
        bracketed | open => "`(`",
        block | open_brace => "`{`",
        close => "`)`",
        close_brace => "`}`",
        do_word => "`do`",
        then_word => "`then`",
        else_word => "`else`",
        becomes => "`:=`",
        semicolon => "`;`",
        EOI => "the end of the file",
        letter | keyword | WHITESPACE | COMMENT => unreachable!("silent rules are not reported"),
    }
}
