//! The unsigned words that hold keys and normalised keys.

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
    /// A word in which every bit equals the top bit of `self`.
    fn sign_fill(self) -> Self;
    fn swap_bytes(self) -> Self;
    fn widen(self) -> u128;
    fn truncate(value: u128) -> Self;

    /// Converts to another width, dropping high bits.
    #[inline(always)]
    fn cast<T: Word>(self) -> T {
        T::truncate(self.widen())
    }

    /// Converts from `usize`, dropping high bits.
    #[inline(always)]
    fn from_index(index: usize) -> Self {
        Self::truncate(index as u128)
    }

    /// Converts to `usize`, dropping high bits.
    #[inline(always)]
    fn index(self) -> usize {
        self.widen() as usize
    }

    /// Whether the word is less than `limit`. Neither is truncated for the comparison.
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
            fn swap_bytes(self) -> Self { <$word>::swap_bytes(self) }
            #[inline(always)]
            fn widen(self) -> u128 { self as u128 }
            #[inline(always)]
            fn truncate(value: u128) -> Self { value as Self }
        }
    )*};
}
words!(u8: i8, u16: i16, u32: i32, u64: i64, u128: i128);

/// Evaluates `$body` with `$word` naming the [`Word`] of `$size` bytes. An optional list of
/// `size => type` arms limits the types for which the body is compiled.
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
