//! Finds where a program can be changed and still be well typed, with the compiler's own grammar.
//!
//! The text is that of `cbpv dump --stage ast`, which has no comments, attributes or quoted strings.

use std::ops::Range;

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

#[derive(Clone)]
pub struct Site {
    pub span: Range<usize>,
    pub kind: Kind,
}

#[derive(Clone)]
pub enum Kind {
    /// An expression whose type need not be generalised.
    Expression,
    /// A `fun`, a `function`, or a name that is being applied.
    Function,
    /// A `let` that defines one function, whose name is here.
    Definition(Range<usize>),
}

/// Each comes before those that lie inside it.
pub fn sites(text: &str) -> Result<Vec<Site>, String> {
    let outline = outline(text);
    let mut finder = Finder { offset: 0, sites: vec![] };
    loop {
        let items = Grammar::parse(Rule::next_item, &outline[finder.offset..]);
        let item = items.map_err(|error| error.to_string())?.find(|item| item.as_rule() != Rule::EOI);
        let Some(item) = item else { return Ok(finder.sites) };
        if item.clone().into_inner().flatten().any(|part| part.as_rule() == Rule::rest) {
            return Err(format!("the grammar does not read the item at byte {}", finder.offset));
        }
        finder.visit(&item, false);
        finder.offset += item.as_span().end();
    }
}

/// What the grammar reads: ASCII, with spaces for all white space and for the contents of literals.
fn outline(text: &str) -> String {
    let (bytes, mut outline) = (text.as_bytes(), String::new());
    let in_name = |byte: u8| byte.is_ascii_alphanumeric() || b"_'".contains(&byte) || !byte.is_ascii();
    while let Some(&byte) = bytes.get(outline.len()) {
        let rest = &bytes[outline.len()..];
        match rest {
            [b'"', ..] | [b'\'', b'\\', ..] | [b'\'', _, b'\'', ..] => {
                let mut end = 1;
                while rest[end] != byte {
                    end += if rest[end] == b'\\' { 2 } else { 1 };
                }
                outline += &format!("{0}{1}{0}", char::from(byte), " ".repeat(end - 1));
            }
            [b'\\', b'#', ..] => outline += "__",
            _ if in_name(byte) => {
                let name = rest.iter().take_while(|&&byte| in_name(byte));
                outline.extend(name.map(|&byte| if byte.is_ascii() { char::from(byte) } else { 'x' }));
            }
            _ => outline.push(if byte.is_ascii_graphic() { byte.into() } else { ' ' }),
        }
    }
    outline
}

struct Finder {
    /// Where the present item starts.
    offset: usize,
    sites: Vec<Site>,
}

impl Finder {
    /// `stays_value` holds on the right of a `let`, as far as a change could stop it from being generalised,
    /// or from being allowed in a `let rec`.
    fn visit(&mut self, pair: &Pair, mut stays_value: bool) {
        let parts: Vec<Pair> = pair.clone().into_inner().collect();
        let has = |rule| parts.iter().any(|part| part.as_rule() == rule);
        match pair.as_rule() {
            Rule::binding => stays_value = !pair.as_str().starts_with("()"),
            Rule::let_bindings => {
                if let Some(name) = defined_function(&parts) {
                    self.add(pair, Kind::Definition(self.span(&name)));
                }
            }
            Rule::lambda | Rule::function => {
                self.add(pair, Kind::Function);
                stays_value = false;
            }
            Rule::application if parts.len() > 1 && is_name(&parts[0]) && !has(Rule::assignment) => {
                return self.call(pair, &parts);
            }
            _ if stays_value => {}
            Rule::conditional | Rule::matching | Rule::attempt | Rule::while_loop | Rule::for_loop => {
                self.add(pair, Kind::Expression);
            }
            // Commas may lie between the arguments of a constructor, and a literal may be a format.
            Rule::expr | Rule::application if parts.len() > 1 && !has(Rule::comma) => {
                self.add(pair, Kind::Expression);
            }
            Rule::application if is_name(&parts[0]) => self.add(pair, Kind::Expression),
            _ => {}
        }
        parts.iter().for_each(|part| self.visit(part, stays_value));
    }

    /// A call is no value to begin with.
    fn call(&mut self, call: &Pair, parts: &[Pair]) {
        self.add(call, Kind::Expression);
        self.add(&parts[0], Kind::Function);
        for argument in &parts[1..] {
            if is_name(argument) {
                self.add(argument, Kind::Expression);
            }
            self.visit(argument, false);
        }
    }

    fn add(&mut self, pair: &Pair, kind: Kind) {
        self.sites.push(Site { span: self.span(pair), kind });
    }

    fn span(&self, pair: &Pair) -> Range<usize> {
        let start = self.offset + pair.as_span().start();
        start..start + pair.as_str().trim_end().len()
    }
}

/// The first pair of this rule on the way down through pairs that have one part.
fn is_just<'a>(pair: &Pair<'a>, rule: Rule) -> Option<Pair<'a>> {
    let mut parts = pair.clone().into_inner();
    match (parts.next(), parts.next()) {
        _ if pair.as_rule() == rule => Some(pair.clone()),
        (Some(only), None) if pair.as_span() == only.as_span() => is_just(&only, rule),
        _ => None,
    }
}

/// Operators are left alone, since `( && )` is lazy only where it is applied to both operands.
fn is_name(pair: &Pair) -> bool {
    is_just(pair, Rule::value_path).is_some() && !pair.as_str().contains('(')
}

fn defined_function<'a>(bindings: &[Pair<'a>]) -> Option<Pair<'a>> {
    let [binding] = &bindings[usize::from(bindings[0].as_rule() == Rule::rec)..] else { return None };
    let [pattern, body] = &binding.clone().into_inner().collect::<Vec<_>>()[..] else { return None };
    is_just(body, Rule::lambda).or_else(|| is_just(body, Rule::function))?;
    is_just(pattern, Rule::lower)
}
