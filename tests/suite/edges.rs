//! Kinds of input that sorting libraries are known to get wrong.

use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::generate::{edge_keys, keys};
use crate::support::guarded::Placement;
use crate::support::patterns::Random;
use apsort::{Options, Table};

/// Each mode and direction, on bare keys and with a satellite.
fn check_all_modes(key_type: KeyType, keys: &[u128]) {
    for flags in 0..8 {
        Case { flags, ..Case::of(key_type) }.check(keys);
        Case { flags, columns: vec![4], ..Case::of(key_type) }.check(keys);
    }
}

#[test]
fn extreme_keys_are_not_mistaken_for_padding() {
    let random = &mut Random(1);
    for key_type in KeyType::ALL {
        let edges = edge_keys(key_type);
        for len in (1..20).chain([31, 33, 63, 65, 100, 127, 129, 255, 257, 1001]) {
            check_all_modes(key_type, &(0..len).map(|_| random.pick(&edges)).collect::<Vec<_>>());
        }
    }
}

#[test]
fn ranges_that_overflow_or_end_on_a_digit_boundary() {
    let random = &mut Random(2);
    for key_type in [KeyType::I16, KeyType::I32, KeyType::I64, KeyType::U64, KeyType::I128] {
        for bits in (1..key_type.bits()).filter(|bits| bits % 8 <= 2 || bits + 1 == key_type.bits())
        {
            for last in [(1u128 << bits) - 1, 1 << bits] {
                let lowest = (1u128 << bits).wrapping_neg();
                let within = |random: &mut Random| {
                    lowest.wrapping_add(
                        (u128::from(random.bits()) * 0x1_0000_0000_0000_0001) >> (127 - bits),
                    )
                };
                let mut keys: Vec<u128> = (0..600).map(|_| within(random)).collect();
                (keys[7], keys[300]) = (last, lowest);
                check_all_modes(key_type, &keys);
            }
        }
    }
}

#[test]
fn floats_with_alternating_signs() {
    for len in [50, 5000, 100_000] {
        let floats =
            (0..len).map(|index| f64::from(index) * if index % 2 == 0 { 0.5 } else { -0.5 });
        check_all_modes(
            KeyType::F64,
            &floats.clone().map(|key| key.to_bits().into()).collect::<Vec<_>>(),
        );
        check_all_modes(
            KeyType::F32,
            &floats.map(|key| (key as f32).to_bits().into()).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn every_element_size_at_an_odd_address() {
    let random = &mut Random(3);
    for size in 1..=130 {
        for (pattern, len, flags) in [
            ("dense", 700, 0),
            ("wide", 700, STABLE),
            ("wide", 90, NO_WORKSPACE),
            ("reversed", 40, 0),
        ] {
            let keys = keys(KeyType::U32, pattern, len, random);
            let case = Case { flags, placement: Placement::Front(1), ..Case::of(KeyType::U32) };
            Case { padding: (size / 2, size - size / 2), workspace: Some(20_000), ..case.clone() }
                .check(&keys);
            Case { columns: vec![size], ..case }.check(&keys);
        }
    }
}

#[test]
fn records_larger_than_the_workspace() {
    let keys = keys(KeyType::U64, "distinct16", 20, &mut Random(4));
    for (flags, workspace) in [(0, None), (STABLE, None), (0, Some(100)), (STABLE, Some(100))] {
        Case { padding: (3, 1_100_000), flags, workspace, ..Case::of(KeyType::U64) }.check(&keys);
    }
}

#[test]
fn hundreds_of_columns() {
    let keys = keys(KeyType::I32, "zipf", 20_000, &mut Random(5));
    Case {
        columns: (0..300).map(|column| 1 + column % 5).collect(),
        flags: STABLE,
        ..Case::of(KeyType::I32)
    }
    .check(&keys);
}

/// The overflows that 2³¹ and 2³² elements could cause, reproduced on a small scale with 8- and 16-bit
/// keys.
#[test]
fn more_elements_than_a_counter_holds() {
    let random = &mut Random(6);
    for len in [128, 129, 257, 5000] {
        check_all_modes(KeyType::U8, &keys(KeyType::U8, "distinct2", len, random));
        check_all_modes(KeyType::I8, &keys(KeyType::I8, "wide", len, random));
    }
    // One key overflows a byte counter, yet is too rare to show twice in a sample.
    for repeats in [255, 256, 257, 512] {
        let mut keys = keys(KeyType::U32, "permutation", 100_000, random);
        (0..repeats).for_each(|index| keys[index * 101] = 100_000);
        Case::of(KeyType::U32).check(&keys);
    }
}

#[test]
fn select_and_partial_sort_at_the_ends() {
    let random = &mut Random(7);
    for (pattern, len) in [("equal", 1000), ("wide", 1000), ("distinct2", 40_000), ("wide", 40_000)]
    {
        let mut keys = keys(KeyType::F32, pattern, len, random);
        keys[len / 3] = if pattern == "equal" { keys[0] } else { (-f32::NAN).to_bits().into() };
        for (flags, k) in (0..8).flat_map(|flags| [0, 1, len - 1, len].map(|k| (flags, k))) {
            let case = Case {
                flags,
                columns: random.pick(&[&[][..], &[2]]).to_vec(),
                ..Case::of(KeyType::F32)
            };
            Case { operation: Operation::PartialSort(k), ..case.clone() }.check(&keys);
            Case { operation: Operation::Select(k.min(len - 1)), ..case }.check(&keys);
        }
    }
}

#[test]
fn a_second_select_on_the_output_of_the_first() {
    let mut keys: Vec<u32> = keys(KeyType::U32, "permutation", 200_000, &mut Random(8))
        .iter()
        .map(|&key| key as u32)
        .collect();
    for k in [100_000, 100_000, 100_001, 5, 199_999] {
        Table::new(&mut keys).select(k, Options::new()).unwrap();
        assert_eq!(keys[k], k as u32);
        Table::new(&mut keys).partial_sort(k / 50, Options::new()).unwrap();
        assert!(keys[..k / 50].iter().copied().eq(0..k as u32 / 50));
    }
    assert!(!keys.is_sorted(), "parts that nobody asked for were visited");
}

#[test]
fn stable_sorts_by_minor_then_major_key_give_the_order_of_both() {
    let random = &mut Random(9);
    let rows: Vec<(u8, i64, usize)> =
        (0..100_000).map(|row| (random.bits() as u8, random.bits() as i64 >> 54, row)).collect();
    let mut expected = rows.clone();
    expected.sort_unstable();
    for options in [|| Options::new().stable(), || Options::new().stable().no_workspace()] {
        let mut rows = rows.clone();
        Table::by_field(&mut rows, |row| &row.1).unwrap().sort(options());
        Table::by_field(&mut rows, |row| &row.0).unwrap().sort(options());
        assert!(rows == expected);
    }
}

#[test]
fn every_half_float() {
    check_all_modes(
        KeyType::F16,
        &(0..1 << 16).map(|key| key * 40_503 % (1 << 16)).collect::<Vec<_>>(),
    );
}
