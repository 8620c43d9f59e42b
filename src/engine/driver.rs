//! The loop that plans a step, runs it and plans again, and then visits the parts from left to right.

#![forbid(unsafe_code)]

use super::budget::Budget;
use super::context::Context;
use super::dispatch::{self, Bare, Kind, Report};
use super::memory::Arena;
use super::part::{Outcome, Part, Recurse};
use super::plan::{self, Facts, Known};
use super::visit::{Cancelled, Visit};
use super::{team, trace};
use crate::layout::Rows;
use crate::simd::SimdWord;
use core::marker::PhantomData;

/// Sorts parts of one [`Kind`], so that a program links only the steps for the kinds that it sorts.
#[derive(Clone, Copy)]
pub struct Driver<K> {
    budget: Budget,
    threads: u32,
    kind: PhantomData<K>,
}

impl<K: Kind> Driver<K> {
    pub fn new(threads: usize) -> Self {
        Self::resuming(Budget::FULL, threads)
    }

    pub fn resuming(budget: Budget, threads: usize) -> Self {
        Self { budget, threads: threads as u32, kind: PhantomData }
    }

    /// Finishes rows that are in order or in reverse order, which needs no workspace. Otherwise
    /// returns what it has found out.
    #[inline(never)]
    pub fn look_first<W: SimdWord>(context: &Context<W>, rows: Rows) -> Option<Known> {
        let (part, mut known) = (&mut Part::new(context, rows, Arena::empty()), Known::nothing());
        while let Some(step) = plan::if_ordered(&known) {
            let report = dispatch::run_if_ordered(step, part, &mut known);
            match report {
                Report::Declined => known.declined = known.declined.with(step.name()),
                _ => trace::note(step.name(), part.rows().len()),
            }
            if let Report::Done(_) = report {
                return None;
            }
        }
        Some(known)
    }

    /// Sorts the positions that the visit wants. `known` is about these very rows.
    pub fn sort<W: SimdWord>(
        self,
        context: &Context<W>,
        mut rows: Rows,
        known: Option<&Known>,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (position, len) = (rows.position(), rows.len());
        if !visit.wants(position.clone()) {
            return Ok(());
        }
        if K::sort_if_short(context, &mut rows) {
            return visit.finished(position.end);
        }
        let part = &mut Part::new(context, rows, arena);
        if self.budget.is_too_deep() {
            return self.sort_without_recursion(part, visit);
        }
        match self.take_steps(part, known, visit) {
            Outcome::Sorted => visit.finished(position.end),
            Outcome::Partitioned(first, second) => {
                self.sort_parts(part, &[0, first, second, len], visit)
            }
            Outcome::Distributed(bounds) => self.sort_parts(part, bounds, visit),
        }
    }

    /// Takes steps until one has sorted or divided the part. Not inlined, so that the facts are off
    /// the stack before its parts are visited.
    #[inline(never)]
    fn take_steps<'a, W: SimdWord>(
        self,
        part: &mut Part<'a, W>,
        known: Option<&Known>,
        visit: &Visit,
    ) -> Outcome<'a> {
        let known = known.copied().unwrap_or_else(Known::nothing);
        let facts = &mut Facts::of(part, known, visit, self.budget, self.threads as usize);
        loop {
            let step = K::plan(facts);
            let report = K::run(step, part, facts, Self::resuming(self.budget.into_step(), 1));
            match report {
                Report::Declined => facts.known.declined = facts.known.declined.with(step.name()),
                _ => trace::note(step.name(), facts.len),
            }
            if let Report::Done(outcome) = report {
                return outcome;
            }
        }
    }

    #[inline(always)]
    fn sort_parts<W: SimdWord>(
        self,
        part: &mut Part<W>,
        bounds: &[usize],
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (context, rows, mut arena) = part.open();
        let len = rows.len();
        if self.threads > 1 {
            return team::for_parts(
                rows,
                bounds,
                self.threads as usize,
                arena,
                visit,
                &|rows, arena, visit, threads| {
                    Self::resuming(self.budget.into_team(), threads)
                        .within(rows.len(), len)
                        .sort(context, rows, None, arena, visit)
                },
            );
        }
        for ends in bounds.windows(2).filter(|ends| ends[0] < ends[1]) {
            self.within(ends[1] - ends[0], len).sort(
                context,
                rows.slice(ends[0]..ends[1]),
                None,
                arena.nested(),
                visit,
            )?;
        }
        Ok(())
    }

    /// With no stack left to recurse, the planner only halves ranges, so a word's bits bound the
    /// parts that wait.
    #[inline(never)]
    fn sort_without_recursion<W: SimdWord>(
        self,
        part: &mut Part<W>,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (context, rows, _) = part.open();
        let (mut ends, mut start, mut waiting) = ([rows.len(); u128::BITS as usize + 1], 0, 1);
        while waiting > 0 {
            let mut rows = rows.slice(start..ends[waiting - 1]);
            let position = rows.position();
            if visit.wants(position.clone()) {
                if !K::sort_if_short(context, &mut rows)
                    && let Outcome::Partitioned(lower, _) =
                        self.take_steps(&mut Part::new(context, rows, Arena::empty()), None, visit)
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

impl<K: Kind> Recurse for Driver<K> {
    const IS_BARE: bool = K::IS_BARE;

    #[inline]
    fn rows<W: SimdWord>(self, context: &Context<W>, rows: Rows, arena: Arena) {
        // Only a callback cancels, and this visit has none.
        let _ = self.sort(context, rows, None, arena, &mut Visit::everything());
    }

    #[inline]
    fn keys<W: SimdWord>(self, context: &Context<W>, keys: &mut [W], arena: Arena) {
        Driver::<Bare>::resuming(self.budget, 1).rows(context, Rows::from_words(keys), arena);
    }

    #[inline]
    fn words<W: SimdWord>(self, context: &Context<W>, words: &mut [W], arena: Arena) {
        let (driver, known) = (Driver::<Bare>::resuming(self.budget, 1), Known::unordered());
        // Only a callback cancels, and this visit has none.
        let _ = driver.sort(
            context,
            Rows::from_words(words),
            Some(&known),
            arena,
            &mut Visit::everything(),
        );
    }

    fn within(self, part: usize, whole: usize) -> Self {
        Self { budget: self.budget.into_part(part, whole), ..self }
    }

    fn distrusting(self) -> Self {
        Self { budget: self.budget.distrusting(), ..self }
    }
}
