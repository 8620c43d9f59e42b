//! Tables, segments, partial argsorts, and unique.

use crate::properties::check_random;
use crate::support::c_api::*;
use crate::support::generate::{edge_keys, keys};
use crate::support::patterns::Random;
use crate::support::table_case::{Call, Elements, Segments, TableCase};
use crate::support::table_generate::any_table;

#[test]
fn short_tables() {
    check_random(15_000, 0..300usize, |len, random| any_table(len, 1 << 20, random).check());
}

#[test]
fn tables_in_cache() {
    check_random(1000, 300..12_000usize, |len, random| any_table(len, 1 << 20, random).check());
}

#[test]
fn tables_that_are_distributed() {
    check_random(60, 20_000..300_000usize, |len, random| any_table(len, 8 << 20, random).check());
}

/// The case as each call, with and without memory, stable and not.
pub fn variants(case: TableCase) -> impl Iterator<Item = TableCase> {
    let k = case.len / 3;
    let calls = [
        Call::Sort,
        Call::PartialSort(k),
        Call::Select(k),
        Call::Argsort,
        Call::PartialArgsort(9),
        Call::Argselect(k),
        Call::Groups,
        Call::ArgsortGroups,
    ];
    let settings = [0, STABLE, NO_WORKSPACE, STABLE | NO_WORKSPACE];
    let pairs = calls.into_iter().flat_map(move |call| settings.map(|flags| (call, flags)));
    pairs.map(move |(call, flags)| TableCase { call, flags, ..case.clone() })
}

/// Rows of 500 keys, or of one key of 4,096 bytes, that differ only at the end or one in each place.
pub fn deep_ties() -> impl Iterator<Item = TableCase> {
    const LEN: usize = 600;
    let many = || (0..500).map(|key| Key { offset: 4 * key, ..Key::of(KeyType::I32) }).collect();
    let layouts = [(2000, many()), (4096, vec![Key::of_bytes(4096)])];
    let cases = layouts.into_iter().flat_map(|(size, keys): (usize, Vec<Key>)| {
        [false, true].map(|peels| {
            let (mut bytes, random) = (vec![7; size * LEN], &mut Random(1));
            for element in bytes.chunks_mut(size) {
                element[if peels { random.below(size) } else { size - 1 }] = random.bits() as u8;
            }
            TableCase::with(vec![Elements { size, bytes }], keys.clone())
        })
    });
    cases.flat_map(variants)
}

#[test]
fn long_ties_are_broken_at_their_end() {
    deep_ties().for_each(|case| case.check());
}

#[test]
fn a_million_short_segments_beside_a_huge_one() {
    let (random, mut offsets) = (&mut Random(2), vec![5]);
    for segment in 0..1_000_000 {
        offsets.push(offsets[segment] + if segment == 400_000 { 500_000 } else { random.below(4) });
    }
    let column = (KeyType::U32, keys(KeyType::U32, "wide", offsets[1_000_000] + 5, random));
    let segments = Segments::Offsets { offsets, size: 4 };
    let case = TableCase { segments, threads: 3, ..TableCase::of(&[column]) };
    case.check();
    TableCase { call: Call::Argsort, ..case }.check();
}

#[test]
fn a_minor_key_decides_among_nans_and_zeros() {
    let random = &mut Random(3);
    for major in [KeyType::F16, KeyType::BF16, KeyType::F32, KeyType::F64] {
        for flags in (0..32).filter(|flags| flags & (STABLE | NO_WORKSPACE) == 0) {
            let edges = edge_keys(major);
            let majors = (0..700).map(|_| random.pick(&edges)).collect();
            let mut case = TableCase::of(&[
                (major, majors),
                (KeyType::U32, keys(KeyType::U32, "wide", 700, random)),
            ]);
            case.keys[0].flags = flags;
            variants(case).for_each(|case| case.check());
        }
    }
}

#[test]
fn the_first_few_of_any_order() {
    const LEN: usize = 60_000;
    for pattern in ["wide", "sorted", "reversed", "equal", "distinct2"] {
        let column = (KeyType::U64, keys(KeyType::U64, pattern, LEN, &mut Random(4)));
        let rows = (KeyType::U32, (0..LEN as u128).collect());
        let mut case = TableCase { flags: STABLE, ..TableCase::of(&[column, rows]) };
        case.keys.truncate(1);
        for k in [0, 1, 100, LEN] {
            TableCase { call: Call::PartialArgsort(k), as_array: true, ..case.clone() }.check();
            TableCase { call: Call::PartialSort(k), ..case.clone() }.check();
        }
    }
}

/// The shortest and the longest segments of a batch are sorted one by one, by whichever column has the key.
#[test]
fn equal_segments_of_every_short_length() {
    let random = &mut Random(52);
    for key_type in [KeyType::U32, KeyType::F32, KeyType::I64, KeyType::F64] {
        for (len, columns) in (1..=66).flat_map(|len| [(len, 1), (len, 2)]) {
            let (count, edges) = (2 + 2500 / len, edge_keys(key_type));
            let mut column = |_| {
                let mut keys = keys(key_type, "wide", count * len, random);
                (0..count).for_each(|_| keys[random.below(count * len)] = random.pick(&edges));
                (key_type, keys)
            };
            let all = TableCase::of(&(0..columns).map(&mut column).collect::<Vec<_>>());
            let flags = random.pick(&[0, DESCENDING]);
            let keys = vec![Key { flags, ..all.keys[random.below(columns)] }];
            let flags = random.pick(&[0, 0, STABLE]);
            TableCase { segments: Segments::Equal(count), keys, flags, ..all }.check();
        }
    }
}

/// NaNs, and zeros if so asked, tie though their bits differ. The first of them in a segment has to be
/// chosen.
#[test]
fn the_first_of_each_segment_among_keys_that_tie() {
    let random = &mut Random(55);
    for key_type in [KeyType::F32, KeyType::F64, KeyType::I32, KeyType::U64] {
        let edges = edge_keys(key_type);
        for (&a, &b) in edges.iter().flat_map(|a| edges.iter().map(move |b| (a, b))) {
            let (count, len) = (2 + random.below(4), 12 + random.below(60));
            let column = (0..count * len).map(|_| random.pick(&[a, a, a, b])).collect();
            let mut case = TableCase {
                call: Call::PartialArgsort(random.pick(&[1, 1, 2])),
                segments: Segments::Equal(count),
                flags: STABLE,
                ..TableCase::of(&[(key_type, column)])
            };
            for flags in [0, DESCENDING, NAN_FIRST, ZEROS_EQUAL, DESCENDING | ZEROS_EQUAL] {
                case.keys[0].flags = flags;
                case.check();
            }
        }
    }
}

/// The rows that tie with the last wanted one on the first key all have to reach the second.
#[test]
fn the_first_few_of_many_by_two_keys() {
    let random = &mut Random(53);
    for (values, k) in [(300, 1), (3000, 10), (10_000, 40)] {
        let first = (0..100_000).map(|_| random.below(values) as u128).collect();
        let second = keys(KeyType::U32, "wide", 100_000, random);
        let table = TableCase::of(&[(KeyType::I64, first), (KeyType::U32, second)]);
        TableCase { call: Call::PartialSort(k), ..table.clone() }.check();
        TableCase { call: Call::Select(k), ..table }.check();
    }
}

#[test]
fn a_long_argsort_shows_its_progress_and_stops_early() {
    let wide = |key_type| (key_type, keys(key_type, "wide", 600_000, &mut Random(1)));
    for (key_type, output_size) in [(KeyType::U32, 4), (KeyType::F64, 4), (KeyType::U64, 8)] {
        let case = TableCase {
            call: Call::Argsort,
            output_size,
            as_array: true,
            cancel_at: Some(1),
            ..TableCase::of(&[wide(key_type)])
        };
        case.check_around(|call| {
            let status = call();
            assert_eq!(status, CANCELLED);
            status
        });
    }
}

/// Two normalised keys have to share a counter as soon as their range is one more than there are
/// counters.
#[cfg(feature = "trace")]
#[test]
fn indices_are_counted_up_to_the_last_counter() {
    use crate::support::trace::steps_of;
    const COUNTERS: u64 = 1 << 13;
    let random = &mut Random(54);
    let settings = [(20_000, 1, None), (20_000, 1, Some(40_000)), (200_000, 3, None)];
    for (len, threads, workspace) in settings {
        for (least, span) in
            [(5000, COUNTERS - 1), (!0 - COUNTERS + 1, COUNTERS - 1), (5000, COUNTERS)]
        {
            let mut keys: Vec<_> =
                (0..len).map(|_| u128::from(least + 1 + random.bits() % (span - 1))).collect();
            // The two ends lie in different stripes.
            (keys[100], keys[len - 1]) = ((least + span).into(), least.into());
            let table = TableCase::of(&[(KeyType::U64, keys)]);
            let case = TableCase { call: Call::ArgsortGroups, threads, workspace, ..table };
            assert_eq!(steps_of(|| case.check()).contains(&"CountedIndices"), span < COUNTERS);
        }
    }
}

#[cfg(feature = "trace")]
#[test]
fn the_workspace_that_is_asked_for_gives_the_steps_of_the_heap() {
    use crate::support::trace::steps_of;
    let wide = keys(KeyType::U64, "wide", 300_000, &mut Random(1));
    let case = TableCase { call: Call::Argsort, ..TableCase::of(&[(KeyType::U64, wide)]) };
    let columns = [Column { data: case.columns.0[0].bytes.as_ptr().cast_mut(), element_size: 8 }];
    // SAFETY: the table describes the case's own column.
    let size = unsafe {
        apsort_table_workspace_size(
            &Table::of(&columns, case.len, &case.keys),
            4,
            &Options::default(),
        )
    };
    let takes_wide_words = |workspace| {
        steps_of(|| TableCase { workspace, ..case.clone() }.check()).contains(&"WidePackedChunks")
    };
    assert_eq!([None, Some(size), Some(size / 2)].map(takes_wide_words), [true, true, false]);
}

/// A select leaves equal keys in no order of their indices, which the merges of a comparator must not need.
#[test]
fn an_argselect_by_a_comparator_that_merges() {
    for (len, flags) in [(1000, NO_WORKSPACE), (70_000, 0)] {
        for pattern in ["distinct2", "distinct16", "zipf"] {
            let keys = keys(KeyType::U64, pattern, len, &mut Random(1));
            let case = TableCase::of(&[(KeyType::U64, keys)]);
            TableCase { call: Call::Argselect(len / 2), compared: vec![0], flags, ..case }.check();
        }
    }
}
