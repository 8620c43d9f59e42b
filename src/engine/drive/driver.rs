//! The driver: plans a step, runs it and plans again until the rows are sorted or divided, and then
//! recurses into the parts from left to right.

#![forbid(unsafe_code)]

use crate::engine::budget::Budget;
use crate::engine::memory::{Arena, STACK_WORKSPACE};
use crate::engine::part::Outcome;
use crate::engine::plan::step::Step;
use crate::engine::plan::{Facts, IndexFacts, Known};
use crate::engine::queue;
use crate::engine::trace;
use crate::engine::visit::{Cancelled, Visit};
use crate::layout::Rows;
use core::convert::identity;
use core::ops::Range;

/// A kind of part, with its own rules and steps. A program links only the families that it uses.
pub trait Family: Copy + Sync {
    /// Whether the family uses the arena's team.
    const HAS_TEAM: bool;
    /// Whether the family's distributions may report that some parts are already sorted.
    const FINDS_SORTED: bool = false;
    /// Extra levels of the stack budget that each recursion is charged, for a family with large frames.
    const MORE_DEPTH: u32 = 0;

    /// Sorts the rows and returns `true` if they are too few to need planning.
    fn sort_if_short(&self, rows: &mut Rows, wanted: Range<usize>) -> bool;

    /// Runs steps until one has sorted or divided the rows. After [`Outcome::Ties`], `self` and
    /// `driver` have been updated for sorting the ties. Implementations must not be inlined, so that
    /// the facts are off the stack before the driver recurses.
    fn take_steps<'a>(
        &mut self,
        driver: &mut Driver,
        rows: &mut Rows,
        known: Option<&Known>,
        arena: &mut Arena<'a>,
        visit: &mut Visit,
    ) -> Result<Outcome<'a>, Cancelled>;
}

/// The result of running one step.
pub enum Report<T> {
    /// The step has sorted or divided the rows.
    Done(T),
    /// The step has added to the facts, and the planner has to be asked again.
    Learned,
    /// The step could not handle the rows, and is not chosen again for this part.
    Declined,
}

impl<T> From<Option<T>> for Report<T> {
    #[inline(always)]
    fn from(result: Option<T>) -> Self {
        result.map_or(Self::Declined, Self::Done)
    }
}

impl<T> Report<T> {
    #[inline(always)]
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Report<U> {
        match self {
            Self::Done(result) => Report::Done(change(result)),
            Self::Learned => Report::Learned,
            Self::Declined => Report::Declined,
        }
    }
}

/// Records a fact that a step has found out.
pub fn learn<F, T>(fact: &mut Option<F>, value: F) -> Report<T> {
    *fact = Some(value);
    Report::Learned
}

/// A set of facts from which steps are planned, as far as the planning loop needs to know it.
pub trait Planned {
    fn len(&self) -> usize;
    fn known(&mut self) -> &mut Known;
}

impl<W> Planned for Facts<W> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn known(&mut self) -> &mut Known {
        &mut self.known
    }
}

impl Planned for IndexFacts {
    fn len(&self) -> usize {
        self.len
    }

    fn known(&mut self) -> &mut Known {
        &mut self.known
    }
}

/// The facts for rules that need only the number of rows, and what steps have found out.
impl Planned for (usize, Known) {
    #[inline(always)]
    fn len(&self) -> usize {
        self.0
    }

    #[inline(always)]
    fn known(&mut self) -> &mut Known {
        &mut self.1
    }
}

/// The engine's planning loop: plans and runs steps until one is done. Returns `None` if no rule
/// applies.
#[inline(always)]
pub fn while_planned<F: Planned, S: Step, T>(
    facts: &mut F,
    plan: impl Fn(&F) -> Option<S>,
    mut run: impl FnMut(S, &mut F) -> Report<T>,
) -> Option<T> {
    loop {
        let step = plan(facts)?;
        let report = run(step, facts);
        match report {
            Report::Declined => facts.known().declined = facts.known().declined.with(step.name()),
            _ => trace::note(step.name(), facts.len()),
        }
        if let Report::Done(result) = report {
            return Some(result);
        }
    }
}

/// Plans and runs steps until one is done, for rules that always give a step.
#[inline(always)]
pub fn until_done<F: Planned, S: Step, T>(
    facts: &mut F,
    plan: impl Fn(&F) -> S,
    run: impl FnMut(S, &mut F) -> Report<T>,
) -> T {
    let result = while_planned(
        facts,
        #[inline(always)]
        |facts| Some(plan(facts)),
        run,
    );
    result.expect("the rules never run out")
}

/// The state of the recursion that sorts parts: what has been spent of the budgets for time and stack.
#[derive(Clone, Copy)]
pub struct Driver {
    pub budget: Budget,
}

impl Driver {
    /// The driver for a whole call, given its workspace. An arena small enough to lie on the stack is
    /// charged to the stack budget.
    pub fn new(arena: &Arena) -> Self {
        let is_on_stack = (1..=STACK_WORKSPACE).contains(&arena.len());
        Self { budget: if is_on_stack { Budget::BESIDE_WORKSPACE } else { Budget::FULL } }
    }

    /// The driver for a nested sort that a step starts.
    pub fn within_step(self) -> Self {
        Self { budget: self.budget.into_step() }
    }

    /// The driver for recursing into a part that has `part` of the `whole` rows.
    pub fn within(self, part: usize, whole: usize) -> Self {
        Self { budget: self.budget.into_part(part, whole) }
    }

    /// Sorts the positions of `rows` that the visit wants. `known` holds any facts that have already
    /// been found about exactly these rows.
    pub fn sort<F: Family>(
        mut self,
        mut family: F,
        mut rows: Rows,
        mut known: Option<&Known>,
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (position, mut range) = (rows.position(), 0..rows.len());
        if !visit.wants(position.clone()) {
            return Ok(());
        }
        self.budget = self.budget.deeper(F::MORE_DEPTH);
        trace::note_depth(self.budget.depth());
        loop {
            let (rows, mut arena) = (&mut rows.slice(range.clone()), arena.nested());
            if sort_if_short(family, rows, visit.wanted_in(rows.position())) {
                return visit.finished(position.end);
            } else if self.budget.is_too_deep() {
                self.sort_without_recursion(family, rows, visit)?;
                return visit.finished(position.end);
            }
            match family.take_steps(&mut self, rows, known.take(), &mut arena, visit)? {
                Outcome::Sorted => {}
                Outcome::Partitioned(first, second) => {
                    let bounds = &[0, first, second, range.len()];
                    self.sort_parts(family, rows, (bounds, &[]), arena, visit)?
                }
                Outcome::Distributed(bounds, sorted) => {
                    self.sort_parts(family, rows, (bounds, sorted), arena, visit)?
                }
                Outcome::Ties(run) => {
                    range = range.start + run.start..range.start + run.end;
                    continue;
                }
            }
            return visit.finished(position.end);
        }
    }

    /// Sorts all rows, with no progress callback.
    #[inline(always)]
    pub fn sort_all(self, family: impl Family, rows: Rows, known: Option<&Known>, arena: Arena) {
        // Only a progress callback can cancel, and there is none.
        _ = self.sort(family, rows, known, arena, &mut Visit::everything());
    }

    /// Sorts each part between neighbouring `bounds`, except those whose start is listed in `sorted`.
    #[inline(always)]
    fn sort_parts<F: Family>(
        self,
        family: F,
        rows: &mut Rows,
        (bounds, sorted): (&[usize], &[usize]),
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (len, origin) = (rows.len(), rows.position().start);
        let sort_part = identity(
            #[inline(always)]
            |driver: Self, rows: Rows, arena: Arena, visit: &mut Visit| {
                if F::FINDS_SORTED
                    && sorted.binary_search(&(rows.position().start - origin)).is_ok()
                {
                    return visit.finished(rows.position().end);
                }
                driver.within(rows.len(), len).sort(family, rows, None, arena, visit)
            },
        );
        if F::HAS_TEAM && arena.team().threads_for(len) > 1 {
            return queue::for_parts(rows, bounds, arena, visit, &|rows, arena, visit| {
                sort_part(Self { budget: self.budget.into_team() }, rows, arena, visit)
            });
        }
        for ends in bounds.windows(2).filter(|ends| ends[0] < ends[1]) {
            sort_part(self, rows.slice(ends[0]..ends[1]), arena.nested(), visit)?;
        }
        Ok(())
    }

    /// Sorts with an explicit stack of pending parts, once the stack budget is spent. The planner then
    /// only finishes parts or halves their key ranges, so at most one part is pending for each bit of a
    /// key.
    #[inline(never)]
    fn sort_without_recursion<F: Family>(
        mut self,
        mut family: F,
        rows: &mut Rows,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (mut ends, mut start, mut waiting) = ([rows.len(); u64::BITS as usize + 1], 0, 1);
        while waiting > 0 {
            let rows = &mut rows.slice(start..ends[waiting - 1]);
            let position = rows.position();
            if visit.wants(position.clone()) {
                if !sort_if_short(family, rows, 0..position.len())
                    && let Outcome::Partitioned(lower, _) =
                        family.take_steps(&mut self, rows, None, &mut Arena::empty(), visit)?
                {
                    (ends[waiting], waiting) = (start + lower, waiting + 1);
                    continue;
                }
                visit.finished(position.end)?;
            }
            waiting -= 1;
            start = ends[waiting];
        }
        Ok(())
    }
}

/// Calls [`Family::sort_if_short`] out of line, so that both of the driver's loops share one copy of
/// it.
#[inline(never)]
fn sort_if_short<F: Family>(family: F, rows: &mut Rows, wanted: Range<usize>) -> bool {
    family.sort_if_short(rows, wanted)
}
