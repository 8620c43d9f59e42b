//! Cutting rows in two or three round a pivot. This is not stable.
//!
//! One cut costs a fraction of a split and is blind to skew. It serves keys that no digit spreads,
//! and select, which wants only one side.

use super::Sorter;
use super::sample::{OUTLIER_FACTOR_BITS, SAMPLE_LEN, Sample};
use super::sorter::Division;
use crate::key::Extent;
use crate::layout::Rows;
use crate::simd::{self, Isa, Lane};
use core::ops::Range;

/// With narrower vectors, a cut costs a good part of a settle.
const MIN_LANES_TO_CUT: usize = 4;
const MAX_BAD_CUTS: u32 = 3;
const MEDIAN: usize = SAMPLE_LEN / 2;
/// A cut aims this many sample keys beyond the wanted positions, so that they are rarely on its
/// larger side.
const AIM_MARGIN: usize = 2;

/// Whether cuts are cheap enough to rival a settle.
pub fn is_fast<W: Lane>(isa: Isa) -> bool {
    W::lanes(isa) >= MIN_LANES_TO_CUT
}

/// Whether these rows may be cut, and that by whole vectors.
pub fn takes_vectors<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> bool {
    let is_bare = sorter.bare(rows).is_some() && is_fast::<W>(sorter.isa);
    !sorter.stable && (is_bare || simd::pairs_per_vector::<W>(sorter.isa, rows).is_some())
}

/// A plain vector quicksort. Parts that it cuts badly too often go to `give_up`.
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    bad_cuts: u32,
    give_up: &mut dyn FnMut(&mut [W]),
) {
    let Sorter { isa, ref order, .. } = *sorter;
    let len = keys.len();
    if len <= simd::short_max::<W>(isa) {
        return simd::sort_short(isa, keys, order);
    }
    if bad_cuts == MAX_BAD_CUTS {
        return give_up(keys);
    }
    let median = |a: W, b: W, c: W| a.min(b).max(a.max(b).min(c));
    let ninth = |index: usize| order.rank(keys[index * (len / 9)]);
    let third = |first: usize| median(ninth(first), ninth(first + 3), ninth(first + 6));
    let pivot = median(third(0), third(1), third(2));
    let mut lower = simd::partition(isa, keys, *order, pivot);
    let mut upper = lower;
    if lower == len {
        // The pivot is the maximum, so its copies are final at the end.
        lower =
            if pivot > W::ZERO { simd::partition(isa, keys, *order, pivot - W::ONE) } else { 0 };
        upper = len;
    }
    let bad_cuts = bad_cuts + u32::from(lower.max(len - upper) > len - len / 8);
    sort(sorter, &mut keys[..lower], bad_cuts, give_up);
    sort(sorter, &mut keys[upper..], bad_cuts, give_up);
}

/// Cuts at the median of the sample, or nearer the `wanted` positions if they lie to one side.
pub fn by_sample<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    sample: &Sample<W>,
    wanted: Range<usize>,
) -> Division<'static> {
    let quantile = |position: usize| position / rows.len().div_ceil(SAMPLE_LEN);
    let aim = if wanted.len() == rows.len() {
        MEDIAN
    } else {
        MEDIAN
            .min(quantile(wanted.end) + AIM_MARGIN)
            .max(quantile(wanted.start).saturating_sub(AIM_MARGIN))
    };
    let pivot = sample.ranks[aim];
    let below = sample.ranks.iter().filter(|&&rank| rank < pivot).count();
    let up_to = sample.ranks.iter().filter(|&&rank| rank <= pivot).count();
    if up_to - below > MEDIAN && (below > 0) == (up_to < SAMPLE_LEN) {
        around(sorter, rows, Extent { min: pivot, max: pivot })
    } else if below > 0 && (up_to == SAMPLE_LEN || aim - below < up_to - aim) {
        at(sorter, rows, pivot - W::ONE)
    } else {
        at(sorter, rows, pivot)
    }
}

/// Sets apart the keys far from the sample, if the exact `extent` shows that there are any.
pub fn peel_outliers<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    sample: &Sample<W>,
    extent: Extent<W>,
) -> Option<Division<'static>> {
    let bulk = sample.extent();
    if extent.span() >> OUTLIER_FACTOR_BITS <= bulk.span() {
        return None;
    }
    let Extent { min, max } = bulk.widened(bulk.span() >> 1);
    let kept = Extent {
        min: if extent.min < min { min } else { W::ZERO },
        max: if extent.max > max { max } else { W::MAX },
    };
    Some(around(sorter, &mut Rows::from_words(keys), kept))
}

/// Moves the rows with ranks up to `pivot` to the front, and returns their number.
pub fn partition<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows, pivot: W) -> usize {
    let Sorter { isa, order, .. } = *sorter;
    if let Some(keys) = rows.as_words() {
        simd::partition(isa, keys, order, pivot)
    } else if let Some(lower) = simd::partition_pairs(isa, rows, order, pivot) {
        lower
    } else if order.is_float() {
        rows.partition(|key| order.rank(key) <= pivot)
    } else {
        rows.partition(|key: W| key ^ order.flip <= pivot)
    }
}

/// Ranks up to `pivot`, then the rest.
fn at<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows, pivot: W) -> Division<'static> {
    let lower = partition(sorter, rows, pivot);
    Division::Cuts(lower, lower)
}

/// Ranks below `middle`, those in it, and those above.
fn around<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows, middle: Extent<W>) -> Division<'static> {
    let end = if middle.max < W::MAX { partition(sorter, rows, middle.max) } else { rows.len() };
    let rest = &mut rows.slice(0..end);
    let start = if middle.min > W::ZERO { partition(sorter, rest, middle.min - W::ONE) } else { 0 };
    Division::Cuts(start, end)
}
