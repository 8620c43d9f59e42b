//! A top-down merge sort for rows that are too many to be sorted as one list of indices.
//!
//! It is the stable fallback for keys with a comparator, and for parts with too little workspace. With a
//! workspace each merge is linear. Without one, the merges use rotations, and the sort takes O(n log² n)
//! moves but still O(n log n) comparisons.

use super::in_cache;
use crate::engine::memory::{ALIGN, Arena};
use crate::engine::row_order::RowOrder;
use crate::engine::steps::presorted::merge::{self, BlockMerge};
use crate::layout::{Byte, Destination, Interleaving, Rows, cast_slots, init_with};
use core::ops::Range;

/// The size of the stack buffer that a merge uses if the arena is smaller. Without it, rotations would
/// recurse down to single rows.
const STACK_BYTES: usize = 4 << 10;

/// The base case of the merge sort. It sorts the rows stably if they are few enough for the arena, and
/// returns whether it did. It must accept two rows in any arena, so that the recursion ends.
pub type SortLeaf<'a> = &'a mut dyn FnMut(&mut Rows, Arena) -> bool;

/// Sorts the rows stably, by halving them until `sort_leaf` accepts each part, and merging the parts.
pub fn sort(order: &dyn RowOrder, rows: &mut Rows, mut arena: Arena, sort_leaf: SortLeaf) {
    let (len, half) = (rows.len(), rows.len() / 2);
    if !sort_leaf(rows, arena.nested()) {
        sort(order, &mut rows.slice(0..half), arena.nested(), sort_leaf);
        sort(order, &mut rows.slice(half..len), arena.nested(), sort_leaf);
        merge(order, rows.slice(0..len), half, arena);
    }
}

/// Merges the sorted runs `0..middle` and `middle..` of the rows.
#[inline(never)]
pub fn merge(order: &dyn RowOrder, rows: Rows, middle: usize, mut arena: Arena) {
    let stack = &mut [Byte::uninit(); STACK_BYTES];
    let arena = if arena.len() < STACK_BYTES { Arena::new(stack) } else { arena.nested() };
    merge::merge(order, rows, middle, arena, Comparisons)
}

/// The merge kernel for any order: it merges the rows' indices by comparisons, then gathers the rows.
#[derive(Clone, Copy)]
struct Comparisons;

impl<'o> BlockMerge<dyn RowOrder + 'o> for Comparisons {
    const SCRATCH_PER_ROW: usize = 2 * size_of::<u64>();
    const SCRATCH: usize = 4 * ALIGN;

    fn merge(
        self,
        order: &(dyn RowOrder + 'o),
        rows: &mut Rows,
        runs: [Range<usize>; 2],
        to: Destination,
        mut arena: Arena,
    ) -> Option<()> {
        let (middle, len) = (runs[0].len(), runs[0].len() + runs[1].len());
        let row = |index: usize| match index.checked_sub(middle) {
            None => runs[0].start + index,
            Some(index) => runs[1].start + index,
        };
        let (list, scratch) = (arena.with(len, |index| row(index) as u64)?, arena.uninit(len)?);
        order.comparing(rows, &mut |order| {
            order.with_handles(list, |merged| {
                in_cache::merge(&order, in_cache::copy_of(merged, scratch), middle, merged)
            })
        });
        let merged = init_with(&mut cast_slots(scratch)[..len], |index| list[index] as usize);
        rows.gather_runs(Interleaving::listed(runs, merged), to);
        Some(())
    }
}
