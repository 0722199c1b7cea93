//! The parts of OCaml that the language leaves out, recognised by the token where the grammar stops.

use super::{EFFECT_CASES, Fault};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::grammar::Rule;

/// What a feature is called, and what to write instead.
type Feature = (&'static str, &'static str);

const LABELS: Feature = ("labelled arguments", "pass the argument by position, or pass a record");
const OPTIONAL_ARGUMENTS: Feature = ("optional arguments", "take an ordinary argument of an `option` type");
const POLYMORPHIC_VARIANTS: Feature =
    ("polymorphic variants", "declare an ordinary variant: `type t = A | B of int`");
const GADTS: Feature =
    ("GADTs", "write `C of argument`; only constructors added with `+=` may name their result type");
const POLYMORPHIC_FIELDS: Feature =
    ("polymorphic fields", "make the variable a parameter of the record type");
const LOCAL_TYPES: Feature =
    ("locally abstract types", "use a type variable, as in `let f : 'a. 'a -> 'a = …`");
const HANDLER_RECORDS: Feature = ("handlers written as records", EFFECT_CASES);
const FIRST_CLASS_MODULES: Feature = ("first-class modules", "use a functor, or a record of functions");
const RECURSIVE_MODULES: Feature =
    ("recursive modules", "define the types and functions together, with `and`");
const OBJECTS: Feature = ("objects and classes", "use a record of functions");
const EXTENSION_NODES: Feature =
    ("extension nodes", "they are meant for a preprocessor; write out the code it would make");
const BIGARRAYS: Feature = ("bigarrays", "use an array: `a.(i)`");
const DIRECTIVES: Feature =
    ("toplevel directives", "a file beside this one is a module already: `Util.f` finds `util.ml`");
const CONSTRAINTS_IN_WITH: Feature =
    ("constraints in `with type`", "declare the type in the signature itself");
const OPENS_IN_TYPES: Feature = ("local opens in types", "qualify each name: `M.t`");

impl Fault<'_> {
    pub(super) fn unsupported(&self) -> Option<Diagnostic> {
        let (span, (name, help)) = self.feature()?;
        Some(Diagnostic::error(format!("{name} are not supported")).label(span, "").help(help))
    }

    fn feature(&self) -> Option<(Span, Feature)> {
        let (previous, found, following) = (self.previous, self.found, self.following());
        let touches_previous = previous.end() == found.start();
        let (with_previous, with_following) = (previous.span.to(found.span), found.span.to(following.span));
        let named = if following.start() == found.end() { with_following } else { found.span };
        let in_first_column = self.outline.source.line_around(found.start()).start == found.start();
        let in_type = self.rule == Rule::no_type;
        let takes_name = following.is_lowercase_name() || following.text == "(";
        Some(match (previous.text, found.text) {
            _ if self.rule == Rule::gadt => (with_previous, GADTS),
            _ if self.rule == Rule::polymorphic_field => (found.span, POLYMORPHIC_FIELDS),
            _ if self.rule == Rule::labelled_type => (with_following, LABELS),
            (_, "~") if takes_name => (named, LABELS),
            (_, "?") if takes_name => (named, OPTIONAL_ARGUMENTS),
            (_, "`") => (named, POLYMORPHIC_VARIANTS),
            ("[" | "{" | ";", "%" | "%%") if touches_previous => (with_previous, EXTENSION_NODES),
            (keyword, "%") if touches_previous && super::is_keyword(keyword) => (named, EXTENSION_NODES),
            (_, "[") if following.text.starts_with('%') => (named, EXTENSION_NODES),
            (_, "[") if in_type && self.opens_variant_type() => (found.span, POLYMORPHIC_VARIANTS),
            (_, "#") if self.rule == Rule::no_pattern => (named, POLYMORPHIC_VARIANTS),
            (_, "#") if in_first_column || previous.text == ";;" => (following.start() == found.end()
                && following.is_lowercase_name())
            .then_some((named, DIRECTIVES))?,
            (_, "#") if following.is_lowercase_name() || in_type => (named, OBJECTS),
            (_, "<" | "<>" | "<..>") if in_type => (found.span, OBJECTS),
            ("{", "<" | "<>") => (with_previous, OBJECTS),
            (_, "object" | "class" | "new") if !self.is_keyword_as_name() => (found.span, OBJECTS),
            ("(" | ":", "type") if following.is_lowercase_name() && !in_first_column => {
                (with_following, if self.is_in_effc() { HANDLER_RECORDS } else { LOCAL_TYPES })
            }
            ("(", "module" | "val") => (with_previous, FIRST_CLASS_MODULES),
            (_, "(") if matches!(following.text, "module" | "val") => (with_following, FIRST_CLASS_MODULES),
            ("module", "rec") => (with_previous, RECURSIVE_MODULES),
            (_, "constraint") if self.follows(Rule::with_type) => (found.span, CONSTRAINTS_IN_WITH),
            (".", "{") => (with_previous, BIGARRAYS),
            _ if in_type && found.is_capitalised() && self.outline.text[found.end()..].starts_with(".(") => {
                (with_following, OPENS_IN_TYPES)
            }
            _ => return None,
        })
    }

    /// Within the field that OCaml's `match_with` and `try_with` take their cases from.
    fn is_in_effc(&self) -> bool {
        let fields = self.within.iter().filter(|pair| pair.as_rule() == Rule::field);
        let mut names =
            fields.filter_map(|field| field.as_str().split_once('=')?.0.trim().rsplit('.').next());
        names.any(|name| name == "effc")
    }

    /// Tells `[> t]` and `[ t | `A ]` from `[int]`, which is meant as a list.
    fn opens_variant_type(&self) -> bool {
        let inside = self.outline.text[self.found.end()..].split(']').next().unwrap_or_default();
        inside.contains(['`', '<', '>', '|'])
    }
}
