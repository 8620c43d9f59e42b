//! The settle for a handful of rows: a key's run starts after the rows that sort before it.
//!
//! Counting those takes n² comparisons, but they fill vectors, never branch and need no survey.
//! It is stable.

use super::Sorter;
use crate::layout::{Byte, Rows, Unaligned};
use crate::simd::{self, Lane};

/// Beyond this, the comparisons cost more than setting up a full settle.
pub const MAX_ROWS: usize = 32;
/// Enough for rows of a cache line; wider ones move along cycles.
const SCRATCH_BYTES: usize = 64 * MAX_ROWS;

#[inline(never)]
pub fn sort<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) {
    let (len, order, keys) = (rows.len(), sorter.order, rows.keys());
    let (mut ranks, mut starts) = ([W::ZERO; MAX_ROWS], [W::ZERO; MAX_ROWS]);
    let slots = ranks[..len].iter_mut().enumerate();
    if order.is_float() {
        slots.for_each(|(row, rank)| *rank = order.rank(keys.get(row)));
    } else {
        slots.for_each(|(row, rank)| *rank = keys.get(row) ^ order.flip);
    }
    simd::count_lower(sorter.isa, &ranks, len, &mut starts);

    let (mut sources, mut taken) = ([Unaligned(0u32); MAX_ROWS], [0u8; MAX_ROWS]);
    for start in &mut starts[..len] {
        let taken = &mut taken[start.index() % MAX_ROWS];
        *start = *start + W::from_index(std::mem::replace(taken, *taken + 1).into());
    }
    for (row, ticket) in starts[..len].iter().enumerate() {
        sources[ticket.index() % MAX_ROWS].0 = row as u32;
    }
    // SAFETY: the runs tile the rows, and the rows of a run each took another place in it.
    unsafe { rows.permute(&mut sources[..len], u32::MAX, &mut [Byte::uninit(); SCRATCH_BYTES]) }
}
