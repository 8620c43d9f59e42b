//! Sorting each 32-bit key with its 32-bit value as one 64-bit word.
//!
//! That saves ordering row numbers and then moving the rows. It is not stable.

use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::layout::Rows;
use crate::simd::{PairWords, SimdWord};

/// Takes pairs that fit in the registers.
#[inline(always)]
pub fn sort_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) {
    let mut pairs = PairWords::new::<W>(context.isa, rows).expect("the planner has asked");
    pairs.sort_short(&context.order.widened());
}

#[inline(never)]
pub fn sort<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let (mut pairs, order) = (PairWords::new::<W>(context.isa, rows)?, context.order.widened());
    let words = pairs.write_norm_keys(order, arena.uninit(pairs.len())?);
    sort.for_packed_keys().sort(context.isa, words, arena);
    pairs.set_norm_keys(order, words);
    Some(Outcome::Sorted)
}
