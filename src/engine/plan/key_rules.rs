//! The rules for bare keys. With no satellite data to move, keys can be counted and rewritten, and
//! partitioned a whole vector at a time.

use super::facts::Facts;
use super::short_rules::{has_bitonic, selected_max};
use super::step::{
    KeyStep::{self, *},
    NumberStep::{Distribute, Range, Sample},
    SharedStep::*,
};
use super::tuning::*;
use super::{in_place_rules, order_rules, pivot};
use crate::engine::inspect::{self, Digit, SAMPLE_LEN};
use crate::engine::names::Name;
use crate::engine::steps::divide::distribution::Request;
use crate::engine::steps::keys::bitonic;
use crate::engine::steps::keys::buckets::{self, bucket_count};
use crate::engine::steps::keys::codes::{Offset, Whole};
use crate::engine::steps::keys::counting::COUNTER_COPIES;
use crate::engine::steps::keys::few_values::{FEW_VALUES, KEYS_PER_MISSED_VALUE, compared_max};
use crate::key::{Extent, Order};
use crate::simd::{self, MAX_LANES, SimdWord};

/// Whether rows are sorted as bare keys. `are_words` says that they are aligned keys with no satellite
/// data. The order must also be one-to-one, and keys too wide for any vector are faster as general
/// rows.
#[inline(always)]
pub fn are_bare<W: SimdWord>(order: &Order<W>, are_words: bool) -> bool {
    W::BITS <= u64::BITS && order.is_one_to_one() && are_words
}

/// Chooses the next step for a part of bare keys.
#[inline(never)]
pub fn for_keys<W: SimdWord>(f: &Facts<W>) -> KeyStep<W> {
    ask!(order_rules::if_presorted(f));
    // A quickselect skips the side of each partition that is not wanted. Keys narrower than 32 bits
    // have no fast partition.
    let most_wanted = f.len / if f.wants_scattered { KEYS_PER_SPANNED } else { 2 };
    let selects = f.wanted.len() < most_wanted && W::BITS >= u32::BITS;
    rule!(f: selects && f.budget.trusts_samples() => Quickselect(selected_max(&f.context)));
    if f.lacks_memory() {
        return in_place_rules::for_keys(f);
    } else if !f.budget.trusts_samples() {
        return by_range(f);
    }
    ask!(without_a_sample(f));
    let sample = need!(&f.sample => Sample);
    ask!(for_team(f, sample));
    ask!(if_few_values(f, sample));
    let closes_in = f.wants_scattered && f.partitions_are_fast() && !seems_dense(f, sample);
    rule!(f: closes_in => Partition(pivot::median(sample, f.len)));
    ask!(if_narrower_codes(f, sample));
    ask!(if_in_cache(f, sample));
    divide(f, sample)
}

/// Chooses a step for keys about which a sample could tell nothing, or that are too few to repay one.
#[inline(always)]
fn without_a_sample<W: SimdWord>(f: &Facts<W>) -> Option<KeyStep<W>> {
    let (network, has_bitonic) = (simd::short_max::<W>(f.context.isa), has_bitonic(&f.context));
    rule!(f: has_bitonic && W::BITS < u32::BITS && !is_dense(f.len, W::MAX) => Bitonic);
    let are_few_packed_keys = f.known.are_packed_keys && f.len <= UNSAMPLED_BITONIC_MAX_PACKED_KEYS;
    rule!(f: has_bitonic && W::BITS == u32::BITS && are_few_packed_keys => Bitonic);
    rule!(f: f.len <= UNSAMPLED_QUICKSORT_MAX_KEYS && f.networks() <= QUICKSORT_NETWORKS => Quicksort(network));
    if f.is_worth_a_sample() {
        return None;
    }
    ask!(counting(f, need!(f.range => Range), false));
    rule!(f: true => Quicksort(network));
    Some(by_range(f))
}

/// Chooses a step if a few distinct values make up most of the keys.
#[inline(always)]
fn if_few_values<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> Option<KeyStep<W>> {
    // Equality counting is preferred if the sample seems to hold every value. A sample with only one
    // value says nothing about the others.
    let has_others = || {
        !(2..=FEW_VALUES).contains(&sample.distinct)
            || sample.singles() > 0
            || !f.allows(Name::EqualityCounting)
    };
    let may_drop = f.at_once && f.partitions_are_fast() && sample.repeats() && has_others();
    // Every other step would do its full work for each copy of a very frequent key.
    rule!(f: let Some(norm_key) = may_drop.then(|| sample.heavy_norm_key()).flatten() => HeavyKey(norm_key));
    if !may_recode(f, sample) {
        return None;
    }
    rule!(f: has_few_values(f, sample) => EqualityCounting);
    let repeats_much = sample.distinct <= SAMPLE_LEN / 2;
    rule!(f: let Some(slots) = hash_slots(f, sample).filter(|_| repeats_much) => Hashing(slots));
    None
}

/// Chooses a step if 32-bit codes can stand for the keys, or if their values can be counted in a hash
/// table. Codes come first, since counting them is faster than hashing many values.
#[inline(always)]
fn if_narrower_codes<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> Option<KeyStep<W>> {
    if !may_recode(f, sample) {
        return None;
    }
    let (order, counters) = (f.context.order, f.len.saturating_mul(MAX_COUNTERS_PER_KEY));
    rule!(f: are_whole_numbers(f, sample) => WholeCodes);
    rule!(f: let Some(offset) = Offset::around(sample, order) => OffsetCodes(offset));
    rule!(f: let Some(slots) = hash_slots(f, sample) => Hashing(slots));
    rule!(f: let Some(offset) = Offset::denser(sample, order, counters) => OffsetCodes(offset));
    None
}

/// Chooses a step if the keys, or counters for them, fit in the cache.
#[inline(always)]
fn if_in_cache<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> Option<KeyStep<W>> {
    let (len, order, has_bitonic) = (f.len, f.context.order, has_bitonic(&f.context));
    // Keys that repeat would overflow their buckets.
    let fits_buckets = f.networks() > QUICKSORT_NETWORKS
        && (if has_bitonic { BUCKETS_OVER_BITONIC_MIN_KEYS } else { 0 }..=BUCKETS_MAX_KEYS)
            .contains(&len)
        && !(sample.repeats() && f.lanes() >= REPEATS_PARTITION_MIN_LANES)
        && buckets::fit::<W>(len, f.free);
    let fits_bitonic = has_bitonic
        && len <= BITONIC_MAX_BYTES / size_of::<W>()
        && bitonic::bytes::<W>(len) <= f.free;
    let is_short = !has_bitonic && f.networks() <= SKEWED_QUICKSORT_NETWORKS;
    let even_digits = |extent| {
        Some(sample.best_digits(extent, bucket_count(len), order))
            .filter(|digits| digits.look_even())
    };
    // Finding the exact range costs a pass. Only counting, a bucket sort of evenly spread keys, and a
    // bitonic sort of prefixes repay it.
    let needs_range = seems_dense(f, sample)
        || (fits_bitonic && W::BITS > u32::BITS)
        || (fits_buckets
            && (is_short || f.range.is_some() || even_digits(sample.extent()).is_some()));
    if needs_range {
        let range = need!(f.range => Range);
        ask!(counting(f, range, sample.distinct < SAMPLE_LEN - 1));
        if let Some(digits) = fits_buckets.then(|| even_digits(range)).flatten() {
            // A few hundred distinct values may show no repeat in the sample, but would still overflow
            // the buckets.
            let may_cluster = f.lanes() >= REPEATS_PARTITION_MIN_LANES && f.is_clustered.is_none();
            rule!(f: may_cluster => Collisions(digits.digit));
            rule!(f: f.is_clustered != Some(true) => Buckets(digits.digit, true));
        }
        // Once a few outliers are set apart, the rest may be dense or evenly spread.
        rule!(f: let Some(pivot) = pivot::around_outliers(sample, range) => Partition(pivot));
    }
    // The bitonic sort orders wide keys by a prefix, so keys that share one would be sorted twice.
    let are_apart = || bitonic::close_prefixes(sample, order, len) <= CLOSE_GAPS_BY_CHANCE;
    rule!(f: fits_bitonic && (W::BITS <= u32::BITS || are_apart()) => Bitonic);
    // Skewed keys get no second sample if a few partitions finish them.
    rule!(f: is_short || fits_bitonic => Quicksort(simd::short_max::<W>(f.context.isa)));
    None
}

/// Chooses between a distribution and a partition for keys that do not fit in the cache. A distribution
/// costs as much as several partitions, so it must separate enough of the sample's keys to replace
/// them.
#[inline(always)]
fn divide<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> KeyStep<W> {
    let cells = || sample.digits(Digit::top_bits(sample.extent(), u16::BITS)).distinct();
    let may_distribute = !partitions_suffice(f) && f.free >= ENOUGH_BYTES;
    rule!(f: may_distribute && cells() > f.lanes() + 2 => Distribute(request(f, sample, 1)));
    rule!(f: true => Partition(pivot::median(sample, f.len)));
    by_range(f)
}

/// Whether the sample suggests that a counting sort is the best step.
fn seems_dense<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    f.at_once
        && sample.distinct > compared_max::<W>(f.context.isa) / 2
        && fits_counters(f, sample.extent())
        && (f.lanes() < MAX_LANES
            // The counters of frequent keys stay in cache, however many others there are.
            || sample.repeats()
            || sample.extent().span().is_below(WIDEST_MAX_COUNTERS))
}

/// Whether the keys may be replaced by hashed counts or by codes. Dense keys are better counted
/// directly. The exact range is computed only after these rules have failed, so a known range means
/// that they were tried.
fn may_recode<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    f.at_once && f.range.is_none() && !seems_dense(f, sample)
}

/// Chooses a step that several threads share. Returns `None` for one thread.
fn for_team<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> Option<KeyStep<W>> {
    if f.threads == 1 {
        return None;
    }
    // Each thread counts its own stripe.
    let counters =
        (f.len / KEYS_PER_SHARED_COUNTER).min(f.free / (2 * size_of::<u32>())) / f.threads;
    if f.at_once && sample.extent().span().is_below(counters) {
        rule!(f: need!(f.range => Range).span().is_below(counters) => SharedCounting);
    }
    let slots = hash_slots(f, sample).filter(|_| f.at_once);
    rule!(f: let Some(slots) = slots => SharedHashing(slots.min(counters)));
    // Large parts of repeating keys are counted whole, so the small parts of a distribution gain
    // nothing.
    let suits_partitions = partitions_suffice(f) || (f.partitions_are_fast() && sample.repeats());
    rule!(f: f.threads <= SHARED_PARTITIONS_MAX_THREADS && suits_partitions => SharedPartitions);
    rule!(f: true => Distribute(request(f, sample, f.threads)));
    None
}

/// Chooses a step for keys on which sampling has failed. Each of these steps narrows the exact key
/// range, so it makes progress on any input.
fn by_range<W: SimdWord>(f: &Facts<W>) -> KeyStep<W> {
    let range = need!(f.range => Range);
    ask!(counting(f, range, false));
    rule!(f: f.len <= BUCKETS_MAX_KEYS => Buckets(Digit::spread(range, bucket_count(f.len)), false));
    rule!(f: true => Distribute(Request::even(range, f.threads, f.partitions_are_fast())));
    in_place_rules::for_keys(f)
}

/// Chooses a counting sort if the keys in `range` are dense. `repeats` says that some keys are known to
/// be frequent.
#[inline(always)]
fn counting<W: SimdWord>(f: &Facts<W>, range: Extent<W>, repeats: bool) -> Option<KeyStep<W>> {
    if !f.at_once || !fits_counters(f, range) {
        return None;
    }
    let counters = range.span().index() + 1;
    // One-byte counters take less cache, but may overflow.
    rule!(f: !repeats && f.len / BYTE_COUNTERS_MAX_MEAN < counters => ByteCounting);
    // Consecutive equal keys would each wait for the same counter, which several copies of the counters
    // avoid.
    let most_copied = COPIED_COUNTERS_MAX.min(f.len / (COUNTER_COPIES * COUNTER_COPIES));
    rule!(f: true => Counting(counters <= most_copied));
    None
}

/// Whether `len` keys are enough to justify a counter for each value in their `span`.
fn is_dense<W: SimdWord>(len: usize, span: W) -> bool {
    span.is_below(len.saturating_mul(MAX_COUNTERS_PER_KEY))
}

/// Whether the keys are dense in `extent`, and the workspace holds at least a byte for each value in
/// it.
fn fits_counters<W: SimdWord>(f: &Facts<W>, extent: Extent<W>) -> bool {
    is_dense(f.len, extent.span()) && extent.span().is_below(f.free)
}

/// Whether there seem to be few enough distinct values to count each by comparing it with all keys.
fn has_few_values<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    let most = compared_max::<W>(f.context.isa);
    // Each value that occurs only once in the sample hints at another that the sample has missed.
    let suits =
        |singles| sample.distinct + singles <= most && singles * KEYS_PER_MISSED_VALUE <= f.len;
    sample.distinct <= most && suits(sample.singles())
}

/// The number of slots for a hash table of counts, or `None` if values seem to repeat too little to
/// repay one.
fn hash_slots<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> Option<usize> {
    let values =
        sample.expected_values().filter(|&values| values <= f.len / KEYS_PER_HASHED_VALUE)?;
    // A sample misses a long tail of rare values, so the table is at least as large as is nearly free.
    Some(
        (values * HASH_SLOTS_PER_VALUE)
            .clamp(f.len / KEYS_PER_SPARE_SLOT, f.len / KEYS_PER_HASH_SLOT),
    )
}

/// Whether the keys seem to be floats with whole values that are worth sorting as 32-bit integers.
/// Doubles gain twice the lanes. Single floats gain only if the integers are dense.
fn are_whole_numbers<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    let middle_half = Whole::middle_half(sample, f.context.order);
    middle_half.is_some_and(|span| W::BITS > u32::BITS || is_dense(f.len / 2, span))
}

/// Whether repeated partitions reduce the parts to cache size faster than one distribution. Each vector
/// lane makes a partition cheaper, until memory bandwidth is the limit.
fn partitions_suffice<W: SimdWord>(f: &Facts<W>) -> bool {
    let most = if W::BITS > u32::BITS {
        WIDE_PARTITIONS_PER_DISTRIBUTION
    } else {
        PARTITIONS_PER_DISTRIBUTION
    };
    f.len >> (f.lanes() * 3 / 2).min(most) <= BUCKETS_MAX_KEYS
}

/// The parameters for a distribution into buckets of about equal size.
fn request<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>, threads: usize) -> Request<W> {
    Request::balanced(sample.repeats(), threads, f.partitions_are_fast())
}
