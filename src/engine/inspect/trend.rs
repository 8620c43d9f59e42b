//! Signs that rows are in order, from a few probes.

use crate::engine::tuning::{RUNS_MIN_ROWS, SCALAR_VERIFY_MAX_ROWS};
use crate::key::Word;
use crate::simd::{Relation, SimdWord, scan::Ranks};

const PROBES: usize = 8;

#[derive(Clone, Copy)]
pub struct Trend {
    /// How many evenly spread probes are below the next, and how many above it.
    pub rises: u8,
    pub falls: u8,
    /// Whether most probes lie where neighbours rise or fall steadily.
    pub has_runs: bool,
}

impl Trend {
    /// Takes at least one rank.
    #[inline(never)]
    pub fn of<W: Word>(ranks: Ranks<W>) -> Self {
        let last = ranks.len() - 1;
        let (step, mut rises, mut falls, mut next) = (last / (PROBES - 1), 0, 0, ranks.get(last));
        for probe in (0..PROBES - 1).rev() {
            let rank = ranks.get(probe * step);
            rises += u8::from(rank < next);
            falls += u8::from(rank > next);
            next = rank;
        }
        let has_runs = falls > 0 && rises > 0 && ranks.len() >= RUNS_MIN_ROWS && has_runs(ranks);
        Self { rises, falls, has_runs }
    }

    pub fn is_flat(self) -> bool {
        self.rises == 0 && self.falls == 0
    }
}

/// Four random keys are in order or in reverse order once in twelve times, so those rarely get past
/// the first three probes. Four keys with only two values say nothing either way.
#[inline(always)]
fn has_runs<W: Word>(ranks: Ranks<W>) -> bool {
    let (step, mut steady, mut unsteady) = (ranks.len() / PROBES, 0, 0);
    for probe in 0..PROBES {
        let four = ranks.slice(probe * step..probe * step + 4);
        let [a, b, c, d] = [four.get(0), four.get(1), four.get(2), four.get(3)];
        let rises = u8::from(a < b) + u8::from(b < c) + u8::from(c < d);
        let falls = u8::from(a > b) + u8::from(b > c) + u8::from(c > d);
        steady += u8::from(rises.min(falls) == 0 && rises + falls > 1);
        unsteady += u8::from(rises.min(falls) > 0);
        if unsteady > 2 {
            return false;
        }
    }
    steady >= 3
}

/// `is_flat` says that the keys may well be all equal, which is quicker to check.
pub fn is_sorted<W: SimdWord>(ranks: Ranks<W>, is_flat: bool) -> bool {
    if is_flat && ranks.order.is_one_to_one() {
        ranks.all_equal()
    } else {
        !ranks.any(Relation::FALL)
    }
}

/// Whether the ranks are in order, at the least cost for those that are not. Takes at least five.
#[inline(always)]
pub fn is_sorted_at_a_glance<W: SimdWord>(ranks: Ranks<W>) -> bool {
    #[inline(never)]
    fn is_all_sorted<W: SimdWord>(ranks: &Ranks<W>) -> bool {
        let (keys, order) = (ranks.keys, ranks.order);
        if ranks.len() <= SCALAR_VERIFY_MAX_ROWS && order.is_plain() {
            (4..keys.len()).map(|row| keys.get(row) ^ order.flip).is_sorted()
        } else if ranks.len() <= SCALAR_VERIFY_MAX_ROWS && order.is_one_to_one() {
            (0..keys.len()).map(|row| order.one_to_one_rank(keys.get(row))).is_sorted()
        } else {
            !ranks.any(Relation::FALL)
        }
    }
    // Keys with a sign or a NaN among them may fail this test wrongly, which only costs a sort.
    let flip = ranks.order.flip ^ (ranks.keys.get(0).sign_fill() & ranks.order.negative_flip);
    let [a, b, c, d, e] = core::array::from_fn(|row| ranks.keys.get(row) ^ flip);
    let falls = u8::from(a > b) + u8::from(b > c) + u8::from(c > d) + u8::from(d > e);
    // Unless the sum is hidden, the compiler turns it into a branch for each pair.
    core::hint::black_box(falls) == 0 && is_all_sorted(&ranks)
}
