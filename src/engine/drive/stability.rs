//! Deciding whether stability can make any difference to the result for given rows.

use crate::engine::context::Context;
use crate::engine::plan;
use crate::key::{Order, OrderFlags};
use crate::layout::Rows;
use crate::simd::{Isa, SimdWord};

/// Returns the context for sorting `rows`, and whether they can be sorted as bare keys.
///
/// Without satellite data, equal keys cannot be told apart, so a request for stability is dropped. The
/// exception is floats that tie but differ in their bits: NaNs, and perhaps zeros.
#[inline(always)]
pub fn context_for<W: SimdWord>(
    rows: &mut Rows,
    order: Order<W>,
    flags: OrderFlags,
    stable: bool,
) -> (Context<W>, bool) {
    let plain = Context { isa: Isa::get(), order, stable: false };
    let is_bare = plan::are_bare(&order, rows.as_words::<W>().is_some());
    if !stable {
        return (plain, is_bare);
    }
    let stable = Context { order: order.with_ties(flags), stable, ..plain };
    let has_folded = || order.is_float() && stable.norm_keys(rows).folds_any();
    if rows.row_size() > size_of::<W>() || has_folded() {
        (stable, false)
    } else {
        (plain, is_bare)
    }
}
