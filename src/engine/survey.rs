//! Sorted and reversed input ends here.

use super::Sorter;
use crate::layout::Rows;
use crate::simd::Lane;

/// So many evenly spread keys are looked at before any scan. Random keys pass once in 20,000.
const PROBES: usize = 8;

/// Sorts rows that are in order or in reverse order, and returns whether they were.
#[inline(never)]
pub fn finish_if_monotonic<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> bool {
    let ranks = sorter.ranks(rows);
    let Some(last) = ranks.len().checked_sub(1) else { return true };
    let step = last / (PROBES - 1);
    let (mut rises, mut falls, mut next) = (false, false, ranks.get(last));
    for probe in (0..PROBES - 1).rev() {
        let rank = ranks.get(probe * step);
        rises |= rank < next;
        falls |= rank > next;
        next = rank;
    }
    match (rises, falls) {
        (true, true) => false,
        (false, false) if sorter.order.is_one_to_one() => ranks.all_equal(),
        (_, false) => ranks.is_sorted(false),
        (false, true) => {
            // Reversing would swap equal keys, so a stable sort takes only a strict descent.
            let descends = if sorter.stable {
                ranks.find_break(|rank, next| rank <= next).is_none()
            } else {
                ranks.is_sorted(true)
            };
            if descends {
                reverse(sorter, rows);
            }
            descends
        }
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
