//! The kinds of key, and the ways to order one.

/// How a key's bits are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Unsigned,
    Signed,
    Float {
        mantissa_bits: u32,
    },
    /// A string in `memcmp` order. As a word, it is big-endian.
    Bytes,
    /// A string in `strncmp` order, which a NUL may end early.
    Chars,
    /// A pointer to a string that ends at a NUL, or a null.
    CString,
    /// A pointer to a string, and then its size.
    View,
    /// Anything that the caller's own function compares.
    Compared,
}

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
    /// Only the function knows the size of a compared key. Its first byte has to lie in the element.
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

    /// Whether it is a string of no fixed length.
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

/// One byte, since a load that spans several fresh stores would take as long as a short sort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OrderFlags(u8);

impl OrderFlags {
    // These are the bits of the C flags, so that converting is one mask.
    pub const DESCENDING: Self = Self(1);
    pub const NAN_FIRST: Self = Self(8);
    pub const ZEROS_EQUAL: Self = Self(16);
    pub const NULLS_FIRST: Self = Self(32);
    pub const FOLD_CASE: Self = Self(64);
    pub const INDIRECT: Self = Self(128);

    /// Adds a flag if a condition `holds`.
    #[inline(always)]
    pub const fn with(self, flag: Self, holds: bool) -> Self {
        Self(self.0 | if holds { flag.0 } else { 0 })
    }

    #[inline(always)]
    pub const fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }
}
