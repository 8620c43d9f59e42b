//! Sorting a list of row indices by comparisons, with no branch on their results. It is stable and takes
//! O(n log n) comparisons. It serves keys that only a comparator can order, and short ties.
//!
//! The main sort is a merge sort, which needs the fewest comparisons. Each merge runs from both ends at
//! once, as in van den Hoven's quadsort, so that two comparisons are under way at a time. If a sample shows
//! many equal keys, or if only some positions are wanted, stable three-way partitions come first.

use crate::engine::inspect::places;
use crate::layout::init_with;
use crate::source::{Comparison, Handle};
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The fewest rows that are sampled. For fewer, the sample would cost more than ties could save.
const SAMPLED_MIN_ROWS: usize = 64;
/// The most rows in a sample. A larger one improves the pivot too little.
const SAMPLE_MAX_ROWS: usize = 63;
/// Partitions pay if more than one sample row in this many equals its neighbour. Each key then has so many
/// rows that setting them apart saves several levels of merges.
const SAMPLED_PER_TIE: usize = 4;
/// How many rows a partition compares before it moves them. With the moves in a separate loop, the loop
/// that calls the comparator has few values to keep in registers.
const PARTITION_BLOCK: usize = 64;

/// Sorts the `wanted` positions of a list of row indices. Rows that belong before or after those positions
/// end up on that side, in any order. `scratch` must have a slot for each row.
#[inline(never)]
pub fn sort(
    order: Comparison,
    rows: &mut [u64],
    wanted: Range<usize>,
    scratch: &mut [MaybeUninit<u64>],
) {
    let bad_partitions = rows.len().max(1).ilog2() / 2;
    order.with_handles(rows, |handles| {
        let scratch = copy_of(handles, scratch);
        quicksort(&order, handles, scratch, wanted, bad_partitions)
    })
}

/// Copies the handles to the front of `scratch`, and returns the copy.
#[inline(always)]
pub fn copy_of<'s, 'id>(
    handles: &[Handle<'id>],
    scratch: &'s mut [MaybeUninit<u64>],
) -> &'s mut [Handle<'id>] {
    init_with(&mut crate::layout::cast_slots(scratch)[..handles.len()], |index| handles[index])
}

/// Partitions while that pays, and until `bad_partitions` of them have left most rows on one side.
/// The merge sort does the rest, which bounds the comparisons whatever the pivots were.
fn quicksort<'id>(
    order: &Comparison<'id>,
    mut handles: &mut [Handle<'id>],
    scratch: &mut [Handle<'id>],
    mut wanted: Range<usize>,
    mut bad_partitions: u32,
) {
    while !wanted.is_empty() {
        let (len, scratch) = (handles.len(), &mut scratch[..handles.len()]);
        let may_partition = len >= SAMPLED_MIN_ROWS && bad_partitions > 0;
        let Some(pivot) = may_partition.then(|| pivot(order, handles, scratch, &wanted)).flatten()
        else {
            scratch.copy_from_slice(handles);
            return merge_sort(order, scratch, handles);
        };
        let equal = partition(order, handles, scratch, pivot);
        let (front, greater) = handles.split_at_mut(equal.end);
        let less = (&mut front[..equal.start], wanted.start..wanted.end.min(equal.start));
        let after = |position: usize| position.saturating_sub(equal.end);
        let greater = (greater, after(wanted.start)..after(wanted.end));
        // Recursing only into the smaller side keeps the stack logarithmic.
        let (smaller, larger) =
            if less.0.len() < greater.0.len() { (less, greater) } else { (greater, less) };
        let is_bad = larger.0.len() > len - len / 8 && !larger.1.is_empty();
        bad_partitions -= u32::from(is_bad);
        quicksort(order, smaller.0, scratch, smaller.1, bad_partitions);
        (handles, wanted) = larger;
    }
}

/// A pivot from a sorted sample, just beyond the wanted positions. Returns `None` if most positions are
/// wanted and few keys are equal, since a merge sort then takes fewer comparisons.
fn pivot<'id>(
    order: &Comparison<'id>,
    handles: &[Handle<'id>],
    scratch: &mut [Handle<'id>],
    wanted: &Range<usize>,
) -> Option<Handle<'id>> {
    let (len, count) = (handles.len(), handles.len().isqrt().min(SAMPLE_MAX_ROWS) | 1);
    let (sample, copy) = scratch[..2 * count].split_at_mut(count);
    let mut place = places(len, count, 0);
    sample.iter_mut().enumerate().for_each(|(index, pick)| *pick = handles[place(index)]);
    copy.copy_from_slice(sample);
    merge_sort(order, copy, sample);
    let quantile = |position: usize| position / len.div_ceil(count);
    let aim =
        (count / 2).min(quantile(wanted.end) + 1).max(quantile(wanted.start).saturating_sub(1));
    let ties = || sample.windows(2).filter(|pair| order.of(pair[0], pair[1]) == 0).count();
    (wanted.len() < len / 2 || ties() > count / SAMPLED_PER_TIE).then_some(sample[aim])
}

/// Moves the rows before the pivot to the front and those after it to the back, each side in the order
/// that it had. Returns where the equal ones lie.
fn partition<'id>(
    order: &Comparison<'id>,
    handles: &mut [Handle<'id>],
    scratch: &mut [Handle<'id>],
    pivot: Handle<'id>,
) -> Range<usize> {
    let (len, mut less, mut greater, mut equal) = (handles.len(), 0, 0, 0);
    let results = &mut [0; PARTITION_BLOCK];
    for start in (0..len).step_by(PARTITION_BLOCK) {
        for (result, &handle) in results.iter_mut().zip(&handles[start..]) {
            // The pivot is never compared with itself, so even an inconsistent comparator leaves one equal
            // row, which guarantees progress.
            *result = if handle == pivot { 0 } else { order.of(handle, pivot) };
        }
        for (index, &result) in (start..len).zip(&*results) {
            // Each row is written to all three sides, and only one of them keeps it.
            let handle = handles[index];
            (handles[less], scratch[greater], scratch[len - 1 - equal]) = (handle, handle, handle);
            less += usize::from(result < 0);
            greater += usize::from(result > 0);
            equal += usize::from(result == 0);
        }
    }
    handles[less..less + equal].copy_from_slice(&scratch[len - equal..]);
    handles[less..less + equal].reverse();
    handles[less + equal..].copy_from_slice(&scratch[..greater]);
    less..less + equal
}

/// Sorts `to` stably, with `from` as scratch. `from` must start with the same handles as `to`, and ends
/// with them in an unspecified order.
pub fn merge_sort<'id>(order: &Comparison<'id>, from: &mut [Handle<'id>], to: &mut [Handle<'id>]) {
    let sort_two = |pair: &mut [Handle<'id>]| {
        if let [a, b] = pair {
            (*a, *b) = select_unpredictable(order.of(*a, *b) > 0, (*b, *a), (*a, *b));
        }
    };
    let middle = to.len() / 2;
    match to.len() {
        ..=2 => return sort_two(to),
        3 | 4 => {
            sort_two(&mut from[..middle]);
            sort_two(&mut from[middle..]);
        }
        _ => {
            merge_sort(order, &mut to[..middle], &mut from[..middle]);
            merge_sort(order, &mut to[middle..], &mut from[middle..]);
        }
    }
    merge(order, from, middle, to)
}

/// Merges the sorted runs `from[..middle]` and `from[middle..]` into `to`. If the comparisons contradict
/// each other so that the two ends cross, `to` gets the handles in the order of `from`.
#[inline(always)]
pub fn merge<'id>(
    order: &Comparison<'id>,
    from: &[Handle<'id>],
    middle: usize,
    to: &mut [Handle<'id>],
) {
    assert!(from.len() == to.len());
    let (left, right) = from.split_at(middle);
    let (mut left, mut right, mut out) =
        (left.as_ptr_range(), right.as_ptr_range(), to.as_mut_ptr_range());
    // SAFETY: in a round, each end takes no more handles than the shorter run had at its start, so it
    // reads within both runs. Together the ends write no more than both runs had, and `out` has a slot
    // for each of those. A round starts only if the ends of the runs have not crossed.
    unsafe {
        loop {
            let (in_left, in_right) =
                (left.end.offset_from(left.start), right.end.offset_from(right.start));
            let steps = in_left.min(in_right);
            if steps < 0 {
                return to.copy_from_slice(from);
            } else if steps == 0 {
                let rest = select_unpredictable(in_left > 0, left.start, right.start);
                return match in_left + in_right {
                    1 => *out.start = *rest,
                    count => rest.copy_to_nonoverlapping(out.start, count as usize),
                };
            }
            // If the runs are equally long, the last remaining row needs no comparison.
            let (front_end, back_end) =
                (out.start.offset(steps), out.end.offset(isize::from(in_left == in_right) - steps));
            while out.start < front_end {
                let takes_right = order.of(*left.start, *right.start) > 0;
                *out.start = *select_unpredictable(takes_right, right.start, left.start);
                left.start = left.start.add(usize::from(!takes_right));
                right.start = right.start.add(usize::from(takes_right));
                out.start = out.start.add(1);
                if out.end == back_end {
                    break;
                }
                let (last_left, last_right) = (left.end.sub(1), right.end.sub(1));
                let takes_left = order.of(*last_left, *last_right) > 0;
                out.end = out.end.sub(1);
                *out.end = *select_unpredictable(takes_left, last_left, last_right);
                left.end = left.end.sub(usize::from(takes_left));
                right.end = right.end.sub(usize::from(!takes_left));
            }
        }
    }
}
