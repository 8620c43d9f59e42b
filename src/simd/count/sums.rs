//! Prefix sums, which turn the counts of a counting sort into the positions of its buckets.

use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use crate::simd::network::frames::FRAME;
use crate::simd::network::registers::unrolled;

/// The inclusive prefix sums of a vector's lanes, plus the carry `before`. The last of those sums is left
/// in every lane of `before`, as the carry for the next vector.
#[inline(always)]
fn running_sums<L: Lanes<u32>>(lanes: L, mut sums: L::Vector, before: &mut L::Vector) -> L::Vector {
    unrolled!(round < L::LEN.ilog2() => {
        let wrapped = lanes.fill_first(lanes.splat(0), 1 << round) ^ lanes.splat(u32::MAX);
        sums = lanes.add(sums, lanes.rotate_up(sums, 1 << round) & wrapped);
    }; 0 1 2 3);
    let (running, total) =
        (lanes.add(sums, *before), lanes.shuffle(sums, lanes.splat(L::LEN as u32 - 1)));
    *before = lanes.add(*before, total);
    running
}

/// [`accumulate_counts`] takes a multiple of this many counts, which fill the widest vector.
pub const COUNT_BATCH: usize = 2 * MAX_LANES;

/// Replaces each count by the sum of those before it. Their total must fit 16 bits.
pub fn accumulate_counts(isa: Isa, counts: &mut [u16]) {
    assert!(counts.len().is_multiple_of(COUNT_BATCH));
    u32::dispatch(isa, Counts(counts))
}

/// The kernel of [`accumulate_counts`].
struct Counts<'a>(&'a mut [u16]);

impl Kernel<u32> for Counts<'_> {
    type Output = ();

    /// Each 32-bit lane holds two neighbouring counts.
    #[inline(always)]
    fn run<L: Lanes<u32>>(self, lanes: L) {
        let mut before = lanes.splat(0);
        for counts in self.0.chunks_exact_mut(2 * L::LEN) {
            // SAFETY: `counts` has the size of a vector, and any bits are valid as `u16` and as `u32`.
            let pairs = unsafe { lanes.read(counts.as_ptr().cast()) };
            let (low, high) = (pairs & lanes.splat(u16::MAX.into()), pairs >> u16::BITS);
            let ends = running_sums(lanes, lanes.add(low, high), &mut before);
            let first = lanes.sub(ends, lanes.add(low, high));
            let starts = if cfg!(target_endian = "little") {
                first | lanes.sub(ends, high) << u16::BITS
            } else {
                first << u16::BITS | lanes.sub(ends, low)
            };
            // SAFETY: `counts` has the size of a vector, and is borrowed exclusively.
            unsafe { lanes.write(counts.as_mut_ptr().cast(), starts) }
        }
    }
}

/// Prefix sums for the buckets that [`sort_frames`](crate::simd::sort_frames) sorts. Writes to `ends`
/// where each bucket ends in the sorted keys, lists in `crowded` the buckets that have more than
/// [`FRAME`] keys, and returns the length of that list.
///
/// The buckets come in batches of `FRAME`, whose slots are interleaved. So each cursor of batch `b`
/// started less than `FRAME` after `b * batch_stride`, and has advanced by `FRAME` for each key.
pub fn accumulate_buckets(
    isa: Isa,
    cursors: &[u32],
    batch_stride: usize,
    ends: &mut [u32],
    crowded: &mut [u16],
) -> usize {
    u32::dispatch(isa, Accumulate { cursors, batch_stride, ends, crowded })
}

/// The kernel of [`accumulate_buckets`].
struct Accumulate<'a> {
    cursors: &'a [u32],
    batch_stride: usize,
    ends: &'a mut [u32],
    crowded: &'a mut [u16],
}

impl Kernel<u32> for Accumulate<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes<u32>>(self, lanes: L) -> usize {
        let Self { cursors, batch_stride, ends, crowded } = self;
        let (mut before, mut listed) = (lanes.splat(0), 0);
        let vectors = cursors.chunks_exact(L::LEN).zip(ends.chunks_exact_mut(L::LEN));
        for (first, (cursors, ends)) in (0..).step_by(L::LEN).zip(vectors) {
            let start = lanes.splat((first / FRAME * batch_stride) as u32);
            let lens = lanes.sub(lanes.load(cursors), start) >> FRAME.ilog2();
            lanes.store(ends, running_sums(lanes, lens, &mut before));

            let mut marks = lanes.less_mask(lanes.splat(FRAME as u32), lens);
            while marks != 0 {
                crowded[listed] = first as u16 + marks.trailing_zeros() as u16;
                listed += 1;
                marks &= marks - 1;
            }
        }
        listed
    }
}
