//! The parser that pest generates, and a cursor over the parts of what it matched.

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
pub struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub fn is_keyword(word: &str) -> bool {
    word != "_" && Grammar::parse(Rule::keyword, word).is_ok()
}

/// The children of a pair, to be taken from left to right.
pub struct Parts<'a>(pest::iterators::Pairs<'a, Rule>);

impl<'a> Parts<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner())
    }

    /// The next part, which the grammar guarantees.
    pub fn required(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar requires this part")
    }

    /// The next part, if this rule matched it.
    pub fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.peek().filter(|part| part.as_rule() == rule).and_then(|_| self.0.next())
    }

    /// The next part, unless this rule matched it.
    pub fn next_unless(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.peek().filter(|part| part.as_rule() != rule).and_then(|_| self.0.next())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes a token such as `rec`, if it comes next.
    pub fn flag(&mut self, rule: Rule) -> bool {
        self.optional(rule).is_some()
    }

    /// The next parts, as long as this rule matched them.
    pub fn repeated(&mut self, rule: Rule) -> impl Iterator<Item = Pair<'a>> {
        std::iter::from_fn(move || self.optional(rule))
    }

    /// Takes the last part, which the grammar guarantees.
    pub fn final_part(&mut self) -> Pair<'a> {
        self.0.next_back().expect("the grammar requires this part")
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}
