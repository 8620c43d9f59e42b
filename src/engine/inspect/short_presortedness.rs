//! Checks of a short array: for existing order, for frequent keys and for clusters. They are designed
//! to cost as little as possible when the array is random.

use crate::key::{Order, Word};
use crate::layout::{Keys, count_unpredictably};
use crate::simd::{Isa, SimdWord, near_first_rise};
use core::array::from_fn;

/// Number of neighbouring keys that the presortedness check compares. Five random keys are in order, or
/// in reverse order, once in sixty times.
const WINDOW: usize = 5;

/// The result of the presortedness check of a short array.
#[derive(Clone, Copy)]
pub enum ShortPresortedness {
    /// All keys are in order.
    Sorted,
    /// The keys in the middle rise, and all keys are in order at least up to the given index.
    RisesTo(u32),
    /// The keys in the middle do not rise, and the last key is less than the first.
    Falls,
    /// There is no useful sign of order.
    Unsorted,
}

/// Checks a short array of more than eight keys for order. It starts in the middle, since new rows are
/// usually added to a sorted array at its ends.
#[inline(always)]
pub fn short_presortedness<W: SimdWord>(keys: Keys<W>, order: &Order<W>) -> ShortPresortedness {
    if order.is_plain() {
        by(keys, Order { flip: order.flip, ..Order::IDENTITY })
    } else if order.is_float() {
        by(keys, Order { negative_flip: !W::TOP_BIT, ..*order })
    } else {
        ShortPresortedness::Unsorted
    }
}

#[inline(always)]
fn by<W: SimdWord>(keys: Keys<W>, order: Order<W>) -> ShortPresortedness {
    let (last, middle) = (keys.len() - 1, keys.len() / 2 + 1);
    let window = keys.slice(middle - WINDOW..middle);
    let window: [W; WINDOW] = from_fn(|row| order.unbiased_norm_key(window.get(row)));
    let falls = count_unpredictably((1..WINDOW).map(|row| window[row] < window[row - 1]));
    let mut short_presortedness = ShortPresortedness::Unsorted;
    if falls == 0 {
        let fall = near_first_rise(keys, Order { flip: !order.flip, ..order });
        short_presortedness = match fall {
            _ if order.wraps_between(keys.get(0), keys.get(fall.unwrap_or(last))) => {
                ShortPresortedness::Unsorted
            }
            Some(row) => ShortPresortedness::RisesTo(row as u32),
            None => return ShortPresortedness::Sorted,
        };
    }
    let rises = count_unpredictably((1..WINDOW).map(|row| window[row - 1] < window[row]));
    if rises > 0 {
        short_presortedness
    } else if order.unbiased_norm_key(keys.get(last)) < order.unbiased_norm_key(keys.get(0)) {
        ShortPresortedness::Falls
    } else {
        // Equal keys in the middle suggest a frequent key rather than existing order.
        ShortPresortedness::Unsorted
    }
}

/// Whether some keys seem to be frequent. Requires at least seven keys.
#[inline(always)]
pub fn shows_ties<W: Word>(keys: Keys<W>) -> bool {
    const SAMPLE_KEYS: usize = 7;
    let sample = keys.spread(SAMPLE_KEYS);
    let sample: [W; SAMPLE_KEYS] = from_fn(|pick| sample.get(pick));
    let ties = |apart: usize| {
        count_unpredictably((apart..SAMPLE_KEYS).map(|pick| sample[pick - apart] == sample[pick]))
    };
    // Keys with only two distinct values always give at least three ties here.
    ties(1) + ties(2) >= 3
}

/// Whether some keys seem to differ only in low bits that their packed prefixes would leave out.
/// Requires at least sixteen keys.
#[inline(never)]
pub fn shows_close_keys<W: Word>(isa: Isa, keys: Keys<W>) -> bool {
    const SAMPLE_KEYS: usize = 16;
    /// Bits that a 32-bit packed key has left for the prefix, beside the index of one of a few hundred
    /// keys.
    const PREFIX_BITS: u32 = 24;
    let keys = keys.spread(SAMPLE_KEYS);
    let sample: [W; SAMPLE_KEYS] = from_fn(|pick| keys.get(pick));
    isa.run(
        #[inline(always)]
        move || {
            let varying = sample.iter().fold(W::ZERO, |bits, &pick| bits | (pick ^ sample[0]));
            let shift = varying.bit_len().saturating_sub(PREFIX_BITS);
            let prefixes: [u32; SAMPLE_KEYS] = from_fn(|pick| (sample[pick] >> shift).cast());
            // The bits just below the prefix are compared, rather than the lowest, because doubles that
            // were converted from integers end in zeros.
            let rests: [u32; SAMPLE_KEYS] =
                from_fn(|pick| (sample[pick] >> shift.saturating_sub(u32::BITS)).cast());
            let mut marks = [0u32; SAMPLE_KEYS];
            for pick in 0..SAMPLE_KEYS / 2 {
                for other in 0..SAMPLE_KEYS {
                    marks[other] |= (rests[other] ^ rests[pick])
                        & u32::from(prefixes[other] == prefixes[pick]).wrapping_neg();
                }
            }
            marks.iter().fold(0, |any, mark| any | mark) != 0
        },
    )
}
