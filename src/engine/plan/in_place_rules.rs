//! The rules for parts with too little workspace for the usual steps. The last rule of each function
//! always applies, so these rules are also the fallback when all other steps have declined.
//!
//! A *pass* here is one pass of the associative sort (see [`crate::associative`]), a counting sort that
//! keeps its counters inside the array.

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

/// Chooses a step that needs no workspace, for bare keys.
#[inline(never)]
pub(super) fn for_keys<W: SimdWord>(f: &Facts<W>) -> KeyStep<W> {
    use KeyStep::*;
    let suits_pass = |extent| f.len <= PASS_MAX_KEY_BYTES / size_of::<W>() && suits_pass(f, extent);
    if f.budget.trusts_samples() {
        rule!(f: f.len <= UNSAMPLED_QUICKSORT_MAX_KEYS && f.wants_all() => Quicksort(max_short_keys(&f.context)));
        if f.is_worth_a_sample() {
            let sample = need!(&f.sample => Sample);
            // The 32-bit codes overwrite their keys, so they need no memory. Codes of 64-bit keys also
            // leave half of the array free.
            let whole = || Whole::middle_half(sample, f.context.order);
            let are_useful = |span: u32| W::BITS > u32::BITS || (span as usize) < f.len;
            let offset = || f.at_once.then(|| Offset::around(sample, f.context.order)).flatten();
            rule!(f: f.at_once && whole().is_some_and(are_useful) => WholeCodes);
            rule!(f: let Some(offset) = offset() => OffsetCodes(offset));
            if suits_pass(sample.extent()) {
                rule!(f: suits_pass(need!(f.range => Range)) => Pass);
            }
            // Sparse keys stay sparse in every part, so further samples would tell nothing.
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

/// Chooses a step that needs no workspace, for numbers with satellite data.
#[inline(never)]
pub(super) fn for_rows<W: SimdWord>(f: &Facts<W>) -> RowStep<W> {
    use RowStep::*;
    if f.context.stable {
        return stably(f);
    }
    let is_wide = f.row_size >= WIDE_ROW_BYTES;
    let is_cached =
        f.len <= if is_wide { WIDE_PASS_MAX_BYTES } else { PASS_MAX_ROW_BYTES } / f.row_size;
    // Where vectors can partition key-value pairs, quicksort is faster than a pass.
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

/// Chooses a stable step that needs no workspace. A stable partition is so expensive that a pass is
/// preferred even for parts that do not fit in the cache.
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

/// Whether keys in `extent` suit a pass. Each half of the extent must have no more values than the part
/// has nodes, and there must be too many values for a few partitions to separate.
fn suits_pass<W: SimdWord>(f: &Facts<W>, extent: Extent<W>) -> bool {
    f.at_once
        && f.context.order.is_one_to_one()
        && !extent.span().is_below(PASS_MIN_SPAN)
        && halves::fits(f.len, extent.span() >> 1, 0)
}

/// Whether the keys seem dense enough that partitions will produce parts that suit a pass.
fn seems_dense<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    (sample.bulk().span() >> 1).is_below(f.len) && halves::max_len::<W>() >= SAMPLE_MIN_ROWS
}

/// Number of low key bits that a radix pass must leave unsorted for one window of nodes to cover
/// `extent`. Returns `None` if the words have no room to carry that many bits.
fn radix_shift<W: SimdWord>(f: &Facts<W>, extent: Extent<W>) -> Option<u32> {
    let shift = halves::shift_to_fit(f.len, extent.span());
    (f.context.order.is_one_to_one() && halves::fits(f.len, extent.span(), shift)).then_some(shift)
}

/// Whether a sort should use little or none of a freshly mapped workspace, to avoid its page faults.
/// Bare keys are sorted nearly as fast without it. Other rows may not do so: the order of their equal
/// keys would then depend on whether the allocator's pages were fresh.
#[inline(always)]
pub fn avoids_page_faults(are_bare: bool, wants_all: bool) -> bool {
    are_bare && wants_all
}
