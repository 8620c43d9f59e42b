//! Partitioning 32- and 64-bit keys with a value of the same size, by moving both as words.

use super::of_words::{min_words, partition_words};
use crate::key::Order;
use crate::layout::{Pairs, Rows};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::SimdWord;
use crate::simd::arch::lanes::{Flip, Lanes, Normaliser};

/// Narrower vectors are no faster than swapping rows.
const MIN_LANES: usize = 4;

/// Enough for records, which are one column of 64-bit words, and for two columns.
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

/// Moves the rows whose rank is at most `pivot` to the front, and returns their number. Returns
/// `None` for rows that it does not take.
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
    // SAFETY: the rows are borrowed exclusively, there are enough of them, and they are frozen.
    Some(unsafe {
        if order.is_float() {
            partition_by(isa, frozen.pairs, len, (order, wide), pivot)
        } else {
            partition_by(isa, frozen.pairs, len, (Flip(order.flip), Flip(wide.flip)), pivot)
        }
    })
}

/// Takes the same ranking for keys, and for keys at the top of 64-bit words.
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

/// A record is one word, and `shift` brings its key to the upper half. The value is masked out,
/// since valgrind reports a comparison of its padding.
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

/// A record is two words. Both get its rank, and 64-bit lanes keep their order on either side.
#[derive(Clone, Copy)]
struct OneOfTwoWords<R> {
    wide: R,
    key_word: u64,
}

impl<R: Normaliser<u64>> Normaliser<u64> for OneOfTwoWords<R> {
    #[inline(always)]
    fn of<L: Lanes<u64>>(self, lanes: L, words: L::Vector) -> L::Vector {
        let keys = (lanes.lane_numbers() & lanes.splat(!1)) ^ lanes.splat(self.key_word);
        self.wide.of(lanes, lanes.shuffle_in_pairs(words, keys))
    }
}
