//! Ordering row numbers by sorting words that hold each number below the top bits of its rank.
//!
//! Words that tie are then ordered by their whole ranks. Equal ranks stay in the order of their rows.

use super::ties;
use crate::key::{Extent, Word};
use crate::layout::{Rows, Unaligned};
use crate::simd::{self, Lane, scan::Ranks};
use core::mem::MaybeUninit;

/// A group with this many ties is packed again, with the next bits of its ranks.
const LONG_GROUP: u32 = 16;

/// So many ranks are a first check of whether all share their low bits.
const FIRST_CHECKED: usize = 16;

pub struct Packed<'a, W> {
    ranks: Ranks<'a, W>,
    /// The same, if they need no mapping.
    plain: Option<&'a [W]>,
    number_bits: u32,
}

impl<'a, W: Lane> Packed<'a, W> {
    /// Takes at least one rank.
    pub fn new(ranks: Ranks<'a, W>) -> Self {
        Self { ranks, plain: ranks.in_place(), number_bits: (ranks.len() as u64 - 1).bit_len() }
    }

    /// The bits of a word `P` that are left for a rank.
    pub fn spare_bits<P: Word>(&self) -> u32 {
        P::BITS - self.number_bits
    }

    /// The low bits of ranks within `extent` that do not fit.
    pub fn ignored_bits<P: Word>(&self, extent: Extent<W>) -> u32 {
        extent.bits_below_top(self.spare_bits::<P>())
    }

    /// Whether only equal ranks tie, if all lie within `extent`. Doubles that were once integers
    /// or floats have many low bits that tell nothing.
    pub fn is_exact<P: Word>(&self, extent: Extent<W>) -> bool {
        let (ranks, ignored_bits) = (self.ranks, self.ignored_bits::<P>(extent));
        let first = ranks.slice(0..ranks.len().min(FIRST_CHECKED));
        ignored_bits == 0
            || [first, ranks].iter().all(|ranks| ranks.shared_low_bits() >= ignored_bits)
    }

    pub fn number_mask<P: Word>(&self) -> P {
        P::low_mask(self.number_bits)
    }

    /// Writes a word for each rank. Those outside `extent` tie at its ends.
    pub fn pack<'w, P: Word>(
        &self,
        words: &'w mut [MaybeUninit<Unaligned<P>>],
        extent: Extent<W>,
    ) -> &'w mut [Unaligned<P>] {
        let pack = self.packer(extent);
        self.ranks.map_into(words, move |row, rank| pack(row, extent.clamp(rank)))
    }

    /// Packs ranks that lie within `extent`.
    fn packer<P: Word>(
        &self,
        extent: Extent<W>,
    ) -> impl Fn(usize, W) -> Unaligned<P> + Copy + use<W, P> {
        let (shift, number_bits) = (self.ignored_bits::<P>(extent), self.number_bits);
        move |row, rank| {
            let top = ((rank - extent.min) >> shift).cast::<P>();
            Unaligned(top << number_bits | P::from_index(row))
        }
    }

    /// Orders words by the whole of their ranks. `is_exact` says that only equal ranks tie.
    #[inline(never)]
    pub fn sort<P: Lane>(
        &self,
        words: &mut [Unaligned<P>],
        is_exact: bool,
        sort_words: &mut dyn FnMut(Rows),
    ) {
        sort_words(Rows::from_unaligned(words));
        let ties_in = |words: &[_]| simd::find_ties(self.ranks.isa, words, self.number_mask::<P>());
        let mut rest = if is_exact { &mut [] } else { words };
        while rest.len() > 1 {
            let ties = ties_in(rest);
            let done;
            if ties.trailing_ones() >= LONG_GROUP {
                let (mut last, mut run) = (ties.trailing_ones() as usize, ties);
                while run == u64::MAX {
                    run = ties_in(&rest[last..]);
                    last += run.trailing_ones() as usize;
                }
                (done, rest) = rest.split_at_mut(last + 1);
                self.sort_long_group(done, sort_words);
            } else {
                // The block ends before a long group, or one that goes on beyond it.
                let long = (0..LONG_GROUP.ilog2()).fold(ties, |run, bit| run & run >> (1 << bit));
                let len = long.trailing_zeros().min(u64::BITS - ties.leading_ones());
                (done, rest) = rest.split_at_mut(rest.len().min(len as usize));
                if let ties @ 1.. = ties & u64::MAX >> (u64::BITS - len) {
                    ties::sort_block(self.ranks.isa, done, ties, |word| self.rank_of(word));
                }
            }
        }
    }

    #[inline(always)]
    fn row_of<P: Word>(&self, word: Unaligned<P>) -> usize {
        (word.0 & self.number_mask()).index()
    }

    #[inline(always)]
    fn rank_of<P: Word>(&self, word: Unaligned<P>) -> W {
        let row = self.row_of(word);
        self.plain.map_or_else(|| self.ranks.get(row), |ranks| ranks[row])
    }

    fn sort_long_group<P: Lane>(
        &self,
        words: &mut [Unaligned<P>],
        sort_words: &mut dyn FnMut(Rows),
    ) {
        // Narrow words could take several more rounds for such ranks.
        if const { W::BITS >= u64::BITS && P::BITS < u64::BITS }
            && ties::sort_group(self.ranks.isa, words, |word| self.rank_of(word)).is_some()
        {
            return;
        }
        let extent =
            words.iter().map(|&word| self.rank_of(word)).fold(Extent::EMPTY, Extent::including);
        if extent.min < extent.max {
            let pack = self.packer(extent);
            words.iter_mut().for_each(|word| *word = pack(self.row_of(*word), self.rank_of(*word)));
            self.sort(words, self.ignored_bits::<P>(extent) == 0, sort_words);
        }
    }
}
