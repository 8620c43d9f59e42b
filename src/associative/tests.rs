//! The pass in half words, on every short input of 8-bit keys: a node and a field have four bits each.

use super::halves::{Window, fits, sort_keys, sort_rows};
use crate::key::{Encoding, Order, OrderFlags};
use crate::layout::Rows;
use crate::simd::Isa;
use std::vec::Vec;

/// Checks one pass, both on bare keys and with row indices as satellite data. The keys are `offsets` from
/// the first window's least key.
fn check(offsets: &[u8], windows: &[Window<u8>], shift: u32) {
    let order = Order::<u8>::new(
        Encoding::Signed,
        OrderFlags::default().with(OrderFlags::DESCENDING, offsets.len() % 2 == 1),
    );
    let input: Vec<u8> =
        offsets.iter().map(|offset| order.key(windows[0].delta + offset)).collect();
    let mut expected: Vec<u8> = (0..input.len() as u8).collect();
    expected.sort_by_key(|&row| offsets[usize::from(row)] >> shift);
    let sorted: Vec<u8> = expected.iter().map(|&row| input[usize::from(row)]).collect();

    let (mut keys, mut numbers) = (input.clone(), (0..input.len() as u8).collect::<Vec<_>>());
    Rows::from_values(&mut numbers).beside_keys(&mut keys, |mut rows| {
        sort_rows(Isa::Scalar, &mut rows, order, windows, shift)
    });
    assert!(keys == sorted && numbers == expected, "{offsets:?}");
    if shift == 0 {
        keys = input;
        sort_keys(Isa::Scalar, &mut keys, order, windows);
        assert_eq!(keys, sorted);
    }
}

/// All sequences of `len` numbers below `values`.
fn every_input(len: usize, values: usize) -> impl Iterator<Item = Vec<u8>> {
    let digit = move |input: usize, place: usize| (input / values.pow(place as u32) % values) as u8;
    (0..values.pow(len as u32))
        .map(move |input| (0..len).map(|place| digit(input, place)).collect())
}

fn window(rows: core::ops::Range<usize>, delta: usize, slots: usize) -> Window<u8> {
    Window { rows, delta: delta as u8, span: slots as u8 - 1 }
}

#[test]
fn every_dense_input() {
    for len in 1..=7 {
        every_input(len, len)
            .for_each(|offsets| check(&offsets, &[window(0..len, 256 - len, len)], 0));
    }
}

#[test]
fn every_input_of_two_windows() {
    for len in 1..=5 {
        for mut offsets in every_input(len, 2 * len) {
            offsets.sort_by_key(|&offset| usize::from(offset) >= len);
            let lower = offsets.partition_point(|&offset| usize::from(offset) < len);
            check(&offsets, &[window(0..lower, 120, len), window(lower..len, 120 + len, len)], 0);
        }
    }
}

#[test]
fn every_input_with_low_bits() {
    for (len, shift) in [(2, 3), (3, 2), (4, 2), (5, 1), (6, 1)] {
        let values = len << shift;
        assert!(fits(len, values as u8 - 1, shift));
        every_input(len, values)
            .step_by(len.max(5) - 4 + len / 6 * 9)
            .for_each(|offsets| check(&offsets, &[window(0..len, 0, values)], shift));
    }
}

#[test]
fn counts_that_fill_a_node() {
    assert!(fits(15, 14u8, 0) && !fits(16, 14u8, 0) && !fits(15, 15u8, 0) && !fits(9, 15u8, 1));
    for mut offsets in every_input(15, 2) {
        offsets.iter_mut().for_each(|offset| *offset *= 14);
        check(&offsets, &[window(0..15, 3, 15)], 0);
    }
}
