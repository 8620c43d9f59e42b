//! The rules for rows that are partly or wholly in order. They come before all others.

use super::facts::{Facts, Known};
use crate::engine::inspect::Trend;
use crate::engine::step::{Name, Step};
use crate::engine::tuning::*;
use crate::simd::SimdWord;

/// The rules that need no workspace.
#[inline(always)]
pub fn if_ordered<W>(known: &Known) -> Option<Step<W>> {
    rule!(known: known.trend.is_none() => Probe);
    let trend = known.trend?;
    // Random keys pass either test once in 40,000 times, and a scan stops at the first breach.
    rule!(known: trend.falls == 0 => Verify);
    rule!(known: trend.falls > 0 && trend.rises == 0 => Reverse);
    None
}

#[inline(always)]
pub(super) fn if_presorted<W: SimdWord>(f: &Facts<W>) -> Option<Step<W>> {
    if let step @ Some(_) = if_ordered(&f.known) {
        return step;
    }
    let trend = f.known.trend?;
    let mostly_rises = trend.rises >= NEARLY_SORTED_MIN_RISES && trend.falls <= 1;
    let may_merge = f.at_once && f.free >= MERGE_MIN_BYTES;
    // Merging finishes all rows, on one thread.
    let is_whole =
        f.len >= RUNS_MIN_ROWS && f.wanted.len() == f.len && (f.threads == 1 || mostly_rises);
    let may_stray =
        may_merge && f.len * f.row_size >= STRAYS_MIN_BYTES && mostly_rises && !f.context.stable;
    // A heavy key hides most rises from the probes.
    let may_be_tied_runs =
        trend.falls == 0 && (trend.rises > 1 || f.len * f.row_size >= LEVEL_RUNS_MIN_BYTES);
    // Finding the runs only reads, and gives up early. So it comes before strays are moved, unless
    // the rows are so few that the gaps between strays pass for runs.
    rule!(f: may_stray && f.len < RUNS_FIRST_MIN_ROWS && trend.falls == 0 => Strays);
    rule!(f: may_merge && is_whole && (mostly_rises || trend.has_runs || may_be_tied_runs) => Runs(most_long_runs(f, trend)));
    rule!(f: may_stray => Strays);
    None
}

/// Each doubling of the long runs costs one more merge of all rows, while ties make a sort cheaper.
fn most_long_runs<W: SimdWord>(f: &Facts<W>, trend: Trend) -> usize {
    let least = if f.row_size == size_of::<W>() { RUNS_FIRST_MIN_ROWS } else { IN_CACHE_MAX_ROWS };
    if (f.len >= least && !trend.has_ties) || f.context.stable { MAX_RUNS } else { FEW_RUNS }
}
