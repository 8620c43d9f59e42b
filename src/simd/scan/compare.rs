//! Comparing ranks with their neighbours or with one rank, for a bit each.

use crate::key::Word;
use crate::layout::prefetch;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use crate::simd::network::registers::unrolled;

/// How many ranks ahead are prefetched.
const AHEAD: usize = 512;

/// For each 64 ranks but the last one, marks those below the next, and those above it.
#[inline(never)]
pub fn compare_with_next<W: SimdWord>(isa: Isa, norm_keys: &[W], marks: &mut [[u64; 2]]) {
    W::dispatch(
        isa,
        MarkOrder {
            norm_keys: &norm_keys[..norm_keys.len() - 1],
            others: Ok(&norm_keys[1..]),
            marks,
        },
    )
}

/// For each 64 ranks, marks those below `other`, and those above it.
#[inline(never)]
pub fn compare_with<W: SimdWord>(isa: Isa, norm_keys: &[W], other: W, marks: &mut [[u64; 2]]) {
    W::dispatch(isa, MarkOrder { norm_keys, others: Err(other), marks })
}

struct MarkOrder<'a, W> {
    norm_keys: &'a [W],
    /// One for each rank, or else one for all.
    others: Result<&'a [W], W>,
    marks: &'a mut [[u64; 2]],
}

impl<W: Word> Kernel<W> for MarkOrder<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { norm_keys, others, marks } = self;
        for (word, (norm_keys, marks)) in norm_keys.chunks(64).zip(marks).enumerate() {
            let others = others.map(|others| &others[64 * word..][..norm_keys.len()]);
            let (mut less, mut greater, whole) = (0, 0, norm_keys.len() / L::LEN * L::LEN);
            // The caller turns to another column for each block, which the processor does not foresee.
            prefetch(norm_keys.as_ptr().wrapping_add(AHEAD), 64);
            let mut mark = core::convert::identity(
                #[inline(always)]
                |first: usize| {
                    let own = lanes.load(&norm_keys[first..]);
                    let other = match others {
                        Ok(others) => lanes.load(&others[first..]),
                        Err(other) => lanes.splat(other),
                    };
                    less |= u64::from(lanes.marks(own, other)) << first;
                    greater |= u64::from(lanes.marks(other, own)) << first;
                },
            );
            if const { L::LEN >= 4 } && whole == 64 {
                unrolled!(vector < 64 / L::LEN => mark(vector * L::LEN));
            } else {
                (0..whole).step_by(L::LEN).for_each(mark);
            }
            for (row, &own) in norm_keys.iter().enumerate().skip(whole) {
                let other = others.map_or_else(|other| other, |others| others[row]);
                less |= u64::from(own < other) << row;
                greater |= u64::from(other < own) << row;
            }
            *marks = [less, greater];
        }
    }
}
