//! Accumulating the lengths of the groups that [`sort_windows`](super::sort_windows) finishes.

use super::lanes::{Kernel, Lanes};
use super::network::unrolled;
use super::{Isa, Lane, WINDOW};

/// Writes where each group ends in the sorted keys, lists the groups that are longer than a window
/// in `crowded`, and returns their number.
///
/// The groups come in batches of [`WINDOW`]. The cursors of batch `b` started just from
/// `b * batch_stride` on, and have moved `WINDOW` for each key.
pub fn accumulate_groups(
    isa: Isa,
    cursors: &[u32],
    batch_stride: usize,
    ends: &mut [u32],
    crowded: &mut [u16],
) -> usize {
    u32::dispatch(isa, Accumulate { cursors, batch_stride, ends, crowded })
}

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
        let (zero, mut listed) = (lanes.splat(0), 0);
        let mut before = zero;
        let vectors = cursors.chunks_exact(L::LEN).zip(ends.chunks_exact_mut(L::LEN));
        for (first, (cursors, ends)) in (0..).step_by(L::LEN).zip(vectors) {
            let start = lanes.splat((first / WINDOW * batch_stride) as u32);
            let lens = lanes.sub(lanes.load(cursors), start) >> WINDOW.ilog2();
            let mut sums = lens;
            unrolled!(round < L::LEN.ilog2() => {
                let wrapped = lanes.fill_first(zero, 1 << round) ^ lanes.splat(u32::MAX);
                sums = lanes.add(sums, lanes.rotate_up(sums, 1 << round) & wrapped);
            }; 0 1 2 3);
            sums = lanes.add(sums, before);
            lanes.store(ends, sums);
            before = lanes.shuffle(sums, lanes.splat(L::LEN as u32 - 1));

            let mut marks = lanes.marks(lanes.splat(WINDOW as u32), lens);
            while marks != 0 {
                crowded[listed] = first as u16 + marks.trailing_zeros() as u16;
                listed += 1;
                marks &= marks - 1;
            }
        }
        listed
    }
}
