//! Samples, which tell how the keys are spread before a pass is spent on them.

use crate::key::{Extent, Order, Word};
use crate::layout::init_with;
use crate::simd::{self, Lane, scan::Ranks};
use std::mem::MaybeUninit;

/// Picks one rank from each of `count` equal stretches, at an offset that defeats periodic input.
///
/// The offsets depend on the data alone, so a given input always sorts the same way.
#[inline(always)]
fn picker<W: Word>(ranks: Ranks<W>, count: usize) -> impl FnMut(usize) -> W {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let stretch = ranks.len() / count;
    let seed =
        ranks.get(0).cast::<u64>() ^ ranks.get(ranks.len() / 2).cast::<u64>().rotate_left(32);
    let mut state = (seed ^ ranks.len() as u64).wrapping_mul(GOLDEN);
    move |index| {
        state = state.wrapping_add(GOLDEN);
        let fraction = u128::from(state.wrapping_mul(state | 1));
        ranks.get(index * stretch + ((fraction * stretch as u128) >> 64) as usize)
    }
}

/// Fills `slots`, which are no more than the ranks, with an unsorted sample.
pub fn draw<'a, W: Word>(ranks: Ranks<W>, slots: &'a mut [MaybeUninit<W>]) -> &'a mut [W] {
    let pick = picker(ranks, slots.len());
    init_with(slots, pick)
}

/// A small sorted sample.
pub struct Sample<W>(pub [W; SAMPLE_LEN]);

/// Enough to tell even keys from skewed ones, and cheap beside the smallest part that is sampled.
pub const SAMPLE_LEN: usize = 32;

impl<W: Lane> Sample<W> {
    /// Takes at least [`SAMPLE_LEN`] ranks.
    #[inline(always)]
    pub fn of(ranks: Ranks<W>) -> Self {
        let mut sample: [W; SAMPLE_LEN] = std::array::from_fn(picker(ranks, SAMPLE_LEN));
        if SAMPLE_LEN <= simd::short_max::<W>(ranks.isa) {
            simd::sort_short(ranks.isa, &mut sample, &Order::IDENTITY);
        } else {
            sample.sort_unstable();
        }
        Self(sample)
    }

    pub fn extent(&self) -> Extent<W> {
        Extent { min: self.0[0], max: self.0[SAMPLE_LEN - 1] }
    }

    /// How many neighbours are apart by a distance that `test` accepts.
    #[inline(always)]
    pub fn count_gaps(&self, test: impl Fn(W) -> bool) -> usize {
        self.0.windows(2).filter(|pair| test(pair[1] - pair[0])).count()
    }

    /// How many different ranks it has.
    pub fn distinct(&self) -> usize {
        1 + self.count_gaps(|gap| gap > W::ZERO)
    }

    /// How many cells it touches, when `extent` is cut into about `2^bits` equal ones.
    pub fn cells_hit(&self, extent: Extent<W>, bits: u32) -> usize {
        let shift = extent.span().bit_len().saturating_sub(bits);
        let cell = |rank: W| (rank - extent.min) >> shift;
        1 + self.0.windows(2).filter(|pair| cell(pair[0]) != cell(pair[1])).count()
    }

    /// Whether the keys look uniform over `extent`: the sample nearly fills it, and no quarter of
    /// the sample lies within a sixteenth of it.
    pub fn looks_uniform(&self, extent: Extent<W>) -> bool {
        let span = extent.span();
        self.extent().span() >= span - (span >> 2)
            && self
                .0
                .windows(SAMPLE_LEN / 4 + 1)
                .all(|quarter| quarter[SAMPLE_LEN / 4] - quarter[0] > span >> 4)
    }
}
