//! Comparing normalised keys with their neighbours or with one value. The results are bit masks, with one
//! bit for each key.

use crate::key::Word;
use crate::layout::prefetch;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use crate::simd::network::registers::unrolled;

/// The distance of the prefetch, in keys.
const AHEAD: usize = 512;

/// Compares each key but the last with the next one. For each 64 keys, `marks` gets a mask of those below
/// the next key and a mask of those above it.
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

/// Compares each key with `other`. For each 64 keys, `marks` gets a mask of those below it and a mask of
/// those above it.
#[inline(never)]
pub fn compare_with<W: SimdWord>(isa: Isa, norm_keys: &[W], other: W, marks: &mut [[u64; 2]]) {
    W::dispatch(isa, MarkOrder { norm_keys, others: Err(other), marks })
}

/// The kernel of [`compare_with_next`] and [`compare_with`].
struct MarkOrder<'a, W> {
    norm_keys: &'a [W],
    /// What the keys are compared with: `Ok` has a value for each key, and `Err` one value for all.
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
            // The caller switches to another column after each block, which the hardware's prefetcher
            // does not predict.
            prefetch(norm_keys.as_ptr().wrapping_add(AHEAD), 64);
            let mut mark = core::convert::identity(
                #[inline(always)]
                |first: usize| {
                    let own = lanes.load(&norm_keys[first..]);
                    let other = match others {
                        Ok(others) => lanes.load(&others[first..]),
                        Err(other) => lanes.splat(other),
                    };
                    less |= u64::from(lanes.less_mask(own, other)) << first;
                    greater |= u64::from(lanes.less_mask(other, own)) << first;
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
