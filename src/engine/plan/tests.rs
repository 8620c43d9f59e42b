//! Tests of the planner's rules. Each gives some facts, and the steps that are expected for them.

use super::step::{KeyStep, MergeStep, NumberStep, RowStep, Step, TableStep};
use super::{Facts, KeyShape, Known, for_keys, for_rows, for_table};
use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::engine::inspect::{GOLDEN, Presortedness, Sample};
use crate::engine::names::Name::{self, *};
use crate::key::Extent;
use crate::simd::{Isa, NormKeys, SimdWord};

const WIDEST: Isa = Isa::EMULATED;
const MILLION: usize = 1_000_000;

/// Facts for unsorted bare keys whose sample is known. The sample consists of `key(0)` to `key(31)`.
fn keys<W: SimdWord>(len: usize, key: impl Fn(u64) -> u64) -> Facts<W> {
    let norm_keys: [W; 32] = core::array::from_fn(|index| W::truncate(key(index as u64).into()));
    let sample = Sample::of(NormKeys::from_words(WIDEST, &norm_keys));
    Facts {
        context: Context::of_norm_keys(WIDEST),
        len,
        row_size: size_of::<W>(),
        bytes_to_permute: 0,
        pairs_per_vector: None,
        free: 1 << 20,
        wanted: 0..len,
        wants_scattered: false,
        at_once: true,
        budget: Budget::FULL,
        threads: 1,
        known: Known {
            presortedness: Some(Presortedness {
                rises: 3,
                falls: 4,
                has_runs: false,
                has_ties: false,
            }),
            ..Known::nothing()
        },
        range: None,
        is_clustered: Some(false),
        varying: None,
        sample: Some(sample),
    }
}

/// Facts for `len` bare keys whose range is about `len`.
fn dense<W: SimdWord>(len: usize) -> Facts<W> {
    keys(len, |index| index * len as u64 / 32 + index % 3)
}

/// Facts for `len` bare keys that are spread evenly over the whole word.
fn wide<W: SimdWord>(len: usize) -> Facts<W> {
    keys(len, |index| (index << (W::BITS - 5)) + (index.wrapping_mul(GOLDEN) >> (71 - W::BITS)))
}

fn rows<W: SimdWord>(facts: Facts<W>, row_size: usize) -> Facts<W> {
    Facts { row_size, bytes_to_permute: facts.len * row_size, ..facts }
}

/// Facts for a million keys with the given result of the presortedness check.
fn presorted<W: SimdWord>(rises: u8, falls: u8, has_runs: bool) -> Facts<W> {
    let facts = wide(MILLION);
    Facts {
        known: Known {
            presortedness: Some(Presortedness { rises, falls, has_runs, has_ties: false }),
            ..facts.known
        },
        ..facts
    }
}

fn stable<W: SimdWord>(facts: Facts<W>) -> Facts<W> {
    Facts { context: Context { stable: true, ..facts.context }, ..facts }
}

/// Asserts that `steps` are planned in order if each declines. A step that finds the exact range or the
/// varying bits takes them from the sample instead.
#[track_caller]
fn expect<W: SimdWord, S: Step>(plan: fn(&Facts<W>) -> S, mut facts: Facts<W>, steps: &[Name]) {
    for &expected in steps {
        assert_eq!(plan(&facts).name(), expected);
        match expected {
            Range => facts.range = facts.sample.as_ref().map(Sample::extent),
            VaryingBits => {
                facts.varying = facts.sample.as_ref().map(|it| it.as_norm_keys().varying_bits())
            }
            _ => facts.known.declined = facts.known.declined.with(expected),
        }
    }
}

#[test]
fn facts_are_found_before_they_are_used() {
    expect(
        for_keys::<u32>,
        Facts { known: Known::nothing(), ..wide(MILLION) },
        &[CheckPresortedness],
    );
    expect(for_keys::<u32>, Facts { sample: None, ..wide(MILLION) }, &[Name::Sample]);
    expect(for_keys::<u32>, Facts { sample: None, ..wide(400) }, &[Quicksort]);
}

#[test]
fn presorted_rows() {
    expect(for_keys::<u32>, presorted(7, 0, false), &[Verify, Runs, DropMerge, Partition]);
    expect(for_keys::<u32>, presorted(0, 7, false), &[Reverse, Runs, Partition]);
    expect(for_keys::<u32>, presorted(4, 3, true), &[Runs, Partition]);
    expect(for_rows::<u32>, stable(rows(presorted(6, 1, false), 12)), &[Runs, Distribute]);
    expect(for_keys::<u32>, Facts { at_once: false, ..presorted(6, 1, true) }, &[Partition]);
}

#[test]
fn ties_and_runs() {
    expect(for_keys::<u32>, presorted(2, 0, false), &[Verify, Runs, Partition]);
    let short = |rises| Facts { len: 1500, wanted: 0..1500, ..presorted(rises, 0, false) };
    expect(for_keys::<u32>, short(1), &[Verify, Bitonic]);
    expect(for_keys::<u32>, short(2), &[Verify, Runs, Bitonic]);
    for (has_ties, most) in [(false, 8), (true, 2)] {
        let mut facts = rows(presorted::<u32>(4, 3, true), 12);
        facts.known.presortedness = facts
            .known
            .presortedness
            .map(|presortedness| Presortedness { has_ties, ..presortedness });
        assert!(
            matches!(for_rows(&facts), RowStep::Number(NumberStep::Merge(MergeStep::Runs(runs))) if runs == most)
        );
    }
}

#[test]
fn bare_keys() {
    expect(for_keys::<u32>, dense(10_000), &[Range, ByteCounting, Counting, Buckets]);
    expect(for_keys::<u64>, wide(10_000), &[Range, Buckets, Partition]);
    expect(for_keys::<u64>, wide(2000), &[Range, Bitonic, Quicksort]);
    expect(
        for_keys::<u64>,
        keys(2000, |index| index / 4 * 0x0FED_CBA9_8765_4321 + index),
        &[Range, Quicksort],
    );
    expect(
        for_keys::<u64>,
        keys(MILLION, |index| ((index % 8) << 40) | (index * 999)),
        &[OffsetCodes],
    );
    expect(
        for_keys::<u32>,
        keys(MILLION, |index| ((index % 8) << 28) | (index * 999)),
        &[OffsetCodes],
    );
    expect(for_keys::<u64>, wide(10 * MILLION), &[Distribute, Partition]);
    expect(for_keys::<u64>, keys(MILLION, |index| index << 20), &[OffsetCodes, Partition]);
    expect(
        for_keys::<u32>,
        keys(MILLION, |index| index % 4 * 1_000_003),
        &[EqualityCounting, Hashing, Partition],
    );
    expect(for_keys::<u64>, keys(MILLION, |index| index.saturating_sub(28) << 50), &[HeavyKey]);
    expect(for_keys::<u32>, wide(1500), &[Bitonic, Quicksort]);
    expect(for_keys::<u16>, wide(1000), &[Bitonic]);
    expect(for_keys::<u32>, Facts { wanted: 5..6, ..dense(MILLION) }, &[Quickselect]);
    let narrow = Facts { context: Context::of_norm_keys(Isa::Scalar), ..wide(MILLION) };
    expect(for_keys::<u32>, narrow, &[Distribute]);
}

#[test]
fn rows_with_satellite_data() {
    expect(for_rows::<u64>, rows(wide(100), 24), &[Range, PackedPrefixes]);
    expect(
        for_rows::<u64>,
        rows(keys(4000, |index| index.saturating_sub(20) << 50), 24),
        &[Partition],
    );
    expect(
        for_rows::<u64>,
        rows(dense(4000), 24),
        &[Range, RowCounting, PackedPrefixes, Distribute],
    );
    expect(for_rows::<u64>, rows(wide(4000), 24), &[Range, PackedPrefixes]);
    expect(for_rows::<u64>, rows(wide(MILLION), 24), &[Distribute]);
    expect(for_rows::<u64>, rows(dense(30_000), 24), &[Range, RowCounting]);
    expect(for_rows::<u64>, rows(wide(30_000), 24), &[Distribute]);
    let clusters = |bits: u32| keys(4000, move |index| ((index / 8) << (bits - 2)) + index * 3);
    expect(
        for_rows::<u64>,
        rows(clusters(26), 16),
        &[Range, VaryingBits, BitsCounting, PackedBits, TwoDigits, WidePackedPrefixes],
    );
    expect(
        for_rows::<u64>,
        rows(clusters(50), 16),
        &[Range, VaryingBits, BitsCounting, PackedBits, WidePackedPrefixes],
    );
    expect(for_rows::<u64>, rows(keys(MILLION, |index| index % 2), 24), &[Partition]);
    expect(for_rows::<u64>, stable(rows(keys(MILLION, |index| index % 2), 24)), &[Distribute]);
}

#[test]
fn after_misleading_samples_only_the_range_counts() {
    let distrusted = |facts| Facts { budget: Budget::FULL.distrusting(), ..facts };
    expect(for_keys::<u64>, distrusted(wide(MILLION)), &[Range, Distribute, Partition, Partition]);
    expect(for_rows::<u64>, distrusted(rows(wide(MILLION), 24)), &[Range, Distribute, Partition]);
    let facts =
        Facts { range: Some(Extent { min: 10, max: 20 }), free: 0, ..distrusted(wide(MILLION)) };
    assert!(matches!(
        for_keys(&facts),
        KeyStep::Partition(crate::engine::steps::divide::Pivot::UpTo(15))
    ));
}

#[test]
fn without_enough_memory() {
    fn starved<W: SimdWord>(free: usize, facts: Facts<W>) -> Facts<W> {
        Facts { free, ..facts }
    }
    for free in [0, 4096] {
        expect(for_keys::<u32>, starved(free, dense(20_000)), &[Range, Pass, Partition]);
        expect(for_keys::<u32>, starved(free, dense(MILLION)), &[Partition]);
        expect(for_keys::<u32>, starved(free, wide(4000)), &[Quicksort]);
        expect(for_keys::<u64>, starved(free, dense(MILLION)), &[OffsetCodes]);
        expect(for_rows::<u32>, starved(free, rows(dense(4000), 8)), &[Range, Pass]);
        let pairs = Facts { pairs_per_vector: Some(4), ..rows(dense(4000), 8) };
        expect(for_rows::<u32>, starved(free, pairs), &[Quicksort]);
        expect(for_rows::<u64>, starved(free, rows(wide(1000), 500)), &[Partition]);
        expect(
            for_rows::<u32>,
            starved(free, stable(rows(dense(60_000), 8))),
            &[Range, Pass, StablePartition, MergeSort],
        );
    }
}

#[test]
fn tables() {
    const NUMBER: KeyShape =
        KeyShape { number_size: Some(8), has_one_column: false, ..KeyShape::ELSEWHERE };
    const TEXT: KeyShape = KeyShape { is_long: true, has_one_column: false, ..KeyShape::ELSEWHERE };
    const COMPARED: KeyShape = KeyShape { is_compared: true, ..KeyShape::ELSEWHERE };
    let by_comparator: fn(&Facts<u64>) -> TableStep = |facts| for_table(facts, COMPARED);
    let by_number: fn(&Facts<u64>) -> TableStep = |facts| for_table(facts, NUMBER);
    let by_text: fn(&Facts<u64>) -> TableStep = |facts| for_table(facts, TEXT);
    let pairs = |facts| rows(facts, 16);
    expect(by_number, pairs(wide(4000)), &[SkipShared, NumberThenTies]);
    expect(
        by_number,
        pairs(keys(4000, |index| index % 5)),
        &[SkipShared, PackedChunks, NumberThenTies],
    );
    expect(by_number, pairs(wide(MILLION)), &[SkipShared, Distribute, NumberThenTies]);
    expect(
        by_number,
        pairs(presorted(7, 0, false)),
        &[Verify, Runs, DropMerge, SkipShared, NumberThenTies],
    );
    expect(
        by_number,
        Facts { wanted: 0..10, ..pairs(wide(MILLION)) },
        &[TopK, SkipShared, NumberThenTies],
    );
    expect(by_text, pairs(wide(4000)), &[PackedChunks]);
    expect(by_text, Facts { wanted: 2000..2001, ..stable(pairs(wide(4000))) }, &[PackedChunks]);
    expect(by_text, pairs(wide(MILLION)), &[SkipShared, Distribute, Partition, MergeSort]);
    expect(by_text, Facts { free: 0, ..stable(pairs(wide(4000))) }, &[SkipShared, MergeSort]);
    expect(by_comparator, pairs(wide(4000)), &[PackedChunks]);
    expect(by_comparator, pairs(wide(MILLION)), &[Partition, MergeSort]);
    expect(by_comparator, stable(pairs(presorted(0, 7, false))), &[Reverse, Runs, MergeSort]);
}

#[test]
fn without_vectors_more_of_the_first_keys_are_found_by_a_scan() {
    const BARE: KeyShape =
        KeyShape { number_size: Some(8), is_last_number: true, ..KeyShape::ELSEWHERE };
    for (isa, step) in [(WIDEST, LastNumber), (Isa::Scalar, TopK)] {
        let facts = Facts { context: Context::of_norm_keys(isa), wanted: 0..100, ..wide(50_000) };
        expect(|facts| for_table(facts, BARE), facts, &[step]);
    }
}

/// AVX2 has eight lanes of 32 bits, and four of 64.
#[test]
#[cfg(x86_vectors)]
fn with_the_lanes_of_avx2() {
    let Some(isa) = Isa::all().find(|&isa| u32::lanes(isa) == 8) else { return };
    fn on<W: SimdWord>(isa: Isa, facts: Facts<W>) -> Facts<W> {
        Facts { context: Context { isa, ..facts.context }, ..facts }
    }
    expect(for_keys::<u32>, on(isa, wide(1500)), &[Bitonic, Quicksort]);
    expect(for_keys::<u32>, on(isa, wide(10_000)), &[Range, Buckets, Partition]);
    expect(for_keys::<u32>, on(isa, dense(500_000)), &[Range, ByteCounting, Counting]);
    expect(for_keys::<u32>, dense(500_000), &[Partition]);
    expect(for_keys::<u64>, on(isa, wide(2 * MILLION)), &[Distribute]);
    expect(for_keys::<u64>, wide(2 * MILLION), &[Partition]);
    let pairs =
        |per_vector| Facts { pairs_per_vector: Some(per_vector), ..rows(wide::<u32>(4000), 8) };
    expect(for_rows, on(isa, pairs(4)), &[Range, PackedPrefixes]);
    expect(for_rows, pairs(8), &[PairWords]);
}

#[test]
fn presorted_keys_are_not_merged_where_counting_or_selecting_costs_less() {
    let runs = presorted::<u32>(4, 3, true).known;
    expect(
        for_keys::<u8>,
        Facts { known: runs, ..keys(MILLION, |index| index * 8) },
        &[Range, Counting],
    );
    expect(for_keys::<u64>, Facts { sample: None, ..presorted(4, 3, true) }, &[Name::Sample]);
    for (facts, most) in [(wide::<u64>(MILLION), 8), (dense(MILLION), 2)] {
        let step = for_keys(&Facts { known: runs, ..facts });
        assert!(
            matches!(step, KeyStep::Number(NumberStep::Merge(MergeStep::Runs(runs))) if runs == most)
        );
    }
    expect(
        for_keys::<u64>,
        Facts { wanted: 500..501, ..presorted(7, 0, false) },
        &[Verify, Quickselect],
    );
}

#[test]
fn threads() {
    expect(for_keys::<u32>, Facts { threads: 2, ..wide(MILLION) }, &[SharedPartitions, Distribute]);
    expect(for_keys::<u32>, Facts { threads: 8, ..wide(MILLION) }, &[Distribute]);
    expect(
        for_keys::<u32>,
        Facts { threads: 8, ..keys(MILLION, |index| index * 9) },
        &[Range, SharedCounting],
    );
    expect(for_keys::<u64>, Facts { threads: 8, ..presorted(7, 0, false) }, &[Verify, Distribute]);
}
