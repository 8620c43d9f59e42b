//! The rules for numeric keys with satellite data, which has to move with them.

use super::facts::Facts;
use super::step::{
    NumberStep::{Distribute, Range, Sample},
    RowStep::{self, *},
};
use super::tuning::*;
use super::{in_place_rules, order_rules, pivot};
use crate::engine::inspect::{self, Digit, Presortedness, SAMPLE_LEN, SAMPLE_PAIRS};
use crate::engine::names::Name;
use crate::engine::steps::divide::distribution::Request;
use crate::engine::steps::packed_keys::prefixes::ignored_bits;
use crate::engine::steps::packed_keys::spare_bits;
use crate::engine::steps::rows;
use crate::engine::steps::rows::row_counting::{self, MAX_COUNTERS_PER_ROW};
use crate::key::{Extent, Word};
use crate::simd::{self, SimdWord};

/// Chooses the next step for a part of numeric keys with satellite data.
#[inline(never)]
pub fn for_rows<W: SimdWord>(f: &Facts<W>) -> RowStep<W> {
    ask!(order_rules::if_presorted(f));
    // In a small part with frequent keys, sampling each sub-part would cost as much as the partitions
    // that set those keys apart.
    let is_tied = f.known.presortedness.is_some_and(Presortedness::has_frequent_keys)
        && f.len > TIED_SHORT_ROWS;
    let may_partition = !f.context.stable && f.budget.trusts_samples() && f.wants_all();
    rule!(f: is_tied && may_partition && f.len <= TIED_MAX_ROWS => TiedQuicksort(TIED_SHORT_ROWS));
    if f.lacks_memory() {
        return in_place_rules::for_rows(f);
    }
    let (len, stable) = (f.len, f.context.stable);
    let is_sampled = f.budget.trusts_samples() && len >= SAMPLE_MIN_ROWS && f.is_worth_a_sample();
    let sample = if is_sampled { Some(need!(&f.sample => Sample)) } else { None };
    let fits = len <= max_in_cache(f, sample) && rows::fit(len, f.bytes_to_permute, f.free);
    if let Some(sample) = sample
        && !stable
    {
        let pivot = || pivot::by_sample(sample, len, &f.wanted);
        // After a partition, the side that is not wanted is skipped.
        rule!(f: f.wanted.len() < len / 4 => Partition(pivot()));
        rule!(f: f.threads == 1 && partitions_are_cheaper(f, sample, fits) => Partition(pivot()));
    }
    if fits && let Some(step) = in_cache(f, sample) {
        return step;
    }
    let partitions_follow = !stable && f.pairs_per_vector.is_some();
    let balanced = |repeats| Request::balanced(repeats, f.threads, partitions_follow);
    rule!(f: let Some(sample) = sample => Distribute(balanced(sample.repeats())));
    // Dividing the exact range into equal intervals makes progress on any keys.
    let range = need!(f.range => Range);
    rule!(f: sample.is_none() => Distribute(Request::even(range, f.threads, partitions_follow)));
    in_place_rules::for_rows(f)
}

/// The most rows for the steps of [`in_cache`], given the size of a row and how dense the keys seem.
fn max_in_cache<W: SimdWord>(f: &Facts<W>, sample: Option<&inspect::Sample<W>>) -> usize {
    if f.row_size > CHEAP_ROW_BYTES
        && sample.is_some_and(|sample| has_counters(f.len, sample.bulk()))
    {
        COUNTED_MAX_ROWS
    } else if f.row_size >= EXPENSIVE_ROW_BYTES {
        IN_CACHE_MAX_ROWS + IN_CACHE_MAX_ROWS / 4
    } else {
        IN_CACHE_MAX_ROWS
    }
}

/// Chooses a step for rows that fit in the cache. Most of these steps find the sorted order first, and
/// then move each row once to its final position.
#[inline(always)]
fn in_cache<W: SimdWord>(f: &Facts<W>, sample: Option<&inspect::Sample<W>>) -> Option<RowStep<W>> {
    let seems_countable =
        sample.is_some_and(|sample| has_counters(f.len, sample.bulk()) || repeats_much(f, sample));
    let are_words =
        W::BITS == 32 && f.pairs_per_vector.is_some() && simd::PairWords::has_lanes(f.context.isa);
    // A key and value that together fill one 64-bit word are sorted as that word, with no index.
    rule!(f: are_words && !f.context.stable && !seems_countable => PairWords);

    let range = need!(f.range => Range);
    // Counting is fastest, provided that nearly every distinct key gets a counter of its own.
    rule!(f: let Some(digit) = counted_digit(f, range, sample) => RowCounting(digit));
    if let Some(sample) = sample
        && let Some((needs_wide, extent)) = prefixes_with_fewer_ties(f, sample, range)
    {
        // Constant bits would take up room in a prefix that is needed for the bits that tell keys
        // apart.
        let varying = sample.as_norm_keys().varying_bits();
        let (kept, all) =
            (varying.widen().count_ones(), varying.bit_len() - varying.widen().trailing_zeros());
        if kept <= u64::BITS
            && kept + EXTRACTION_MIN_SAVED_BITS <= all
            && let step @ Some(_) = bit_extraction(f)
        {
            return step;
        }
        // Two counting passes are not slowed by clustered keys, but they move the rows twice.
        let has_two_digits = || {
            row_counting::half_width(f.len, range, sample.as_norm_keys().shared_low_bits())
                .is_some()
        };
        rule!(f: needs_wide && f.row_size <= TWO_DIGITS_MAX_ROW_BYTES && has_two_digits() => TwoDigits);
        rule!(f: needs_wide => WidePackedPrefixes(extent));
        rule!(f: !needs_wide => PackedPrefixes(extent));
    }
    rule!(f: true => PackedPrefixes(range));
    None
}

/// Chooses a step that sorts by only the bits that vary, for keys whose sample has many constant bits.
fn bit_extraction<W: SimdWord>(f: &Facts<W>) -> Option<RowStep<W>> {
    rule!(f: f.varying.is_none() => VaryingBits);
    let (varying, bits) = f.varying.map(|varying| (varying, varying.widen().count_ones()))?;
    let counted_bits = (f.len * MAX_COUNTERS_PER_ROW).ilog2().min(u16::BITS);
    rule!(f: bits <= counted_bits => BitsCounting(varying));
    let are_wide = bits > spare_bits::<u32>(f.len) + EXTRACTION_MAX_IGNORED_BITS;
    rule!(f: bits <= u64::BITS => PackedBits(varying, are_wide));
    None
}

/// Whether partitions are cheaper than the step that would otherwise follow. They are if a few of them
/// set a very frequent key aside, separate all distinct keys, or reduce the parts to cache size. A
/// distribution costs about as many partitions as a vector holds rows. `fits` says that the part is in
/// cache.
fn partitions_are_cheaper<W: SimdWord>(
    f: &Facts<W>,
    sample: &inspect::Sample<W>,
    fits: bool,
) -> bool {
    if sample.repeats() && sample.heavy_norm_key().is_some() {
        return true;
    }
    let Some(per_vector) = f.pairs_per_vector else { return sample.distinct <= 2 };
    let per_lane = if fits { FEW_CACHED_KEYS_PER_LANE } else { FEW_KEYS_PER_LANE };
    let few_keys = (per_lane * per_vector).min(f.len / ROWS_PER_FEW_KEY).max(per_vector);
    sample.distinct <= few_keys.min(SAMPLE_LEN - 3)
        || (!fits && f.len > IN_CACHE_MAX_ROWS && f.len >> per_vector <= IN_CACHE_MAX_ROWS)
}

/// Whether `len` rows justify a counter for each value in `extent`, and a 16-bit digit can index that
/// many.
fn has_counters<W: Word>(len: usize, extent: Extent<W>) -> bool {
    extent.span().is_below((len * MAX_COUNTERS_PER_ROW).min(1 << u16::BITS))
}

/// Whether each distinct key seems to occur in many rows. If so, few distinct keys will share a
/// counter.
fn repeats_much<W: SimdWord>(f: &Facts<W>, sample: &inspect::Sample<W>) -> bool {
    (SAMPLE_LEN - sample.distinct) * f.len >= MIN_ROWS_PER_KEY * SAMPLE_PAIRS
}

/// A digit for a counting sort that separates nearly all distinct keys. There is one if the keys are
/// dense, if all but their outliers are, or if they repeat and the digit separates those in the sample.
fn counted_digit<W: SimdWord>(
    f: &Facts<W>,
    range: Extent<W>,
    sample: Option<&inspect::Sample<W>>,
) -> Option<Digit<W>> {
    let if_dense = |extent| has_counters(f.len, extent).then(|| Digit::top_bits(extent, u16::BITS));
    if_dense(range).or_else(|| if_dense(sample?.bulk())).or_else(|| {
        let sample = sample.filter(|sample| repeats_much(f, sample))?;
        let digits = sample.digits(Digit::top_bits(range, f.len.ilog2() + 1));
        (digits.distinct() + sample.distinct / 8 >= sample.distinct).then_some(digits.digit)
    })
}

/// Chooses the prefixes for packed keys so that few of them tie. Returns `None` if 32-bit packed keys
/// over the whole range will do. Otherwise returns whether to use 64-bit packed keys, and the extent
/// that the prefixes should cover.
fn prefixes_with_fewer_ties<W: SimdWord>(
    f: &Facts<W>,
    sample: &inspect::Sample<W>,
    range: Extent<W>,
) -> Option<(bool, Extent<W>)> {
    // About `len / SAMPLE_LEN` rows lie between neighbours in the sample. A gap counts as close if it
    // has fewer prefix values than a quarter of that.
    let crowd = f.len / SAMPLE_LEN / 4;
    let close_gaps = |ignored: u32| match ignored {
        0 => 0,
        _ => sample.count_gaps(|gap| gap > W::ZERO && (gap >> ignored).is_below(crowd)),
    };
    let narrow = close_gaps(ignored_bits::<W, u32>(f.len, range));
    if narrow <= CLOSE_GAPS_BY_CHANCE {
        return None;
    }
    let bulk = Extent { min: range.clamp(sample.bulk().min), max: range.clamp(sample.bulk().max) };
    if close_gaps(ignored_bits::<W, u32>(f.len, bulk)) <= CLOSE_GAPS_BY_CHANCE {
        return Some((false, bulk));
    }
    let helps =
        |&extent: &Extent<W>| 3 * close_gaps(ignored_bits::<W, u64>(f.len, extent)) <= 2 * narrow;
    Some([range, bulk].into_iter().find(helps).map_or((false, range), |extent| (true, extent)))
}
