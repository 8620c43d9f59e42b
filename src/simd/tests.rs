//! The partition and the networks by themselves, on every instruction set that the processor has.

use super::{
    FRAME, Isa, MERGE_PADDING, SimdWord, bitonic_slots, bitonic_sort, find_minima, merge,
    partition, short_max, sort_segments, sort_short,
};
use crate::key::{Encoding, Order, OrderFlags, Word};
use crate::layout::init_with;
use core::mem::MaybeUninit;
use std::vec;
use std::vec::Vec;

/// Test input. If `len` is a multiple of three it has many ties and both extreme words; otherwise it is
/// scrambled bits.
fn words<W: Word>(len: usize) -> Vec<W> {
    let scrambled = (1..=len as u64).map(|index| {
        (index * (len as u64 + 7)).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
    });
    let tied = |bits: u64| [W::ZERO, W::ONE, W::TOP_BIT, W::MAX][(bits >> 7) as usize % 4];
    scrambled.map(|bits| if len.is_multiple_of(3) { tied(bits) } else { bits.cast() }).collect()
}

fn orders<W: Word>() -> [Order<W>; 3] {
    let float = Encoding::Float { mantissa_bits: W::BITS * 5 / 8 };
    [
        Order::IDENTITY,
        Order::new(Encoding::Signed, OrderFlags::DESCENDING),
        Order::new(float, OrderFlags::default()),
    ]
}

fn sorted<W: Word>(words: &[W], order: Order<W>) -> Vec<W> {
    let mut words = words.to_vec();
    words.sort_by_key(|&word| order.norm_key(word));
    words
}

#[test]
fn a_partition_puts_each_key_on_its_side() {
    fn check<W: SimdWord>(isa: Isa, order: Order<W>) {
        for len in (1..300).chain([1000, 1023]) {
            let input = words::<W>(len);
            for pivot in [W::ZERO, order.norm_key(input[len / 2]), W::MAX] {
                let mut keys = input.clone();
                let lower = partition(isa, &mut keys, order, pivot);
                assert!(
                    keys.iter()
                        .enumerate()
                        .all(|(index, &key)| (order.norm_key(key) <= pivot) == (index < lower)),
                    "{isa:?} {len}"
                );
                assert_eq!(sorted(&keys, order), sorted(&input, order));
            }
        }
    }
    for isa in Isa::all() {
        orders().into_iter().for_each(|order| check::<u32>(isa, order));
        orders().into_iter().for_each(|order| check::<u64>(isa, order));
    }
}

#[test]
fn a_network_sorts_every_length() {
    fn check<W: SimdWord>(isa: Isa) {
        for (len, order) in
            (0..=short_max::<W>(isa)).flat_map(|len| orders::<W>().map(|order| (len, order)))
        {
            let mut keys = words::<W>(len);
            sort_short(isa, &mut keys, &order);
            assert_eq!(keys, sorted(&words(len), order), "{isa:?}");
        }
    }
    for isa in Isa::all() {
        check::<u16>(isa);
        check::<u32>(isa);
        check::<u64>(isa);
    }
}

#[test]
fn the_bitonic_sort_takes_lengths_that_are_no_power_of_two() {
    fn check<W: SimdWord>(isa: Isa) {
        for len in (1..9000).step_by(127) {
            let (input, slots) =
                (words::<W>(len), &mut vec![MaybeUninit::uninit(); bitonic_slots::<W>(len)]);
            let output = bitonic_sort(isa, slots, |slots| {
                init_with(&mut slots[..len], |index| input[index])
            });
            assert_eq!(output, sorted(&input, Order::IDENTITY), "{isa:?}");
        }
    }
    for isa in Isa::all().filter(|&isa| u32::lanes(isa) > 1) {
        check::<u16>(isa);
        check::<u32>(isa);
    }
}

#[test]
fn the_merging_network_takes_runs_of_any_lengths() {
    for (isa, left, right) in
        Isa::all().flat_map(|isa| [(isa, 1, 1), (isa, 3, 200), (isa, 64, 65), (isa, 301, 2)])
    {
        let runs = [left, right].map(|len| sorted(&words::<u64>(len), Order::IDENTITY));
        let [a, b] = runs.clone().map(|run| [run, vec![u64::MAX; MERGE_PADDING]].concat());
        let out = &mut vec![MaybeUninit::uninit(); left + right + MERGE_PADDING];
        assert_eq!(
            merge(isa, [&a, &b], Order::IDENTITY, out),
            sorted(&runs.concat(), Order::IDENTITY),
            "{isa:?}"
        );
    }
}

#[test]
fn segments_stay_apart() {
    let bounds: Vec<u32> = (0..60)
        .scan(0, |end, index| Some(core::mem::replace(end, *end + 1 + index * 7 % 16)))
        .collect();
    let input = words::<u32>(bounds[59] as usize + FRAME);
    for isa in Isa::all() {
        let (mut out, norm_keys, mut places) =
            (input.clone(), input.iter().map(|word| word >> 1).collect::<Vec<_>>(), [0; 59]);
        sort_segments(isa, &input, &bounds, &mut out);
        assert!(find_minima(isa, &norm_keys, Order::IDENTITY, &bounds, &mut places));
        for (ends, place) in bounds.windows(2).zip(places) {
            let rows = ends[0] as usize..ends[1] as usize;
            let (own, least) = (&input[rows.clone()], out[rows.start] >> 1);
            assert_eq!(out[rows], sorted(own, Order::IDENTITY), "{isa:?}");
            assert_eq!(
                own.iter().position(|word| word >> 1 == least),
                Some(place.into()),
                "{isa:?}"
            );
        }
    }
}
