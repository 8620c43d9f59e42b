//! The argmin of each of many short segments.

use crate::key::{Order, Word};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use crate::simd::network::registers::unrolled;

/// For each segment between `bounds`, writes the index within it of its first least key. Floats that tie
/// though their bits differ are not made equal: [`Order::fold_float`] is not applied.
///
/// Returns `false`, with `places` incomplete, if a segment has no normalised key below the highest word,
/// which is also the padding.
#[inline(never)]
pub fn find_minima<W: SimdWord>(
    isa: Isa,
    keys: &[W],
    order: Order<W>,
    bounds: &[u32],
    places: &mut [u16],
) -> bool {
    W::dispatch(isa, Minima { keys, order, bounds, places })
}

/// The kernel of [`find_minima`].
struct Minima<'a, W> {
    keys: &'a [W],
    order: Order<W>,
    bounds: &'a [u32],
    places: &'a mut [u16],
}

impl<W: Word> Kernel<W> for Minima<'_, W> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> bool {
        let Self { keys, order, bounds, places } = self;
        let (zero, flip, highest) =
            (lanes.splat(W::ZERO), lanes.splat(L::COMPARE_FLIP), lanes.splat(W::MAX));
        let mut spare = [W::ZERO; MAX_LANES];
        for (ends, place) in bounds.windows(2).zip(places) {
            let (keys, len) = (&keys[ends[0] as usize..], (ends[1] - ends[0]) as usize);
            let last = len.saturating_sub(1) / L::LEN * L::LEN;
            let (whole, mut rest) = keys.split_at(last);
            if rest.len() < L::LEN {
                spare[..rest.len()].copy_from_slice(rest);
                rest = &spare;
            }
            // Each lane keeps its least normalised key so far, and the index at which it was found.
            let (mut least, mut found, mut at) = (highest ^ flip, zero, lanes.lane_indices());
            let mut take = core::convert::identity(
                #[inline(always)]
                |norm_keys: L::Vector| {
                    let lower = lanes.order_at_once(least, norm_keys ^ flip).0;
                    found =
                        lanes.order_at_once(found, at & (lanes.equal(least, lower) ^ highest)).1;
                    (least, at) = (lower, lanes.add(at, lanes.splat(W::from_index(L::LEN))));
                },
            );
            for vector in whole.chunks_exact(L::LEN) {
                take(lanes.norm_keys(order, lanes.load(vector)));
            }
            let beyond = lanes.fill_first(zero, len - last) ^ highest;
            take(lanes.norm_keys(order, lanes.load(rest)) | beyond);
            let overall = least_lane(lanes, least);
            if lanes.less_mask(overall ^ flip, highest) == 0 {
                return false;
            }
            let found = found | (lanes.equal(least, overall) ^ highest);
            let mut first = [W::ZERO; MAX_LANES];
            lanes.store(&mut first, least_lane(lanes, found ^ flip));
            *place = first[0].cast();
        }
        true
    }
}

/// The least of a vector's lanes, in all of them.
#[inline(always)]
fn least_lane<W: Word, L: Lanes<W>>(lanes: L, mut vector: L::Vector) -> L::Vector {
    unrolled!(bit < L::LEN.ilog2() => vector = lanes.order_at_once(vector, lanes.swap_lanes(vector, 1 << bit)).0; 0 1 2 3);
    vector
}
