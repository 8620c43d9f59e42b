//! The vectorised partition for 32- and 64-bit keys with a value of the same size. Keys and values both
//! move as vector lanes.

use super::of_words::{min_words, partition_words};
use crate::key::Order;
use crate::layout::{Pairs, Rows};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::SimdWord;
use crate::simd::arch::lanes::{Flip, Lanes, Normaliser};

/// The fewest 64-bit lanes for which pairs are partitioned by vectors. Narrower vectors are no faster
/// than swapping rows.
const MIN_LANES: usize = 4;

/// The fewest pairs that [`partition_pairs`] takes. It is enough for either layout: records, which move
/// as one column of 64-bit words, or two columns.
#[inline(always)]
fn min_pairs<W: SimdWord>(isa: Isa) -> usize {
    min_words::<u64>(isa, 1).max(min_words::<W>(isa, 2))
}

/// How many of these rows [`partition_pairs`] moves at once, if it takes them.
pub fn pairs_per_vector<W: SimdWord>(isa: Isa, rows: &Rows) -> Option<usize> {
    let takes =
        u64::lanes(isa) >= MIN_LANES && W::lanes(isa) > 1 && rows.len() >= min_pairs::<W>(isa);
    rows.pairs().filter(|_| takes).map(|_| W::lanes(isa) / 2)
}

/// Moves the rows whose normalised key is at most `pivot` to the front, and returns their count. Returns
/// `None`, having moved nothing, if the rows or their order do not suit this kernel.
pub fn partition_pairs<W: SimdWord>(
    isa: Isa,
    rows: &mut Rows,
    order: Order<W>,
    pivot: W,
) -> Option<usize> {
    if const { W::BITS != 32 && W::BITS != 64 } {
        return None;
    }
    pairs_per_vector::<W>(isa, rows).filter(|_| order.is_one_to_one())?;
    let (len, frozen, wide) = (rows.len(), rows.freeze()?, order.widened::<u64>());
    // SAFETY: the rows are borrowed exclusively, `pairs_per_vector` has checked that there are enough of
    // them, and frozen rows count as initialised.
    Some(unsafe {
        if order.is_float() {
            partition_by(isa, frozen.pairs, len, (order, wide), pivot)
        } else {
            partition_by(isa, frozen.pairs, len, (Flip(order.flip), Flip(wide.flip)), pivot)
        }
    })
}

/// Partitions pairs in any layout. `normaliser` applies to keys `W`, and `wide` gives the same order for
/// keys at the top of 64-bit words.
///
/// # Safety
/// These are at least [`min_pairs`] initialised pairs of `W`, which nothing else uses.
#[inline(always)]
unsafe fn partition_by<W: SimdWord>(
    isa: Isa,
    pairs: Pairs,
    len: usize,
    (normaliser, wide): (impl Normaliser<W>, impl Normaliser<u64>),
    pivot: W,
) -> usize {
    let wide_pivot = pivot.cast::<u64>() << u64::BITS.saturating_sub(W::BITS);
    // SAFETY: the caller's promise.
    unsafe {
        match pairs {
            Pairs::Columns { keys, values } => {
                partition_words(isa, [keys.cast(), values.cast()], len, normaliser, pivot)
            }
            Pairs::Records { data, key_half } if const { W::BITS == 32 } => {
                let normaliser = HalfOfWord { wide, shift: 32 * (1 - key_half) };
                partition_words(isa, [data.cast()], len, normaliser, wide_pivot)
            }
            Pairs::Records { data, key_half } => {
                let normaliser = OneOfTwoWords { wide, key_word: key_half.into() };
                partition_words(isa, [data.cast()], 2 * len, normaliser, wide_pivot) / 2
            }
        }
    }
}

/// Finds the normalised key of a record that is one 64-bit word. `shift` brings the key to the upper
/// half. The value is masked out, since valgrind would report a comparison of its uninitialised padding.
#[derive(Clone, Copy)]
struct HalfOfWord<R> {
    wide: R,
    shift: u32,
}

impl<R: Normaliser<u64>> Normaliser<u64> for HalfOfWord<R> {
    #[inline(always)]
    fn of<L: Lanes<u64>>(self, lanes: L, words: L::Vector) -> L::Vector {
        self.wide.of(lanes, (words << self.shift) & lanes.splat(u64::MAX << 32))
    }
}

/// Finds the normalised key of a record that is two 64-bit words. Both words get that key, and
/// [`Lanes::partition_vector`] keeps 64-bit lanes in order on either side, so the record stays whole.
#[derive(Clone, Copy)]
struct OneOfTwoWords<R> {
    wide: R,
    key_word: u64,
}

impl<R: Normaliser<u64>> Normaliser<u64> for OneOfTwoWords<R> {
    #[inline(always)]
    fn of<L: Lanes<u64>>(self, lanes: L, words: L::Vector) -> L::Vector {
        let keys = (lanes.lane_indices() & lanes.splat(!1)) ^ lanes.splat(self.key_word);
        self.wide.of(lanes, lanes.shuffle_in_pairs(words, keys))
    }
}
