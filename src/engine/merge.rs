//! Merging by rotations, and with it the stable sort of last resort: O(n log² n) time and no memory.

use super::visit::{Cancelled, Visit};
use crate::associative::{INSERTION_MAX, insertion_sort};
use crate::key::{Order, Word};
use crate::layout::Rows;
use core::ops::Range;

pub fn sort<W: Word>(order: Order<W>, mut rows: Rows, visit: &mut Visit) -> Result<(), Cancelled> {
    let len = rows.len();
    if len <= INSERTION_MAX {
        insertion_sort(&mut rows, order);
        return Ok(());
    }
    // No row is final before the last merge.
    sort(order, rows.slice(0..len / 2), &mut Visit::everything())?;
    sort(order, rows.slice(len / 2..len), &mut Visit::everything())?;
    merge(order, rows, len / 2, visit, &mut |_, _| None)
}

/// Merges the sorted runs before and from `middle`. Each piece is first offered to `at_once`.
pub fn merge<W: Word>(
    order: Order<W>,
    mut rows: Rows,
    middle: usize,
    visit: &mut Visit,
    at_once: &mut impl FnMut(&mut Rows, usize) -> Option<()>,
) -> Result<(), Cancelled> {
    let len = rows.len();
    let rank = |rows: &Rows, index| order.rank(rows.keys().get(index));
    if middle == 0
        || middle == len
        || rank(&rows, middle - 1) <= rank(&rows, middle)
        || !visit.wants(rows.position())
        || at_once(&mut rows, middle).is_some()
    {
        return visit.finished(rows.position().end);
    }
    // A cut at the middle turns the rotation into a swap, which moves half as much.
    let cut = middle.clamp(len / 3, len - len / 3);
    // The result before the cut is a prefix of each run. On a tie the left run goes first.
    let candidates = cut.saturating_sub(len - middle)..cut.min(middle);
    let from_left = partition_point(candidates, |left| {
        rank(&rows, left) <= rank(&rows, middle + cut - left - 1)
    });
    let from_right = cut - from_left;
    rows.slice(from_left..middle + from_right).rotate_left(middle - from_left);
    merge(order, rows.slice(0..cut), from_left, visit, at_once)?;
    merge(order, rows.slice(cut..len), middle - from_left, visit, at_once)
}

/// The first index for which `holds` is false.
pub fn partition_point(range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    let (mut first, mut len) = (range.start, range.len());
    while len > 1 {
        let half = len / 2;
        first = core::hint::select_unpredictable(holds(first + half), first + half, first);
        len -= half;
    }
    first + usize::from(len == 1 && holds(first))
}
