//! What the compiler has to know of an item of the library, beyond its definition.
//!
//! The library says it with an attribute after the item's name, as in `let rec callcc [@role callcc] …`.
//! The type checker reads that, and every later stage asks for the role, never for the name.

use crate::source::{Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The record that `lazy e` makes. The runtime knows [its fields](cbpv_runtime::inspect::LAZY).
    Lazy,
    /// The record of a [by-need thunk](crate::cbpv::Cells).
    NeedCell,
    /// A record that stands for something in the world.
    Channel,

    /// A function that makes something mutable.
    Allocator,
    Callcc,
    /// Runs a `unit -> unit` as if it were the whole program. A program has it if it has `callcc`.
    Root,

    /// A `ref` that configures the library.
    Setting,
    /// The `ref` that `at_exit` adds to.
    ExitActions,
    /// A `ref` that keeps track of the open channels.
    OpenChannels,

    /// An operation of `Control` or `Reflect`, which a user's handler never receives.
    Private(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Capture,
    Reflect,
    Callcc,
    Throw,
}

impl Role {
    /// Of the item whose defining name is at `name`. A user's attributes mean nothing.
    pub fn marked(sources: &Sources, name: Span) -> Option<Self> {
        let file = Some(sources.file(name.file)).filter(|file| file.in_library)?;
        let (word, _) = file.text[name.range().end..].strip_prefix(" [@role ")?.split_once(']')?;
        Some(match word {
            "lazy" => Self::Lazy,
            "channel" => Self::Channel,
            "allocator" => Self::Allocator,
            "callcc" => Self::Callcc,
            "root" => Self::Root,
            "setting" => Self::Setting,
            "exit_actions" => Self::ExitActions,
            "open_channels" => Self::OpenChannels,
            "capture_operation" => Self::Private(Operator::Capture),
            "reflect_operation" => Self::Private(Operator::Reflect),
            "callcc_operation" => Self::Private(Operator::Callcc),
            "throw_operation" => Self::Private(Operator::Throw),
            _ => unreachable!("the library has no role `{word}`"),
        })
    }

    /// CBPV text has no attributes. In its `library` section these names are reserved, and are the ones
    /// that a dump writes.
    pub fn reserved_for(name: &str) -> Option<Self> {
        Some(match name {
            "Lazy_support.t" => Self::Lazy,
            "need" => Self::NeedCell,
            "in_channel" | "out_channel" => Self::Channel,
            "Control_support.callcc" => Self::Callcc,
            "Control_support.run_program" => Self::Root,
            "Hashtbl.randomized" | "Printexc.printers" => Self::Setting,
            "exit_actions" => Self::ExitActions,
            "highest_sink" => Self::OpenChannels,
            "Stdlib.Control_support.Capture" => Self::Private(Operator::Capture),
            "Stdlib.Control_support.Reflect" => Self::Private(Operator::Reflect),
            "Stdlib.Control_support.Callcc" => Self::Private(Operator::Callcc),
            "Stdlib.Control_support.Throw" => Self::Private(Operator::Throw),
            _ => return None,
        })
    }
}
