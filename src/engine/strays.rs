//! Nearly sorted rows: set aside the few that are out of order, sort those, and merge them back.
//!
//! Of two rows that descend, at least one is out of place. Where their neighbours do not tell which,
//! both are set aside: at most twice as many as need be. It is not stable.

use super::arena::Arena;
use super::descent::Descent;
use super::{Sorter, limit};
use crate::layout::{Buffer, Rows};
use crate::simd::{Lane, Relation};

/// With more than one stray in this many rows, a full sort is faster.
const ROWS_PER_STRAY: usize = 16;
/// So many more are let pass at any point, for their being bunched.
const SLACK: usize = 16;
/// Most strays land within this many rows of the last one.
const FIRST_REACH: usize = limit(256, 2);

/// Sorts the rows, or returns `None` with them in any order.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let (len, row_size) = (rows.len(), rows.row_size());
    let capacity = (len / ROWS_PER_STRAY).min(arena.len() / row_size);
    let mut spare = arena.nested();
    let kept = set_aside(
        sorter,
        rows,
        Buffer::new(spare.uninit(capacity * row_size)?, row_size),
        capacity,
    )?;
    sorter.sort_all(rows.slice(kept..len), arena.nested(), descent.into_settle());
    let mut strays = Buffer::new(arena.uninit((len - kept) * row_size)?, row_size);
    strays.save(0, rows, kept..len);

    // From the highest stray down. Each is put at the end of the gap first, where its key can be read.
    let mut end = kept;
    for stray in (0..len - kept).rev() {
        // SAFETY: all strays were saved.
        let put = |rows: &mut Rows, row| unsafe { strays.restore(stray..stray + 1, rows, row) };
        put(rows, end + stray);
        let ranks = sorter.ranks(rows);
        let rank = ranks.get(end + stray);
        let start = partition_point_from_end(end, |row| ranks.get(row) <= rank);
        rows.copy_within(start..end, start + stray + 1);
        put(rows, start + stray);
        end = start;
    }
    Some(())
}

/// Moves the strays to the end, and returns how many rows are left in order before them.
fn set_aside<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    mut strays: Buffer,
    capacity: usize,
) -> Option<usize> {
    let (len, mut kept, mut read) = (rows.len(), 0, 0);
    while read < len {
        let (ranks, count) = (sorter.ranks(rows), read - kept);
        if kept == 0 || ranks.get(kept - 1) <= ranks.get(read) {
            let end =
                ranks.slice(read..len).find(Relation::FALL).map_or(len, |last| read + last + 1);
            rows.copy_within(read..end, kept);
            (kept, read) = (kept + end - read, end);
        } else if count + 2 <= capacity.min(read / ROWS_PER_STRAY + SLACK) {
            let (high, low) = (ranks.get(kept - 1), ranks.get(read));
            let low_fits = kept < 2 || ranks.get(kept - 2) <= low;
            let high_fits = !low_fits && read + 1 < len && high <= ranks.get(read + 1);
            if !high_fits {
                strays.save(read - kept, rows, kept - 1..kept);
                kept -= 1;
            }
            if !low_fits {
                strays.save(read - kept, rows, read..read + 1);
                read += 1;
            }
        } else {
            break;
        }
    }
    // SAFETY: one stray was saved for each row of the gap.
    unsafe { strays.restore(0..read - kept, rows, kept) };
    (read == len).then_some(kept)
}

/// The first index below `end` for which `holds` is false. The search is fastest near `end`.
fn partition_point_from_end(end: usize, holds: impl Fn(usize) -> bool) -> usize {
    let mut reach = FIRST_REACH;
    while reach < end && !holds(end - reach) {
        reach *= 2;
    }
    super::merge::partition_point(end.saturating_sub(reach)..end, holds)
}
