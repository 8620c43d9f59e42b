//! The rules for keys that are read a piece at a time.

use super::facts::{Facts, KeyShape, Known};
use super::order_rules::{if_ordered, mostly_rises};
use super::step::{
    ShortTableStep,
    TableStep::{self, *},
};
use super::tuning::*;
use crate::engine::inspect::Trend;
use crate::engine::names::Name;
use crate::engine::steps::divide::split::Request;
use crate::engine::steps::rows;
use crate::engine::steps::words::{BLIND_WORDS_MAX_ROWS, candidates, few};
use crate::key::Word;
use crate::simd::{Isa, SimdWord};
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
    let most_inserted = if has_field { INSERTED_MAX_ROWS } else { few::MAX_ROWS };
    rule!(known: len <= most_inserted => Insertion(share(size_of::<u64>())));
    match (len > GLANCE_MIN_ROWS).then(seem_ordered).flatten() {
        Some(Ordering::Greater) => rule!(known: true => Reverse),
        Some(_) => rule!(known: true => Verify),
        None => {}
    }
    PieceWords
}

/// Whether a scan for the first `k` rows costs less than partitions, which write half of them.
#[inline(always)]
pub fn wants_few(isa: Isa, k: usize, len: usize, are_bare: bool) -> bool {
    if are_bare {
        let per_wanted = if u32::lanes(isa) > 1 { KEYS_PER_WANTED } else { SCALAR_KEYS_PER_WANTED };
        len >= CANDIDATES_MIN_KEYS && k <= len / per_wanted
    } else {
        len >= CANDIDATES_MIN_ROWS && k <= len / ROWS_PER_WANTED
    }
}

/// The trend and the sample are those of the piece.
#[inline(never)]
pub fn for_table(f: &Facts<u64>, key: KeyShape) -> TableStep {
    if f.budget.is_too_deep() {
        return MergeSort;
    }
    let (k, are_bare) = (f.wanted.end, key.is_last_field && key.field_size == Some(f.row_size));
    let holds_candidates = || candidates::capacity(k, f.len) * size_of::<u64>() <= f.free / 2;
    rule!(f: wants_few(f.context.isa, k, f.len, are_bare) && holds_candidates() => Candidates(k));
    rule!(f: key.is_last_field => LastField);
    ask!(if_ordered(&f.known));
    // A first piece that all share hides any order from the probes, and the step gives up early.
    let may_rise = f.known.trend.is_some_and(|trend| trend.falls == 0 || mostly_rises(trend));
    rule!(f: may_rise && f.may_merge() && f.wants_all() && !f.context.stable => Strays);
    rule!(f: suits_skipping(f, key) => SkipShared);
    ask!(if key.field_size.is_some() { for_field(f, key) } else { for_far_piece(f, key) });
    rule!(f: fits_words(f) && wants_most(f) => PieceWords);
    // Narrow rows cost less to split many times than to merge.
    let is_narrow = !f.lacks_memory() && f.row_size < WIDE_ROW_BYTES;
    rule!(f: f.context.stable && is_narrow => Split(Request::balanced(true, f.threads, false)));
    rule!(f: !f.context.stable => Partition);
    MergeSort
}

/// Words skip what all keys share by themselves, but a pass that moves rows would be wasted on it.
fn suits_skipping(f: &Facts<u64>, key: KeyShape) -> bool {
    if key.is_long {
        return !is_in_cache(f);
    }
    f.known.trend.is_some_and(Trend::is_flat) && (key.field_size.is_some() || !fits_words(f))
}

/// For a piece that is a number in the rows.
fn for_field(f: &Facts<u64>, key: KeyShape) -> Option<TableStep> {
    rule!(f: f.row_size >= WIDE_ROW_BYTES && suits_words(f) => PieceWords);
    if key.is_long && !f.budget.trusts_samples() {
        return None;
    }
    // Rows that are in order of this field already, or nearly, are best left to the steps for numbers.
    let is_presorted = f.known.trend.is_some_and(|trend| {
        !trend.is_flat() && (trend.falls == 0 || trend.rises == 0 || trend.has_runs)
    });
    if !may_split(f) || (is_presorted && f.threads == 1 && f.at_once) {
        return Some(FieldThenTies);
    }
    let sample = need!(&f.sample => Sample);
    // A field with a value for every row may well settle the order alone.
    let may_decide = !sample.repeats() && !sample.extent().span().is_below(f.len / 2);
    rule!(f: is_in_cache(f) && !may_decide => PieceWords);
    // A long key may have a heavy piece again and again, and each would cost a pass over whole rows.
    if key.is_long && sample.heavy_rank().is_some() {
        return None;
    }
    let request = Request::balanced(sample.repeats(), f.threads, false);
    rule!(f: !is_in_cache(f) && wants_most(f) => Split(request));
    Some(FieldThenTies)
}

/// For a piece that has to be fetched from elsewhere, or is text.
fn for_far_piece(f: &Facts<u64>, key: KeyShape) -> Option<TableStep> {
    let are_many = f.len > FAR_WORDS_MAX_ROWS && f.budget.trusts_samples();
    let holds_ranks = f.free.saturating_sub(ENOUGH_BYTES) / size_of::<u64>() >= f.len;
    let is_at_once = f.at_once && f.threads == 1 && f.wants_all();
    rule!(f: are_many && key.has_one_column && holds_ranks && is_at_once => RanksThenTies);
    rule!(f: (!are_many || f.row_size >= WIDE_ROW_BYTES) && suits_words(f) => PieceWords);
    rule!(f: may_split(f) => Split(Request::balanced(true, f.threads, false)));
    None
}

fn fits_words(f: &Facts<u64>) -> bool {
    f.at_once && f.threads == 1 && rows::fit(f.len, f.bytes_to_permute, f.free)
}

/// Words move each row once. That matters most for wide rows, and for keys that are slow to fetch.
fn suits_words(f: &Facts<u64>) -> bool {
    fits_words(f) && (wants_most(f) || f.len <= CANDIDATES_MIN_ROWS)
}

fn is_in_cache(f: &Facts<u64>) -> bool {
    fits_words(f) && f.len <= IN_CACHE_MAX_ROWS && !f.lacks_memory()
}

fn wants_most(f: &Facts<u64>) -> bool {
    f.wanted.len() >= f.len / 2
}

fn may_split(f: &Facts<u64>) -> bool {
    !f.lacks_memory() && f.budget.trusts_samples()
}
