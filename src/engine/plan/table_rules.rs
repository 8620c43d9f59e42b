//! The rules for keys that are read a piece at a time: for sorting their rows, and for their indices.

use super::facts::{Facts, KeyShape, Known};
use super::order_rules::{if_ordered, mostly_rises};
use super::step::{IndexStep, ShortTableStep, TableStep};
use super::tuning::*;
use crate::engine::inspect::Trend;
use crate::engine::memory::ALIGN;
use crate::engine::names::Name;
use crate::engine::steps::divide::split::Request;
use crate::engine::steps::rows;
use crate::engine::steps::words::{BLIND_WORDS_MAX_ROWS, candidates, few, spare_bits};
use crate::key::Word;
use core::cmp::Ordering;

/// Whether this many rows are sorted by words on the stack.
#[inline(always)]
pub fn is_short_table(len: usize) -> bool {
    len <= BLIND_WORDS_MAX_ROWS
}

/// The step for such a table, given what a glance shows: whether long keys `share` some first bytes, and
/// whether the rows `seem_ordered`. It has to be asked again after a step has declined.
#[inline(always)]
pub fn for_short_table(
    known: &Known,
    len: usize,
    has_field: bool,
    share: impl FnOnce(usize) -> bool,
    seem_ordered: impl FnOnce() -> Option<Ordering>,
) -> ShortTableStep {
    use ShortTableStep::*;
    rule!(known: len <= if has_field { INSERTED_MAX_ROWS } else { few::MAX_ROWS } => Insertion(share(size_of::<u64>())));
    match (len > GLANCE_MIN_ROWS).then(seem_ordered).flatten() {
        Some(Ordering::Greater) => rule!(known: true => Reverse),
        Some(_) => rule!(known: true => Verify),
        None => {}
    }
    PieceWords
}

/// Whether a scan for the first `k` rows costs less than partitions, which write half of them.
#[inline(always)]
pub fn wants_few(k: usize, len: usize, are_bare: bool) -> bool {
    if are_bare {
        len >= CANDIDATES_MIN_KEYS && k <= len / KEYS_PER_WANTED
    } else {
        len >= CANDIDATES_MIN_ROWS && k <= len / ROWS_PER_WANTED
    }
}

/// The trend and the sample are those of the piece.
#[inline(never)]
pub fn for_table(f: &Facts<u64>, key: KeyShape) -> TableStep {
    use TableStep::*;
    let fits_words = f.at_once && f.threads == 1 && rows::fit(f.len, f.bytes_to_permute, f.free);
    let in_cache = fits_words && f.len <= IN_CACHE_MAX_ROWS && !f.lacks_memory();
    if f.budget.is_too_deep() {
        return MergeSort;
    }
    let (k, are_bare) = (f.wanted.end, key.is_last_field && key.field_size == Some(f.row_size));
    let holds_candidates = || candidates::capacity(k, f.len) * size_of::<u64>() <= f.free / 2;
    rule!(f: wants_few(k, f.len, are_bare) && holds_candidates() => Candidates(k));
    rule!(f: key.is_last_field => LastField);
    ask!(if_ordered(&f.known));
    // A first piece that all share hides any order from the probes, and the step gives up early.
    let may_rise = f.known.trend.is_some_and(|trend| trend.falls == 0 || mostly_rises(trend));
    rule!(f: may_rise && f.may_merge() && f.wants_all() && !f.context.stable => Strays);
    // Words skip what all keys share by themselves, but a pass that moves rows would be wasted on it.
    let is_flat = f.known.trend.is_some_and(Trend::is_flat);
    rule!(f: if key.is_long { !in_cache } else { is_flat && (key.field_size.is_some() || !fits_words) } => SkipShared);
    // Words move each row once. That matters most for wide rows, and for keys that are slow to fetch.
    let is_whole = f.wanted.len() >= f.len / 2;
    let is_far =
        key.field_size.is_none() && f.len > FAR_WORDS_MAX_ROWS && f.budget.trusts_samples();
    let holds_ranks = f.free.saturating_sub(ENOUGH_BYTES) / size_of::<u64>() >= f.len;
    rule!(f: is_far && key.has_one_column && holds_ranks && f.at_once && f.threads == 1 && f.wants_all() => RanksThenTies);
    let suits_words = (key.field_size.is_none() && !is_far) || f.row_size >= WIDE_ROW_BYTES;
    rule!(f: fits_words && suits_words && (is_whole || f.len <= CANDIDATES_MIN_ROWS) => PieceWords);
    let may_split = !f.lacks_memory() && f.budget.trusts_samples();
    if key.field_size.is_some() && (!key.is_long || f.budget.trusts_samples()) {
        // Rows that are in order of this field already, or nearly, are best left to the steps for numbers.
        let is_presorted = f
            .known
            .trend
            .is_some_and(|trend| trend.falls == 0 || trend.rises == 0 || trend.has_runs);
        if !may_split || (is_presorted && !is_flat && f.threads == 1 && f.at_once) {
            return FieldThenTies;
        }
        let sample = need!(&f.sample => Sample);
        // A field with a value for every row may well settle the order alone.
        let may_decide = !sample.repeats() && !sample.extent().span().is_below(f.len / 2);
        rule!(f: in_cache && !may_decide => PieceWords);
        // A long key may have a heavy piece again and again, and each would cost a pass over whole rows.
        if !key.is_long || sample.heavy_rank().is_none() {
            rule!(f: !in_cache && is_whole => Split(Request::balanced(sample.repeats(), f.threads, false)));
            return FieldThenTies;
        }
    }
    rule!(f: fits_words && is_whole && !(is_far && may_split) => PieceWords);
    // Narrow rows cost less to split many times than to merge.
    let insists = f.context.stable && !f.lacks_memory() && f.row_size < WIDE_ROW_BYTES;
    rule!(f: (may_split && key.field_size.is_none()) || insists => Split(Request::balanced(true, f.threads, false)));
    rule!(f: !f.context.stable => Partition);
    MergeSort
}

/// All that the planner knows of a segment whose indices are wanted.
pub struct IndexFacts {
    pub len: usize,
    /// How many of the first indices are wanted.
    pub wanted: usize,
    pub index_size: usize,
    pub key: KeyShape,
    /// The bytes of workspace that are free.
    pub free: usize,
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
    if index_size == wide || in_cache { 0 } else { lone_size.unwrap_or(wide) }
}

/// Whether the `values` of a dictionary get codes, for the indices of all `len` rows or the first few.
pub fn codes_dictionary(values: usize, len: usize, wants_all: bool) -> bool {
    values <= len / if wants_all { ROWS_PER_CODE } else { SCANNED_ROWS_PER_CODE }
        && u32::try_from(values).is_ok_and(|values| values < u32::MAX)
}

pub fn for_indices(f: &IndexFacts) -> IndexStep {
    use IndexStep::*;
    let known = &f.known;
    if f.wanted < f.len {
        rule!(known: candidates::capacity(f.wanted, f.len) <= f.free / size_of::<u64>() => Candidates);
        return Heap;
    }
    rule!(known: true => Verify);
    let levels = if f.is_watched {
        (f.len / WATCHED_AT_ONCE_MAX).max(1).ilog2().min(WATCHED_MAX_LEVELS)
    } else {
        0
    };
    let copy_size = copy_size(f.len, f.index_size, f.key);
    let has_room = f.free
        >= f.len.saturating_mul(copy_size).saturating_add(ENOUGH_KEY_BYTES.min(f.len) + ALIGN);
    let has_bits =
        f.index_size == size_of::<u64>() || spare_bits::<u32>(f.len) >= ARGSORT_MIN_SPARE_BITS;
    rule!(known: has_room && copy_size == size_of::<u64>() => WidePieceWords(levels));
    rule!(known: has_room && (1..size_of::<u64>()).contains(&copy_size) && (levels == 0 || !has_bits) => CopiedKeys);
    rule!(known: has_bits && f.key.is_last_field && f.key.field_size >= Some(size_of::<u32>()) && levels == 0 && !f.has_groups => PrefixWords);
    rule!(known: has_bits => PieceWords(levels));
    Heap
}
