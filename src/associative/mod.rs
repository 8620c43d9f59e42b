//! A. Emre Cetin's in-place associative permutation sort, which needs O(1) words of memory.
//!
//! The paper's algorithms A to E are here twice: [`tagged`], as published, takes one bit of each word,
//! and the much faster [`halves`] takes half of it. This file binds the first into a pass and a sort,
//! and lifts the paper's two limits, on the width of the keys and on their number.

pub mod halves;
mod tagged;
#[cfg(test)]
mod tests;

use crate::key::{Extent, Order, Word};
use crate::layout::Elements;
use tagged::Subspace;

/// Up to this many elements, insertion beats the five scans of a pass.
pub const INSERTION_MAX: usize = 12;

/// Ranks that span at most this many windows get the paper's loop; sparser ones its radix variant.
/// With two, each pass at least halves the span, so the loop is never quadratic.
const WINDOW_LOOP_MAX_WINDOWS: usize = 2;

/// Puts a non-empty prefix of non-empty `elements` in its final order, and returns its length.
pub fn pass<W: Word, E: Elements<W> + ?Sized>(elements: &mut E, order: Order<W>) -> usize {
    let extent = extent_of(elements, order);
    if extent.min == extent.max {
        return elements.len();
    }
    if !fits_beside_tag(elements.len(), extent, 0) {
        let lower = halve(elements, order, extent);
        return elements.with_part(0..lower, |lower| pass(lower, order));
    }
    Subspace::new(elements, order, extent.min, 0).sort_window()
}

/// Sorts in O(n·w) time. `order` must be one-to-one, because keys are rebuilt from their ranks.
pub fn sort<W: Word, E: Elements<W> + ?Sized>(elements: &mut E, order: Order<W>) {
    let (mut sorted, len) = (0, elements.len());
    while sorted < len {
        sorted += elements.with_part(sorted..len, |rest| sort_prefix(rest, order));
    }
}

/// One turn of the paper's outer loop. Returns how many elements it made final.
fn sort_prefix<W: Word, E: Elements<W> + ?Sized>(elements: &mut E, order: Order<W>) -> usize {
    let len = elements.len();
    if len <= INSERTION_MAX {
        insertion_sort(elements, order);
        return len;
    }
    let extent = extent_of(elements, order);
    if extent.min == extent.max {
        return len;
    }
    let shift = radix_shift(len, extent.span());
    if !fits_beside_tag(len, extent, shift) {
        let lower = halve(elements, order, extent);
        elements.with_part(0..lower, |lower| sort(lower, order));
        return lower;
    }
    let placed = Subspace::new(elements, order, extent.min, shift).sort_window();
    if shift > 0 {
        for_groups(
            elements,
            order,
            |rank| (rank - extent.min) >> shift,
            |group| sort(group, order),
        );
    }
    placed
}

/// How many low bits ride along as satellite data, so that the rest of every rank names a slot.
fn radix_shift<W: Word>(len: usize, span: W) -> u32 {
    if span.is_below(len.saturating_mul(WINDOW_LOOP_MAX_WINDOWS)) {
        0
    } else {
        shift_to_fit(len, span)
    }
}

/// The fewest low bits without which `span` is below `len`.
pub fn shift_to_fit<W: Word>(len: usize, span: W) -> u32 {
    let shift = span.bit_len().saturating_sub((len as u64).bit_len());
    shift + u32::from(!(span >> shift).is_below(len))
}

/// Whether the tag bit is free in every key, and a position and `shift` low bits fit beside it.
fn fits_beside_tag<W: Word>(len: usize, extent: Extent<W>, shift: u32) -> bool {
    extent.span() < W::TOP_BIT && (len as u64 - 1).bit_len() + shift < W::BITS
}

/// Visits each run of several elements whose ranks have the same `group`.
pub fn for_groups<W: Word, E: Elements<W> + ?Sized>(
    elements: &mut E,
    order: Order<W>,
    group: impl Fn(W) -> W,
    mut visit: impl FnMut(&mut E),
) {
    let (mut start, len) = (0, elements.len());
    while start < len {
        let group_of = |index| group(order.rank(elements.key(index)));
        let end = (start + 1..len).find(|&index| group_of(index) != group_of(start)).unwrap_or(len);
        if end - start > 1 {
            elements.with_part(start..end, &mut visit);
        }
        start = end;
    }
}

fn extent_of<W: Word, E: Elements<W> + ?Sized>(elements: &E, order: Order<W>) -> Extent<W> {
    (0..elements.len())
        .map(|index| order.rank(elements.key(index)))
        .fold(Extent::EMPTY, Extent::including)
}

/// Moves the lower half of `extent` to the front, and returns how many elements that is.
fn halve<W: Word, E: Elements<W> + ?Sized>(
    elements: &mut E,
    order: Order<W>,
    extent: Extent<W>,
) -> usize {
    elements.partition_one_by_one(|key| order.rank(key) <= extent.midpoint())
}

/// A stable sort for a handful of elements.
pub fn insertion_sort<W: Word, E: Elements<W> + ?Sized>(elements: &mut E, order: Order<W>) {
    for next in 1..elements.len() {
        let rank = order.rank(elements.key(next));
        let mut index = next;
        while index > 0 && order.rank(elements.key(index - 1)) > rank {
            elements.swap(index - 1, index);
            index -= 1;
        }
    }
}
