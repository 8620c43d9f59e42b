//! Sorting many short segments at once, one in each lane, by Batcher's odd-even merge sort. Each batch of
//! segments gets the smallest network, of 4, 8 or 16 inputs, that holds them. Longer segments are sorted
//! one by one afterwards.

use super::frames::{FRAME, in_output_order, transpose_squares};
use super::in_registers::sort_short;
use super::registers::{Compare, Registers, unrolled};
use crate::key::{Order, Word};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};

/// Sorts each segment between `bounds` into the same place in `out`. No segment exceeds
/// [`short_max`](crate::simd::short_max), and both slices have a [`FRAME`] of words after the last.
#[inline(never)]
pub fn sort_segments<W: SimdWord>(isa: Isa, words: &[W], bounds: &[u32], out: &mut [W]) {
    let highest = bounds.iter().fold(0, |highest, &bound| highest.max(bound)) as usize;
    assert!(highest + FRAME <= words.len().min(out.len()));
    if W::dispatch(isa, SortSegments { words, bounds, out }) {
        let segments = bounds.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        let longer = segments.filter(|segment| segment.len() > FRAME);
        // Copy all long segments before sorting any, since a network that loaded words which were only
        // just copied would wait for those stores.
        longer.clone().for_each(|segment| out[segment.clone()].copy_from_slice(&words[segment]));
        longer.for_each(|segment| sort_short(isa, &mut out[segment], &Order::IDENTITY));
    }
}

/// The kernel of [`sort_segments`]. Both slices have [`FRAME`] words after every bound.
struct SortSegments<'a, W> {
    words: &'a [W],
    bounds: &'a [u32],
    out: &'a mut [W],
}

impl<W: Word> Kernel<W> for SortSegments<'_, W> {
    /// Whether some segment is longer than a frame, and so still to be sorted.
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<W>>(mut self, lanes: L) -> bool {
        let (count, mut has_longer) = (self.bounds.len() - 1, false);
        for first in (0..count).step_by(L::LEN) {
            // The last vector is filled up with empty segments.
            let mut padded = [self.bounds[count]; MAX_LANES + 1];
            let bounds = match self.bounds.get(first..=first + L::LEN) {
                Some(bounds) => bounds,
                None => {
                    padded[..count - first].copy_from_slice(&self.bounds[first..count]);
                    &padded[..=L::LEN]
                }
            };
            let mut lens = [W::ZERO; MAX_LANES];
            unrolled!(lane < L::LEN => lens[lane] = (bounds[lane + 1] - bounds[lane]).cast());
            let lens = lanes.load(&lens);
            let longer = lanes.less_mask(lanes.splat(W::from_index(FRAME)), lens);
            has_longer |= longer != 0;
            if lanes.less_mask(lanes.splat(W::from_index(8)), lens) != longer {
                self.sort_frames::<L, FRAME>(lanes, bounds, lens);
            } else if lanes.less_mask(lanes.splat(W::from_index(4)), lens) != longer {
                self.sort_frames::<L, 8>(lanes, bounds, lens);
            } else if longer.count_ones() as usize != L::LEN {
                self.sort_frames::<L, 4>(lanes, bounds, lens);
            }
        }
        has_longer
    }
}

impl<W: Word> SortSegments<'_, W> {
    /// Sorts the `R` words from each bound on, with those past the segment's end replaced by the highest
    /// word. Segments are written from first to last, so later ones overwrite that padding.
    #[cfg_attr(optimised, inline(always))]
    fn sort_frames<L: Lanes<W>, const R: usize>(
        &mut self,
        lanes: L,
        bounds: &[u32],
        lens: L::Vector,
    ) {
        // In memory order, vector `r` holds the words from `piece(r)` on in segment `r % LEN`.
        let (piece, mut frames) =
            (|r: usize| r / L::LEN * L::LEN, Registers::<W, L, FRAME>::new(lanes));
        unrolled!(r < FRAME => if piece(r) < R {
            // SAFETY: `sort_segments` has asserted that `words` has `FRAME` words after every bound.
            frames.vectors[r] = unsafe { lanes.read(self.words.as_ptr().add(bounds[r % L::LEN] as usize + piece(r))) };
        });
        transpose_squares(&mut frames);
        let mut columns = Registers::<W, L, R>::new(lanes);
        unrolled!(r < R => {
            let is_past = lanes.sign_fill(lanes.sub(lens, lanes.splat(W::from_index(r + 1))));
            columns.vectors[r] = frames.vectors[r] | is_past;
        });
        columns.sort_each_column(Compare::Integers);
        unrolled!(r < FRAME => frames.vectors[r] = columns.vectors[r % R]);
        transpose_squares(&mut frames);
        unrolled!(index < FRAME => {
            let (segment, r) = in_output_order::<W, L>(index);
            if piece(r) < R {
                // SAFETY: `sort_segments` has asserted that `out` has `FRAME` words after every bound.
                unsafe { lanes.write(self.out.as_mut_ptr().add(bounds[segment] as usize + piece(r)), frames.vectors[r]) };
            }
        });
    }
}
