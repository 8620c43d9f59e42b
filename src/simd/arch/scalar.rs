//! The portable back end: vectors of one lane.

use super::lanes::Lanes;
use crate::key::Word;
use core::hint::select_unpredictable;

/// The instruction set that every processor has, in which a vector is one word.
#[derive(Clone, Copy)]
pub struct Scalar;

impl<W: Word> Lanes<W> for Scalar {
    type Vector = W;
    const LEN: usize = 1;

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, word: W) -> W {
        word
    }

    #[cfg_attr(optimised, inline(always))]
    fn lane_indices(self) -> W {
        W::ZERO
    }

    #[cfg_attr(optimised, inline(always))]
    fn add(self, a: W, b: W) -> W {
        a.wrapping_add(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn sub(self, a: W, b: W) -> W {
        a.wrapping_sub(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: W, b: W) -> W {
        W::ZERO.wrapping_sub(W::from_index(usize::from(a == b)))
    }

    #[cfg_attr(optimised, inline(always))]
    fn add_if_less(self, sum: W, step: W, a: W, b: W) -> W {
        sum.wrapping_add(select_unpredictable(a ^ W::TOP_BIT < b ^ W::TOP_BIT, step, W::ZERO))
    }

    #[cfg_attr(optimised, inline(always))]
    fn less_mask(self, a: W, b: W) -> u32 {
        u32::from(a < b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn sign_fill(self, word: W) -> W {
        word.sign_fill()
    }

    #[cfg_attr(optimised, inline(always))]
    fn blend(self, a: W, _: W, _: usize) -> W {
        a
    }

    #[cfg_attr(optimised, inline(always))]
    fn fill_first(self, word: W, count: usize) -> W {
        select_unpredictable(count > 0, W::MAX, word)
    }

    #[cfg_attr(optimised, inline(always))]
    fn zip(self, a: W, b: W) -> (W, W) {
        (a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn shuffle(self, word: W, _: W) -> W {
        word
    }

    #[cfg_attr(optimised, inline(always))]
    fn order(self, a: W, b: W) -> (W, W) {
        (select_unpredictable(b < a, b, a), select_unpredictable(b < a, a, b))
    }

    #[cfg_attr(optimised, inline(always))]
    fn partition_vector(self, key: W, norm_key: W, pivot: W) -> (W, u32) {
        (key, u32::from(norm_key > pivot))
    }
}
