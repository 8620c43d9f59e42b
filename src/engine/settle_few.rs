//! The settle for a handful of rows: each goes after the rows that sort before it.
//!
//! Counting those takes n² comparisons, but they fill vectors and never branch. It is stable.

use super::survey::{Survey, survey};
use super::{Sorter, limit};
use crate::layout::{Byte, Rows};
use crate::simd::{Isa, Lane, Places};
use core::mem::MaybeUninit;

/// With more vectors of keys than this, the comparisons cost more than setting up a full settle.
const MAX_VECTORS: usize = limit(16, 5);
/// So many rows are cheap with any vectors, and not worth a survey.
const CHEAP_ROWS: usize = 32;
/// This bounds the stack.
const MAX_ROWS: usize = 128;
/// Rows that need more move along cycles.
const SCRATCH_BYTES: usize = 4 << 10;

#[inline(always)]
pub fn max_rows<W: Lane>(isa: Isa) -> usize {
    (MAX_VECTORS * W::lanes(isa)).clamp(CHEAP_ROWS, MAX_ROWS)
}

#[inline(never)]
pub fn sort<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) {
    if rows.len() > CHEAP_ROWS && survey(sorter, rows) == Survey::Sorted {
        return;
    }
    let (len, order, keys) = (rows.len(), sorter.order, rows.keys());
    let mut places = Places::<W, MAX_ROWS>::new();
    if order.is_float() {
        places.set_ranks(len, |row| order.rank(keys.get(row)));
    } else {
        places.set_ranks(len, |row| keys.get(row) ^ order.flip);
    }
    let (spare, scratch) =
        (&mut [MaybeUninit::uninit(); MAX_ROWS], &mut [Byte::uninit(); SCRATCH_BYTES]);
    // SAFETY: each row has another place, below `len`.
    unsafe { rows.place(places.find(sorter.isa), spare, scratch) }
}
