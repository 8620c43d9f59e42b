//! Nearly sorted rows: set aside the few that are out of order, sort those, and merge them back.
//!
//! Of two rows that descend, at least one is out of place. Where their neighbours do not tell which,
//! both are set aside: at most twice as many as need be. It is not stable.

use super::gallop::insert_shorter;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::{Rows, Saved};
use crate::simd::{Relation, SimdWord};

/// Rows for each stray that may be set aside. With more strays, a full sort is faster.
const ROWS_PER_STRAY: usize = 16;
/// Strays that are let pass beyond that share at any point, since they may be bunched.
const STRAY_SLACK: usize = 16;

#[inline(never)]
pub fn sort<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let (len, row_size) = (rows.len(), rows.row_size());
    let capacity = (len / ROWS_PER_STRAY).min(arena.len() / row_size);
    let kept = set_aside(
        context,
        rows,
        Saved::new(arena.nested().uninit(capacity * row_size)?, rows, 0..0),
        capacity,
    )?;
    sort.rows(context, rows.slice(kept..len), arena.nested());
    insert_shorter(context, rows, kept, arena).map(|()| Outcome::Sorted)
}

/// Moves the strays to the end, and returns how many rows are left in order before them.
fn set_aside<W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    mut strays: Saved,
    capacity: usize,
) -> Option<usize> {
    let (len, mut kept, mut read) = (rows.len(), 0, 0);
    // It gives up early at a rate of strays that would not fit in the end.
    let allowed = |read: usize| {
        (read / ROWS_PER_STRAY).min(read / (len / capacity.max(1)) + capacity / 8) + STRAY_SLACK
    };
    while read < len {
        let (ranks, count) = (context.ranks(rows), read - kept);
        if kept == 0 || ranks.get(kept - 1) <= ranks.get(read) {
            let end =
                ranks.slice(read..len).find(Relation::FALL).map_or(len, |last| read + last + 1);
            rows.copy_within(read..end, kept);
            (kept, read) = (kept + end - read, end);
        } else if count + 2 <= capacity.min(allowed(read)) {
            let (high, low) = (ranks.get(kept - 1), ranks.get(read));
            let low_fits = kept < 2 || ranks.get(kept - 2) <= low;
            let high_fits = !low_fits && read + 1 < len && high <= ranks.get(read + 1);
            if !high_fits {
                strays.push(rows, kept - 1..kept);
                kept -= 1;
            }
            if !low_fits {
                strays.push(rows, read..read + 1);
                read += 1;
            }
        } else {
            break;
        }
    }
    strays.restore(0..read - kept, rows, kept);
    (read == len).then_some(kept)
}
