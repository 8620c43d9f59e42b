//! The runs of neighbours that tie.

use crate::simd::TIE_BLOCK;
use core::ops::Range;

/// The runs within one block. Bit `i` is set if element `i` ties with the next.
#[inline(always)]
pub fn runs_of(mut ties: u64) -> impl Iterator<Item = Range<usize>> {
    core::iter::from_fn(move || {
        let start = (ties != 0).then(|| ties.trailing_zeros() as usize)?;
        let end = start + 1 + (ties >> start).trailing_ones() as usize;
        ties &= ties.wrapping_add(1 << start);
        Some(start..end)
    })
}

/// Finds the runs of two or more, from left to right. Each call takes `ties_from`, which sets bit
/// `i` if element `start + i` ties with the next. A run that has been returned may be reordered.
pub struct TieRuns {
    /// The first element of the block that `ties` is about.
    base: usize,
    ties: u64,
    /// No run that starts here or later is of interest.
    limit: usize,
    len: usize,
}

impl TieRuns {
    /// For the runs that start within `starts`, among `len` elements.
    pub fn new(starts: Range<usize>, len: usize) -> Self {
        Self { base: starts.start.wrapping_sub(TIE_BLOCK), ties: 0, limit: starts.end, len }
    }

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
        // With the bits below the run set too, its end is the first clear one.
        self.ties |= self.ties - 1;
        while self.ties == u64::MAX {
            advance(self);
        }
        let last = self.base + self.ties.trailing_ones() as usize;
        self.ties &= self.ties + 1;
        (start < self.limit).then_some(start..last + 1)
    }
}
