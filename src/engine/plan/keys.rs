//! The rules for bare keys, which can be counted, and partitioned by whole vectors.

use super::facts::Facts;
use super::short::has_bitonic;
use super::{in_place, pivot, presorted};
use crate::engine::divide::split::Request;
use crate::engine::inspect::{Digit, Sample};
use crate::engine::keys::bitonic;
use crate::engine::keys::buckets::{self, bucket_count};
use crate::engine::keys::codes::{Offset, Whole};
use crate::engine::keys::few_values::compared_max;
use crate::engine::step::{Name, Step};
use crate::engine::tuning::*;
use crate::key::{Extent, Order};
use crate::simd::{self, MAX_LANES, SimdWord};

/// Whether rows get these rules, given that they `are_words`: aligned keys with no satellite data.
/// Keys too wide for any vector are faster as rows.
#[inline(always)]
pub fn are_bare<W: SimdWord>(order: &Order<W>, are_words: bool) -> bool {
    W::BITS <= u64::BITS && order.is_one_to_one() && are_words
}

#[inline(never)]
pub fn for_keys<W: SimdWord>(f: &Facts<W>) -> Step<W> {
    if let Some(step) = presorted::if_presorted(f) {
        return step;
    }
    // Reading costs less than a partition, which writes every key.
    rule!(f: f.wants_few(KEYS_PER_WANTED) => Threshold(f.wanted.end));
    if f.lacks_memory() {
        return in_place::for_keys(f);
    }
    // Narrow keys have no fast partition. So many that they are dense are counted.
    rule!(f: W::BITS < u32::BITS && !is_dense(f.len, W::MAX) && has_bitonic(&f.context) => Bitonic);
    if !f.budget.trusts_samples() {
        return by_range(f);
    }
    // Words that stand for rows are not worth a sample either, as they are not worth a probe.
    let stand_for_rows = !f.allows(Name::Probe) && W::BITS == u32::BITS && has_bitonic(&f.context);
    rule!(f: stand_for_rows && f.len <= BLIND_BITONIC_MAX_WORDS => Bitonic);
    let network = simd::short_max::<W>(f.context.isa);
    // A few partitions cost less than a look at the keys.
    rule!(f: f.len <= BLIND_QUICKSORT_MAX_KEYS && f.networks() <= QUICKSORT_NETWORKS => Quicksort(network));
    if !f.is_worth_a_sample() {
        let range = need!(f.range => Step::Range);
        if let Some(step) = counting(f, range, false) {
            return step;
        }
        rule!(f: true => Quicksort(network));
        return by_range(f);
    }
    let sample = need!(&f.sample => Step::Sample);
    if f.threads > 1
        && let Some(step) = for_team(f, sample)
    {
        return step;
    }
    by_sample(f, sample)
}

#[inline(always)]
fn by_sample<W: SimdWord>(f: &Facts<W>, sample: &Sample<W>) -> Step<W> {
    let (len, order, network) = (f.len, f.context.order, simd::short_max::<W>(f.context.isa));
    // A partition leaves the side that nobody wants alone.
    rule!(f: f.wanted.len() < len / 2 => Partition(pivot::by_sample(sample, len, &f.wanted)));

    // A sample with one value says nothing of the others.
    let has_others = || {
        !(2..=FEW_VALUES).contains(&sample.distinct)
            || sample.singles() > 0
            || !f.allows(Name::Comparing)
    };
    let may_drop = f.at_once && f.partitions_are_fast() && sample.repeats() && has_others();
    // Every other step would do its whole work for each copy of a heavy key.
    rule!(f: let Some(rank) = may_drop.then(|| sample.heavy_rank()).flatten() => HeavyKey(rank));

    let seems_dense = f.at_once
        && sample.distinct > compared_max::<W>(f.context.isa) / 2
        && fits_counters(f, sample.extent())
        && (f.lanes() < MAX_LANES || sample.extent().span().is_below(WIDEST_MAX_COUNTERS));
    if f.at_once && !seems_dense && f.range.is_none() {
        // Among few values comparing is fastest. Among many, counting codes beats hashing.
        rule!(f: has_few_values(f, sample) => Comparing);
        rule!(f: let Some(slots) = hash_slots(f, sample).filter(|_| sample.distinct <= SAMPLE_LEN / 2) => Hashing(slots));
        rule!(f: are_whole_numbers(f, sample) => WholeCodes);
        rule!(f: let Some(offset) = Offset::around(sample, order) => OffsetCodes(offset));
        rule!(f: let Some(slots) = hash_slots(f, sample) => Hashing(slots));
        rule!(f: let Some(offset) = Offset::denser(sample, order, len.saturating_mul(MAX_COUNTERS_PER_KEY)) => OffsetCodes(offset));
    }

    let has_bases =
        || buckets::bases(&f.context, Digit::spread(sample.extent(), bucket_count(len))).is_some();
    // The exact range costs a pass. Beyond a few networks, only even or dense keys repay it.
    let fits_buckets = f.networks() > QUICKSORT_NETWORKS
        && (len <= BUCKETS_MAX_KEYS || (len <= HALF_BUCKETS_MAX_KEYS && has_bases()))
        && (len >= BUCKETS_OVER_BITONIC_MIN_KEYS || !has_bitonic(&f.context))
        && buckets::fit::<W>(len, f.free);
    let digits_in = |extent| sample.best_digits(extent, bucket_count(len), order);
    let is_short = !has_bitonic(&f.context) && f.networks() <= SKEWED_QUICKSORT_NETWORKS;
    let fits_bitonic = has_bitonic(&f.context) && len <= BITONIC_MAX_BYTES / size_of::<W>();
    if f.range.is_some()
        // Prefixes need the range.
        || (fits_bitonic && W::BITS > u32::BITS)
        || seems_dense
        || (fits_buckets && (is_short || digits_in(sample.extent()).look_even()))
    {
        let range = need!(f.range => Step::Range);
        if let Some(step) = counting(f, range, sample.distinct < SAMPLE_LEN - 1) {
            return step;
        }
        if fits_buckets
            && let digits = digits_in(range)
            && digits.look_even()
        {
            // Clusters that the sample misses overflow the buckets, and wide vectors partition for less.
            let checks = f.lanes() >= CLUSTER_CHECK_MIN_LANES;
            rule!(f: checks && f.is_clustered.is_none() => Collisions(digits.digit));
            if f.is_clustered != Some(true) {
                rule!(f: let Some(bases) = buckets::bases(&f.context, digits.digit) => HalfBuckets(digits.digit, bases));
                rule!(f: true => Buckets(digits.digit, true));
            }
        }
        // Without a few far keys, the rest may be dense or even.
        rule!(f: let Some(pivot) = pivot::round_outliers(sample, range) => Partition(pivot));
    }
    // Wide keys that share a prefix would be sorted twice.
    let are_apart = || bitonic::close_prefixes(sample, order, len) <= CLOSE_GAPS_BY_CHANCE;
    rule!(f: fits_bitonic && (W::BITS == u32::BITS || are_apart()) => Bitonic);
    // Skewed keys get no second sample if a few partitions finish them.
    rule!(f: is_short || fits_bitonic => Quicksort(network));
    // A split must tell enough keys apart to do the work of the partitions that it costs.
    let cells = || sample.digits(Digit::top_bits(sample.extent(), u16::BITS)).distinct();
    rule!(f: !partitions_suffice(f) && cells() > f.lanes() + 2 => Split(request(f, sample, 1)));
    rule!(f: true => Partition(pivot::by_sample(sample, len, &(0..len))));
    by_range(f)
}

fn for_team<W: SimdWord>(f: &Facts<W>, sample: &Sample<W>) -> Option<Step<W>> {
    // One thread counts few values, or selects, in less time than several take to divide them.
    let is_counted =
        sample.distinct <= SAMPLE_LEN / 4 || sample.extent().span().is_below(f.free.min(1 << 16));
    if f.wanted.len() < f.len / SAMPLE_LEN || (is_counted && f.at_once) {
        return None;
    }
    // Large parts of keys that repeat are counted whole, so a split's small ones gain nothing.
    let suits_partitions = partitions_suffice(f) || (f.partitions_are_fast() && sample.repeats());
    rule!(f: f.threads <= SHARED_PARTITIONS_MAX_THREADS && suits_partitions => SharedPartitions(f.threads));
    rule!(f: true => Split(request(f, sample, f.threads)));
    None
}

/// For keys that have misled the samples. Every step here narrows their exact range.
fn by_range<W: SimdWord>(f: &Facts<W>) -> Step<W> {
    let range = need!(f.range => Step::Range);
    if let Some(step) = counting(f, range, false) {
        return step;
    }
    rule!(f: f.len <= BUCKETS_MAX_KEYS => Buckets(Digit::spread(range, bucket_count(f.len)), false));
    rule!(f: true => Split(Request::even(range, f.threads, f.partitions_are_fast())));
    in_place::for_keys(f)
}

/// `repeats` says that some keys are known to be frequent.
#[inline(always)]
fn counting<W: SimdWord>(f: &Facts<W>, range: Extent<W>, repeats: bool) -> Option<Step<W>> {
    if !f.at_once || !fits_counters(f, range) {
        return None;
    }
    let counters = range.span().index() + 1;
    // Bytes save cache, but may overflow.
    rule!(f: !repeats && f.len / BYTE_COUNTERS_MAX_MEAN < counters => ByteCounting);
    // Equal keys in a row would wait for one counter.
    rule!(f: true => Counting(counters <= COPIED_COUNTERS_MAX.min(f.len / (COUNTER_COPIES * COUNTER_COPIES))));
    None
}

/// Whether `len` keys are enough for a counter at each rank of their `span`.
fn is_dense<W: SimdWord>(len: usize, span: W) -> bool {
    span.is_below(len.saturating_mul(MAX_COUNTERS_PER_KEY))
}

fn fits_counters<W: SimdWord>(f: &Facts<W>, extent: Extent<W>) -> bool {
    is_dense(f.len, extent.span()) && extent.span().is_below(f.free)
}

fn has_few_values<W: SimdWord>(f: &Facts<W>, sample: &Sample<W>) -> bool {
    let most = compared_max::<W>(f.context.isa);
    // Each value that the sample has only once hints at another that it has missed.
    let suits =
        |singles| sample.distinct + singles <= most && singles * KEYS_PER_MISSED_VALUE <= f.len;
    sample.distinct <= most && suits(sample.singles())
}

/// The size of a hash table, if each value seems to stand for enough keys to pay for one.
fn hash_slots<W: SimdWord>(f: &Facts<W>, sample: &Sample<W>) -> Option<usize> {
    let values =
        sample.expected_values().filter(|&values| values <= f.len / KEYS_PER_HASHED_VALUE)?;
    // A sample misses a long tail of rare values, so a table that costs little is never smaller.
    Some(
        (values * HASH_SLOTS_PER_VALUE)
            .clamp(f.len / KEYS_PER_SPARE_SLOT, f.len / KEYS_PER_HASH_SLOT),
    )
}

/// Doubles gain lanes as integers. Single floats gain only if that makes them dense.
fn are_whole_numbers<W: SimdWord>(f: &Facts<W>, sample: &Sample<W>) -> bool {
    let middle_half = Whole::middle_half(sample, f.context.order);
    middle_half.is_some_and(|span| W::BITS > u32::BITS || is_dense(f.len / 2, span))
}

/// Whether partitions bring the keys into cache for less than a split. Each lane makes them
/// cheaper, until memory is the limit.
fn partitions_suffice<W: SimdWord>(f: &Facts<W>) -> bool {
    let most = if W::BITS > u32::BITS { WIDE_PARTITIONS_PER_SPLIT } else { PARTITIONS_PER_SPLIT };
    f.len >> (f.lanes() * 3 / 2).min(most) <= BUCKETS_MAX_KEYS
}

fn request<W: SimdWord>(f: &Facts<W>, sample: &Sample<W>, threads: usize) -> Request<W> {
    Request::balanced(sample.repeats(), threads, f.partitions_are_fast())
}
