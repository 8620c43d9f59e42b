//! Estimates of how much work a call is, which decides how many threads repay the cost of starting
//! them.
//!
//! The estimate is called the call's *weight*. Its unit is the work for one row in a full sort of
//! distinct keys. A counting sort, a select or a top-k scan does a fraction of that work for each row,
//! and so needs more rows for each thread.

use super::tuning::*;
use crate::engine::inspect::Sample;
use crate::simd::SimdWord;

/// The weight of `len` rows with one numeric key, of which `wanted` have to be sorted.
pub fn weight_of_numbers<W: SimdWord>(
    len: usize,
    wanted: usize,
    are_bare: bool,
    sample: &Sample<W>,
) -> usize {
    let is_counted =
        sample.repeats() || sample.extent().span().is_below(len * MAX_COUNTERS_PER_KEY);
    match (are_bare, wanted < len / 4) {
        (true, true) => weigh(len, SCANNED_ROWS_PER_SORTED).max(wanted),
        (false, true) => weigh(len, COUNTED_ROWS_PER_SORTED).max(wanted),
        (true, false) if is_counted => weigh(len, COUNTED_ROWS_PER_SORTED),
        _ => len,
    }
}

/// The weight of a table with `len` rows in `segments` segments, if the `first` rows of each are
/// wanted.
pub fn weight_of_table(len: usize, first: usize, segments: usize) -> usize {
    let is_one_scan = segments == 1 && first <= len / KEYS_PER_WANTED;
    if is_one_scan { weigh(len, SCANNED_ROWS_PER_SORTED) } else { len }
}

/// The weight of `len` rows, of which `rows_per_sorted` cost as much as one fully sorted row. Test
/// builds count every row in full, so that inputs of a modest size reach every threaded step.
fn weigh(len: usize, rows_per_sorted: usize) -> usize {
    if cfg!(any(feature = "trace", fuzzing)) { len } else { len / rows_per_sorted }
}
