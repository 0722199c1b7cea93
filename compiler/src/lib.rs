//! A compiler from call-by-value and call-by-name programs, through call-by-push-value, to native code.

pub mod cbpv;
pub mod diagnostic;
pub mod inspect;
pub mod library;
pub mod machine;
pub mod primitive;
pub mod source;
pub mod strategy;

pub mod syntax;

pub mod types;

pub mod while_language;

pub mod translate;

pub mod delimit;
pub mod unhandled;

pub mod opt;

pub mod pipeline;
pub mod target;

pub mod cps;

pub mod codegen;

pub mod link;
