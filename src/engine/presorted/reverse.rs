//! Rows that fall all the way.

use crate::engine::context::Context;
use crate::engine::tuning::REVERSED_BYTES;
use crate::layout::Rows;
use crate::simd::{Isa, Relation, SimdWord};

/// Checks and reverses from both ends to the middle, so that each row is loaded once. Returns
/// whether they all fell.
#[inline(never)]
pub fn reverse<W: SimdWord>(context: &Context<W>, rows: &mut Rows) -> bool {
    let breach = Relation::breaking_descent(context.stable);
    let (len, step) = (rows.len(), REVERSED_BYTES.div_ceil(rows.row_size()));
    for done in (0..len / 2).step_by(step) {
        let (count, middle) = (step.min(len / 2 - done), &mut rows.slice(done..len - done));
        let ranks = context.ranks(middle);
        let ends = [0..count + 1, ranks.len() - count - 1..ranks.len()];
        if ends.into_iter().any(|end| ranks.slice(end).any(breach)) {
            // Equal keys get their order back, and runs their length.
            reverse_rows(context.isa, rows, done);
            return false;
        }
        reverse_rows(context.isa, middle, count);
    }
    true
}

/// Swaps each of the first `count` rows with the one as far from the end.
#[inline(never)]
pub fn reverse_rows(isa: Isa, rows: &mut Rows, count: usize) {
    isa.run(
        #[inline(always)]
        move || rows.swap_ends(count),
    );
}
