//! The built-in operations, constants and exceptions that every stage knows.
//!
//! The table below is the one description of each operation: the type checkers read its signature,
//! the optimiser its effect, and the back end and the machine implement it.

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Constant {
    /// Within 63 bits.
    Int(i64),
    Char(u8),
    /// The bits of an `f64`.
    Float(u64),
    String(Arc<[u8]>),
}

/// The type of an operand or a result. `A` is the one type variable a primitive may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Unit,
    Bool,
    Int,
    Char,
    Float,
    /// `string` or `bytes`, which only the surface language tells apart.
    Text,
    Exn,
    A,
    ArrayOfA,
    EffectOfA,
    /// `unit -> unit`
    Action,
    /// `unit -> 'a`
    DelayedA,
    /// `unit -> int`
    DelayedInt,
}

/// What running a computation may do besides returning. Each level includes the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// The result depends on the operands alone.
    Pure,
    /// Reads or allocates mutable storage: may be dropped, but not moved or shared.
    Reads,
    /// Writes, raises, performs or talks to the system.
    Acts,
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident $name:literal ($($operand:ident),*) -> $result:ident, $effect:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive { $($(#[$doc])* $variant),* }

        impl Primitive {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name in CBPV text, and after `%` in an `external` declaration.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub fn operands(self) -> &'static [Sort] {
                match self { $(Self::$variant => &[$(Sort::$operand),*]),* }
            }

            pub fn result(self) -> Sort {
                match self { $(Self::$variant => Sort::$result),* }
            }

            pub fn effect(self) -> Effect {
                match self { $(Self::$variant => Effect::$effect),* }
            }
        }
    };
}

primitives! {
    Not "boolnot" (Bool) -> Bool, Pure;
    NegInt "negint" (Int) -> Int, Pure;
    AddInt "addint" (Int, Int) -> Int, Pure;
    SubInt "subint" (Int, Int) -> Int, Pure;
    MulInt "mulint" (Int, Int) -> Int, Pure;
    /// Raises `Division_by_zero`.
    DivInt "divint" (Int, Int) -> Int, Acts;
    /// Raises `Division_by_zero`.
    ModInt "modint" (Int, Int) -> Int, Acts;
    AndInt "andint" (Int, Int) -> Int, Pure;
    OrInt "orint" (Int, Int) -> Int, Pure;
    XorInt "xorint" (Int, Int) -> Int, Pure;
    /// The count of each shift is taken modulo 64.
    ShiftLeft "lslint" (Int, Int) -> Int, Pure;
    ShiftRight "lsrint" (Int, Int) -> Int, Pure;
    ShiftRightSigned "asrint" (Int, Int) -> Int, Pure;

    /// The structural comparisons raise `Invalid_argument` when they meet a function.
    Equal "equal" (A, A) -> Bool, Acts;
    NotEqual "notequal" (A, A) -> Bool, Acts;
    Less "lessthan" (A, A) -> Bool, Acts;
    LessEqual "lessequal" (A, A) -> Bool, Acts;
    Greater "greaterthan" (A, A) -> Bool, Acts;
    GreaterEqual "greaterequal" (A, A) -> Bool, Acts;
    Compare "compare" (A, A) -> Int, Acts;
    /// Physical equality. Two floats are the same when their bits are.
    Same "eq" (A, A) -> Bool, Pure;
    NotSame "noteq" (A, A) -> Bool, Pure;
    /// Meaningful nodes to visit, nodes to queue, seed, value.
    Hash "hash" (Int, Int, Int, A) -> Int, Reads;

    NegFloat "negfloat" (Float) -> Float, Pure;
    AbsFloat "absfloat" (Float) -> Float, Pure;
    AddFloat "addfloat" (Float, Float) -> Float, Pure;
    SubFloat "subfloat" (Float, Float) -> Float, Pure;
    MulFloat "mulfloat" (Float, Float) -> Float, Pure;
    DivFloat "divfloat" (Float, Float) -> Float, Pure;
    Sqrt "sqrt" (Float) -> Float, Pure;
    FloatOfInt "floatofint" (Int) -> Float, Pure;
    /// Saturates to 64 bits, with 0 for a NaN, then wraps to 63.
    IntOfFloat "intoffloat" (Float) -> Int, Pure;
    /// The upper 32 bits, unsigned.
    FloatHighBits "float_high_bits" (Float) -> Int, Pure;
    FloatLowBits "float_low_bits" (Float) -> Int, Pure;
    /// From the upper and the lower 32 bits.
    FloatOfBits "float_of_bits" (Int, Int) -> Float, Pure;
    Floor "floor" (Float) -> Float, Pure;
    Ceil "ceil" (Float) -> Float, Pure;
    Trunc "trunc" (Float) -> Float, Pure;
    Round "round" (Float) -> Float, Pure;
    Cbrt "cbrt" (Float) -> Float, Pure;
    Exp "exp" (Float) -> Float, Pure;
    Exp2 "exp2" (Float) -> Float, Pure;
    Expm1 "expm1" (Float) -> Float, Pure;
    Log "log" (Float) -> Float, Pure;
    Log2 "log2" (Float) -> Float, Pure;
    Log10 "log10" (Float) -> Float, Pure;
    Log1p "log1p" (Float) -> Float, Pure;
    Sin "sin" (Float) -> Float, Pure;
    Cos "cos" (Float) -> Float, Pure;
    Tan "tan" (Float) -> Float, Pure;
    Asin "asin" (Float) -> Float, Pure;
    Acos "acos" (Float) -> Float, Pure;
    Atan "atan" (Float) -> Float, Pure;
    Sinh "sinh" (Float) -> Float, Pure;
    Cosh "cosh" (Float) -> Float, Pure;
    Tanh "tanh" (Float) -> Float, Pure;
    Asinh "asinh" (Float) -> Float, Pure;
    Acosh "acosh" (Float) -> Float, Pure;
    Atanh "atanh" (Float) -> Float, Pure;
    Erf "erf" (Float) -> Float, Pure;
    Erfc "erfc" (Float) -> Float, Pure;
    Pow "pow" (Float, Float) -> Float, Pure;
    Atan2 "atan2" (Float, Float) -> Float, Pure;
    Hypot "hypot" (Float, Float) -> Float, Pure;
    Fmod "fmod" (Float, Float) -> Float, Pure;
    Fma "fma" (Float, Float, Float) -> Float, Pure;
    Ldexp "ldexp" (Float, Int) -> Float, Pure;
    /// C's `%.*f`, `%.*e` or `%.*g`: the letter, the precision, and a finite number.
    FormatFloat "format_float" (Char, Int, Float) -> Text, Reads;
    /// `float_of_string`; raises `Failure`.
    ParseFloat "parse_float" (Text) -> Float, Acts;

    /// Zeroed bytes; raises `Invalid_argument "Bytes.create"`.
    BytesCreate "bytes_create" (Int) -> Text, Acts;
    BytesLength "bytes_length" (Text) -> Int, Pure;
    BytesGet "bytes_safe_get" (Text, Int) -> Char, Acts;
    BytesSet "bytes_safe_set" (Text, Int, Char) -> Unit, Acts;
    BytesUnsafeGet "bytes_unsafe_get" (Text, Int) -> Char, Reads;
    BytesUnsafeSet "bytes_unsafe_set" (Text, Int, Char) -> Unit, Acts;
    /// Source, offset, destination, offset, length. The ranges may overlap.
    BytesBlit "bytes_unsafe_blit" (Text, Int, Text, Int, Int) -> Unit, Acts;
    /// Destination, offset, length, filling.
    BytesFill "bytes_unsafe_fill" (Text, Int, Int, Char) -> Unit, Acts;

    /// Raises `Invalid_argument "Array.make"`.
    ArrayMake "array_make" (Int, A) -> ArrayOfA, Acts;
    ArrayLength "array_length" (ArrayOfA) -> Int, Pure;
    ArrayGet "array_safe_get" (ArrayOfA, Int) -> A, Acts;
    ArraySet "array_safe_set" (ArrayOfA, Int, A) -> Unit, Acts;
    ArrayUnsafeGet "array_unsafe_get" (ArrayOfA, Int) -> A, Reads;
    ArrayUnsafeSet "array_unsafe_set" (ArrayOfA, Int, A) -> Unit, Acts;
    /// Source, offset, destination, offset, length. The ranges may overlap.
    ArrayBlit "array_unsafe_blit" (ArrayOfA, Int, ArrayOfA, Int, Int) -> Unit, Acts;

    /// Hands an operation to the nearest handler; raises `Unhandled` if none takes it.
    Perform "perform" (EffectOfA) -> A, Acts;
    /// Whether two continuations are known to be the same code, whatever their variables hold. It may
    /// always answer `false`, so it serves only to save space.
    SameFrames "same_frames" (A, A) -> Bool, Reads;
    /// Whether a continuation that holds this local `ref` may have been captured. It may always answer
    /// `true`, so it serves only to save a copy.
    MayBeCaptured "may_be_captured" (A) -> Bool, Reads;
    /// The identity, which the optimiser neither sees through nor drops.
    Opaque "opaque" (A) -> A, Acts;
    /// The text that follows `Fatal error: exception`.
    DescribeException "describe_exception" (Exn) -> Text, Reads;
    /// The name of the exception's constructor.
    ExceptionName "exception_name" (Exn) -> Text, Reads;
    /// A number for the position of the latest raise, which an uncaught exception reports.
    Origin "origin" (Unit) -> Int, Reads;
    /// Makes that position the one for which `origin` gave this number.
    RestoreOrigin "restore_origin" (Int) -> Unit, Acts;
    /// Makes it this operation's own.
    NoteOrigin "note_origin" (Unit) -> Unit, Acts;
    /// Sets the action that runs, once, after the last definition or an uncaught exception.
    OnExit "on_exit" (Action) -> Unit, Acts;

    /// Riecke's `#`. This and `pif0` are expanded, into those that follow, before anything runs them.
    Delimit "delimit" (DelayedA) -> A, Acts;
    Pif0 "pif0" (DelayedInt, DelayedInt, DelayedInt) -> Int, Acts;
    /// The parallel conditional, on operands that are already delimited. Only the machine has it.
    ParallelIf "parallel_if0" (DelayedInt, DelayedInt, DelayedInt) -> Int, Acts;
    /// Starts a fresh store: whatever exists so far is outside it. Takes the place of its delimiter.
    StoreEnter "store_enter" (Text) -> Unit, Acts;
    StoreLeave "store_leave" (Unit) -> Unit, Acts;
    /// Whether a store has been entered and not left.
    StoreIsFresh "store_is_fresh" (Unit) -> Bool, Acts;
    /// Is stuck, for this cause, if the object is outside the store and not empty. `()` is always outside.
    StoreTouch "store_touch" (A, Text) -> Unit, Acts;
    /// Says whether a record or a text is mutable, for the four that follow. An array always is.
    StoreMark "store_mark" (A, Bool) -> Unit, Acts;
    /// Touches the object if it is mutable.
    StoreTouchMarked "store_touch_marked" (A, Text) -> Unit, Acts;
    /// Touches each mutable object that `compare`, or else `=`, would reach.
    StoreTouchCompared "store_touch_compared" (Bool, A, A, Text) -> Unit, Acts;
    /// Likewise for `hash`, with its two limits.
    StoreTouchHashed "store_touch_hashed" (Int, Int, A, Text) -> Unit, Acts;
    /// Likewise for `describe_exception`.
    StoreTouchDescribed "store_touch_described" (Exn, Text) -> Unit, Acts;
    /// Ends the program with status 2, and a message made of the two texts.
    Stuck "stuck" (Text, Text) -> A, Acts;

    // A system call that fails returns minus its Linux error number.

    /// Flushes every descriptor and ends the program.
    Exit "sys_exit" (Int) -> A, Acts;
    /// Descriptor, bytes, offset, length. Buffered, and complete unless it fails.
    Write "sys_write" (Int, Text, Int, Int) -> Int, Acts;
    /// Descriptor, byte. Buffered.
    WriteChar "sys_write_char" (Int, Char) -> Int, Acts;
    Flush "sys_flush" (Int) -> Int, Acts;
    /// Descriptor, bytes, offset, length. Unbuffered; returns the count, 0 at the end.
    Read "sys_read" (Int, Text, Int, Int) -> Int, Acts;
    /// Path, flags, permissions. Flags: 1 read, 2 write, 4 append, 8 create, 16 truncate, 32 exclusive.
    Open "sys_open" (Text, Int, Int) -> Int, Acts;
    /// Drops what has not been flushed.
    Close "sys_close" (Int) -> Int, Acts;
    /// Descriptor, offset, origin (0 start, 1 here, 2 end). Flushes first; returns the position.
    /// Origin 3 flushes nothing, and only asks where the next byte of output will land.
    Seek "sys_seek" (Int, Int, Int) -> Int, Acts;
    Remove "sys_remove" (Text) -> Int, Acts;
    Rename "sys_rename" (Text, Text) -> Int, Acts;
    /// 1 for a directory, 0 for any other file.
    IsDirectory "sys_is_directory" (Text) -> Int, Acts;
    /// The argument with this index, the program's name first; raises `Not_found` past the last.
    Argument "sys_argument" (Int) -> Text, Acts;
    ArgumentCount "sys_argument_count" (Unit) -> Int, Reads;
    /// Raises `Not_found`.
    Getenv "sys_getenv" (Text) -> Text, Acts;
    /// Nanoseconds on a clock: 0 the wall's, 2 this process's.
    Clock "sys_clock" (Int) -> Int, Acts;
}

impl Primitive {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|primitive| primitive.name() == name)
    }

    /// Whether it is `=`, `<>`, `<`, `<=`, `>` or `>=`.
    pub fn is_relation(self) -> bool {
        use Primitive::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
    }

    /// A relation, or `compare`.
    pub fn is_comparison(self) -> bool {
        self.is_relation() || self == Self::Compare
    }

    /// Whether it only keeps track of where an exception was raised.
    pub fn tracks_origin(self) -> bool {
        matches!(self, Self::Origin | Self::RestoreOrigin | Self::NoteOrigin)
    }

    pub fn is_polymorphic(self) -> bool {
        let mut sorts = self.operands().iter().copied().chain([self.result()]);
        sorts.any(|sort| matches!(sort, Sort::A | Sort::ArrayOfA | Sort::EffectOfA))
    }
}
