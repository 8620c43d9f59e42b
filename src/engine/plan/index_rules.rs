//! The rules for the indices of one segment.

use super::facts::{KeyShape, Known};
use super::order_rules::if_keys_presorted;
use super::step::IndexStep;
use super::table_rules::is_short_table;
use super::tuning::*;
use crate::engine::memory::ALIGN;
use crate::engine::names::Name;
use crate::engine::steps::words::{candidates, spare_bits};

/// All that the planner knows of a segment whose indices are wanted.
pub struct IndexFacts {
    pub len: usize,
    /// How many of the first indices are wanted.
    pub wanted: usize,
    /// Whether only one of those has to be in its place, with the others on their sides of it.
    pub selects: bool,
    pub index_size: usize,
    pub key: KeyShape,
    /// The bytes of workspace that are free.
    pub free: usize,
    pub threads: usize,
    /// Whether progress is shown, and whether the groups are wanted too.
    pub is_watched: bool,
    pub has_groups: bool,
    pub known: Known,
}

/// The bytes for each of `len` rows that are worth having beside the usual workspace.
pub fn copy_size(len: usize, index_size: usize, key: KeyShape) -> usize {
    let (lone_size, wide) = (key.field_size.filter(|_| key.is_last_field), size_of::<u64>());
    // Prefixes that tie cost random reads, which are cheap while the keys are in cache.
    let in_cache = match lone_size {
        Some(size) => len <= ARGSORT_CACHED_BYTES / size,
        None => len <= IN_CACHE_MAX_ROWS && key.field_size.is_some(),
    };
    let indirect_size = key.indirect_size.filter(|_| len > WIDE_INDIRECT_MAX_ROWS);
    if index_size == wide || in_cache || key.is_compared {
        0
    } else {
        lone_size.or(indirect_size).map_or(wide, |size| size.min(wide))
    }
}

/// Whether the `values` of a dictionary get codes, for the indices of `wanted` rows out of `len`.
pub fn codes_dictionary(values: usize, len: usize, wanted: usize) -> bool {
    // The candidates for the first few have to be sorted too.
    let sorted = wanted.saturating_mul(2).min(len);
    values <= (sorted / ROWS_PER_CODE).max(len / SCANNED_ROWS_PER_CODE)
        && u32::try_from(values).is_ok_and(|values| values < u32::MAX)
}

pub fn for_indices(f: &IndexFacts) -> IndexStep {
    use IndexStep::*;
    let known = &f.known;
    rule!(known: is_short_table(f.len) => FewRows);
    if f.wanted < f.len {
        rule!(known: candidates::capacity(f.wanted, f.len) <= f.free / size_of::<u64>() => Candidates);
        return Heap;
    }
    let levels = if f.is_watched {
        (f.len / WATCHED_AT_ONCE_MAX).max(1).ilog2().min(WATCHED_MAX_LEVELS)
    } else {
        0
    };
    let has_bits =
        f.index_size == size_of::<u64>() || spare_bits::<u32>(f.len) >= ARGSORT_MIN_SPARE_BITS;
    // Merging finishes all rows, which a select of cheap keys would not repay.
    let is_worth_merging = !f.selects || f.key.is_long || f.key.is_compared;
    let may_merge = levels == 0 && f.threads <= MERGE_MAX_THREADS && is_worth_merging;
    // No two indices are equal, so none can pass an equal one.
    ask!(if_keys_presorted(known, f.len, f.key, may_merge, true));
    rule!(known: f.selects && has_bits => Quickselect);
    let may_be_nulls = f.key.is_validity && f.len >= NULLS_MIN_INDICES && levels == 0;
    rule!(known: may_be_nulls => Nulls);
    let counters = (f.len / ROWS_PER_INDEX_COUNTER).min(INDEX_COUNTERS_MAX);
    rule!(known: f.len >= COUNTED_MIN_INDICES && levels == 0 => CountedIndices(counters.ilog2()));
    let copy_size = copy_size(f.len, f.index_size, f.key);
    let has_room = f.free
        >= f.len.saturating_mul(copy_size).saturating_add(ENOUGH_KEY_BYTES.min(f.len) + ALIGN);
    rule!(known: has_room && copy_size == size_of::<u64>() => WidePieceWords(levels));
    let is_narrow = (1..size_of::<u64>()).contains(&copy_size);
    rule!(known: has_room && is_narrow && (levels == 0 || !has_bits) => CopiedKeys);
    let is_one_number = f.key.is_last_field && f.key.field_size >= Some(size_of::<u32>());
    rule!(known: has_bits && is_one_number && levels == 0 && !f.has_groups => PrefixWords);
    rule!(known: has_bits => PieceWords(levels));
    Heap
}
