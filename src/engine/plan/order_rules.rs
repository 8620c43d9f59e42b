//! The rules for rows that are already partly or wholly in order. For numbers, they come before all
//! other rules of the driver.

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

/// The fewest rows with a numeric key in which the presortedness check looks for runs.
const RUN_LIMITS: RunLimits = RunLimits { min_rows: RUNS_MIN_ROWS, min_tied_rows: TIED_MAX_ROWS };

/// Whether the calling thread checks for sorted and reversed input before it allocates a workspace and
/// starts its `threads`.
#[inline(always)]
pub fn checks_order_first(len: usize, threads: usize) -> bool {
    threads == 1 || len <= SERIAL_CHECK_MAX_ROWS
}

/// Chooses a step for sorted or reversed rows. These steps need no workspace.
#[inline(always)]
pub fn if_ordered(known: &Known) -> Option<OrderStep> {
    checks_of_order(known, RUN_LIMITS)
}

/// Asks for the presortedness check, and then for a full scan if the sampled rows never fall or never
/// rise.
#[inline(always)]
fn checks_of_order(known: &Known, limits: RunLimits) -> Option<OrderStep> {
    rule!(known: known.presortedness.is_none() && !known.are_packed_keys => CheckPresortedness(limits));
    let presortedness = known.presortedness?;
    // Random keys pass either test once in 40,000 times, and the scan stops at the first key out of
    // order.
    rule!(known: presortedness.falls == 0 => Verify);
    rule!(known: presortedness.falls > 0 && presortedness.rises == 0 => Reverse);
    None
}

/// Chooses a step that exploits existing order in rows with a numeric key, if they show any.
#[inline(always)]
pub(super) fn if_presorted<W: SimdWord>(f: &Facts<W>) -> Option<NumberStep<W>> {
    ask!(if_ordered(&f.known).map(NumberStep::from));
    let presortedness = f.known.presortedness?;
    // Counting narrow keys, or selecting a few wanted rows, is cheaper than a merge.
    let is_cheap = (f.row_size < size_of::<u32>() && f.row_size == size_of::<W>())
        || f.wanted.len() < f.len / 2;
    let may_merge = f.may_merge() && !is_cheap;
    // Merging runs sorts all rows, and uses only one thread.
    let is_whole =
        f.len >= RUNS_MIN_ROWS && f.wants_all() && (f.threads == 1 || mostly_rises(presortedness));
    let allowed = Merges {
        runs: may_merge && is_whole,
        drop_merge: may_merge && f.len * f.row_size >= DROP_MERGE_MIN_BYTES && !f.context.stable,
        flat_runs: f.len * f.row_size >= FLAT_RUNS_MIN_BYTES,
        drop_merge_first: f.len < RUNS_FIRST_MIN_ROWS,
    };
    let step = merge_step(&f.known, presortedness, allowed)?;
    // Bare keys with few values are counted in one pass, which only a merge with a short run undercuts.
    let moves_most = matches!(step, DropMerge) || presortedness.falls > 0;
    let may_be_counted = f.row_size == size_of::<W>() && !f.context.stable && f.is_worth_a_sample();
    if moves_most
        && may_be_counted
        && presortedness.has_ties
        && need!(&f.sample => Some(Sample)).distinct <= COUNTED_OVER_MERGED_MAX_VALUES
    {
        return None;
    }
    Some(match step {
        Runs(_) => Runs(need!(most_long_runs(f, presortedness) => Some(Sample))).into(),
        DropMerge => DropMerge.into(),
    })
}

/// Chooses a step that exploits existing order in `len` rows of a table, or in the indices of an
/// argsort. `may_merge` says that a merge is affordable in memory and time. `may_move_ties` says that
/// out-of-place rows may change their order relative to equal rows.
#[inline(always)]
pub(super) fn if_keys_presorted(
    known: &Known,
    len: usize,
    key: KeyShape,
    may_merge: bool,
    may_move_ties: bool,
) -> Option<PresortedStep> {
    // Radix steps sort a number for about the cost of one comparison, so numeric keys repay only a
    // merge of very few runs.
    let (min_rows, most_long) = match key.is_long || key.is_compared {
        // Sorting strings by their bytes costs about as much as two merges.
        true if !key.is_compared => (0, FEW_RUNS),
        true => (0, MAX_RUNS),
        false if key.number_size.is_some() && !key.is_last_number => (RUNS_MIN_ROWS, 1),
        false => (RUNS_MIN_ROWS, FEW_RUNS),
    };
    // Looking for runs takes a dozen comparisons, which a short sort by digits would notice.
    let least = if key.is_compared { 0 } else { RUNS_MIN_ROWS };
    ask!(checks_of_order(known, RunLimits { min_rows: least, min_tied_rows: least }));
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
    /// Whether to look for runs even if the sampled rows are nearly all equal.
    flat_runs: bool,
    /// Whether to try the drop-merge sort first. In few rows, the stretches between out-of-place rows
    /// would be mistaken for runs.
    drop_merge_first: bool,
}

/// Chooses the merging step that the presortedness check suggests. The caller replaces the limit on
/// long runs in the result.
#[inline(always)]
fn merge_step(known: &Known, presortedness: Presortedness, allowed: Merges) -> Option<MergeStep> {
    let may_drop_merge = allowed.drop_merge && mostly_rises(presortedness);
    // If one key fills most of the array, sampled neighbours are equal, so sorted input does not look
    // ascending.
    let may_be_tied_runs =
        presortedness.falls == 0 && (presortedness.rises > 1 || allowed.flat_runs);
    // Falling rows get here if reversing them has declined, perhaps only because of some equal
    // neighbours or a few extra rows.
    let mostly_falls = presortedness.rises <= 1 && presortedness.falls >= NEARLY_SORTED_MIN_RISES;
    let may_fall = mostly_falls || (presortedness.rises == 0 && presortedness.falls > 1);
    // The search for runs only reads and gives up early, so it usually precedes the drop-merge sort,
    // which moves rows.
    rule!(known: may_drop_merge && allowed.drop_merge_first && presortedness.falls == 0 => DropMerge);
    let may_be_runs =
        mostly_rises(presortedness) || presortedness.has_runs || may_be_tied_runs || may_fall;
    rule!(known: allowed.runs && may_be_runs => Runs(MAX_RUNS));
    rule!(known: may_drop_merge => DropMerge);
    None
}

/// Whether the sampled rows ascend, with at most one fall.
#[inline(always)]
fn mostly_rises(presortedness: Presortedness) -> bool {
    presortedness.rises >= NEARLY_SORTED_MIN_RISES && presortedness.falls <= 1
}

/// The most long runs that are worth merging, or `None` if a sample is needed to decide. Each doubling
/// of the runs costs one more merge of all rows, while ties and dense keys make sorting afresh cheaper.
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
