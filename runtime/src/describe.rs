//! Exceptions as text, in the words of OCaml's `Printexc.to_string`.
//!
//! Every executable links this, so it keeps clear of `core::fmt`.

use crate::exception::Builtin;
use crate::float;
use crate::inspect::{Inspect, View};

/// Where an exception was raised.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a [u8],
    pub line: u32,
    pub column: u32,
}

/// All that a program says about an exception that nothing caught.
pub fn uncaught<V: Inspect>(exception: &V, place: Option<Place>, out: &mut dyn FnMut(u8)) {
    text(b"Fatal error: exception ", out);
    self::exception(exception, out);
    if let Some(place) = place {
        text(b"\n  raised at ", out);
        text(place.file, out);
        for number in [place.line, place.column] {
            out(b':');
            integer(number.into(), out);
        }
    }
    out(b'\n');
}

/// The parts of what follows `Fatal error: ` when a delimiter is stuck. Its place may be empty.
pub fn stuck<'a>(cause: &'a [u8], detail: &'a [u8], place: &'a [u8]) -> [&'a [u8]; 5] {
    let before_place: &[u8] = if place.is_empty() { b"" } else { b"\n  delimited at " };
    [b"stuck in a delimiter: ", cause, detail, before_place, place]
}

/// `Printexc.to_string`
pub fn exception<V: Inspect>(exception: &V, out: &mut dyn FnMut(u8)) {
    let label = label_of(exception).view();
    let is = |builtin: Builtin| label == View::Label { id: builtin.id() };
    if is(Builtin::OutOfMemory) {
        text(b"Out of memory", out);
    } else if is(Builtin::StackOverflow) {
        text(b"Stack overflow", out);
    } else if is(Builtin::MatchFailure) {
        failure_at(&exception.field(1), b"match", b"Pattern matching failed", out);
    } else if is(Builtin::AssertFailure) {
        failure_at(&exception.field(1), b"assert", b"Assertion failed", out);
    } else if is(Builtin::Unhandled) {
        name(exception, out);
        out(b'(');
        application(&exception.field(1), out);
        out(b')');
    } else {
        application(exception, out);
    }
}

/// The name of the constructor of an exception or an operation.
pub fn name<V: Inspect>(value: &V, out: &mut dyn FnMut(u8)) {
    let label = label_of(value);
    if label.view() == (View::Label { id: Builtin::Unhandled.id() }) {
        text(b"Stdlib.Effect.Unhandled", out);
    } else {
        label.with_bytes(|name| text(name, out));
    }
}

/// In decimal.
pub fn integer(number: i64, out: &mut dyn FnMut(u8)) {
    fn digits(number: u64, out: &mut dyn FnMut(u8)) {
        if number >= 10 {
            digits(number / 10, out);
        }
        out(b'0' + (number % 10) as u8);
    }
    if number < 0 {
        out(b'-');
    }
    digits(number.unsigned_abs(), out);
}

fn label_of<V: Inspect>(value: &V) -> V {
    if let View::Injection { .. } = value.view() { value.field(0) } else { value.clone() }
}

/// OCaml takes the failing text to be as long as the keyword.
fn failure_at<V: Inspect>(place: &V, keyword: &[u8], what: &[u8], out: &mut dyn FnMut(u8)) {
    let [line, column] = [1, 2].map(|index| if let View::Int(n) = place.field(index).view() { n } else { 0 });
    text(b"File \"", out);
    place.field(0).with_bytes(|file| text(file, out));
    text(b"\", line ", out);
    integer(line, out);
    text(b", characters ", out);
    integer(column, out);
    out(b'-');
    integer(column + keyword.len() as i64, out);
    text(b": ", out);
    text(what, out);
}

/// `Foo(1, "a", _)`
fn application<V: Inspect>(value: &V, out: &mut dyn FnMut(u8)) {
    name(value, out);
    let View::Injection { len } = value.view() else { return };
    for index in 1..len {
        text(if index == 1 { b"(" } else { b", " }, out);
        let field = value.field(index);
        match field.view() {
            View::Int(number) => integer(number, out),
            View::Float(number) => float_literal(number, out),
            View::Text => field.with_bytes(|bytes| string_literal(bytes, out)),
            View::Block { .. }
            | View::Array { .. }
            | View::Label { .. }
            | View::Injection { .. }
            | View::Code => {
                out(b'_');
            }
        }
    }
    out(b')');
}

/// `string_of_float`
fn float_literal(number: f64, out: &mut dyn FnMut(u8)) {
    let mut looks_whole = true;
    float::write(b'g', 12, number, &mut |byte| {
        looks_whole &= byte == b'-' || byte.is_ascii_digit();
        out(byte);
    });
    if looks_whole {
        out(b'.');
    }
}

fn string_literal(bytes: &[u8], out: &mut dyn FnMut(u8)) {
    out(b'"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text(&[b'\\', byte], out),
            b'\n' => text(b"\\n", out),
            b'\t' => text(b"\\t", out),
            b'\r' => text(b"\\r", out),
            8 => text(b"\\b", out),
            b' '..=b'~' => out(byte),
            _ => text(&[b'\\', b'0' + byte / 100, b'0' + byte / 10 % 10, b'0' + byte % 10], out),
        }
    }
    out(b'"');
}

#[inline(never)]
fn text(bytes: &[u8], out: &mut dyn FnMut(u8)) {
    bytes.iter().for_each(|&byte| out(byte));
}

#[cfg(test)]
mod tests {
    use super::{Builtin, Place, exception, uncaught};
    use crate::sample::*;

    fn builtin(builtin: Builtin) -> Sample {
        label(builtin.id(), builtin.name())
    }

    #[test]
    fn agrees_with_printexc() {
        let place = tuple([text("f.ml"), int(3), int(4)]);
        let foo = label(0, "A.Foo");
        for (value, expected) in [
            (builtin(Builtin::NotFound), "Not_found"),
            (builtin(Builtin::StackOverflow), "Stack overflow"),
            (builtin(Builtin::OutOfMemory), "Out of memory"),
            (
                inject(builtin(Builtin::Failure), [text("\"\\\n\x08\x01'é")]),
                r#"Failure("\"\\\n\b\001'\195\169")"#,
            ),
            (inject(foo, [int(-10), place, foo, code()]), "A.Foo(-10, _, _, _)"),
            (
                inject(foo, [1.0, 1.0 / 3.0, 1e100, f64::NAN].map(float)),
                "A.Foo(1., 0.333333333333, 1e+100, nan)",
            ),
            (
                inject(builtin(Builtin::MatchFailure), [place]),
                "File \"f.ml\", line 3, characters 4-9: Pattern matching failed",
            ),
            (
                inject(builtin(Builtin::AssertFailure), [place]),
                "File \"f.ml\", line 3, characters 4-10: Assertion failed",
            ),
            (inject(builtin(Builtin::Unhandled), [foo]), "Stdlib.Effect.Unhandled(A.Foo)"),
            (
                inject(builtin(Builtin::Unhandled), [inject(foo, [int(1)])]),
                "Stdlib.Effect.Unhandled(A.Foo(1))",
            ),
        ] {
            let mut shown = String::new();
            exception(&value, &mut |byte| shown.push(byte.into()));
            assert_eq!(shown, expected);
        }
    }

    #[test]
    fn the_report_names_the_place_if_there_is_one() {
        let mut shown = String::new();
        for place in [None, Some(Place { file: b"a.cbv", line: 12, column: 3 })] {
            uncaught(&label(0, "E"), place, &mut |byte| shown.push(byte.into()));
        }
        assert_eq!(shown, "Fatal error: exception E\nFatal error: exception E\n  raised at a.cbv:12:3\n");
    }
}
