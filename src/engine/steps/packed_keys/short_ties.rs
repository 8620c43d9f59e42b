//! Ordering small groups of packed keys that tie, by their whole normalised keys.
//!
//! Packed keys with equal normalised keys keep their order.

use crate::key::Order;
use crate::layout::init_with;
use crate::simd::{Enumeration, Isa, SimdWord, TIE_BLOCK};
use core::mem::MaybeUninit;

/// The most tied pairs in a block that are ordered one by one. With more, all keys of the block are read
/// and enumerated.
const FEW_TIES: u32 = 8;

/// Orders the ties in at most [`TIE_BLOCK`] packed keys. `ties` has a bit for each packed key that ties
/// with the next, and `key_of` gives a packed key's whole key.
#[inline(never)]
pub fn sort_block<W: SimdWord, T: Copy>(
    isa: Isa,
    packed_keys: &mut [T],
    mut ties: u64,
    order: Order<W>,
    key_of: impl Fn(T) -> W,
) {
    let norm_key_of = |packed_key| order.norm_key(key_of(packed_key));
    let (mut reach, mut run) = (0, ties);
    while run != 0 {
        (reach, run) = (reach + 1, run & run >> 1);
    }
    if reach == 1 && ties.count_ones() <= FEW_TIES {
        while ties != 0 {
            let low = ties.trailing_zeros() as usize;
            let (a, b) = (packed_keys[low], packed_keys[low + 1]);
            (packed_keys[low], packed_keys[low + 1]) =
                core::hint::select_unpredictable(norm_key_of(a) > norm_key_of(b), (b, a), (a, b));
            ties &= ties - 1;
        }
        return;
    }
    let (mut places, mut last, mut is_sorted) = (Enumeration::<W, TIE_BLOCK>::new(), W::ZERO, true);
    places.set_norm_keys(packed_keys.len(), |index| {
        let norm_key = norm_key_of(packed_keys[index]);
        is_sorted &= core::mem::replace(&mut last, norm_key) <= norm_key;
        norm_key
    });
    if !is_sorted {
        let mut copy = [MaybeUninit::uninit(); TIE_BLOCK];
        let copy = init_with(&mut copy[..packed_keys.len()], |index| packed_keys[index]);
        for (place, &packed_key) in places.find_within(isa, reach).iter().zip(&*copy) {
            packed_keys[place.index()] = packed_key;
        }
    }
}
