//! Finding runs of ties: maximal ranges of two or more neighbouring elements with equal keys.

use crate::simd::TIE_BLOCK;
use core::ops::Range;

/// The runs of ties within one block. Bit `i` of `ties` is set if element `i` ties with the next.
#[inline(always)]
pub fn runs_of(mut ties: u64) -> impl Iterator<Item = Range<usize>> {
    core::iter::from_fn(move || {
        let start = (ties != 0).then(|| ties.trailing_zeros() as usize)?;
        let end = start + 1 + (ties >> start).trailing_ones() as usize;
        ties &= ties.wrapping_add(1 << start);
        Some(start..end)
    })
}

/// A cursor over the runs of ties, from left to right. It borrows no elements, so the caller may
/// reorder a run that has been returned.
pub struct TieRuns {
    /// Index of the element that bit 0 of `ties` describes.
    base: usize,
    ties: u64,
    /// Runs that start at this index or later are not returned.
    limit: usize,
    len: usize,
}

impl TieRuns {
    /// A cursor over the runs that start within `starts`, among `len` elements.
    pub fn new(starts: Range<usize>, len: usize) -> Self {
        Self { base: starts.start.wrapping_sub(TIE_BLOCK), ties: 0, limit: starts.end, len }
    }

    /// Returns the next run. `ties_from(start)` returns a mask in which bit `i` is set if element
    /// `start + i` ties with the next.
    #[inline(always)]
    pub fn next(&mut self, ties_from: impl Fn(usize) -> u64) -> Option<Range<usize>> {
        let advance = |runs: &mut Self| {
            runs.base = runs.base.wrapping_add(TIE_BLOCK);
            runs.ties = if runs.base < runs.len { ties_from(runs.base) } else { 0 };
        };
        while self.ties == 0 {
            if self.base.wrapping_add(TIE_BLOCK) >= self.limit {
                return None;
            }
            advance(self);
        }
        let start = self.base + self.ties.trailing_zeros() as usize;
        // Once the bits below the run are set too, the first clear bit marks the run's last element.
        self.ties |= self.ties - 1;
        while self.ties == u64::MAX {
            advance(self);
        }
        let last = self.base + self.ties.trailing_ones() as usize;
        self.ties &= self.ties + 1;
        (start < self.limit).then_some(start..last + 1)
    }
}
