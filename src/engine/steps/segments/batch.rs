//! Groups short segments into batches, which are sorted together so that they share the cost of starting a
//! sort.

use crate::engine::memory::Arena;
use crate::layout::Rows;
use core::ops::Range;

/// The most rows that need no sorting between two segments of a batch. Including them costs less than
/// starting another batch.
const BATCH_MAX_GAP: usize = 12;

/// The limits on the segments that share a batch, and on the batch's size.
#[derive(Clone, Copy)]
pub struct BatchLimits {
    /// The length from which a segment is too long for a batch.
    pub too_long: usize,
    /// The most rows in a batch.
    pub rows: usize,
    /// The most segments in a batch, which is limited because their bounds are cleared for each batch.
    pub segments: usize,
}

impl BatchLimits {
    /// Whether a segment is short enough to join a batch.
    #[inline(always)]
    pub fn take(self, segment_len: usize) -> bool {
        segment_len < self.too_long
    }
}

/// An iterator over the segments to be sorted, from left to right.
pub trait SegmentSource {
    fn next(&mut self, rows: &Rows) -> Option<Range<usize>>;

    /// An optional fast path: takes any number of the next segments that follow without a gap and fit in
    /// the batch that starts at row `first`. Writes their ends relative to `first`, and returns their
    /// number.
    #[inline(always)]
    fn take_short(&mut self, _first: usize, _: BatchLimits, _ends: &mut [u32]) -> usize {
        0
    }
}

impl<F: FnMut(&Rows) -> Option<Range<usize>>> SegmentSource for F {
    #[inline(always)]
    fn next(&mut self, rows: &Rows) -> Option<Range<usize>> {
        self(rows)
    }
}

/// The next unit of work: a batch of short segments, or one long segment.
pub enum Taken<'a> {
    /// The rows of a batch, and the bounds of its segments, relative to its first row.
    Batch(Range<usize>, &'a [u32]),
    Long(Range<usize>),
}

/// Segments from left to right, the short ones in batches.
pub struct Batches<S> {
    source: S,
    limits: BatchLimits,
    /// The segment that did not fit the last batch.
    pending: Option<Range<usize>>,
}

impl<S: SegmentSource> Batches<S> {
    #[inline(always)]
    pub fn new(source: S, limits: BatchLimits, len: usize) -> Self {
        Self { source, limits: BatchLimits { rows: limits.rows.min(len), ..limits }, pending: None }
    }

    /// Takes the next batch or long segment. Each row in a short gap between two segments of a batch
    /// becomes a segment of its own.
    #[inline(always)]
    pub fn next<'a>(&mut self, rows: &Rows, arena: &mut Arena<'a>) -> Option<Taken<'a>> {
        let (source, limits) = (&mut self.source, self.limits);
        let segment = self.pending.take().or_else(|| source.next(rows))?;
        if !limits.take(segment.len()) {
            return Some(Taken::Long(segment));
        }
        let most = limits.segments.min(limits.rows / 2);
        let bounds = arena.filled(most + 2, 0).expect("the limits suit the arena");
        let first = segment.start;
        let (mut count, mut end, mut candidate) = (0, first, Some(segment));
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
            (bounds[count + 1], count) = ((segment.end - first) as u32, count + 1);
            count += source.take_short(first, limits, &mut bounds[count + 1..]);
            (end, candidate) = (first + bounds[count] as usize, source.next(rows));
        }
        self.pending = candidate;
        Some(Taken::Batch(first..end, &bounds[..=count]))
    }
}
