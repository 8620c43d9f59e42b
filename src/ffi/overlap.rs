//! Whether any two of many columns share bytes.

use crate::host::Allocation;
use crate::layout::{Column, cast_slots, init_with};
use core::mem::MaybeUninit;

/// The most columns that are sorted by address at once on the stack, at two machine words each.
const BATCH_ON_STACK: usize = 1024;
/// The most columns that are sorted by address at once on the heap, which bounds that allocation.
const BATCH_ON_HEAP: usize = 1 << 15;

/// Whether any two columns of `count` elements share bytes. Their sizes must have been checked. It sorts
/// a batch of columns by address, looks up each later column in it by binary search, and repeats with the
/// next batch.
#[inline(never)]
pub(super) fn any_overlap(columns: &[Column], count: usize, may_allocate: bool) -> bool {
    let bounds =
        |column: &Column| [column.data.addr(), column.data.addr() + count * column.element_size];
    // Columns that were allocated one after the other tend to lie in order.
    if count == 0 || columns.is_sorted_by(|a, b| bounds(a)[1] <= bounds(b)[0]) {
        return false;
    }
    let heap_bytes = (columns.len().min(BATCH_ON_HEAP) + 1) * size_of::<[usize; 2]>();
    let is_many = may_allocate && columns.len() > BATCH_ON_STACK;
    let mut heap = is_many.then(|| Allocation::new(heap_bytes)).flatten();
    let mut stack = [MaybeUninit::<[usize; 2]>::uninit(); BATCH_ON_STACK];
    let slots = heap.as_mut().map_or(&mut stack[..], |heap| cast_slots(heap.bytes()));

    let mut rest = columns;
    while let Some(batch @ [_, ..]) = rest.split_off(..rest.len().min(slots.len())) {
        let sorted = init_with(&mut slots[..batch.len()], |index| bounds(&batch[index]));
        sorted.sort_unstable_by_key(|&[start, _]| start);
        let meets_batch = |[start, end]: [usize; 2]| {
            let before = sorted.partition_point(|other| other[0] < end);
            before > 0 && sorted[before - 1][1] > start
        };
        if !sorted.is_sorted_by(|a, b| a[1] <= b[0]) || rest.iter().map(bounds).any(meets_batch) {
            return true;
        }
    }
    false
}
