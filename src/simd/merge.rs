//! Merging two sorted runs of ranks, a few vectors at a time.
//!
//! The registers hold the highest ranks read so far. Each round reads from the run whose next rank
//! is lower, merges by a network, and writes the lower half.

use super::lanes::{Kernel, Lanes, MAX_LANES};
use super::network::{Registers, unrolled};
use super::{Isa, SimdWord};
use crate::key::{Order, Word};
use crate::layout::assume_init;
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;

/// Vectors read in a round. With one, each round would mostly wait for the one before.
const STEP: usize = 2;
/// So many of the highest rank follow each run, and so many spare slots the output.
pub const MERGE_PADDING: usize = 2 * STEP * MAX_LANES;

/// Writes the keys of two padded runs to the front of `out`, in order.
pub fn merge<'o, W: SimdWord>(
    isa: Isa,
    runs: [&[W]; 2],
    order: Order<W>,
    out: &'o mut [MaybeUninit<W>],
) -> &'o mut [W] {
    let len = runs[0].len() + runs[1].len() - 2 * MERGE_PADDING;
    let out = &mut out[..len + MERGE_PADDING];
    W::dispatch(isa, Merge { runs, order, out });
    // SAFETY: the kernel writes whole rounds until it has passed `len`.
    unsafe { assume_init(&mut out[..len]) }
}

struct Merge<'a, W> {
    runs: [&'a [W]; 2],
    order: Order<W>,
    out: &'a mut [MaybeUninit<W>],
}

impl<W: Word> Kernel<W> for Merge<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let (Self { runs: [left, right], order, out }, step) = (self, STEP * L::LEN);
        let mut registers = Registers::<W, L, { 2 * STEP }>::new(lanes);
        unrolled!(r < STEP => registers.vectors[STEP + r] = lanes.load(&left[r * L::LEN..]));
        // A run that has only padding left is read again and again.
        let lasts = [left.len() - step, right.len() - step];
        let (mut l, mut r, mut next, rounds) =
            (step, step, right, (out.len() - MERGE_PADDING).div_ceil(step));
        for out in out.chunks_exact_mut(step).take(rounds) {
            unrolled!(v < STEP => registers.vectors[v] = lanes.load(&next[v * L::LEN..]));
            registers.merge_halves();
            // SAFETY: the chunk has `STEP` vectors.
            unrolled!(v < STEP => unsafe { lanes.write(out.as_mut_ptr().add(v * L::LEN).cast(), lanes.keys(order, registers.vectors[v])) });
            let takes_left = left[l] <= right[r];
            next = select_unpredictable(takes_left, &left[l..l + step], &right[r..r + step]);
            l = lasts[0].min(l + step * usize::from(takes_left));
            r = lasts[1].min(r + step * usize::from(!takes_left));
        }
    }
}
