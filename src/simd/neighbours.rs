//! Finding the first rank that stands in some relation to the next.

use super::SimdWord;
use super::lanes::{Flip, Kernel, Lanes, Ranking};
use super::scan::{CHUNK, Ranks};
use crate::key::{Extent, Word};
use crate::layout::{GROUP, Keys, before_in_line};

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
        let start = match keys.as_words().filter(|words| words.len() > W::lanes(isa)) {
            Some(words) if order.is_plain() => {
                return W::dispatch(isa, Find { words, ranking: Flip(order.flip), relation });
            }
            Some(words) if order.is_one_to_one() => {
                return W::dispatch(isa, Find { words, ranking: order, relation });
            }
            _ if order.is_plain() && relation.is_below && keys.len() > GROUP => {
                self.skip_one_by_one(order.flip ^ relation.flip)?
            }
            _ => 0,
        };
        self.find_from(start, relation)
    }

    #[inline(never)]
    fn find_from(&self, start: usize, relation: Relation<W>) -> Option<usize> {
        let mut ranks = (start..self.len()).map(|index| self.get(index));
        let mut last = ranks.next()?;
        Some(
            start
                + ranks
                    .position(|next| relation.holds(core::mem::replace(&mut last, next), next))?,
        )
    }

    /// Whether the relation holds between any rank and the next. This beats [`Ranks::find`] where
    /// it rarely does.
    #[inline(always)]
    pub fn any(&self, relation: Relation<W>) -> bool {
        /// Fewer ranks do not repay the choice of a better loop.
        const CHOSEN_MIN: usize = 128;
        if self.len() < CHOSEN_MIN {
            self.find(relation).is_some()
        } else {
            self.any_of_many(relation)
        }
    }

    #[inline(never)]
    fn any_of_many(&self, relation: Relation<W>) -> bool {
        /// Fewer floats are mapped to ranks for less than it costs to halve them.
        const HALVED_MIN: usize = 1024;
        let len = self.len();
        if !self.order.is_float() || !self.order.is_one_to_one() {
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

    /// The start of the first group of integer keys in which one, flipped, is below the next. Takes
    /// more than a group.
    #[inline(never)]
    fn skip_one_by_one(&self, flip: W) -> Option<usize> {
        #[inline(always)]
        fn skip<W: Word>(keys: Keys<W>, flip: W) -> Option<usize> {
            /// Prefetching this far saves a third beyond the cache. For wide records, it only costs.
            const AHEAD: usize = 128;
            let breaks_from = core::convert::identity(
                #[inline(always)]
                |first: usize| {
                    let group = keys.slice(first..first + GROUP + 1);
                    (0..GROUP).any(|row| group.get(row) ^ flip < group.get(row + 1) ^ flip)
                },
            );
            let (last, mut first) = (keys.len() - GROUP - 1, 0);
            while first < last {
                if keys.are_packed() {
                    keys.prefetch(first + AHEAD);
                    keys.prefetch(first + AHEAD + GROUP / 2);
                }
                if breaks_from(first) {
                    return Some(first);
                }
                first += GROUP;
            }
            // The last group overlaps the one before.
            breaks_from(last).then_some(last)
        }
        // A fall among unsigned pairs is the usual question, and needs no flip.
        if flip == W::MAX && self.keys.are_packed() {
            self.keys.with_stride(
                #[inline(always)]
                |keys| skip(keys, W::MAX),
            )
        } else {
            skip(self.keys, flip)
        }
    }
}

/// Takes more than a vector of words.
struct Find<'a, W, R> {
    words: &'a [W],
    ranking: R,
    relation: Relation<W>,
}

impl<W: Word, R: Ranking<W>> Kernel<W> for Find<'_, W, R> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> Option<usize> {
        let Self { words, ranking, relation } = self;
        let (flip, last) = (lanes.splat(relation.flip), words.len().checked_sub(L::LEN + 1)?);
        let unwanted = if relation.is_below { 0 } else { u32::low_mask(L::LEN as u32) };
        let marks_at = core::convert::identity(
            #[inline(always)]
            |first: usize| {
                debug_assert!(first <= last);
                // SAFETY: a vector and one more word follow each start up to `last`.
                let [rank, next] = unsafe {
                    [
                        lanes.read(words.as_ptr().add(first)),
                        lanes.read(words.as_ptr().add(first + 1)),
                    ]
                };
                lanes.marks(ranking.of(lanes, rank) ^ flip, ranking.of(lanes, next) ^ flip)
                    ^ unwanted
            },
        );
        // The first step is shorter, so that half of the loads lie within one cache line.
        let (mut first, mut step) =
            (0, L::LEN - before_in_line(words.as_ptr(), size_of::<W>()) % L::LEN);
        let mut found = 0;
        while first < last {
            found = marks_at(first);
            if found != 0 {
                break;
            }
            (first, step) = (first + step, L::LEN);
        }
        if found == 0 {
            // The last vector overlaps the one before.
            (first, found) = (last, marks_at(last));
        }
        (found != 0).then(|| first + found.trailing_zeros() as usize)
    }
}
