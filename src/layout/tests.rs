//! The moves by themselves, for every class of element size.

use super::{Byte, Column, Places, Rows, Sources, Unaligned};
use crate::simd::Isa;
use core::mem::MaybeUninit;
use std::vec;
use std::vec::Vec;

const LEN: usize = 300;

/// Runs `body` on rows whose key is their index, with `size` bytes of satellite data derived from it.
/// Checks that the data has moved with the keys, and returns the keys in their new order.
fn moved(size: usize, body: impl FnOnce(&mut Rows)) -> Vec<u32> {
    let satellites = |keys: &[u32]| {
        keys.iter()
            .flat_map(|&key| {
                (0..size).map(move |byte| (key as usize * 31 + byte + key as usize / 256) as u8)
            })
            .collect::<Vec<_>>()
    };
    let mut keys: Vec<u32> = (0..LEN as u32).collect();
    let mut bytes = satellites(&keys);
    let column = [Column { element_size: size, ..Column::of(&mut bytes) }];
    // SAFETY: both vectors have `LEN` elements of these sizes, and are not used meanwhile.
    body(&mut unsafe { Rows::from_raw(Column::of(&mut keys), 0..4, &column, LEN) });
    assert_eq!(bytes, satellites(&keys), "{size}");
    keys
}

fn sizes() -> impl Iterator<Item = usize> {
    (1..=70).chain([127, 128, 129, 600])
}

#[test]
fn rows_follow_a_permutation_through_any_scratch() {
    let order: Vec<u32> = (0..LEN as u32).map(|row| row * 7 % LEN as u32).collect();
    for (size, scratch) in sizes()
        .flat_map(|size| [0, 4 * LEN + size, LEN * (size + 4)].map(|scratch| (size, scratch)))
    {
        let (scratch, mut sources) = (&mut vec![Byte::uninit(); scratch], order.clone());
        // SAFETY: 7 and `LEN` have no common factor, so this is a permutation.
        let (sources, places) = unsafe {
            (Sources::new(Unaligned::from_aligned_mut(&mut sources), u32::MAX), Places::new(&order))
        };
        assert_eq!(moved(size, |rows| rows.permute(sources, scratch)), order);
        let placed =
            moved(size, |rows| rows.place(places, &mut [MaybeUninit::uninit(); LEN], scratch));
        assert!(order.iter().zip(0..).all(|(&place, row)| placed[place as usize] == row));
    }
}

#[test]
fn rows_are_reversed_on_every_instruction_set() {
    for (isa, size) in Isa::all().flat_map(|isa| sizes().map(move |size| (isa, size))) {
        assert!(
            moved(size, |rows| rows.swap_ends(LEN / 2, isa)).into_iter().eq((0..LEN as u32).rev())
        );
    }
}

#[test]
fn rows_are_partitioned_and_rotated() {
    let is_lower = |key: u32| key % 3 == 1;
    for size in sizes() {
        let keys = moved(size, |rows| assert_eq!(rows.partition(is_lower), LEN / 3));
        assert!(keys.is_sorted_by_key(|&key| !is_lower(key)));
        let keys = moved(size, |rows| {
            assert_eq!(rows.partition_stably(is_lower, &mut [Byte::uninit(); 999]), LEN / 3)
        });
        assert!(keys.is_sorted_by_key(|&key| (!is_lower(key), key)));
        assert!(
            moved(size, |rows| rows.rotate_left(101))
                .into_iter()
                .eq((101..LEN as u32).chain(0..101))
        );
    }
}
