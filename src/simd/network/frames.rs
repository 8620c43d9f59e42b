//! Sorting many small buckets at once, one in each lane, by Batcher's odd-even merge sort. This finishes
//! the bucket sort of bare keys.
//!
//! A frame is the fixed number of slots that the network sorts for a bucket, however many keys the bucket
//! has. So each bucket costs the same, and no branch depends on its length.

use super::doubles;
use super::registers::{Compare, Registers, unrolled};
use crate::key::{Extent, Order, Word};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use core::mem::MaybeUninit;

/// The keys in a frame: how many of a bucket's slots the network sorts. It is a multiple of the number of
/// lanes in every vector that is used.
pub const FRAME: usize = 16;

/// For each bucket `g` in turn, sorts a frame of [`FRAME`] keys and writes them to `out[to[g]..]`,
/// as far as `out` reaches. A bucket that is followed by keys no lower than its own thus arrives
/// sorted, and the next bucket overwrites the surplus.
///
/// The buckets come in batches of `FRAME`. With a `batch_stride`, the batches lie that far apart in
/// `keys`, and a batch's frames are interleaved. Without, a frame starts at `keys[to[g]]`.
///
/// The normalised keys of all keys, padding included, lie within `extent`.
///
/// # Safety
/// Every frame lies within `keys` and is initialised.
pub unsafe fn sort_frames<W: SimdWord>(
    isa: Isa,
    keys: &[MaybeUninit<W>],
    batch_stride: Option<usize>,
    out: &mut [W],
    to: &[u32],
    order: Order<W>,
    extent: Extent<W>,
) {
    assert!(to.len().is_multiple_of(FRAME));
    let (order, extent) = order.simplified_within(extent);
    W::dispatch(isa, Frames { keys, batch_stride, out, to, order, extent });
}

/// The kernel of [`sort_frames`].
struct Frames<'a, W> {
    keys: &'a [MaybeUninit<W>],
    batch_stride: Option<usize>,
    out: &'a mut [W],
    to: &'a [u32],
    order: Order<W>,
    extent: Extent<W>,
}

impl<W: Word> Kernel<W> for Frames<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { keys, batch_stride, out, to, order, extent } = self;
        let mapping = doubles::within(order, extent).filter(|_| L::PREFERS_DOUBLES);
        let order = mapping.unwrap_or(order);
        for (first, to) in (0..).step_by(L::LEN).zip(to.chunks_exact(L::LEN)) {
            // In memory order, vector `r` holds the keys from `piece(r)` on in the frame of bucket
            // `r % LEN`.
            let piece = |r: usize| r / L::LEN * L::LEN;
            let read = |start: usize| {
                debug_assert!(start + L::LEN <= keys.len());
                // SAFETY: `sort_frames` requires that each frame is in bounds and initialised.
                unsafe { lanes.read(keys.as_ptr().add(start).cast()) }
            };
            let mut registers = Registers::<W, L, FRAME>::new(lanes);
            if let Some(stride) = batch_stride {
                let start = first / FRAME * stride + first % FRAME;
                unrolled!(r < FRAME => registers.vectors[r] = read(start + r * FRAME));
            } else {
                unrolled!(r < FRAME => registers.vectors[r] = read(to[r % L::LEN] as usize + piece(r)));
                transpose_squares(&mut registers);
            }
            registers.keys_to_norm_keys(order);
            if const { L::PREFERS_DOUBLES } && mapping.is_some() {
                registers.sort_each_column(Compare::Doubles);
            } else {
                registers.sort_each_column(Compare::Integers);
            }
            transpose_squares(&mut registers);
            registers.norm_keys_to_keys(order);

            if to.iter().fold(0, |last, &start| last.max(start)) as usize + FRAME <= out.len() {
                unrolled!(index < FRAME => {
                    let (bucket, r) = in_output_order::<W, L>(index);
                    // SAFETY: the frame that starts last ends within `out`.
                    unsafe { lanes.write(out.as_mut_ptr().add(to[bucket] as usize + piece(r)), registers.vectors[r]) }
                });
            } else {
                let mut frames = [[W::ZERO; FRAME]; FRAME];
                unrolled!(r < FRAME => lanes.store(&mut frames[r % L::LEN][piece(r)..], registers.vectors[r]));
                copy_what_fits(&frames, out, to);
            }
        }
    }
}

/// Transposes each square of `LEN` vectors. That converts between memory order, where a vector holds
/// neighbouring keys of one frame, and the network's order, where each frame has its own lane.
#[inline(always)]
pub(in crate::simd) fn transpose_squares<W: Word, L: Lanes<W>>(
    registers: &mut Registers<W, L, FRAME>,
) {
    if const { L::LEN == 16 } {
        registers.transpose::<16>();
    } else if const { L::LEN == 8 } {
        registers.transpose::<8>();
    } else if const { L::LEN == 4 } {
        registers.transpose::<4>();
    } else if const { L::LEN == 2 } {
        registers.transpose::<2>();
    }
}

/// Which bucket and which vector the `index`th store is for, when the buckets are written one after the
/// other.
#[inline(always)]
pub(in crate::simd) fn in_output_order<W: Word, L: Lanes<W>>(index: usize) -> (usize, usize) {
    let pieces = FRAME / L::LEN;
    (index / pieces, index % pieces * L::LEN + index / pieces)
}

/// Copies sorted frames to their positions `to`, cutting off what would pass the end of `out`.
#[inline(always)]
fn copy_what_fits<W: Word>(frames: &[[W; FRAME]], out: &mut [W], to: &[u32]) {
    for (frame, &start) in frames.iter().zip(to) {
        match &mut out[start as usize..] {
            [] => break,
            rest if rest.len() < FRAME => rest.copy_from_slice(&frame[..rest.len()]),
            rest => rest[..FRAME].copy_from_slice(frame),
        }
    }
}
