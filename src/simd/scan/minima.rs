//! The least few ranks of each of many segments, one after another.

use crate::key::Word;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use crate::simd::network::registers::unrolled;

/// For each segment between `bounds`, writes where its first least rank is, counted from its start,
/// and raises that rank to the highest. [`MAX_LANES`] words follow the last segment.
///
/// Returns `false` if a segment has only the highest rank left, which might be one that was taken.
#[inline(never)]
pub fn take_minima<W: SimdWord>(
    isa: Isa,
    ranks: &mut [W],
    bounds: &[u32],
    places: &mut [u16],
) -> bool {
    W::dispatch(isa, Minima { ranks, bounds, places })
}

struct Minima<'a, W> {
    ranks: &'a mut [W],
    bounds: &'a [u32],
    places: &'a mut [u16],
}

impl<W: Word> Kernel<W> for Minima<'_, W> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> bool {
        let Self { ranks, bounds, places } = self;
        let (flip, highest) = (lanes.splat(L::COMPARE_FLIP), lanes.splat(W::MAX));
        for (ends, place) in bounds.windows(2).zip(&mut *places) {
            let len = (ends[1] - ends[0]) as usize;
            let (ranks, last) = (
                &ranks[ends[0] as usize..][..len + MAX_LANES],
                len.saturating_sub(1) / L::LEN * L::LEN,
            );
            let beyond = lanes.fill_first(lanes.splat(W::ZERO), len - last) ^ highest;
            let mut least = (lanes.load(&ranks[last..]) | beyond) ^ flip;
            for vector in ranks[..last].chunks_exact(L::LEN) {
                least = lanes.order_at_once(least, lanes.load(vector) ^ flip).0;
            }
            unrolled!(bit < L::LEN.ilog2() => least = lanes.order_at_once(least, lanes.swap_lanes(least, 1 << bit)).0; 0 1 2 3);
            let least = least ^ flip;
            if lanes.marks(least, highest) == 0 {
                return false;
            }
            // From the back, so that the first one wins without a branch.
            let above = core::convert::identity(
                #[inline(always)]
                |first: usize| lanes.marks(least, lanes.load(&ranks[first..])),
            );
            let mut found = last + above(last).trailing_ones() as usize;
            for first in (0..last / L::LEN).rev().map(|vector| vector * L::LEN) {
                let lane = above(first).trailing_ones() as usize;
                found = core::hint::select_unpredictable(lane < L::LEN, first + lane, found);
            }
            *place = found as u16;
        }
        bounds
            .iter()
            .zip(places)
            .for_each(|(&start, place)| ranks[start as usize + usize::from(*place)] = W::MAX);
        true
    }
}
