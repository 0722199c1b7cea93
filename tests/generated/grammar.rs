//! Reads the typing rules in `rules/`, from which programs are derived.
//!
//! ```text
//! [family tags…]
//! 9 'a [tags…] ::= let $x = #{'b} in #{'a | x: 'b}
//! ```
//!
//! A rule has a weight, the type that it makes, and a text, which may go on over indented lines. Weight 0
//! is for when nothing else applies. A tag after the family's name is on all of its rules. A type that is
//! not one of OCaml's is a *sort*: a kind of phrase, such as `'a pattern`, or a name for certain rules to pick.
//!
//! | in the text | stands for |
//! |---|---|
//! | `$x` | a new name, the same throughout the rule |
//! | `%{a b c}` | one of these words |
//! | `#{t}` | a term of type `t` |
//! | `#{t \| x: u; f: forall v}` | the same, with these names in scope; `forall` is over the rule's rigid types |
//! | `@{t}` | an operand: for OCaml, these are bound from left to right before the rest of the rule |
//! | `*{t}` | a term that runs several times; these nest only so deep |
//! | `={t}` | a term made by `pure` rules |
//! | `?{t}` | a term made by `leaf` rules |
//! | `&{t}` | a term that is defined in the other file of a mixed program, and sees only the prelude |
//! | `!{t}` | a term made by `leaf` rules, written hundreds of times with `;` between |
//! | `~{t}`, `~{x: t}` | a variable in scope, which the rule may then call `$x`; without one the rule does not apply |
//! | `^{t}` | the innermost such variable |
//! | `+{x: t}` | nothing; in a pattern, it puts `x` in scope for the rest of the case |
//!
//! | tag | the rule |
//! |---|---|
//! | `leaf` | has holes only of smaller types, so it can end a derivation; if it makes a value, it is pure too |
//! | `pure` | has no effect, and does not call a variable |
//! | any other | is only for the programs whose [`Dialect`](crate::dialect::Dialect) has that tag |

use std::sync::LazyLock;

use crate::types::Type;

const FILES: [&str; 12] = [
    include_str!("rules/programs.rules"),
    include_str!("rules/data.rules"),
    include_str!("rules/functions.rules"),
    include_str!("rules/loops.rules"),
    include_str!("rules/mutation.rules"),
    include_str!("rules/handlers.rules"),
    include_str!("rules/control.rules"),
    include_str!("rules/patterns.rules"),
    include_str!("rules/polymorphism.rules"),
    include_str!("rules/recursive_values.rules"),
    include_str!("rules/floats.rules"),
    include_str!("rules/boundary.rules"),
];

pub static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| FILES.into_iter().flat_map(read).collect());

pub struct Rule {
    /// Its first line, which names it.
    pub line: &'static str,
    pub family: &'static str,
    pub weight: u32,
    pub ty: Type,
    pub is_leaf: bool,
    pub is_pure: bool,
    pub needs: Vec<&'static str>,
    pub pieces: Vec<Piece>,
}

pub enum Piece {
    Text(&'static str),
    Choice(Vec<&'static str>),
    Name(&'static str),
    Hole(Role, Type, Vec<Binder>),
    Pick { alias: Option<&'static str>, ty: Type, is_innermost: bool },
    Export(Binder),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ordinary,
    Operand,
    Repeated,
    Pure,
    Leaf,
    Exported,
    Copied,
}

pub struct Binder {
    pub name: &'static str,
    pub ty: Type,
    pub is_polymorphic: bool,
}

impl Rule {
    /// Roughly the number of operations in its own text.
    pub fn size(&self) -> usize {
        let length = |piece: &Piece| if let Piece::Text(text) = piece { text.len() } else { 0 };
        1 + (self.pieces.len() / 16).max(self.pieces.iter().map(length).sum::<usize>() / 80)
    }

    pub fn has(&self, wanted: Role) -> bool {
        self.holes().any(|(role, _)| role == wanted)
    }

    pub fn holes(&self) -> impl Iterator<Item = (Role, &Type)> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Hole(role, ty, _) => Some((*role, ty)),
            _ => None,
        })
    }
}

fn read(file: &'static str) -> Vec<Rule> {
    let (mut rules, mut header) = (Vec::<Rule>::new(), vec![]);
    for line in file.lines().filter(|line| !line.is_empty() && !line.starts_with("//")) {
        if let Some(words) = line.strip_prefix('[') {
            header = tags(words);
        } else if line.starts_with(' ') {
            let rule = rules.last_mut().expect("an indented line follows a rule");
            rule.pieces.push(Piece::Text("\n  "));
            rule.pieces.extend(pieces(line.trim()));
        } else {
            rules.push(rule(line, &header).unwrap_or_else(|| panic!("`{line}` is not a rule")));
        }
    }
    rules
}

fn tags(text: &'static str) -> Vec<&'static str> {
    text.trim_end_matches([']', ' ']).split_whitespace().collect()
}

fn rule(line: &'static str, header: &[&'static str]) -> Option<Rule> {
    let (left, text) = line.split_once("::=")?;
    let (weight, left) = left.split_once(' ')?;
    let (ty, own_tags) = left.split_once('[').unwrap_or((left, ""));
    let (family, shared_tags) = header.split_first()?;
    let mut needs = [shared_tags, &tags(own_tags)].concat();
    let is_leaf = needs.contains(&"leaf");
    let is_pure = is_leaf || needs.contains(&"pure");
    needs.retain(|tag| !matches!(*tag, "leaf" | "pure"));
    let (weight, ty, pieces) = (weight.parse().ok()?, Type::parse(ty), pieces(text.trim()));
    Some(Rule { line, family, weight, ty, is_leaf, is_pure, needs, pieces })
}

fn pieces(mut text: &'static str) -> Vec<Piece> {
    let mut pieces = vec![];
    while !text.is_empty() {
        let is_special = |at: usize| matches!(text.as_bytes()[at..], [b'$', ..] | [b'!'..=b'~', b'{', ..]);
        let start = (0..text.len()).find(|&at| is_special(at)).unwrap_or(text.len());
        let (piece, length) = if start > 0 {
            (Piece::Text(&text[..start]), start)
        } else if let Some(rest) = text.strip_prefix('$') {
            let length = rest.find(|letter: char| !letter.is_ascii_lowercase()).unwrap_or(rest.len());
            (Piece::Name(&rest[..length]), length + 1)
        } else {
            let end = text.find('}').unwrap_or_else(|| panic!("`{text}` is not closed"));
            (braced(&text[..1], &text[2..end]), end + 1)
        };
        pieces.push(piece);
        text = &text[length..];
    }
    pieces
}

fn braced(sigil: &str, inside: &'static str) -> Piece {
    let role = match sigil {
        "%" => return Piece::Choice(inside.split_whitespace().collect()),
        "+" => return Piece::Export(binder(inside)),
        "~" | "^" => {
            let (alias, ty) = inside.split_once(':').map_or((None, inside), |(alias, ty)| (Some(alias), ty));
            return Piece::Pick { alias, ty: Type::parse(ty), is_innermost: sigil == "^" };
        }
        "#" => Role::Ordinary,
        "@" => Role::Operand,
        "*" => Role::Repeated,
        "=" => Role::Pure,
        "?" => Role::Leaf,
        "&" => Role::Exported,
        "!" => Role::Copied,
        _ => panic!("`{sigil}{{{inside}}}` is no kind of hole"),
    };
    let (ty, binders) = inside.split_once('|').unwrap_or((inside, ""));
    Piece::Hole(role, Type::parse(ty), binders.split_terminator(';').map(binder).collect())
}

fn binder(text: &'static str) -> Binder {
    let (name, ty) = text.split_once(':').unwrap_or_else(|| panic!("`{text}` has no type"));
    let scheme = ty.trim().strip_prefix("forall");
    Binder { name: name.trim(), ty: Type::parse(scheme.unwrap_or(ty)), is_polymorphic: scheme.is_some() }
}
