//! The rules for tables: for a field that is not the last, for short segments, and for indices.

use super::facts::{Facts, Known};
use super::keys::are_bare;
use super::short::are_pairs;
use crate::engine::divide::split::Request;
use crate::engine::memory::ALIGN;
use crate::engine::rows::{self, prefix_words::Prefix};
use crate::engine::step::{Name, Step};
use crate::engine::tuning::*;
use crate::key::{Encoding, KeyType, Order};
use crate::layout::Rows;
use crate::simd::{self, FRAME, Isa, SimdWord};

#[inline(never)]
pub fn for_table<W: SimdWord>(f: &Facts<W>) -> Step<W> {
    let fits_words = f.len <= IN_CACHE_MAX_ROWS
        && rows::fit(f.len, f.bytes_to_permute, f.free)
        && !f.lacks_memory();
    // One sort of words does for as many fields as fit in them.
    rule!(f: fits_words && f.len < SAMPLE_MIN_ROWS => FieldWords);
    if f.len >= SAMPLE_MIN_ROWS {
        let trend = need!(f.known.trend => Step::Probe);
        rule!(f: trend.is_flat() => NextField);
        // Rows that are in order of this field already, or nearly, are best left to the engine.
        let is_presorted =
            !trend.is_flat() && (trend.falls == 0 || trend.rises == 0 || trend.has_runs);
        if (!is_presorted || f.threads > 1 || !f.at_once)
            && !f.lacks_memory()
            && f.budget.trusts_samples()
        {
            let sample = need!(&f.sample => Step::Sample);
            // A field with a value for every row may well settle the order alone.
            let may_decide = !sample.repeats() && !sample.extent().span().is_below(f.len / 2);
            rule!(f: fits_words && !may_decide => FieldWords);
            // A split brings the rows into cache, where their ties are cheap, and shows progress.
            let is_whole = f.wanted.len() >= f.len / 2;
            rule!(f: !fits_words && is_whole => Split(Request::balanced(sample.repeats(), f.threads, false)));
        }
    }
    Step::FieldThenTies
}

/// How short segments have to be to share a batch, and how many rows that takes.
#[derive(Clone, Copy)]
pub struct BatchLimits {
    /// One more than the longest segment.
    too_long: usize,
    pub rows: usize,
}

impl BatchLimits {
    #[inline(always)]
    pub fn take(self, segment_len: usize) -> bool {
        segment_len < self.too_long
    }

    /// The same, for no more than `len` rows.
    pub fn within(self, len: usize) -> Self {
        Self { rows: self.rows.min(len), ..self }
    }
}

pub fn batch_limits(isa: Isa, row_size: usize, free: usize) -> BatchLimits {
    // Each row has two words, a bound, and room to be moved.
    let fitting =
        free.saturating_sub(2 * FRAME * size_of::<u64>() + 4 * ALIGN) / row_size.saturating_add(20);
    let rows = fitting.min(BATCH_MAX_ROWS).min(BATCH_MAX_BYTES / row_size.max(1));
    let longest = simd::short_max::<u64>(isa).min(BATCH_MAX_SEGMENT).min(rows);
    let is_allowed = rows >= FRAME && Known::nothing().allows(Name::SegmentWords);
    BatchLimits { too_long: if is_allowed { longest + 1 } else { 0 }, rows }
}

/// The step for each segment of a batch by itself, if sharing would cost more than it saves. The rows
/// are keyed by their last field.
#[inline(always)]
pub fn for_each_segment<W: SimdWord>(
    order: &Order<W>,
    rows: &Rows,
    bounds: &[u32],
) -> Option<Step<W>> {
    let (known, len, count) = (Known::nothing(), bounds[1] as usize, bounds.len() - 1);
    let are_equal = || {
        bounds
            .iter()
            .zip(&bounds[1..])
            .fold(true, |all, (start, end)| all & (end - start == bounds[1]))
    };
    let are_keys = rows.column_count() == 1 && rows.keys::<W>().as_words().is_some();
    if are_bare(order, are_keys) {
        rule!(known: rows.len() > count * FRAME => Network);
        rule!(known: len == 2 && are_equal() => SegmentsOfTwo);
    }
    rule!(known: len <= ENUMERATED_SEGMENT_MAX && are_pairs(rows, order) && are_equal() => ScalarEnumeration);
    None
}

pub fn for_batch(field: KeyType, is_last: bool, row_size: usize, stable: bool) -> Name {
    // Bare keys are rebuilt from their ranks, unless equal ones could be told apart.
    let is_rebuilt = matches!(field.encoding, Encoding::Unsigned | Encoding::Signed)
        || (field.is_float() && !stable);
    let is_bare = is_last && row_size == field.size && is_rebuilt;
    if is_bare && Known::nothing().allows(Name::SegmentNetworks) {
        Name::SegmentNetworks
    } else {
        Name::SegmentWords
    }
}

/// Where the words of an argsort are sorted.
#[derive(PartialEq)]
pub enum IndexWords {
    InPlace,
    /// As 64-bit words, where the indices leave too few bits to the keys.
    InWorkspace,
    /// Nowhere: rows are compared.
    None,
}

pub fn index_words<I: SimdWord>(len: usize, free: usize) -> IndexWords {
    let spare_bits = Prefix::for_rows(len.max(1)).spare_bits::<I>();
    let has_room = free >= len.saturating_mul(size_of::<u64>()).saturating_add(ENOUGH_BYTES);
    match spare_bits {
        _ if I::BITS == u64::BITS || len <= IN_CACHE_MAX_ROWS => IndexWords::InPlace,
        _ if has_room => IndexWords::InWorkspace,
        ARGSORT_MIN_SPARE_BITS.. => IndexWords::InPlace,
        _ => IndexWords::None,
    }
}

/// How many rows are collected for the first `k` of `len`, before they are cut back.
pub fn candidates(k: usize, len: usize) -> usize {
    k.saturating_mul(2).saturating_add(SPARE_CANDIDATES).min(len)
}

pub fn for_top(k: usize, len: usize, free: usize) -> Name {
    let has_room = candidates(k, len) <= free / size_of::<u64>();
    if has_room && Known::nothing().allows(Name::Candidates) {
        Name::Candidates
    } else {
        Name::Heap
    }
}
