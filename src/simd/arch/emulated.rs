//! AVX-512's lane counts in portable code, so that any machine can test the rules and kernels for
//! the widest vectors. It is slow, and exists only with the `trace` feature.

use super::lanes::Lanes;
use crate::key::Word;
use core::array::from_fn;
use core::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

/// The token of the emulated instruction set, which every processor can run.
#[derive(Clone, Copy, Debug)]
pub struct Emulated;

/// An emulated vector: an array of `N` words.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Vector<W, const N: usize>([W; N]);

/// Builds a vector from the value of each lane. It is not inlined, since a sorting network would
/// otherwise be thousands of scalar operations to compile.
#[inline(never)]
fn each<W, const N: usize>(lane: impl Fn(usize) -> W) -> Vector<W, N> {
    Vector(from_fn(lane))
}

macro_rules! operators {
    ($($name:ident $method:ident($right:ident: $type:ty, $lane:ident) $value:expr;)*) => {$(
        impl<W: Word, const N: usize> $name<$type> for Vector<W, N> {
            type Output = Self;

            fn $method(self, $right: $type) -> Self {
                each(|$lane| self.0[$lane].$method($value))
            }
        }
    )*};
}
operators! {
    BitAnd bitand(other: Self, lane) other.0[lane];
    BitOr bitor(other: Self, lane) other.0[lane];
    BitXor bitxor(other: Self, lane) other.0[lane];
    Shl shl(bits: u32, lane) bits;
    Shr shr(bits: u32, lane) bits;
}

macro_rules! emulated_lanes {
    ($($word:ty: $len:literal),*) => {$(
        impl Lanes<$word> for Emulated {
            type Vector = Vector<$word, $len>;
            const LEN: usize = $len;

            fn splat(self, word: $word) -> Self::Vector {
                Vector([word; $len])
            }

            fn lane_indices(self) -> Self::Vector {
                each(|lane| lane as $word)
            }

            fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                each(|lane| a.0[lane].wrapping_add(b.0[lane]))
            }

            fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                each(|lane| a.0[lane].wrapping_sub(b.0[lane]))
            }

            fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                each(|lane| if a.0[lane] == b.0[lane] { <$word>::MAX } else { 0 })
            }

            fn add_if_less(self, sum: Self::Vector, step: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                let is_less = |lane: usize| a.0[lane].cast_signed() < b.0[lane].cast_signed();
                each(|lane| sum.0[lane].wrapping_add(if is_less(lane) { step.0[lane] } else { 0 }))
            }

            fn less_mask(self, a: Self::Vector, b: Self::Vector) -> u32 {
                (0..$len).map(|lane| u32::from(a.0[lane] < b.0[lane]) << lane).sum()
            }

            fn sign_fill(self, vector: Self::Vector) -> Self::Vector {
                each(|lane| vector.0[lane].sign_fill())
            }

            fn blend(self, a: Self::Vector, b: Self::Vector, bit: usize) -> Self::Vector {
                each(|lane| if lane & bit == 0 { a.0[lane] } else { b.0[lane] })
            }

            fn fill_first(self, vector: Self::Vector, count: usize) -> Self::Vector {
                each(|lane| if lane < count { <$word>::MAX } else { vector.0[lane] })
            }

            fn zip(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
                let half = |first: usize| each(move |lane| [a, b][lane % 2].0[first + lane / 2]);
                (half(0), half($len / 2))
            }

            fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
                each(|lane| vector.0[indices.0[lane] as usize % $len])
            }

            fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
                (each(|lane| a.0[lane].min(b.0[lane])), each(|lane| a.0[lane].max(b.0[lane])))
            }

            #[inline(never)]
            fn partition_vector(self, keys: Self::Vector, norm_keys: Self::Vector, pivot: Self::Vector) -> (Self::Vector, u32) {
                let above = Lanes::<$word>::less_mask(self, pivot, norm_keys);
                let (mut sides, mut next) = (keys, [0, $len - above.count_ones() as usize]);
                for (lane, key) in keys.0.into_iter().enumerate() {
                    let next = &mut next[above as usize >> lane & 1];
                    (sides.0[*next], *next) = (key, *next + 1);
                }
                (sides, above.count_ones())
            }
        }
    )*};
}
emulated_lanes!(u16: 32, u32: 16, u64: 8);
