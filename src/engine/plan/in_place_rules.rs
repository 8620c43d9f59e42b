//! The rules for parts with too little workspace for the usual steps. The last of them always holds.

use super::facts::Facts;
use super::pivot;
use super::short_rules::{max_short_keys, max_short_rows};
use super::step::NumberStep::{Range, Sample};
use super::step::{KeyStep, RowStep};
use super::tuning::*;
use crate::associative::halves;
use crate::engine::inspect::{self, SAMPLE_LEN};
use crate::engine::names::Name;
use crate::engine::steps::divide::Pivot;
use crate::engine::steps::keys::codes::{Offset, Whole};
use crate::key::Extent;
use crate::simd::SimdWord;

#[inline(never)]
pub(super) fn for_keys<W: SimdWord>(f: &Facts<W>) -> KeyStep<W> {
    use KeyStep::*;
    let suits_pass = |extent| f.len <= PASS_MAX_KEY_BYTES / size_of::<W>() && suits_pass(f, extent);
    if f.budget.trusts_samples() {
        rule!(f: f.len <= UNSAMPLED_QUICKSORT_MAX_KEYS && f.wants_all() => Quicksort(max_short_keys(&f.context)));
        if f.is_worth_a_sample() {
            let sample = need!(&f.sample => Sample);
            // Codes take the place of their keys. Those of 64-bit keys leave half of the array free.
            let whole = || Whole::middle_half(sample, f.context.order);
            let are_useful = |span: u32| W::BITS > u32::BITS || (span as usize) < f.len;
            let offset = || f.at_once.then(|| Offset::around(sample, f.context.order)).flatten();
            rule!(f: f.at_once && whole().is_some_and(are_useful) => WholeCodes);
            rule!(f: let Some(offset) = offset() => OffsetCodes(offset));
            if suits_pass(sample.extent()) {
                rule!(f: suits_pass(need!(f.range => Range)) => Pass);
            }
            // Sparse keys stay so in every part, and further samples would tell nothing.
            let is_short_and_sparse = f.len <= IN_PLACE_QUICKSORT_MAX && !seems_dense(f, sample);
            rule!(f: is_short_and_sparse => Quicksort(max_short_keys(&f.context)));
            rule!(f: true => Partition(pivot::median(sample, f.len)));
        }
        rule!(f: true => Quicksort(max_short_keys(&f.context)));
    }
    let range = need!(f.range => Range);
    rule!(f: suits_pass(range) => Pass);
    Partition(Pivot::UpTo(range.midpoint()))
}

#[inline(never)]
pub(super) fn for_rows<W: SimdWord>(f: &Facts<W>) -> RowStep<W> {
    use RowStep::*;
    if f.context.stable {
        return stably(f);
    }
    let is_wide = f.row_size >= WIDE_ROW_BYTES;
    let is_cached =
        f.len <= if is_wide { WIDE_PASS_MAX_BYTES } else { PASS_MAX_ROW_BYTES } / f.row_size;
    // Pairs that vectors partition are sorted for less than a pass costs.
    let has_vectors = f.pairs_per_vector.is_some();
    let suits_pass = |extent| is_cached && !has_vectors && suits_pass(f, extent);
    if f.budget.trusts_samples() {
        if f.len >= SAMPLE_MIN_ROWS {
            let sample = need!(&f.sample => Sample);
            rule!(f: f.wanted.len() < f.len / 2 => Partition(pivot::by_sample(sample, f.len, &f.wanted)));
            if suits_pass(sample.extent()) {
                rule!(f: suits_pass(need!(f.range => Range)) => Pass);
            }
            let goes_on = f.len > IN_PLACE_QUICKSORT_MAX
                || is_wide
                || (!has_vectors && seems_dense(f, sample));
            rule!(f: goes_on => Partition(pivot::median(sample, f.len)));
        }
        rule!(f: true => Quicksort(max_short_rows(&f.context, f.row_size)));
    }
    let range = need!(f.range => Range);
    rule!(f: suits_pass(range) => Pass);
    Partition(Pivot::UpTo(range.midpoint()))
}

/// A stable partition costs so much that a pass is better even beyond the cache.
fn stably<W: SimdWord>(f: &Facts<W>) -> RowStep<W> {
    use RowStep::*;
    if !f.budget.trusts_samples() || f.len < SAMPLE_LEN {
        return MergeSort;
    }
    let sample = need!(&f.sample => Sample);
    let may_pass = f.at_once && f.wanted.len() >= f.len / 2 && f.len <= STABLE_PASS_MAX_ROWS;
    if may_pass && radix_shift(f, sample.extent()).is_some() {
        let shift = radix_shift(f, need!(f.range => Range));
        rule!(f: shift == Some(0) => Pass);
        rule!(f: let Some(shift @ 1..) = shift => RadixPass(shift));
    }
    rule!(f: true => StablePartition(pivot::by_sample(sample, f.len, &f.wanted)));
    MergeSort
}

/// Whether each half of the extent has a node for each rank, and it has too many ranks for a few
/// partitions to tell apart.
fn suits_pass<W: SimdWord>(f: &Facts<W>, extent: Extent<W>) -> bool {
    f.at_once
        && f.context.order.is_one_to_one()
        && !extent.span().is_below(PASS_MIN_SPAN)
        && halves::fits(f.len, extent.span() >> 1, 0)
}

/// Whether partitions will lead to parts that suit a pass.
fn seems_dense<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    (sample.bulk().span() >> 1).is_below(f.len) && halves::max_len::<W>() >= SAMPLE_MIN_ROWS
}

/// How many low bits have to ride along for one window to hold the extent, if they fit.
fn radix_shift<W: SimdWord>(f: &Facts<W>, extent: Extent<W>) -> Option<u32> {
    let shift = halves::shift_to_fit(f.len, extent.span());
    (f.context.order.is_one_to_one() && halves::fits(f.len, extent.span(), shift)).then_some(shift)
}

/// Whether a sort does without the heap rather than wait for fresh pages. Bare keys are nearly as fast
/// then. Other rows would get equal keys in another order than the same call gives with warm pages.
#[inline(always)]
pub fn avoids_page_faults(are_bare: bool, wants_all: bool) -> bool {
    are_bare && wants_all
}
