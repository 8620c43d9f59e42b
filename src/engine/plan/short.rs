//! The rules for rows that are too few to be worth a look.

use super::facts::Known;
use crate::engine::context::Context;
use crate::engine::step::{Name, Step};
use crate::engine::tuning::*;
use crate::layout::Rows;
use crate::simd::{self, PairWords, SimdWord};

#[inline(always)]
pub fn short_keys<W: SimdWord>(context: &Context<W>, len: usize) -> Option<Step<W>> {
    // Keys that fit in the registers are sorted there. No other step takes so few.
    (len <= simd::short_max::<W>(context.isa)).then_some(Step::Network)
}

#[inline(always)]
pub fn short_rows<W: SimdWord>(context: &Context<W>, rows: &Rows) -> Option<Step<W>> {
    let (known, len) = (Known::nothing(), rows.len());
    if len <= INSERTION_MAX_ROWS {
        return Some(Step::Insertion);
    }
    let is_pair_network =
        || PairWords::takes::<W>(context.isa, rows) && len <= simd::short_max::<u64>(context.isa);
    // A network moves pairs as it compares them, but does not keep equal keys in order.
    rule!(known: !context.stable && context.order.is_one_to_one() && is_pair_network() => PairNetwork);
    // So few rows are cheap with any vectors.
    rule!(known: len <= BLIND_ENUMERATION_MAX_ROWS => Enumeration);
    None
}

/// With more rows than this, comparing each key with all others costs more than any other step.
pub fn max_enumerated<W: SimdWord>(context: &Context<W>) -> usize {
    (ENUMERATION_MAX_VECTORS * context.lanes())
        .clamp(BLIND_ENUMERATION_MAX_ROWS, ENUMERATION_MAX_ROWS)
}
