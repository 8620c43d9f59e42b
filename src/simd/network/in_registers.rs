//! Sorting up to sixteen vectors of keys in registers, by Batcher's networks. This is the base case for
//! bare keys and packed keys. It takes O(n log² n) comparisons, with no branch on a key and no scratch.

use super::doubles;
use super::registers::{Compare, Registers, unrolled};
use crate::key::{Order, Word};
use crate::layout::{few_max, sort_few_keys};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use core::mem::MaybeUninit;

/// The most vectors that one network sorts. Larger networks would not stay in registers.
pub(in crate::simd) const MAX_VECTORS: usize = 16;
/// The fewest vectors for which the final, partial vector of output is read from a copy on the stack.
/// With fewer, it costs less to rotate each vector that may hold the last words.
const COPIED_MIN_VECTORS: usize = 8;

/// The most keys that [`sort_short`] takes.
#[inline(always)]
pub fn short_max<W: SimdWord>(isa: Isa) -> usize {
    MAX_VECTORS * W::network_lanes(isa)
}

/// Sorts at most [`short_max`] keys by a one-to-one `order`.
#[inline]
pub fn sort_short<W: SimdWord>(isa: Isa, keys: &mut [W], order: &Order<W>) {
    // Padding keys that do not fill one vector would need a copy of them, so they are sorted in narrower
    // vectors instead.
    let (len, narrower) = (keys.len(), isa.narrower());
    if len >= W::network_lanes(isa) {
        sort_words(isa, keys, order)
    } else if len < few_max::<W>() {
        sort_few_keys(keys, order)
    } else if cfg!(feature = "trace") && len > short_max::<W>(narrower) {
        // Only the emulated instruction set has no narrower vectors for this many keys.
        keys.sort_unstable_by_key(|&key| order.one_to_one_norm_key(key))
    } else if const { W::BITS != u16::BITS } || len >= W::network_lanes(narrower) {
        sort_words(narrower, keys, order)
    } else if u32::lanes(narrower) == Widened::<W>::MIN_LANES && len > u32::lanes(narrower) {
        u32::dispatch(
            narrower,
            Short::<u32, _, 2, 2> { words: Widened(keys), order: &order.widened() },
        )
    } else {
        sort_words(Isa::Scalar, keys, order)
    }
}

/// 16-bit keys that are too few to fill a vector, read and written as the upper halves of 32-bit words.
struct Widened<'a, W>(&'a mut [W]);

impl<W: Word> Words<u32> for Widened<'_, W> {
    const MIN_LANES: usize = 8;

    #[inline(always)]
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    unsafe fn read<L: Lanes<u32>>(&self, lanes: L, start: usize) -> L::Vector {
        let (keys, mut words) = (&self.0[start..][..L::LEN], [0; MAX_LANES]);
        words.iter_mut().zip(keys).for_each(|(word, key)| *word = key.cast());
        lanes.load(&words) << u16::BITS
    }

    #[inline(always)]
    unsafe fn write<L: Lanes<u32>>(&mut self, lanes: L, start: usize, vector: L::Vector) {
        let (keys, mut words) = (&mut self.0[start..][..L::LEN], [0; MAX_LANES]);
        lanes.store(&mut words, vector >> u16::BITS);
        keys.iter_mut().zip(words).for_each(|(key, word)| *key = word.cast());
    }
}

/// Memory that a network can load and store as vectors of words, whatever its real layout.
pub(in crate::simd) trait Words<W: Word> {
    /// The fewest lanes for which networks are compiled. Narrower vectors are never chosen for this
    /// memory.
    const MIN_LANES: usize = 1;

    fn len(&self) -> usize;

    /// Loads the vector that begins at word `start`.
    ///
    /// # Safety
    /// `start + L::LEN` is at most the length.
    unsafe fn read<L: Lanes<W>>(&self, lanes: L, start: usize) -> L::Vector;

    /// Stores the vector that begins at word `start`.
    ///
    /// # Safety
    /// `start + L::LEN` is at most the length.
    unsafe fn write<L: Lanes<W>>(&mut self, lanes: L, start: usize, vector: L::Vector);
}

impl<W: Word> Words<W> for &mut [W] {
    #[inline(always)]
    fn len(&self) -> usize {
        <[W]>::len(self)
    }

    #[inline(always)]
    unsafe fn read<L: Lanes<W>>(&self, lanes: L, start: usize) -> L::Vector {
        // SAFETY: the caller's promise.
        unsafe { lanes.read(self.as_ptr().add(start)) }
    }

    #[inline(always)]
    unsafe fn write<L: Lanes<W>>(&mut self, lanes: L, start: usize, vector: L::Vector) {
        // SAFETY: the caller's promise.
        unsafe { lanes.write(self.as_mut_ptr().add(start), vector) }
    }
}

/// Sorts words with the smallest network that holds them. They must fill at least one vector, and number
/// at most [`short_max`].
#[inline(always)]
pub(in crate::simd) fn sort_words<W: SimdWord>(isa: Isa, words: impl Words<W>, order: &Order<W>) {
    let lanes = W::network_lanes(isa);
    match (words.len() + lanes - 1) >> lanes.ilog2() {
        1 => W::dispatch_network(isa, Short::<W, _, 1, 1> { words, order }),
        2 => W::dispatch_network(isa, Short::<W, _, 2, 2> { words, order }),
        3..=4 => W::dispatch_network(isa, Short::<W, _, 4, 4> { words, order }),
        5..=6 if has_pruned(lanes) => {
            W::dispatch_network(isa, Short::<W, _, 8, 6> { words, order })
        }
        5..=8 => W::dispatch_network(isa, Short::<W, _, 8, 8> { words, order }),
        9..=12 if has_pruned(lanes) => {
            W::dispatch_network(isa, Short::<W, _, 16, 12> { words, order })
        }
        _ => W::dispatch_network(isa, Short::<W, _, MAX_VECTORS, MAX_VECTORS> { words, order }),
    }
}

/// Whether vectors of this many lanes get pruned networks, for 6 and for 12 vectors. In those the last
/// quarter is known to be padding, so the compiler drops its comparisons. For other lane counts the gain
/// would not justify the extra code.
#[inline(always)]
const fn has_pruned(lanes: usize) -> bool {
    lanes == 4 || lanes == 8
}

/// The kernel that sorts by a network of `R` vectors. The words fill at least one vector and more than
/// half of the `R`, but no more than `USED`.
struct Short<'a, W, S, const R: usize, const USED: usize> {
    words: S,
    order: &'a Order<W>,
}

impl<W: Word, S: Words<W>, const R: usize, const USED: usize> Kernel<W>
    for Short<'_, W, S, R, USED>
{
    type Output = ();

    /// A vector that would pass the end of the words is loaded so that it ends with them, and the lanes
    /// that it then shares with earlier vectors are padded with the highest normalised key. Words with
    /// equal normalised keys are identical, so it does not matter if padding takes a real word's place.
    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        if const { L::LEN < S::MIN_LANES || (USED < R && !has_pruned(L::LEN)) } {
            unreachable!("these vectors have no such network");
        }
        let Self { mut words, order } = self;
        assert!((R / 2 * L::LEN).max(L::LEN) <= words.len() && words.len() <= USED * L::LEN);
        let last = words.len() - L::LEN;
        let start = |r: usize| if r < R / 2 { r * L::LEN } else { last.min(r * L::LEN) };
        let places = lanes.add(lanes.lane_indices(), lanes.splat(W::from_index(last)));

        let mut registers = Registers::<W, L, R>::new(lanes);
        // SAFETY: each vector starts at `last` or before.
        unrolled!(r < R => registers.vectors[r] = unsafe { words.read(lanes, start(r.min(USED - 1))) });
        let mapping = if const { L::PREFERS_DOUBLES && R > 2 } {
            doubles::of_vectors(lanes, &registers.vectors, *order)
        } else {
            None
        };
        registers.keys_to_norm_keys(mapping.unwrap_or(*order));
        let repeated = core::convert::identity(
            #[inline(always)]
            |r: usize| lanes.sign_fill(lanes.sub(places, lanes.splat(W::from_index(r * L::LEN)))),
        );
        if const { L::PREFERS_DOUBLES && R > 2 } && mapping.is_some() {
            let infinity = lanes.splat(f64::INFINITY.to_bits().cast());
            unrolled!(r < R => if r >= R / 2 {
                let vector = registers.vectors[r];
                registers.vectors[r] = if r < USED { vector ^ ((vector ^ infinity) & repeated(r)) } else { infinity };
            });
            registers.sort_all(Compare::Doubles);
        } else {
            unrolled!(r < R => if r >= R.div_ceil(2) {
                registers.vectors[r] = if r < USED { registers.vectors[r] | repeated(r) } else { lanes.splat(W::MAX) };
            });
            registers.sort_all(Compare::Integers);
        }
        registers.norm_keys_to_keys(mapping.unwrap_or(*order));
        // Store from back to front, so that each store overwrites any padding that the previous one
        // wrote.
        unrolled!(back < USED => {
            let (r, vector) = (USED - 1 - back, registers.vectors[USED - 1 - back]);
            let vector = if R < COPIED_MIN_VECTORS { lanes.rotate_up(vector, r * L::LEN - start(r)) } else { vector };
            // SAFETY: each vector starts at `last` or before, and so ends within the words.
            unsafe { words.write(lanes, start(r), vector) }
        });
        if const { R >= COPIED_MIN_VECTORS } {
            let mut copy = [MaybeUninit::<L::Vector>::uninit(); R];
            unrolled!(r < USED => if r + 1 >= R / 2 {
                copy[r].write(registers.vectors[r]);
            });
            // SAFETY: a vector follows `last` in the words, and in the copy, which is written from
            // the vector before its upper half to the last one used.
            unsafe { words.write(lanes, last, lanes.read(copy.as_ptr().cast::<W>().add(last))) }
        }
    }
}
