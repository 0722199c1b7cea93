//! The standard library's source text, embedded in the compiler.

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
            text: include_str!(concat!("../../stdlib/", $path, ".cbv")),
            interface: modules!(@interface $path $($interface)?),
            pure: matches!($path.as_bytes(), [b'p', b'u', b'r', b'e', b'/', ..]),
        }),*]
    };
    (@interface $path:literal) => { None };
    (@interface $path:literal mli) => {
        Some((concat!("stdlib/", $path, ".mli"), include_str!(concat!("../../stdlib/", $path, ".mli"))))
    };
}

static MODULES: &[Module] = modules! {
    Array "array" + mli,
    Effect "effect",
    Either "pure/either" + mli,
    Lazy_support "lazy_support" + mli,
    List "pure/list" + mli,
    Prelude "pure/prelude",
    Seq_type "pure/seq_type",
    Stdlib "stdlib" + mli,
    String "string" + mli,
    Sys "sys" + mli,
    Uchar "uchar" + mli,
};

pub fn module(name: &str) -> Option<&'static Module> {
    MODULES.iter().find(|module| module.name == name)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.name)
}
