//! The strategy: for each part, the cheapest step that finishes or divides it.

use super::arena::Arena;
use super::bare::{self, Task};
use super::descent::Descent;
use super::sample::{SAMPLE_LEN, Sample};
use super::split::split;
use super::visit::{Cancelled, Visit};
use super::{bisect, in_place, limit, settle_few, settle_rows, survey};
use crate::associative::insertion_sort;
use crate::key::Order;
use crate::layout::Rows;
use crate::simd::{self, Isa, Lane, scan::Ranks};

/// Up to this many rows, insertion beats setting up a settle.
const INSERTION_MAX_ROWS: usize = 3;
/// A tally shows no progress until it is done, so with a callback larger parts are split first.
const WATCHED_TALLY_MAX: usize = limit(1 << 16, 64);

/// What stays the same for a whole call.
#[derive(Clone, Copy)]
pub struct Sorter<W> {
    pub isa: Isa,
    pub order: Order<W>,
    pub stable: bool,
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

    /// The rows as a slice, if ranks are all there is to them.
    #[inline(always)]
    fn bare<'a>(&self, rows: &'a mut Rows) -> Option<&'a mut [W]> {
        rows.as_words().filter(|_| self.order.is_one_to_one())
    }

    pub fn sort_ranks(isa: Isa, ranks: &mut [W], arena: Arena, descent: Descent) {
        Self { isa, order: Order::IDENTITY, stable: false }.sort_all(
            Rows::from_words(ranks),
            arena,
            descent,
        );
    }

    #[inline]
    pub fn sort_all(&self, mut rows: Rows, arena: Arena, descent: Descent) {
        if !self.finish_if_short(&mut rows) {
            // Only a callback cancels, and this visit has none.
            let _ = self.sort(rows, arena, &mut Visit::everything(), descent);
        }
    }

    pub fn sort(
        &self,
        mut rows: Rows,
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
        match self.divide(&mut rows, &mut arena, visit, descent) {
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
            self.sort(rows.slice(part[0]..part[1]), arena.nested(), visit, descent)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn finish_if_short(&self, rows: &mut Rows) -> bool {
        let len = rows.len();
        match self.bare(rows) {
            Some(keys) if len <= simd::short_max::<W>(self.isa) => {
                simd::sort_short(self.isa, keys, &self.order)
            }
            None if len <= INSERTION_MAX_ROWS => insertion_sort(rows, self.order),
            None if len <= settle_few::MAX_ROWS => settle_few::sort(self, rows),
            _ => return false,
        }
        true
    }

    /// Not inlined, so that its samples are off the stack before the parts are visited.
    #[inline(never)]
    fn divide<'a>(
        &self,
        rows: &mut Rows,
        arena: &mut Arena<'a>,
        visit: &Visit,
        descent: Descent,
    ) -> Division<'a> {
        if survey::finish_if_monotonic(self, rows) {
            return Division::Sorted;
        }
        let wanted = visit.wanted_in(rows.position());
        let may_tally = !visit.is_watched() || rows.len() <= WATCHED_TALLY_MAX;
        if let Some(keys) = self.bare(rows) {
            return bare::divide(self, keys, Task { wanted, may_tally, descent }, arena);
        }
        if descent.trusts_samples()
            && let Some(cuts) = bisect::if_two_valued(self, rows)
        {
            return cuts;
        }
        if settle_rows::sort(self, rows, descent, arena.nested()).is_some() {
            return Division::Sorted;
        }
        split(self, rows, descent, 1, arena).map_or(Division::NoRoom, Division::Buckets)
    }

    /// Whether one thread's step is likely to beat a shared split: a tally, or the cuts of a select.
    pub fn is_fastest_alone(&self, rows: &mut Rows, arena: &Arena, visit: &Visit) -> bool {
        let wanted = visit.wanted_in(rows.position());
        self.bare(rows).is_some_and(|keys| {
            let sample = Sample::of(Ranks::new(self.isa, keys, self.order));
            wanted.len() < keys.len() / SAMPLE_LEN
                || (!visit.is_watched()
                    && sample.extent().span().is_below(arena.len().min(1 << 16)))
        })
    }
}
