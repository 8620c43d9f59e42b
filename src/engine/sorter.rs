//! The strategy: for each part, the cheapest step that finishes or divides it.

use super::arena::Arena;
use super::classifier::MAX_TABLE_BITS;
use super::sample::{SAMPLE_LEN, Sample};
use super::split::{Buckets, split};
use super::visit::{Cancelled, Visit};
use super::{bisect, in_place, limit, settle_keys, settle_rows, survey, tally};
use crate::associative::insertion_sort;
use crate::key::{Extent, Order};
use crate::layout::Rows;
use crate::simd::{self, Isa, Lane, scan::Ranks};

/// Up to this many rows, insertion beats setting up a settle.
const INSERTION_MAX_ROWS: usize = 5;
/// A tally shows no progress until it is done, so with a callback larger parts are split first.
const WATCHED_TALLY_MAX: usize = limit(1 << 16, 64);
/// A split costs as much as about one cut for each this many lanes of a vector.
const LANES_PER_CUT: usize = 8;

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

/// How often a step that trusted a sample left most of the rows in one part.
///
/// After a few such steps, only steps that narrow the exact range are taken. That bounds the time
/// for any input by O(n·w).
#[derive(Clone, Copy)]
pub struct Strikes(u32);

impl Strikes {
    pub const NONE: Self = Self(0);
    /// Honest keys earn a few, for outliers and heavy keys.
    const LIMIT: u32 = 4;

    pub fn after(self, part: usize, whole: usize) -> Self {
        Self(self.0 + u32::from(part > whole - whole / 4))
    }

    fn trusts_samples(self) -> bool {
        self.0 < Self::LIMIT
    }

    pub fn buckets(self) -> Buckets {
        if self.trusts_samples() { Buckets::Balanced } else { Buckets::Even }
    }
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

    pub fn sort_ranks(isa: Isa, ranks: &mut [W], arena: Arena) {
        Self { isa, order: Order::IDENTITY, stable: false }
            .sort_all(Rows::from_words(ranks), arena);
    }

    #[inline]
    pub fn sort_all(&self, mut rows: Rows, arena: Arena) {
        if !self.finish_if_short(&mut rows) {
            // Only a callback cancels, and this visit has none.
            let _ = self.sort(rows, arena, &mut Visit::everything(), Strikes::NONE);
        }
    }

    pub fn sort(
        &self,
        mut rows: Rows,
        mut arena: Arena,
        visit: &mut Visit,
        strikes: Strikes,
    ) -> Result<(), Cancelled> {
        if !visit.wants(rows.position()) {
            return Ok(());
        }
        if self.finish_if_short(&mut rows) {
            return visit.finished(rows.position().end);
        }
        let len = rows.len();
        match self.divide(&mut rows, &mut arena, visit, strikes) {
            Division::Sorted => visit.finished(rows.position().end),
            Division::Cuts(first, second) => {
                self.sort_parts(&mut rows, &[0, first, second, len], arena, visit, strikes)
            }
            Division::Buckets(bounds) => self.sort_parts(&mut rows, bounds, arena, visit, strikes),
            Division::NoRoom => in_place::sort(self, rows, visit),
        }
    }

    pub fn sort_parts(
        &self,
        rows: &mut Rows,
        bounds: &[usize],
        mut arena: Arena,
        visit: &mut Visit,
        strikes: Strikes,
    ) -> Result<(), Cancelled> {
        for part in bounds.windows(2).filter(|part| part[0] < part[1]) {
            let strikes = strikes.after(part[1] - part[0], rows.len());
            self.sort(rows.slice(part[0]..part[1]), arena.nested(), visit, strikes)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn finish_if_short(&self, rows: &mut Rows) -> bool {
        let len = rows.len();
        match self.bare(rows) {
            Some(keys) if len <= simd::short_max::<W>(self.isa) => {
                simd::sort_short(self.isa, keys, &self.order)
            }
            None if len <= INSERTION_MAX_ROWS => insertion_sort(rows, self.order),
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
        strikes: Strikes,
    ) -> Division<'a> {
        if survey::finish_if_monotonic(self, rows) {
            return Division::Sorted;
        }
        let wanted = visit.wanted_in(rows.position());
        let may_tally = !visit.is_watched() || rows.len() <= WATCHED_TALLY_MAX;
        if let Some(keys) = self.bare(rows) {
            return if strikes.trusts_samples() && keys.len() >= 2 * SAMPLE_LEN {
                self.divide_keys_by_sample(keys, wanted, may_tally, arena)
            } else {
                self.divide_keys_by_range(keys, may_tally, arena)
            };
        }
        if settle_rows::sort(self, rows, arena.nested()).is_some() {
            return Division::Sorted;
        }
        split(self, rows, strikes.buckets(), 1, arena).map_or(Division::NoRoom, Division::Buckets)
    }

    fn divide_keys_by_sample<'a>(
        &self,
        keys: &mut [W],
        wanted: std::ops::Range<usize>,
        may_tally: bool,
        arena: &mut Arena<'a>,
    ) -> Division<'a> {
        let len = keys.len();
        let sample = Sample::of(Ranks::new(self.isa, keys, self.order));
        if wanted.len() < len / 2 {
            return bisect::by_sample(self, keys, &sample, wanted);
        }
        // A pass by digits must do the work of the cuts that it costs; wider vectors cut faster.
        let spreads =
            |extent: Extent<W>, bits: u32| sample.cells_hit(extent, bits) > W::lanes(self.isa) + 2;
        let settles = |extent| {
            settle_keys::fits::<W>(len)
                && spreads(extent, (settle_keys::group_count(len) * 3).ilog2() - 1)
        };
        if (may_tally && tally::suits(len, sample.extent(), arena)) || settles(sample.extent()) {
            let extent = Ranks::new(self.isa, keys, self.order).extent();
            let repeats = sample.distinct() < SAMPLE_LEN - 1;
            if may_tally && tally::sort(self, keys, extent, repeats, arena.nested()).is_some() {
                return Division::Sorted;
            }
            if let Some(cuts) = bisect::peel_outliers(self, keys, &sample, extent) {
                return cuts;
            }
            if settles(extent)
                && settle_keys::sort(
                    self,
                    keys,
                    extent,
                    sample.looks_uniform(extent),
                    arena.nested(),
                )
                .is_some()
            {
                return Division::Sorted;
            }
        }
        let cuts_for_a_split = W::lanes(self.isa) / LANES_PER_CUT;
        if !settle_keys::fits::<W>(len >> cuts_for_a_split)
            && spreads(sample.extent(), MAX_TABLE_BITS)
            && let Some(bounds) =
                split(self, &mut Rows::from_words(keys), Buckets::Balanced, 1, arena)
        {
            return Division::Buckets(bounds);
        }
        bisect::by_sample(self, keys, &sample, 0..len)
    }

    fn divide_keys_by_range<'a>(
        &self,
        keys: &mut [W],
        may_tally: bool,
        arena: &mut Arena<'a>,
    ) -> Division<'a> {
        let extent = Ranks::new(self.isa, keys, self.order).extent();
        if (may_tally && tally::sort(self, keys, extent, false, arena.nested()).is_some())
            || (settle_keys::fits::<W>(keys.len())
                && settle_keys::sort(self, keys, extent, false, arena.nested()).is_some())
        {
            return Division::Sorted;
        }
        match split(self, &mut Rows::from_words(keys), Buckets::Even, 1, arena) {
            Some(bounds) => Division::Buckets(bounds),
            None => bisect::at(self, keys, extent.midpoint()),
        }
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
