//! A few long runs, rising or falling, with perhaps some unsorted rows between them. It is stable.

use super::merge::{self, Kernel};
use super::reverse::reverse_rows;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::{MAX_RUNS, ROWS_PER_RUN, ROWS_PER_UNSORTED};
use crate::layout::Rows;
use crate::simd::{Relation, SimdWord};

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Rising,
    Falling,
    Unsorted,
}

/// The rows from `bounds[i]` to `bounds[i + 1]` have `shapes[i]`.
struct Pieces {
    bounds: [usize; MAX_RUNS + 1],
    shapes: [Shape; MAX_RUNS],
    count: usize,
}

#[inline(never)]
pub fn sort<'a, W: SimdWord>(
    part: &mut Part<W>,
    most_long: usize,
    sort: impl Recurse,
    kernel: impl Kernel,
) -> Option<Outcome<'a>> {
    let Pieces { mut bounds, shapes, mut count } = find(part.context, part.rows(), most_long)?;
    let (context, rows, mut arena) = part.open();
    for (ends, shape) in bounds.windows(2).zip(&shapes[..count]) {
        let mut piece = rows.slice(ends[0]..ends[1]);
        match shape {
            Shape::Rising => {}
            Shape::Falling => reverse_rows(context.isa, &mut piece, (ends[1] - ends[0]) / 2),
            Shape::Unsorted => sort.rows(context, piece, arena.nested()),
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
    let mut pieces = Pieces { bounds: [0; _], shapes: [Shape::Rising; _], count: 0 };
    let (mut start, mut unsorted) = (0, 0);
    while start < len {
        let end_by =
            |breach| ranks.slice(start..len).find(breach).map_or(len, |last| start + last + 1);
        let is_long = |end| end - start >= shortest || end == len;
        let (shape, end) = match end_by(Relation::FALL) {
            end if is_long(end) => (Shape::Rising, end),
            _ => match end_by(Relation::breaking_descent(context.stable)) {
                end if is_long(end) => (Shape::Falling, end),
                _ => (Shape::Unsorted, len.min(start + shortest)),
            },
        };
        let follows_unsorted = pieces.shapes[..pieces.count].last() == Some(&Shape::Unsorted);
        if shape == Shape::Rising && follows_unsorted {
            // The skip may have passed over the start of this run.
            let skipped = (start - shortest + 1..=start).rev();
            let in_order = skipped.take_while(|&row| ranks.get(row - 1) <= ranks.get(row)).count();
            pieces.bounds[pieces.count] -= in_order;
        }
        if shape != Shape::Unsorted || !follows_unsorted {
            *pieces.shapes.get_mut(pieces.count)? = shape;
            pieces.count += 1;
        }
        unsorted += if shape == Shape::Unsorted { end - start } else { 0 };
        most_long = most_long.checked_sub(usize::from(end - start > len / (2 * MAX_RUNS)))?;
        if unsorted > len / ROWS_PER_UNSORTED {
            return None;
        }
        (pieces.bounds[pieces.count], start) = (end, end);
    }
    Some(pieces)
}
