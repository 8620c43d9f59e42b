//! The settle for a handful of rows: each goes after the rows that sort before it.
//!
//! Counting those takes n² comparisons, but they fill vectors, never branch and need no survey.
//! It is stable.

use super::Sorter;
use crate::layout::{Byte, Rows, Unaligned};
use crate::simd::{Lane, Places};

/// Beyond this, the comparisons cost more than setting up a full settle.
pub const MAX_ROWS: usize = 32;
/// Enough for rows of a cache line; wider ones move along cycles.
const SCRATCH_BYTES: usize = 64 * MAX_ROWS;

#[inline(never)]
pub fn sort<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) {
    let (len, order, keys) = (rows.len(), sorter.order, rows.keys());
    let mut places = Places::<W>::new();
    if order.is_float() {
        places.set_ranks(len, |row| order.rank(keys.get(row)));
    } else {
        places.set_ranks(len, |row| keys.get(row) ^ order.flip);
    }
    let mut sources = [Unaligned(0u16); MAX_ROWS];
    for (row, place) in places.find(sorter.isa, len).iter().enumerate() {
        sources[place.index() % MAX_ROWS].0 = row as u16;
    }
    // SAFETY: each row has another place, below `len`.
    unsafe { rows.permute(&mut sources[..len], u16::MAX, &mut [Byte::uninit(); SCRATCH_BYTES]) }
}
