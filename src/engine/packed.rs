//! Ordering row numbers by sorting words that hold each number below the top bits of its rank.
//!
//! Words that tie are packed again with the next bits. Equal ranks stay in the order of their rows.

use crate::key::{Extent, Order, Word};
use crate::layout::{Keys, Rows, Unaligned};
use crate::simd::{Lane, Relation, scan::Ranks};
use std::mem::MaybeUninit;

/// Up to this many tied words are ordered by insertion.
const INSERTION_MAX: usize = 4;
/// Many ties are of equal keys, and in order. Checking this many ranks costs less than finding each.
const CHECKED_AFTER_TIE: usize = 32;

pub struct Packed<'a, W> {
    ranks: Ranks<'a, W>,
    number_bits: u32,
}

impl<'a, W: Lane> Packed<'a, W> {
    /// Takes at least one rank.
    pub fn new(ranks: Ranks<'a, W>) -> Self {
        Self { ranks, number_bits: (ranks.len() as u64 - 1).bit_len() }
    }

    /// The bits of a word `P` that are left for a rank.
    pub fn spare_bits<P: Word>(&self) -> u32 {
        P::BITS - self.number_bits
    }

    /// The low bits of ranks within `extent` that do not fit.
    pub fn ignored_bits<P: Word>(&self, extent: Extent<W>) -> u32 {
        extent.bits_below_top(self.spare_bits::<P>())
    }

    pub fn number_mask<P: Word>(&self) -> P {
        P::low_mask(self.number_bits)
    }

    /// Writes a word for each rank. They lie within `extent`.
    pub fn pack<'w, P: Word>(
        &self,
        words: &'w mut [MaybeUninit<Unaligned<P>>],
        extent: Extent<W>,
    ) -> &'w mut [Unaligned<P>] {
        self.ranks.map_into(words, self.packer(extent))
    }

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

    /// Orders words that were packed for `extent` by the whole of their ranks.
    #[inline(never)]
    pub fn sort<P: Lane>(
        &self,
        words: &mut [Unaligned<P>],
        extent: Extent<W>,
        sort_words: &mut dyn FnMut(Rows),
    ) {
        sort_words(Rows::from_unaligned(words));
        if self.ignored_bits::<P>(extent) == 0 {
            return;
        }
        let (isa, tie) = (self.ranks.isa, Relation::tie(self.number_mask::<P>()));
        // Words before `floor` may have been packed again, so they cannot be compared with the rest.
        let (mut floor, mut done) = (0, 0);
        loop {
            let rest =
                Ranks { isa, keys: Keys::from_unaligned(&words[done..]), order: Order::IDENTITY };
            let Some(first) = rest.find(tie).map(|offset| done + offset) else { return };
            let checked = &words[first..words.len().min(first + CHECKED_AFTER_TIE)];
            let (mut last, mut ranks) = (W::ZERO, checked.iter().map(|&word| self.rank_of(word)));
            let Some(low) = ranks.position(|rank| std::mem::replace(&mut last, rank) > rank) else {
                done = first + checked.len() - 1;
                continue;
            };
            let (before, from) = words.split_at(first + low);
            let start = before.len()
                - before[floor..]
                    .iter()
                    .rev()
                    .take_while(|word| tie.holds(word.0, from[0].0))
                    .count();
            done =
                before.len() + from.iter().take_while(|word| tie.holds(from[0].0, word.0)).count();
            self.break_tie(&mut words[start..done], sort_words);
            floor = done;
        }
    }

    #[inline(always)]
    fn row_of<P: Word>(&self, word: Unaligned<P>) -> usize {
        (word.0 & self.number_mask()).index()
    }

    #[inline(always)]
    fn rank_of<P: Word>(&self, word: Unaligned<P>) -> W {
        self.ranks.get(self.row_of(word))
    }

    /// Takes words in the order of their rows, whose ranks are not all equal.
    fn break_tie<P: Lane>(&self, words: &mut [Unaligned<P>], sort_words: &mut dyn FnMut(Rows)) {
        let rank_of = |word| self.rank_of(word);
        if words.len() <= INSERTION_MAX {
            for end in 1..words.len() {
                for low in (0..end).rev() {
                    let (a, b) = (words[low], words[low + 1]);
                    let is_descent = rank_of(a) > rank_of(b);
                    (words[low], words[low + 1]) =
                        std::hint::select_unpredictable(is_descent, (b, a), (a, b));
                }
            }
            return;
        }
        let extent = words.iter().copied().map(rank_of).fold(Extent::EMPTY, Extent::including);
        let pack = self.packer(extent);
        words.iter_mut().for_each(|word| *word = pack(self.row_of(*word), rank_of(*word)));
        self.sort(words, extent, sort_words);
    }
}
