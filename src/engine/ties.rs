//! Ordering small groups of [packed](super::packed) words that tie, by their whole ranks.
//!
//! Words with equal ranks keep their order.

use super::{Sorter, bisect};
use crate::associative::insertion_sort;
use crate::key::{Order, Word};
use crate::layout::init_with;
use crate::simd::{Isa, Lane, Places, TIE_BLOCK};
use core::mem::MaybeUninit;

/// Up to this many ties in a block are broken one by one; for more, all its ranks are read.
const FEW_TIES: u32 = 8;
/// A sample notices larger groups than this, and 64-bit words are then packed from the start.
const MAX_GROUP: usize = 1 << u8::BITS;

/// Takes at most a block of words, and a bit for each that ties with the next.
#[inline(never)]
pub fn sort_block<W: Lane, T: Copy>(
    isa: Isa,
    words: &mut [T],
    mut ties: u64,
    rank_of: impl Fn(T) -> W,
) {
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
    let (mut places, mut last, mut is_sorted) = (Places::<W, TIE_BLOCK>::new(), W::ZERO, true);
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

/// Sorts one group through new words, each the low bits of a rank above its number in the group.
/// Returns `None` with the words untouched if they are too many, or differ in too many bits.
#[inline(never)]
pub fn sort_group<W: Word, T: Copy>(
    isa: Isa,
    words: &mut [T],
    rank_of: impl Fn(T) -> W,
) -> Option<()> {
    let (mut wide, mut narrow) =
        ([MaybeUninit::uninit(); MAX_GROUP], [MaybeUninit::uninit(); MAX_GROUP]);
    let (first, mut differing) = (rank_of(words[0]), W::ZERO);
    let wide = init_with(wide.get_mut(..words.len())?, |index| {
        let rank = rank_of(words[index]);
        differing = differing | (rank ^ first);
        rank.cast::<u64>() << u8::BITS | index as u64
    });
    let bits = differing.bit_len() + u8::BITS;
    if bits > u64::BITS {
        return None;
    } else if bits > u32::BITS {
        reorder(isa, words, wide);
    } else if differing != W::ZERO {
        reorder(isa, words, init_with(&mut narrow[..wide.len()], |index| wide[index] as u32));
    }
    Some(())
}

/// Sorts the `keys`, whose low bytes number the words, and the words with them.
fn reorder<P: Lane, T: Copy>(isa: Isa, words: &mut [T], keys: &mut [P]) {
    bisect::sort(&Sorter::of_ranks(isa), keys, 0, &mut |rest| {
        insertion_sort(rest, Order::IDENTITY)
    });
    let mut copy = [MaybeUninit::uninit(); MAX_GROUP];
    let copy = init_with(&mut copy[..words.len()], |index| words[index]);
    words.iter_mut().zip(keys).for_each(|(word, key)| *word = copy[usize::from(key.cast::<u8>())]);
}
