//! Intervals of normalised keys and of raw keys.

use super::word::Word;

/// An inclusive interval of normalised keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent<W> {
    pub min: W,
    pub max: W,
}

impl<W: Word> Extent<W> {
    /// The initial value for a fold: the first normalised key that is included replaces both ends.
    pub const EMPTY: Self = Self { min: W::MAX, max: W::ZERO };

    #[inline(always)]
    pub fn including(self, norm_key: W) -> Self {
        Self { min: self.min.min(norm_key), max: self.max.max(norm_key) }
    }

    /// The smallest extent that contains both extents.
    #[inline(always)]
    pub fn joined(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The difference between the ends, which is one less than the number of values in the extent.
    #[inline(always)]
    pub fn span(self) -> W {
        self.max - self.min
    }

    #[inline(always)]
    pub fn clamp(self, norm_key: W) -> W {
        norm_key.max(self.min).min(self.max)
    }

    /// Number of low bits of `norm_key - min` that remain below its top `bits` significant bits.
    /// Shifting right by this number leaves at most `bits` bits.
    #[inline(always)]
    pub fn bits_below_top(self, bits: u32) -> u32 {
        self.span().bit_len().saturating_sub(bits)
    }

    /// The extent with `margin` added on both sides, saturating at the limits of the word.
    pub fn widened(self, margin: W) -> Self {
        Self { min: self.min.saturating_sub(margin), max: self.max.saturating_add(margin) }
    }

    /// The middle of the extent, rounded down. It is below `max` unless the extent is a single value,
    /// so a partition at the midpoint always narrows the range.
    pub fn midpoint(self) -> W {
        self.min + (self.span() >> 1)
    }
}

/// The words from `first` to `first + span` inclusive, in wrapping arithmetic.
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
