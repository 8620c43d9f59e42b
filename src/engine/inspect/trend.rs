//! Signs that rows are in order, from a few probes.

use crate::key::Word;
use crate::layout::Keys;
use crate::simd::{Ranks, Relation, SimdWord};

pub const PROBES: usize = 8;

/// The fewest rows in which runs are looked for: in general, and where some keys are frequent.
#[derive(Clone, Copy)]
pub struct RunLimits {
    pub min_rows: usize,
    pub min_tied_rows: usize,
}

#[derive(Clone, Copy)]
pub struct Trend {
    /// How many evenly spread probes are below the next, and how many above it.
    pub rises: u8,
    pub falls: u8,
    /// Whether most probes lie where neighbours rise or fall steadily.
    pub has_runs: bool,
    /// Whether some of the keys that it met are equal.
    pub has_ties: bool,
}

impl Trend {
    /// Takes at least one rank.
    #[inline(never)]
    pub fn of<W: Word>(ranks: Ranks<W>, limits: RunLimits) -> Self {
        let (keys, order) = (ranks.keys, ranks.order);
        if order.is_plain() {
            Self::by(keys, limits, |key| key ^ order.flip)
        } else {
            Self::by(keys, limits, |key| order.lone_rank(key))
        }
    }

    #[inline(always)]
    fn by<W: Word>(keys: Keys<W>, limits: RunLimits, rank_of: impl Fn(W) -> W + Copy) -> Self {
        let last = keys.len() - 1;
        let (step, mut rises, mut falls, mut next) =
            (last / (PROBES - 1), 0, 0, rank_of(keys.get(last)));
        for probe in (0..PROBES - 1).rev() {
            let rank = rank_of(keys.get(probe * step));
            rises += u8::from(rank < next);
            falls += u8::from(rank > next);
            next = rank;
        }
        let has_ties = usize::from(rises + falls) < PROBES - 1;
        let mut trend = Self { rises, falls, has_runs: false, has_ties };
        let least = if trend.has_frequent_keys() { limits.min_tied_rows } else { limits.min_rows };
        trend.has_runs = falls > 0
            && rises > 0
            && keys.len() >= least
            && has_runs(keys, rank_of, &mut trend.has_ties);
        trend
    }

    /// Whether several probes equal the next.
    pub fn has_frequent_keys(self) -> bool {
        usize::from(self.rises + self.falls) < PROBES - 2
    }

    pub fn is_flat(self) -> bool {
        self.rises == 0 && self.falls == 0
    }
}

/// Four random keys are in order or in reverse order once in twelve times, so those rarely get past
/// the first three probes. They lie apart, to see past keys that repeat. Four equal ones say nothing.
#[inline(always)]
fn has_runs<W: Word>(keys: Keys<W>, rank_of: impl Fn(W) -> W, has_ties: &mut bool) -> bool {
    let (step, mut steady, mut unsteady) = (keys.len() / PROBES, 0, 0);
    for probe in 0..PROBES {
        let [a, b, c, d] =
            core::array::from_fn(|row| rank_of(keys.get(probe * step + row * (step / 16))));
        let rises = u8::from(a < b) + u8::from(b < c) + u8::from(c < d);
        let falls = u8::from(a > b) + u8::from(b > c) + u8::from(c > d);
        steady += if rises.min(falls) == 0 { (rises + falls).min(2) } else { 0 };
        *has_ties |= rises + falls < 3;
        unsteady += u8::from(rises.min(falls) > 0);
        if unsteady > 2 {
            return false;
        }
    }
    // One change is half a sign, since two values in no order often show it.
    steady >= 3 + 2 * unsteady
}

/// `is_flat` says that the keys may well be all equal, which is quicker to check.
pub fn is_sorted<W: SimdWord>(ranks: Ranks<W>, is_flat: bool) -> bool {
    if is_flat && ranks.order.is_one_to_one() {
        ranks.all_equal()
    } else {
        !ranks.any(Relation::FALL)
    }
}
