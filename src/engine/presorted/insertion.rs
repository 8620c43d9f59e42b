//! The insertion sort, for short arrays in which only a few rows are out of place. It is stable.

use crate::engine::context::Context;
use crate::engine::tuning::ROWS_PER_INSERTION;
use crate::layout::{Rows, partition_point};
use crate::simd::{Relation, SimdWord};

/// So many rows before a fall may all be too high.
const MAX_BUNCH: usize = 3;

/// Takes rows that are in order up to row `sorted`, and returns whether it has finished. It gives up
/// after a few rows, or at a fall between long runs, unless those only have to trade places.
#[inline(never)]
pub fn sort<W: SimdWord>(context: &Context<W>, rows: &mut Rows, mut sorted: usize) -> bool {
    let len = rows.len();
    for _ in 0..=MAX_BUNCH + len / ROWS_PER_INSERTION {
        let ranks = context.ranks(rows);
        let Some(offset) = ranks.slice(sorted..len).find(Relation::FALL) else { return true };
        let fall = sorted + offset;
        let (high, low, rest) = (ranks.get(fall), ranks.get(fall + 1), ranks.slice(fall + 1..len));
        let level = fall.checked_sub(MAX_BUNCH).map_or(W::ZERO, |row| ranks.get(row));
        let next_run = || rest.find(Relation::FALL).map_or(rest.len(), |last| last + 1);
        sorted = if rest.len() == 1 || high <= rest.get(1) || (low < level && level <= rest.get(1))
        {
            let place = partition_point(0..fall, |row| ranks.get(row) <= low);
            rows.slice(place..fall + 2).rotate_left(fall + 1 - place);
            fall + 1
        } else if level <= low {
            // The row may pass only lower ones, so it goes no further than the next run.
            let (run, leaves_a_fall) = (next_run(), fall > 0 && ranks.get(fall - 1) > low);
            let end = fall + 1 + partition_point(1..run, |row| rest.get(row) < high);
            rows.slice(fall..end).rotate_left(1);
            if leaves_a_fall { fall - 1 } else { fall + run }
        } else {
            let is_rotated =
                context.may_overtake(ranks.get(len - 1), ranks.get(0)) && next_run() == rest.len();
            if is_rotated {
                rows.rotate_left(fall + 1);
            }
            return is_rotated;
        };
    }
    false
}
