//! Two steps that need only comparisons of whole keys, and no workspace: a quicksort partition, and a heap
//! selection of the first indices.
//!
//! The planner uses them when the workspace is too small for packed keys. The partition costs at most two
//! passes over the rows. The heap takes O(n log k) comparisons for the first k of n indices.

use super::packed_keys::top_k;
use crate::engine::part::{Outcome, SortPackedKeys};
use crate::key::Word;
use crate::layout::{Rows, Unaligned, init_with};
use crate::source::{BLOCK_ROWS, KeyChunk, Other, TiedKeys, count_bits, set_bits};
use core::mem::MaybeUninit;

/// Divides the rows into those before a pivot, some or all of those equal to it, and the rest. The pivot is
/// the median of a small sample. It is not stable.
#[inline(never)]
pub fn partition<'a>(keys: &TiedKeys, rows: &mut Rows, sort: impl SortPackedKeys) -> Outcome<'a> {
    /// The size of the sample whose median is the pivot.
    const SAMPLE_ROWS: usize = 15;
    let (len, count) = (rows.len(), rows.len().min(SAMPLE_ROWS));
    rows.swap(0, top_k::pick(&keys.key_chunk(rows), count, count / 2, sort));
    // The pivot stays in row 0 during the passes. The first pass collects the lesser rows. A second one
    // collects the equal rows, if the first met many.
    let (mut ends, mut next, mut equal) = ([1; 2], 1, 0);
    for (side, end) in ends.iter_mut().enumerate() {
        for start in
            (next..if side == 0 || equal > len / SAMPLE_ROWS { len } else { 0 }).step_by(BLOCK_ROWS)
        {
            let found = keys
                .key_chunk(rows)
                .compare_block(start..len.min(start + BLOCK_ROWS), Other::Row(0));
            let marks = if side == 0 { found.less } else { found.equal };
            rows.swap_into(next, set_bits(marks).map(|bit| start + bit));
            (next, equal) = (next + count_bits(marks), equal + count_bits(found.equal));
        }
        *end = next;
    }
    rows.swap(0, ends[0] - 1);
    Outcome::Partitioned(ends[0] - 1, ends[1])
}

/// Writes the indices of the first `slots.len()` rows in sorted order. During the scan the slots are a
/// binary max-heap, whose root is the greatest row kept so far. Heapsort then orders them.
#[inline(never)]
pub fn first_by_heap<I: Word>(key_chunk: &KeyChunk, slots: &mut [MaybeUninit<Unaligned<I>>]) {
    let heap = init_with(slots, |row| Unaligned(I::from_index(row)));
    let is_later = |Unaligned(a): Unaligned<I>, Unaligned(b): Unaligned<I>| {
        key_chunk.compare(a.index(), b.index()).then(a.cmp(&b)).is_gt()
    };
    let sift_down = |heap: &mut [Unaligned<I>], mut parent: usize| {
        while let left = 2 * parent + 1
            && left < heap.len()
        {
            let child =
                left + usize::from(left + 1 < heap.len() && is_later(heap[left + 1], heap[left]));
            if !is_later(heap[child], heap[parent]) {
                break;
            }
            heap.swap(parent, child);
            parent = child;
        }
    };
    (0..heap.len() / 2).rev().for_each(|parent| sift_down(heap, parent));
    for start in (heap.len()..key_chunk.len()).step_by(BLOCK_ROWS) {
        let (block, root) = (start..key_chunk.len().min(start + BLOCK_ROWS), { heap[0].0 }.index());
        for bit in set_bits(key_chunk.compare_block(block, Other::Row(root)).less) {
            let row = Unaligned(I::from_index(start + bit));
            if is_later(heap[0], row) {
                heap[0] = row;
                sift_down(heap, 0);
            }
        }
    }
    for end in (1..heap.len()).rev() {
        heap.swap(0, end);
        sift_down(&mut heap[..end], 0);
    }
}
