//! The rules for rows that are too few to be worth a sample or a workspace.

use super::facts::Known;
use super::step::{ShortKeyStep, ShortPresortedStep, ShortRowStep};
use super::tuning::*;
use crate::engine::context::Context;
use crate::engine::inspect::ShortPresortedness;
use crate::engine::names::Name;
use crate::engine::steps::keys::bitonic::UNSAMPLED_BITONIC_MAX_KEYS;
use crate::engine::steps::packed_keys::{STACK_PACKED_MAX_ROWS, STACK_PACKED_SCRATCH_BYTES};
use crate::engine::steps::rows::enumeration::ENUMERATION_MAX_ROWS;
use crate::key::Order;
use crate::layout::{Rows, few_max};
use crate::simd::{self, Isa, PairWords, SimdWord};

/// Whether [`ShortRowStep::ScalarEnumeration`] takes this many rows, which costs less than finding out
/// anything else about them.
#[inline(always)]
pub fn are_few<W: SimdWord>(len: usize) -> bool {
    len <= few_max::<W>()
}

/// The steps for pairs that cost less than setting up for any other. Takes more than a few.
#[inline(always)]
pub fn few_rows<W: SimdWord>(
    isa: Isa,
    rows: &Rows,
    order: &Order<W>,
    stable: bool,
) -> Option<ShortRowStep> {
    use ShortRowStep::*;
    let (known, len) = (Known::nothing(), rows.len());
    if !are_pairs(rows, order) {
        return None;
    } else if W::BITS != u32::BITS {
        rule!(known: len <= UNSAMPLED_ENUMERATION_MAX_ROWS => PairEnumeration);
        return None;
    }
    // A network moves pairs as it compares them, but does not keep equal keys in order.
    rule!(known: !stable && PairWords::has_lanes(isa) && len <= simd::short_max::<u64>(isa) => PairNetwork);
    let most = (PAIR_ENUMERATION_MAX_VECTORS * W::lanes(isa)).min(simd::MAX_ENUMERATED_PAIRS);
    rule!(known: len <= most => PairEnumeration);
    None
}

#[inline(always)]
pub(super) fn are_pairs<W: SimdWord>(rows: &Rows, order: &Order<W>) -> bool {
    (const { few_max::<W>() > 1 }) && order.is_one_to_one() && rows.pairs().is_some()
}

/// Whether this many rows have a step for short arrays, whatever their layout.
#[inline(always)]
pub fn has_short_step(len: usize) -> bool {
    len <= UNSAMPLED_ENUMERATION_MAX_ROWS
}

/// No step for short arrays takes more rows.
#[inline(always)]
pub fn may_be_short(len: usize) -> bool {
    len <= UNSAMPLED_BITONIC_MAX_KEYS
}

/// Whether this many rows are first checked for order.
#[inline(always)]
pub fn gets_short_check(len: usize) -> bool {
    len > UNCHECKED_MAX_ROWS && may_be_short(len) && Known::nothing().allows(Name::Verify)
}

/// The step to try before the one for short rows, if they may be nearly in order or in reverse order.
#[inline(always)]
pub fn after_short_check<W: SimdWord>(
    short_presortedness: ShortPresortedness,
    rows: &Rows,
) -> Option<ShortPresortedStep> {
    use ShortPresortedStep::*;
    let (known, len) = (Known::nothing(), rows.len());
    match short_presortedness {
        ShortPresortedness::Falls => {
            rule!(known: len * rows.row_size() >= REVERSE_MIN_BYTES => Reverse)
        }
        ShortPresortedness::RisesTo(row) => {
            rule!(known: is_worth_shifting::<W>(len, rows.row_size()) => Insertion(row as usize))
        }
        ShortPresortedness::Sorted | ShortPresortedness::Unsorted => {}
    }
    None
}

/// An insertion shifts all rows between two places, while a sort moves no wide row that is in place.
#[inline(always)]
fn is_worth_shifting<W>(len: usize, row_size: usize) -> bool {
    row_size < WIDE_ROW_BYTES && len * (2 * row_size - size_of::<W>()) >= INSERTION_MIN_BYTES
}

/// Whether the vectors are wide enough for the bitonic sort.
#[inline(always)]
pub(super) fn has_bitonic<W: SimdWord>(context: &Context<W>) -> bool {
    u32::lanes(context.isa) >= simd::BITONIC_MIN_LANES
}

/// Whether the indices of this many keys come from [`ShortRowStep::Enumeration`].
#[inline(always)]
pub fn enumerates_indices<W: SimdWord>(context: &Context<W>, len: usize) -> bool {
    len <= max_enumerated(context).min(WIDE_ENUMERATION_MAX_ROWS)
        && Known::nothing().allows(Name::Enumeration)
}

#[inline(always)]
pub fn short_keys<W: SimdWord>(context: &Context<W>, len: usize) -> Option<ShortKeyStep> {
    // Keys that fit in the registers are sorted there. No other step takes that few.
    if len <= simd::short_max::<W>(context.isa) {
        return Some(ShortKeyStep::Network);
    }
    (len <= max_short_keys(context)).then_some(ShortKeyStep::Bitonic)
}

/// What a few picks from a short array say. Each answer costs time, so only a rule asks for it.
pub trait Picks {
    fn show_ties(&self) -> bool;
    fn show_clusters(&self) -> bool;
}

/// A short `step` takes as long for few values as for many, so frequent keys are partitioned first.
/// So are wide keys that would not repay their prefixes.
#[inline(always)]
pub fn keys_unless_partitioned<W: SimdWord>(
    step: ShortKeyStep,
    context: &Context<W>,
    len: usize,
    picks: impl Picks,
) -> ShortKeyStep {
    use ShortKeyStep::*;
    let (known, network, is_wide) =
        (Known::nothing(), simd::short_max::<W>(context.isa), W::BITS > u32::BITS);
    // No vector partitions narrow keys, or fewer than a network takes.
    if matches!(step, Bitonic) && W::BITS >= u32::BITS {
        rule!(known: picks.show_ties() => TiedQuicksort(network));
        rule!(known: is_wide && 4 * len <= PREFIXES_MIN_QUARTERS * network => Quicksort(network));
        let are_clustered = || len <= CLUSTERED_QUICKSORT_MAX_KEYS && picks.show_clusters();
        rule!(known: is_wide && are_clustered() => Quicksort(network));
    }
    step
}

/// The same for rows.
#[inline(always)]
pub fn rows_unless_partitioned<W: SimdWord>(
    step: ShortRowStep,
    context: &Context<W>,
    len: usize,
    picks: impl Picks,
) -> ShortRowStep {
    use ShortRowStep::*;
    let (known, may_partition) = (
        Known::nothing(),
        matches!(step, ShortPackedKeys) && len > TIED_SHORT_ROWS && !context.stable,
    );
    rule!(known: may_partition && picks.show_ties() => TiedQuicksort(TIED_SHORT_ROWS));
    step
}

/// A select partitions bare keys until no more than this many are left.
#[inline(always)]
pub(super) fn selected_max<W: SimdWord>(context: &Context<W>) -> usize {
    simd::partitioned_min::<W>(context.isa).min(simd::short_max::<W>(context.isa))
}

/// That number, if `len` bare keys get a quickselect for the `wanted` ones without a look at them.
#[inline(always)]
pub fn short_select<W: SimdWord>(context: &Context<W>, len: usize, wanted: usize) -> Option<usize> {
    let enough = selected_max(context);
    // A network for twice as many costs less than one partition and a shorter one.
    let least = (2 * enough).min(simd::short_max::<W>(context.isa));
    let suits = W::BITS >= u32::BITS
        && wanted < len
        && (least + 1..=UNSAMPLED_SELECT_MAX_KEYS).contains(&len)
        && wanted <= enough / 2;
    (suits && Known::nothing().allows(Name::Quickselect)).then_some(enough)
}

/// Up to this many keys are sorted for less than it costs to look at them.
#[inline(always)]
pub(super) fn max_short_keys<W: SimdWord>(context: &Context<W>) -> usize {
    let is_bitonic = has_bitonic(context) && Known::nothing().allows(Name::Bitonic);
    if is_bitonic { UNSAMPLED_BITONIC_MAX_KEYS } else { simd::short_max::<W>(context.isa) }
}

#[inline(always)]
pub fn short_rows<W: SimdWord>(context: &Context<W>, rows: &Rows) -> Option<ShortRowStep> {
    use ShortRowStep::*;
    let (known, len) = (Known::nothing(), rows.len());
    if are_few::<W>(len) {
        return Some(ScalarEnumeration);
    }
    ask!(few_rows(context.isa, rows, &context.order, context.stable));
    // A few partitions bring pairs down to a network for less than their row numbers cost.
    let has_network = || {
        !context.stable
            && are_pairs(rows, &context.order)
            && PairWords::takes::<W>(context.isa, rows)
    };
    let may_partition = len <= UNSAMPLED_QUICKSORT_MAX_KEYS && known.allows(Name::PairNetwork);
    rule!(known: may_partition && has_network() => Quicksort(simd::short_max::<u64>(context.isa)));
    // These are few enough for any vectors.
    rule!(known: len <= UNSAMPLED_ENUMERATION_MAX_ROWS => Enumeration);
    let most = || max_short_packed_keys(context, rows.widest_column());
    rule!(known: len > UNSAMPLED_ENUMERATION_MAX_ROWS && len <= most() => ShortPackedKeys);
    rule!(known: len <= max_enumerated(context) => Enumeration);
    None
}

/// The most rows for [`ShortRowStep::ShortPackedKeys`], whose scratch has to hold their `widest` column.
#[inline(always)]
fn max_short_packed_keys<W: SimdWord>(context: &Context<W>, widest: usize) -> usize {
    if !has_bitonic(context) || !Known::nothing().allows(Name::ShortPackedKeys) {
        0
    } else if widest <= STACK_PACKED_SCRATCH_BYTES / STACK_PACKED_MAX_ROWS {
        STACK_PACKED_MAX_ROWS
    } else {
        STACK_PACKED_SCRATCH_BYTES / widest
    }
}

/// The most rows that some step sorts without a workspace or a look at them.
pub(super) fn max_short_rows<W: SimdWord>(context: &Context<W>, row_size: usize) -> usize {
    max_short_packed_keys(context, row_size).max(max_enumerated(context))
}

/// With more rows than this, comparing each key with all others costs more than any other step.
fn max_enumerated<W: SimdWord>(context: &Context<W>) -> usize {
    let most = if W::BITS > u32::BITS { WIDE_ENUMERATION_MAX_ROWS } else { ENUMERATION_MAX_ROWS };
    (ENUMERATION_MAX_VECTORS * context.lanes()).clamp(UNSAMPLED_ENUMERATION_MAX_ROWS, most)
}
