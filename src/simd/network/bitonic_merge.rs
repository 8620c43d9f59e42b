//! Merging two sorted runs of normalised keys with Batcher's bitonic merging network, a few vectors at a
//! time. The merge of presorted runs uses it for bare keys. It takes linear time, with no branch on a
//! key.
//!
//! The registers hold the highest keys read so far. Each round reads from the run whose next key is
//! lower, merges by the network, and writes the lower half.

use super::registers::{Registers, unrolled};
use crate::key::{Order, Word};
use crate::layout::assume_init;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;

/// The vectors that are read in a round. With fewer, each round would mostly wait for the result of the
/// one before.
const STEP: usize = 4;
/// The padding that [`merge`] needs after each run and after the output: one round of the widest vectors.
pub const MERGE_PADDING: usize = STEP * MAX_LANES;

/// Merges two runs of normalised keys, and writes the original keys to the front of `out`. Each run ends
/// in [`MERGE_PADDING`] copies of the highest word, and `out` has as many spare slots.
pub fn merge<'o, W: SimdWord>(
    isa: Isa,
    runs: [&[W]; 2],
    order: Order<W>,
    out: &'o mut [MaybeUninit<W>],
) -> &'o mut [W] {
    let len = runs[0].len() + runs[1].len() - 2 * MERGE_PADDING;
    let out = &mut out[..len + MERGE_PADDING];
    W::dispatch(isa, BitonicMerge { runs, order, out });
    // SAFETY: the kernel writes whole rounds until it has passed `len`.
    unsafe { assume_init(&mut out[..len]) }
}

/// The kernel of [`merge`].
struct BitonicMerge<'a, W> {
    runs: [&'a [W]; 2],
    order: Order<W>,
    out: &'a mut [MaybeUninit<W>],
}

impl<W: Word> Kernel<W> for BitonicMerge<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let (Self { runs: [left, right], order, out }, step) = (self, STEP * L::LEN);
        // The registers hold the normalised keys minus this bias, which is the form that `Lanes::order`
        // compares.
        let bias = lanes.splat(L::COMPARE_FLIP);
        let order = Order { bias: order.bias.wrapping_add(L::COMPARE_FLIP), ..order };
        let mut registers = Registers::<W, L, { 2 * STEP }>::new(lanes);
        unrolled!(r < STEP => registers.vectors[STEP + r] = lanes.sub(lanes.load(&left[r * L::LEN..]), bias));
        // Positions stop at these limits, so a run that has only padding left yields it again and again.
        let lasts = [left.len() - step, right.len() - step];
        let [mut l, mut r] = lasts.map(|last| last.min(step));
        let (mut next, rounds) = (&right[..step], (out.len() - MERGE_PADDING).div_ceil(step));
        for out in out.chunks_exact_mut(step).take(rounds) {
            unrolled!(v < STEP => registers.vectors[v] = lanes.sub(lanes.load(&next[v * L::LEN..]), bias));
            registers.merge_halves();
            // SAFETY: `chunks_exact_mut` gave `out` the length of `STEP` vectors.
            unrolled!(v < STEP => unsafe { lanes.write(out.as_mut_ptr().add(v * L::LEN).cast(), lanes.keys(order, registers.vectors[v])) });
            let takes_left = left[l] <= right[r];
            next =
                &select_unpredictable(takes_left, &left[l..l + step], &right[r..r + step])[..step];
            l = lasts[0].min(l + step * usize::from(takes_left));
            r = lasts[1].min(r + step * usize::from(!takes_left));
        }
    }
}
