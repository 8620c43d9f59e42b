//! Short segments are sorted many at once, so that the cost of starting a sort is shared.

use crate::engine::memory::Arena;
use crate::layout::Rows;
use core::ops::Range;

/// The most finished rows between two segments of a batch. Taking them along costs less than starting
/// another.
const BATCH_MAX_GAP: usize = 12;

/// How short segments have to be to share a batch, and how many rows that takes.
#[derive(Clone, Copy)]
pub struct BatchLimits {
    /// One more than the longest segment.
    pub too_long: usize,
    pub rows: usize,
    /// The most segments. Their bounds are cleared for each batch.
    pub segments: usize,
}

impl BatchLimits {
    #[inline(always)]
    pub fn take(self, segment_len: usize) -> bool {
        segment_len < self.too_long
    }
}

/// Gives segments from left to right.
pub trait SegmentSource {
    fn next(&mut self, rows: &Rows) -> Option<Range<usize>>;

    /// Takes any number of the next segments that follow without a gap and fit a batch from row
    /// `first` on. Writes where they end within the batch, and returns their number.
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

/// What comes next of some segments.
pub enum Taken<'a> {
    /// Neighbouring short segments, and where each starts and the last ends, counted from the first row.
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

    /// A few rows between two segments of a batch are segments of their own.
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
