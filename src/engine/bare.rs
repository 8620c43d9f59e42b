//! The strategy for bare keys, which can be counted, and cut by whole vectors.

use super::arena::Arena;
use super::classifier::MAX_TABLE_BITS;
use super::descent::Descent;
use super::digit::Digit;
use super::measured::Measured;
use super::sample::{self, SAMPLE_LEN, Sample};
use super::sorter::{Division, Task};
use super::split::split;
use super::{Sorter, bisect, census, limit, recode, settle_keys, tally};
use crate::layout::Rows;
use crate::simd::{self, Isa, Lane, MAX_LANES, scan::Ranks};

/// Keys that fill at most this many sorting networks are cut for less than a settle costs...
const BLIND_CUT_NETWORKS: usize = 4;
/// ...and up to this many, without even a look at them.
const BLIND_CUT_MAX: usize = limit(512, 128);
/// Keys that turn out to be skewed get no second sample, if they fill at most this many networks.
const SKEWED_CUT_NETWORKS: usize = limit(32, 8);
/// A split costs about three cuts for every two lanes of a vector, until memory limits the cuts:
/// to this many for 32-bit keys, and to fewer for wider ones.
const MAX_CUTS_PER_SPLIT: usize = limit(10, 1);
const MAX_WIDE_CUTS_PER_SPLIT: usize = limit(7, 1);
/// Clusters overflow a settle's windows. That costs more than cutting them, with this many lanes.
const MIN_LANES_TO_CUT_CLUSTERS: usize = 8;
/// The widest vectors cut for less than it costs to have more counters than this.
const COUNTERS_AFTER_CUTS: usize = 200_000;

/// Takes keys that are not all equal.
pub fn divide<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    let (isa, len, descent) = (sorter.isa, keys.len(), task.descent);
    if recode::sort_widened(sorter, keys, descent, arena.nested()).is_some() {
        Division::Sorted
    } else if !descent.trusts_samples() {
        by_range(sorter, keys, task, arena)
    } else if len <= BLIND_CUT_MAX.min(BLIND_CUT_NETWORKS * simd::short_max::<W>(isa)) {
        quicksort(sorter, keys, descent, arena)
    } else if len >= sample::min_len::<W>(isa) {
        by_sample(sorter, keys, task, arena)
    } else {
        match tally::sort(Measured::new(sorter, keys), false, arena.nested()) {
            Some(()) => Division::Sorted,
            None => quicksort(sorter, keys, descent, arena),
        }
    }
}

#[inline(never)]
fn by_sample<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    let (Sorter { isa, order, .. }, len, descent) = (*sorter, keys.len(), task.descent);
    let sample = Sample::of(Ranks::new(isa, keys, order));
    if task.wanted.len() < len / 2 {
        return bisect::by_sample(sorter, &mut Rows::from_words(keys), &sample, task.wanted);
    }
    let is_dense = task.at_once
        && sample.distinct > census::compared_max::<W>(isa) / 2
        && tally::suits(len, sample.extent(), arena)
        && (W::lanes(isa) < MAX_LANES || sample.extent().span().is_below(COUNTERS_AFTER_CUTS));
    if task.at_once && !is_dense {
        // Among many values a tally of codes beats hashing, and among few, comparing beats both.
        let mut steps = [census::sort, recode::sort];
        steps.rotate_left(usize::from(sample.distinct > SAMPLE_LEN / 2));
        if steps.iter().any(|step| step(sorter, keys, &sample, descent, arena.nested()).is_some()) {
            return Division::Sorted;
        }
    }

    let networks = len.div_ceil(simd::short_max::<W>(isa));
    let fits = networks > BLIND_CUT_NETWORKS && len <= settle_keys::MAX_KEYS;
    let digits_in = |extent| sample.best_digits(extent, settle_keys::group_count(len), order);
    let is_short = networks <= SKEWED_CUT_NETWORKS;
    if is_dense || (fits && (is_short || digits_in(sample.extent()).look_uniform())) {
        let measured = Measured::new(sorter, keys);
        let (extent, repeats) = (measured.extent(), sample.distinct < SAMPLE_LEN - 1);
        if task.at_once && tally::sort(measured, repeats, arena.nested()).is_some() {
            return Division::Sorted;
        }
        if fits {
            // Cuts go on until the keys are uniform.
            let digits = digits_in(extent);
            let is_clustered = || {
                W::lanes(isa) >= MIN_LANES_TO_CUT_CLUSTERS
                    && sample::shows_clusters(Ranks::new(isa, keys, order), digits.digit)
            };
            if digits.look_uniform()
                && !is_clustered()
                && settle_keys::sort(sorter, keys, digits.digit, true, descent, arena.nested())
                    .is_some()
            {
                return Division::Sorted;
            }
        }
        if let Some(cuts) = bisect::peel_outliers(sorter, keys, &sample, extent) {
            return cuts;
        }
    }
    if is_short {
        return quicksort(sorter, keys, descent, arena);
    }
    let rows = &mut Rows::from_words(keys);
    // A split must also tell enough keys apart to do the work of the cuts that it costs.
    let cells = || sample.digits(Digit::top_bits(sample.extent(), MAX_TABLE_BITS)).distinct();
    if !cuts_suffice::<W>(isa, len)
        && cells() > W::lanes(isa) + 2
        && let Some(bounds) = split(sorter, rows, descent, 1, arena)
    {
        return Division::Buckets(bounds);
    }
    bisect::by_sample(sorter, rows, &sample, 0..len)
}

/// Whether cuts bring `len` keys into cache for less than a split.
pub fn cuts_suffice<W: Lane>(isa: Isa, len: usize) -> bool {
    let most = if W::BITS > u32::BITS { MAX_WIDE_CUTS_PER_SPLIT } else { MAX_CUTS_PER_SPLIT };
    len >> (W::lanes(isa) * 3 / 2).min(most) <= settle_keys::MAX_KEYS
}

/// Every step here narrows the range of the keys, whatever they are.
fn by_range<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    let (len, measured) = (keys.len(), Measured::new(sorter, keys));
    let extent = measured.extent();
    if task.at_once && tally::sort(measured, false, arena.nested()).is_some() {
        return Division::Sorted;
    }
    if len <= settle_keys::MAX_KEYS {
        let digit = Digit::spread(extent, settle_keys::group_count(len));
        if settle_keys::sort(sorter, keys, digit, false, task.descent, arena.nested()).is_some() {
            return Division::Sorted;
        }
    }
    split(sorter, &mut Rows::from_words(keys), task.descent.distrusting(), 1, arena)
        .map_or(Division::NoRoom, Division::Buckets)
}

fn quicksort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    descent: Descent,
    arena: &mut Arena,
) -> Division<'static> {
    bisect::sort(sorter, keys, 0, &mut |rest| {
        sorter.sort_all(Rows::from_words(rest), arena.nested(), descent.distrusting())
    });
    Division::Sorted
}
