//! Pairs of a 32-bit key and a 32-bit value, sorted as 64-bit words with the key in the upper half.
//!
//! Sorting such words compares the values too, which valgrind reports if they have uninitialised padding.
//! So this is used only with AVX-512, where it gains most, and which valgrind does not emulate.

use super::in_registers::{Words, sort_words};
use crate::key::Order;
use crate::layout::{Byte, Frozen, Pairs, Rows, assume_init};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::SimdWord;
use crate::simd::arch::lanes::Lanes;
use core::mem::MaybeUninit;

/// The 64-bit lanes of AVX-512.
const LANES: usize = 8;

/// An exclusive borrow of at least [`LANES`] pairs, which are [`Frozen`] and so may be read as integers.
pub struct PairWords<'a> {
    isa: Isa,
    frozen: Frozen<'a>,
    len: usize,
}

impl<'a> PairWords<'a> {
    /// Whether this instruction set has the 512-bit vectors that [`PairWords`] needs.
    #[inline(always)]
    pub fn has_lanes(isa: Isa) -> bool {
        cfg!(x86_vectors) && u64::lanes(isa) == LANES
    }

    /// Whether these rows, with keys of type `W`, can be seen as words.
    #[inline(always)]
    pub fn takes<W: SimdWord>(isa: Isa, rows: &Rows) -> bool {
        W::BITS == 32 && Self::has_lanes(isa) && rows.len() >= LANES && rows.pairs().is_some()
    }

    /// Borrows the rows as words, if [`PairWords::takes`] them.
    #[inline(always)]
    pub fn new<W: SimdWord>(isa: Isa, rows: &'a mut Rows) -> Option<Self> {
        let len = rows.len();
        if !Self::takes::<W>(isa, rows) {
            return None;
        }
        Some(Self { isa, frozen: rows.freeze()?, len })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Sorts the pairs by a network. They must be few enough to fit in the registers.
    #[inline(never)]
    pub fn sort_short(&mut self, order: &Order<u64>) {
        sort_words(self.isa, self, order);
    }

    /// The start of each vector that is needed to cover `len` words. The last overlaps the one before.
    #[inline(always)]
    fn starts(len: usize) -> impl Iterator<Item = usize> {
        (0..len.div_ceil(LANES)).map(move |vector| (vector * LANES).min(len - LANES))
    }

    /// Writes the normalised key of each pair's word to the front of `out`.
    #[inline(never)]
    pub fn write_norm_keys<'o>(
        &self,
        order: Order<u64>,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let (pairs, len, out) = (self.frozen.pairs, self.len, &mut out[..self.len]);
        let first = out.as_mut_ptr();
        self.isa.run(
            #[inline(always)]
            move || {
                for start in Self::starts(len) {
                    // SAFETY: both the rows and `out` have a vector at `start`.
                    unsafe {
                        let mut words = read_words(pairs, start);
                        words.iter_mut().for_each(|word| *word = order.one_to_one_norm_key(*word));
                        first.add(start).cast::<[u64; LANES]>().write(words);
                    }
                }
            },
        );
        // SAFETY: the vectors cover `out`.
        unsafe { assume_init(out) }
    }

    /// Overwrites the pairs with the words that have these normalised keys.
    #[inline(never)]
    pub fn set_norm_keys(&mut self, order: Order<u64>, norm_keys: &[u64]) {
        let (pairs, len, norm_keys) = (self.frozen.pairs, self.len, &norm_keys[..self.len]);
        self.isa.run(
            #[inline(always)]
            move || {
                for start in Self::starts(len) {
                    // SAFETY: both the rows and `norm_keys` have a vector at `start`.
                    unsafe {
                        let mut words = norm_keys.as_ptr().add(start).cast::<[u64; LANES]>().read();
                        words.iter_mut().for_each(|word| *word = order.key(*word));
                        write_words(pairs, start, words);
                    }
                }
            },
        );
    }
}

impl Words<u64> for &mut PairWords<'_> {
    const MIN_LANES: usize = LANES;

    #[inline(always)]
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    unsafe fn read<L: Lanes<u64>>(&self, lanes: L, start: usize) -> L::Vector {
        // SAFETY: the caller promises a vector of rows at `start`, and `MIN_LANES` makes that at least
        // `LANES`. Frozen rows count as initialised.
        lanes.load(&unsafe { read_words(self.frozen.pairs, start) })
    }

    #[inline(always)]
    unsafe fn write<L: Lanes<u64>>(&mut self, lanes: L, start: usize, vector: L::Vector) {
        let mut words = [0; LANES];
        lanes.store(&mut words, vector);
        // SAFETY: the caller promises a vector of rows at `start`, and `MIN_LANES` makes that at least
        // `LANES`. The rows are borrowed exclusively.
        unsafe { write_words(self.frozen.pairs, start, words) }
    }
}

/// Reads [`LANES`] rows from `start` on, each as a word with its key in the upper half.
///
/// # Safety
/// Those rows exist and are initialised.
#[inline(always)]
unsafe fn read_words(pairs: Pairs, start: usize) -> [u64; LANES] {
    // SAFETY: the caller's promise.
    unsafe {
        match pairs {
            Pairs::Records { data, key_half } => {
                let records = data.cast::<u64>().add(start).cast::<[u64; LANES]>().read_unaligned();
                records.map(|record| record.rotate_left(32 * (1 - key_half)))
            }
            Pairs::Columns { keys, values } => {
                let read = |column: *mut Byte| {
                    column.cast::<u32>().add(start).cast::<[u32; LANES]>().read_unaligned()
                };
                let (keys, values) = (read(keys), read(values));
                core::array::from_fn(|row| u64::from(keys[row]) << 32 | u64::from(values[row]))
            }
        }
    }
}

/// Writes [`LANES`] rows from `start` on, from words that have the key in the upper half.
///
/// # Safety
/// The rows from `start` on exist, and nothing else uses them.
#[inline(always)]
unsafe fn write_words(pairs: Pairs, start: usize, words: [u64; LANES]) {
    // SAFETY: the caller's promise.
    unsafe {
        match pairs {
            Pairs::Records { data, key_half } => {
                let records = words.map(|word| word.rotate_right(32 * (1 - key_half)));
                data.cast::<u64>().add(start).cast::<[u64; LANES]>().write_unaligned(records);
            }
            Pairs::Columns { keys, values } => {
                for (column, shift) in [(keys, 32), (values, 0)] {
                    let halves = words.map(|word| (word >> shift) as u32);
                    column.cast::<u32>().add(start).cast::<[u32; LANES]>().write_unaligned(halves);
                }
            }
        }
    }
}
