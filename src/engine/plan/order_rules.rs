//! The rules for rows that are partly or wholly in order. They come before all others.

use super::facts::{Facts, KeyShape, Known};
use super::step::{
    MergeStep::{self, *},
    NumberStep::{self, Sample},
    OrderStep::{self, *},
    PresortedStep,
};
use super::tuning::*;
use crate::engine::inspect::{Presortedness, RunLimits};
use crate::engine::names::Name;
use crate::engine::steps::presorted::runs::MAX_RUNS;
use crate::simd::SimdWord;

const RUN_LIMITS: RunLimits = RunLimits { min_rows: RUNS_MIN_ROWS, min_tied_rows: TIED_MAX_ROWS };

/// Whether the rules below are tried before the call gets its workspace and its `threads`.
#[inline(always)]
pub fn checks_order_first(len: usize, threads: usize) -> bool {
    threads == 1 || len <= SERIAL_CHECK_MAX_ROWS
}

/// The rules that need no workspace.
#[inline(always)]
pub fn if_ordered(known: &Known) -> Option<OrderStep> {
    checks_of_order(known, RUN_LIMITS)
}

#[inline(always)]
fn checks_of_order(known: &Known, limits: RunLimits) -> Option<OrderStep> {
    rule!(known: known.presortedness.is_none() && !known.are_packed_keys => CheckPresortedness(limits));
    let presortedness = known.presortedness?;
    // Random keys pass either test once in 40,000 times, and a scan stops at the first breach.
    rule!(known: presortedness.falls == 0 => Verify);
    rule!(known: presortedness.falls > 0 && presortedness.rises == 0 => Reverse);
    None
}

#[inline(always)]
pub(super) fn if_presorted<W: SimdWord>(f: &Facts<W>) -> Option<NumberStep<W>> {
    ask!(if_ordered(&f.known).map(NumberStep::from));
    let presortedness = f.known.presortedness?;
    // Narrow keys are counted, and a few wanted rows are selected, for less than a merge costs.
    let is_cheap = (f.row_size < size_of::<u32>() && f.row_size == size_of::<W>())
        || f.wanted.len() < f.len / 2;
    let may_merge = f.may_merge() && !is_cheap;
    // Merging finishes all rows, on one thread.
    let is_whole =
        f.len >= RUNS_MIN_ROWS && f.wants_all() && (f.threads == 1 || mostly_rises(presortedness));
    let allowed = Merges {
        runs: may_merge && is_whole,
        drop_merge: may_merge && f.len * f.row_size >= DROP_MERGE_MIN_BYTES && !f.context.stable,
        flat_runs: f.len * f.row_size >= FLAT_RUNS_MIN_BYTES,
        drop_merge_first: f.len < RUNS_FIRST_MIN_ROWS,
    };
    Some(match merge_step(&f.known, presortedness, allowed)? {
        Runs(_) => Runs(need!(most_long_runs(f, presortedness) => Some(Sample))).into(),
        DropMerge => DropMerge.into(),
    })
}

/// The rules for `len` rows with any other keys, and for the indices of an argsort. `may_merge` says that
/// there is room and time for a merge, and `may_move_ties` that out-of-place rows may pass equal ones.
#[inline(always)]
pub(super) fn if_keys_presorted(
    known: &Known,
    len: usize,
    key: KeyShape,
    may_merge: bool,
    may_move_ties: bool,
) -> Option<PresortedStep> {
    // Digits sort a number for about the cost of one comparison, so its rows repay only a cheap merge.
    let (min_rows, most_long) = match key.is_long || key.is_compared {
        // Strings in cache are packed for about the cost of two merges.
        true if !key.is_compared && len < RUNS_FIRST_MIN_ROWS => (0, FEW_RUNS),
        true => (0, MAX_RUNS),
        false if key.number_size.is_some() && !key.is_last_number => (RUNS_MIN_ROWS, 1),
        false => (RUNS_MIN_ROWS, FEW_RUNS),
    };
    ask!(checks_of_order(known, RunLimits { min_rows, min_tied_rows: min_rows }));
    let may_merge = may_merge && len >= min_rows;
    let allowed = Merges {
        runs: may_merge,
        drop_merge: may_merge && may_move_ties,
        flat_runs: true,
        drop_merge_first: false,
    };
    Some(match merge_step(known, known.presortedness?, allowed)? {
        Runs(_) => Runs(most_long).into(),
        DropMerge => DropMerge.into(),
    })
}

/// Which merges the keys, the size and the workspace of a part allow.
struct Merges {
    runs: bool,
    drop_merge: bool,
    /// Whether runs are worth looking for if the probes are nearly all equal.
    flat_runs: bool,
    /// Whether the rows are so few that the gaps between out-of-place ones would pass for runs.
    drop_merge_first: bool,
}

/// The merge that a trend suggests. The caller sets the number of long runs.
#[inline(always)]
fn merge_step(known: &Known, presortedness: Presortedness, allowed: Merges) -> Option<MergeStep> {
    let may_drop_merge = allowed.drop_merge && mostly_rises(presortedness);
    // If one key fills most of the array, sampled neighbours are equal, so sorted input does not look
    // ascending.
    let may_be_tied_runs =
        presortedness.falls == 0 && (presortedness.rises > 1 || allowed.flat_runs);
    // A reversal has declined, perhaps only for some equal neighbours or a few more rows.
    let mostly_falls = presortedness.rises <= 1 && presortedness.falls >= NEARLY_SORTED_MIN_RISES;
    let may_fall = mostly_falls || (presortedness.rises == 0 && presortedness.falls > 1);
    // Finding the runs only reads, and gives up early, so it usually comes before any row is moved.
    rule!(known: may_drop_merge && allowed.drop_merge_first && presortedness.falls == 0 => DropMerge);
    let may_be_runs =
        mostly_rises(presortedness) || presortedness.has_runs || may_be_tied_runs || may_fall;
    rule!(known: allowed.runs && may_be_runs => Runs(MAX_RUNS));
    rule!(known: may_drop_merge => DropMerge);
    None
}

#[inline(always)]
fn mostly_rises(presortedness: Presortedness) -> bool {
    presortedness.rises >= NEARLY_SORTED_MIN_RISES && presortedness.falls <= 1
}

/// Each doubling of the long runs costs one more merge of all rows, while ties and dense keys make a sort
/// cheaper. `None` if it takes a sample to tell.
fn most_long_runs<W: SimdWord>(f: &Facts<W>, presortedness: Presortedness) -> Option<usize> {
    let are_bare = f.row_size == size_of::<W>();
    let least = if are_bare { RUNS_FIRST_MIN_ROWS } else { IN_CACHE_MAX_ROWS };
    let mut is_cheap = f.len < least || presortedness.has_ties;
    if are_bare && !is_cheap && presortedness.falls > 0 {
        let sample = f.sample.as_ref()?;
        is_cheap = sample.repeats() || sample.extent().span().is_below(f.len);
    }
    Some(if is_cheap && !f.context.stable { FEW_RUNS } else { MAX_RUNS })
}
