//! Kinds of input that sorting libraries are known to get wrong.

use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::generate::{edge_keys, keys};
use crate::support::guarded::Placement;
use crate::support::patterns::{Random, mix};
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

/// The limits that 2³¹ and 2³² elements reach, reached with 8- and 16-bit words.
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

/// Pairs move as vector words, which takes a kernel for each place of the key.
#[test]
fn pairs_in_every_arrangement() {
    let random = &mut Random(11);
    for key_type in [KeyType::U32, KeyType::I32, KeyType::F32, KeyType::I64, KeyType::F64] {
        let (size, bare) = (key_type.size(), Case::of(key_type));
        let layouts = [((size, 0), vec![]), ((0, size), vec![]), ((0, 0), vec![size])];
        for (padding, columns) in layouts {
            for len in [8, 9, 127, 128, 129, 301, 9001] {
                let keys: Vec<u128> = (0..len).map(|_| random.pick(&edge_keys(key_type))).collect();
                for (flags, placement) in [(0, Placement::Back), (DESCENDING, Placement::Front(1))]
                {
                    let columns = columns.clone();
                    let case = Case { padding, columns, flags, placement, ..bare.clone() };
                    case.check(&keys);
                    Case { operation: Operation::Select(len / 3), ..case }.check(&keys);
                }
            }
        }
    }
}

/// Keys that are sorted as 32-bit codes, and those that just fail to be: one key is off the grid.
#[test]
fn keys_on_a_grid() {
    let random = &mut Random(12);
    for key_type in [KeyType::U64, KeyType::I64, KeyType::F64, KeyType::U128] {
        for (shift, span) in [(3, 5000), (9, 300), (0, 1 << 30), (5, 1 << 26), (40, 1 << 20)] {
            // At the bottom of the bit patterns, across their middle, or at their top.
            let (middle, reach) = (1u128 << (key_type.bits() - 1), (span as u128) << shift);
            let base = random.pick(&[0, middle - reach / 2, middle - reach + middle]);
            for odd_one in
                [0, 1, (1 << 32) - 1, 1 << 32, ((1 << 32) - 1) << shift, 1 << (32 + shift)]
            {
                let mut keys: Vec<u128> =
                    (0..6001).map(|_| base + ((random.below(span) as u128) << shift)).collect();
                (keys[1234], keys[4321]) = (base, base.wrapping_add(odd_one));
                Case { flags: random.pick(&[0, DESCENDING]), ..Case::of(key_type) }.check(&keys);
            }
        }
    }
}

/// Floats that are sorted as integers, and those that just fail to be, however late that shows.
#[test]
fn floats_with_whole_values() {
    let random = &mut Random(16);
    let limit = 2f64.powi(31);
    for odd_one in [0.0, -0.0, 0.5, limit - 128.0, limit, -limit, 1e20, f64::INFINITY, -f64::NAN] {
        for (place, flags) in [(3, 0), (2500, DESCENDING), (2999, 0)] {
            let mut values: Vec<f64> =
                (0..3000).map(|_| random.below(2000) as f64 - 700.0).collect();
            values[place] = odd_one;
            let (singles, doubles): (Vec<u128>, Vec<u128>) = values
                .iter()
                .map(|&value| (u128::from((value as f32).to_bits()), u128::from(value.to_bits())))
                .unzip();
            Case { flags, ..Case::of(KeyType::F32) }.check(&singles);
            Case { flags, ..Case::of(KeyType::F64) }.check(&doubles);
        }
    }
}

/// From one stray to more than are set aside: scattered, in a bunch, and at both ends.
#[test]
fn sorted_keys_with_strays() {
    let (random, len) = (&mut Random(13), 3000);
    for strays in [1, 2, 30, 150, 400] {
        for places in [0..len, 0..strays, len - strays..len, 1400..1400 + 2 * strays] {
            let mut keys: Vec<u128> = (0..len as u128).map(|row| row / 2 * 1001).collect();
            for _ in 0..strays {
                keys[places.start + random.below(places.len())] = random.below(len * 600) as u128;
            }
            Case::of(KeyType::U32).check(&keys);
            for workspace in [None, Some(1000)] {
                Case { columns: vec![3, 8], workspace, ..Case::of(KeyType::I64) }.check(&keys);
            }
        }
    }
}

/// Neighbouring groups of tied words are each packed again, after which they must not be mixed up.
#[test]
fn ties_beside_ties() {
    let random = &mut Random(14);
    for group in [2, 5, 9, 40] {
        let mut key = |_| (random.below(240 / group) as u128) << 56 | random.below(1 << 8) as u128;
        let keys: Vec<u128> = (0..240).map(&mut key).collect();
        let case = Case { flags: STABLE, ..Case::of(KeyType::U64) };
        Case { columns: vec![2], ..case.clone() }.check(&keys);
        Case { operation: Operation::Argsort { index_size: 4 }, ..case }.check(&keys);
    }
}

#[test]
fn a_few_values_that_the_sample_misses() {
    let random = &mut Random(15);
    for (common, rare) in [(1, 1), (2, 3), (3, 30), (12, 5)] {
        let value = |choice: usize| u128::from(mix(choice as u64));
        let mut keys: Vec<u128> = (0..40_000).map(|_| value(random.below(common))).collect();
        for choice in common..common + rare {
            keys[random.pick(&[0, 63, 64, 39_999, 1000 * choice])] = value(choice);
        }
        for key_type in [KeyType::U32, KeyType::F64, KeyType::I16] {
            Case::of(key_type).check(&keys);
        }
    }
}

/// The survey reads in chunks and vectors; no place may fall between two of them.
#[test]
fn one_key_out_of_place_anywhere() {
    const LEN: usize = 2100;
    let patterns: [fn(usize) -> u32; 3] = [|_| 7, |row| row as u32 + 1, |row| (LEN - row) as u32];
    for pattern in patterns {
        for place in 0..LEN {
            let key = |row| if row == place { 0 } else { pattern(row) };
            // Where the chunks end depends on where in a cache line the keys start.
            let mut memory = vec![0u32; LEN + 32];
            let start = memory.as_ptr().align_offset(64) + place % 2;
            let keys = &mut memory[start..start + LEN];
            keys.iter_mut().enumerate().for_each(|(row, slot)| *slot = key(row));
            let mut records: Vec<[u32; 2]> = (0..LEN).map(|row| [key(row), 0]).collect();
            apsort::sort(keys);
            Table::by_field(&mut records, |record| &record[0]).unwrap().sort(Options::new());
            assert!(keys.is_sorted() && records.is_sorted(), "at {place}");
        }
    }
}
