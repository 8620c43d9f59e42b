//! An insertion sort with binary search, for short arrays in which only a few rows are out of place. It is
//! stable. It moves a row that is too low backwards, and one that is too high forwards.
//!
//! The planner chooses it when a short array seems nearly sorted. Each insertion costs one rotation, and
//! the step gives up after a limited number.

use super::merge::may_overtake;
use super::reverse::reverse_rows;
use crate::engine::context::Context;
use crate::engine::limit::limit;
use crate::key::Relation;
use crate::layout::{Rows, partition_point};
use crate::simd::SimdWord;
use core::ops::Range;

/// One row in this many may be inserted. An insertion costs about as much as sorting this many rows.
const ROWS_PER_INSERTION: usize = limit(32, 8);

/// The most consecutive rows before a descent that may all be too high. At the very front of the array,
/// there may be more.
const MAX_BUNCH: usize = 3;

/// Sorts rows that are in order up to row `sorted`, and returns whether it finished. It gives up after a
/// few insertions, or at a descent between long runs, unless those runs only have to trade places.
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
            // This many consecutive descents are most likely the start of a descending run.
            return false;
        }
        let floor =
            if fall < MAX_BUNCH.max(most / 2) { W::ZERO } else { norm_keys.get(fall - MAX_BUNCH) };
        let before = fall.checked_sub(1).map_or(W::ZERO, |row| norm_keys.get(row));
        let run_end = |known: &Range<usize>| match known.contains(&(fall + 1)) {
            true => known.end,
            false => rest.find(Relation::Fall).map_or(len, |last| fall + last + 2),
        };
        sorted = if rest.len() == 1 || high <= rest.get(1) || (low < floor && floor <= rest.get(1))
        {
            let place = partition_point(0..fall, |row| norm_keys.get(row) <= low);
            rows.slice(place..fall + 2).rotate_left(fall + 1 - place);
            run.start = run.start.max(fall + 2);
            fall + 1
        } else if floor <= low {
            // The row before the descent is too high. To stay stable it may pass only lower rows, so it
            // moves no further than the end of the next run.
            run = fall..run_end(&run);
            let next = if run.end < len { norm_keys.get(run.end) } else { W::MAX };
            let first = if next < low && norm_keys.get(run.end - 1) < high {
                // Two rows that both have to pass the whole run are swapped, so that the run need not move.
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
