//! The strategy: for each part, the cheapest step that finishes or divides it.

use super::arena::Arena;
use super::descent::Descent;
use super::sample::{SAMPLE_LEN, Sample};
use super::survey::{Survey, survey};
use super::visit::{Cancelled, Visit};
use super::{appended, bare, in_place, limit, satellite, settle_few, strays};
use crate::associative::insertion_sort;
use crate::key::Order;
use crate::layout::Rows;
use crate::simd::{self, Isa, Lane, PairWords, scan::Ranks};
use core::ops::Range;

/// Up to this many rows, insertion beats setting up a settle.
const INSERTION_MAX_ROWS: usize = 3;
/// With a callback, larger parts skip the steps that show no progress until they are done.
const WATCHED_AT_ONCE_MAX: usize = limit(1 << 16, 64);
/// Fewer rows are sorted in full before their runs or strays would be found.
const RUNS_MIN_ROWS: usize = limit(512, 32);

/// What stays the same for a whole call.
#[derive(Clone, Copy)]
pub struct Sorter<W> {
    pub isa: Isa,
    pub order: Order<W>,
    pub stable: bool,
}

/// What is asked of one step.
pub struct Task {
    /// The positions that must end up sorted.
    pub wanted: Range<usize>,
    /// Whether the step may finish all rows at once, without showing progress.
    pub at_once: bool,
    pub descent: Descent,
}

/// What one step made of a part.
pub enum Division<'a> {
    Sorted,
    /// Three parts, some perhaps empty.
    Cuts(usize, usize),
    /// The bounds of many parts.
    Buckets(&'a [usize]),
    /// Nothing: the workspace is too small.
    NoRoom,
}

impl<W: Lane> Sorter<W> {
    /// Settles what stability means for these rows: equal bare keys cannot be told apart, but NaNs can.
    pub fn adapted_to(self, rows: &Rows) -> Self {
        if !self.stable {
            return self;
        }
        let stable = Self { order: self.order.with_equal_nans(), ..self };
        let has_nan =
            || self.order.is_float() && stable.ranks(rows).extent().max == stable.order.cap;
        if rows.row_size() > size_of::<W>() || has_nan() {
            stable
        } else {
            Self { stable: false, ..self }
        }
    }

    #[inline(always)]
    pub fn ranks<'a>(&self, rows: &'a Rows) -> Ranks<'a, W> {
        Ranks { isa: self.isa, keys: rows.keys(), order: self.order }
    }

    /// The rows as a slice, if ranks are all there is to them. Keys too wide for any vector are
    /// faster as rows, which are ordered by short words.
    #[inline(always)]
    pub fn bare<'a>(&self, rows: &'a mut Rows) -> Option<&'a mut [W]> {
        if const { W::BITS > 64 } {
            return None;
        }
        rows.as_words().filter(|_| self.order.is_one_to_one())
    }

    pub fn of_ranks(isa: Isa) -> Self {
        Self { isa, order: Order::IDENTITY, stable: false }
    }

    #[inline]
    pub fn sort_all(&self, mut rows: Rows, arena: Arena, descent: Descent) {
        if !self.finish_if_short(&mut rows) {
            // Only a callback cancels, and this visit has none.
            let _ = self.sort(rows, None, arena, &mut Visit::everything(), descent);
        }
    }

    /// `surveyed` is what a survey of these very rows found, if they have had one.
    pub fn sort(
        &self,
        mut rows: Rows,
        surveyed: Option<Survey>,
        mut arena: Arena,
        visit: &mut Visit,
        descent: Descent,
    ) -> Result<(), Cancelled> {
        if !visit.wants(rows.position()) {
            return Ok(());
        }
        if self.finish_if_short(&mut rows) {
            return visit.finished(rows.position().end);
        }
        if descent.is_too_deep() {
            return in_place::sort(self, rows, visit);
        }
        let len = rows.len();
        match self.divide(&mut rows, surveyed, &mut arena, visit, descent) {
            Division::Sorted => visit.finished(rows.position().end),
            Division::Cuts(first, second) => {
                self.sort_parts(&mut rows, &[0, first, second, len], arena, visit, descent)
            }
            Division::Buckets(bounds) => self.sort_parts(&mut rows, bounds, arena, visit, descent),
            Division::NoRoom => in_place::sort(self, rows, visit),
        }
    }

    pub fn sort_parts(
        &self,
        rows: &mut Rows,
        bounds: &[usize],
        mut arena: Arena,
        visit: &mut Visit,
        descent: Descent,
    ) -> Result<(), Cancelled> {
        for part in bounds.windows(2).filter(|part| part[0] < part[1]) {
            let descent = descent.into_part(part[1] - part[0], rows.len());
            self.sort(rows.slice(part[0]..part[1]), None, arena.nested(), visit, descent)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn finish_if_short(&self, rows: &mut Rows) -> bool {
        let len = rows.len();
        if let Some(keys) = self.bare(rows) {
            if len > simd::short_max::<W>(self.isa) {
                return false;
            }
            simd::sort_short(self.isa, keys, &self.order);
        } else if len <= INSERTION_MAX_ROWS {
            insertion_sort(rows, self.order);
        } else if self.stable || !self.finish_if_short_pairs(rows) {
            if len > settle_few::max_rows::<W>(self.isa) {
                return false;
            }
            settle_few::sort(self, rows);
        }
        true
    }

    #[inline(always)]
    fn finish_if_short_pairs(&self, rows: &mut Rows) -> bool {
        let Some(mut pairs) = PairWords::new::<W>(self.isa, rows) else { return false };
        pairs.sort_if_short(&self.order.widened())
    }

    /// Not inlined, so that its samples are off the stack before the parts are visited.
    #[inline(never)]
    fn divide<'a>(
        &self,
        rows: &mut Rows,
        surveyed: Option<Survey>,
        arena: &mut Arena<'a>,
        visit: &Visit,
        descent: Descent,
    ) -> Division<'a> {
        let survey = surveyed.unwrap_or_else(|| survey(self, rows));
        if self.finish_if_presorted(rows, survey, arena, visit, descent) {
            return Division::Sorted;
        }
        let wanted = visit.wanted_in(rows.position());
        let task = Task { wanted, at_once: may_finish_at_once(rows, visit), descent };
        if survey != Survey::Unsorted
            && task.at_once
            && task.wanted.len() == rows.len()
            && rows.len() >= RUNS_MIN_ROWS
            && appended::sort(self, rows, descent, arena.nested()).is_some()
        {
            return Division::Sorted;
        }
        match self.bare(rows) {
            Some(keys) => bare::divide(self, keys, task, arena),
            None => satellite::divide(self, rows, task, arena),
        }
    }

    pub fn finish_if_presorted(
        &self,
        rows: &mut Rows,
        survey: Survey,
        arena: &mut Arena,
        visit: &Visit,
        descent: Descent,
    ) -> bool {
        match survey {
            Survey::Sorted => true,
            Survey::NearlySorted => {
                !self.stable
                    && rows.len() >= RUNS_MIN_ROWS
                    && may_finish_at_once(rows, visit)
                    && strays::sort(self, rows, descent, arena.nested()).is_some()
            }
            Survey::StartsSorted | Survey::Unsorted => false,
        }
    }

    /// Whether one thread's step is likely to beat a shared split: a count, or the cuts of a select.
    pub fn is_fastest_alone(&self, rows: &mut Rows, arena: &Arena, visit: &Visit) -> bool {
        let wanted = visit.wanted_in(rows.position());
        self.bare(rows).is_some_and(|keys| {
            let sample = Sample::of(Ranks::new(self.isa, keys, self.order));
            let is_counted = sample.distinct <= SAMPLE_LEN / 4
                || sample.extent().span().is_below(arena.len().min(1 << 16));
            wanted.len() < keys.len() / SAMPLE_LEN || (is_counted && !visit.is_watched())
        })
    }
}

fn may_finish_at_once(rows: &Rows, visit: &Visit) -> bool {
    !visit.is_watched() || rows.len() <= WATCHED_AT_ONCE_MAX
}
