//! Signs that rows are in order, from a few probes.

use crate::key::Word;
use crate::simd::NormKeys;
use core::cmp::Ordering;

/// The evenly spread rows that are compared. Random ones are in order once in 40,000 times.
const PROBES: usize = 8;

/// The fewest rows in which runs are looked for: in general, and where some keys are frequent.
#[derive(Clone, Copy)]
pub struct RunLimits {
    pub min_rows: usize,
    pub min_tied_rows: usize,
}

#[derive(Clone, Copy)]
pub struct Presortedness {
    /// How many evenly spread probes are below the next, and how many above it.
    pub rises: u8,
    pub falls: u8,
    /// Whether most probes lie where neighbours rise or fall steadily.
    pub has_runs: bool,
    /// Whether some of the keys that it met are equal.
    pub has_ties: bool,
}

impl Presortedness {
    /// Takes at least one rank.
    #[inline(never)]
    pub fn of<W: Word>(norm_keys: NormKeys<W>, limits: RunLimits) -> Self {
        let (keys, order) = (norm_keys.keys, norm_keys.order);
        if order.is_plain() {
            let norm_key = |row| keys.get(row) ^ order.flip;
            Self::by(keys.len(), limits, |a, b| norm_key(a).cmp(&norm_key(b)))
        } else {
            let norm_key = |row| order.lone_norm_key(keys.get(row));
            Self::by(keys.len(), limits, |a, b| norm_key(a).cmp(&norm_key(b)))
        }
    }

    /// Takes at least one row, and what compares two of them.
    #[inline(always)]
    pub fn by(len: usize, limits: RunLimits, compare: impl Fn(usize, usize) -> Ordering) -> Self {
        let (step, mut rises, mut falls, mut next) = ((len - 1) / (PROBES - 1), 0, 0, len - 1);
        for probe in (0..PROBES - 1).rev().map(|probe| probe * step) {
            let order = compare(probe, core::mem::replace(&mut next, probe));
            rises += u8::from(order.is_lt());
            falls += u8::from(order.is_gt());
        }
        let has_ties = usize::from(rises + falls) < PROBES - 1;
        let mut presortedness = Self { rises, falls, has_runs: false, has_ties };
        let least =
            if presortedness.has_frequent_keys() { limits.min_tied_rows } else { limits.min_rows };
        presortedness.has_runs = falls > 0
            && rises > 0
            && len >= least.max(4 * PROBES)
            && has_runs(len, compare, &mut presortedness.has_ties);
        presortedness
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
fn has_runs(len: usize, compare: impl Fn(usize, usize) -> Ordering, has_ties: &mut bool) -> bool {
    let (step, mut steady, mut unsteady) = (len / PROBES, 0, 0);
    for probe in 0..PROBES {
        let [a, b, c, d] = core::array::from_fn(|row| probe * step + row * (step / 16).max(1));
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
    // One change is half a sign, since two values in no order often show it.
    steady >= 3 + 2 * unsteady
}
