//! The rules for keys that are read a piece at a time.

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

/// Whether this many rows are ordered on the stack, with no workspace and no further planning.
#[inline(always)]
pub fn is_short_table(len: usize) -> bool {
    len <= few::MAX_ROWS
}

/// Whether a segment of this many rows, whose key is one number, is too short for any rule of a table.
#[inline(always)]
pub fn skips_table_rules(len: usize) -> bool {
    len < TOP_K_MIN_ROWS && Known::nothing().allows(Name::LastNumber)
}

/// Whether the merge sort has these rows sorted by words, given the `free` bytes of its workspace.
pub fn is_merge_leaf(rows: &Rows, key: KeyShape, free: usize) -> bool {
    let is_in_cache = !key.is_compared || rows.len() <= COMPARED_MAX_ROWS;
    rows.len() <= STACK_PACKED_MAX_ROWS
        || (is_in_cache && rows::fit(rows.len(), rows.bytes_to_permute(), free))
}

/// Whether a scan for the first `k` rows costs less than partitions, which write half of them.
#[inline(always)]
pub fn wants_few(isa: Isa, k: usize, len: usize, are_bare: bool) -> bool {
    if are_bare {
        let per_wanted = if u32::lanes(isa) > 1 { KEYS_PER_WANTED } else { SCALAR_KEYS_PER_WANTED };
        len >= TOP_K_MIN_KEYS && k <= len / per_wanted
    } else {
        len >= TOP_K_MIN_ROWS && k <= len / ROWS_PER_WANTED
    }
}

/// The trend is that of the whole keys, and the sample that of the piece.
#[inline(never)]
pub fn for_table(f: &Facts<u64>, key: KeyShape) -> TableStep {
    if f.budget.is_too_deep() {
        return MergeSort;
    }
    let (k, are_bare) = (f.wanted.end, key.is_last_number && key.number_size == Some(f.row_size));
    let holds_top_k_buffer = || top_k::capacity(k, f.len) * size_of::<u64>() <= f.free / 2;
    rule!(f: wants_few(f.context.isa, k, f.len, are_bare) && holds_top_k_buffer() => TopK(k));
    rule!(f: key.is_last_number => LastNumber);
    // Ties whose order is not examined again pass over all that they share before anything else.
    rule!(f: !f.allows(Name::Verify) && f.known.presortedness.is_none() && suits_skipping(f, key) => SkipShared);
    // Merging finishes all rows, which a select of cheap keys would not repay.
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
        // Narrow rows cost less to split a few more times than to merge.
        let is_narrow = !f.lacks_memory() && f.row_size < WIDE_ROW_BYTES && !key.is_compared;
        rule!(f: f.context.stable && is_narrow => Distribute(Request::balanced(true, f.threads, false)));
        rule!(f: !f.context.stable => Partition);
    }
    MergeSort
}

/// Words skip what all keys share by themselves, but a pass that moves rows would be wasted on it.
fn suits_skipping(f: &Facts<u64>, key: KeyShape) -> bool {
    let gets_packed = f.len <= STACK_PACKED_MAX_ROWS
        || (key.number_size.is_none() && f.len <= INDIRECT_PACKED_MAX_ROWS && fits_packed_keys(f));
    !key.is_compared && !gets_packed
}

/// For a piece that is a number in the rows.
fn for_number_chunk(f: &Facts<u64>, key: KeyShape) -> Option<TableStep> {
    rule!(f: f.row_size >= WIDE_ROW_BYTES && suits_packed_keys(f) => PackedChunks);
    if key.is_long && !f.budget.trusts_samples() {
        return None;
    }
    // Rows that are in order of this field already, or nearly, are best left to the steps for numbers.
    let is_presorted = f.known.presortedness.is_some_and(|presortedness| {
        !presortedness.is_flat()
            && (presortedness.falls == 0 || presortedness.rises == 0 || presortedness.has_runs)
    });
    if !may_distribute(f) || (is_presorted && f.threads == 1 && f.at_once) {
        return Some(NumberThenTies);
    }
    let sample = need!(&f.sample => Sample);
    // A field with a value for every row may well settle the order alone.
    let may_decide = !sample.repeats() && !sample.extent().span().is_below(f.len / 2);
    rule!(f: is_in_cache(f) && !may_decide => PackedChunks);
    // A long key may have a heavy piece again and again, and each would cost a pass over whole rows.
    if key.is_long && sample.heavy_norm_key().is_some() {
        return None;
    }
    let request = Request::balanced(sample.repeats(), f.threads, false);
    rule!(f: !is_in_cache(f) && wants_most(f) => Distribute(request));
    Some(NumberThenTies)
}

/// For a piece that has to be fetched from elsewhere, or is text.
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

fn fits_packed_keys(f: &Facts<u64>) -> bool {
    f.at_once && f.threads == 1 && rows::fit(f.len, f.bytes_to_permute, f.free)
}

/// Words move each row once. That matters most for wide rows, and for keys that are slow to fetch.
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
