//! The standard library's source text, embedded in the compiler.
//!
//! It is read through the link `compiler/stdlib`, which `cargo package` follows.

/// One file of the library, with its interface.
#[derive(Clone, Copy, Debug)]
pub struct Module {
    pub name: &'static str,
    /// As shown in messages, such as `stdlib/array.cbv`.
    pub file: &'static str,
    pub text: &'static str,
    /// The file and the text of its `.mli`.
    pub interface: Option<(&'static str, &'static str)>,
    /// Whether it is compiled under its caller's strategy, rather than by value.
    pub pure: bool,
}

/// Each line is a module's name, its path within `stdlib/`, and `+ mli` if it has an interface.
macro_rules! modules {
    ($($name:ident $path:literal $(+ $interface:ident)?,)*) => {
        &[$(Module {
            name: stringify!($name),
            file: concat!("stdlib/", $path, ".cbv"),
            text: include_str!(concat!("../stdlib/", $path, ".cbv")),
            interface: modules!(@interface $path $($interface)?),
            pure: matches!($path.as_bytes(), [b'p', b'u', b'r', b'e', b'/', ..]),
        }),*]
    };
    (@interface $path:literal) => { None };
    (@interface $path:literal mli) => {
        Some((concat!("stdlib/", $path, ".mli"), include_str!(concat!("../stdlib/", $path, ".mli"))))
    };
}

static MODULES: &[Module] = modules! {
    Array "array" + mli,
    Bool "pure/bool" + mli,
    Buffer "buffer" + mli,
    Buffer_type "buffer_type" + mli,
    Bytes "bytes" + mli,
    Char "char" + mli,
    Control "control" + mli,
    Control_support "control_support",
    Effect "effect",
    Either "pure/either" + mli,
    Float "float" + mli,
    Format_support "format_support",
    Fun "pure/fun" + mli,
    Hashtbl "hashtbl" + mli,
    In_channel "in_channel" + mli,
    Int "int" + mli,
    Lazy "lazy" + mli,
    Lazy_support "lazy_support" + mli,
    List "pure/list" + mli,
    Map "map",
    Map_tree "map_tree",
    Monads "monads" + mli,
    Multicont "multicont",
    Option "pure/option" + mli,
    Out_channel "out_channel" + mli,
    Prelude "pure/prelude",
    Printexc "printexc" + mli,
    Printf "printf" + mli,
    Queue "queue" + mli,
    Random "random" + mli,
    Random_seed "random_seed",
    Reflect "reflect" + mli,
    Result "pure/result" + mli,
    Seq "pure/seq" + mli,
    Seq_type "pure/seq_type",
    Set "set",
    Set_tree "set_tree",
    Stack "stack" + mli,
    Stdlib "stdlib" + mli,
    String "string" + mli,
    Sys "sys" + mli,
    Uchar "uchar" + mli,
    Unit "pure/unit" + mli,
};

pub fn module(name: &str) -> Option<&'static Module> {
    MODULES.iter().find(|module| module.name == name)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.name)
}
