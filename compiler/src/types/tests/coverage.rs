//! The warnings about cases agree with trying every value, on random matches.

use std::collections::BTreeSet;

use super::infer;

const MATCHES: usize = 400;
const DECLARATIONS: &str = "type t = A | B of bool | C of bool * bool option type r = { p : t; q : t }\n";

#[derive(Clone, Copy)]
enum Shape {
    Bool,
    Option,
    Variant,
    Record,
}

/// A pattern, and whether it matches each value of its type, in a fixed order.
struct Sample {
    text: String,
    matches: Vec<bool>,
}

struct Generator(u64);

impl Shape {
    /// Each constructor, as text with a hole for each field.
    fn constructors(self) -> &'static [(&'static str, &'static [Shape])] {
        match self {
            Self::Bool => &[("false", &[]), ("true", &[])],
            Self::Option => &[("None", &[]), ("Some (#)", &[Self::Bool])],
            Self::Variant => {
                &[("A", &[]), ("B (#)", &[Self::Bool]), ("C ((#), (#))", &[Self::Bool, Self::Option])]
            }
            Self::Record => &[("{ q = (#); p = (#) }", &[Self::Variant, Self::Variant])],
        }
    }

    fn size(self) -> usize {
        self.constructors().iter().map(|(_, fields)| product_size(fields)).sum()
    }
}

fn product_size(fields: &[Shape]) -> usize {
    fields.iter().map(|field| field.size()).product()
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn pattern(&mut self, shape: Shape) -> Sample {
        match self.below(10) {
            0..=3 if !matches!(shape, Shape::Record) => {
                Sample { text: "_".into(), matches: vec![true; shape.size()] }
            }
            4 => {
                let (left, right) = (self.pattern(shape), self.pattern(shape));
                let matches =
                    left.matches.iter().zip(right.matches).map(|(left, right)| left | right).collect();
                Sample { text: format!("({} | {})", left.text, right.text), matches }
            }
            _ => self.constructor(shape),
        }
    }

    fn constructor(&mut self, shape: Shape) -> Sample {
        let constructors = shape.constructors();
        let chosen = self.below(constructors.len());
        let (mut text, mut inside) = (constructors[chosen].0.to_owned(), vec![true]);
        for &field in constructors[chosen].1 {
            let part = self.pattern(field);
            text = text.replacen('#', &part.text, 1);
            inside =
                inside.iter().flat_map(|so_far| part.matches.iter().map(move |next| so_far & next)).collect();
        }
        let values = |(at, (_, fields)): (usize, &(_, &[Shape]))| {
            if at == chosen { inside.clone() } else { vec![false; product_size(fields)] }
        };
        Sample { text, matches: constructors.iter().enumerate().flat_map(values).collect() }
    }
}

#[test]
fn warnings_agree_with_enumeration() {
    let (mut generator, mut text) = (Generator(2024), DECLARATIONS.to_owned());
    let mut expected = BTreeSet::new();
    let mut exhaustive = 0;
    for _ in 0..MATCHES {
        text += "let _ = ";
        let keyword = text.len();
        text += "function";
        let mut covered = vec![false; Shape::Record.size()];
        for _ in 0..=generator.below(8) {
            let (sample, guarded) = (generator.pattern(Shape::Record), generator.below(6) == 0);
            text += " | ";
            if sample.matches.iter().zip(&covered).all(|(matches, covered)| !matches || *covered) {
                expected.insert((text.len(), "this case is never used".to_owned()));
            }
            text += &format!("{}{} -> ()", sample.text, if guarded { " when true" } else { "" });
            covered
                .iter_mut()
                .zip(sample.matches)
                .for_each(|(covered, matches)| *covered |= matches && !guarded);
        }
        if covered.contains(&false) {
            expected.insert((keyword, "this `function` does not cover every case".to_owned()));
        } else {
            exhaustive += 1;
        }
        text += "\n";
    }
    // The span of an or-pattern starts inside its brackets.
    let start = |at: usize| text[..at].trim_end_matches('(').len();
    let found =
        infer(&text).1.into_iter().map(|warning| (start(warning.labels[0].0.start as usize), warning.title));
    assert_eq!(found.collect::<BTreeSet<_>>(), expected);
    assert!((MATCHES / 10..MATCHES * 9 / 10).contains(&exhaustive), "both outcomes should be common");
}
