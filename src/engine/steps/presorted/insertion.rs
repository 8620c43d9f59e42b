//! The insertion sort, for short arrays in which only a few rows are out of place. It is stable.

use super::merge::may_overtake;
use super::reverse::reverse_rows;
use crate::engine::context::Context;
use crate::engine::limit::limit;
use crate::key::Relation;
use crate::layout::{Rows, partition_point};
use crate::simd::SimdWord;
use core::ops::Range;

/// Rows for each one that may be inserted. An insertion costs about as much as sorting that many.
const ROWS_PER_INSERTION: usize = limit(32, 8);

/// The most rows before a fall that may all be too high. The very front may have more.
const MAX_BUNCH: usize = 3;

/// Takes rows that are in order up to row `sorted`, and returns whether it has finished. It gives up
/// after a few rows, or at a fall between long runs, unless those only have to trade places.
#[inline(never)]
pub fn sort<W: SimdWord>(context: &Context<W>, rows: &mut Rows, mut sorted: usize) -> bool {
    let len = rows.len();
    // The last run that was measured. Rows that are moved into it leave it in order.
    let (most, mut run) = (len / ROWS_PER_INSERTION, 0..0);
    for _ in 0..=MAX_BUNCH + most {
        let norm_keys = context.norm_keys(rows);
        let Some(offset) = norm_keys.slice(sorted..len).find(Relation::Fall) else { return true };
        let fall = sorted + offset;
        let (high, low, rest) =
            (norm_keys.get(fall), norm_keys.get(fall + 1), norm_keys.slice(fall + 1..len));
        if fall > most
            && rest.len() > MAX_BUNCH + most
            && rest.get(2) < rest.get(1)
            && rest.get(1) < low
        {
            // This many falls in a row are most likely the start of a falling run.
            return false;
        }
        let key_depth =
            if fall < MAX_BUNCH.max(most / 2) { W::ZERO } else { norm_keys.get(fall - MAX_BUNCH) };
        let before = fall.checked_sub(1).map_or(W::ZERO, |row| norm_keys.get(row));
        let run_end = |known: &Range<usize>| match known.contains(&(fall + 1)) {
            true => known.end,
            false => rest.find(Relation::Fall).map_or(len, |last| fall + last + 2),
        };
        sorted = if rest.len() == 1
            || high <= rest.get(1)
            || (low < key_depth && key_depth <= rest.get(1))
        {
            let place = partition_point(0..fall, |row| norm_keys.get(row) <= low);
            rows.slice(place..fall + 2).rotate_left(fall + 1 - place);
            run.start = run.start.max(fall + 2);
            fall + 1
        } else if key_depth <= low {
            // The row may pass only lower ones, so it goes no further than the next run.
            run = fall..run_end(&run);
            let next = if run.end < len { norm_keys.get(run.end) } else { W::MAX };
            let first = if next < low && norm_keys.get(run.end - 1) < high {
                // Two rows that both have to pass the whole run trade places, and it stays put.
                run.end += 1;
                reverse_rows(context.isa, &mut rows.slice(run.clone()), 1);
                next
            } else {
                let end = partition_point(fall + 2..run.end, |row| norm_keys.get(row) < high);
                rows.slice(fall..end).rotate_left(1);
                low
            };
            if before > first { fall - 1 } else { run.end - 1 }
        } else {
            let is_rotated = may_overtake(context, rows, len - 1, 0) && run_end(&run) == len;
            if is_rotated {
                rows.rotate_left(fall + 1);
            }
            return is_rotated;
        };
    }
    false
}
