//! Sorted and reversed input ends here.

use super::{Sorter, limit};
use crate::layout::Rows;
use crate::simd::{Isa, Lane, Relation};

/// So many evenly spread keys are looked at before any scan. Random keys pass once in 20,000.
const PROBES: usize = 8;
/// Rows may be nearly sorted if this many probes are below the next, and at most one is above it.
const NEARLY_SORTED_MIN_RISES: usize = 5;
/// So many of the first probes lie within the first half.
const STARTS_SORTED_RISES: usize = 3;
/// So much of each end is checked and then reversed, while it is in the first-level cache.
const REVERSED_BYTES: usize = limit(16 << 10, 64);

#[derive(Clone, Copy, PartialEq)]
pub enum Survey {
    Sorted,
    /// Perhaps only a few rows are out of order.
    NearlySorted,
    /// Perhaps a long run comes first.
    StartsSorted,
    Unsorted,
}

/// Sorts rows that are in order or in reverse order.
#[inline(never)]
pub fn survey<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> Survey {
    let ranks = sorter.ranks(rows);
    let Some(last) = ranks.len().checked_sub(1) else { return Survey::Sorted };
    let step = last / (PROBES - 1);
    let (mut rises, mut falls, mut first_rises, mut next) = (0, 0, 0, ranks.get(last));
    for probe in (0..PROBES - 1).rev() {
        let rank = ranks.get(probe * step);
        rises += usize::from(rank < next);
        falls += usize::from(rank > next);
        first_rises += usize::from(probe < STARTS_SORTED_RISES && rank < next);
        next = rank;
    }
    let is_sorted = match (rises > 0, falls > 0) {
        (true, true) => false,
        (false, false) if sorter.order.is_one_to_one() => ranks.all_equal(),
        (_, false) => !ranks.any(Relation::FALL),
        (false, true) => reverse_if_descending(sorter, rows),
    };
    if is_sorted {
        Survey::Sorted
    } else if rises >= NEARLY_SORTED_MIN_RISES && falls <= 1 {
        Survey::NearlySorted
    } else if first_rises == STARTS_SORTED_RISES {
        Survey::StartsSorted
    } else {
        Survey::Unsorted
    }
}

/// Works from both ends to the middle. If it fails, equal keys of a stable sort are still in order.
#[inline(never)]
fn reverse_if_descending<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> bool {
    // Reversing would swap equal keys, so a stable sort takes only a strict descent.
    let breach = if sorter.stable { Relation::NO_FALL } else { Relation::RISE };
    let (len, step) = (rows.len(), REVERSED_BYTES.div_ceil(rows.row_size()));
    for done in (0..len / 2).step_by(step) {
        let (count, middle) = (step.min(len / 2 - done), &mut rows.slice(done..len - done));
        let ranks = sorter.ranks(middle);
        let ends = [0..count + 1, ranks.len() - count - 1..ranks.len()];
        if ends.into_iter().any(|end| ranks.slice(end).any(breach)) {
            if sorter.stable {
                swap_ends(sorter.isa, rows, done);
            }
            return false;
        }
        swap_ends(sorter.isa, middle, count);
    }
    true
}

/// Swaps each of the first `count` rows with the one as far from the end.
#[inline(never)]
fn swap_ends(isa: Isa, rows: &mut Rows, count: usize) {
    isa.run(
        #[inline(always)]
        move || rows.swap_ends(count),
    );
}
