//! A few long runs, rising or falling, with perhaps some unsorted rows between them. It is stable.

use super::merge::{self, BlockMerge};
use super::reverse::reverse_rows;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::Rows;
use crate::simd::{Relation, SimdWord};

/// Rows of the part for each row that a run must have to count as one.
const ROWS_PER_RUN: usize = 32;
/// The most runs that are merged. Each doubling costs a merge, which is about a third of a sort.
pub const MAX_RUNS: usize = 8;
/// Rows of the part for each row that may lie outside all runs.
const ROWS_PER_UNSORTED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Slope {
    Rising,
    Falling,
    Unsorted,
}

/// The rows from `bounds[i]` to `bounds[i + 1]` have `slopes[i]`.
struct Pieces {
    bounds: [usize; MAX_RUNS + 1],
    slopes: [Slope; MAX_RUNS],
    count: usize,
}

#[inline(never)]
pub fn sort<'a, W: SimdWord>(
    part: &mut Part<W>,
    most_long: usize,
    sort: impl Recurse,
    kernel: impl BlockMerge,
) -> Option<Outcome<'a>> {
    let Pieces { mut bounds, slopes, mut count } = find(part.context, part.rows(), most_long)?;
    let (context, rows, mut arena) = part.open();
    for (ends, slope) in bounds.windows(2).zip(&slopes[..count]) {
        let mut piece = rows.slice(ends[0]..ends[1]);
        match slope {
            Slope::Rising => {}
            Slope::Falling => reverse_rows(context.isa, &mut piece, (ends[1] - ends[0]) / 2),
            Slope::Unsorted => sort.rows(context, piece, arena.nested()),
        }
    }
    // The shortest neighbours go first, so that long runs move least often.
    while let Some(second) =
        (1..count).min_by_key(|&second| bounds[second + 1] - bounds[second - 1])
    {
        let (start, middle, end) = (bounds[second - 1], bounds[second], bounds[second + 1]);
        merge::merge(context, rows.slice(start..end), middle - start, arena.nested(), kernel);
        bounds.copy_within(second + 1.., second);
        count -= 1;
    }
    Some(Outcome::Sorted)
}

/// Where no long run starts, a run's length is skipped. So random rows cost a few looks.
fn find<W: SimdWord>(context: &Context<W>, rows: &Rows, mut most_long: usize) -> Option<Pieces> {
    let (ranks, len) = (context.ranks(rows), rows.len());
    let shortest = len.div_ceil(ROWS_PER_RUN);
    let mut pieces = Pieces { bounds: [0; _], slopes: [Slope::Rising; _], count: 0 };
    let (mut start, mut unsorted) = (0, 0);
    while start < len {
        let end_by =
            |breach| ranks.slice(start..len).find(breach).map_or(len, |last| start + last + 1);
        let is_long = |end| end - start >= shortest || end == len;
        let (slope, end) = match end_by(Relation::FALL) {
            end if is_long(end) => (Slope::Rising, end),
            _ => match end_by(Relation::breaking_descent(context.stable)) {
                end if is_long(end) => (Slope::Falling, end),
                _ => (Slope::Unsorted, len.min(start + shortest)),
            },
        };
        let follows_unsorted = pieces.slopes[..pieces.count].last() == Some(&Slope::Unsorted);
        if slope == Slope::Rising && follows_unsorted {
            // The skip may have passed over the start of this run.
            let skipped = (start - shortest + 1..=start).rev();
            let in_order = skipped.take_while(|&row| ranks.get(row - 1) <= ranks.get(row)).count();
            pieces.bounds[pieces.count] -= in_order;
        }
        if slope != Slope::Unsorted || !follows_unsorted {
            *pieces.slopes.get_mut(pieces.count)? = slope;
            pieces.count += 1;
        }
        unsorted += if slope == Slope::Unsorted { end - start } else { 0 };
        most_long = most_long.checked_sub(usize::from(end - start > len / (2 * MAX_RUNS)))?;
        if unsorted > len / ROWS_PER_UNSORTED {
            return None;
        }
        (pieces.bounds[pieces.count], start) = (end, end);
    }
    Some(pieces)
}
