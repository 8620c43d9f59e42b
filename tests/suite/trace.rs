//! Each step runs on an input that suits it, and a sort is right without any one of them.

#![cfg(feature = "trace")]

use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::generate::{any_case, any_keys, keys};
use crate::support::patterns::{Random, mix};
use crate::support::table_case::{Call, Segments, TableCase};
use crate::support::table_generate::any_table;
use crate::support::trace::{all_steps, rows_of, steps_of, without};

const HAS_FLOAT_STEPS: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

fn has_pair_words() -> bool {
    cfg!(target_arch = "x86_64") && matches!(apsort::isa(), "avx512" | "emulated")
}

type Input = (Case, Vec<u128>);

/// Each step's name, and an input that it takes; `None` if this instruction set has no use for it.
fn examples() -> Vec<(&'static str, Option<Input>)> {
    let isa = apsort::isa();
    let has_bitonic = isa != "scalar";
    let (bare, wide) = (Case::of(KeyType::U32), Case::of(KeyType::U64));
    let pairs = Case { columns: vec![4], ..bare.clone() };
    let rows = Case { columns: vec![12], ..wide.clone() };
    let with_flags = |case: &Case, flags| Case { flags, ..case.clone() };
    let on = |case: &Case, pattern, len| {
        Some((case.clone(), keys(case.key_type, pattern, len, &mut Random(1))))
    };
    let made = |case: &Case, len, key: fn(u64) -> u64| {
        Some((case.clone(), (0..len).map(|row| key(mix(row)).into()).collect()))
    };
    let unsorted = |(case, mut keys): Input| {
        keys[1] ^= 1;
        (case, keys)
    };
    let in_eight_runs = |(case, mut keys): Input| {
        keys.chunks_mut(10_000).for_each(<[u128]>::sort_unstable);
        (case, keys)
    };
    vec![
        ("CheckPresortedness", on(&bare, "wide", 1000)),
        ("Sample", on(&bare, "wide", 5000)),
        ("Range", on(&bare, "dense", 5000)),
        ("Verify", on(&rows, "sorted", 1000)),
        ("Reverse", on(&rows, "reversed", 1000)),
        ("Runs", on(&wide, "organ_pipe", 100_000)),
        ("Runs", on(&with_flags(&rows, STABLE), "rotated", 100_000)),
        ("DropMerge", on(&rows, "displaced", 20_000)),
        ("Insertion", on(&rows, "rotated", 200)),
        ("Insertion", on(&rows, "displaced", 200)),
        ("Insertion", on(&rows, "prepended", 500)),
        ("Reverse", on(&rows, "reversed", 100)),
        ("Network", on(&bare, "wide", 16)),
        ("PairNetwork", on(&pairs, "wide", 40).filter(|_| has_pair_words())),
        ("ScalarEnumeration", on(&rows, "wide", 3)),
        ("Enumeration", on(&rows, "wide", 30)),
        ("PairEnumeration", on(&with_flags(&pairs, STABLE), "wide", 30).filter(|_| has_bitonic)),
        ("Quicksort", on(&pairs, "wide", 300).filter(|_| has_pair_words())),
        (
            "Quickselect",
            on(&Case { operation: Operation::Select(500), ..bare.clone() }, "wide", 1000),
        ),
        (
            "Quickselect",
            on(&Case { operation: Operation::Select(9000), ..wide.clone() }, "displaced", 20_000),
        ),
        ("Counting", made(&Case::of(KeyType::U8), 80_000, |bits| bits % 256).map(in_eight_runs)),
        (
            "CopiedKeys",
            on(
                &Case { operation: Operation::Argsort { index_size: 4 }, ..bare.clone() },
                "wide",
                300_000,
            ),
        ),
        (
            "WidePackedChunks",
            on(
                &Case { operation: Operation::Argsort { index_size: 4 }, ..wide.clone() },
                "wide",
                300_000,
            ),
        ),
        ("ByteCounting", on(&bare, "dense", 5000)),
        ("Counting", made(&bare, 50_000, |bits| bits % 100)),
        ("Counting", on(&bare, "zipf", 240_000)),
        ("SharedCounting", made(&Case { threads: 3, ..bare.clone() }, 200_000, |bits| bits % 100)),
        (
            "SharedHashing",
            made(&Case { threads: 3, ..wide.clone() }, 200_000, |bits| {
                mix(if bits % 500 == 0 { bits } else { bits % 9 })
            }),
        ),
        ("EqualityCounting", on(&wide, "distinct2", 5000)),
        ("Hashing", made(&wide, 100_000, |bits| mix(bits % 40))),
        ("HeavyKey", on(&bare, "heavy", 5000).filter(|_| isa != "scalar")),
        (
            "HeavyKey",
            made(&bare, 50_000, |bits| if bits % 2000 == 1 { bits >> 32 } else { 7 })
                .filter(|_| isa != "scalar"),
        ),
        ("Bitonic", on(&Case::of(KeyType::I16), "wide", 1000).filter(|_| has_bitonic)),
        (
            "WholeCodes",
            made(&Case::of(KeyType::F64), 5000, |bits| ((bits >> 40) as f64).to_bits())
                .filter(|_| HAS_FLOAT_STEPS),
        ),
        ("OffsetCodes", made(&wide, 5000, |bits| bits >> 40 << 8)),
        ("OffsetCodes", made(&wide, 5000, |bits| (bits % 20) << 32 | bits >> 44)),
        ("OffsetCodes", made(&bare, 50_000, |bits| (bits % 20) << 24 | bits >> 53)),
        ("Collisions", on(&bare, "wide", 5000).filter(|_| !matches!(isa, "scalar" | "neon"))),
        ("Buckets", on(&wide, "wide", 5000)),
        (
            "Quicksort",
            on(&bare, "sizes", 60).filter(|_| !has_bitonic).or(on(&wide, "addresses", 1000)),
        ),
        ("Bitonic", on(&bare, "wide", 300).filter(|_| has_bitonic)),
        ("Bitonic", on(&wide, "normal", 2000).filter(|_| has_bitonic)),
        ("TiedQuicksort", on(&bare, "equal", 400).map(unsorted).filter(|_| has_bitonic)),
        ("TiedQuicksort", on(&rows, "equal", 200).map(unsorted).filter(|_| has_bitonic)),
        ("TiedQuicksort", on(&rows, "heavy", 1000)),
        ("ShortPackedKeys", on(&rows, "wide", 200).filter(|_| has_bitonic)),
        ("VaryingBits", on(&rows, "ternary_bytes", 3000)),
        ("PackedBits", on(&rows, "ternary_bytes", 3000)),
        ("BitsCounting", made(&rows, 3000, |bits| bits & 0x0700_0000_0000_01FF)),
        ("RowCounting", on(&rows, "dense", 3000)),
        (
            "TwoDigits",
            made(&with_flags(&pairs, STABLE), 3000, |bits| (bits % 8) * 0x7F_1234 + (bits >> 53)),
        ),
        ("PackedPrefixes", on(&rows, "wide", 3000)),
        (
            "WidePackedPrefixes",
            made(&rows, 3000, |bits| (bits % 8) * 0x1FED_CBA9_8765 + (bits >> 44)),
        ),
        ("PairWords", on(&pairs, "wide", 3000).filter(|_| has_pair_words())),
        ("Partition", on(&rows, "distinct2", 3000)),
        (
            "TopK",
            on(&Case { operation: Operation::PartialSort(10), ..rows.clone() }, "wide", 50_000),
        ),
        ("Distribute", on(&rows, "wide", 50_000)),
        (
            "SharedPartitions",
            on(&Case { threads: 2, ..bare.clone() }, "wide", 140_000).filter(|_| isa != "scalar"),
        ),
        ("Quicksort", on(&with_flags(&rows, NO_WORKSPACE), "wide", 2000)),
        ("StablePartition", on(&with_flags(&rows, NO_WORKSPACE | STABLE), "wide", 2000)),
        ("Pass", on(&with_flags(&bare, NO_WORKSPACE), "dense", 5000)),
        ("Pass", on(&with_flags(&pairs, NO_WORKSPACE | STABLE), "permutation", 5000)),
        ("RadixPass", made(&with_flags(&rows, NO_WORKSPACE | STABLE), 5000, |bits| bits >> 40)),
        (
            "Enumeration",
            on(&Case { columns: vec![120], ..wide.clone() }, "wide", 40)
                .filter(|_| isa.contains("avx")),
        ),
        ("MergeSort", on(&with_flags(&rows, NO_WORKSPACE | STABLE), "wide", 2000)),
    ]
}

fn table_examples() -> Vec<(&'static str, TableCase)> {
    let of = |patterns: &[&str], len| {
        let column =
            |pattern: &&str| (KeyType::U32, keys(KeyType::U32, pattern, len, &mut Random(1)));
        TableCase::of(&patterns.iter().map(column).collect::<Vec<_>>())
    };
    let small_range = (KeyType::U32, (0..5000).map(|row| (mix(row) % 300 + 1000).into()).collect());
    let top = TableCase { call: Call::PartialArgsort(10), ..of(&["wide"], 5000) };
    let mut pair_segments =
        TableCase { segments: Segments::Equal(200), ..of(&["wide", "wide"], 5000) };
    pair_segments.keys.truncate(1);
    let mut mostly_null = TableCase { call: Call::Argsort, ..crate::strings::numerals(5000) };
    let pointers = mostly_null.columns.0[0].bytes.chunks_mut(size_of::<usize>());
    (0..)
        .zip(pointers)
        .filter(|(row, _)| !mix(*row).is_multiple_of(10))
        .for_each(|(_, it)| it.fill(0));
    let mut examples = vec![
        ("LastNumber", of(&["wide"], 5000)),
        ("Verify", of(&["sorted", "wide"], 5000)),
        ("Verify", TableCase { call: Call::Argsort, ..of(&["sorted"], 5000) }),
        ("CountedIndices", TableCase { call: Call::Argsort, ..TableCase::of(&[small_range]) }),
        ("ReadChunk", of(&["wide", "wide"], 50)),
        (
            "Minima",
            TableCase {
                segments: Segments::Equal(50),
                call: Call::PartialArgsort(2),
                ..of(&["wide"], 5000)
            },
        ),
        (
            "OneByOne",
            TableCase {
                segments: Segments::Equal(50),
                call: Call::PartialArgsort(2),
                ..TableCase::of(&[(KeyType::U32, vec![u32::MAX.into(); 5000])])
            },
        ),
        ("SkipShared", of(&["equal", "wide"], 5000)),
        ("PackedChunks", of(&["distinct16", "wide"], 5000)),
        ("FewRows", of(&["wide", "wide"], 3)),
        ("FewRows", TableCase { call: Call::Argsort, ..of(&["wide", "wide"], 30) }),
        ("Nulls", mostly_null),
        ("CachedKeysThenTies", crate::strings::numerals(100_000)),
        ("NumberThenTies", of(&["wide", "wide"], 5000)),
        ("SegmentsOfTwo", TableCase { segments: Segments::Equal(2500), ..of(&["wide"], 5000) }),
        ("SegmentNetworks", TableCase { segments: Segments::Equal(1000), ..of(&["wide"], 5000) }),
        (
            "PackedSegments",
            TableCase { segments: Segments::Equal(1000), ..of(&["wide", "wide"], 5000) },
        ),
        ("TopK", top.clone()),
        ("Heap", TableCase { flags: NO_WORKSPACE, ..top }),
    ];
    examples.extend(has_pair_words().then_some(("PairNetwork", pair_segments)));
    examples
}

#[test]
fn each_step_takes_the_input_that_it_is_for() {
    let (examples, tables) = (examples(), table_examples());
    let names: Vec<_> =
        examples.iter().map(|it| it.0).chain(tables.iter().map(|it| it.0)).collect();
    for step in all_steps() {
        assert!(names.contains(&step), "{step} has no example");
    }
    for (step, case) in tables {
        let steps = steps_of(|| case.check());
        assert!(steps.contains(&step), "{step} is not among {steps:?}");
    }
    for (step, example) in examples {
        let Some((case, keys)) = example else { continue };
        // Only keys that defeat one sample after another get as far as the last resort.
        let off: &[_] = if step == "MergeSort" { &["StablePartition"] } else { &[] };
        let steps = without(off, || steps_of(|| case.check(&keys)));
        assert!(steps.contains(&step), "{step} is not among {steps:?}");
    }
}

#[test]
fn a_step_that_is_switched_off_does_not_run() {
    let is_needed = |step| {
        ["Sample", "Range", "Network", "ScalarEnumeration", "Partition", "MergeSort"]
            .contains(&step)
    };
    for (step, example) in examples() {
        let Some((case, keys)) = example else { continue };
        let steps = without(&[step], || steps_of(|| case.check(&keys)));
        assert!(is_needed(step) || !steps.contains(&step), "{step} ran");
    }
}

/// The planner's later rules rarely get the inputs that its earlier ones take, so this switches steps
/// off.
#[test]
fn any_steps_may_be_switched_off() {
    let (random, steps) = (&mut Random(2), all_steps());
    for _ in 0..600 {
        let len = random.pick(&[40, 300, 1500, 6000, 20_000]);
        let case = any_case(len, 1 << 20, random);
        let off: Vec<_> = steps.iter().copied().filter(|_| random.below(3) == 0).collect();
        without(&off, || case.check(&any_keys(case.key_type, len, random)));
        without(&off, || any_table(len / 4, 1 << 20, random).check());
    }
}

#[test]
fn a_part_is_sampled_once() {
    let keys = keys(KeyType::U64, "wide", 3000, &mut Random(3));
    let rows = crate::support::trace::rows_of(|| Case::of(KeyType::U64).check(&keys));
    // The few buckets that overflow are parts of their own.
    assert!(
        rows.iter().any(|&(step, rows)| step == "Sample" && (3000..4000).contains(&rows)),
        "{rows:?}"
    );
}

/// Finds each length at which the planner changes its choice, by bisection, so that no list of thresholds
/// has to be kept up to date. Every length that is tried is checked, and so are both sides of each
/// threshold.
#[test]
fn both_sides_of_every_threshold() {
    type Probe<'a> = (usize, Vec<&'a str>);
    fn bisect<'a>(low: &Probe, high: &Probe, probe: &dyn Fn(usize) -> Probe<'a>) -> usize {
        if low.1 == high.1 || low.0 + 1 == high.0 {
            return usize::from(low.1 != high.1);
        }
        let middle = probe(low.0.midpoint(high.0));
        bisect(low, &middle, probe) + bisect(&middle, high, probe)
    }
    let mut thresholds = 0;
    for key_type in [KeyType::U16, KeyType::F32, KeyType::U64] {
        for (columns, flags) in
            [(vec![], 0), (vec![key_type.size()], 0), (vec![60], STABLE), (vec![], NO_WORKSPACE)]
        {
            for pattern in ["wide", "dense", "displaced"] {
                let case = Case { columns: columns.clone(), flags, ..Case::of(key_type) };
                let probe = |len| {
                    let keys = keys(key_type, pattern, len, &mut Random(1));
                    let steps = rows_of(|| case.check(&keys)).into_iter();
                    (len, steps.filter(|&(_, rows)| rows == len).map(|(step, _)| step).collect())
                };
                thresholds += bisect(&probe(2), &probe(22_000), &probe);
            }
        }
    }
    assert!(thresholds > 72, "{thresholds}");
}
