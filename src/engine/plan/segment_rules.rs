//! The rules for batches of short segments. Such segments are sorted many at a time, which shares the
//! cost of setting up.

use super::facts::{KeyShape, Known};
use super::step::{BatchStep, IndexBatchStep};
use super::tuning::*;
use crate::engine::memory::ALIGN;
use crate::engine::names::Name;
use crate::engine::steps::segments::batch::BatchLimits;
use crate::key::Encoding;
use crate::layout::Rows;
use crate::simd::{self, FRAME, Isa, PairWords};
use crate::source::NumberChunk;

/// The limits on a batch of segments, given the size of a row and the `free` bytes of workspace.
pub fn batch_limits(isa: Isa, row_size: usize, free: usize) -> BatchLimits {
    // Each row needs two packed keys, a segment bound, and scratch for moving the row.
    let fitting =
        free.saturating_sub(2 * FRAME * size_of::<u64>() + 4 * ALIGN) / row_size.saturating_add(20);
    let rows = fitting.min(BATCH_MAX_ROWS).min(BATCH_MAX_BYTES / row_size.max(1));
    let longest = simd::short_max::<u64>(isa).min(BATCH_MAX_SEGMENT).min(rows);
    let is_allowed = rows >= FRAME && Known::nothing().allows(Name::PackedSegments);
    BatchLimits { too_long: if is_allowed { longest + 1 } else { 0 }, rows, segments: rows / 2 }
}

/// The limits on a batch of segments for an argsort that wants the first `k` indices of each segment.
pub fn index_batch_limits(isa: Isa, key: KeyShape, k: usize, free: usize) -> BatchLimits {
    let limits = batch_limits(isa, 0, free);
    if limits.too_long == 0 || !key.is_last_number || k > MINIMA_MAX {
        return limits;
    }
    // Minima are found so quickly that it takes a larger batch to share the cost of starting one.
    let rows = limits.rows.max(MINIMA_BATCH_ROWS.min(free / 32));
    BatchLimits { too_long: limits.rows + 1, rows, ..limits }
}

/// Chooses the step that finds the first `k` indices of each segment between `bounds`.
pub fn for_index_batch(
    known: &Known,
    isa: Isa,
    key: KeyShape,
    k: usize,
    bounds: &[u32],
) -> IndexBatchStep {
    use IndexBatchStep::*;
    let (count, len) = (bounds.len() - 1, bounds[bounds.len() - 1] as usize);
    let wants_minima = key.is_last_number && k <= MINIMA_MAX;
    rule!(known: wants_minima && k * count * ROWS_PER_MINIMUM <= len => Minima);
    // A batch that was gathered for the `Minima` step may have segments too long for a sorting network.
    let limits = batch_limits(isa, 0, usize::MAX);
    let are_short = || bounds.windows(2).all(|ends| limits.take((ends[1] - ends[0]) as usize));
    rule!(known: len > 0 && (!wants_minima || are_short()) => PackedSegments);
    OneByOne
}

/// The facts about a batch of segments whose only remaining key chunk is a number chunk.
pub struct BatchFacts<'a> {
    /// The rows, with the number chunk as their key.
    pub rows: &'a Rows<'a>,
    pub isa: Isa,
    pub number_chunk: &'a NumberChunk,
    /// The bounds of the segments, from 0 to the number of rows.
    pub bounds: &'a [u32],
    pub stable: bool,
}

/// Chooses the step that sorts a batch of short segments by one number.
pub fn for_batch(
    &BatchFacts { rows, isa, number_chunk, bounds, stable }: &BatchFacts,
) -> BatchStep {
    use BatchStep::*;
    let (known, key_type, len, count) =
        (Known::nothing(), number_chunk.key_type(), bounds[1] as usize, bounds.len() - 1);
    let are_equal = || {
        bounds
            .iter()
            .zip(&bounds[1..])
            .fold(true, |all, (start, end)| all & (end - start == bounds[1]))
    };
    // The networks rebuild keys from their normalised keys, which is ruled out for a stable sort of
    // floats: equal floats can differ in their bits.
    let is_one_to_one = matches!(key_type.encoding, Encoding::Unsigned | Encoding::Signed)
        || (key_type.is_float() && !stable);
    let are_bare = is_one_to_one && rows.row_size() == key_type.size;
    let (has_lanes, fill_networks) = (matches!(key_type.size, 4 | 8), rows.len() > count * FRAME);
    if are_bare && key_type.size > 1 && rows.address().is_multiple_of(key_type.size) {
        rule!(known: fill_networks => Network);
        rule!(known: has_lanes && len == 2 && are_equal() => SegmentsOfTwo);
    }
    let are_pairs = is_one_to_one && has_lanes && rows.pairs().is_some();
    rule!(known: are_pairs && len <= ENUMERATED_SEGMENT_MAX && are_equal() => ScalarEnumeration);
    let are_words = are_pairs && key_type.size == size_of::<u32>() && PairWords::has_lanes(isa);
    rule!(known: are_words && !stable && fill_networks => PairNetwork);
    rule!(known: are_bare => SegmentNetworks);
    PackedSegments
}
