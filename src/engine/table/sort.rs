//! Sorting a table in place: the driver for fields and segments.

use super::batch::{Batch, Source};
use super::fields::{Field, KeyList, Level, with_field};
use super::segments::Table;
use super::short::{sort_bare_segments, sort_singly};
use super::words::Words;
use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::engine::dispatch::{Bare, Satellite};
use crate::engine::divide::split;
use crate::engine::driver::Driver;
use crate::engine::entry::{Settings, with_visit};
use crate::engine::inspect::{Sample, TieRuns, Trend};
use crate::engine::memory::{Arena, bytes_to_sort};
use crate::engine::part::Part;
use crate::engine::plan::{self, BatchLimits, Facts, Known};
use crate::engine::stability::context_for;
use crate::engine::step::{Name, Step};
use crate::engine::visit::{Cancelled, Progress, Visit};
use crate::engine::{team, trace};
use crate::layout::{Rows, Sources};
use crate::simd::{self, Isa, SimdWord};
use core::ops::Range;

/// The rows of each segment that have to be those of a full sort.
#[derive(Clone, Copy)]
pub enum Wanted {
    All,
    First(usize),
    Row(usize),
}

impl Wanted {
    /// These rows of a segment, as positions.
    pub fn within(self, segment: Range<usize>) -> Range<usize> {
        match self {
            Self::All => segment,
            Self::First(k) => segment.start..segment.start + k.min(segment.len()),
            Self::Row(k) => segment.start + k..segment.start + k + 1,
        }
    }
}

pub fn sort(
    table: Table,
    wanted: Wanted,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let Table { mut rows, keys, segments } = table;
    let (len, stable) = (segments.rows().len(), settings.stable);
    with_visit(0..rows.len(), progress, |visit| {
        if len < 2 || matches!(wanted, Wanted::First(0)) {
            return Ok(());
        }
        let threads = settings.threads_for(len);
        let sort_chunk = |mut rows: Rows, arena: Arena, visit: &mut Visit, threads| {
            let sorter =
                Sorter { isa: Isa::get(), keys: &keys, stable, threads, budget: Budget::FULL };
            let mut segments = segments.within(rows.position());
            sorter
                .sort_segments(&mut rows, &mut segments, Level::FIRST, Some(wanted), arena, visit)
                .map(drop)
        };
        let bytes = bytes_to_sort(len, rows.row_size(), stable, threads);
        settings
            .memory
            .lend(&[bytes], |arena| segments.share(&mut rows, threads, arena, visit, &sort_chunk))
    })
}

#[derive(Clone, Copy)]
struct Sorter<'a> {
    isa: Isa,
    keys: &'a KeyList<'a>,
    stable: bool,
    threads: usize,
    budget: Budget,
}

/// What is left to do after a step on one field.
enum Rest<'a> {
    Nothing,
    /// The parts between these bounds, from the same field on.
    Parts(&'a [usize]),
    /// The runs that tie on this field.
    Ties,
    /// All rows tie on this field.
    NextField,
}

impl Sorter<'_> {
    /// Sorts rows that tie on all fields before `level`.
    fn sort(
        mut self,
        rows: &mut Rows,
        mut level: Level,
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let (end, mut range) = (rows.position().end, 0..rows.len());
        while range.len() > 1 && visit.wants(rows.slice(range.clone()).position()) {
            let (rows, field) = (&mut rows.slice(range.clone()), self.keys.field(level));
            let Some(next) = field.next else {
                with_field!(field, W => self.sort_by::<W>(rows, &field, arena.nested(), visit))?;
                break;
            };
            let mut arena = arena.nested();
            match with_field!(field, W => self.take_steps::<W>(rows, &field, level, &mut arena, visit))
            {
                Rest::Nothing => break,
                Rest::Parts(bounds) => {
                    self.sort_parts(rows, bounds, level, arena, visit)?;
                    break;
                }
                Rest::NextField => level = self.keys.skip_shared(rows, 0..rows.len(), next),
                Rest::Ties => {
                    let Some(run) = self.sort_ties(rows, &field, next, arena, visit)? else {
                        break;
                    };
                    (range, level) = (range.start + run.start..range.start + run.end, next);
                    self.budget = self.budget.trusting();
                }
            }
        }
        visit.finished(end)
    }

    /// The whole engine, on one field.
    #[inline(never)]
    fn sort_by<W: SimdWord>(
        self,
        rows: &mut Rows,
        field: &Field,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        field.as_key(rows, |mut rows| {
            let (mut context, mut is_bare) =
                context_for::<W>(&mut rows, field.one_to_one_order(), field.flags(), self.stable);
            if field.next.is_some() && !field.order::<W>().is_one_to_one() {
                (context, is_bare) =
                    (Context { isa: self.isa, order: field.order(), stable: self.stable }, false);
            }
            if is_bare {
                Driver::<Bare>::resuming(self.budget, self.threads)
                    .sort(&context, rows, None, arena, visit)
            } else {
                Driver::<Satellite>::resuming(self.budget, self.threads)
                    .sort(&context, rows, None, arena, visit)
            }
        })
    }

    /// Takes steps on a field that is not the last.
    #[inline(never)]
    fn take_steps<'a, W: SimdWord>(
        self,
        rows: &mut Rows,
        field: &Field,
        level: Level,
        arena: &mut Arena<'a>,
        visit: &Visit,
    ) -> Rest<'a> {
        let context = Context { isa: self.isa, order: field.order::<W>(), stable: self.stable };
        let facts = &mut field.as_key(rows, |rows| {
            Facts::of(
                &Part::new(&context, rows, arena.nested()),
                Known::nothing(),
                visit,
                self.budget,
                self.threads,
            )
        });
        loop {
            let step = plan::for_table(facts);
            let rest = match step {
                Step::NextField => {
                    field.ranks::<W>(self.isa, rows).all_tie().then_some(Rest::NextField)
                }
                Step::FieldWords => {
                    self.sort_by_words(rows, level, arena.nested()).map(|()| Rest::Nothing)
                }
                Step::FieldThenTies => {
                    // Only a callback cancels, and this visit has none.
                    let _ = self.sort_by::<W>(rows, field, arena.nested(), &mut visit.unwatched());
                    Some(Rest::Ties)
                }
                Step::Split(request) => {
                    let sort = Driver::<Satellite>::resuming(self.budget.into_step(), 1);
                    field
                        .as_key(rows, |mut rows| {
                            split::distribute(&context, &mut rows, arena, request, sort)
                        })
                        .map(Rest::Parts)
                }
                Step::Sample => {
                    facts.sample = Some(Sample::of(field.ranks(self.isa, rows)));
                    continue;
                }
                _ => {
                    facts.known.trend = Some(Trend::of(field.ranks::<W>(self.isa, rows)));
                    continue;
                }
            };
            if let Some(rest) = rest {
                trace::note(step.name(), facts.len);
                return rest;
            }
            facts.known.declined = facts.known.declined.with(step.name());
        }
    }

    #[inline(never)]
    fn sort_by_words(self, rows: &mut Rows, level: Level, mut arena: Arena) -> Option<()> {
        let all =
            Words::new(self.isa, *self.keys, rows, Driver::resuming(self.budget.into_step(), 1));
        let (words, mask) = (
            all.sort_all::<u64>(arena.uninit(rows.len())?, level, arena.nested()),
            all.number_mask(),
        );
        // SAFETY: each word was given the number of another row, and the words were only reordered.
        rows.permute(unsafe { Sources::new(words, mask) }, arena.into_bytes());
        Some(())
    }

    #[inline(never)]
    fn sort_parts(
        self,
        rows: &mut Rows,
        bounds: &[usize],
        level: Level,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        let len = rows.len();
        team::for_parts(
            rows,
            bounds,
            self.threads,
            arena,
            visit,
            &|mut part, arena, visit, threads| {
                Self { threads, budget: self.budget.into_team().into_part(part.len(), len), ..self }
                    .sort(&mut part, level, arena, visit)
            },
        )
    }

    /// Sorts the wanted runs that tie on `field`, but returns one that has most of the rows.
    /// Looping on that one keeps the stack small for any number of fields.
    #[inline(never)]
    fn sort_ties(
        self,
        rows: &mut Rows,
        field: &Field,
        next: Level,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<Option<Range<usize>>, Cancelled> {
        let (len, mut wanted) = (rows.len(), visit.wanted_in(rows.position()));
        let ties_from = |rows: &Rows, start| with_field!(field, W => field.ranks::<W>(self.isa, rows).ties_from(start));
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
        let sorter = Self { budget: self.budget.trusting().into_team(), ..self };
        sorter.sort_segments(
            rows,
            &mut |rows: &Rows| runs.next(|start| ties_from(rows, start)),
            next,
            None,
            arena,
            visit,
        )
    }

    /// Sorts each segment that `source` gives, from left to right. Without `wanted` they are runs of
    /// ties, and one that has most of the rows is returned unsorted.
    #[inline(always)]
    fn sort_segments(
        self,
        rows: &mut Rows,
        source: &mut impl Source,
        level: Level,
        wanted: Option<Wanted>,
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Result<Option<Range<usize>>, Cancelled> {
        let (first, limits) =
            (rows.position().start, plan::batch_limits(self.isa, rows.row_size(), arena.len()));
        let (mut pending, mut deferred) = (source.next(rows), None);
        while let Some(segment) = pending.clone() {
            if limits.take(segment.len()) {
                let end =
                    self.sort_batch(rows, &mut pending, source, limits, level, arena.nested());
                if deferred.is_none() {
                    visit.finished(first + end)?;
                }
                continue;
            }
            let (start, has_most) = (first + segment.start, segment.len() > rows.len() / 2);
            let mut sort = |visit: &mut Visit| {
                self.sort(&mut rows.slice(segment.clone()), level, arena.nested(), visit)
            };
            match wanted {
                None if has_most => deferred = Some(segment),
                Some(some @ (Wanted::First(_) | Wanted::Row(_))) => {
                    sort(&mut Visit::new(some.within(start..start + segment.len()), None))?
                }
                // No row after the deferred run is final before that is.
                _ if deferred.is_some() => sort(&mut visit.unwatched())?,
                _ => sort(visit)?,
            }
            pending = source.next(rows);
        }
        Ok(deferred)
    }

    /// Sorts the pending segment and the short ones after it. Returns where they end.
    #[inline(never)]
    fn sort_batch(
        self,
        rows: &mut Rows,
        pending: &mut Option<Range<usize>>,
        source: &mut impl Source,
        limits: BatchLimits,
        level: Level,
        mut arena: Arena,
    ) -> usize {
        let Batch { rows: range, bounds } =
            Batch::gather(pending, source, rows, limits.within(rows.len()), &mut arena);
        if range.len() > 1 {
            self.sort_short_segments(&mut rows.slice(range.clone()), bounds, level, arena)
                .expect("the limits suit the arena");
        }
        range.end
    }

    #[inline(never)]
    fn sort_short_segments(
        self,
        rows: &mut Rows,
        bounds: &[u32],
        level: Level,
        mut arena: Arena,
    ) -> Option<()> {
        let field = self.keys.field(level);
        let is_sorted = match (field.next, field.key_type.size) {
            (None, 4) => sort_singly::<u32>(self.isa, rows, &field, self.stable, bounds),
            (None, 8) => sort_singly::<u64>(self.isa, rows, &field, self.stable, bounds),
            _ => None,
        };
        if is_sorted.is_some() {
            return is_sorted;
        }
        let step =
            plan::for_batch(field.key_type, field.next.is_none(), rows.row_size(), self.stable);
        trace::note(step, rows.len());
        if step == Name::SegmentNetworks {
            return match field.key_type.size {
                1 => sort_bare_segments::<u8, u32>(self.isa, rows, &field, bounds, arena),
                2 => sort_bare_segments::<u16, u32>(self.isa, rows, &field, bounds, arena),
                4 => sort_bare_segments::<u32, u32>(self.isa, rows, &field, bounds, arena),
                _ => sort_bare_segments::<u64, u64>(self.isa, rows, &field, bounds, arena),
            };
        }
        let all =
            Words::new(self.isa, *self.keys, rows, Driver::resuming(self.budget.into_step(), 1));
        let (words, mask) = (all.sort_segments(bounds, level, &mut arena)?, all.number_mask());
        // SAFETY: each word was given the number of another row, and the words were only reordered.
        rows.permute(unsafe { Sources::new(words, mask) }, arena.into_bytes());
        Some(())
    }
}
