//! Emil Ernerfeldt's drop-merge sort, in a variant: set aside the few out-of-place rows, sort them, and
//! merge them back. The planner chooses it when the presortedness check finds few descents. It costs two
//! passes, plus the sort of the rows set aside.
//!
//! Of two neighbours that descend, at least one is out of place. Where their neighbours do not tell which,
//! both are set aside, which is at most twice as many as necessary. It is stable only for an order in which
//! no two rows are equal, such as that of an argsort's indices.

use super::gallop::insert_shorter;
use crate::engine::memory::Arena;
use crate::engine::row_order::{RowOrder, ScannedOrder};
use crate::key::Relation;
use crate::layout::{Rows, Saved};

/// At most one row in this many may be set aside. With more out-of-place rows, a full sort is faster.
const ROWS_PER_DROPPED: usize = 16;
/// How many out-of-place rows are tolerated beyond their share of the rows read so far, since they may be
/// clustered.
const DROPPED_SLACK: usize = 16;

/// The drop-merge step. `order` and `scanned` must be the same order, and `sort` sorts the rows that were
/// set aside. If the step declines, it leaves the rows permuted.
#[inline(never)]
pub fn sort<O: RowOrder + ?Sized, S: ScannedOrder + ?Sized>(
    order: &O,
    scanned: &S,
    rows: &mut Rows,
    sort: &dyn Fn(Rows, Arena),
    mut arena: Arena,
) -> Option<()> {
    let len = rows.len();
    let rises = |rows: &Rows, a, b| order.compare(rows, a, b).is_le();
    let run_end = |rows: &Rows, start| {
        scanned.find(rows, start..len, Relation::Fall).map_or(len, |last| last + 1)
    };
    let kept = set_aside(rows, rises, run_end, arena.nested())?;
    sort(rows.slice(kept..len), arena.nested());
    insert_shorter(order, rows, kept, arena)
}

/// Moves the out-of-place rows to the end, and returns how many sorted rows remain before them. `run_end`
/// gives the end of the sorted run from a row on, and is asked only about rows that have not moved.
#[inline(always)]
fn set_aside(
    rows: &mut Rows,
    rises: impl Fn(&Rows, usize, usize) -> bool,
    run_end: impl Fn(&Rows, usize) -> usize,
    mut arena: Arena,
) -> Option<usize> {
    let (len, row_size, mut kept, mut read) = (rows.len(), rows.row_size(), 0, 0);
    let capacity = (len / ROWS_PER_DROPPED).min(arena.len() / row_size);
    let mut dropped = Saved::new(arena.uninit(capacity * row_size)?, rows, 0..0);
    // Give up early if out-of-place rows turn up at a rate that would overflow the buffer by the end.
    let allowed = |read: usize| {
        (read / ROWS_PER_DROPPED).min(read / (len / capacity.max(1)) + capacity / 8) + DROPPED_SLACK
    };
    while read < len {
        if kept == 0 || rises(rows, kept - 1, read) {
            let end = run_end(rows, read);
            rows.copy_within(read..end, kept);
            (kept, read) = (kept + end - read, end);
        } else if read - kept + 2 <= capacity.min(allowed(read)) {
            let low_fits = kept < 2 || rises(rows, kept - 2, read);
            let high_fits = !low_fits && read + 1 < len && rises(rows, kept - 1, read + 1);
            if !high_fits {
                dropped.push(rows, kept - 1..kept);
                kept -= 1;
            }
            if !low_fits {
                dropped.push(rows, read..read + 1);
                read += 1;
            }
        } else {
            break;
        }
    }
    dropped.restore(0..read - kept, rows, kept);
    (read == len).then_some(kept)
}
