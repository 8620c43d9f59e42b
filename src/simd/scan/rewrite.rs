//! Passes that rewrite keys in place.

use crate::key::Word;
use crate::layout::{Rows, Unaligned};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use crate::simd::network::registers::unrolled;
use core::ops::Range;

impl Rows<'_> {
    /// Replaces the keys of some rows, by whole vectors where they are adjacent.
    #[inline(never)]
    pub fn map_keys<W: Word>(&mut self, isa: Isa, range: Range<usize>, map: impl Fn(W) -> W) {
        let mut rows = self.slice(range);
        match rows.key_words() {
            Some(words) => isa.run(
                #[inline(always)]
                move || words.iter_mut().for_each(|word| word.0 = map(word.0)),
            ),
            None => rows.map_keys_in_order(map),
        }
    }
}

/// A prefix maximum over the bits in the mask `digits`: each word gets the highest value that those bits
/// have in it or in any earlier word. Of its other bits, those in `kept` stay and the rest are cleared.
/// `digits` must not include the top bit.
pub fn running_max<W: SimdWord>(isa: Isa, words: &mut [Unaligned<W>], digits: W, kept: W) {
    W::dispatch(isa, RunningMax { words, digits, kept })
}

/// The kernel of [`running_max`].
struct RunningMax<'a, W: Word> {
    words: &'a mut [Unaligned<W>],
    digits: W,
    kept: W,
}

impl<W: Word> Kernel<W> for RunningMax<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { words, digits, kept } = self;
        let (whole, mut before) = (words.len() / L::LEN * L::LEN, lanes.splat(W::ZERO));
        for chunk in words[..whole].chunks_exact_mut(L::LEN) {
            // SAFETY: `chunks_exact_mut` gave this slice the length of a vector.
            let old = unsafe { lanes.read(chunk.as_ptr().cast()) };
            let mut highest = old & lanes.splat(digits);
            // In each round, the upper half of each group of lanes takes the maximum with the last lane
            // of the lower half. The groups double in size.
            unrolled!(round < L::LEN.ilog2() => {
                let (half, numbers) = (W::from_index(1 << round), lanes.lane_indices());
                let lower_ends = (numbers & lanes.splat(!(half + half - W::ONE))) | lanes.splat(half - W::ONE);
                let sources = lanes.blend(numbers, lower_ends, 1 << round);
                highest = lanes.order_at_once(highest, lanes.shuffle(highest, sources)).1;
            }; 0 1 2 3);
            let new = lanes.order_at_once(highest, before).1 | (old & lanes.splat(kept));
            // SAFETY: the slice has the length of a vector, and is borrowed exclusively.
            unsafe { lanes.write(chunk.as_mut_ptr().cast(), new) };
            before = lanes
                .order_at_once(
                    before,
                    lanes.shuffle(highest, lanes.splat(W::from_index(L::LEN - 1))),
                )
                .1;
        }
        let mut highest = whole.checked_sub(1).map_or(W::ZERO, |last| words[last].0 & digits);
        for word in &mut words[whole..] {
            highest = highest.max(word.0 & digits);
            word.0 = highest | word.0 & kept;
        }
    }
}
