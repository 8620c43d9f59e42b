//! Vector kernels for 32- and 64-bit keys with a value of the same size, which move both as words.

use super::lanes::{Flip, Lanes, Ranking};
use super::partition::{MIN_WORDS, partition_words};
use super::{Isa, Lane, short_max, sort_short};
use crate::key::Order;
use crate::layout::{Byte, Pairs, Rows};
use std::mem::MaybeUninit;

/// Narrower vectors are no faster than swapping rows.
const MIN_LANES: usize = 4;

/// The 64-bit lanes of AVX-512.
const LANES: usize = 8;

/// How many of these rows [`partition_pairs`] moves at once, if it takes them.
pub fn pairs_per_vector<W: Lane>(isa: Isa, rows: &Rows) -> Option<usize> {
    let takes = u64::lanes(isa) >= MIN_LANES && W::lanes(isa) > 1 && rows.len() >= MIN_WORDS;
    rows.pairs().filter(|_| takes).map(|_| W::lanes(isa) / 2)
}

/// Moves the rows whose rank is at most `pivot` to the front, and returns their number. Returns
/// `None` for rows that it does not take. `order` is one-to-one.
pub fn partition_pairs<W: Lane>(
    isa: Isa,
    rows: &mut Rows,
    order: Order<W>,
    pivot: W,
) -> Option<usize> {
    if const { W::BITS != 32 && W::BITS != 64 } {
        return None;
    }
    pairs_per_vector::<W>(isa, rows)?;
    let (len, pairs, wide) = (rows.len(), rows.freeze()?.pairs()?, order.widened());
    // SAFETY: the rows are borrowed exclusively, there are enough of them, and they are frozen.
    Some(unsafe {
        if order.is_float() {
            partition_by(isa, pairs, len, (order, wide), pivot)
        } else {
            partition_by(isa, pairs, len, (Flip(order.flip), Flip(wide.flip)), pivot)
        }
    })
}

/// Takes the same ranking for keys, and for keys at the top of 64-bit words.
///
/// # Safety
/// These are at least [`MIN_WORDS`] initialised pairs of `W`, which nothing else uses.
#[inline(always)]
unsafe fn partition_by<W: Lane>(
    isa: Isa,
    pairs: Pairs,
    len: usize,
    (ranking, wide): (impl Ranking<W>, impl Ranking<u64>),
    pivot: W,
) -> usize {
    let wide_pivot = pivot.cast::<u64>() << u64::BITS.saturating_sub(W::BITS);
    // SAFETY: the caller's promise.
    unsafe {
        match pairs {
            Pairs::Columns { keys, values } => {
                partition_words(isa, [keys.cast(), values.cast()], len, ranking, pivot)
            }
            Pairs::Records { data, key_half } if const { W::BITS == 32 } => {
                let ranking = HalfOfWord { wide, shift: 32 * (1 - key_half) };
                partition_words(isa, [data.cast()], len, ranking, wide_pivot)
            }
            Pairs::Records { data, key_half } => {
                let ranking = OneOfTwoWords { wide, key_word: key_half.into() };
                partition_words(isa, [data.cast()], 2 * len, ranking, wide_pivot) / 2
            }
        }
    }
}

/// A record is one word, and `shift` brings its key to the upper half.
#[derive(Clone, Copy)]
struct HalfOfWord<R> {
    wide: R,
    shift: u32,
}

impl<R: Ranking<u64>> Ranking<u64> for HalfOfWord<R> {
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

impl<R: Ranking<u64>> Ranking<u64> for OneOfTwoWords<R> {
    #[inline(always)]
    fn of<L: Lanes<u64>>(self, lanes: L, words: L::Vector) -> L::Vector {
        let keys = (lanes.lane_numbers() & lanes.splat(!1)) ^ lanes.splat(self.key_word);
        self.wide.of(lanes, lanes.shuffle(words, keys))
    }
}

/// Sorts a few 32-bit pairs as 64-bit words, and returns whether it took them. It is not stable.
///
/// This compares values too, which valgrind reports if they have padding. So it is kept to AVX-512,
/// where it gains most, and which valgrind does not offer.
#[inline(always)]
pub fn sort_short_pairs<W: Lane>(isa: Isa, rows: &mut Rows, order: Order<W>) -> bool {
    let len = rows.len();
    W::BITS == 32
        && u64::lanes(isa) == LANES
        && (LANES..=short_max::<u64>(isa)).contains(&len)
        && rows.freeze().and_then(|rows| rows.pairs()).is_some_and(|pairs| {
            // SAFETY: the rows are borrowed exclusively, and frozen.
            unsafe { sort_as_words(isa, pairs, len, &order.widened()) };
            true
        })
}

/// # Safety
/// These are `len` initialised pairs of 32-bit words, at least [`LANES`], which nothing else uses.
#[inline(never)]
unsafe fn sort_as_words(isa: Isa, pairs: Pairs, len: usize, order: &Order<u64>) {
    let mut buffer = [MaybeUninit::<u64>::uninit(); 16 * LANES];
    let words = buffer[..len].as_mut_ptr().cast::<u64>();
    // Whole vectors, of which the last overlaps the one before.
    let starts = (0..len).step_by(LANES).map(|start| start.min(len - LANES));
    isa.run(
        #[inline(always)]
        // SAFETY: the caller's promise. The vectors lie within `len` rows, and cover them.
        move || unsafe {
            for start in starts.clone() {
                words.add(start).cast::<[u64; LANES]>().write(read_words(pairs, start));
            }
            sort_short(isa, std::slice::from_raw_parts_mut(words, len), order);
            for start in starts {
                write_words(pairs, start, words.add(start).cast::<[u64; LANES]>().read());
            }
        },
    );
}

/// The rows from `start` on, each with its key in the upper half.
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
                std::array::from_fn(|row| u64::from(keys[row]) << 32 | u64::from(values[row]))
            }
        }
    }
}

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
