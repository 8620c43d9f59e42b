//! Runs the steps that exploit existing order, for every family and for the indices of an argsort.
//!
//! Each function takes the same order in two forms: `order` compares any two rows, and `scanned` scans
//! neighbouring rows.

use super::driver::{Report, learn};
use crate::engine::inspect::Presortedness;
use crate::engine::memory::Arena;
use crate::engine::part::Outcome;
use crate::engine::plan::Known;
use crate::engine::plan::step::{MergeStep, OrderStep, PresortedStep};
use crate::engine::row_order::{RowOrder, ScannedOrder};
use crate::engine::steps::comparison::merge_sort;
use crate::engine::steps::presorted::runs::RunSorter;
use crate::engine::steps::presorted::{self, drop_merge};
use crate::engine::team::Team;
use crate::layout::Rows;

/// Sorts rows that have no useful order.
type Sort<'a> = &'a dyn Fn(Rows, Arena);
/// Merges the two sorted runs that meet at the given index.
type Merge<'a> = &'a dyn Fn(Rows, usize, Arena);

/// Runs a step that checks for order, or that finishes sorted or reversed rows.
#[inline(always)]
pub fn check_order<'a, O: RowOrder + ?Sized>(
    step: OrderStep,
    order: &O,
    scanned: &impl ScannedOrder,
    rows: &mut Rows,
    team: Team,
    known: &mut Known,
) -> Report<Outcome<'a>> {
    let is_sorted = match step {
        OrderStep::CheckPresortedness(limits) => {
            return learn(&mut known.presortedness, scanned.presortedness(rows, limits));
        }
        OrderStep::Verify => presorted::is_sorted(
            scanned,
            rows,
            known.presortedness.is_some_and(Presortedness::is_flat),
            team,
        ),
        OrderStep::Reverse => {
            presorted::reverse(order.isa(), scanned, order.is_stable(), rows, team)
        }
    };
    is_sorted.then_some(Outcome::Sorted).into()
}

/// Runs a step that merges nearly sorted rows.
#[inline(always)]
pub fn run_merge<'a, O: RowOrder + ?Sized, S: ScannedOrder>(
    step: MergeStep,
    order: &O,
    scanned: &S,
    rows: &mut Rows,
    (sort, merge): (Sort, Merge),
    arena: Arena,
) -> Report<Outcome<'a>> {
    let sorted = match step {
        MergeStep::Runs(most_long) => {
            RunSorter { isa: order.isa(), order: scanned, stable: order.is_stable(), sort, merge }
                .sort(rows, most_long, arena)
        }
        MergeStep::DropMerge => drop_merge::sort(order, scanned, rows, sort, arena),
    };
    sorted.map(|()| Outcome::Sorted).into()
}

/// Runs any step for presorted rows, with a merge that compares rows through `order`.
#[inline(never)]
pub fn run_by_comparing<'a>(
    step: PresortedStep,
    order: &dyn RowOrder,
    scanned: &impl ScannedOrder,
    rows: &mut Rows,
    sort: Sort,
    arena: Arena,
    known: &mut Known,
) -> Report<Outcome<'a>> {
    let merge = &|rows: Rows, middle, arena: Arena| merge_sort::merge(order, rows, middle, arena);
    match step {
        PresortedStep::Order(step) => check_order(step, order, scanned, rows, arena.team(), known),
        PresortedStep::Merge(step) => run_merge(step, order, scanned, rows, (sort, merge), arena),
    }
}
