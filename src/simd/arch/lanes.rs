//! The small set of vector operations that the kernels are written in, once for all instruction sets.

use crate::key::{Order, Word};
use core::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

/// The most lanes in any vector of 32-bit or wider words: 512 bits divided by 32.
pub const MAX_LANES: usize = 16;

/// The operations on vectors of words `W` in one instruction set. A value of an implementing type proves
/// that the processor has that instruction set.
pub trait Lanes<W: Word>: Copy {
    type Vector: Copy
        + BitAnd<Output = Self::Vector>
        + BitOr<Output = Self::Vector>
        + BitXor<Output = Self::Vector>
        + Shl<u32, Output = Self::Vector>
        + Shr<u32, Output = Self::Vector>;
    /// Words in a vector: a power of two.
    const LEN: usize;
    /// The bits to invert in normalised keys before [`Lanes::order`]: the top bit where the hardware
    /// compares only signed numbers, and otherwise none.
    const COMPARE_FLIP: W = W::ZERO;
    /// The bits to invert in the normalised keys and the pivot before [`Lanes::partition_vector`]: the top bit where
    /// that compares signed numbers, and otherwise none.
    const PARTITION_FLIP: W = Self::COMPARE_FLIP;
    /// Whether [`Lanes::order_doubles`] exists, and is faster than [`Lanes::order`].
    const PREFERS_DOUBLES: bool = false;

    /// A vector with `word` in every lane.
    fn splat(self, word: W) -> Self::Vector;
    /// A vector in which each lane holds its own index: 0, 1, 2 and so on.
    fn lane_indices(self) -> Self::Vector;
    /// The wrapping sum of each pair of lanes.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The wrapping difference of each pair of lanes.
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All bits set in the lanes where `a` equals `b`.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Adds `step` to `sum` in the lanes where `a` is below `b` as a signed number.
    fn add_if_less(
        self,
        sum: Self::Vector,
        step: Self::Vector,
        a: Self::Vector,
        b: Self::Vector,
    ) -> Self::Vector;
    /// A mask with bit `i` set if lane `i` of `a` is below that of `b`, as unsigned numbers.
    fn less_mask(self, a: Self::Vector, b: Self::Vector) -> u32;
    /// Each lane's top bit, copied into all of its bits.
    fn sign_fill(self, vector: Self::Vector) -> Self::Vector;
    /// Takes `a` in the lanes whose index has `bit` clear, and `b` in the others.
    fn blend(self, a: Self::Vector, b: Self::Vector, bit: usize) -> Self::Vector;
    /// Sets all bits of the first `count` lanes.
    fn fill_first(self, vector: Self::Vector, count: usize) -> Self::Vector;
    /// Interleaves two vectors into two: `a[0], b[0], a[1], b[1]` and so on.
    fn zip(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector);
    /// Lane `i` becomes `vector[indices[i]]`.
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// A compare-exchange: the minimum and the maximum of each pair of lanes.
    fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector);

    /// [`Lanes::order`] with the least latency instead of the most throughput, for networks that are too
    /// small to keep the processor busy.
    #[cfg_attr(optimised, inline(always))]
    fn order_at_once(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        self.order(a, b)
    }

    /// [`Lanes::order`] for words that are the bits of normal or infinite doubles, compared as doubles.
    fn order_doubles(self, _: Self::Vector, _: Self::Vector) -> (Self::Vector, Self::Vector) {
        unreachable!("these lanes do not prefer doubles")
    }

    /// Partitions one vector: moves the `keys` whose `norm_keys` exceed `pivot` to the end, and returns
    /// the result and their count. The other keys keep their order.
    fn partition_vector(
        self,
        _keys: Self::Vector,
        _norm_keys: Self::Vector,
        _pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        unreachable!("these lanes serve only networks")
    }

    /// Loads a vector from any address.
    ///
    /// # Safety
    /// `LEN` initialised words are readable at `from`.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn read(self, from: *const W) -> Self::Vector {
        const { assert!(size_of::<Self::Vector>() == Self::LEN * size_of::<W>()) };
        // SAFETY: the caller's promise; a vector is `LEN` words, any of whose values are valid.
        unsafe { from.cast::<Self::Vector>().read_unaligned() }
    }

    /// Stores a vector at any address.
    ///
    /// # Safety
    /// `LEN` words are writable at `to`.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn write(self, to: *mut W, vector: Self::Vector) {
        // SAFETY: the caller's promise; a vector is `LEN` words.
        unsafe { to.cast::<Self::Vector>().write_unaligned(vector) }
    }

    /// Loads a vector from the front of a slice, and panics if the slice is too short.
    #[cfg_attr(optimised, inline(always))]
    fn load(self, words: &[W]) -> Self::Vector {
        // SAFETY: the slice has `LEN` words.
        unsafe { self.read(words[..Self::LEN].as_ptr()) }
    }

    /// Stores a vector at the front of a slice, and panics if the slice is too short.
    #[cfg_attr(optimised, inline(always))]
    fn store(self, words: &mut [W], vector: Self::Vector) {
        // SAFETY: the slice has `LEN` words.
        unsafe { self.write(words[..Self::LEN].as_mut_ptr(), vector) }
    }

    /// [`Lanes::shuffle`] for indices that each name their own lane `i`, or lane `i ^ 1`.
    #[cfg_attr(optimised, inline(always))]
    fn shuffle_in_pairs(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        self.shuffle(vector, indices)
    }

    /// Lane `i` becomes `vector[i ^ mask]`.
    #[cfg_attr(optimised, inline(always))]
    fn swap_lanes(self, vector: Self::Vector, mask: usize) -> Self::Vector {
        self.shuffle(vector, self.lane_indices() ^ self.splat(W::from_index(mask)))
    }

    /// [`Lanes::less_mask`] for signed numbers.
    #[cfg_attr(optimised, inline(always))]
    fn signed_less_mask(self, a: Self::Vector, b: Self::Vector) -> u32 {
        self.less_mask(a ^ self.splat(W::TOP_BIT), b ^ self.splat(W::TOP_BIT))
    }

    /// Moves each lane `by` places up, wrapping from the last lane to the first.
    #[cfg_attr(optimised, inline(always))]
    fn rotate_up(self, vector: Self::Vector, by: usize) -> Self::Vector {
        let sources = self.sub(self.lane_indices(), self.splat(W::from_index(by)));
        self.shuffle(vector, sources & self.splat(W::from_index(Self::LEN - 1)))
    }

    /// [`Order::norm_key`] of each lane, for a one-to-one order.
    #[cfg_attr(optimised, inline(always))]
    fn norm_keys(self, order: Order<W>, keys: Self::Vector) -> Self::Vector {
        let negative_flip = self.sign_fill(keys) & self.splat(order.negative_flip);
        self.sub(keys ^ negative_flip ^ self.splat(order.flip), self.splat(order.bias))
    }

    /// [`Order::key`] of each lane.
    #[cfg_attr(optimised, inline(always))]
    fn keys(self, order: Order<W>, norm_keys: Self::Vector) -> Self::Vector {
        let bits = self.add(norm_keys, self.splat(order.bias)) ^ self.splat(order.flip);
        bits ^ (self.sign_fill(bits) & self.splat(order.negative_flip))
    }
}

/// A mapping from a vector of words to their normalised keys.
pub(in crate::simd) trait Normaliser<W: Word>: Copy {
    fn of<L: Lanes<W>>(self, lanes: L, words: L::Vector) -> L::Vector;
}

/// The mapping to normalised keys for integers, which only inverts some bits. It takes fewer instructions
/// than the general [`Order`], which also covers floats.
#[derive(Clone, Copy)]
pub(in crate::simd) struct Flip<W>(pub W);

impl<W: Word> Normaliser<W> for Flip<W> {
    #[cfg_attr(optimised, inline(always))]
    fn of<L: Lanes<W>>(self, lanes: L, words: L::Vector) -> L::Vector {
        words ^ lanes.splat(self.0)
    }
}

impl<W: Word> Normaliser<W> for Order<W> {
    #[cfg_attr(optimised, inline(always))]
    fn of<L: Lanes<W>>(self, lanes: L, words: L::Vector) -> L::Vector {
        lanes.norm_keys(self, words)
    }
}

/// The methods of [`Lanes`] that `fearless_simd` offers for every instruction set.
#[allow(unused_macros)] // on targets that have only the scalar lanes
macro_rules! portable_lanes {
    ($word:ty, $vector:ident, $len:literal) => {
        type Vector = fearless_simd::$vector<Self>;
        const LEN: usize = $len;

        #[cfg_attr(optimised, inline(always))]
        fn splat(self, word: $word) -> Self::Vector {
            Self::Vector::splat(self, word)
        }

        #[cfg_attr(optimised, inline(always))]
        fn lane_indices(self) -> Self::Vector {
            Self::Vector::from_fn(self, |lane| lane as $word)
        }

        #[cfg_attr(optimised, inline(always))]
        fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            a + b
        }

        #[cfg_attr(optimised, inline(always))]
        fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            a - b
        }

        #[cfg_attr(optimised, inline(always))]
        fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            a.simd_eq(b).to_vector().cast_unsigned()
        }

        #[cfg_attr(optimised, inline(always))]
        fn add_if_less(
            self,
            sum: Self::Vector,
            step: Self::Vector,
            a: Self::Vector,
            b: Self::Vector,
        ) -> Self::Vector {
            sum + (a.cast_signed().simd_lt(b.cast_signed()).to_vector().cast_unsigned() & step)
        }

        #[cfg_attr(optimised, inline(always))]
        fn less_mask(self, a: Self::Vector, b: Self::Vector) -> u32 {
            a.simd_lt(b).to_bitmask() as u32
        }

        #[cfg_attr(optimised, inline(always))]
        fn signed_less_mask(self, a: Self::Vector, b: Self::Vector) -> u32 {
            a.cast_signed().simd_lt(b.cast_signed()).to_bitmask() as u32
        }

        #[cfg_attr(optimised, inline(always))]
        fn sign_fill(self, vector: Self::Vector) -> Self::Vector {
            vector.cast_signed().simd_lt(0).to_vector().cast_unsigned()
        }

        #[cfg_attr(optimised, inline(always))]
        fn blend(self, a: Self::Vector, b: Self::Vector, bit: usize) -> Self::Vector {
            (Lanes::<$word>::lane_indices(self) & bit as $word).simd_eq(0).select(a, b)
        }

        #[cfg_attr(optimised, inline(always))]
        fn fill_first(self, vector: Self::Vector, count: usize) -> Self::Vector {
            let count = Self::Vector::splat(self, count as $word).cast_signed();
            let first = Lanes::<$word>::lane_indices(self).cast_signed().simd_lt(count);
            vector | first.to_vector().cast_unsigned()
        }

        #[cfg_attr(optimised, inline(always))]
        fn zip(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
            a.interleave(b)
        }
    };
}

#[allow(unused_imports)]
pub(in crate::simd) use portable_lanes;

/// Builds the lookup table for [`Lanes::partition_vector`]. For each mask of lanes, it has the shuffle indices that
/// put the clear lanes first and the set lanes last. The shuffle instruction sees a vector as `PARTS`
/// elements, so one lane may take several indices.
#[allow(dead_code)] // on targets that have only the scalar lanes
pub const fn partition_table<const MASKS: usize, const PARTS: usize>() -> [[u8; PARTS]; MASKS] {
    let parts_per_lane = PARTS / MASKS.ilog2() as usize;
    let mut table = [[0; PARTS]; MASKS];
    let mut mask = 0;
    while mask < MASKS {
        let mut next = [0, PARTS - mask.count_ones() as usize * parts_per_lane];
        let mut part = 0;
        while part < PARTS {
            let side = mask >> (part / parts_per_lane) & 1;
            table[mask][next[side]] = part as u8;
            next[side] += 1;
            part += 1;
        }
        mask += 1;
    }
    table
}
