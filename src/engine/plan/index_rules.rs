//! The rules for the argsort of one segment.

use super::facts::{KeyShape, Known};
use super::order_rules::if_keys_presorted;
use super::step::IndexStep;
use super::table_rules::is_short_table;
use super::tuning::*;
use crate::engine::memory::ALIGN;
use crate::engine::names::Name;
use crate::engine::steps::packed_keys::{spare_bits, top_k};

/// Everything that the planner knows about a segment to be argsorted.
pub struct IndexFacts {
    pub len: usize,
    /// Number of leading indices that are wanted.
    pub wanted: usize,
    /// Whether this is an argselect: only one index has to be in its final position, with every other
    /// index on the correct side of it.
    pub selects: bool,
    /// Size of an index in bytes.
    pub index_size: usize,
    pub key: KeyShape,
    /// The bytes of workspace that are free.
    pub free: usize,
    pub threads: usize,
    /// Whether the call has a progress callback.
    pub has_callback: bool,
    /// Whether the caller also wants the start of each group of equal keys.
    pub has_groups: bool,
    pub known: Known,
}

/// Extra workspace, in bytes per row, that speeds up an argsort of `len` rows. It holds 64-bit packed
/// keys or a copy of narrow keys. Zero if packing prefixes into the indices themselves is enough.
pub fn copy_size(len: usize, index_size: usize, key: KeyShape) -> usize {
    let (lone_size, wide) = (key.number_size.filter(|_| key.is_last_number), size_of::<u64>());
    // Resolving tied prefixes takes random reads of the keys, which are cheap while the keys are in
    // cache.
    let in_cache = match lone_size {
        Some(size) => len <= ARGSORT_CACHED_BYTES / size,
        None => len <= IN_CACHE_MAX_ROWS && key.number_size.is_some(),
    };
    let indirect_size = key.indirect_size.filter(|_| len > WIDE_INDIRECT_MAX_ROWS);
    if index_size == wide || in_cache || key.is_compared {
        0
    } else {
        lone_size.or(indirect_size).map_or(wide, |size| size.min(wide))
    }
}

/// Whether it pays to sort the `values` of a dictionary first and replace them by integer codes, when
/// the first `wanted` indices of `len` rows are needed.
pub fn codes_dictionary(values: usize, len: usize, wanted: usize) -> bool {
    // A partial argsort sorts its top-k buffer, which holds about twice the wanted rows.
    let sorted = wanted.saturating_mul(2).min(len);
    values <= (sorted / ROWS_PER_CODE).max(len / SCANNED_ROWS_PER_CODE)
        && u32::try_from(values).is_ok_and(|values| values < u32::MAX)
}

/// Chooses the next step for the argsort of one segment.
pub fn for_indices(f: &IndexFacts) -> IndexStep {
    use IndexStep::*;
    let known = &f.known;
    rule!(known: is_short_table(f.len) => FewRows);
    if f.wanted < f.len {
        rule!(known: top_k::capacity(f.wanted, f.len) <= f.free / size_of::<u64>() => TopK);
        return Heap;
    }
    let levels = if f.has_callback {
        (f.len / MAX_ROWS_BETWEEN_REPORTS).max(1).ilog2().min(PROGRESS_MAX_LEVELS)
    } else {
        0
    };
    let has_bits =
        f.index_size == size_of::<u64>() || spare_bits::<u32>(f.len) >= ARGSORT_MIN_SPARE_BITS;
    // A merge sorts all rows, which does not pay for a select unless the keys are expensive to compare.
    let is_worth_merging = !f.selects || f.key.is_long || f.key.is_compared;
    let may_merge = levels == 0 && f.threads <= MERGE_MAX_THREADS && is_worth_merging;
    // Ties are broken by index, so no two entries are equal and a drop-merge sort cannot reorder equal
    // ones.
    ask!(if_keys_presorted(known, f.len, f.key, may_merge, true));
    rule!(known: f.selects && has_bits => Quickselect);
    let may_be_nulls = f.key.is_validity && f.len >= NULLS_MIN_INDICES && levels == 0;
    rule!(known: may_be_nulls => Nulls);
    let counters = (f.len / ROWS_PER_INDEX_COUNTER).min(INDEX_COUNTERS_MAX);
    rule!(known: f.len >= COUNTED_MIN_INDICES && levels == 0 => CountedIndices(counters.ilog2()));
    let copy_size = copy_size(f.len, f.index_size, f.key);
    let has_room = f.free
        >= f.len.saturating_mul(copy_size).saturating_add(ENOUGH_KEY_BYTES.min(f.len) + ALIGN);
    rule!(known: has_room && copy_size == size_of::<u64>() => WidePackedChunks(levels));
    let is_narrow = (1..size_of::<u64>()).contains(&copy_size);
    rule!(known: has_room && is_narrow && (levels == 0 || !has_bits) => CopiedKeys);
    let is_one_number = f.key.is_last_number && f.key.number_size >= Some(size_of::<u32>());
    rule!(known: has_bits && is_one_number && levels == 0 && !f.has_groups => PackedPrefixes);
    rule!(known: has_bits => PackedChunks(levels));
    Heap
}
