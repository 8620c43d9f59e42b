//! The paper's hash function: a monotone map from ranks to a few thousand slots.

use crate::key::{Extent, Word};
use crate::simd::scan::Ranks;
use std::mem::MaybeUninit;

/// [`Digit::spread`] scales this many top bits; with the digit's own they fill 32-bit lanes.
const SCALED_BITS: u32 = 18;
pub const MAX_SPREAD: usize = (1 << (u32::BITS - SCALED_BITS)) - 1;

/// Ranks outside the extent that it was made for get the first or the last digit.
#[derive(Clone, Copy)]
pub struct Digit<W> {
    min: W,
    shift: u32,
    last_cell: W,
    scale: u32,
    scale_shift: u32,
}

impl<W: Word> Digit<W> {
    /// The top `bits` of `rank - min`, for `bits <= 16`.
    pub fn top_bits(extent: Extent<W>, bits: u32) -> Self {
        let shift = extent.span().bit_len().saturating_sub(bits);
        Self { min: extent.min, shift, last_cell: extent.span() >> shift, scale: 1, scale_shift: 0 }
    }

    /// Cuts `extent` into at most `count` equal pieces, for `count` from 2 to [`MAX_SPREAD`].
    pub fn spread(extent: Extent<W>, count: usize) -> Self {
        let cells = Self::top_bits(extent, SCALED_BITS);
        if extent.span().is_below(count) {
            return cells;
        }
        let scale = ((count as u32) << SCALED_BITS) / (cells.last_cell.cast::<u32>() + 1);
        Self { scale, scale_shift: SCALED_BITS, ..cells }
    }

    /// How many low bits of `rank - min` are ignored.
    pub fn shift(self) -> u32 {
        self.shift
    }

    pub fn count(self) -> usize {
        usize::from(self.of_cell(self.last_cell)) + 1
    }

    #[inline(always)]
    pub fn of(self, rank: W) -> u16 {
        self.of_cell((rank.saturating_sub(self.min) >> self.shift).min(self.last_cell))
    }

    #[inline(always)]
    fn of_cell(self, cell: W) -> u16 {
        ((cell.cast::<u32>() * self.scale) >> self.scale_shift) as u16
    }

    /// Writes the digit of each rank to the front of `out`.
    pub fn of_all<'a>(self, ranks: Ranks<W>, out: &'a mut [MaybeUninit<u16>]) -> &'a mut [u16] {
        ranks.map_into(
            out,
            #[inline(always)]
            move |_, rank| self.of(rank),
        )
    }

    /// As [`Digit::of_all`], and faster, for ranks that lie within the extent.
    pub fn of_all_within<'a>(
        self,
        ranks: Ranks<W>,
        out: &'a mut [MaybeUninit<u16>],
    ) -> &'a mut [u16] {
        ranks.map_into(
            out,
            #[inline(always)]
            move |_, rank| self.of_cell((rank - self.min) >> self.shift),
        )
    }
}
