//! Sorted rows with others after them: sort those, and merge the two runs. It is stable.
//!
//! [Rotations](super::merge) divide the merge until its pieces fit in the workspace.

use super::arena::Arena;
use super::descent::Descent;
use super::survey::{Survey, survey};
use super::visit::Visit;
use super::{Sorter, limit, merge, tally};
use crate::layout::{Buffer, Rows, Unaligned};
use crate::simd::{Lane, Relation};

/// A merge costs about half of a sort, so at most one row in this many may need sorting first...
const ROWS_PER_APPENDED: usize = 4;
/// ...unless those are a run of their own. Then the first may be as short as one row in this many.
const ROWS_PER_LEADING: usize = 3;
/// Each level of rotations moves the rows again. For rows this wide...
const WIDE_ROW_BYTES: usize = 32;
/// ...that costs more than a split, once they fill this much.
const WIDE_MAX_BYTES: usize = 128 << 20;
/// A piece, its copy and its ranks stay in the second-level cache.
const PIECE_BYTES: usize = limit(128 << 10, 256);
const PIECE_MAX_ROWS: usize = 1 << u16::BITS;
/// Moving rows as they are compared beats ordering their numbers first: for wide rows, and for rows
/// of this size where it saves rotations.
const DIRECT_MIN_ROW_BYTES: usize = 16;
/// With more rows than this for each of the second run, rotations move the first run faster.
const DIRECT_MAX_ROWS_PER_SAVED: usize = 32;

/// Sorts the rows, or returns `None` with equal keys still in order if the sort is stable.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let (len, row_size, ranks) = (rows.len(), rows.row_size(), sorter.ranks(rows));
    let is_wide = row_size >= WIDE_ROW_BYTES;
    if is_wide && len * row_size > WIDE_MAX_BYTES {
        return None;
    }
    let middle = ranks.find(Relation::FALL)? + 1;
    let is_dense = tally::is_dense(len, ranks.get(middle - 1) - ranks.get(0));
    if middle < len / ROWS_PER_LEADING || (is_dense && sorter.bare(rows).is_some()) {
        return None;
    }
    let mut rest = rows.slice(middle..len);
    if rest.len() <= len / ROWS_PER_APPENDED {
        sorter.sort_all(rest, arena.nested(), descent.into_settle());
    } else if survey(sorter, &mut rest) != Survey::Sorted {
        return None;
    }
    let is_direct = is_wide || (row_size >= DIRECT_MIN_ROW_BYTES && len * row_size > PIECE_BYTES);
    let mut merge_piece = |piece: &mut Rows, middle| {
        if is_direct {
            directly(sorter, piece, middle, arena.nested())
        } else {
            by_row_numbers(sorter, piece, middle, arena.nested())
        }
    };
    merge::merge(
        sorter.order,
        rows.slice(0..len),
        middle,
        &mut Visit::everything(),
        &mut merge_piece,
    )
    .ok()
}

/// Merges the runs before and from `middle`, or returns `None` with them untouched.
fn directly<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    middle: usize,
    mut arena: Arena,
) -> Option<()> {
    let (len, row_size, order) = (rows.len(), rows.row_size(), sorter.order);
    if len > PIECE_BYTES / row_size && len / DIRECT_MAX_ROWS_PER_SAVED > len - middle {
        return None;
    }
    let buffer = Buffer::new(arena.uninit((len - middle) * row_size)?, row_size);
    if order.is_float() {
        rows.merge(middle, buffer, move |key| order.rank(key));
    } else {
        rows.merge(middle, buffer, move |key: W| key ^ order.flip);
    }
    Some(())
}

/// Like [`directly`], for a piece that fits in cache.
#[inline(never)]
fn by_row_numbers<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    middle: usize,
    mut arena: Arena,
) -> Option<()> {
    let len = rows.len();
    if len > PIECE_MAX_ROWS.min(PIECE_BYTES / rows.row_size()) {
        return None;
    }
    let (sources, buffer) = (arena.filled(len, Unaligned(0))?, arena.uninit(len)?);
    interleave(sorter.ranks(rows).as_slice(buffer), middle, sources);
    // SAFETY: `interleave` names each row once.
    unsafe { rows.permute(sources, u16::MAX, arena.into_bytes()) };
    Some(())
}

/// Numbers the ranks in their merged order. Each step waits for the last, so it works from both ends.
#[inline(never)]
fn interleave<W: Lane>(ranks: &[W], middle: usize, sources: &mut [Unaligned<u16>]) {
    let (mut left, mut right, mut rest) = (0..middle, middle..ranks.len(), sources);
    // Neither run can be used up within so many steps.
    while let steps @ 1.. = left.len().min(right.len()) / 2 {
        let (front, back);
        (front, rest) = rest.split_at_mut(steps);
        (rest, back) = rest.split_at_mut(rest.len() - steps);
        for (first, last) in front.iter_mut().zip(back.iter_mut().rev()) {
            let takes_left = ranks[left.start] <= ranks[right.start];
            first.0 = core::hint::select_unpredictable(takes_left, left.start, right.start) as u16;
            left.start += usize::from(takes_left);
            right.start += usize::from(!takes_left);

            let takes_left = ranks[left.end - 1] > ranks[right.end - 1];
            left.end -= usize::from(takes_left);
            right.end -= usize::from(!takes_left);
            last.0 = core::hint::select_unpredictable(takes_left, left.end, right.end) as u16;
        }
    }
    for source in rest {
        let takes_left =
            right.is_empty() || (!left.is_empty() && ranks[left.start] <= ranks[right.start]);
        let run = if takes_left { &mut left } else { &mut right };
        source.0 = run.start as u16;
        run.start += 1;
    }
}
