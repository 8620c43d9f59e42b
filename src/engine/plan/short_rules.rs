//! The rules for short arrays, whose rows are too few to repay a sample or a workspace.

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

/// Whether `len` rows are few enough to sort in scalar registers, as
/// [`ShortRowStep::ScalarEnumeration`] does. That costs less than finding out anything else about them.
#[inline(always)]
pub fn are_few<W: SimdWord>(len: usize) -> bool {
    len <= few_max::<W>()
}

/// Chooses a step for a short array of key-value pairs, where sorting costs less than setting up any
/// other step. Requires more rows than [`are_few`] accepts.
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
    // A sorting network moves pairs as it compares them, but it is not stable.
    rule!(known: !stable && PairWords::has_lanes(isa) && len <= simd::short_max::<u64>(isa) => PairNetwork);
    let most = (PAIR_ENUMERATION_MAX_VECTORS * W::lanes(isa)).min(simd::MAX_ENUMERATED_PAIRS);
    rule!(known: len <= most => PairEnumeration);
    None
}

/// Whether each row is a key with one value of the same size, in a one-to-one order, and the key's
/// width has kernels for such pairs.
#[inline(always)]
pub(super) fn are_pairs<W: SimdWord>(rows: &Rows, order: &Order<W>) -> bool {
    (const { few_max::<W>() > 1 }) && order.is_one_to_one() && rows.pairs().is_some()
}

/// Whether a step for short arrays takes `len` rows, whatever their layout.
#[inline(always)]
pub fn has_short_step(len: usize) -> bool {
    len <= UNSAMPLED_ENUMERATION_MAX_ROWS
}

/// Whether any step for short arrays might take `len` rows. The bitonic sort takes the most.
#[inline(always)]
pub fn may_be_short(len: usize) -> bool {
    len <= UNSAMPLED_BITONIC_MAX_KEYS
}

/// Whether a short array of `len` rows gets a presortedness check before it is sorted.
#[inline(always)]
pub fn gets_short_check(len: usize) -> bool {
    len > UNCHECKED_MAX_ROWS && may_be_short(len) && Known::nothing().allows(Name::Verify)
}

/// Chooses a step to try before the usual short sort, if the presortedness check found the rows nearly
/// in order or in reverse order.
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

/// Whether inserting a few out-of-place rows is cheaper than sorting. An insertion shifts all rows
/// between two positions, while a sort of wide rows moves none that is already in place.
#[inline(always)]
fn is_worth_shifting<W>(len: usize, row_size: usize) -> bool {
    row_size < WIDE_ROW_BYTES && len * (2 * row_size - size_of::<W>()) >= INSERTION_MIN_BYTES
}

/// Whether the vectors are wide enough for the bitonic sort.
#[inline(always)]
pub(super) fn has_bitonic<W: SimdWord>(context: &Context<W>) -> bool {
    u32::lanes(context.isa) >= simd::BITONIC_MIN_LANES
}

/// Whether an argsort of `len` keys uses [`ShortRowStep::Enumeration`].
#[inline(always)]
pub fn enumerates_indices<W: SimdWord>(context: &Context<W>, len: usize) -> bool {
    len <= max_enumerated(context).min(WIDE_ENUMERATION_MAX_ROWS)
        && Known::nothing().allows(Name::Enumeration)
}

/// Chooses the step for `len` bare keys, or returns `None` if they are too many for a short step.
#[inline(always)]
pub fn short_keys<W: SimdWord>(context: &Context<W>, len: usize) -> Option<ShortKeyStep> {
    // Keys that fit in the registers are sorted there. No other step takes that few.
    if len <= simd::short_max::<W>(context.isa) {
        return Some(ShortKeyStep::Network);
    }
    (len <= max_short_keys(context)).then_some(ShortKeyStep::Bitonic)
}

/// Questions that a few sample keys answer about a short array. Each answer costs time, so it is
/// computed only when a rule asks.
pub trait ShortSample {
    /// Whether some keys seem to be frequent.
    fn shows_ties(&self) -> bool;
    /// Whether some distinct keys seem to share the prefix by which a bitonic sort would order them.
    fn shows_clusters(&self) -> bool;
}

/// Returns `step`, or a quicksort if that is faster for these bare keys. A sorting network takes as
/// long for few distinct values as for many, so frequent keys are partitioned first. Wide keys are
/// partitioned if they are too few or too clustered to repay sorting by prefixes.
#[inline(always)]
pub fn keys_unless_partitioned<W: SimdWord>(
    step: ShortKeyStep,
    context: &Context<W>,
    len: usize,
    sample: impl ShortSample,
) -> ShortKeyStep {
    use ShortKeyStep::*;
    let (known, network, is_wide) =
        (Known::nothing(), simd::short_max::<W>(context.isa), W::BITS > u32::BITS);
    // There is no vector partition for narrow keys, or for as few keys as one network takes.
    if matches!(step, Bitonic) && W::BITS >= u32::BITS {
        rule!(known: sample.shows_ties() => TiedQuicksort(network));
        rule!(known: is_wide && 4 * len <= PREFIXES_MIN_QUARTERS * network => Quicksort(network));
        let are_clustered = || len <= CLUSTERED_QUICKSORT_MAX_KEYS && sample.shows_clusters();
        rule!(known: is_wide && are_clustered() => Quicksort(network));
    }
    step
}

/// Returns `step`, or a quicksort if the rows seem to have frequent keys. Sorting packed keys takes as
/// long for few distinct values as for many, while partitions finish equal keys early.
#[inline(always)]
pub fn rows_unless_partitioned<W: SimdWord>(
    step: ShortRowStep,
    context: &Context<W>,
    len: usize,
    sample: impl ShortSample,
) -> ShortRowStep {
    use ShortRowStep::*;
    let (known, may_partition) = (
        Known::nothing(),
        matches!(step, ShortPackedKeys) && len > TIED_SHORT_ROWS && !context.stable,
    );
    rule!(known: may_partition && sample.shows_ties() => TiedQuicksort(TIED_SHORT_ROWS));
    step
}

/// The length at which a quickselect of bare keys stops partitioning and sorts what is left.
#[inline(always)]
pub(super) fn selected_max<W: SimdWord>(context: &Context<W>) -> usize {
    simd::partitioned_min::<W>(context.isa).min(simd::short_max::<W>(context.isa))
}

/// Decides whether `len` bare keys, of which `wanted` are needed, get a quickselect without being
/// sampled. If so, returns the length at which it stops partitioning.
#[inline(always)]
pub fn short_select<W: SimdWord>(context: &Context<W>, len: usize, wanted: usize) -> Option<usize> {
    let enough = selected_max(context);
    // One sorting network for up to twice that length costs less than a partition and a smaller
    // network.
    let least = (2 * enough).min(simd::short_max::<W>(context.isa));
    let suits = W::BITS >= u32::BITS
        && wanted < len
        && (least + 1..=UNSAMPLED_SELECT_MAX_KEYS).contains(&len)
        && wanted <= enough / 2;
    (suits && Known::nothing().allows(Name::Quickselect)).then_some(enough)
}

/// The most bare keys that are cheaper to sort outright than to sample.
#[inline(always)]
pub(super) fn max_short_keys<W: SimdWord>(context: &Context<W>) -> usize {
    let is_bitonic = has_bitonic(context) && Known::nothing().allows(Name::Bitonic);
    if is_bitonic { UNSAMPLED_BITONIC_MAX_KEYS } else { simd::short_max::<W>(context.isa) }
}

/// Chooses the step for rows with satellite data, or returns `None` if they are too many for a short
/// step.
#[inline(always)]
pub fn short_rows<W: SimdWord>(context: &Context<W>, rows: &Rows) -> Option<ShortRowStep> {
    use ShortRowStep::*;
    let (known, len) = (Known::nothing(), rows.len());
    if are_few::<W>(len) {
        return Some(ScalarEnumeration);
    }
    ask!(few_rows(context.isa, rows, &context.order, context.stable));
    // A few partitions reduce pairs to the size of a network for less than packing keys with indices
    // costs.
    let has_network = || {
        !context.stable
            && are_pairs(rows, &context.order)
            && PairWords::takes::<W>(context.isa, rows)
    };
    let may_partition = len <= UNSAMPLED_QUICKSORT_MAX_KEYS && known.allows(Name::PairNetwork);
    rule!(known: may_partition && has_network() => Quicksort(simd::short_max::<u64>(context.isa)));
    // Up to this length, enumeration is chosen whatever the width of the vectors.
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

/// The most rows of `row_size` bytes that some step sorts without a workspace or a sample.
pub(super) fn max_short_rows<W: SimdWord>(context: &Context<W>, row_size: usize) -> usize {
    max_short_packed_keys(context, row_size).max(max_enumerated(context))
}

/// The most rows for an enumeration sort. It compares each key with all others, so for more rows any
/// other step is faster.
fn max_enumerated<W: SimdWord>(context: &Context<W>) -> usize {
    let most = if W::BITS > u32::BITS { WIDE_ENUMERATION_MAX_ROWS } else { ENUMERATION_MAX_ROWS };
    (ENUMERATION_MAX_VECTORS * context.lanes()).clamp(UNSAMPLED_ENUMERATION_MAX_ROWS, most)
}
