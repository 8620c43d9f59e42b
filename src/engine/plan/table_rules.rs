//! The rules for tables: rows whose keys are read one key chunk at a time.

use super::facts::{Facts, KeyShape, Known};
use super::order_rules::if_keys_presorted;
use super::step::TableStep::{self, *};
use super::tuning::*;
use crate::engine::names::Name;
use crate::engine::steps::divide::distribution::Request;
use crate::engine::steps::packed_keys::{STACK_PACKED_MAX_ROWS, few, top_k};
use crate::engine::steps::rows;
use crate::key::Word;
use crate::layout::Rows;
use crate::simd::{Isa, SimdWord};

/// Whether `len` rows are few enough to order on the stack, with no workspace and no further planning.
#[inline(always)]
pub fn is_short_table(len: usize) -> bool {
    len <= few::MAX_ROWS
}

/// Whether a segment of `len` rows, whose key is one number, can go straight to the rules for numbers.
/// It can if it is too short for the top-k step, the only table rule that would come first.
#[inline(always)]
pub fn skips_table_rules(len: usize) -> bool {
    len < TOP_K_MIN_ROWS && Known::nothing().allows(Name::LastNumber)
}

/// Whether the merge sort stops dividing at `rows` and sorts them by packed keys, given `free` bytes of
/// workspace.
pub fn is_merge_leaf(rows: &Rows, key: KeyShape, free: usize) -> bool {
    let is_in_cache = !key.is_compared || rows.len() <= COMPARED_MAX_ROWS;
    rows.len() <= STACK_PACKED_MAX_ROWS
        || (is_in_cache && rows::fit(rows.len(), rows.bytes_to_permute(), free))
}

/// Whether a scan with a top-k buffer finds the first `k` of `len` rows faster than partitions, which
/// write about half of the rows.
#[inline(always)]
pub fn wants_few(isa: Isa, k: usize, len: usize, are_bare: bool) -> bool {
    if are_bare {
        let per_wanted = if u32::lanes(isa) > 1 { KEYS_PER_WANTED } else { SCALAR_KEYS_PER_WANTED };
        len >= TOP_K_MIN_KEYS && k <= len / per_wanted
    } else {
        len >= TOP_K_MIN_ROWS && k <= len / ROWS_PER_WANTED
    }
}

/// Chooses the next step for a part of a table, whose next key chunk has the shape `key`. In the facts,
/// the presortedness describes the whole keys, while the sample describes only that chunk.
#[inline(never)]
pub fn for_table(f: &Facts<u64>, key: KeyShape) -> TableStep {
    if f.budget.is_too_deep() {
        return MergeSort;
    }
    let (k, are_bare) = (f.wanted.end, key.is_last_number && key.number_size == Some(f.row_size));
    let holds_top_k_buffer = || top_k::capacity(k, f.len) * size_of::<u64>() <= f.free / 2;
    rule!(f: wants_few(f.context.isa, k, f.len, are_bare) && holds_top_k_buffer() => TopK(k));
    rule!(f: key.is_last_number => LastNumber);
    // A run of ties that gets no new presortedness check first skips the key chunks that all its rows
    // share.
    rule!(f: !f.allows(Name::Verify) && f.known.presortedness.is_none() && suits_skipping(f, key) => SkipShared);
    // A merge sorts all rows, which does not pay for a select unless the keys are expensive to compare.
    let is_worth_merging = wants_most(f) || key.is_long || key.is_compared;
    let may_merge = f.at_once && f.threads <= MERGE_MAX_THREADS && is_worth_merging;
    let has_room = f.free >= MERGE_MIN_BYTES.min(f.len.saturating_mul(f.row_size));
    ask!(if_keys_presorted(&f.known, f.len, key, may_merge && has_room, !f.context.stable));
    rule!(f: f.len <= STACK_PACKED_MAX_ROWS => PackedChunks);
    rule!(f: suits_skipping(f, key) => SkipShared);
    if key.is_compared {
        rule!(f: f.len <= COMPARED_MAX_ROWS && fits_packed_keys(f) => PackedChunks);
    } else {
        ask!(if key.number_size.is_some() {
            for_number_chunk(f, key)
        } else {
            for_indirect_chunk(f, key)
        });
        rule!(f: fits_packed_keys(f) => PackedChunks);
    }
    if f.budget.trusts_pivots() {
        // For narrow rows, a few more distributions cost less than a merge sort.
        let is_narrow = !f.lacks_memory() && f.row_size < WIDE_ROW_BYTES && !key.is_compared;
        rule!(f: f.context.stable && is_narrow => Distribute(Request::balanced(true, f.threads, false)));
        rule!(f: !f.context.stable => Partition);
    }
    MergeSort
}

/// Whether to skip shared key chunks in a step of its own. Steps with packed keys skip them anyway, but
/// a step that moves rows would waste a pass on each shared chunk.
fn suits_skipping(f: &Facts<u64>, key: KeyShape) -> bool {
    let gets_packed = f.len <= STACK_PACKED_MAX_ROWS
        || (key.number_size.is_none() && f.len <= INDIRECT_PACKED_MAX_ROWS && fits_packed_keys(f));
    !key.is_compared && !gets_packed
}

/// Chooses a step if the next key chunk is a number stored in the rows.
fn for_number_chunk(f: &Facts<u64>, key: KeyShape) -> Option<TableStep> {
    rule!(f: f.row_size >= WIDE_ROW_BYTES && suits_packed_keys(f) => PackedChunks);
    if key.is_long && !f.budget.trusts_samples() {
        return None;
    }
    // Rows that are already in order of this number, or nearly so, are best left to the steps for
    // numbers.
    let is_presorted = f.known.presortedness.is_some_and(|presortedness| {
        !presortedness.is_flat()
            && (presortedness.falls == 0 || presortedness.rises == 0 || presortedness.has_runs)
    });
    if !may_distribute(f) || (is_presorted && f.threads == 1 && f.at_once) {
        return Some(NumberThenTies);
    }
    let sample = need!(&f.sample => Sample);
    // A number with enough values for every row may well decide the order alone.
    let may_decide = !sample.repeats() && !sample.extent().span().is_below(f.len / 2);
    rule!(f: is_in_cache(f) && !may_decide => PackedChunks);
    // A long key may have one very frequent value in chunk after chunk, and each chunk would cost a
    // pass that moves whole rows.
    if key.is_long && sample.heavy_norm_key().is_some() {
        return None;
    }
    let request = Request::balanced(sample.repeats(), f.threads, false);
    rule!(f: !is_in_cache(f) && wants_most(f) => Distribute(request));
    Some(NumberThenTies)
}

/// Chooses a step if the next key chunk lies outside the rows, or is text.
fn for_indirect_chunk(f: &Facts<u64>, key: KeyShape) -> Option<TableStep> {
    let are_many = f.len > INDIRECT_PACKED_MAX_ROWS && f.budget.trusts_samples();
    let holds_norm_keys = f.free.saturating_sub(ENOUGH_BYTES) / size_of::<u64>() >= f.len;
    let is_at_once = f.at_once && f.threads == 1 && f.wants_all();
    rule!(f: are_many && key.has_one_column && holds_norm_keys && is_at_once => CachedKeysThenTies);
    rule!(f: !are_many && fits_packed_keys(f) => PackedChunks);
    rule!(f: f.row_size >= WIDE_ROW_BYTES && suits_packed_keys(f) => PackedChunks);
    rule!(f: may_distribute(f) => Distribute(Request::balanced(true, f.threads, false)));
    None
}

/// Whether the part can be finished at once by packed keys: on one thread, and within the workspace.
fn fits_packed_keys(f: &Facts<u64>) -> bool {
    f.at_once && f.threads == 1 && rows::fit(f.len, f.bytes_to_permute, f.free)
}

/// Whether packed keys fit, and enough rows are wanted to justify a full sort. Packed keys move each
/// row only once, which matters most for wide rows and for keys that are slow to fetch.
fn suits_packed_keys(f: &Facts<u64>) -> bool {
    fits_packed_keys(f) && (wants_most(f) || f.len <= TOP_K_MIN_ROWS)
}

fn is_in_cache(f: &Facts<u64>) -> bool {
    fits_packed_keys(f) && f.len <= IN_CACHE_MAX_ROWS && !f.lacks_memory()
}

fn wants_most(f: &Facts<u64>) -> bool {
    f.wanted.len() >= f.len / 2
}

fn may_distribute(f: &Facts<u64>) -> bool {
    !f.lacks_memory() && f.budget.trusts_samples()
}
