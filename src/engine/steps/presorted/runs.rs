//! A natural merge sort, for a few long runs that rise or fall, with perhaps some unsorted rows between
//! them. It is stable. As in Peters and Bergdoll's driftsort, the unsorted stretches go to the usual sort.
//!
//! The planner tries it when the presortedness check suggests long runs. For r runs it costs a scan and
//! about log₂ r merge passes. The scan only reads, and gives up on random rows after a few dozen
//! comparisons.

use super::reverse::reverse_rows;
use crate::engine::inspect::TieRuns;
use crate::engine::memory::Arena;
use crate::engine::row_order::ScannedOrder;
use crate::key::Relation;
use crate::layout::Rows;
use crate::simd::Isa;

/// A run must have at least one in this many of the part's rows to count.
const ROWS_PER_RUN: usize = 32;
/// The fewest rows of a run. Shorter ones turn up by chance in rows that are in no order.
const MIN_RUN_ROWS: usize = 6;
/// The most runs that are merged. Each doubling costs a merge, which is about a third of a sort.
pub const MAX_RUNS: usize = 8;
/// At most one row in this many may lie outside all runs. With more, the step declines.
const ROWS_PER_UNSORTED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Slope {
    Rising,
    Falling,
    /// Falling, with some equal neighbours that a stable sort has to keep in order.
    FallingWithTies,
    Unsorted,
}

/// The rows from `bounds[i]` to `bounds[i + 1]` have `slopes[i]`.
struct Stretches {
    bounds: [usize; MAX_RUNS + 1],
    slopes: [Slope; MAX_RUNS],
    count: usize,
}

/// The natural merge sort's inputs: the order in which it looks for runs, and how it sorts and merges.
pub struct RunSorter<'a> {
    pub isa: Isa,
    pub order: &'a dyn ScannedOrder,
    pub stable: bool,
    /// Sorts rows that are in no order.
    pub sort: &'a dyn Fn(Rows, Arena),
    /// Merges the two sorted runs that meet at the given row.
    pub merge: &'a dyn Fn(Rows, usize, Arena),
}

impl RunSorter<'_> {
    /// Finds the runs, makes each ascend, and merges them. Declines, with no row moved, if there are too
    /// many runs or unsorted rows, or more than `most_long` long runs.
    #[inline(never)]
    pub fn sort(&self, rows: &mut Rows, most_long: usize, mut arena: Arena) -> Option<()> {
        let Stretches { mut bounds, slopes, mut count } = self.find(rows, most_long)?;
        for (ends, &slope) in bounds.windows(2).zip(&slopes[..count]) {
            let (mut stretch, len) = (rows.slice(ends[0]..ends[1]), ends[1] - ends[0]);
            if slope == Slope::FallingWithTies {
                // Equal rows are reversed twice, which restores their order.
                let mut ties = TieRuns::new(0..len, len);
                while let Some(tie) = ties.next(|start| self.order.ties_from(&stretch, start)) {
                    reverse_rows(self.isa, &mut stretch.slice(tie.clone()), tie.len() / 2);
                }
            }
            match slope {
                Slope::Rising => {}
                Slope::Unsorted => (self.sort)(stretch, arena.nested()),
                _ => reverse_rows(self.isa, &mut stretch, len / 2),
            }
        }
        // The shortest neighbours go first, so that long runs move least often.
        while let Some(second) =
            (1..count).min_by_key(|&second| bounds[second + 1] - bounds[second - 1])
        {
            let (start, middle, end) = (bounds[second - 1], bounds[second], bounds[second + 1]);
            (self.merge)(rows.slice(start..end), middle - start, arena.nested());
            bounds.copy_within(second + 1.., second);
            count -= 1;
        }
        Some(())
    }

    /// The run that starts at a row, and its end, if it reaches at least as far as `least_end`.
    fn run_from(&self, rows: &Rows, start: usize, least_end: usize) -> Option<(Slope, usize)> {
        let len = rows.len();
        let end_by =
            |from, breach| self.order.find(rows, from..len, breach).map_or(len, |it| it + 1);
        let end = end_by(start, Relation::Fall);
        if end >= least_end {
            return Some((Slope::Rising, end));
        }
        let strict_end = end_by(start, Relation::breaking_descent(self.stable));
        let end = if self.stable { end_by(strict_end - 1, Relation::Rise) } else { strict_end };
        let slope = if end > strict_end { Slope::FallingWithTies } else { Slope::Falling };
        (end >= least_end).then_some((slope, end))
    }

    /// Divides the rows into runs and unsorted stretches. Where no long run starts, it skips the minimum
    /// length of a run, so random rows cost only a few comparisons.
    fn find(&self, rows: &Rows, mut most_long: usize) -> Option<Stretches> {
        let len = rows.len();
        let shortest = len.div_ceil(ROWS_PER_RUN).max(MIN_RUN_ROWS);
        let mut found = Stretches { bounds: [0; _], slopes: [Slope::Rising; _], count: 0 };
        let (mut start, mut unsorted) = (0, 0);
        while start < len {
            let least_end = len.min(start + shortest);
            let (slope, end) =
                self.run_from(rows, start, least_end).unwrap_or((Slope::Unsorted, least_end));
            let follows_unsorted = found.slopes[..found.count].last() == Some(&Slope::Unsorted);
            if slope == Slope::Rising && follows_unsorted {
                found.bounds[found.count] = self.start_of_rise(rows, start - shortest + 1, start);
            }
            if slope != Slope::Unsorted || !follows_unsorted {
                *found.slopes.get_mut(found.count)? = slope;
                found.count += 1;
            }
            unsorted += if slope == Slope::Unsorted { end - start } else { 0 };
            let is_long = end - start > (len / (2 * MAX_RUNS)).max(2 * MIN_RUN_ROWS);
            most_long = most_long.checked_sub(usize::from(is_long))?;
            if unsorted > len / ROWS_PER_UNSORTED {
                return None;
            }
            (found.bounds[found.count], start) = (end, end);
        }
        Some(found)
    }

    /// The first row, but none before `earliest`, from which the rows rise up to row `last`. A skip may
    /// have passed over the start of a run. The search doubles its reach, so it costs little if not.
    fn start_of_rise(&self, rows: &Rows, earliest: usize, last: usize) -> usize {
        let (mut start, mut reach) = (last, 1);
        while start > earliest {
            let from = start.saturating_sub(reach).max(earliest);
            if self.order.find(rows, from..start + 1, Relation::Fall).is_none() {
                (start, reach) = (from, 2 * reach);
            } else if reach == 1 {
                break;
            } else {
                reach = 1;
            }
        }
        start
    }
}
