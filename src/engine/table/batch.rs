//! Short segments are sorted many at once, so that the cost of starting a sort is shared.

use crate::engine::memory::Arena;
use crate::engine::plan::BatchLimits;
use crate::engine::tuning::BATCH_MAX_GAP;
use core::ops::Range;

/// Neighbouring short segments.
pub struct Batch<'a> {
    pub rows: Range<usize>,
    /// Where each starts and the last ends, counted from the first row.
    pub bounds: &'a [u32],
}

impl<'a> Batch<'a> {
    /// Starts with the segment in `pending`, and takes more from `next` while they fit. Leaves the
    /// first that does not in `pending`. A few rows between two segments are segments of their own.
    #[inline(always)]
    pub fn gather(
        pending: &mut Option<Range<usize>>,
        mut next: impl FnMut() -> Option<Range<usize>>,
        limits: BatchLimits,
        arena: &mut Arena<'a>,
    ) -> Self {
        let bounds = arena.filled(limits.rows / 2 + 2, 0).expect("the limits suit the arena");
        let first = pending.as_ref().map_or(0, |segment| segment.start);
        let (mut count, mut end, mut candidate) = (0, first, pending.take());
        while let Some(segment) = &candidate {
            let gap = segment.start - end;
            if !limits.take(segment.len())
                || segment.end - first > limits.rows
                || gap > BATCH_MAX_GAP
                || count + gap + 1 >= bounds.len()
            {
                break;
            }
            for row in end + 1..segment.start + 1 {
                (bounds[count + 1], count) = ((row - first) as u32, count + 1);
            }
            (bounds[count + 1], count, end) =
                ((segment.end - first) as u32, count + 1, segment.end);
            candidate = next();
        }
        *pending = candidate;
        Self { rows: first..end, bounds: &bounds[..=count] }
    }
}
