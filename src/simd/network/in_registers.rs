//! Sorting up to sixteen vectors of keys in registers.

use super::doubles;
use super::registers::{Compare, Registers, unrolled};
use crate::key::{Order, Word};
use crate::layout::{few_max, sort_few_keys};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use core::mem::MaybeUninit;

pub(in crate::simd) const MAX_VECTORS: usize = 16;
/// The fewest vectors whose last words are fetched from a copy. With fewer, it costs less to rotate
/// each vector that may hold them.
const COPIED_MIN_VECTORS: usize = 8;

/// The most keys that [`sort_short`] takes.
#[inline(always)]
pub fn short_max<W: SimdWord>(isa: Isa) -> usize {
    MAX_VECTORS * W::network_lanes(isa)
}

/// Sorts at most [`short_max`] keys by a one-to-one `order`.
#[inline]
pub fn sort_short<W: SimdWord>(isa: Isa, keys: &mut [W], order: &Order<W>) {
    // Padding one vector would take a copy of the keys, so two narrower ones serve.
    let (len, narrower) = (keys.len(), isa.narrower());
    if len >= W::network_lanes(isa) {
        sort_words(isa, keys, order)
    } else if len < few_max::<W>() {
        sort_few_keys(keys, order)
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

/// 16-bit keys that fill no vector of their own, seen at the top of 32-bit words.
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

/// Memory that is sorted as a sequence of words.
pub(in crate::simd) trait Words<W: Word> {
    /// Narrower vectors are never asked to sort it, and get no code.
    const MIN_LANES: usize = 1;

    fn len(&self) -> usize;

    /// # Safety
    /// A vector's words follow `start`.
    unsafe fn read<L: Lanes<W>>(&self, lanes: L, start: usize) -> L::Vector;

    /// # Safety
    /// A vector's words follow `start`.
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

/// Takes from one vector of words to [`short_max`].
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

/// Whether vectors of this many lanes have networks whose last quarter is known to be padding, so that the
/// compiler drops its comparisons. For the others, those would not repay their code.
#[inline(always)]
const fn has_pruned(lanes: usize) -> bool {
    lanes == 4 || lanes == 8
}

/// Words that fill at least one vector and more than half of `R`, but no more than `USED`.
struct Short<'a, W, S, const R: usize, const USED: usize> {
    words: S,
    order: &'a Order<W>,
}

impl<W: Word, S: Words<W>, const R: usize, const USED: usize> Kernel<W>
    for Short<'_, W, S, R, USED>
{
    type Output = ();

    /// A vector that would pass the end is read ending there instead, and its repeated lanes become
    /// the highest rank. Words of equal rank are equal, so padding cannot displace one.
    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        if const { L::LEN < S::MIN_LANES || (USED < R && !has_pruned(L::LEN)) } {
            unreachable!("these vectors have no such network");
        }
        let Self { mut words, order } = self;
        assert!((R / 2 * L::LEN).max(L::LEN) <= words.len() && words.len() <= USED * L::LEN);
        let last = words.len() - L::LEN;
        let start = |r: usize| if r < R / 2 { r * L::LEN } else { last.min(r * L::LEN) };
        let places = lanes.add(lanes.lane_numbers(), lanes.splat(W::from_index(last)));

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
        // From the back, so that each vector overwrites the padding that the one before wrote.
        unrolled!(back < USED => {
            let (r, vector) = (USED - 1 - back, registers.vectors[USED - 1 - back]);
            let vector = if R < COPIED_MIN_VECTORS { lanes.rotate_up(vector, r * L::LEN - start(r)) } else { vector };
            // SAFETY: as for the reads.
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
