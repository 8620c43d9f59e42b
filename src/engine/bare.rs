//! The strategy for bare keys, which can be counted, and cut by whole vectors.

use super::arena::Arena;
use super::classifier::MAX_TABLE_BITS;
use super::descent::Descent;
use super::digit::Digit;
use super::sample::{self, Digits, SAMPLE_LEN, Sample};
use super::sorter::Division;
use super::split::split;
use super::{Sorter, bisect, census, settle_keys, tally};
use crate::layout::Rows;
use crate::simd::{Lane, scan::Ranks};
use std::ops::Range;

/// Keys that fill at most this many sorting networks are cut without a look at them...
const BLIND_CUT_NETWORKS: usize = 2;
/// ...and up to this many, when they turn out to be skewed.
const SKEWED_CUT_NETWORKS: usize = 16;
/// A split costs about as much as one cut for each this many lanes of a vector.
const LANES_PER_CUT: usize = 5;

pub struct Task {
    /// The positions that must end up sorted.
    pub wanted: Range<usize>,
    /// Whether a step may finish all keys at once, without showing progress.
    pub may_tally: bool,
    pub descent: Descent,
}

/// Takes keys that are not all equal.
pub fn divide<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    if !task.descent.trusts_samples() {
        by_range(sorter, keys, task, arena)
    } else if bisect::suits::<W>(sorter.isa, keys.len(), BLIND_CUT_NETWORKS) {
        quicksort(sorter, keys, task.descent, arena)
    } else if keys.len() < sample::min_len::<W>(sorter.isa) {
        by_range(sorter, keys, task, arena)
    } else {
        by_sample(sorter, keys, task, arena)
    }
}

#[inline(never)]
fn by_sample<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    let (Sorter { isa, order, .. }, len) = (*sorter, keys.len());
    let sample = Sample::of(Ranks::new(isa, keys, order));
    if task.wanted.len() < len / 2 {
        return bisect::by_sample(sorter, keys, &sample, task.wanted);
    }
    let distinct = sample.distinct();
    let is_dense = task.may_tally
        && distinct > census::COMPARED_MAX
        && tally::suits(len, sample.extent(), arena);
    if task.may_tally
        && !is_dense
        && census::sort(sorter, keys, &sample, task.descent, arena.nested()).is_some()
    {
        return Division::Sorted;
    }

    // A pass by digits must do the work of the cuts that it costs, and wider vectors cut faster.
    // The widest do best by cutting until the keys are uniform.
    let spreads = |digits: &Digits<W>| digits.distinct() > W::lanes(isa) + 2;
    let digits_for = |extent| {
        let groups = settle_keys::fits::<W>(len).then(|| settle_keys::group_count(len))?;
        let digits = sample.best_digits(extent, groups, order);
        let is_uniform = digits.look_uniform();
        (spreads(&digits) && (is_uniform || !bisect::is_fast::<W>(isa)))
            .then_some((digits.digit, is_uniform))
    };
    if is_dense || digits_for(sample.extent()).is_some() {
        let extent = Ranks::new(isa, keys, order).extent();
        if task.may_tally
            && tally::sort(sorter, keys, extent, distinct < SAMPLE_LEN - 1, arena.nested())
                .is_some()
        {
            return Division::Sorted;
        }
        if let Some((digit, is_uniform)) = digits_for(extent)
            && settle_keys::sort(sorter, keys, digit, is_uniform, task.descent, arena.nested())
                .is_some()
        {
            return Division::Sorted;
        }
        if let Some(cuts) = bisect::peel_outliers(sorter, keys, &sample, extent) {
            return cuts;
        }
    }
    if bisect::suits::<W>(isa, len, SKEWED_CUT_NETWORKS) {
        return quicksort(sorter, keys, task.descent, arena);
    }
    if !settle_keys::fits::<W>(len >> (W::lanes(isa) / LANES_PER_CUT))
        && spreads(&sample.digits(Digit::top_bits(sample.extent(), MAX_TABLE_BITS)))
        && let Some(bounds) = split(sorter, &mut Rows::from_words(keys), task.descent, 1, arena)
    {
        return Division::Buckets(bounds);
    }
    bisect::by_sample(sorter, keys, &sample, 0..len)
}

/// Every step here narrows the range of the keys, whatever they are.
fn by_range<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    let (len, extent) = (keys.len(), Ranks::new(sorter.isa, keys, sorter.order).extent());
    if task.may_tally && tally::sort(sorter, keys, extent, false, arena.nested()).is_some() {
        return Division::Sorted;
    }
    if settle_keys::fits::<W>(len) {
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
