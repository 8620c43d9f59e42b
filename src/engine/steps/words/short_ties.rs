//! Ordering small groups of row words that tie, by their whole ranks.
//!
//! Words with equal ranks keep their order.

use crate::key::Order;
use crate::layout::init_with;
use crate::simd::{Enumeration, Isa, SimdWord, TIE_BLOCK};
use core::mem::MaybeUninit;

/// The most ties in a block that are broken one by one. For more, all of its ranks are read.
const FEW_TIES: u32 = 8;

/// Takes at most a block of words, and a bit for each that ties with the next.
#[inline(never)]
pub fn sort_block<W: SimdWord, T: Copy>(
    isa: Isa,
    words: &mut [T],
    mut ties: u64,
    order: Order<W>,
    key_of: impl Fn(T) -> W,
) {
    let rank_of = |word| order.rank(key_of(word));
    let (mut reach, mut run) = (0, ties);
    while run != 0 {
        (reach, run) = (reach + 1, run & run >> 1);
    }
    if reach == 1 && ties.count_ones() <= FEW_TIES {
        while ties != 0 {
            let low = ties.trailing_zeros() as usize;
            let (a, b) = (words[low], words[low + 1]);
            (words[low], words[low + 1]) =
                core::hint::select_unpredictable(rank_of(a) > rank_of(b), (b, a), (a, b));
            ties &= ties - 1;
        }
        return;
    }
    let (mut places, mut last, mut is_sorted) = (Enumeration::<W, TIE_BLOCK>::new(), W::ZERO, true);
    places.set_ranks(words.len(), |index| {
        let rank = rank_of(words[index]);
        is_sorted &= core::mem::replace(&mut last, rank) <= rank;
        rank
    });
    if !is_sorted {
        let mut copy = [MaybeUninit::uninit(); TIE_BLOCK];
        let copy = init_with(&mut copy[..words.len()], |index| words[index]);
        for (place, &word) in places.find_within(isa, reach).iter().zip(&*copy) {
            words[place.index()] = word;
        }
    }
}
