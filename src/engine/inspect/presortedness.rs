//! The presortedness check: a few comparisons that tell whether rows may be sorted, reversed or made of
//! runs.

use crate::key::Word;
use crate::simd::NormKeys;
use core::cmp::Ordering;

/// Number of evenly spaced rows that are compared. Eight random keys are in order once in 40,000 times.
const SAMPLED_ROWS: usize = 8;

/// The fewest rows in which the presortedness check looks for runs.
#[derive(Clone, Copy)]
pub struct RunLimits {
    /// The limit in general.
    pub min_rows: usize,
    /// The limit if some keys seem to be frequent.
    pub min_tied_rows: usize,
}

/// The result of a presortedness check.
#[derive(Clone, Copy)]
pub struct Presortedness {
    /// Number of sampled rows that are less than the next sampled row.
    pub rises: u8,
    /// Number of sampled rows that are greater than the next sampled row.
    pub falls: u8,
    /// Whether nearby rows rise or fall steadily at most of the sampled positions.
    pub has_runs: bool,
    /// Whether any two compared rows were equal.
    pub has_ties: bool,
}

impl Presortedness {
    /// Checks numeric keys, of which there must be at least one.
    #[inline(never)]
    pub fn of<W: Word>(norm_keys: NormKeys<W>, limits: RunLimits) -> Self {
        let (keys, order) = (norm_keys.keys, norm_keys.order);
        if order.is_plain() {
            let norm_key = |row| keys.get(row) ^ order.flip;
            Self::by(keys.len(), limits, |a, b| norm_key(a).cmp(&norm_key(b)))
        } else {
            let norm_key = |row| order.scalar_norm_key(keys.get(row));
            Self::by(keys.len(), limits, |a, b| norm_key(a).cmp(&norm_key(b)))
        }
    }

    /// Checks `len` rows, at least one, given a function that compares two of them by index.
    #[inline(always)]
    pub fn by(len: usize, limits: RunLimits, compare: impl Fn(usize, usize) -> Ordering) -> Self {
        let (step, mut rises, mut falls, mut next) =
            ((len - 1) / (SAMPLED_ROWS - 1), 0, 0, len - 1);
        for sampled in (0..SAMPLED_ROWS - 1).rev().map(|sampled| sampled * step) {
            let order = compare(sampled, core::mem::replace(&mut next, sampled));
            rises += u8::from(order.is_lt());
            falls += u8::from(order.is_gt());
        }
        let has_ties = usize::from(rises + falls) < SAMPLED_ROWS - 1;
        let mut presortedness = Self { rises, falls, has_runs: false, has_ties };
        let least =
            if presortedness.has_frequent_keys() { limits.min_tied_rows } else { limits.min_rows };
        presortedness.has_runs = falls > 0
            && rises > 0
            && len >= least.max(4 * SAMPLED_ROWS)
            && has_runs(len, compare, &mut presortedness.has_ties);
        presortedness
    }

    /// Whether at least two sampled rows equal the next one, which suggests that some keys are
    /// frequent.
    pub fn has_frequent_keys(self) -> bool {
        usize::from(self.rises + self.falls) < SAMPLED_ROWS - 2
    }

    /// Whether all sampled rows are equal.
    pub fn is_flat(self) -> bool {
        self.rises == 0 && self.falls == 0
    }
}

/// Whether the rows seem to consist of runs, judging by four nearby keys at each of several positions.
/// Sets `has_ties` if it meets equal keys.
///
/// Four random keys are monotone once in twelve times, so random input is usually rejected after three
/// positions. The four keys are spaced apart to see past repeated keys. Four equal keys count for
/// nothing.
#[inline(always)]
fn has_runs(len: usize, compare: impl Fn(usize, usize) -> Ordering, has_ties: &mut bool) -> bool {
    let (step, mut steady, mut unsteady) = (len / SAMPLED_ROWS, 0, 0);
    for sampled in 0..SAMPLED_ROWS {
        let [a, b, c, d] = core::array::from_fn(|row| sampled * step + row * (step / 16).max(1));
        let orders = [compare(a, b), compare(b, c), compare(c, d)];
        let rises = orders.iter().map(|order| u8::from(order.is_lt())).sum::<u8>();
        let falls = orders.iter().map(|order| u8::from(order.is_gt())).sum::<u8>();
        steady += if rises.min(falls) == 0 { (rises + falls).min(2) } else { 0 };
        *has_ties |= rises + falls < 3;
        unsteady += u8::from(rises.min(falls) > 0);
        if unsteady > 2 {
            return false;
        }
    }
    // A position with a single rise or fall counts only half, since two values in random order often
    // look like that.
    steady >= 3 + 2 * unsteady
}
