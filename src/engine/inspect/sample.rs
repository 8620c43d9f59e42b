//! Samples, which tell how the keys are spread before a pass is spent on them.

use super::digit::Digit;
use crate::key::{Extent, Order, Word};
use crate::layout::{Unaligned, init_with};
use crate::simd::{self, Isa, NormKeys, SimdWord};
use core::mem::MaybeUninit;

/// Keys in a sample: enough to tell even keys from skewed ones, and cheap beside the smallest part that
/// is sampled.
pub const SAMPLE_LEN: usize = 32;
/// The pairs of keys in a sample. Among `v` equally likely values, one in `v` of them is equal.
pub const SAMPLE_PAIRS: usize = SAMPLE_LEN * (SAMPLE_LEN - 1) / 2;

/// 2⁶⁴ over the golden ratio. Its multiples are spread as evenly as any number's.
pub const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Picks one row from each of `count` equal stretches of `len`, at an offset that defeats periodic input.
#[inline(always)]
pub fn places(len: usize, count: usize, seed: u64) -> impl FnMut(usize) -> usize {
    let (stretch, mut state) = (len / count, (seed ^ len as u64).wrapping_mul(GOLDEN));
    move |index| {
        state = state.wrapping_add(GOLDEN);
        index * stretch + ((u128::from(state) * stretch as u128) >> 64) as usize
    }
}

/// The ranks at such places. Those depend on the data alone, so a given input always sorts the same way.
#[inline(always)]
pub fn picker<W: Word>(norm_keys: NormKeys<W>, count: usize) -> impl FnMut(usize) -> W {
    let seed = norm_keys.get(0).cast::<u64>()
        ^ norm_keys.get(norm_keys.len() / 2).cast::<u64>().rotate_left(32);
    let mut place = places(norm_keys.len(), count, seed);
    move |index| norm_keys.get(place(index))
}

/// Fills `slots`, which are no more than the ranks, with an unsorted sample.
pub fn draw<'a, W: Word>(norm_keys: NormKeys<W>, slots: &'a mut [MaybeUninit<W>]) -> &'a mut [W] {
    let pick = picker(norm_keys, slots.len());
    init_with(slots, pick)
}

/// Whether the ranks seem to gather in a fraction of their digits, in clusters that are too many
/// for a [`Sample`] to meet twice.
#[inline(never)]
pub fn shows_clusters<W: Word>(norm_keys: NormKeys<W>, digit: Digit<W>) -> bool {
    /// They make enough pairs for a few to share one of two thousand digits by chance.
    const PICKS: usize = 128;
    const MAX_DIGITS: usize = 2048;
    let (picks, mut digits) = (
        NormKeys { keys: norm_keys.keys.spread(PICKS), ..norm_keys },
        [MaybeUninit::uninit(); PICKS],
    );
    let (mut seen, mut repeats) = ([false; MAX_DIGITS], 0);
    for &digit in &*digit.of_all(picks, &mut digits) {
        repeats +=
            usize::from(core::mem::replace(&mut seen[usize::from(digit) % MAX_DIGITS], true));
    }
    let by_chance = PICKS * PICKS / 2 / digit.count().min(MAX_DIGITS);
    repeats > 2 * by_chance + 3
}

/// A small sorted sample.
pub struct Sample<W> {
    isa: Isa,
    pub norm_keys: [W; SAMPLE_LEN],
    /// How many different ranks it has.
    pub distinct: usize,
    /// A bit for each rank that equals the next.
    ties: u64,
}

impl<W: SimdWord> Sample<W> {
    /// Takes at least [`SAMPLE_LEN`] ranks.
    #[inline(never)]
    pub fn of(norm_keys: NormKeys<W>) -> Self {
        let (isa, order) = (norm_keys.isa, norm_keys.order);
        let mut sample = [W::ZERO; SAMPLE_LEN];
        // Keys are picked one by one, but ranked a vector at a time.
        let mut pick = picker(NormKeys { order: Order::IDENTITY, ..norm_keys }, SAMPLE_LEN);
        sample.iter_mut().enumerate().for_each(|(index, key)| *key = pick(index));
        if !order.is_identity() {
            isa.run(
                #[inline(always)]
                || sample.iter_mut().for_each(|key| *key = order.norm_key(*key)),
            );
        }
        if SAMPLE_LEN <= simd::short_max::<W>(isa) {
            simd::sort_short(isa, &mut sample, &Order::IDENTITY);
        } else {
            insertion_sort(&mut sample);
        }
        let ties = simd::find_ties(isa, Unaligned::from_aligned(&sample), W::ZERO);
        Self { isa, norm_keys: sample, distinct: SAMPLE_LEN - ties.count_ones() as usize, ties }
    }

    pub fn as_norm_keys(&self) -> NormKeys<'_, W> {
        NormKeys::from_words(self.isa, &self.norm_keys)
    }

    pub fn extent(&self) -> Extent<W> {
        Extent { min: self.norm_keys[0], max: self.norm_keys[SAMPLE_LEN - 1] }
    }

    /// Whether it met some rank twice.
    pub fn repeats(&self) -> bool {
        self.distinct < SAMPLE_LEN
    }

    /// A rank that is more than a third of it.
    pub fn heavy_norm_key(&self) -> Option<W> {
        let starts = (1..SAMPLE_LEN / 3).fold(self.ties, |starts, next| starts & self.ties >> next);
        self.norm_keys.get(starts.trailing_zeros() as usize).copied()
    }

    /// Each of its ranks once.
    pub fn distinct_norm_keys(&self) -> impl Iterator<Item = W> {
        let mut lasts = !self.ties;
        core::iter::from_fn(move || {
            let norm_key = self.norm_keys.get(lasts.trailing_zeros() as usize);
            lasts &= lasts - 1;
            norm_key.copied()
        })
    }

    /// How many ranks it met only once.
    pub fn singles(&self) -> usize {
        SAMPLE_LEN - (self.ties | self.ties << 1).count_ones() as usize
    }

    /// About how many different ranks there are in all, if it met some twice.
    pub fn expected_values(&self) -> Option<usize> {
        Some(
            SAMPLE_PAIRS
                .checked_div(SAMPLE_LEN - self.distinct)?
                .min(2 * self.distinct * self.distinct),
        )
    }

    /// Where nearly all ranks seem to lie, but for outliers.
    pub fn bulk(&self) -> Extent<W> {
        const TRIMMED: usize = SAMPLE_LEN / 8;
        let middle =
            Extent { min: self.norm_keys[TRIMMED], max: self.norm_keys[SAMPLE_LEN - 1 - TRIMMED] };
        middle.widened(middle.span() >> 1)
    }

    /// How many neighbours are apart by a distance that `test` accepts.
    #[inline(always)]
    pub fn count_gaps(&self, test: impl Fn(W) -> bool) -> usize {
        self.isa.run(
            #[inline(always)]
            || self.norm_keys.windows(2).filter(|pair| test(pair[1] - pair[0])).count(),
        )
    }

    pub fn digits(&self, digit: Digit<W>) -> Digits<W> {
        let mut digits = [0; SAMPLE_LEN];
        digits.copy_from_slice(
            digit.of_all(self.as_norm_keys(), &mut [MaybeUninit::uninit(); SAMPLE_LEN]),
        );
        Digits { digit, digits }
    }

    /// The digit that best spreads the sample when `extent` is divided into `count` pieces.
    pub fn best_digits(&self, extent: Extent<W>, count: usize, order: Order<W>) -> Digits<W> {
        let by_bits = self.digits(Digit::spread(extent, count));
        match Digit::spread_by_value(extent, count, order).map(|digit| self.digits(digit)) {
            Some(by_value) if by_value.narrowest_quarter() > by_bits.narrowest_quarter() => {
                by_value
            }
            _ => by_bits,
        }
    }
}

fn insertion_sort<W: Word>(norm_keys: &mut [W]) {
    for next in 1..norm_keys.len() {
        let (norm_key, mut gap) = (norm_keys[next], next);
        while gap > 0 && norm_keys[gap - 1] > norm_key {
            (norm_keys[gap], gap) = (norm_keys[gap - 1], gap - 1);
        }
        norm_keys[gap] = norm_key;
    }
}

/// What a digit makes of a sample.
pub struct Digits<W> {
    pub digit: Digit<W>,
    digits: [u16; SAMPLE_LEN],
}

impl<W: Word> Digits<W> {
    pub fn distinct(&self) -> usize {
        usize::from(
            self.digits.windows(2).fold(1u16, |count, pair| count + u16::from(pair[0] != pair[1])),
        )
    }

    /// The fewest digits that a quarter of the sample spans.
    fn narrowest_quarter(&self) -> usize {
        let quarters = self.digits.iter().zip(&self.digits[SAMPLE_LEN / 4..]);
        quarters.fold(u16::MAX, |narrowest, (first, last)| narrowest.min(last - first)).into()
    }

    /// Whether the keys seem to fill the digits evenly: the sample spans three quarters of them, no
    /// quarter of it lies within a twentieth, and few more share a digit than chance explains.
    pub fn look_even(&self) -> bool {
        let (span, count) =
            (usize::from(self.digits[SAMPLE_LEN - 1] - self.digits[0]), self.digit.count());
        span >= count - count / 4
            && self.narrowest_quarter() >= count / 20
            && (SAMPLE_LEN - self.distinct()).saturating_sub(2) * count <= 3 * SAMPLE_PAIRS / 2
    }
}
