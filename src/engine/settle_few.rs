//! The settle for a handful of rows: a row's ticket is the number of rows that sort before it.
//!
//! That takes n² comparisons, but they fill vectors, never branch and need no survey. It is stable.

use super::Sorter;
use crate::key::Word;
use crate::layout::{Byte, Rows};
use crate::simd::Lane;

/// Beyond this, the comparisons cost more than setting up a full settle.
pub const MAX_ROWS: usize = 32;
/// Enough for rows of a cache line; wider ones move along cycles.
const SCRATCH_BYTES: usize = 64 * MAX_ROWS;

#[inline(never)]
pub fn sort<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) {
    let (ranks, mut sources) = (sorter.ranks(rows), [0u32; MAX_ROWS]);
    let (len, out) = (ranks.len(), &mut sources);
    sorter.isa.run(
        #[inline(always)]
        move || {
            let mut all = [W::MAX; MAX_ROWS];
            all[..len].iter_mut().enumerate().for_each(|(row, rank)| *rank = ranks.get(row));
            if len <= MAX_ROWS / 2 {
                order_by_counting::<W, { MAX_ROWS / 2 }>(&all, len, out);
            } else {
                order_by_counting::<W, MAX_ROWS>(&all, len, out);
            }
        },
    );
    // SAFETY: ranks with ties broken by row are distinct, so their tickets are a permutation.
    unsafe { rows.permute(&mut sources[..len], u32::MAX, &mut [Byte::uninit(); SCRATCH_BYTES]) }
}

#[inline(always)]
fn order_by_counting<W: Word, const N: usize>(
    ranks: &[W; MAX_ROWS],
    len: usize,
    sources: &mut [u32; MAX_ROWS],
) {
    let mut tickets = [W::ZERO; N];
    for (other, &rank) in ranks[..len].iter().enumerate() {
        // Were the loop below unrolled first, the compiler would vectorise this one instead.
        let other = std::hint::black_box(W::from_index(other));
        for (row, ticket) in tickets.iter_mut().enumerate() {
            let is_before =
                (rank < ranks[row]) | ((rank == ranks[row]) & (other < W::from_index(row)));
            *ticket = *ticket + W::from_index(usize::from(is_before));
        }
    }
    for (row, ticket) in tickets.iter().enumerate().take(len) {
        sources[ticket.index() % MAX_ROWS] = row as u32;
    }
}
