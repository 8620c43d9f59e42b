//! The enumeration sort (Knuth's "comparison counting"): a row's position is the number of rows that sort
//! before it.
//!
//! Counting those takes n² comparisons, but they fill vectors and never branch, so the planner chooses it
//! for the shortest arrays of rows. It is stable, and needs no workspace.

use crate::engine::context::Context;
use crate::layout::{Byte, Keys, Places, Rows};
use crate::simd::{Enumeration, SimdWord};
use core::mem::MaybeUninit;

/// The most rows that are enumerated. Beyond it, the comparisons cost more than sorting packed keys.
pub const ENUMERATION_MAX_ROWS: usize = 128;
/// The size of the stack buffer through which a column of a few rows moves: what AVX-512's registers hold.
const SHORT_SCRATCH_BYTES: usize = 2 << 10;

/// Sorts at most [`ENUMERATION_MAX_ROWS`] rows. Rows that do not fit in the scratch follow the
/// permutation's cycles.
#[inline(never)]
pub fn sort_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) {
    let (enumeration, scratch) =
        (&mut Enumeration::new(), &mut [Byte::uninit(); SHORT_SCRATCH_BYTES]);
    let places = find(context, rows.keys(), enumeration);
    rows.place(places, &mut [MaybeUninit::uninit(); ENUMERATION_MAX_ROWS], scratch);
}

/// Calls `take` with the sorted position of each of at most [`ENUMERATION_MAX_ROWS`] keys.
#[inline(always)]
pub fn with_places<W: SimdWord>(context: &Context<W>, keys: Keys<W>, take: impl FnOnce(Places<W>)) {
    take(find(context, keys, &mut Enumeration::new()));
}

#[inline(always)]
fn find<'a, W: SimdWord>(
    context: &Context<W>,
    keys: Keys<W>,
    enumeration: &'a mut Enumeration<W, ENUMERATION_MAX_ROWS>,
) -> Places<'a, W> {
    let (len, order) = (keys.len(), context.order);
    if !order.is_plain() {
        enumeration.set_norm_keys(len, |row| order.norm_key(keys.get(row)));
    } else {
        enumeration.set_norm_keys(len, |row| keys.get(row) ^ order.flip);
    }
    enumeration.find(context.isa)
}
