//! Sorted and reversed input ends here.

use super::Sorter;
use crate::layout::Rows;
use crate::simd::{Lane, Relation};

/// So many evenly spread keys are looked at before any scan. Random keys pass once in 20,000.
const PROBES: usize = 8;
/// Rows may be nearly sorted if this many probes are below the next, and at most one is above it.
const NEARLY_SORTED_MIN_RISES: usize = 5;

#[derive(PartialEq)]
pub enum Survey {
    Sorted,
    /// Perhaps only a few rows are out of order.
    NearlySorted,
    Unsorted,
}

/// Sorts rows that are in order or in reverse order.
#[inline(never)]
pub fn survey<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> Survey {
    let ranks = sorter.ranks(rows);
    let Some(last) = ranks.len().checked_sub(1) else { return Survey::Sorted };
    let step = last / (PROBES - 1);
    let (mut rises, mut falls, mut next) = (0, 0, ranks.get(last));
    for probe in (0..PROBES - 1).rev() {
        let rank = ranks.get(probe * step);
        rises += usize::from(rank < next);
        falls += usize::from(rank > next);
        next = rank;
    }
    let is_sorted = match (rises > 0, falls > 0) {
        (true, true) => false,
        (false, false) if sorter.order.is_one_to_one() => ranks.all_equal(),
        (_, false) => ranks.find(Relation::FALL).is_none(),
        (false, true) => {
            // Reversing would swap equal keys, so a stable sort takes only a strict descent.
            let descends = ranks
                .find(if sorter.stable { Relation::NO_FALL } else { Relation::RISE })
                .is_none();
            if descends {
                reverse(sorter, rows);
            }
            descends
        }
    };
    if is_sorted {
        Survey::Sorted
    } else if rises >= NEARLY_SORTED_MIN_RISES && falls <= 1 {
        Survey::NearlySorted
    } else {
        Survey::Unsorted
    }
}

fn reverse<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) {
    match rows.as_words::<W>() {
        Some(keys) => sorter.isa.run(
            #[inline(always)]
            || keys.reverse(),
        ),
        None => rows.reverse(),
    }
}
