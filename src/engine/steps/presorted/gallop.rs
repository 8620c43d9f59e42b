//! Merging a short run with a long one by galloping (exponential search), as in Peters's Timsort. Each row
//! of the short run is placed by a search, and the rows between are shifted in bulk. For m rows into n,
//! that takes O(m log(n / m)) comparisons and O(n) moves.

use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::engine::row_order::RowOrder;
use crate::layout::{Rows, Saved, partition_point};
use core::ops::Range;

/// The least total size of the rows at which searches prefetch, since that much has left the cache.
const FETCHED_MIN_BYTES: usize = limit(4 << 20, 1 << 10);
/// The most bytes that one search may be expected to skip for prefetching to help.
const FETCHED_MAX_REACH: usize = 64 << 10;

/// Merges the sorted runs `0..middle` and `middle..` stably. Declines if the arena does not hold the
/// shorter.
#[inline(never)]
pub fn insert_shorter<O: RowOrder + ?Sized>(
    order: &O,
    rows: &mut Rows,
    middle: usize,
    mut arena: Arena,
) -> Option<()> {
    let len = rows.len();
    let short = if middle < len - middle { 0..middle } else { middle..len };
    let (count, reach) = (short.len(), 2 * len / short.len().max(1));
    let saved = Saved::new(arena.uninit(count * rows.row_size())?, rows, short.clone());
    // A search runs ahead of the shifts, into memory that the hardware prefetcher has not reached.
    let fetches =
        len * rows.row_size() >= FETCHED_MIN_BYTES && reach * rows.row_size() <= FETCHED_MAX_REACH;
    let fetch = |rows: &Rows, shifted: Range<usize>, ahead: usize| {
        if fetches {
            order.prefetch(rows, shifted.start.wrapping_add(ahead), shifted.len());
        }
    };
    // The saved rows leave a gap. Each is put in it first, where its key can be read.
    if short.start == 0 {
        let mut start = middle;
        for index in 0..count {
            let gap = start - (count - index);
            saved.restore(index..index + 1, rows, gap);
            let is_less = |ahead| order.compare(rows, start + ahead, gap).is_lt();
            let end = start + gallop(len - start, reach, is_less);
            fetch(rows, start..end, 2 * reach);
            rows.copy_within(start..end, gap);
            saved.restore(index..index + 1, rows, gap + end - start);
            start = end;
        }
    } else {
        let mut end = middle;
        for index in (0..count).rev() {
            saved.restore(index..index + 1, rows, end + index);
            let is_greater = |back| order.compare(rows, end - 1 - back, end + index).is_gt();
            let start = end - gallop(end, reach, is_greater);
            fetch(rows, start..end, (2 * reach).wrapping_neg());
            rows.copy_within(start..end, start + index + 1);
            saved.restore(index..index + 1, rows, start + index);
            end = start;
        }
    }
    Some(())
}

/// The first index below `len` for which `holds` is false. It is likely to be below `reach`.
#[inline(always)]
fn gallop(len: usize, mut reach: usize, holds: impl Fn(usize) -> bool) -> usize {
    while reach < len && holds(reach) {
        reach *= 2;
    }
    partition_point(0..reach.min(len), holds)
}
