//! Finding the first rank that stands in some relation to the next.

use super::SimdWord;
use super::lanes::{Flip, Kernel, Lanes, Ranking};
use super::scan::{CHUNK, Ranks};
use crate::key::{Extent, Word};
use crate::layout::before_in_line;

/// A relation between a rank and the next: whether the first is below the second, after a mapping.
#[derive(Clone, Copy)]
pub struct Relation<W> {
    flip: W,
    is_below: bool,
}

impl<W: Word> Relation<W> {
    pub const RISE: Self = Self { flip: W::ZERO, is_below: true };
    pub const FALL: Self = Self { flip: W::MAX, ..Self::RISE };
    pub const NO_FALL: Self = Self { is_below: false, ..Self::FALL };

    /// What ends a falling run. Reversing one would swap equal keys, so a stable sort ends it there.
    pub fn breaking_descent(stable: bool) -> Self {
        if stable { Self::NO_FALL } else { Self::RISE }
    }

    #[inline(always)]
    pub fn holds(self, rank: W, next: W) -> bool {
        (rank ^ self.flip < next ^ self.flip) == self.is_below
    }
}

impl<W: SimdWord> Ranks<'_, W> {
    /// The first `i` for which the relation holds between rank `i` and the next.
    #[inline(never)]
    pub fn find(&self, relation: Relation<W>) -> Option<usize> {
        let Self { isa, keys, order } = *self;
        let start = match keys.as_words() {
            Some(words) if order.is_plain() => {
                W::dispatch(isa, Skip { words, ranking: Flip(order.flip), relation })
            }
            Some(words) if order.is_one_to_one() => {
                W::dispatch(isa, Skip { words, ranking: order, relation })
            }
            _ if order.is_plain() && relation.is_below => {
                self.skip_one_by_one(order.flip ^ relation.flip)
            }
            _ => 0,
        };
        let mut ranks = (start..keys.len()).map(|index| self.get(index));
        let mut last = ranks.next()?;
        Some(
            start
                + ranks
                    .position(|next| relation.holds(core::mem::replace(&mut last, next), next))?,
        )
    }

    /// Whether the relation holds between any rank and the next. This beats [`Ranks::find`] where
    /// it rarely does.
    #[inline(never)]
    pub fn any(&self, relation: Relation<W>) -> bool {
        /// Fewer floats are mapped to ranks for less than it costs to halve them.
        const HALVED_MIN: usize = 1024;
        let len = self.len();
        if !self.order.is_float() || !self.order.is_one_to_one() || len == 0 {
            return self.scan_for(relation);
        }
        // Where it never holds, all ranks lie between the ends, and those of one sign need no mapping.
        let ends = Extent::EMPTY.including(self.get(0)).including(self.get(len - 1));
        let order = self.order.simplified_within(ends).0;
        if order.is_float() && len >= HALVED_MIN {
            self.slice(0..len / 2 + 1).any(relation) || self.slice(len / 2..len).any(relation)
        } else {
            Self { order, ..*self }.scan_for(relation)
        }
    }

    #[inline(never)]
    fn scan_for(&self, relation: Relation<W>) -> bool {
        /// A loop without exits pays only once this many ranks have passed.
        const FOUND_FIRST: usize = 64;
        /// Picking wide keys out of records into fewer lanes costs more than comparing one by one.
        const MIN_WIDE_LANES: usize = 8;
        if self.keys.as_words().is_some()
            || (W::BITS >= u64::BITS && W::lanes(self.isa) < MIN_WIDE_LANES)
            || !self.keys.are_packed()
            || !self.order.is_plain()
            || !relation.is_below
        {
            return self.find(relation).is_some();
        }
        let (len, flip) = (self.len(), self.order.flip ^ relation.flip);
        self.slice(0..len.min(FOUND_FIRST + 1)).find(relation).is_some()
            || self.scan(
                #[inline(always)]
                move |keys| {
                    let mut start = FOUND_FIRST;
                    while start + 1 < len {
                        let end = (start + CHUNK).min(len - 1);
                        let (these, next) =
                            (keys.slice(start..end), keys.slice(start + 1..end + 1));
                        let rises =
                            |any, index| any | (these.get(index) ^ flip < next.get(index) ^ flip);
                        if (0..these.len()).fold(false, rises) {
                            return true;
                        }
                        start = end;
                    }
                    false
                },
            )
    }

    /// Skips whole groups of integer keys in which none, flipped, is below the next.
    #[inline(never)]
    fn skip_one_by_one(&self, flip: W) -> usize {
        const GROUP: usize = 8;
        /// Prefetching this far saves a third beyond the cache. For wide records, it only costs.
        const AHEAD: usize = 128;
        let mut start = 0;
        while start + GROUP < self.len() {
            let group = self.keys.slice(start..start + GROUP + 1);
            if group.are_packed() {
                group.prefetch(AHEAD);
                group.prefetch(AHEAD + GROUP / 2);
            }
            if (0..GROUP).any(|index| group.get(index) ^ flip < group.get(index + 1) ^ flip) {
                break;
            }
            start += GROUP;
        }
        start
    }
}

/// Skips words until the relation holds, or less than a vector is left.
struct Skip<'a, W, R> {
    words: &'a [W],
    ranking: R,
    relation: Relation<W>,
}

impl<W: Word, R: Ranking<W>> Kernel<W> for Skip<'_, W, R> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        let Self { words, ranking, relation } = self;
        let flip = lanes.splat(relation.flip);
        let unwanted = if relation.is_below { 0 } else { u32::low_mask(L::LEN as u32) };
        // The first step is shorter, so that half of the loads lie within one cache line.
        let (mut rest, mut step) =
            (words, L::LEN - before_in_line(words.as_ptr(), size_of::<W>()) % L::LEN);
        while rest.len() > L::LEN {
            let (rank, next) =
                (ranking.of(lanes, lanes.load(rest)), ranking.of(lanes, lanes.load(&rest[1..])));
            let found = lanes.marks(rank ^ flip, next ^ flip) ^ unwanted;
            if found != 0 {
                return words.len() - rest.len() + found.trailing_zeros() as usize;
            }
            (rest, step) = (&rest[step..], L::LEN);
        }
        words.len() - rest.len()
    }
}
