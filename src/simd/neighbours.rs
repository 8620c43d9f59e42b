//! Finding the first word that stands in some relation to the next.

use super::lanes::{Kernel, Lanes};
use super::{Isa, Lane};
use crate::key::Word;

/// A relation between a word and the next: whether the first is below the second, after a mapping.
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

    /// In sorted words, equal but for the `ignored` low bits.
    pub fn tie(ignored: W) -> Self {
        Self { flip: W::ZERO, ignored, is_below: false }
    }

    #[inline(always)]
    pub fn holds(self, word: W, next: W) -> bool {
        ((word ^ self.flip) & !self.ignored < (next ^ self.flip) & !self.ignored) == self.is_below
    }
}

/// The first `i` for which the relation holds between `words[i]` and `words[i + 1]`.
pub fn find<W: Lane>(isa: Isa, words: &[W], relation: Relation<W>) -> Option<usize> {
    W::dispatch(isa, Find { words, relation })
}

struct Find<'a, W> {
    words: &'a [W],
    relation: Relation<W>,
}

impl<W: Word> Kernel<W> for Find<'_, W> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> Option<usize> {
        let Self { words, relation } = self;
        let (flip, kept) = (lanes.splat(relation.flip), lanes.splat(!relation.ignored));
        let unwanted = if relation.is_below { 0 } else { u32::low_mask(L::LEN as u32) };
        let mut rest = words;
        while rest.len() > L::LEN {
            let (word, next) = (lanes.load(rest), lanes.load(&rest[1..]));
            let found = lanes.marks((word ^ flip) & kept, (next ^ flip) & kept) ^ unwanted;
            if found != 0 {
                return Some(words.len() - rest.len() + found.trailing_zeros() as usize);
            }
            rest = &rest[L::LEN..];
        }
        let found = rest.windows(2).position(|pair| relation.holds(pair[0], pair[1]))?;
        Some(words.len() - rest.len() + found)
    }
}
