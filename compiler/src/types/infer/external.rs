//! `external` declarations, which name a built-in operation.

use cbpv_runtime::exception::Builtin;

use crate::diagnostic::Diagnostic;
use crate::primitive::{Primitive, Sort};
use crate::syntax::ast;
use crate::types::checker::Checker;
use crate::types::env::{Entry, Item, Meaning, Value};
use crate::types::lookup::suggest;
use crate::types::store::{Con, GENERIC};
use crate::types::tree::{External, Ty};

/// The operations that are not in the table of primitives, and OCaml's other names for those that are.
const NAMES: &[(&str, External)] = &[
    ("sequand", External::And),
    ("sequor", External::Or),
    ("identity", External::Identity),
    ("bytes_to_string", External::Identity),
    ("bytes_of_string", External::Identity),
    ("view", External::View),
    ("ignore", External::Ignore),
    ("apply", External::Apply),
    ("revapply", External::ReverseApply),
    ("succint", External::Successor),
    ("predint", External::Predecessor),
    ("raise", External::Raise),
    ("reraise", External::Reraise),
    ("raise_notrace", External::Raise),
    ("failwith", External::Fail(Builtin::Failure)),
    ("invalid_arg", External::Fail(Builtin::InvalidArgument)),
    ("makemutable", External::Ref),
    ("field0", External::Deref),
    ("setfield0", External::Assign),
    ("incr", External::Increment),
    ("decr", External::Decrement),
    ("continue", External::Continue),
    ("discontinue", External::Discontinue),
    ("protected", External::Protected),
    ("string_length", External::Primitive(Primitive::BytesLength)),
    ("string_safe_get", External::Primitive(Primitive::BytesGet)),
    ("string_unsafe_get", External::Primitive(Primitive::BytesUnsafeGet)),
    ("string_safe_set", External::Primitive(Primitive::BytesSet)),
    ("string_unsafe_set", External::Primitive(Primitive::BytesUnsafeSet)),
];

fn named(name: &str) -> Option<External> {
    let other = || NAMES.iter().find(|(known, _)| *known == name).map(|(_, external)| *external);
    Primitive::named(name).map(External::Primitive).or_else(other)
}

/// The name that `external` has in a declaration, without its `%`.
pub fn external_name(external: External) -> &'static str {
    match external {
        External::Primitive(primitive) => primitive.name(),
        _ => NAMES.iter().find(|(_, known)| *known == external).map_or("", |(name, _)| name),
    }
}

impl Checker<'_> {
    pub fn external(&mut self, source: &ast::External) -> Entry {
        let scheme = self.scheme(&source.ty);
        let meaning = match self.primitive(&source.primitive) {
            Some(external) if self.has_external_type(external, scheme, source) => Meaning::External(external),
            _ => Meaning::Specified,
        };
        Entry::new(&source.name, Item::Value(Value { scheme, meaning, span: source.name.span }))
    }

    fn primitive(&mut self, written: &ast::Name) -> Option<External> {
        let diagnostic = match written.text.strip_prefix('%').map(|name| (name, named(name))) {
            Some((_, Some(external))) => return Some(external),
            Some((name, None)) => {
                let known = Primitive::ALL.iter().map(|primitive| primitive.name());
                let diagnostic =
                    Diagnostic::error("there is no such primitive").label(written.span, "not built in");
                suggest(diagnostic, name, known.chain(NAMES.iter().map(|(name, _)| *name)))
            }
            None => Diagnostic::error("`external` bound to a C function is not supported")
                .label(written.span, "not a built-in primitive")
                .note("the name of a built-in primitive starts with `%`, as in \"%addfloat\""),
        };
        self.error(diagnostic);
        None
    }

    /// The declared type must be an instance of the operation's.
    fn has_external_type(&mut self, external: External, declared: Ty, source: &ast::External) -> bool {
        let (operands, result) = self.external_signature(external, declared);
        let actual = operands.into_iter().rfold(result, |result, operand| self.store.arrow(operand, result));
        let shown = self.show(actual);
        let fits = self.store.equal(actual, declared);
        if !fits {
            let diagnostic =
                Diagnostic::error(format!("the primitive `{}` does not have this type", source.primitive))
                    .label(source.ty.span, format!("expected `{shown}`"));
            self.error(diagnostic);
        }
        fits && !self.store.mentions_error(declared)
    }

    fn external_signature(&mut self, external: External, declared: Ty) -> (Vec<Ty>, Ty) {
        let known = self.known;
        let (a, b) = (self.store.var(None, GENERIC), self.store.var(None, GENERIC));
        let [unit, bool, int, string, exn] =
            [known.unit, known.bool, known.int, known.string, known.exn].map(|con| self.base(con));
        let mut of = |con: Con, arguments: &[Ty]| self.store.named(con, arguments);
        match external {
            External::And | External::Or => (vec![bool, bool], bool),
            External::Identity | External::View => (vec![a], b),
            External::Ignore => (vec![a], unit),
            External::Successor | External::Predecessor => (vec![int], int),
            External::Raise | External::Reraise => (vec![exn], a),
            External::Fail(_) => (vec![string], a),
            External::Ref => (vec![a], of(known.reference, &[a])),
            External::Deref => (vec![of(known.reference, &[a])], a),
            External::Assign => (vec![of(known.reference, &[a]), a], unit),
            External::Increment | External::Decrement => (vec![of(known.reference, &[int])], unit),
            External::Continue => (vec![of(known.continuation, &[a, b]), a], b),
            External::Discontinue => (vec![of(known.continuation, &[a, b]), exn], b),
            External::Apply | External::Protected => (vec![self.store.arrow(a, b), a], b),
            External::ReverseApply => (vec![a, self.store.arrow(a, b)], b),
            External::Primitive(primitive) => {
                let mut rest = declared;
                let operand = |&sort: &Sort| {
                    let (written, next) = self.store.as_arrow(rest).unwrap_or((rest, rest));
                    rest = next;
                    self.type_of_sort(sort, a, written)
                };
                let operands = primitive.operands().iter().map(operand).collect();
                (operands, self.type_of_sort(primitive.result(), a, rest))
            }
        }
    }

    /// Text is `bytes` where the declaration has `written` that, and otherwise `string`.
    fn type_of_sort(&mut self, sort: Sort, variable: Ty, written: Ty) -> Ty {
        let known = self.known;
        match sort {
            Sort::Unit => self.base(known.unit),
            Sort::Bool => self.base(known.bool),
            Sort::Int => self.base(known.int),
            Sort::Char => self.base(known.char),
            Sort::Float => self.base(known.float),
            Sort::Text if self.is(written, known.bytes) => written,
            Sort::Text => self.base(known.string),
            Sort::Exn => self.base(known.exn),
            Sort::A => variable,
            Sort::ArrayOfA => self.store.named(known.array, &[variable]),
            Sort::EffectOfA => self.store.named(known.effect, &[variable]),
            Sort::Action => {
                let unit = self.base(known.unit);
                self.store.arrow(unit, unit)
            }
            Sort::DelayedA | Sort::DelayedInt => {
                let [unit, int] = [known.unit, known.int].map(|con| self.base(con));
                self.store.arrow(unit, if sort == Sort::DelayedA { variable } else { int })
            }
        }
    }
}
