//! The steps that finish a part with O(1) words of memory: the paper's two passes, and a merge sort.

use super::divide::partition::rows_up_to;
use super::presorted::merge;
use super::rows::enumeration;
use crate::associative::halves::{self, Window};
use crate::associative::{self, insertion_sort};
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::key::{Extent, Word};
use crate::layout::Rows;
use crate::simd::{self, SimdWord};

// Half of a narrow key could number too few rows, so those have no pass.

/// The whole range as one window; or if it has more ranks than there are nodes, its two halves,
/// which `up_to` sets apart.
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

/// The radix variant: a pass on all but the `shift` low bits, and then each group of rows that
/// shared a node. It is stable.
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
    associative::for_groups(
        rows,
        context.order,
        |rank| (rank - range.min) >> shift,
        |group| {
            if group.len() <= associative::INSERTION_MAX {
                insertion_sort(group, context.order);
            } else {
                sort.within(group.len(), len).rows(
                    context,
                    group.slice(0..group.len()),
                    arena.nested(),
                );
            }
        },
    );
    Some(Outcome::Sorted)
}

#[inline(never)]
pub fn tagged_pass<'a, W: SimdWord>(part: &mut Part<W>) -> Option<Outcome<'a>> {
    let (context, rows, _) = part.open();
    associative::sort(rows, context.order);
    Some(Outcome::Sorted)
}

/// The stable sort of last resort: O(n log² n) time.
pub fn merge_sort<'a, W: SimdWord>(part: &mut Part<W>) -> Option<Outcome<'a>> {
    let (context, rows, arena) = part.open();
    merge_sort_rows(context, rows.slice(0..rows.len()), arena);
    Some(Outcome::Sorted)
}

pub fn merge_sort_rows<W: SimdWord>(context: &Context<W>, mut rows: Rows, mut arena: Arena) {
    /// This many rows are enumerated quickly with any vectors.
    const LEAF: usize = 32;
    let len = rows.len();
    if len <= LEAF {
        return enumeration::sort_short(context, &mut rows);
    }
    merge_sort_rows(context, rows.slice(0..len / 2), arena.nested());
    merge_sort_rows(context, rows.slice(len / 2..len), arena.nested());
    merge::merge(context, rows, len / 2, arena, merge::Scalars);
}
