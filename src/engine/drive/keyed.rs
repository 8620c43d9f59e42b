//! The family for tables, whose keys are read one key chunk at a time. Rows that tie on one chunk form
//! a segment that is sorted by the next, as in a most-significant-digit radix sort.

use super::batches;
use super::driver::{Driver, Family, Report, learn, until_done};
use super::numbers::{Bare, Nested, Numbers, PackedKeySorter, Satellite};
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
use crate::engine::steps::divide::distribution;
use crate::engine::steps::packed_keys::{few, key_chunks, top_k};
use crate::engine::steps::segments::batch::{Batches, SegmentSource, Taken};
use crate::engine::trace;
use crate::engine::visit::{Cancelled, Visit, Wanted};
use crate::layout::Rows;
use crate::simd::{self, NormKeys, SimdWord};
use crate::source::{KeyChunk, KeyDepth, NumberChunk, TiedKeys, with_chunk_word};
use core::array::from_fn;
use core::marker::PhantomData;
use core::ops::Range;

/// The family for rows that tie on all key chunks before some key depth, and are to be sorted by the
/// rest.
#[derive(Clone, Copy)]
pub struct Keyed<'a> {
    keys: TiedKeys<'a>,
    stable: bool,
    /// Whether the rows are a run of ties that makes up most of a part whose presortedness check has
    /// just failed.
    are_unordered_ties: bool,
}

impl<'a> Keyed<'a> {
    #[inline(always)]
    pub fn new(keys: TiedKeys<'a>, stable: bool) -> Self {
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
            few::sort(&self.keys, rows, PackedKeySorter::SHORT);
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
            (rows.len(), Context { stable: self.stable, ..Context::of_norm_keys(self.keys.isa) });
        let known = match core::mem::take(&mut self.are_unordered_ties) {
            true => Known::of_unordered_ties(),
            false => Known::nothing(),
        };
        let facts = &mut Facts::of(&context, rows, arena, known, visit, driver.budget);
        let shape = KeyShape::of(&self.keys.key_chunk(rows));
        let outcome = until_done(
            facts,
            |facts| plan::for_table(facts, shape),
            |step, facts| self.run(step, *driver, rows, facts, arena, visit),
        );
        let (outcome, next) = outcome?;
        if let (Outcome::Ties(run), Some(key_depth)) = (&outcome, next) {
            // A new key has had no chance to mislead a sample, so it gets a new budget. Within one key,
            // bad partitions add up.
            driver.budget = match key_depth.is_in_key_of(self.keys.key_depth()) {
                false => driver.budget.trusting(),
                true if run.len() < len => driver.budget.left_with(run.len(), len),
                true => driver.budget,
            };
            // SAFETY: the driver continues only with `run`, whose rows tie on all chunks before
            // `key_depth`.
            (self.keys, self.are_unordered_ties) = (unsafe { self.keys.at(key_depth) }, true);
        }
        Ok(outcome)
    }
}

/// A step's outcome, and for [`Outcome::Ties`], the key depth at which sorting the ties continues.
type Done<'a> = Result<(Outcome<'a>, Option<KeyDepth>), Cancelled>;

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
        let (key_chunk, sort) =
            (keys.key_chunk(rows), <PackedKeySorter>::new(driver.within_step(), true));
        let sorted = |is_sorted: bool| is_sorted.then_some(Outcome::Sorted);
        let number_chunk = key_chunk.as_number_chunk();
        let outcome = match step {
            Presorted(step) => {
                let sort = &|rows: Rows, arena: Arena| {
                    driver.within_step().sort_all(*self, rows, None, arena)
                };
                let (order, known) = (&self.order(), &mut facts.known);
                return run_by_comparing(step, order, keys, rows, sort, arena.nested(), known)
                    .map(|outcome| Ok((outcome, None)));
            }
            Sample => return learn(&mut facts.sample, sample_of(&key_chunk)),
            TopK(k) => top_k::partition(keys, rows, k, self.stable, sort, arena.nested()),
            SkipShared => {
                let ties = |next: Option<KeyDepth>| {
                    Ok((next.map_or(Outcome::Sorted, |_| Outcome::Ties(0..len)), next))
                };
                return Some(key_chunks::after_shared(&key_chunk, arena.team()))
                    .filter(|&next| next != Some(key_chunk.key_depth()))
                    .map(ties)
                    .into();
            }
            LastNumber | NumberThenTies => {
                let (number_chunk, next) =
                    (number_chunk.expect("the planner has asked"), key_chunk.next(0));
                return Report::Done(self.sort_by_number_chunk(
                    driver,
                    rows,
                    &number_chunk,
                    next,
                    arena.nested(),
                    visit,
                ));
            }
            CachedKeysThenTies => {
                return self.sort_by_norm_keys(driver, rows, arena.nested()).map(Ok).into();
            }
            PackedChunks => sorted(
                key_chunks::sort(keys, rows, facts.wanted.clone(), sort, arena.nested()).is_some(),
            ),
            Distribute(request) => self.distribute(rows, number_chunk, request, driver, arena),
            Partition => Some(comparing::partition(keys, rows, sort)),
            MergeSort => {
                merge_sort::sort(&self.order(), rows, arena.nested(), &mut |rows, arena| {
                    self.sort_if_short(rows, 0..0)
                        || (plan::is_merge_leaf(
                            rows,
                            KeyShape::of(&keys.key_chunk(rows)),
                            arena.len(),
                        ) && key_chunks::sort(keys, rows, 0..rows.len(), sort, arena).is_some())
                });
                sorted(true)
            }
        };
        outcome.map(|outcome| Ok((outcome, None))).into()
    }

    fn order(&self) -> KeyOrder<'_> {
        KeyOrder { keys: self.keys, stable: self.stable }
    }

    /// Distributes the rows by the current key chunk: directly if it is a `number_chunk`, and otherwise
    /// through the chunk's loader.
    #[inline(never)]
    fn distribute<'a>(
        &self,
        rows: &mut Rows,
        number_chunk: Option<NumberChunk>,
        request: distribution::Request<u64>,
        driver: Driver,
        arena: &mut Arena<'a>,
    ) -> Option<Outcome<'a>> {
        let (isa, stable, sort) =
            (self.keys.isa, self.stable, Nested::<Satellite>(driver.within_step(), PhantomData));
        let Some(number_chunk) = number_chunk else {
            let load = |rows: &Rows, slots: &mut [u64]| self.keys.key_chunk(rows).load(slots);
            let is_last =
                |rows: &Rows, norm_key| self.keys.key_chunk(rows).next(norm_key).is_none();
            return distribution::distribute(
                &Context { stable, ..Context::of_norm_keys(isa) },
                rows,
                Some(distribution::Loaded { load: &load, is_last: &is_last }),
                arena,
                request,
                sort,
            );
        };
        number_chunk.as_key(rows, |mut rows| {
            with_chunk_word!(number_chunk, W => {
                let context = &Context { isa, order: number_chunk.order::<W>(), stable };
                distribution::distribute(context, &mut rows, None, arena, request.for_any_norm_key(), sort)
            })
        })
    }

    /// Sorts by a number chunk with the steps for numbers, and then sorts each run that ties on it from
    /// key depth `next` on. A run with most of the rows is returned to the caller's loop, which bounds
    /// the recursion.
    #[inline(never)]
    fn sort_by_number_chunk<'a>(
        &self,
        driver: Driver,
        rows: &mut Rows,
        number_chunk: &NumberChunk,
        next: Option<KeyDepth>,
        mut arena: Arena,
        visit: &mut Visit,
    ) -> Done<'a> {
        let driver = Driver { budget: driver.budget.into_team() };
        let sort = with_chunk_word!(number_chunk, W => Self::sort_numbers::<W>);
        let Some(key_depth) = next else {
            sort(self, driver, rows, number_chunk, true, arena, visit)?;
            return Ok((Outcome::Sorted, None));
        };
        sort(
            self,
            driver,
            rows,
            number_chunk,
            false,
            arena.nested(),
            &mut visit.without_callback(),
        )?;
        let (len, mut wanted) = (rows.len(), visit.wanted_in(rows.position()));
        let ties_from = |rows: &Rows, start| {
            with_chunk_word!(number_chunk, W => {
                number_chunk.norm_keys::<W>(self.keys.isa, rows).ties_from(start)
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
        // SAFETY: `key_depth` follows a number chunk, so it lies within a key of fixed size or at the
        // start of the next key. It cannot be past the end of a string, whichever rows it is used with.
        let ties = Self { keys: unsafe { self.keys.at(key_depth) }, ..*self };
        let budget = if key_depth.is_in_key_of(self.keys.key_depth()) {
            driver.budget
        } else {
            driver.budget.trusting()
        };
        let runs = |rows: &Rows| runs.next(|start| ties_from(rows, start));
        let largest = ties.sort_segments(Driver { budget }, rows, runs, None, arena, visit)?;
        Ok((largest.map_or(Outcome::Sorted, Outcome::Ties), next))
    }

    /// Sorts rows of one column by a key chunk that lies outside them, and then sorts each run that
    /// ties on it. The chunk's normalised keys are cached and move with the rows, so each is fetched
    /// only once. A run with most of the rows is returned to the caller. Declines if the arena cannot
    /// hold the cached keys.
    #[inline(never)]
    fn sort_by_norm_keys<'a>(
        &self,
        driver: Driver,
        rows: &mut Rows,
        mut arena: Arena,
    ) -> Option<(Outcome<'a>, Option<KeyDepth>)> {
        let (len, isa, mut largest) = (rows.len(), self.keys.isa, (Outcome::Sorted, None));
        let norm_keys = self.keys.key_chunk(rows).load_range(0..len, arena.uninit(len)?);
        let context = Context { stable: self.stable, ..Context::of_norm_keys(isa) };
        let family = Numbers::<Satellite, u64>::new(&context);
        rows.beside_keys(norm_keys, |rows| {
            driver.within_step().sort_all(family, rows, None, arena.nested())
        });
        let mut runs = TieRuns::new(0..len, len);
        while let Some(run) =
            runs.next(|start| NormKeys::from_words(isa, norm_keys).ties_from(start))
        {
            let Some(key_depth) = self.keys.key_chunk(rows).next(norm_keys[run.start]) else {
                continue;
            };
            if run.len() > len / 2 {
                largest = (Outcome::Ties(run), Some(key_depth));
                continue;
            }
            // SAFETY: all rows of the run have the normalised key from which `key_depth` was derived,
            // so they tie on all chunks before it.
            let ties = Self { keys: unsafe { self.keys.at(key_depth) }, ..*self };
            driver.within(run.len(), len).sort_all(ties, rows.slice(run), None, arena.nested());
        }
        Some(largest)
    }

    /// Sorts by one number chunk alone. Unless it `is_last`, floats that count as equal have to tie, so
    /// that the following chunks decide between them.
    #[inline(never)]
    fn sort_numbers<W: SimdWord>(
        &self,
        driver: Driver,
        rows: &mut Rows,
        number_chunk: &NumberChunk,
        is_last: bool,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        number_chunk.as_key(rows, |mut rows| {
            let (context, is_bare) = if is_last || number_chunk.order::<W>().is_one_to_one() {
                context_for::<W>(
                    &mut rows,
                    number_chunk.one_to_one_order(),
                    number_chunk.flags(),
                    self.stable,
                )
            } else {
                (
                    Context {
                        isa: self.keys.isa,
                        order: number_chunk.order(),
                        stable: self.stable,
                    },
                    false,
                )
            };
            if is_bare {
                driver.sort(Numbers::<Bare, W>::new(&context), rows, None, arena, visit)
            } else {
                driver.sort(Numbers::<Satellite, W>::new(&context), rows, None, arena, visit)
            }
        })
    }

    /// Sorts the positions of one segment that the visit wants. A short segment whose only remaining
    /// key is one number goes straight to the family for numbers, which saves planning twice.
    #[inline(never)]
    pub fn sort_segment(
        &self,
        driver: Driver,
        mut rows: Rows,
        arena: Arena,
        visit: &mut Visit,
    ) -> Result<(), Cancelled> {
        match self
            .keys
            .key_chunk(&rows)
            .as_last_number_chunk()
            .filter(|_| plan::skips_table_rules(rows.len()))
        {
            Some(number_chunk) => self
                .sort_by_number_chunk(driver, &mut rows, &number_chunk, None, arena, visit)
                .map(drop),
            None => driver.sort(*self, rows, None, arena, visit),
        }
    }

    /// Sorts each segment that `source` gives, from left to right. If `wanted` is `None`, the segments
    /// are runs of ties, and a run that has most of the rows is returned unsorted.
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
                // No progress can be reported beyond the deferred run until that run is sorted.
                _ if deferred.is_some() => sort(&mut visit.without_callback())?,
                _ => sort(visit)?,
            }
        }
    }
}

/// Draws a sample of the normalised keys of a key chunk.
#[inline(never)]
fn sample_of(key_chunk: &KeyChunk) -> inspect::Sample<u64> {
    let mut place = places(key_chunk.len(), SAMPLE_LEN, key_chunk.norm_key(0));
    let sample: &mut [u64; SAMPLE_LEN] = &mut from_fn(|index| place(index) as u64);
    key_chunk.load(sample);
    inspect::Sample::of(NormKeys::from_words(key_chunk.isa, sample))
}
