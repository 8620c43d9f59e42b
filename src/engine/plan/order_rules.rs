//! The rules for rows that are partly or wholly in order. They come before all others.

use super::facts::{Facts, Known};
use super::step::{
    NumberStep::{self, *},
    OrderStep::{self, *},
};
use super::tuning::*;
use crate::engine::inspect::{RunLimits, Trend};
use crate::engine::names::Name;
use crate::engine::steps::presorted::runs::MAX_RUNS;
use crate::simd::SimdWord;

const RUN_LIMITS: RunLimits = RunLimits { min_rows: RUNS_MIN_ROWS, min_tied_rows: TIED_MAX_ROWS };

/// Whether the rules below are tried before the call gets its workspace and its `threads`.
#[inline(always)]
pub fn looks_alone(len: usize, threads: usize) -> bool {
    threads == 1 || len <= LONE_LOOK_MAX_ROWS
}

/// The rules that need no workspace.
#[inline(always)]
pub fn if_ordered(known: &Known) -> Option<OrderStep> {
    rule!(known: known.trend.is_none() && !known.are_row_words => Probe(RUN_LIMITS));
    let trend = known.trend?;
    // Random keys pass either test once in 40,000 times, and a scan stops at the first breach.
    rule!(known: trend.falls == 0 => Verify);
    rule!(known: trend.falls > 0 && trend.rises == 0 => Reverse);
    None
}

#[inline(always)]
pub(super) fn if_presorted<W: SimdWord>(f: &Facts<W>) -> Option<NumberStep<W>> {
    ask!(if_ordered(&f.known).map(NumberStep::from));
    let trend = f.known.trend?;
    let mostly_rises = mostly_rises(trend);
    // Narrow keys are counted, and a few wanted rows are selected, for less than a merge costs.
    let is_cheap = (f.row_size < size_of::<u32>() && f.row_size == size_of::<W>())
        || f.wanted.len() < f.len / 2;
    let may_merge = f.may_merge() && !is_cheap;
    // Merging finishes all rows, on one thread.
    let is_whole = f.len >= RUNS_MIN_ROWS && f.wants_all() && (f.threads == 1 || mostly_rises);
    let may_stray =
        may_merge && f.len * f.row_size >= STRAYS_MIN_BYTES && mostly_rises && !f.context.stable;
    // A heavy key hides most rises from the probes.
    let may_be_tied_runs =
        trend.falls == 0 && (trend.rises > 1 || f.len * f.row_size >= LEVEL_RUNS_MIN_BYTES);
    // Finding the runs only reads, and gives up early. So it comes before strays are moved, unless
    // the rows are so few that the gaps between strays pass for runs.
    rule!(f: may_stray && f.len < RUNS_FIRST_MIN_ROWS && trend.falls == 0 => Strays);
    let may_be_runs = mostly_rises || trend.has_runs || may_be_tied_runs;
    if may_merge && is_whole && may_be_runs {
        rule!(f: true => Runs(need!(most_long_runs(f, trend) => Sample)));
    }
    rule!(f: may_stray => Strays);
    None
}

#[inline(always)]
pub(super) fn mostly_rises(trend: Trend) -> bool {
    trend.rises >= NEARLY_SORTED_MIN_RISES && trend.falls <= 1
}

/// Each doubling of the long runs costs one more merge of all rows, while ties and dense keys make a sort
/// cheaper. `None` if it takes a sample to tell.
fn most_long_runs<W: SimdWord>(f: &Facts<W>, trend: Trend) -> Option<usize> {
    let are_bare = f.row_size == size_of::<W>();
    let least = if are_bare { RUNS_FIRST_MIN_ROWS } else { IN_CACHE_MAX_ROWS };
    let mut is_cheap = f.len < least || trend.has_ties;
    if are_bare && !is_cheap && trend.falls > 0 {
        let sample = f.sample.as_ref()?;
        is_cheap = sample.repeats() || sample.extent().span().is_below(f.len);
    }
    Some(if is_cheap && !f.context.stable { FEW_RUNS } else { MAX_RUNS })
}
