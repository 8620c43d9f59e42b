//! Sorting with no workspace: halve the range until a part fits in cache, then the paper's passes.

use super::survey::{Survey, survey};
use super::visit::{Cancelled, Visit};
use super::{Sorter, bisect, limit, merge};
use crate::associative;
use crate::layout::Rows;
use crate::simd::Lane;

/// Every phase of a pass makes dependent random accesses, which are cheap only in the L1 cache.
const PASS_MAX_BYTES: usize = limit(32 << 10, 512);

#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    mut rows: Rows,
    visit: &mut Visit,
) -> Result<(), Cancelled> {
    // The ends of the parts that wait. Each has half the range of the one before, or less.
    let mut ends = [rows.len(); u128::BITS as usize + 1];
    let (mut start, mut waiting) = (0, 1);
    while waiting > 0 {
        let mut part = rows.slice(start..ends[waiting - 1]);
        let position = part.position();
        if visit.wants(position.clone()) {
            let is_sorted = survey(sorter, &mut part) == Survey::Sorted;
            if !is_sorted && sorter.stable {
                merge::sort(sorter.order, part, visit)?;
            } else if !is_sorted && let Some(lower) = halve_or_finish(sorter, &mut part) {
                ends[waiting] = start + lower;
                waiting += 1;
                continue;
            }
            visit.finished(position.end)?;
        }
        waiting -= 1;
        start = ends[waiting];
    }
    Ok(())
}

/// Takes rows that are not all equal. Returns where it cut them, if it did not sort them.
#[inline(never)]
fn halve_or_finish<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> Option<usize> {
    let order = sorter.order;
    if rows.len() <= (PASS_MAX_BYTES / rows.row_size()).max(associative::INSERTION_MAX) {
        match rows.as_words::<W>() {
            Some(keys) => associative::sort(keys, order),
            None => associative::sort(rows, order),
        }
        return None;
    }
    let pivot = sorter.ranks(rows).extent().midpoint();
    Some(bisect::partition(sorter, rows, pivot))
}
