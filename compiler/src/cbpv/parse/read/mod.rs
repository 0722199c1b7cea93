//! From text to the syntax tree.

mod literals;
mod mistakes;
mod patterns;
mod sequences;
mod terms;
mod types;

use cranelift_entity::EntityRef;
use pest::Parser;

use self::grammar::{Grammar, Rule};
use super::ast::{File, Name, NodeId, Tag, TermKind, Type};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceFile, Span};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "cbpv/parse/grammar.pest"]
    pub struct Grammar;
}

type Pair<'s> = pest::iterators::Pair<'s, Rule>;
type Read<T> = Result<T, Box<Diagnostic>>;

/// Dumps nest more deeply than their sources, so this is well above the limit for those.
const DEPTH_LIMIT: usize = 200_000;

/// Room for one more level, and for the refusal.
const STACK_RESERVE: usize = 256 << 10;

/// Numbers the nodes from `node_count`, and adds to it.
pub fn read(source: &SourceFile, file: FileId, node_count: &mut usize) -> Read<File> {
    let pairs = Grammar::parse(Rule::program, &source.text);
    let pairs = pairs.map_err(|error| mistakes::explain(&error, source, file))?;
    let mut reader = Reader { source, file, node_count, depth: 0, qualified: vec![] };
    let (mut file, mut library, mut user) = (File::default(), vec![], vec![]);
    for pair in pairs {
        match pair.as_rule() {
            Rule::import => file.imports.push(reader.name(&Parts::of(pair).required())?),
            Rule::library => library.extend(Parts::of(pair)),
            Rule::EOI => {}
            _ => user.push(pair),
        }
    }
    for (pairs, steps, in_library) in [(library, &mut file.library, true), (user, &mut file.steps, false)] {
        let is_declaration = |pair: &Pair| matches!(pair.as_rule(), Rule::data | Rule::codata | Rule::alias);
        let (declarations, elements): (Vec<_>, Vec<_>) = pairs.into_iter().partition(is_declaration);
        for declaration in declarations {
            file.declarations.push(reader.declaration(declaration, in_library)?);
        }
        *steps = reader.items(elements)?;
    }
    Ok(File { qualified: reader.qualified, ..file })
}

struct Reader<'s> {
    source: &'s SourceFile,
    file: FileId,
    node_count: &'s mut usize,
    depth: usize,
    qualified: Vec<Name>,
}

impl Reader<'_> {
    fn next_id(&mut self) -> NodeId {
        *self.node_count += 1;
        NodeId::new(*self.node_count - 1)
    }

    /// It may end with the space before an optional part that is absent.
    fn span(&self, pair: &Pair) -> Span {
        let span = pair.as_span();
        Span { file: self.file, start: span.start() as u32, end: span.end() as u32 }
    }

    /// Up to the end of the last token.
    fn tight_span(&self, pair: &Pair) -> Span {
        let last =
            std::iter::successors(Some(pair.clone()), |pair| pair.clone().into_inner().next_back()).last();
        self.span(pair).to(self.span(last.as_ref().unwrap_or(pair)))
    }

    fn nested<T>(&mut self, pair: Pair, read: impl FnOnce(&mut Self, Pair) -> Read<T>) -> Read<T> {
        if self.depth == DEPTH_LIMIT || stacker::remaining_stack().is_some_and(|left| left < STACK_RESERVE) {
            return Err(mistakes::too_deep(self.span(&pair)));
        }
        self.depth += 1;
        let result = read(self, pair);
        self.depth -= 1;
        result
    }

    /// A `name` or a `tag_name`.
    fn name(&self, pair: &Pair) -> Read<Name> {
        let span = self.span(pair);
        let text = pair.as_str().strip_prefix('#').unwrap_or(pair.as_str());
        if !text.starts_with('`') {
            return Ok(Name { text: text.into(), span });
        }
        let bytes = self.unquote(Span { start: span.end - text.len() as u32, ..span })?;
        Ok(Name { text: String::from_utf8_lossy(&bytes).into(), span })
    }

    fn variable(&mut self, name: Name, types: Vec<Type>) -> TermKind {
        self.qualified.extend(name.text.contains('.').then(|| name.clone()));
        TermKind::Var(name, types)
    }

    fn names<'p>(&self, pairs: impl Iterator<Item = Pair<'p>>) -> Read<Vec<Name>> {
        pairs.map(|pair| self.name(&pair)).collect()
    }

    /// A `tag`, a `tag_name` or a `field`.
    fn tag(&self, pair: Pair) -> Read<Tag> {
        match pair.as_rule() {
            Rule::field => self.tag(Parts::of(pair).required()),
            Rule::tag => {
                let mut parts = Parts::of(pair);
                let owner = parts.optional(Rule::name).map(|owner| self.name(&owner)).transpose()?;
                Ok(Tag { owner, name: self.name(&parts.required())? })
            }
            _ => Ok(Tag { owner: None, name: self.name(&pair)? }),
        }
    }
}

fn error<T>(diagnostic: Diagnostic) -> Read<T> {
    Err(Box::new(diagnostic))
}

/// The parts of a rule that carry meaning: all but its keywords and punctuation.
struct Parts<'s>(pest::iterators::Pairs<'s, Rule>);

impl<'s> Parts<'s> {
    fn of(pair: Pair<'s>) -> Self {
        Self(pair.into_inner())
    }

    fn required(&mut self) -> Pair<'s> {
        self.next().expect("the grammar requires this part")
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'s>> {
        self.skip_punctuation();
        self.0.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| self.0.next())
    }

    fn skip_punctuation(&mut self) {
        while self.0.peek().is_some_and(|pair| is_punctuation(pair.as_rule())) {
            self.0.next();
        }
    }
}

impl<'s> Iterator for Parts<'s> {
    type Item = Pair<'s>;

    fn next(&mut self) -> Option<Pair<'s>> {
        self.0.find(|pair| !is_punctuation(pair.as_rule()))
    }
}

#[rustfmt::skip]
fn is_punctuation(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        lambda | dot | comma | colon | equals | open_brace | close_brace | close_bracket | close_paren
            | kw_and | kw_as | kw_be | kw_cast | kw_cell | kw_codata | kw_data | kw_diverge | kw_effect
            | kw_else | kw_exception | kw_f | kw_force | kw_handle | kw_if | kw_import | kw_label | kw_let | kw_library
            | kw_new | kw_pm | kw_print | kw_prod | kw_raise | kw_rec | kw_return | kw_sum | kw_then
            | kw_thunk | kw_to | kw_type | kw_u | kw_val | kw_with
    )
}
