//! The types of key, and the flags that modify their order.

/// How a key's bytes are interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Unsigned,
    Signed,
    Float {
        mantissa_bits: u32,
    },
    /// A string of fixed size in `memcmp` order, which is the order of a big-endian unsigned integer.
    Bytes,
    /// A string in a buffer of fixed size, in `strncmp` order: a NUL may end it early.
    Chars,
    /// A pointer to a NUL-terminated string, or a null pointer.
    CString,
    /// A pointer to a string, followed by the string's length.
    View,
    /// An opaque key that the caller's comparison function orders.
    Compared,
}

/// The type of a key: its size in bytes, and how those bytes are interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyType {
    pub size: usize,
    pub encoding: Encoding,
}

impl KeyType {
    pub const F16: Self = Self::float(2, 10);
    pub const BF16: Self = Self::float(2, 7);
    pub const F32: Self = Self::float(4, 23);
    pub const F64: Self = Self::float(8, 52);

    pub const C_STRING: Self = Self { size: size_of::<*const u8>(), encoding: Encoding::CString };
    pub const VIEW: Self = Self { size: 2 * size_of::<usize>(), encoding: Encoding::View };
    /// A key that a comparison function orders. Only the function knows its real size, so the size
    /// given here requires only that its first byte lies in the element.
    pub const COMPARED: Self = Self { size: 1, encoding: Encoding::Compared };

    pub const fn unsigned(size: usize) -> Self {
        Self { size, encoding: Encoding::Unsigned }
    }

    pub const fn signed(size: usize) -> Self {
        Self { size, encoding: Encoding::Signed }
    }

    pub const fn is_number(self) -> bool {
        matches!(self.encoding, Encoding::Unsigned | Encoding::Signed | Encoding::Float { .. })
    }

    /// Whether the key is a string of variable length.
    pub const fn is_text(self) -> bool {
        matches!(self.encoding, Encoding::Chars | Encoding::CString | Encoding::View)
    }

    pub fn is_float(self) -> bool {
        matches!(self.encoding, Encoding::Float { .. })
    }

    const fn float(size: usize, mantissa_bits: u32) -> Self {
        Self { size, encoding: Encoding::Float { mantissa_bits } }
    }
}

/// The flags that modify a key's order. They fit in one byte because a load that spans several recent
/// stores stalls for as long as a short sort takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OrderFlags(u8);

impl OrderFlags {
    // The values equal those of the C flags, so that converting takes one mask.
    pub const DESCENDING: Self = Self(1);
    pub const NAN_FIRST: Self = Self(8);
    /// −0.0 and +0.0 are equal.
    pub const ZEROS_EQUAL: Self = Self(16);
    pub const NULLS_FIRST: Self = Self(32);
    /// Strings are compared without regard to ASCII case.
    pub const FOLD_CASE: Self = Self(64);
    /// The row holds a pointer to the key, rather than the key.
    pub const INDIRECT: Self = Self(128);

    /// Returns the flags with `flag` added if `holds` is true.
    #[inline(always)]
    pub const fn with(self, flag: Self, holds: bool) -> Self {
        Self(self.0 | if holds { flag.0 } else { 0 })
    }

    #[inline(always)]
    pub const fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }
}
