//! The rules for rows that are too few to be worth a look.

use super::facts::Known;
use crate::engine::context::Context;
use crate::engine::step::{Name, Step};
use crate::engine::tuning::*;
use crate::layout::{Rows, few_max};
use crate::simd::{self, PairWords, SimdWord};

/// Whether [`Step::ScalarEnumeration`] takes so many rows, which costs less than finding out
/// anything else about them.
#[inline(always)]
pub fn are_few<W: SimdWord>(len: usize) -> bool {
    len <= few_max::<W>()
}

/// Whether so many rows may go to a step for short ones, and so are first checked for order.
#[inline(always)]
pub fn is_glanced_at<W: SimdWord>(context: &Context<W>, len: usize) -> bool {
    len > GLANCE_MIN_ROWS
        && len <= simd::short_max::<W>(context.isa).max(BLIND_ENUMERATION_MAX_ROWS)
        && Known::nothing().allows(Name::Verify)
}

/// Whether the indices of so many keys come from [`Step::Enumeration`].
#[inline(always)]
pub fn enumerates_indices<W: SimdWord>(context: &Context<W>, len: usize) -> bool {
    len <= max_enumerated(context).min(WIDE_ENUMERATION_MAX_ROWS)
        && Known::nothing().allows(Name::Enumeration)
}

#[inline(always)]
pub fn short_keys<W: SimdWord>(context: &Context<W>, len: usize) -> Option<Step<W>> {
    // Keys that fit in the registers are sorted there. No other step takes so few.
    (len <= simd::short_max::<W>(context.isa)).then_some(Step::Network)
}

#[inline(always)]
pub fn short_rows<W: SimdWord>(context: &Context<W>, rows: &Rows) -> Option<Step<W>> {
    let (known, len) = (Known::nothing(), rows.len());
    if are_few::<W>(len) {
        return Some(Step::ScalarEnumeration);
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
    let most = if W::BITS > u32::BITS { WIDE_ENUMERATION_MAX_ROWS } else { ENUMERATION_MAX_ROWS };
    (ENUMERATION_MAX_VECTORS * context.lanes()).clamp(BLIND_ENUMERATION_MAX_ROWS, most)
}
