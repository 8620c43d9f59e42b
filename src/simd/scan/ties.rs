//! Finding neighbours that tie: words that are equal but for their low bits, which in a packed key hold
//! the row's index.

use super::norm_keys::NormKeys;
use crate::key::{Order, Word};
use crate::layout::Unaligned;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use core::mem::MaybeUninit;

/// How many words [`find_ties`] compares with their successors: one for each bit of its result.
pub const TIE_BLOCK: usize = u64::BITS as usize;

/// Sets bit `i` if word `i` differs from the next only in the bits of `low_mask`.
#[inline(always)]
pub fn find_ties<W: SimdWord>(isa: Isa, words: &[Unaligned<W>], low_mask: W) -> u64 {
    W::dispatch(isa, Ties { words: &words[..words.len().min(TIE_BLOCK + 1)], low_mask })
}

impl<W: SimdWord> NormKeys<'_, W> {
    /// A mask with bit `i` set if normalised key `start + i` equals the next, for up to [`TIE_BLOCK`]
    /// keys.
    #[inline(never)]
    pub fn ties_from(&self, start: usize) -> u64 {
        let block = self.slice(start..self.len().min(start + TIE_BLOCK + 1));
        let mut slots = [MaybeUninit::uninit(); TIE_BLOCK + 1];
        // Raw keys can be compared for equality, unless they are floats that may tie with different bits.
        let order = if self.order.is_float() && !self.order.is_one_to_one() {
            self.order
        } else {
            Order::IDENTITY
        };
        find_ties(
            self.isa,
            Unaligned::from_aligned(NormKeys { order, ..block }.as_slice(&mut slots)),
            W::ZERO,
        )
    }
}

/// The kernel of [`find_ties`].
struct Ties<'a, W: Word> {
    words: &'a [Unaligned<W>],
    low_mask: W,
}

impl<W: Word> Kernel<W> for Ties<'_, W> {
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> u64 {
        let Self { words, low_mask } = self;
        let Some(last) = words.len().checked_sub(L::LEN + 1) else {
            return (1..words.len()).fold(0, |ties, next| {
                ties | u64::from(words[next - 1].0 ^ words[next].0 <= low_mask) << (next - 1)
            });
        };
        let (limit, mut ties, mut next) = (lanes.splat(low_mask.saturating_add(W::ONE)), 0, 0);
        while next < last + L::LEN {
            // The last vector overlaps the one before.
            let first = next.min(last);
            let at = words.as_ptr().wrapping_add(first).cast::<W>();
            // SAFETY: a vector and one more word follow `first`.
            let differing = unsafe { lanes.read(at) ^ lanes.read(at.add(1)) };
            ties |= u64::from(lanes.less_mask(differing, limit)) << first;
            next += L::LEN;
        }
        ties
    }
}
