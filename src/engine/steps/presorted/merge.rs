//! Merging two neighbouring sorted runs with any amount of workspace, stably if the sort is stable. The
//! natural merge sort and the comparison sort both use it.
//!
//! With room for a few blocks and a table, it is a block merge, and takes linear time. The rows are seen as
//! a grid of blocks. Each block of output goes to a block that has been read to its end, or, while there is
//! none, to a spare one in the workspace. Last, the blocks are moved to their places. With blocks of two:
//!
//! ```text
//! blocks 0 to 3           spares         output so far
//! [1 2] [6 7] [3 4] [5 8]                the runs are 1 2 6 7 and 3 4 5 8
//! [. .] [6 7] [3 4] [5 8] [1 2]          block 0 is now free
//! [3 4] [6 7] [. .] [5 8] [1 2]          block 2 is now free
//! [3 4] [. 7] [5 6] [. 8] [1 2]
//! [3 4] [. .] [5 6] [. .] [1 2] [7 8]    each block then moves once
//! ```
//!
//! With less room, rotations divide the merge until its parts fit, or are in order. Even with an
//! inconsistent comparator, a merge terminates and loses no row.

use super::gallop::insert_shorter;
use crate::engine::context::Context;
use crate::engine::limit::limit;
use crate::engine::memory::{ALIGN, Arena};
use crate::engine::row_order::RowOrder;
use crate::layout::{self, Destination, Interleaving, Keys, Rows, Saved, partition_point};
use crate::simd::{self, SimdWord};
use core::ops::Range;

/// How many times longer one run must be for each row of the other to be placed by a search.
const ROWS_PER_INSERTED: usize = 32;
/// The size of a block. With its normalised keys, it stays in the first two levels of cache.
const MERGE_BLOCK_BYTES: usize = limit(32 << 10, 128);
/// The fewest rows wanted in a block. Fewer do not repay the searches for the block's ends.
const MERGE_BLOCK_ROWS: usize = limit(2048, 2);

/// The spare blocks in the workspace. Up to three input blocks are only partly read: the one at the front
/// of each run, and the one across their border. One more block is being written.
const SPARE_BLOCKS: usize = 4;

/// How one block of output is made, for rows in an order `O`.
pub trait BlockMerge<O: ?Sized>: Copy {
    /// The bytes of arena that the kernel needs for each row of a block.
    const SCRATCH_PER_ROW: usize;
    /// The bytes of arena that the kernel needs regardless of the block's length.
    const SCRATCH: usize;

    /// Merges two ranges of the rows, neither of them empty.
    fn merge(
        self,
        order: &O,
        rows: &mut Rows,
        runs: [Range<usize>; 2],
        to: Destination,
        arena: Arena,
    ) -> Option<()>;
}

/// The merge kernel for bare keys: a vectorised merging network.
#[derive(Clone, Copy)]
pub struct Vectors;

impl<W: SimdWord> BlockMerge<Context<W>> for Vectors {
    const SCRATCH_PER_ROW: usize = 2 * size_of::<W>();
    const SCRATCH: usize = 3 * simd::MERGE_PADDING * size_of::<W>() + 4 * ALIGN;

    fn merge(
        self,
        context: &Context<W>,
        rows: &mut Rows,
        runs: [Range<usize>; 2],
        to: Destination,
        mut arena: Arena,
    ) -> Option<()> {
        let mut padded = |run: &Range<usize>| {
            let slots = arena.uninit(run.len() + simd::MERGE_PADDING)?;
            Some(context.norm_keys(rows).slice(run.clone()).write_padded(slots))
        };
        let (left, right, len) =
            (padded(&runs[0])?, padded(&runs[1])?, runs[0].len() + runs[1].len());
        let merged = simd::merge(
            context.isa,
            [left, right],
            context.order,
            arena.uninit(len + simd::MERGE_PADDING)?,
        );
        rows.copy_from(&Rows::from_words(merged), to);
        Some(())
    }
}

/// The merge kernel for numeric keys with satellite data, by scalar comparisons. For floats, or columns of
/// different strides, it first lists the merged order and then gathers the rows.
#[derive(Clone, Copy)]
pub struct Scalars;

impl<W: SimdWord> BlockMerge<Context<W>> for Scalars {
    const SCRATCH_PER_ROW: usize = size_of::<W>() + size_of::<usize>();
    const SCRATCH: usize = 4 * ALIGN;

    fn merge(
        self,
        context: &Context<W>,
        rows: &mut Rows,
        runs: [Range<usize>; 2],
        to: Destination,
        mut arena: Arena,
    ) -> Option<()> {
        let (norm_keys, order) = (context.norm_keys(rows), context.order);
        if const { W::BITS == 32 || W::BITS == 64 } && order.is_plain() && rows.have_one_stride() {
            rows.merge_runs(runs, order.flip, to);
            return Some(());
        }
        let slots = arena.uninit(runs[0].len() + runs[1].len())?;
        let mut keys_of = |run: &Range<usize>| match norm_keys.slice(run.clone()) {
            norm_keys if order.is_plain() => Some(norm_keys.keys),
            norm_keys => Some(Keys::from_words(norm_keys.write_to(arena.uninit(run.len())?))),
        };
        let keys = [keys_of(&runs[0])?, keys_of(&runs[1])?];
        let flip = if order.is_plain() { order.flip } else { W::ZERO };
        rows.gather_runs(Interleaving::new(runs, keys, flip, slots), to);
        Some(())
    }
}

/// Merges the sorted runs `0..middle` and `middle..` of the rows.
pub fn merge<O: RowOrder + ?Sized>(
    order: &O,
    mut rows: Rows,
    middle: usize,
    mut arena: Arena,
    kernel: impl BlockMerge<O>,
) {
    let (compare, len) = (|a, b| order.compare(&rows, a, b), rows.len());
    if middle == 0 || middle == len || compare(middle - 1, middle).is_le() {
        return;
    }
    // Rows below all of the right run, or above all of the left one, are in place.
    let start = partition_point(0..middle - 1, |row| compare(row, middle).is_le());
    let end = partition_point(middle + 1..len, |row| compare(row, middle - 1).is_lt());
    let are_apart = end - start == 2 || may_overtake(order, &rows, end - 1, start);
    let (mut rows, middle, len) = (rows.slice(start..end), middle - start, end - start);
    let is_unbalanced = middle.min(len - middle) <= len / ROWS_PER_INSERTED;
    if are_apart {
        return rotate(&mut rows, middle, arena);
    }
    if (is_unbalanced && insert_shorter(order, &mut rows, middle, arena.nested()).is_some())
        || by_blocks(order, &mut rows, middle, arena.nested(), kernel).is_some()
    {
        return;
    }
    // Dividing at the middle turns the rotation into a swap, which moves half as much.
    let half = middle.clamp(len / 3, len - len / 3);
    let from_left = left_share(order, &rows, [0..middle, middle..len], half);
    rows.slice(from_left..middle + half - from_left).rotate_left(middle - from_left);
    merge(order, rows.slice(0..half), from_left, arena.nested(), kernel);
    merge(order, rows.slice(half..len), middle - from_left, arena, kernel);
}

/// Whether a `later` row may be put before an `earlier` one.
#[inline(always)]
pub(super) fn may_overtake<O: RowOrder + ?Sized>(
    order: &O,
    rows: &Rows,
    later: usize,
    earlier: usize,
) -> bool {
    let found = order.compare(rows, later, earlier);
    found.is_lt() || (found.is_eq() && !order.is_stable())
}

/// Moves the first `count` rows to the end. Saving the shorter side moves fewer rows than swapping.
fn rotate(rows: &mut Rows, count: usize, mut arena: Arena) {
    let (len, rest) = (rows.len(), rows.len() - count);
    let Some(bytes) = arena.uninit(count.min(rest) * rows.row_size()) else {
        return rows.rotate_left(count);
    };
    let (front, back) = ((0..count, rest), (count..len, 0));
    let ((short, short_to), (long, long_to)) =
        if count < rest { (front, back) } else { (back, front) };
    let saved = Saved::new(bytes, rows, short);
    rows.copy_within(long, long_to);
    saved.restore(0..saved.len(), rows, short_to);
}

/// How many of the first `count` rows of a merge come from the left run, which wins ties.
fn left_share<O: RowOrder + ?Sized>(
    order: &O,
    rows: &Rows,
    [left, right]: [Range<usize>; 2],
    count: usize,
) -> usize {
    layout::left_share(
        [left.len(), right.len()],
        count,
        #[inline(always)]
        |l, r| order.compare(rows, left.start + l, right.start + r).is_le(),
    )
}

/// The linear block merge that the module's comment describes. Declines if the arena is too small.
#[inline(never)]
fn by_blocks<O: RowOrder + ?Sized, K: BlockMerge<O>>(
    order: &O,
    rows: &mut Rows,
    middle: usize,
    mut arena: Arena,
    kernel: K,
) -> Option<()> {
    let (len, row_size) = (rows.len(), rows.row_size());
    // A quarter of the arena is left for the table.
    let fitting = (arena.len() - arena.len() / 4).checked_sub(K::SCRATCH)?
        / (row_size.checked_mul(SPARE_BLOCKS)? + K::SCRATCH_PER_ROW);
    let wanted = MERGE_BLOCK_ROWS
        .max(MERGE_BLOCK_BYTES / row_size)
        .max(len.div_ceil(arena.len() / 4 / size_of::<u32>()));
    let block = Some(wanted.min(fitting)).filter(|&block| block > 0)?;
    let (whole, rows_of) =
        (len / block, |index: usize| index * block..len.min((index + 1) * block));
    // Where each block of output lies. Numbers from `whole` on are spares.
    let homes = arena.filled(len.div_ceil(block), 0u32)?;
    let mut spares =
        Saved::new(arena.uninit(len.min(SPARE_BLOCKS * block) * row_size)?, rows, 0..0);
    (arena.len() >= K::SCRATCH + block.min(len) * K::SCRATCH_PER_ROW).then_some(())?;

    let (mut runs, border) = ([0..middle, middle..len], middle.div_ceil(block));
    // The first block of each run that has not been written to.
    let mut unused = [0, border];
    for (index, home) in homes.iter_mut().enumerate() {
        let count = rows_of(index).len();
        let free = (0..2).find(|&run| (unused[run] + 1) * block <= runs[run].start);
        let from_left = left_share(order, rows, runs.clone(), count);
        let taken = [0, 1].map(|run| {
            let start = runs[run].start;
            runs[run].start += if run == 0 { from_left } else { count - from_left };
            start..runs[run].start
        });
        let to = if let Some(run) = free {
            (*home, unused[run]) = (unused[run] as u32, unused[run] + 1);
            Destination::Rows(rows_of(*home as usize).start)
        } else {
            *home = (whole + spares.len() / block) as u32;
            Destination::Saved(&mut spares)
        };
        if taken.iter().any(Range::is_empty) {
            rows.concatenate(taken, to);
        } else {
            kernel.merge(order, rows, taken, to, arena.nested()).expect("the scratch was checked");
        }
    }

    // Move the blocks to their places. A chain of moves starts at each empty block and ends at a spare. The
    // blocks that remain form cycles.
    let empty = (unused[0]..border).chain(unused[1]..homes.len());
    for (start, is_cycle) in
        empty.map(|start| (start, false)).chain((0..whole).map(|start| (start, true)))
    {
        if is_cycle && homes[start] as usize == start {
            continue;
        } else if is_cycle {
            spares.clear();
            spares.push(rows, rows_of(start));
        }
        let mut index = start;
        loop {
            let (home, to) =
                (core::mem::replace(&mut homes[index], index as u32) as usize, rows_of(index));
            if home >= whole || (is_cycle && home == start) {
                let first = home.saturating_sub(whole) * block;
                spares.restore(first..first + to.len(), rows, to.start);
                break;
            }
            rows.copy_within(home * block..home * block + to.len(), to.start);
            index = home;
        }
    }
    Some(())
}
