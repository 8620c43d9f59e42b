//! Inputs at the limits of single steps of the engine: each just suits a step, or just fails to.

use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::generate::{edge_keys, keys};
use crate::support::guarded::Placement;
use crate::support::patterns::{Random, arrange, mix};
use apsort::{Options, Table};

/// Fails the test unless one of these steps runs in it. Instruction sets differ in which they take.
macro_rules! is_for {
    ($($step:ident)|*) => {
        #[cfg(feature = "trace")]
        let _steps = crate::support::trace::OneOf(&[$(stringify!($step)),*]);
    };
}

/// Pairs are moved as vector lanes, by a different kernel for each position of the key.
#[test]
fn pairs_in_every_arrangement() {
    let random = &mut Random(11);
    for key_type in [KeyType::U32, KeyType::I32, KeyType::F32, KeyType::I64, KeyType::F64] {
        let (size, bare) = (key_type.size(), Case::of(key_type));
        let layouts = [((size, 0), vec![]), ((0, size), vec![]), ((0, 0), vec![size])];
        for (padding, columns) in layouts {
            for len in [7, 8, 9, 17, 33, 65, 127, 128, 129, 301, 17_001] {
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

/// Keys that can be compressed to 32-bit codes, and keys that just cannot, because one is not a multiple
/// of the others' spacing.
#[test]
fn keys_on_a_grid() {
    is_for!(OffsetCodes);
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

/// Floats that can be sorted as integers, and floats that just cannot, however late in the array that
/// shows.
#[test]
fn floats_with_whole_values() {
    is_for!(WholeCodes);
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

/// From one out-of-place row to more than the drop-merge sort takes: scattered, in a bunch, and at both
/// ends.
#[test]
fn sorted_keys_with_some_out_of_place() {
    is_for!(DropMerge);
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

/// A sorted run, then rows in any order, in order or in reverse. Each key is in both, for stability.
#[test]
fn rows_appended_to_sorted_ones() {
    is_for!(Runs);
    let (random, len) = (&mut Random(21), 40_000);
    let layouts = [vec![], vec![4], vec![1, 70]];
    for first in [len * 3 / 7 + 1, len / 2, len * 3 / 4 - 1, len * 3 / 4, len - 2000, len - 1] {
        for pattern in ["wide", "sorted", "reversed"] {
            let mut keys: Vec<u128> = (0..len).map(|_| random.below(9000) as u128 * 1001).collect();
            arrange("sorted", &mut keys[..first], random);
            arrange(pattern, &mut keys[first..], random);
            for (columns, flags) in layouts.iter().cloned().zip([0, STABLE, STABLE]) {
                let key_type =
                    random.pick(&[KeyType::U32, KeyType::F32, KeyType::I64, KeyType::U128]);
                let workspace = random.pick(&[None, None, Some(3000)]);
                Case { columns, flags, workspace, ..Case::of(key_type) }.check(&keys);
            }
        }
    }
}

/// A merge reads keys where they lie, up to the end of the array. Either run may end first,
/// or wait with one row for all of the other.
#[test]
fn two_runs_of_wide_rows() {
    is_for!(Runs);
    let random = &mut Random(22);
    let layouts =
        [((0, 56), vec![]), ((3, 200), vec![]), ((1, 20), vec![4, 9]), ((0, 0), vec![40])];
    let lowest_keys = [[100, 100], [100, 900], [900, 100]];
    for ((padding, columns), lowest) in
        layouts.iter().flat_map(|layout| lowest_keys.map(|lowest| (layout, lowest)))
    {
        for (lengths, lone_low) in
            [([1100, 1100], 0), ([1100, 1100], 1), ([2000, 513], 0), ([9000, 1], 1)]
        {
            let mut runs = [0, 1].map(|run| {
                let mut keys: Vec<u128> =
                    (0..lengths[run]).map(|_| (lowest[run] + random.below(1000)) as u128).collect();
                keys.sort_unstable();
                keys
            });
            runs[lone_low][0] = 0;
            for (flags, placement) in
                [(STABLE, Placement::Front(0)), (STABLE | DESCENDING, Placement::Back)]
            {
                let key_type =
                    random.pick(&[KeyType::U16, KeyType::F32, KeyType::I64, KeyType::U128]);
                let mirror = if flags & DESCENDING == 0 { 0 } else { 4095 };
                let keys: Vec<u128> = runs.concat().into_iter().map(|key| key ^ mirror).collect();
                let (padding, columns) = (*padding, columns.clone());
                Case { padding, columns, flags, placement, ..Case::of(key_type) }.check(&keys);
            }
        }
    }
}

/// Records and pairs are copied as they are merged, by a loop for each class of size.
#[test]
fn two_runs_of_records_of_every_size() {
    is_for!(Runs);
    let random = &mut Random(52);
    for key_type in [KeyType::U32, KeyType::I64] {
        let pairs = Case { columns: vec![key_type.size()], ..Case::of(key_type) };
        let records = (1..140)
            .map(|extra| Case { padding: (extra / 3, extra - extra / 3), ..Case::of(key_type) });
        for case in records.chain([pairs]) {
            let mut keys: Vec<u128> =
                (0..600 + random.below(3000)).map(|_| random.below(900) as u128).collect();
            let middle = keys.len() / 3;
            keys[..middle].sort_unstable();
            keys[middle..].sort_unstable();
            let flags = random.pick(&[STABLE, STABLE | DESCENDING]);
            if flags & DESCENDING != 0 {
                keys.reverse();
            }
            Case { flags, ..case }.check(&keys);
        }
    }
}

/// Two runs that only have to trade places are swapped block by block, which leaves a remainder of any
/// size.
#[test]
fn runs_that_are_nearly_multiples_of_each_other() {
    is_for!(Runs);
    let random = &mut Random(53);
    for (short, times) in [(70, 1), (70, 3), (3000, 1), (3000, 2), (3000, 5)] {
        for (rest, is_first) in
            [0, 1, 17, 65, 600].into_iter().flat_map(|rest| [(rest, true), (rest, false)])
        {
            let len = short * (times + 1) + rest;
            let mut keys: Vec<u128> = (0..len as u128).collect();
            keys.rotate_left(if is_first { len - short } else { short });
            let (columns, flags) =
                (vec![random.pick(&[1, 4, 40])], random.pick(&[0, STABLE | NO_WORKSPACE]));
            Case { columns, flags, ..Case::of(KeyType::U32) }.check(&keys);
        }
    }
}

/// Groups of packed keys that tie: short and long, across the ends of blocks, and with each number of
/// bits left to tell them apart. Neighbouring groups must stay apart when they are packed again.
#[test]
fn ties_beside_ties() {
    is_for!(PackedPrefixes | WidePackedPrefixes);
    let random = &mut Random(14);
    for group in [2, 3, 9, 16, 17, 40, 64, 65, 66, 130, 256, 257] {
        for (low_bits, key_type) in [0, 8, 24, 25, 40]
            .map(|bits| (bits, KeyType::U64))
            .into_iter()
            .chain([56, 57, 100].map(|bits| (bits, KeyType::U128)))
        {
            let len = random.pick(&[250, 3000]);
            let mut key = |row: u128| {
                let low = u128::from(random.bits()) << 64 | u128::from(random.bits());
                u128::from(mix(row as u64 / group) >> 48) << (key_type.bits() - 16)
                    | low & ((1 << low_bits) - 1)
            };

            let keys: Vec<u128> = keys(KeyType::U64, "permutation", len, &mut Random(group))
                .into_iter()
                .map(&mut key)
                .collect();
            let case = Case { flags: STABLE, ..Case::of(key_type) };
            Case { columns: vec![2], ..case.clone() }.check(&keys);
            Case { operation: Operation::Argsort { index_size: 4 }, ..case }.check(&keys);
        }
    }
}

/// Packed keys cover only the range that holds most keys, so all keys outside it tie at its ends.
#[test]
fn rows_far_from_the_bulk() {
    is_for!(PackedPrefixes);
    let random = &mut Random(17);
    for (bulk_bits, far) in [(16, 1), (16, 200), (30, 2), (30, 40), (55, 300)] {
        let mut keys: Vec<u128> =
            (0..5000).map(|_| (1 << 62) + u128::from(random.bits() >> (64 - bulk_bits))).collect();
        (0..far).for_each(|_| keys[random.below(5000)] = random.bits().into());
        for flags in [STABLE, DESCENDING] {
            Case { columns: vec![8], flags, ..Case::of(KeyType::U64) }.check(&keys);
        }
    }
}

/// The keys look uniform, but one group outgrows its slots, perhaps at the end of the workspace.
#[test]
fn a_crowd_that_the_sample_misses() {
    is_for!(Buckets);
    let random = &mut Random(18);
    for (key_type, len) in [(KeyType::U32, 1500), (KeyType::U64, 700), (KeyType::U64, 9000)] {
        for crowd in [17, 48, 49, len / 16] {
            for (first, high_bits) in [(0, 0), (0, u64::MAX), (len - crowd, u64::MAX), (5, 1 << 63)]
            {
                let mut keys = keys(key_type, "wide", len, random);
                keys[first..][..crowd].fill_with(|| {
                    ((high_bits >> (64 - key_type.bits())) ^ (random.bits() % 999)).into()
                });
                for workspace in [None, Some(5 * len * key_type.size())] {
                    Case { workspace, ..Case::of(key_type) }.check(&keys);
                }
            }
        }
    }
}

/// Narrow rows with clustered keys take two digits, if the keys differ in few enough bits.
#[test]
fn clusters_that_just_fit_two_digits() {
    is_for!(TwoDigits);
    let random = &mut Random(43);
    for key_type in [KeyType::U32, KeyType::I32, KeyType::F32, KeyType::I64, KeyType::U128] {
        for (len, bits) in [(3000, 25), (3000, 26), (3000, 27), (12_000, 29), (12_000, 30)] {
            for shared in [0, 1, key_type.bits() - bits] {
                let base = random.pick(&edge_keys(key_type)) * u128::from(shared < 2);
                let keys: Vec<u128> = (0..len)
                    .map(|_| {
                        let cluster = mix(random.below(12) as u64) >> (64 - bits + 8) << 8;
                        base.wrapping_add(u128::from(cluster + random.bits() % 256) << shared)
                    })
                    .collect();
                let flags = STABLE | random.pick(&[0, DESCENDING]);
                for workspace in [None, Some(27 * len)] {
                    Case { columns: vec![4], flags, workspace, ..Case::of(key_type) }.check(&keys);
                }
            }
        }
    }
}

/// Some instruction sets compare 64-bit keys as doubles, if all of them map to normal ones.
#[test]
fn keys_that_barely_map_to_doubles() {
    let random = &mut Random(19);
    let (unit, infinity) = (f64::MIN_POSITIVE.to_bits(), f64::INFINITY.to_bits());
    for key_type in [KeyType::U64, KeyType::I64, KeyType::F64] {
        for len in [9, 16, 31, 64, 900] {
            for low in [0, unit, 1 << 62, 1 << 63, u64::MAX - (infinity - unit)] {
                for span in [1, unit, 1 << 62, infinity - 2 * unit, infinity - unit, 1 << 63] {
                    for step in [-1, 0, 1] {
                        let span = span.wrapping_add_signed(step).max(1);
                        let mut keys: Vec<u128> = (0..len)
                            .map(|_| low.wrapping_add(random.bits() % span).into())
                            .collect();
                        (keys[0], keys[len / 2]) = (low.into(), low.wrapping_add(span).into());
                        Case { flags: random.pick(&[0, DESCENDING]), ..Case::of(key_type) }
                            .check(&keys);
                    }
                }
            }
        }
    }
}

/// The widest column moves along the permutation's cycles. That destroys the permutation, which the other
/// columns also need.
#[test]
fn wide_columns_beside_narrow_ones() {
    let random = &mut Random(20);
    for (after_key, columns) in
        [(60, vec![4]), (0, vec![64, 1]), (0, vec![3, 200, 200]), (96, vec![64, 8])]
    {
        for (pattern, len) in [
            ("wide", 20),
            ("wide", 900),
            ("dense", 900),
            ("wide", 2500),
            ("dense", 2500),
            ("distinct2", 901),
        ] {
            let keys = keys(KeyType::U32, pattern, len, random);
            for (flags, workspace) in [(0, None), (STABLE, None), (STABLE, Some(30_000))] {
                let columns = columns.clone();
                Case {
                    padding: (0, after_key),
                    columns,
                    flags,
                    workspace,
                    ..Case::of(KeyType::U32)
                }
                .check(&keys);
            }
        }
    }
}

/// Narrow elements are reversed by whole vectors, and those left over one by one.
#[test]
fn descending_rows_of_every_width() {
    is_for!(Reverse);
    for size in [1, 2, 3, 4, 8, 16, 64] {
        for len in (130..200).chain([9001]) {
            let keys: Vec<u128> = (0..len).rev().collect();
            let placement = Placement::Front(size % 3);
            Case { columns: vec![size], placement, ..Case::of(KeyType::U32) }.check(&keys);
        }
    }
}

/// Descending rows are reversed from both ends, a block at a time. Wherever the descent then turns out to
/// be broken, equal keys must keep their order.
#[test]
fn a_descent_that_breaks_late() {
    is_for!(Reverse);
    // A block has 16 of these rows.
    let case = Case { columns: vec![1020], ..Case::of(KeyType::U32) };
    for len in [96, 97, 101] {
        for (place, rise) in (1..len).flat_map(|place| [(place, 2), (place, 3), (place, 6)]) {
            let mut keys: Vec<u128> = (0..len).map(|row| 2 * (len - row) as u128).collect();
            keys[place] += rise;
            Case { flags: STABLE, ..case.clone() }.check(&keys);
            case.check(&keys);
        }
    }
    // A key in the middle equals one near the front, which by then has been moved.
    let mut keys: Vec<u128> = (0..200).rev().collect();
    keys[99] = keys[3];
    Case { flags: STABLE, ..case }.check(&keys);
}

#[test]
fn a_few_values_that_the_sample_misses() {
    is_for!(EqualityCounting | Hashing);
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

/// The presortedness check reads in blocks and vectors. It must not skip a pair of neighbours between two
/// of them.
#[test]
fn one_key_out_of_place_anywhere() {
    is_for!(Insertion | DropMerge | Runs);
    const LEN: usize = 2100;
    let patterns: [fn(usize) -> u32; 3] = [|_| 7, |row| row as u32 + 1, |row| (LEN - row) as u32];
    for pattern in patterns {
        for place in 0..LEN {
            let key = |row| if row == place { 0 } else { pattern(row) };
            // Where the blocks end depends on where in a cache line the keys start.
            let mut memory = vec![0u32; LEN + 32];
            let start = memory.as_ptr().align_offset(64) + place % 2;
            let keys = &mut memory[start..start + LEN];
            keys.iter_mut().enumerate().for_each(|(row, slot)| *slot = key(row));
            let mut records: Vec<[u32; 2]> = (0..LEN).map(|row| [key(row), row as u32]).collect();
            let mut expected = keys.to_vec();
            expected.sort();
            apsort::sort(keys);
            Table::by_field(&mut records, |record| &record[0]).unwrap().sort(Options::new());
            assert!(keys == expected, "at {place}");
            assert!(records.iter().map(|record| record[0]).eq(expected), "at {place}");
            assert!(records.iter().all(|&[own, row]| own == key(row as usize)), "at {place}");
        }
    }
}

/// The presortedness check compares floats by their bits, which puts NaNs in the wrong order.
#[test]
fn one_float_out_of_place_anywhere() {
    is_for!(Insertion | DropMerge | Runs);
    let intruders = [f32::NEG_INFINITY, -0.5, 0.5, f32::INFINITY, f32::NAN, -f32::NAN];
    let ramps = [(-3000.0, 1.0), (1.0, 1.0), (-5000.0, 1.0), (1000.0, -1.0)];
    for ((first, step), len) in ramps.into_iter().flat_map(|ramp| [(ramp, 300), (ramp, 4500)]) {
        // Both ends, and some places between.
        let places = (0..=16).flat_map(|part| [0, 1, 2].map(|past| part * (len - 3) / 16 + past));
        for (place, intruder) in places.flat_map(|place| intruders.map(|key| (place, key))) {
            let key = |row| if row == place { intruder } else { first + step * row as f32 };
            let keys: Vec<u128> = (0..len).map(|row| key(row).to_bits().into()).collect();
            let flags = [0, DESCENDING][place % 2];
            Case { flags, padding: (0, place % 3 * 4), ..Case::of(KeyType::F32) }.check(&keys);
        }
    }
}

/// Only some bits vary, in any number of separate ranges. One key that no sample meets may differ in
/// other bits too.
#[test]
fn keys_made_of_fields() {
    is_for!(BitsCounting | PackedBits);
    let random = &mut Random(46);
    for _ in 0..400 {
        let key_type = random.pick(&[
            KeyType::U32,
            KeyType::I32,
            KeyType::U64,
            KeyType::I64,
            KeyType::F64,
            KeyType::U128,
        ]);
        let (bits, len) = (key_type.bits() as usize, random.pick(&[600, 3000, 9000]));
        let all = u128::MAX >> (128 - bits);
        let mask = (0..random.pick(&[1, 2, 2, 9])).fold(0, |mask, _| {
            mask | all >> (bits - 1 - random.below(14))
                << (random.pick(&[0, 1, 1]) * random.below(bits))
        });
        let mut any = || u128::from(random.bits()) << 64 | u128::from(random.bits());
        let fixed = any() & !mask;
        let mut keys: Vec<_> = (0..len).map(|_| (fixed | any() & mask) & all).collect();
        keys[len - 2] ^= random.pick(&[0, 1]) << random.below(bits);
        let (columns, flags) = (vec![4; random.below(2)], random.pick(&[0, DESCENDING, STABLE]));
        Case { columns, flags, ..Case::of(key_type) }.check(&keys);
    }
}

/// An argsort of a few wide values reads no key again, unless two of them share a prefix.
#[test]
fn few_values_with_and_without_a_close_neighbour() {
    const LEN: usize = 270_000;
    for (values, neighbour_of) in [(300, None), (300, Some(0)), (300, Some(77)), (1100, None)] {
        let mut keys: Vec<u128> =
            (0..LEN as u64).map(|row| mix(mix(row) % values).into()).collect();
        if let Some(row) = neighbour_of {
            keys[LEN - 2] = keys[row] ^ 1;
        }
        let case = |key_type, index_size| Case {
            operation: Operation::Argsort { index_size },
            ..Case::of(key_type)
        };
        case(KeyType::F64, 8).check(&keys);
        let check = || case(KeyType::U64, 4).check(&keys);
        #[cfg(not(feature = "trace"))]
        check();
        #[cfg(feature = "trace")]
        assert_eq!(
            crate::support::trace::rows_of(check).contains(&("ReadChunk", LEN)),
            values == 300 && neighbour_of.is_none()
        );
    }
}

/// Narrow buckets lie across the sign, and some overflow.
#[test]
fn narrow_buckets_across_the_sign() {
    is_for!(Buckets);
    let random = &mut Random(47);
    for _ in 0..200 {
        let len = 2560 + random.below(14_000);
        let width = random.pick(&[40, 3000, 60_000]) + random.below(8000);
        let span = len / 8 * width;
        let first =
            random.pick(&[0, (1 << 31) - span as u64 / 2, (1 << 32) - span as u64, 0x1234_5678]);
        let mut keys: Vec<u128> =
            (0..len).map(|_| (first + random.below(span) as u64).into()).collect();
        let (crowd, near) = (random.pick(&[0, 20, 60]), keys[0]);
        keys[..crowd].fill_with(|| near ^ random.below(8) as u128);
        Case::of(random.pick(&[KeyType::U32, KeyType::I32])).check(&keys);
    }
}

/// Rare values lie between the frequent ones, at both ends, and in the table as well as outside it.
#[test]
fn frequent_values_among_rare_ones() {
    is_for!(Hashing);
    let random = &mut Random(48);
    for _ in 0..150 {
        let key_type = random.pick(&[KeyType::U32, KeyType::F32, KeyType::I64, KeyType::F64]);
        let (len, values) = (random.pick(&[1000, 9001, 70_003]), random.pick(&[30, 200, 1500]));
        let (percent, edges) = (random.pick(&[0, 1, 10, 45]), edge_keys(key_type));
        let key = |_| match random.below(100) {
            draw if draw < percent => random.bits().into(),
            99 => random.pick(&edges),
            _ => mix(random.below(values) as u64).into(),
        };
        let keys: Vec<u128> = (0..len).map(key).collect();
        let (flags, workspace) =
            (random.pick(&[0, DESCENDING]), random.pick(&[None, Some(140_000)]));
        Case { flags, workspace, ..Case::of(key_type) }.check(&keys);
    }
}

/// Blocks of a merge are copied whole where keys repeat, which must keep those in order.
#[test]
fn runs_of_a_few_values() {
    is_for!(Runs);
    let random = &mut Random(49);
    for _ in 0..60 {
        let (key_type, len) =
            (random.pick(&[KeyType::U32, KeyType::F64]), 20_000 + random.below(40_000));
        let values = random.pick(&[2, 5, 40]);
        let mut keys: Vec<u128> = (0..len).map(|_| random.below(values) as u128 * 77).collect();
        arrange(random.pick(&["runs", "organ_pipe", "rotated"]), &mut keys, random);
        let (columns, flags) =
            (vec![random.pick(&[4, 24]); random.below(3)], random.pick(&[0, STABLE]));
        Case { columns, flags, ..Case::of(key_type) }.check(&keys);
    }
}

/// A counting sort takes more rows than a sort of packed keys does. The keys' range just fits a digit, or
/// just does not.
#[test]
fn the_most_rows_that_are_counted() {
    is_for!(RowCounting);
    let random = &mut Random(50);
    for len in [16_385, 21_846, 32_768, 49_152, 49_153] {
        for (span, far) in [(len / 3, 0), (len, 3), (65_536, 0), (65_537, 0), (1 << 31, 0)] {
            let mut keys: Vec<u128> =
                (0..len).map(|_| 65_000 + random.below(span) as u128).collect();
            (keys[0], keys[1]) = (65_000, 64_999 + span as u128);
            (0..far).for_each(|_| keys[random.below(len)] = (random.bits() >> 32).into());
            let (key_type, size) =
                random.pick(&[(KeyType::U32, 8), (KeyType::I64, 8), (KeyType::U64, 56)]);
            Case { columns: vec![size], flags: STABLE, ..Case::of(key_type) }.check(&keys);
        }
    }
}

/// A top-k's threshold falls as rows are found, and more rows may tie with it than are wanted.
#[test]
fn the_first_few_of_many() {
    is_for!(TopK);
    let random = &mut Random(51);
    for pattern in ["wide", "dense", "distinct256", "sorted", "reversed", "organ_pipe"] {
        for (key_type, padding) in
            [(KeyType::U32, (0, 0)), (KeyType::F32, (0, 8)), (KeyType::I64, (3, 0))]
        {
            let keys = keys(key_type, pattern, 300_000, random);
            let k = random.pick(&[1, 2, 10, 100]);
            for operation in [Operation::PartialSort(k), Operation::Select(k)] {
                let flags = random.pick(&[0, DESCENDING]);
                Case { operation, padding, flags, ..Case::of(key_type) }.check(&keys);
            }
        }
    }
}

/// Falling floats are scanned by their bits, which tell apart keys that a stable sort takes for equal.
#[test]
fn equal_floats_among_falling_ones_keep_their_order() {
    let (nan, other_nan) = (f64::NAN, f64::from_bits(f64::NAN.to_bits() + 1));
    for (front, middle) in [(&[][..], &[0.0, -0.0][..]), (&[other_nan, nan], &[]), (&[], &[0.0])] {
        let (above, below) = ((1..3000).rev().map(f64::from), (1..2000).map(|it| -f64::from(it)));
        let floats = front.iter().copied().chain(above).chain(middle.iter().copied()).chain(below);
        let falling: Vec<u128> = floats.map(|key| key.to_bits().into()).collect();
        let rising = falling.iter().rev().copied().collect();
        for (keys, direction) in [(falling, 0), (rising, DESCENDING)] {
            let case = Case { flags: STABLE | ZEROS_EQUAL | direction, ..Case::of(KeyType::F64) };
            Case { columns: vec![8], ..case.clone() }.check(&keys);
            Case { operation: Operation::Argsort { index_size: 4 }, ..case }.check(&keys);
        }
    }
}
