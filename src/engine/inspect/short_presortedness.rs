//! What a few comparisons tell of a short array, at the least cost for one that is in no order.

use crate::key::{Order, Word};
use crate::layout::{Keys, count_unpredictably};
use crate::simd::{Isa, SimdWord, near_first_rise};
use core::array::from_fn;

/// The keys that a glance looks at. Five random ones are in order, or in reverse order, once in sixty times.
const WINDOW: usize = 5;

#[derive(Clone, Copy)]
pub enum ShortPresortedness {
    Sorted,
    /// The middle rises, and the keys are in order at least up to this one.
    RisesTo(u32),
    /// The middle does not rise, and the last key is below the first.
    Falls,
    Unsorted,
}

/// Looks at the middle, since rows are added to sorted arrays at their ends. Takes more than eight.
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
        // A level middle is a sign of a frequent key rather than of order.
        ShortPresortedness::Unsorted
    }
}

/// Whether some keys seem to be frequent. Takes at least seven.
#[inline(always)]
pub fn shows_ties<W: Word>(keys: Keys<W>) -> bool {
    const PICKS: usize = 7;
    let picks = keys.spread(PICKS);
    let picks: [W; PICKS] = from_fn(|pick| picks.get(pick));
    let ties = |apart: usize| {
        count_unpredictably((apart..PICKS).map(|pick| picks[pick - apart] == picks[pick]))
    };
    // Two values always make three.
    ties(1) + ties(2) >= 3
}

/// Whether some keys seem to differ only in bits that a prefix of them leaves out. Takes at least
/// sixteen.
#[inline(never)]
pub fn shows_close_keys<W: Word>(isa: Isa, keys: Keys<W>) -> bool {
    const PICKS: usize = 16;
    /// What a 32-bit word has beside the number of one of a few hundred keys.
    const PREFIX_BITS: u32 = 24;
    let keys = keys.spread(PICKS);
    let picks: [W; PICKS] = from_fn(|pick| keys.get(pick));
    isa.run(
        #[inline(always)]
        move || {
            let varying = picks.iter().fold(W::ZERO, |bits, &pick| bits | (pick ^ picks[0]));
            let shift = varying.bit_len().saturating_sub(PREFIX_BITS);
            let prefixes: [u32; PICKS] = from_fn(|pick| (picks[pick] >> shift).cast());
            // Doubles that were once integers have only zeros at the end.
            let rests: [u32; PICKS] =
                from_fn(|pick| (picks[pick] >> shift.saturating_sub(u32::BITS)).cast());
            let mut marks = [0u32; PICKS];
            for pick in 0..PICKS / 2 {
                for other in 0..PICKS {
                    marks[other] |= (rests[other] ^ rests[pick])
                        & u32::from(prefixes[other] == prefixes[pick]).wrapping_neg();
                }
            }
            marks.iter().fold(0, |any, mark| any | mark) != 0
        },
    )
}
