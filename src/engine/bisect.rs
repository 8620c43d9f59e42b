//! Cutting bare keys in two or three with the vector partition.
//!
//! One cut costs a fraction of a split and is blind to skew. It serves keys that no digit spreads,
//! and select, which wants only one side.

use super::Sorter;
use super::sample::{SAMPLE_LEN, Sample};
use super::sorter::Division;
use crate::key::Extent;
use crate::simd::{self, Lane};
use std::ops::Range;

const MEDIAN: usize = SAMPLE_LEN / 2;
/// A cut aims this many sample keys beyond the wanted positions, so that they are rarely on its
/// larger side.
const AIM_MARGIN: usize = 2;
/// Keys this many times further out than the whole sample reaches are outliers.
const OUTLIER_FACTOR_BITS: u32 = 3;

/// Cuts at the median of the sample, or nearer the `wanted` positions if they lie to one side.
pub fn by_sample<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    sample: &Sample<W>,
    wanted: Range<usize>,
) -> Division<'static> {
    let quantile = |position: usize| position / keys.len().div_ceil(SAMPLE_LEN);
    let aim = if wanted.len() == keys.len() {
        MEDIAN
    } else {
        MEDIAN
            .min(quantile(wanted.end) + AIM_MARGIN)
            .max(quantile(wanted.start).saturating_sub(AIM_MARGIN))
    };
    let pivot = sample.0[aim];
    let below = sample.0.iter().filter(|&&rank| rank < pivot).count();
    let up_to = sample.0.iter().filter(|&&rank| rank <= pivot).count();
    if up_to - below > MEDIAN {
        around(sorter, keys, Extent { min: pivot, max: pivot })
    } else if below > 0 && (up_to == SAMPLE_LEN || aim - below < up_to - aim) {
        at(sorter, keys, pivot - W::ONE)
    } else {
        at(sorter, keys, pivot)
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
    Some(around(sorter, keys, kept))
}

/// Ranks up to `pivot`, then the rest.
pub fn at<W: Lane>(sorter: &Sorter<W>, keys: &mut [W], pivot: W) -> Division<'static> {
    let lower = simd::partition(sorter.isa, keys, sorter.order, pivot);
    Division::Cuts(lower, lower)
}

/// Ranks below `middle`, those in it, and those above.
fn around<W: Lane>(sorter: &Sorter<W>, keys: &mut [W], middle: Extent<W>) -> Division<'static> {
    let cut = |keys: &mut [W], pivot| simd::partition(sorter.isa, keys, sorter.order, pivot);
    let end = if middle.max < W::MAX { cut(keys, middle.max) } else { keys.len() };
    let start = if middle.min > W::ZERO { cut(&mut keys[..end], middle.min - W::ONE) } else { 0 };
    Division::Cuts(start, end)
}
