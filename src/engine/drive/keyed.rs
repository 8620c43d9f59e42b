//! The family whose keys are read a piece at a time. Rows that tie on one piece are a segment for the next.

use super::batches;
use super::driver::{Driver, Family, Report, learn, until_done};
use super::numbers::{Bare, Nested, Numbers, Satellite, WordSorter};
use super::presorted::run_by_comparing;
use super::stability::context_for;
use crate::engine::context::Context;
use crate::engine::inspect::{self, SAMPLE_LEN, TieRuns, places};
use crate::engine::memory::Arena;
use crate::engine::names::Name;
use crate::engine::part::Outcome;
use crate::engine::plan::step::TableStep;
use crate::engine::plan::{self, Facts, KeyShape, Known};
use crate::engine::row_order::KeyOrder;
use crate::engine::steps::comparing;
use crate::engine::steps::comparison::merge_sort;
use crate::engine::steps::divide::split;
use crate::engine::steps::segments::batch::{Batches, SegmentSource, Taken};
use crate::engine::steps::words::{candidates, few, pieces};
use crate::engine::trace;
use crate::engine::visit::{Cancelled, Visit, Wanted};
use crate::layout::Rows;
use crate::simd::{self, Ranks, SimdWord};
use crate::source::{Field, Level, Piece, Tied, with_field};
use core::array::from_fn;
use core::marker::PhantomData;
use core::ops::Range;

#[derive(Clone, Copy)]
pub struct Keyed<'a> {
    keys: Tied<'a>,
    stable: bool,
    /// Whether the rows are most of a part whose order has just been examined in vain.
    are_unordered_ties: bool,
}

impl<'a> Keyed<'a> {
    #[inline(always)]
    pub fn new(keys: Tied<'a>, stable: bool) -> Self {
        Self { keys, stable, are_unordered_ties: false }
    }
}

impl Family for Keyed<'_> {
    const HAS_TEAM: bool = true;
    const FINDS_SORTED: bool = true;
    const MORE_DEPTH: u32 = 1;

    #[inline(always)]
    fn sort_if_short(&self, rows: &mut Rows, _: Range<usize>) -> bool {
        let is_short = plan::is_short_table(rows.len());
        if is_short && rows.len() > 1 {
            trace::note(Name::FewRows, rows.len());
            few::sort(&self.keys, rows, WordSorter::SHORT);
        }
        is_short
    }

    #[inline(never)]
    fn take_steps<'a>(
        &mut self,
        driver: &mut Driver,
        rows: &mut Rows,
        _: Option<&Known>,
        arena: &mut Arena<'a>,
        visit: &mut Visit,
    ) -> Result<Outcome<'a>, Cancelled> {
        let (len, context) =
            (rows.len(), Context { stable: self.stable, ..Context::of_ranks(self.keys.isa) });
        let known = match core::mem::take(&mut self.are_unordered_ties) {
            true => Known::of_unordered_ties(),
            false => Known::nothing(),
        };
        let facts = &mut Facts::of(&context, rows, arena, known, visit, driver.budget);
        let shape = KeyShape::of(&self.keys.piece(rows));
        let outcome = until_done(
            facts,
            |facts| plan::for_table(facts, shape),
            |step, facts| self.run(step, *driver, rows, facts, arena, visit),
        );
        let (outcome, next) = outcome?;
        if let (Outcome::Ties(run), Some(level)) = (&outcome, next) {
            // A new key has had no chance to mislead a sample. Within one, the strikes add up.
            driver.budget = match level.is_in_key_of(self.keys.level()) {
                false => driver.budget.trusting(),
                true if run.len() < len => driver.budget.left_with(run.len(), len),
                true => driver.budget,
            };
            // SAFETY: the driver goes on only with that run, which ties up to there.
            (self.keys, self.are_unordered_ties) = (unsafe { self.keys.at(level) }, true);
        }
        Ok(outcome)
    }
}

/// What a step has done, and where any ties go on.
type Done<'a> = Result<(Outcome<'a>, Option<Level>), Cancelled>;

impl Keyed<'_> {
    #[inline(always)]
    fn run<'a>(
        &self,
        step: TableStep,
        driver: Driver,
        rows: &mut Rows,
        facts: &mut Facts<u64>,
        arena: &mut Arena<'a>,
        visit: &mut Visit,
    ) -> Report<Done<'a>> {
        use TableStep::*;
        let (keys, len) = (&self.keys, rows.len());
        let (piece, sort) = (keys.piece(rows), <WordSorter>::new(driver.within_step(), true));
        let sorted = |is_sorted: bool| is_sorted.then_some(Outcome::Sorted);
        let field = piece.as_field();
        let outcome = match step {
            Presorted(step) => {
                let sort = &|rows: Rows, arena: Arena| {
                    driver.within_step().sort_all(*self, rows, None, arena)
                };
                let (order, known) = (&self.order(), &mut facts.known);
                return run_by_comparing(step, order, keys, rows, sort, arena.nested(), known)
                    .map(|outcome| Ok((outcome, None)));
            }
            Sample => return learn(&mut facts.sample, sample_of(&piece)),
            Candidates(k) => {
                candidates::partition(keys, rows, k, self.stable, sort, arena.nested())
            }
            SkipShared => {
                let ties = |next: Option<Level>| {
                    Ok((next.map_or(Outcome::Sorted, |_| Outcome::Ties(0..len)), next))
                };
                return Some(pieces::after_shared(&piece, arena.team()))
                    .filter(|&next| next != Some(piece.level()))
                    .map(ties)
                    .into();
            }
            LastField | FieldThenTies => {
                let (field, next) = (field.expect("the planner has asked"), piece.next(0));
                return Report::Done(self.sort_by_field(
                    driver,
                    rows,
                    &field,
                    next,
                    arena.nested(),
                    visit,
                ));
            }
            RanksThenTies => {
                return self.sort_by_ranks(driver, rows, arena.nested()).map(Ok).into();
            }
            PieceWords => sorted(
                pieces::sort(keys, rows, facts.wanted.clone(), sort, arena.nested()).is_some(),
            ),
            Split(request) => self.split(rows, field, request, driver, arena),
            Partition => Some(comparing::partition(keys, rows, sort)),
            MergeSort => {
                merge_sort::sort(&self.order(), rows, arena.nested(), &mut |rows, arena| {
                    self.sort_if_short(rows, 0..0)
                        || (plan::is_merge_leaf(rows, KeyShape::of(&keys.piece(rows)), arena.len())
                            && pieces::sort(keys, rows, 0..rows.len(), sort, arena).is_some())
                });
                sorted(true)
            }
        };
        outcome.map(|outcome| Ok((outcome, None))).into()
    }

    fn order(&self) -> KeyOrder<'_> {
        KeyOrder { keys: self.keys, stable: self.stable }
    }

    #[inline(never)]
    fn split<'a>(
        &self,
        rows: &mut Rows,
        field: Option<Field>,
        request: split::Request<u64>,
        driver: Driver,
        arena: &mut Arena<'a>,
    ) -> Option<Outcome<'a>> {
        let (isa, stable, sort) =
            (self.keys.isa, self.stable, Nested::<Satellite>(driver.within_step(), PhantomData));
        let Some(field) = field else {
            let load = |rows: &Rows, slots: &mut [u64]| self.keys.piece(rows).load(slots);
            let is_last = |rows: &Rows, rank| self.keys.piece(rows).next(rank).is_none();
            return split::distribute(
                &Context { stable, ..Context::of_ranks(isa) },
                rows,
                Some(split::Loaded { load: &load, is_last: &is_last }),
                arena,
                request,
                sort,
            );
        };
        field.as_key(rows, |mut rows| {
            with_field!(field, W => {
                let context = &Context { isa, order: field.order::<W>(), stable };
                split::distribute(context, &mut rows, None, arena, request.for_any_rank(), sort)
            })
        })
    }

    /// Sorts by a field as by any number, and then each run that ties on it from the `next` level on.
    /// A run with most of the rows is left to the caller, which keeps the stack small.
    #[inline(never)]
    fn sort_by_field<'a>(
        &self,
        driver: Driver,
        rows: &mut Rows,
        field: &Field,
        next: Option<Level>,
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Done<'a> {
        let driver = Driver { budget: driver.budget.into_team() };
        let sort = with_field!(field, W => Self::sort_numbers::<W>);
        let Some(level) = next else {
            sort(self, driver, rows, field, true, arena, visit)?;
            return Ok((Outcome::Sorted, None));
        };
        sort(self, driver, rows, field, false, arena.nested(), &mut visit.unwatched())?;
        let (len, mut wanted) = (rows.len(), visit.wanted_in(rows.position()));
        let ties_from = |rows: &Rows, start| {
            with_field!(field, W => {
                field.ranks::<W>(self.keys.isa, rows).ties_from(start)
            })
        };
        // The first wanted row may lie within a run.
        while wanted.start > 0 {
            let back = wanted.start.min(simd::TIE_BLOCK);
            let tied = (ties_from(rows, wanted.start - back) << (simd::TIE_BLOCK - back))
                .leading_ones() as usize;
            wanted.start -= tied;
            if tied < back {
                break;
            }
        }
        let mut runs = TieRuns::new(wanted, len);
        // SAFETY: a piece that follows a field reads no string past its start.
        let ties = Self { keys: unsafe { self.keys.at(level) }, ..*self };
        let budget = if level.is_in_key_of(self.keys.level()) {
            driver.budget
        } else {
            driver.budget.trusting()
        };
        let runs = |rows: &Rows| runs.next(|start| ties_from(rows, start));
        let largest = ties.sort_segments(Driver { budget }, rows, runs, None, arena, visit)?;
        Ok((largest.map_or(Outcome::Sorted, Outcome::Ties), next))
    }

    /// The same for a piece that lies elsewhere, in rows of one column. Its ranks move with the rows, so
    /// each key is fetched once. Declines if the arena does not hold them.
    #[inline(never)]
    fn sort_by_ranks<'a>(
        &self,
        driver: Driver,
        rows: &mut Rows,
        mut arena: Arena,
    ) -> Option<(Outcome<'a>, Option<Level>)> {
        let (len, isa, mut largest) = (rows.len(), self.keys.isa, (Outcome::Sorted, None));
        let ranks = self.keys.piece(rows).load_range(0..len, arena.uninit(len)?);
        let context = Context { stable: self.stable, ..Context::of_ranks(isa) };
        let family = Numbers::<Satellite, u64>::new(&context);
        rows.beside_keys(ranks, |rows| {
            driver.within_step().sort_all(family, rows, None, arena.nested())
        });
        let mut runs = TieRuns::new(0..len, len);
        while let Some(run) = runs.next(|start| Ranks::from_words(isa, ranks).ties_from(start)) {
            let Some(level) = self.keys.piece(rows).next(ranks[run.start]) else { continue };
            if run.len() > len / 2 {
                largest = (Outcome::Ties(run), Some(level));
                continue;
            }
            // SAFETY: the rows of the run have that rank, so they tie up to there.
            let ties = Self { keys: unsafe { self.keys.at(level) }, ..*self };
            driver.within(run.len(), len).sort_all(ties, rows.slice(run), None, arena.nested());
        }
        Some(largest)
    }

    #[inline(never)]
    fn sort_numbers<W: SimdWord>(
        &self,
        driver: Driver,
        rows: &mut Rows,
        field: &Field,
        is_last: bool,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        field.as_key(rows, |mut rows| {
            let (context, is_bare) = if is_last || field.order::<W>().is_one_to_one() {
                context_for::<W>(&mut rows, field.one_to_one_order(), field.flags(), self.stable)
            } else {
                (Context { isa: self.keys.isa, order: field.order(), stable: self.stable }, false)
            };
            if is_bare {
                driver.sort(Numbers::<Bare, W>::new(&context), rows, None, arena, visit)
            } else {
                driver.sort(Numbers::<Satellite, W>::new(&context), rows, None, arena, visit)
            }
        })
    }

    /// Sorts the positions of one segment that the visit wants. If one number is all that is left of the
    /// keys, the rows go straight to the family for numbers, which spares short segments a second plan.
    #[inline(never)]
    pub fn sort_segment(
        &self,
        driver: Driver,
        mut rows: Rows,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        match self.keys.piece(&rows).as_last_field().filter(|_| plan::skips_table_rules(rows.len()))
        {
            Some(field) => {
                self.sort_by_field(driver, &mut rows, &field, None, arena, visit).map(drop)
            }
            None => driver.sort(*self, rows, None, arena, visit),
        }
    }

    /// Sorts each segment that `source` gives, from left to right. Without `wanted` they are runs of
    /// ties, and one that has most of the rows is returned unsorted.
    #[inline(always)]
    pub fn sort_segments(
        &self,
        driver: Driver,
        rows: &mut Rows,
        source: impl SegmentSource,
        wanted: Option<Wanted>,
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Result<Option<Range<usize>>, Cancelled> {
        let limits = plan::batch_limits(self.keys.isa, rows.row_size(), arena.len());
        let (first, mut segments, mut deferred) =
            (rows.position().start, Batches::new(source, limits, rows.len()), None);
        loop {
            let mut arena = arena.nested();
            let segment = match segments.next(rows, &mut arena) {
                None => return Ok(deferred),
                Some(Taken::Long(segment)) => segment,
                Some(Taken::Batch(own, bounds)) => {
                    if own.len() > 1 {
                        batches::sort(
                            &self.keys,
                            self.stable,
                            &mut rows.slice(own.clone()),
                            bounds,
                            arena,
                        )
                        .expect("the limits suit the arena");
                    }
                    if deferred.is_none() {
                        visit.finished(first + own.end)?;
                    }
                    continue;
                }
            };
            let (start, has_most) = (first + segment.start, segment.len() > rows.len() / 2);
            let mut sort = |visit: &mut Visit| {
                self.sort_segment(driver, rows.slice(segment.clone()), arena.nested(), visit)
            };
            match wanted {
                None if has_most => deferred = Some(segment),
                Some(some @ (Wanted::First(_) | Wanted::Row(_) | Wanted::Rows(_))) => {
                    sort(&mut Visit::new(some.within(start..start + segment.len()), None))?
                }
                // No row after the deferred run is final before that is.
                _ if deferred.is_some() => sort(&mut visit.unwatched())?,
                _ => sort(visit)?,
            }
        }
    }
}

#[inline(never)]
fn sample_of(piece: &Piece) -> inspect::Sample<u64> {
    let mut place = places(piece.len(), SAMPLE_LEN, piece.rank(0));
    let picks: &mut [u64; SAMPLE_LEN] = &mut from_fn(|index| place(index) as u64);
    piece.load(picks);
    inspect::Sample::of(Ranks::from_words(piece.isa, picks))
}
