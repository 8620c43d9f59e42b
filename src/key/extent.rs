//! Intervals of ranks and of keys.

use super::word::Word;

/// An inclusive interval of ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent<W> {
    pub min: W,
    pub max: W,
}

impl<W: Word> Extent<W> {
    /// The start of a fold: the first rank included replaces both ends.
    pub const EMPTY: Self = Self { min: W::MAX, max: W::ZERO };

    #[inline(always)]
    pub fn including(self, norm_key: W) -> Self {
        Self { min: self.min.min(norm_key), max: self.max.max(norm_key) }
    }

    #[inline(always)]
    pub fn joined(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline(always)]
    pub fn span(self) -> W {
        self.max - self.min
    }

    #[inline(always)]
    pub fn clamp(self, norm_key: W) -> W {
        norm_key.max(self.min).min(self.max)
    }

    /// How many low bits of `norm_key - min` are left when the top `bits` are taken.
    #[inline(always)]
    pub fn bits_below_top(self, bits: u32) -> u32 {
        self.span().bit_len().saturating_sub(bits)
    }

    pub fn widened(self, margin: W) -> Self {
        Self { min: self.min.saturating_sub(margin), max: self.max.saturating_add(margin) }
    }

    /// A rank below `max`, unless the extent is a single rank.
    pub fn midpoint(self) -> W {
        self.min + (self.span() >> 1)
    }
}

/// The words from `first` to `first + span`, which may wrap round.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Interval<W> {
    pub first: W,
    pub span: W,
}

impl<W: Word> Interval<W> {
    pub fn between(first: W, last: W) -> Self {
        Self { first, span: last.wrapping_sub(first) }
    }

    #[inline(always)]
    pub fn holds(self, word: W) -> bool {
        word.wrapping_sub(self.first) <= self.span
    }
}
