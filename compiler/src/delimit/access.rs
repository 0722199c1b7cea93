//! What each primitive does to the store and to the world. A new one does not compile until it is here.

use crate::primitive::Primitive;

pub const INPUT_OUTPUT: &str = "it does input or output";
pub const EXITS: &str = "it calls `exit` or `at_exit`";

pub enum Access {
    /// What it gives depends on nothing that can change.
    Nothing,
    /// The operands with these indices, and what is done to each.
    Operands(&'static [(usize, &'static str)]),
    World(&'static str),
    /// These three read whatever they reach.
    Compares {
        is_total: bool,
    },
    Hashes,
    Describes,
}

pub fn access(primitive: Primitive) -> Access {
    use Primitive::*;
    match primitive {
        ArrayGet | ArrayUnsafeGet => Access::Operands(&[(0, "reads an array")]),
        ArraySet | ArrayUnsafeSet => Access::Operands(&[(0, "writes an array")]),
        ArrayBlit => Access::Operands(&[(0, "reads an array"), (2, "writes an array")]),
        BytesSet | BytesUnsafeSet | BytesFill => Access::Operands(&[(0, "writes a byte sequence")]),
        BytesBlit => Access::Operands(&[(2, "writes a byte sequence")]),

        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => Access::Compares { is_total: false },
        Compare => Access::Compares { is_total: true },
        Hash => Access::Hashes,
        DescribeException => Access::Describes,

        Exit | OnExit => Access::World(EXITS),
        Clock => Access::World("it reads the clock"),
        Write | WriteChar | Flush | Read | Open | Close | Seek | Remove | Rename | IsDirectory | Argument
        | ArgumentCount | Getenv => Access::World(INPUT_OUTPUT),

        // Only a front end can tell bytes from a string, and it checks those reads itself.
        BytesGet | BytesUnsafeGet | ParseFloat
        // An object keeps its identity, its length and its name.
        | Same | NotSame | SameFrames | MayBeCaptured | BytesLength | ArrayLength | ExceptionName | Opaque
        // What these make is inside.
        | BytesCreate | ArrayMake | FormatFloat
        // The delimiter's own handler stops it.
        | Perform
        // Only the report of an uncaught exception shows a position.
        | Origin | RestoreOrigin | NoteOrigin
        // The delimiter itself.
        | Delimit | Pif0 | ParallelIf | StoreEnter | StoreLeave | StoreIsFresh | StoreTouch | StoreMark
        | StoreTouchMarked | StoreTouchCompared | StoreTouchHashed | StoreTouchDescribed | Stuck
        // Arithmetic.
        | Not | NegInt | AddInt | SubInt | MulInt | DivInt | ModInt | AndInt | OrInt | XorInt | ShiftLeft
        | ShiftRight | ShiftRightSigned | NegFloat | AbsFloat | AddFloat | SubFloat | MulFloat | DivFloat
        | Sqrt | FloatOfInt | IntOfFloat | FloatHighBits | FloatLowBits | FloatOfBits | Floor | Ceil | Trunc
        | Round | Cbrt | Exp | Exp2 | Expm1 | Log | Log2 | Log10 | Log1p | Sin | Cos | Tan | Asin | Acos
        | Atan | Sinh | Cosh | Tanh | Asinh | Acosh | Atanh | Erf | Erfc | Pow | Atan2 | Hypot | Fmod | Fma
        | Ldexp => Access::Nothing,
    }
}
