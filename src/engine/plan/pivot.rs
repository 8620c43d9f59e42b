//! The choice of a pivot for a partition.

use super::tuning::*;
use crate::engine::inspect::{SAMPLE_LEN, Sample};
use crate::engine::steps::divide::Pivot;
use crate::key::Extent;
use crate::simd::SimdWord;
use core::ops::Range;

/// Index of the median in a sorted sample.
const MEDIAN: usize = SAMPLE_LEN / 2;

/// A pivot at the median of the sample, for `len` rows that are all wanted.
#[inline(always)]
pub(super) fn median<W: SimdWord>(sample: &Sample<W>, len: usize) -> Pivot<W> {
    by_sample(sample, len, &(0..len))
}

/// A pivot at the median of the sample, or nearer to the `wanted` positions if they all lie on one side
/// of it. Keys equal to the pivot go to whichever side keeps the division closer to that aim.
pub(super) fn by_sample<W: SimdWord>(
    sample: &Sample<W>,
    len: usize,
    wanted: &Range<usize>,
) -> Pivot<W> {
    let quantile = |position: usize| position / len.div_ceil(SAMPLE_LEN);
    let aim = if wanted.len() == len {
        MEDIAN
    } else {
        MEDIAN
            .min(quantile(wanted.end) + AIM_MARGIN)
            .max(quantile(wanted.start).saturating_sub(AIM_MARGIN))
    };
    let pivot = sample.norm_keys[aim];
    let below = sample.norm_keys.iter().filter(|&&norm_key| norm_key < pivot).count();
    let up_to = sample.norm_keys.iter().filter(|&&norm_key| norm_key <= pivot).count();
    if up_to - below > MEDIAN && (below > 0) == (up_to < SAMPLE_LEN) {
        // A key that fills more than half of the sample gets a part of its own.
        Pivot::Around(Extent { min: pivot, max: pivot })
    } else if below > 0 && (up_to == SAMPLE_LEN || aim - below < up_to - aim) {
        Pivot::UpTo(pivot - W::ONE)
    } else {
        Pivot::UpTo(pivot)
    }
}

/// A three-way pivot that sets apart the keys far outside the sample's extent, if the exact `range`
/// shows that there are any.
pub(super) fn around_outliers<W: SimdWord>(
    sample: &Sample<W>,
    range: Extent<W>,
) -> Option<Pivot<W>> {
    let bulk = sample.extent();
    let Extent { min, max } = bulk.widened(bulk.span() >> 1);
    (range.span() >> OUTLIER_FACTOR_BITS > bulk.span()).then_some(Pivot::Around(Extent {
        min: if range.min < min { min } else { W::ZERO },
        max: if range.max > max { max } else { W::MAX },
    }))
}
