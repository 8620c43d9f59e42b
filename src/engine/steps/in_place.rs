//! The steps that finish a part with O(1) words of memory: Cetin's associative permutation sort (see
//! [`halves`]), and a merge sort by rotations.
//!
//! The planner chooses them when the workspace is too small for the usual steps. The associative pass takes
//! linear time, but needs a dense range of keys. The merge sort takes any keys and is stable, at O(n log²
//! n) moves.

use super::comparison::merge_sort;
use super::divide::partition::rows_up_to;
use super::rows::enumeration;
use crate::associative::halves::{self, Window};
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::key::{Extent, Word};
use crate::layout::Rows;
use crate::simd::{self, SimdWord};

// Keys of 8 or 16 bits get no associative pass, since half of such a key could count too few rows.

/// The windows for a pass over `len` rows. The whole range is one window if there is a row, and thus a
/// node, for each value in it. Otherwise `up_to` partitions the rows at the midpoint, into two windows.
fn windows<W: Word>(
    len: usize,
    range: Extent<W>,
    up_to: impl FnOnce(W) -> usize,
) -> [Window<W>; 2] {
    let window = |rows, min, max| Window { rows, delta: min, span: max - min };
    if range.span().is_below(len) {
        return [window(0..len, range.min, range.max), window(len..len, range.max, range.max)];
    }
    let (middle, lower) = (range.midpoint(), up_to(range.midpoint()));
    [window(0..lower, range.min, middle), window(lower..len, middle + W::ONE, range.max)]
}

/// Sorts dense bare keys by one associative pass.
#[inline(never)]
pub fn pass_keys<'a, W: SimdWord>(part: &mut Part<W>) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let range = part.range();
    let (context, keys, _) = part.open_keys()?;
    let (isa, (order, range)) = (context.isa, context.order.simplified_within(range));
    let windows = windows(keys.len(), range, |pivot| simd::partition(isa, keys, order, pivot));
    halves::sort_keys(isa, keys, order, &windows);
    Some(Outcome::Sorted)
}

/// Sorts rows with dense keys by one associative pass.
#[inline(never)]
pub fn pass_rows<'a, W: SimdWord>(part: &mut Part<W>) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let range = part.range();
    let (context, rows, _) = part.open();
    let windows = windows(rows.len(), range, |pivot| rows_up_to(context, rows, pivot));
    halves::sort_rows(context.isa, rows, context.order, &windows, 0);
    Some(Outcome::Sorted)
}

/// The paper's radix variant. A pass orders the rows by all but the `shift` low bits, and each group of
/// rows that agree on those upper bits is then sorted by itself. It is stable.
#[inline(never)]
pub fn radix_pass<'a, W: SimdWord>(
    part: &mut Part<W>,
    shift: u32,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let range = part.range();
    let (context, rows, mut arena) = part.open();
    let (len, window) =
        (rows.len(), Window { rows: 0..rows.len(), delta: range.min, span: range.span() });
    halves::sort_rows(context.isa, rows, context.order, &[window], shift);
    let mut start = 0;
    while start < len {
        let node = |row| (context.norm_keys(rows).get(row) - range.min) >> shift;
        let end = (start + 1..len).find(|&row| node(row) != node(start)).unwrap_or(len);
        if end - start > 1 {
            sort.within(end - start, len).rows(context, rows.slice(start..end), arena.nested());
        }
        start = end;
    }
    Some(Outcome::Sorted)
}

/// The stable sort of last resort for numbers, whose merges need no memory.
pub fn merge_sort<W: SimdWord>(context: &Context<W>, rows: &mut Rows) {
    /// The most rows in a leaf. The enumeration sort is fast for this many with any instruction set.
    const LEAF: usize = 32;
    merge_sort::sort(context, rows, Arena::empty(), &mut |rows, _| {
        (rows.len() <= LEAF).then(|| enumeration::sort_short(context, rows)).is_some()
    })
}
