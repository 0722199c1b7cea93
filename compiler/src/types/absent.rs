//! What OCaml's library has and ours does not, so that such a name is not taken for a misspelling.

use super::env::Namespace::{self, Module, Type, Value};
use crate::diagnostic::Diagnostic;
use crate::syntax::EFFECT_CASES;

const POSITIONAL: &str = "use the module without `Labels`, and pass the arguments by position";
const ONE_INT: &str = "use `int`, which has 63 bits";
const ARRAYS: &str = "use `Array`";

/// The module that would hold them, what kind of thing they are, their names, and what to do instead.
const ABSENT: &[(&str, Namespace, &str, Option<&str>)] = &[
    ("", Module, "Format", Some("use `Printf`")),
    ("", Module, "Scanf", Some("use `read_line`, `String.split_on_char` and `int_of_string`")),
    ("", Module, "Arg", Some("read `Sys.argv`")),
    ("", Module, "Int32 Int64 Nativeint", Some(ONE_INT)),
    ("", Module, "Bigarray Dynarray", Some(ARRAYS)),
    ("", Module, "ArrayLabels BytesLabels ListLabels MoreLabels StdLabels StringLabels", Some(POSITIONAL)),
    ("", Module, "Atomic Condition Domain Mutex Semaphore Thread", Some("a program has one thread")),
    ("", Module, "Callback Complex Digest Ephemeron Filename Gc Lexing Marshal Obj Oo", None),
    ("", Module, "Parsing Str Type Unix Weak", None),
    ("", Type, "int32 int64 nativeint", Some(ONE_INT)),
    ("", Type, "floatarray", Some(ARRAYS)),
    ("", Value, "__FILE__ __FUNCTION__ __LINE__ __LOC__ __MODULE__ __POS__", None),
    ("", Value, "__LINE_OF__ __LOC_OF__ __POS_OF__ input_value output_value", None),
    ("", Value, "match_with try_with", Some(EFFECT_CASES)),
    ("Deep", Value, "match_with try_with", Some(EFFECT_CASES)),
    ("Effect", Module, "Shallow", Some("every handler is deep")),
    ("Float", Module, "Array ArrayLabels", Some(ARRAYS)),
    ("Random", Value, "bits32 bits64 int32 int64 nativebits nativeint", Some(ONE_INT)),
    ("Sys", Value, "catch_break chdir command getcwd is_regular_file mkdir ocaml_version", None),
    ("Sys", Value, "readdir rmdir set_signal signal", None),
];

/// Says so if OCaml has the item `name` in `module`, which is a path, or empty.
pub fn explain(
    diagnostic: &Diagnostic,
    module: &str,
    namespace: Namespace,
    name: &str,
) -> Option<Diagnostic> {
    let module = module.rsplit('.').next().filter(|&last| last != "Stdlib").unwrap_or("");
    let (.., advice) = ABSENT.iter().find(|(home, kind, names, _)| {
        (*home, *kind) == (module, namespace) && names.split(' ').any(|known| known == name)
    })?;
    let mut diagnostic = diagnostic.clone().note(format!("OCaml has `{name}`, but it is not supported here"));
    diagnostic.help.extend(advice.map(String::from));
    Some(diagnostic)
}
