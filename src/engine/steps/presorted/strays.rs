//! Nearly sorted rows: set aside the few that are out of order, sort those, and merge them back.
//!
//! Of two rows that descend, at least one is out of place. Where their neighbours do not tell which,
//! both are set aside: at most twice as many as need be. It is not stable.

use super::gallop::{gallop, insert_shorter};
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::{Rows, Saved};
use crate::simd::{Relation, SimdWord};
use crate::source::Tied;

/// Rows for each stray that may be set aside. With more strays, a full sort is faster.
const ROWS_PER_STRAY: usize = 16;
/// Strays that are let pass beyond that share at any point, since they may be bunched.
const STRAY_SLACK: usize = 16;

#[inline(never)]
pub fn sort<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let len = rows.len();
    let rises = |rows: &Rows, a, b| context.ranks(rows).get(a) <= context.ranks(rows).get(b);
    let run_end = |rows: &Rows, start| {
        context
            .ranks(rows)
            .slice(start..len)
            .find(Relation::FALL)
            .map_or(len, |last| start + last + 1)
    };
    let kept = set_aside(rows, rises, run_end, 0, arena.nested())?;
    sort.rows(context, rows.slice(kept..len), arena.nested());
    insert_shorter(context, rows, kept, arena).map(|()| Outcome::Sorted)
}

/// The same for any keys, which can be read only while their rows are in the array.
#[inline(never)]
pub fn of_table<'a>(
    keys: &Tied,
    rows: &mut Rows,
    sort: &dyn Fn(Rows, Arena),
    mut arena: Arena,
) -> Option<Outcome<'a>> {
    let len = rows.len();
    let rises = |rows: &Rows, a, b| keys.piece(rows).compare(a, b).is_le();
    let kept = set_aside(
        rows,
        rises,
        |rows, start| keys.piece(rows).first_fall(start..len),
        size_of::<usize>(),
        arena.nested(),
    )?;
    sort(rows.slice(kept..len), arena.nested());
    let (piece, reach, mut end) = (keys.piece(rows), 2 * len / (len - kept).max(1), 0);
    let places = arena.with(len - kept, |stray| {
        end += gallop(kept - end, reach, |ahead| piece.compare(end + ahead, kept + stray).is_le());
        end
    })?;
    let (saved, mut end) =
        (Saved::new(arena.uninit(places.len() * rows.row_size())?, rows, kept..len), kept);
    for (stray, &place) in places.iter().enumerate().rev() {
        rows.copy_within(place..end, place + stray + 1);
        saved.restore(stray..stray + 1, rows, place + stray);
        end = place;
    }
    Some(Outcome::Sorted)
}

/// Moves the strays to the end, and returns how many rows are left in order before them. `run_end` tells
/// how far the rows from one on are in order. The arena must hold `more_bytes` beside each stray.
#[inline(always)]
fn set_aside(
    rows: &mut Rows,
    rises: impl Fn(&Rows, usize, usize) -> bool,
    run_end: impl Fn(&Rows, usize) -> usize,
    more_bytes: usize,
    mut arena: Arena,
) -> Option<usize> {
    let (len, row_size, mut kept, mut read) = (rows.len(), rows.row_size(), 0, 0);
    let capacity = (len / ROWS_PER_STRAY).min(arena.len() / (row_size + more_bytes));
    let mut strays = Saved::new(arena.uninit(capacity * row_size)?, rows, 0..0);
    // It gives up early at a rate of strays that would not fit in the end.
    let allowed = |read: usize| {
        (read / ROWS_PER_STRAY).min(read / (len / capacity.max(1)) + capacity / 8) + STRAY_SLACK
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
