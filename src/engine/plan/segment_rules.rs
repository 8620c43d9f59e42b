//! The rules for batches of short segments.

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

pub fn batch_limits(isa: Isa, row_size: usize, free: usize) -> BatchLimits {
    // Each row has two words, a bound, and room to be moved.
    let fitting =
        free.saturating_sub(2 * FRAME * size_of::<u64>() + 4 * ALIGN) / row_size.saturating_add(20);
    let rows = fitting.min(BATCH_MAX_ROWS).min(BATCH_MAX_BYTES / row_size.max(1));
    let longest = simd::short_max::<u64>(isa).min(BATCH_MAX_SEGMENT).min(rows);
    let is_allowed = rows >= FRAME && Known::nothing().allows(Name::PackedSegments);
    BatchLimits { too_long: if is_allowed { longest + 1 } else { 0 }, rows, segments: rows / 2 }
}

/// The same for indices, of which the first `k` of each segment are wanted.
pub fn index_batch_limits(isa: Isa, key: KeyShape, k: usize, free: usize) -> BatchLimits {
    let limits = batch_limits(isa, 0, free);
    if limits.too_long == 0 || !key.is_last_number || k > MINIMA_MAX {
        return limits;
    }
    // Minima are found so quickly that it takes a larger batch to share the cost of starting one.
    let rows = limits.rows.max(MINIMA_BATCH_ROWS.min(free / 32));
    BatchLimits { too_long: limits.rows + 1, rows, ..limits }
}

/// For the first `k` indices of each segment between `bounds`.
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
    // A batch that was gathered for its minima may have segments that no network takes.
    let limits = batch_limits(isa, 0, usize::MAX);
    let are_short = || bounds.windows(2).all(|ends| limits.take((ends[1] - ends[0]) as usize));
    rule!(known: len > 0 && (!wants_minima || are_short()) => PackedSegments);
    OneByOne
}

/// A batch whose keys go on with one number in the rows, and with nothing after that.
pub struct BatchFacts<'a> {
    /// The rows, keyed by that field.
    pub rows: &'a Rows<'a>,
    pub isa: Isa,
    pub number_chunk: &'a NumberChunk,
    pub bounds: &'a [u32],
    pub stable: bool,
}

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
    // Keys are rebuilt from their ranks, unless equal ones could be told apart.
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
