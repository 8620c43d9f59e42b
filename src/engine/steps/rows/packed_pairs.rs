//! Sorting each 32-bit key together with its 32-bit value, as one 64-bit integer.
//!
//! That saves ordering row indices and then moving the rows. It is not stable, since the values break ties.
//! The planner chooses it for unstable sorts of such pairs in cache, unless they are dense enough to count.
//! It costs a sort of 64-bit bare keys, and a pass each to pack and unpack.

use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::layout::Rows;
use crate::simd::{PairWords, SimdWord};

/// Sorts pairs that are few enough for one sorting network in the vector registers.
#[inline(always)]
pub fn sort_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) {
    let mut pairs = PairWords::new::<W>(context.isa, rows).expect("the planner has asked");
    pairs.sort_short(&context.order.widened());
}

/// Sorts the pairs in the workspace. Declines if the rows are not such pairs, or the arena is too small.
#[inline(never)]
pub fn sort<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let (mut pairs, order) = (PairWords::new::<W>(context.isa, rows)?, context.order.widened());
    let words = pairs.write_norm_keys(order, arena.uninit(pairs.len())?);
    sort.for_packed_keys().sort(context.isa, words, arena);
    pairs.set_norm_keys(order, words);
    Some(Outcome::Sorted)
}
