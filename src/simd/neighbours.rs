//! Finding the first rank that stands in some relation to the next.

use super::Lane;
use super::lanes::{Flip, Kernel, Lanes, Ranking};
use super::scan::Ranks;
use crate::key::Word;
use crate::layout::CACHE_LINE;

/// A relation between a rank and the next: whether the first is below the second, after a mapping.
#[derive(Clone, Copy)]
pub struct Relation<W> {
    flip: W,
    ignored: W,
    is_below: bool,
}

impl<W: Word> Relation<W> {
    pub const RISE: Self = Self { flip: W::ZERO, ignored: W::ZERO, is_below: true };
    pub const FALL: Self = Self { flip: W::MAX, ..Self::RISE };
    pub const NO_FALL: Self = Self { is_below: false, ..Self::FALL };

    /// In sorted ranks, equal but for the `ignored` low bits.
    pub fn tie(ignored: W) -> Self {
        Self { flip: W::ZERO, ignored, is_below: false }
    }

    #[inline(always)]
    pub fn holds(self, rank: W, next: W) -> bool {
        ((rank ^ self.flip) & !self.ignored < (next ^ self.flip) & !self.ignored) == self.is_below
    }
}

impl<W: Lane> Ranks<'_, W> {
    /// The first `i` for which the relation holds between rank `i` and the next.
    #[inline(never)]
    pub fn find(&self, relation: Relation<W>) -> Option<usize> {
        let Self { isa, keys, order } = *self;
        let start = match keys.as_words() {
            Some(words) if !order.is_float() => {
                W::dispatch(isa, Skip { words, ranking: Flip(order.flip), relation })
            }
            Some(words) if order.is_one_to_one() => {
                W::dispatch(isa, Skip { words, ranking: order, relation })
            }
            _ if !order.is_float() && relation.is_below && relation.ignored == W::ZERO => {
                self.skip_one_by_one(order.flip ^ relation.flip)
            }
            _ => 0,
        };
        let mut ranks = (start..keys.len()).map(|index| self.get(index));
        let mut last = ranks.next()?;
        Some(
            start
                + ranks
                    .position(|next| relation.holds(std::mem::replace(&mut last, next), next))?,
        )
    }

    /// Skips whole groups of integer keys in which none, flipped, is below the next.
    #[inline(never)]
    fn skip_one_by_one(&self, flip: W) -> usize {
        const GROUP: usize = 8;
        let mut start = 0;
        while start + GROUP < self.len() {
            let group = self.keys.slice(start..start + GROUP + 1);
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
        let (flip, kept) = (lanes.splat(relation.flip), lanes.splat(!relation.ignored));
        let unwanted = if relation.is_below { 0 } else { u32::low_mask(L::LEN as u32) };
        // The first step is shorter, so that half of the loads lie within one cache line.
        let (mut rest, mut step) =
            (words, L::LEN - words.as_ptr().addr() % CACHE_LINE / size_of::<W>() % L::LEN);
        while rest.len() > L::LEN {
            let (rank, next) =
                (ranking.of(lanes, lanes.load(rest)), ranking.of(lanes, lanes.load(&rest[1..])));
            let found = lanes.marks((rank ^ flip) & kept, (next ^ flip) & kept) ^ unwanted;
            if found != 0 {
                return words.len() - rest.len() + found.trailing_zeros() as usize;
            }
            (rest, step) = (&rest[step..], L::LEN);
        }
        words.len() - rest.len()
    }
}
