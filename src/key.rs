//! Each key type as an order-preserving unsigned word.
//!
//! Sign, float order and direction are one mapping from a key's bits to its *rank*. Everything
//! else sorts ranks in ascending order.

use core::fmt::Debug;
use core::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

/// An unsigned integer as wide as a key. Every bit pattern is a value.
pub trait Word:
    'static
    + Copy
    + Ord
    + Debug
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const ZERO: Self;
    const ONE: Self;
    const TOP_BIT: Self;
    const MAX: Self;

    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    /// The number of bits up to and including the highest one that is set.
    fn bit_len(self) -> u32;
    /// The top bit, copied into every bit.
    fn sign_fill(self) -> Self;
    fn widen(self) -> u128;
    fn truncate(value: u128) -> Self;

    /// Converts to another width, dropping high bits.
    #[inline(always)]
    fn cast<T: Word>(self) -> T {
        T::truncate(self.widen())
    }

    #[inline(always)]
    fn from_index(index: usize) -> Self {
        Self::truncate(index as u128)
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.widen() as usize
    }

    #[inline(always)]
    fn is_below(self, limit: usize) -> bool {
        self.widen() < limit as u128
    }

    /// A word with its low `bits` set, for `bits < BITS`.
    #[inline(always)]
    fn low_mask(bits: u32) -> Self {
        !(Self::MAX << bits)
    }
}

macro_rules! words {
    ($($word:ty: $signed:ty),*) => {$(
        impl Word for $word {
            const BITS: u32 = <$word>::BITS;
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const TOP_BIT: Self = 1 << (<$word>::BITS - 1);
            const MAX: Self = <$word>::MAX;

            #[inline(always)]
            fn wrapping_add(self, other: Self) -> Self { <$word>::wrapping_add(self, other) }
            #[inline(always)]
            fn wrapping_sub(self, other: Self) -> Self { <$word>::wrapping_sub(self, other) }
            #[inline(always)]
            fn saturating_add(self, other: Self) -> Self { <$word>::saturating_add(self, other) }
            #[inline(always)]
            fn saturating_sub(self, other: Self) -> Self { <$word>::saturating_sub(self, other) }
            #[inline(always)]
            fn bit_len(self) -> u32 { <$word>::BITS - self.leading_zeros() }
            #[inline(always)]
            fn sign_fill(self) -> Self { (self as $signed >> (<$word>::BITS - 1)) as Self }
            #[inline(always)]
            fn widen(self) -> u128 { self as u128 }
            #[inline(always)]
            fn truncate(value: u128) -> Self { value as Self }
        }
    )*};
}
words!(u8: i8, u16: i16, u32: i32, u64: i64, u128: i128);

/// How a key's bits are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Unsigned,
    Signed,
    Float { mantissa_bits: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyType {
    pub size: usize,
    pub encoding: Encoding,
}

impl KeyType {
    pub const F16: Self = Self::float(2, 10);
    pub const F32: Self = Self::float(4, 23);
    pub const F64: Self = Self::float(8, 52);

    pub const fn unsigned(size: usize) -> Self {
        Self { size, encoding: Encoding::Unsigned }
    }

    pub const fn signed(size: usize) -> Self {
        Self { size, encoding: Encoding::Signed }
    }

    const fn float(size: usize, mantissa_bits: u32) -> Self {
        Self { size, encoding: Encoding::Float { mantissa_bits } }
    }
}

/// Evaluates `$body` with `$word` naming the [`Word`] of `$size` bytes.
macro_rules! with_word {
    ($size:expr, $word:ident => $body:expr) => {
        $crate::key::with_word!($size, $word => $body; 1 => u8, 2 => u16, 4 => u32, 8 => u64, _ => u128)
    };
    ($size:expr, $word:ident => $body:expr; $($bytes:pat => $type:ty),*) => {
        match $size {
            $($bytes => {
                type $word = $type;
                $body
            })*
        }
    };
}
pub(crate) use with_word;

/// The mapping between keys and ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order<W> {
    /// Bits to invert in a negative key: a float's magnitude.
    pub negative_flip: W,
    /// Bits to invert in every key: the sign, and all of them to descend.
    pub flip: W,
    /// Subtracted last, which wraps the NaNs at the bottom round to the top.
    pub bias: W,
    /// The highest rank. Only [`Order::with_equal_nans`] lowers it.
    pub cap: W,
}

impl<W: Word> Order<W> {
    /// Keys that are their own ranks.
    pub const IDENTITY: Self =
        Self { negative_flip: W::ZERO, flip: W::ZERO, bias: W::ZERO, cap: W::MAX };

    /// A one-to-one order: each NaN has a rank of its own, above every number's.
    #[inline(always)]
    pub fn new(encoding: Encoding, descending: bool) -> Self {
        let direction = if descending { W::MAX } else { W::ZERO };
        let signed = Self { flip: direction ^ W::TOP_BIT, ..Self::IDENTITY };
        match encoding {
            Encoding::Unsigned => Self { flip: direction, ..Self::IDENTITY },
            Encoding::Signed => signed,
            Encoding::Float { mantissa_bits } => {
                let nans_per_sign = W::low_mask(mantissa_bits);
                Self { negative_flip: !W::TOP_BIT, bias: nans_per_sign, ..signed }
            }
        }
    }

    /// Gives all NaNs one rank, so that a stable sort keeps them in input order.
    pub fn with_equal_nans(self) -> Self {
        Self { cap: self.last_number().saturating_add(W::ONE), ..self }
    }

    /// The same one-to-one order, for keys at the top of 64-bit words.
    pub fn widened(self) -> Order<u64> {
        let up = |bits: W| bits.cast::<u64>() << u64::BITS.saturating_sub(W::BITS);
        let (negative_flip, flip, bias) = (up(self.negative_flip), up(self.flip), up(self.bias));
        Order { negative_flip, flip, bias, ..Order::IDENTITY }
    }

    /// A one-to-one order that takes fewer steps but agrees with this one on the keys of `extent`,
    /// and their extent in it. Numbers of one sign are in the order of their bits, or its reverse.
    pub fn simplified_within(self, extent: Extent<W>) -> (Self, Extent<W>) {
        let (first, last) = (self.key(extent.min), self.key(extent.max));
        if first ^ last >= W::TOP_BIT || extent.max > self.last_number() {
            return (self, extent);
        }
        let flip = if first <= last { W::ZERO } else { W::MAX };
        (Self { flip, ..Self::IDENTITY }, Extent { min: first ^ flip, max: last ^ flip })
    }

    /// Calls `body` with this order, in a copy of its own for the identity.
    #[inline(always)]
    pub fn specialise<R>(self, body: impl FnOnce(Self) -> R) -> R {
        if self.is_identity() { body(Self::IDENTITY) } else { body(self) }
    }

    /// The highest rank that is no NaN's.
    fn last_number(self) -> W {
        W::MAX - self.bias - self.bias
    }

    /// Whether floats within `extent` are all finite.
    pub fn is_finite(self, extent: Extent<W>) -> bool {
        extent.min > W::ZERO && extent.max < self.last_number()
    }

    /// Whether [`Order::key`] undoes [`Order::rank`].
    #[inline(always)]
    pub fn is_one_to_one(self) -> bool {
        self.cap == W::MAX
    }

    #[inline(always)]
    pub fn is_identity(self) -> bool {
        self.flip | self.bias == W::ZERO
    }

    pub fn descends(self) -> bool {
        self.flip & W::ONE != W::ZERO
    }

    #[inline(always)]
    pub fn is_float(self) -> bool {
        self.negative_flip != W::ZERO
    }

    #[inline(always)]
    pub fn rank(self, key: W) -> W {
        self.one_to_one_rank(key).min(self.cap)
    }

    #[inline(always)]
    pub fn one_to_one_rank(self, key: W) -> W {
        (self.flip_if_negative(key) ^ self.flip).wrapping_sub(self.bias)
    }

    #[inline(always)]
    pub fn key(self, rank: W) -> W {
        self.flip_if_negative(rank.wrapping_add(self.bias) ^ self.flip)
    }

    #[inline(always)]
    fn flip_if_negative(self, bits: W) -> W {
        bits ^ (bits.sign_fill() & self.negative_flip)
    }
}

/// An inclusive interval of ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent<W> {
    pub min: W,
    pub max: W,
}

impl<W: Word> Extent<W> {
    /// The start of a fold: the first rank included replaces both ends.
    pub const EMPTY: Self = Self { min: W::MAX, max: W::ZERO };

    #[inline(always)]
    pub fn including(self, rank: W) -> Self {
        Self { min: self.min.min(rank), max: self.max.max(rank) }
    }

    #[inline(always)]
    pub fn span(self) -> W {
        self.max - self.min
    }

    #[inline(always)]
    pub fn clamp(self, rank: W) -> W {
        rank.max(self.min).min(self.max)
    }

    /// How many low bits of `rank - min` are left when the top `bits` are taken.
    #[inline(always)]
    pub fn bits_below_top(self, bits: u32) -> u32 {
        self.span().bit_len().saturating_sub(bits)
    }

    pub fn widened(self, margin: W) -> Self {
        Self { min: self.min.saturating_sub(margin), max: self.max.saturating_add(margin) }
    }

    /// A rank below `max`, unless the extent is a single rank.
    pub fn midpoint(self) -> W {
        self.min + (self.span() >> 1)
    }
}
