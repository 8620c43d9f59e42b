//! The stable sort of last resort: merging by rotations, in O(n log² n) time and no memory.

use super::visit::{Cancelled, Visit};
use crate::associative::{INSERTION_MAX, insertion_sort};
use crate::key::{Order, Word};
use crate::layout::Rows;
use std::ops::Range;

pub fn sort<W: Word>(order: Order<W>, mut rows: Rows, visit: &mut Visit) -> Result<(), Cancelled> {
    let len = rows.len();
    if len <= INSERTION_MAX {
        insertion_sort(&mut rows, order);
        return Ok(());
    }
    // No row is final before the last merge.
    sort(order, rows.slice(0..len / 2), &mut Visit::everything())?;
    sort(order, rows.slice(len / 2..len), &mut Visit::everything())?;
    merge(order, rows, len / 2, visit)
}

/// Merges the sorted runs before and from `middle`.
fn merge<W: Word>(
    order: Order<W>,
    mut rows: Rows,
    middle: usize,
    visit: &mut Visit,
) -> Result<(), Cancelled> {
    let (len, keys) = (rows.len(), rows.keys::<W>());
    let rank = |index| order.rank(keys.get(index));
    if middle == 0
        || middle == len
        || rank(middle - 1) <= rank(middle)
        || !visit.wants(rows.position())
    {
        return visit.finished(rows.position().end);
    }
    // The lower half of the result is a prefix of each run. On a tie the left run goes first.
    let half = len / 2;
    let candidates = half.saturating_sub(len - middle)..half.min(middle);
    let from_left =
        partition_point(candidates, |left| rank(left) <= rank(middle + half - left - 1));
    let from_right = half - from_left;
    rows.slice(from_left..middle + from_right).rotate_left(middle - from_left);
    merge(order, rows.slice(0..half), from_left, visit)?;
    merge(order, rows.slice(half..len), middle - from_left, visit)
}

/// The first index for which `holds` is false.
pub fn partition_point(range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    let (mut first, mut len) = (range.start, range.len());
    while len > 1 {
        let half = len / 2;
        first = std::hint::select_unpredictable(holds(first + half), first + half, first);
        len -= half;
    }
    first + usize::from(len == 1 && holds(first))
}
