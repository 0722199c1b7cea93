//! The exceptions that the runtime and generated code raise by themselves.

/// What a built-in exception carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    Nothing,
    /// A string.
    Message,
    /// One tuple of a file name, a line and a column.
    Place,
    /// The operation that no handler took.
    Operation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Builtin {
    OutOfMemory,
    SysError,
    Failure,
    InvalidArgument,
    EndOfFile,
    DivisionByZero,
    NotFound,
    MatchFailure,
    StackOverflow,
    SysBlockedIo,
    AssertFailure,
    Unhandled,
}

impl Builtin {
    pub const ALL: [Self; 12] = [
        Self::OutOfMemory,
        Self::SysError,
        Self::Failure,
        Self::InvalidArgument,
        Self::EndOfFile,
        Self::DivisionByZero,
        Self::NotFound,
        Self::MatchFailure,
        Self::StackOverflow,
        Self::SysBlockedIo,
        Self::AssertFailure,
        Self::Unhandled,
    ];

    /// The constructor in source code.
    pub const fn name(self) -> &'static str {
        match self {
            Self::OutOfMemory => "Out_of_memory",
            Self::SysError => "Sys_error",
            Self::Failure => "Failure",
            Self::InvalidArgument => "Invalid_argument",
            Self::EndOfFile => "End_of_file",
            Self::DivisionByZero => "Division_by_zero",
            Self::NotFound => "Not_found",
            Self::MatchFailure => "Match_failure",
            Self::StackOverflow => "Stack_overflow",
            Self::SysBlockedIo => "Sys_blocked_io",
            Self::AssertFailure => "Assert_failure",
            Self::Unhandled => "Unhandled",
        }
    }

    pub const fn payload(self) -> Payload {
        match self {
            Self::SysError | Self::Failure | Self::InvalidArgument => Payload::Message,
            Self::MatchFailure | Self::AssertFailure => Payload::Place,
            Self::Unhandled => Payload::Operation,
            Self::OutOfMemory
            | Self::EndOfFile
            | Self::DivisionByZero
            | Self::NotFound
            | Self::StackOverflow
            | Self::SysBlockedIo => Payload::Nothing,
        }
    }

    /// The number of its label, by which labels are ordered and hashed. A program's own count from 0.
    pub const fn id(self) -> i64 {
        -1 - self as i64
    }
}
