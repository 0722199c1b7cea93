//! What generated code and the runtime agree on: values, objects, frames and fixed addresses.
//!
//! A value is one word. An odd word is an integer, and an even word the address of an object's header.

pub const WORD: usize = 8;

pub const fn tag_int(number: i64) -> i64 {
    number << 1 | 1
}

/// The page that holds the [`Registers`]. This address and the nursery's are fixed, and small, so that
/// generated code has them as immediate operands.
pub const REGISTERS: usize = 0x4000_0000;

/// Young objects are allocated downwards, towards this address.
pub const NURSERY: usize = 0x4020_0000;
/// Every young object is within this many bytes above it.
pub const NURSERY_SPAN: usize = 34 << 20;

/// The state that generated code reads and writes directly.
#[repr(C)]
pub struct Registers {
    /// The lowest allocated address of the nursery. Generated code keeps it in the pinned register,
    /// and stores it here while it calls the runtime.
    pub allocation: usize,
    /// The metacontinuation: the innermost [`marker`].
    pub marker: usize,
    /// A shortcut into it: the innermost marker that handles effects.
    pub handler: usize,
    /// The number of the [`Position`] of the latest raise, counting from 1; 0 if it had none.
    pub raised_at: usize,
    /// The free part of the remembered set: the old words that may hold a young address.
    pub remembered: usize,
    pub remembered_end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A tuple, a record or a constructor.
    Block,
    Array,
    /// The address of its code, then its free variables.
    Closure,
    /// A label, then the fields that it was applied to.
    Injection,
    /// A name and a number.
    Label,
    /// The record that `lazy` makes.
    Lazy,
    /// A block in which some fields are unboxed floats.
    Mixed,
    /// Captured frames; see [`continuation`].
    Continuation,
    Float,
    /// An array is of this kind whenever its elements are floats.
    FloatArray,
    /// Its length is in bytes, and it is padded with zeros.
    Text,
}

/// ```text
///          63                    24 23    8 7    1 0
///         |         length         |  tag  | kind |1|
/// mixed   |  float fields  |length |  tag  | kind |1|
/// ```
///
/// The low bit tells a header from the forwarding address that the collector puts in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub u64);

impl Header {
    pub const TAG_BYTE: usize = 1;
    pub const LENGTH_SHIFT: u32 = 24;
    /// How many constructors with fields a sum may have.
    pub const TAGS: usize = 1 << 16;
    /// Only this many fields at the start of a block can be unboxed, and only in a block this short.
    pub const UNBOXABLE_FIELDS: usize = 32;
    pub const LONGEST_MIXED: usize = 255;
    /// The tag of a mutable record or of bytes, in a program that has a delimiter. Elsewhere it is 0.
    pub const MUTABLE: u16 = u16::MAX;
    /// Arrays and strings are shorter than this.
    pub const LENGTH_LIMIT: i64 = 1 << 37;

    pub const fn new(kind: Kind, tag: u16, length: usize) -> Self {
        Self((length as u64) << Self::LENGTH_SHIFT | (tag as u64) << 8 | (kind as u64) << 1 | 1)
    }

    /// A block whose fields are unboxed floats where `floats` has a bit.
    pub const fn block(tag: u16, length: usize, floats: u32) -> Self {
        let kind = if floats == 0 { Kind::Block } else { Kind::Mixed };
        Self(Self::new(kind, tag, length).0 | (floats as u64) << 32)
    }

    pub const fn kind(self) -> Kind {
        match self.0 as u8 >> 1 {
            0 => Kind::Block,
            1 => Kind::Array,
            2 => Kind::Closure,
            3 => Kind::Injection,
            4 => Kind::Label,
            5 => Kind::Lazy,
            6 => Kind::Mixed,
            7 => Kind::Continuation,
            8 => Kind::Float,
            9 => Kind::FloatArray,
            _ => Kind::Text,
        }
    }

    pub const fn is(self, kind: Kind) -> bool {
        self.0 as u8 == Self::new(kind, 0, 0).0 as u8
    }

    /// The usual case, which the collector tells by one comparison.
    pub const fn holds_only_values(self) -> bool {
        (self.0 as u8) < Self::new(Kind::Mixed, 0, 0).0 as u8
    }

    pub const fn tag(self) -> u16 {
        (self.0 >> 8) as u16
    }

    pub const fn with_tag(self, tag: u16) -> Self {
        Self(self.0 ^ ((self.tag() ^ tag) as u64) << 8)
    }

    pub const fn length(self) -> usize {
        let length = (self.0 >> Self::LENGTH_SHIFT) as usize;
        if self.is(Kind::Mixed) { length & Self::LONGEST_MIXED } else { length }
    }

    /// The size of the object, with its header.
    pub const fn words(self) -> usize {
        1 + match self {
            _ if self.holds_only_values() => (self.0 >> Self::LENGTH_SHIFT) as usize,
            _ if self.is(Kind::Text) => self.length().div_ceil(WORD),
            _ => self.length(),
        }
    }

    pub const fn is_float_field(self, index: usize) -> bool {
        let is_marked =
            self.is(Kind::Mixed) && index < Self::UNBOXABLE_FIELDS && self.0 >> (32 + index) & 1 != 0;
        is_marked || self.is(Kind::FloatArray) || self.is(Kind::Float)
    }
}

/// A frame is the words that a call has saved on the managed stack, which grows upwards, with one of
/// these on top. It is the offset of the call's [`Site`] in the table `cbpv_sites`, and some flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Descriptor(pub u64);

impl Descriptor {
    /// Set by the collector on a frame that it has scanned. Every call writes its descriptor anew.
    pub const SCANNED: u64 = 1;
    /// Set by the collector on a frame that holds nothing young.
    pub const ALL_OLD: u64 = 4;
    /// Some word of the frame is a link: the distance from itself to another place on the stack.
    pub const HAS_LINKS: u64 = 2;
    pub const FLAGS: u64 = size_of::<Site>() as u64 - 1;

    /// The frame at the bottom of the stack, which starts the program.
    pub const START: Self = Self::new(0, false);
    /// Stands for frames that are still in the heap. Its one word is the continuation that holds them.
    pub const UNDERFLOW: Self = Self::new(1, false);

    pub const fn new(site: usize, has_links: bool) -> Self {
        Self((site * size_of::<Site>()) as u64 | if has_links { Self::HAS_LINKS } else { 0 })
    }

    pub const fn site(self) -> usize {
        self.0 as usize / size_of::<Site>()
    }
}

#[repr(C)]
pub struct Site {
    /// The function that goes on from the frame when its native frame is gone, or 0.
    pub resume: u64,
    /// The size of the frame, with its descriptor.
    pub words: u32,
    /// An index into the 64-bit words of `cbpv_bitmaps`: there the bitmap of the frame's values is
    /// followed by that of its links.
    pub bitmaps: u32,
}

/// The record of a `try` or a handler, inside the frame of its function. Its address is that of the
/// word above it, and its top word is a descriptor: to raise is to return to the marker.
/// These are the distances down from that address, in words.
pub mod marker {
    /// A link to the next marker out.
    pub const OUTER: usize = 2;
    pub const TRY_WORDS: usize = 2;
    /// A link to the next handler out.
    pub const OUTER_HANDLER: usize = 3;
    /// The closure of the effect clause, which pops the operation and this marker.
    pub const CLAUSE: usize = 4;
    pub const HANDLER_WORDS: usize = 4;
    /// A clause that runs on top of its handler keeps a record of the same shape, whose links lead to
    /// the markers that it hides, and which has a link to the handler in place of a descriptor.
    pub const MASKED_HANDLER: usize = 1;
    pub const MASK_WORDS: usize = 3;
}

/// The fields of a [`Kind::Continuation`]. The first makes it a closure; the next three are distances
/// in bytes from the start of its frames.
pub mod continuation {
    pub const CODE: usize = 0;
    /// The handler that delimits it.
    pub const DELIMITER: usize = 1;
    pub const INNERMOST_MARKER: usize = 2;
    pub const INNERMOST_HANDLER: usize = 3;
    pub const FRAMES: usize = 4;
    /// In a chunk, which has no delimiter: the words of its frames and of all that they lead to.
    pub const DEPTH: usize = 1;
}

/// The size of a label. `cbpv_constants` starts with those of the built-in exceptions, in order.
pub const LABEL_WORDS: usize = 3;

/// Added to the number of a label that is made inside a delimiter, so that it compares above every label
/// from outside, whenever that is made.
pub const DELIMITED_LABEL: i64 = 1 << 60;

/// An entry of the table `cbpv_positions`.
#[repr(C)]
pub struct Position {
    pub line: u32,
    pub column: u32,
    /// The place of the file's name in `cbpv_file_names`.
    pub file_start: u32,
    pub file_length: u32,
}

/// What `cbpv_partial_compare` returns, besides -1, 0 and 1, when it meets a NaN.
pub const UNORDERED: i64 = 2;
