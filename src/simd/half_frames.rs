//! [Frames](super::frames) of 32-bit keys whose buckets imply all but their low 16 bits.
//!
//! Only those halves are scattered, which keeps more of them in cache. A lane then holds the keys of
//! two neighbouring buckets, so that one network sorts twice as many.

use super::frames::{FRAME, copy_what_fits, transpose_squares};
use super::lanes::{Kernel, Lanes};
use super::network::{Compare, Registers, unrolled};
use super::{Isa, SimdWord};
use core::mem::MaybeUninit;

/// Each bucket's keys are less than 2¹⁶ above its base, wrapping round, and in the order of that distance.
#[derive(Clone, Copy)]
pub struct Bases {
    pub first: u32,
    pub width: u32,
}

impl Bases {
    #[inline(always)]
    fn of(self, bucket: usize) -> u32 {
        self.first.wrapping_add(self.width.wrapping_mul(bucket as u32))
    }

    /// The key of a bucket that has these low bits.
    #[inline(always)]
    pub fn key(self, bucket: usize, half: u16) -> u32 {
        self.of(bucket).wrapping_add(half.wrapping_sub(self.of(bucket) as u16).into())
    }

    /// For each bucket of a batch, the half that sorts last.
    #[inline(always)]
    pub fn padding(self, batch: usize) -> [MaybeUninit<u16>; FRAME] {
        let (before, width) = ((self.of(batch * FRAME) as u16).wrapping_sub(1), self.width as u16);
        core::array::from_fn(|bucket| {
            MaybeUninit::new(before.wrapping_add(width.wrapping_mul(bucket as u16)))
        })
    }
}

/// Whether the lanes can be halved, and a batch then fills whole vectors.
pub fn has_half_frames(isa: Isa) -> bool {
    matches!(u32::lanes(isa), 4 | 8)
}

/// As [`sort_frames`](super::sort_frames) with a `batch_stride`, for the keys' low halves.
///
/// # Safety
/// Every frame lies within `halves` and is initialised.
pub unsafe fn sort_half_frames(
    isa: Isa,
    halves: &[MaybeUninit<u16>],
    batch_stride: usize,
    out: &mut [u32],
    to: &[u32],
    bases: Bases,
) {
    assert!(to.len().is_multiple_of(FRAME));
    u32::dispatch(isa, HalfFrames { halves, batch_stride, out, to, bases });
}

struct HalfFrames<'a> {
    halves: &'a [MaybeUninit<u16>],
    batch_stride: usize,
    out: &'a mut [u32],
    to: &'a [u32],
    bases: Bases,
}

impl Kernel<u32> for HalfFrames<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<u32>>(self, lanes: L) {
        if const { L::LEN != 4 && L::LEN != 8 } {
            unreachable!("these lanes have no halves");
        }
        let Self { halves, batch_stride, out, to, bases } = self;
        let (width, low_half) = (lanes.splat(bases.width), lanes.splat(u16::MAX.into()));
        let steps: [u32; FRAME] =
            core::array::from_fn(|lane| bases.width.wrapping_mul(2 * lane as u32));
        let mut frames = [[0; FRAME]; FRAME];
        for (first, to) in (0..).step_by(2 * L::LEN).zip(to.chunks_exact(2 * L::LEN)) {
            let (start, mut base) =
                (first / FRAME * batch_stride + first % FRAME, lanes.splat(bases.of(first)));
            let even = lanes.add(base, lanes.load(&steps));
            let both = even & low_half | lanes.add(even, width) << u16::BITS;
            let mut registers = Registers::<u32, L, FRAME>::new(lanes);
            debug_assert!(start + (FRAME - 1) * FRAME + 2 * L::LEN <= halves.len());
            unrolled!(r < FRAME => {
                // SAFETY: `sort_half_frames` requires that each frame is in bounds and initialised.
                let slots = unsafe { lanes.read(halves.as_ptr().add(start + r * FRAME).cast()) };
                registers.vectors[r] = lanes.sub_halves(slots, both);
            });
            registers.sort_each_column(Compare::Halves);
            transpose_squares(&mut registers);

            let fits =
                to.iter().fold(0, |last, &start| last.max(start)) as usize + FRAME <= out.len();
            unrolled!(bucket < 2 * L::LEN => {
                if bucket > 0 {
                    base = lanes.add(base, width);
                }
                let frame = if fits { out.as_mut_ptr().wrapping_add(to[bucket] as usize) } else { frames[bucket].as_mut_ptr() };
                unrolled!(piece < FRAME / L::LEN => {
                    let pairs = registers.vectors[piece * L::LEN + bucket / 2];
                    let own = if bucket.is_multiple_of(2) { pairs & low_half } else { pairs >> u16::BITS };
                    // SAFETY: the frame that starts last ends within `out`, or else this is a spare one.
                    unsafe { lanes.write(frame.add(piece * L::LEN), lanes.add(base, own)) }
                }; 0 1 2 3);
            });
            if !fits {
                copy_what_fits(&frames, out, to);
            }
        }
    }
}
