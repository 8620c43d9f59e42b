//! Samples, which tell how the keys are distributed before a pass is spent on them.

use super::digit::Digit;
use crate::key::{Extent, Order, Word};
use crate::layout::{Unaligned, init_with};
use crate::simd::{self, Isa, NormKeys, SimdWord};
use core::mem::MaybeUninit;

/// Number of keys in a sample. It is enough to tell evenly spread keys from skewed ones, and costs
/// little beside sorting the smallest part that is sampled.
pub const SAMPLE_LEN: usize = 32;
/// Number of pairs of keys in a sample. With `v` equally likely values, one pair in `v` is equal, which
/// gives an estimate of `v`.
pub const SAMPLE_PAIRS: usize = SAMPLE_LEN * (SAMPLE_LEN - 1) / 2;

/// 2⁶⁴ divided by the golden ratio. Its multiples modulo 2⁶⁴ are spread as evenly as those of any
/// number.
pub const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Returns a function from `0..count` to sample positions: one in each of `count` equal ranges of `len`
/// rows. The offset within a range is pseudo-random, so that periodic input does not bias the sample.
#[inline(always)]
pub fn places(len: usize, count: usize, seed: u64) -> impl FnMut(usize) -> usize {
    let (stretch, mut state) = (len / count, (seed ^ len as u64).wrapping_mul(GOLDEN));
    move |index| {
        state = state.wrapping_add(GOLDEN);
        index * stretch + ((u128::from(state) * stretch as u128) >> 64) as usize
    }
}

/// Returns a function from `0..count` to sample keys, at the positions that [`places`] gives. The seed
/// comes from the keys, so a given input is always sorted the same way.
#[inline(always)]
pub fn key_sampler<W: Word>(norm_keys: NormKeys<W>, count: usize) -> impl FnMut(usize) -> W {
    let seed = norm_keys.get(0).cast::<u64>()
        ^ norm_keys.get(norm_keys.len() / 2).cast::<u64>().rotate_left(32);
    let mut place = places(norm_keys.len(), count, seed);
    move |index| norm_keys.get(place(index))
}

/// Fills `slots` with an unsorted sample. There must be no more slots than keys.
pub fn draw<'a, W: Word>(norm_keys: NormKeys<W>, slots: &'a mut [MaybeUninit<W>]) -> &'a mut [W] {
    let pick = key_sampler(norm_keys, slots.len());
    init_with(slots, pick)
}

/// Whether the keys seem to occupy only a fraction of the values of `digit`. This detects clusters that
/// are too numerous for a [`Sample`] to hit any of them twice.
#[inline(never)]
pub fn shows_clusters<W: Word>(norm_keys: NormKeys<W>, digit: Digit<W>) -> bool {
    /// Number of sample keys. They form enough pairs that a few share one of two thousand digits by
    /// chance.
    const SAMPLE_KEYS: usize = 128;
    /// Size of the table of digits seen. Larger digits wrap round.
    const MAX_DIGITS: usize = 2048;
    let (sample, mut digits) = (
        NormKeys { keys: norm_keys.keys.spread(SAMPLE_KEYS), ..norm_keys },
        [MaybeUninit::uninit(); SAMPLE_KEYS],
    );
    let (mut seen, mut repeats) = ([false; MAX_DIGITS], 0);
    for &digit in &*digit.of_all(sample, &mut digits) {
        repeats +=
            usize::from(core::mem::replace(&mut seen[usize::from(digit) % MAX_DIGITS], true));
    }
    let by_chance = SAMPLE_KEYS * SAMPLE_KEYS / 2 / digit.count().min(MAX_DIGITS);
    repeats > 2 * by_chance + 3
}

/// A small sample of normalised keys, in ascending order.
pub struct Sample<W> {
    isa: Isa,
    pub norm_keys: [W; SAMPLE_LEN],
    /// Number of distinct keys in the sample.
    pub distinct: usize,
    /// Bit `i` is set if sample key `i` equals the next one.
    ties: u64,
}

impl<W: SimdWord> Sample<W> {
    /// Draws and sorts a sample. Requires at least [`SAMPLE_LEN`] keys.
    #[inline(never)]
    pub fn of(norm_keys: NormKeys<W>) -> Self {
        let (isa, order) = (norm_keys.isa, norm_keys.order);
        let mut sample = [W::ZERO; SAMPLE_LEN];
        // Keys are read one by one, but normalised a vector at a time.
        let mut pick = key_sampler(NormKeys { order: Order::IDENTITY, ..norm_keys }, SAMPLE_LEN);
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

    /// Whether some key occurs more than once in the sample.
    pub fn repeats(&self) -> bool {
        self.distinct < SAMPLE_LEN
    }

    /// A normalised key that makes up about a third of the sample or more, if there is one.
    pub fn heavy_norm_key(&self) -> Option<W> {
        let starts = (1..SAMPLE_LEN / 3).fold(self.ties, |starts, next| starts & self.ties >> next);
        self.norm_keys.get(starts.trailing_zeros() as usize).copied()
    }

    /// The distinct keys of the sample, in ascending order.
    pub fn distinct_norm_keys(&self) -> impl Iterator<Item = W> {
        let mut lasts = !self.ties;
        core::iter::from_fn(move || {
            let norm_key = self.norm_keys.get(lasts.trailing_zeros() as usize);
            lasts &= lasts - 1;
            norm_key.copied()
        })
    }

    /// Number of keys that occur exactly once in the sample.
    pub fn singles(&self) -> usize {
        SAMPLE_LEN - (self.ties | self.ties << 1).count_ones() as usize
    }

    /// Estimates the number of distinct keys in the whole part from the repeats in the sample. Returns
    /// `None` if there are no repeats.
    pub fn expected_values(&self) -> Option<usize> {
        Some(
            SAMPLE_PAIRS
                .checked_div(SAMPLE_LEN - self.distinct)?
                .min(2 * self.distinct * self.distinct),
        )
    }

    /// The extent in which all keys but outliers seem to lie: the middle three quarters of the sample,
    /// widened by half on each side.
    pub fn bulk(&self) -> Extent<W> {
        const TRIMMED: usize = SAMPLE_LEN / 8;
        let middle =
            Extent { min: self.norm_keys[TRIMMED], max: self.norm_keys[SAMPLE_LEN - 1 - TRIMMED] };
        middle.widened(middle.span() >> 1)
    }

    /// Counts the differences between neighbouring sample keys that `test` accepts.
    #[inline(always)]
    pub fn count_gaps(&self, test: impl Fn(W) -> bool) -> usize {
        self.isa.run(
            #[inline(always)]
            || self.norm_keys.windows(2).filter(|pair| test(pair[1] - pair[0])).count(),
        )
    }

    /// Applies `digit` to each sample key.
    pub fn digits(&self, digit: Digit<W>) -> Digits<W> {
        let mut digits = [0; SAMPLE_LEN];
        digits.copy_from_slice(
            digit.of_all(self.as_norm_keys(), &mut [MaybeUninit::uninit(); SAMPLE_LEN]),
        );
        Digits { digit, digits }
    }

    /// Divides `extent` into `count` intervals by bits, or for floats by value, whichever spreads the
    /// sample more evenly.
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

/// A digit, with its value for each key of a sample.
pub struct Digits<W> {
    pub digit: Digit<W>,
    digits: [u16; SAMPLE_LEN],
}

impl<W: Word> Digits<W> {
    /// Number of distinct digits in the sample.
    pub fn distinct(&self) -> usize {
        usize::from(
            self.digits.windows(2).fold(1u16, |count, pair| count + u16::from(pair[0] != pair[1])),
        )
    }

    /// The narrowest range of digits that a quarter of the sample spans.
    fn narrowest_quarter(&self) -> usize {
        let quarters = self.digits.iter().zip(&self.digits[SAMPLE_LEN / 4..]);
        quarters.fold(u16::MAX, |narrowest, (first, last)| narrowest.min(last - first)).into()
    }

    /// Whether the keys seem to fill the digits evenly. The sample must span three quarters of the
    /// digits, no quarter of it may lie within a twentieth of them, and hardly more of its keys may
    /// share a digit than chance explains.
    pub fn look_even(&self) -> bool {
        let (span, count) =
            (usize::from(self.digits[SAMPLE_LEN - 1] - self.digits[0]), self.digit.count());
        span >= count - count / 4
            && self.narrowest_quarter() >= count / 20
            && (SAMPLE_LEN - self.distinct()).saturating_sub(2) * count <= 3 * SAMPLE_PAIRS / 2
    }
}
