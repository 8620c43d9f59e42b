//! Any call on any keys agrees with a plain stable sort.

use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::generate::{any_case, any_keys, keys};
use crate::support::patterns::{self, Random};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

/// `APSORT_TEST_PERCENT` scales the number of cases, for slow tools and for long runs.
pub fn check_random(
    cases: u32,
    lengths: impl Strategy<Value = usize>,
    check: impl Fn(usize, &mut Random),
) {
    let percent: u32 =
        std::env::var("APSORT_TEST_PERCENT").map_or(100, |text| text.parse().expect("a number"));
    let config = ProptestConfig {
        cases: (cases * percent).div_ceil(100),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Default::default()
    };
    let outcome =
        TestRunner::new(config).run(&(any::<u64>().no_shrink(), lengths), |(seed, len)| {
            check(len, &mut Random(seed));
            Ok(())
        });
    outcome.unwrap();
}

fn check_random_calls(cases: u32, lengths: impl Strategy<Value = usize>) {
    check_random(cases, lengths, |len, random| {
        let case = any_case(len, 4 << 20, random);
        case.check(&any_keys(case.key_type, len, random));
    });
}

/// Vectors, blocks and batches end at these lengths. `trace.rs` finds the planner's thresholds.
fn round_powers_of_two(exponents: std::ops::RangeInclusive<u32>) -> impl Strategy<Value = usize> {
    (exponents, 0..3usize).prop_map(|(exponent, step)| (1 << exponent) + step - 1)
}

#[test]
fn short_arrays() {
    check_random_calls(20_000, 0..300usize);
}

#[test]
fn arrays_that_settle() {
    check_random_calls(2000, prop_oneof![300..20_000usize, round_powers_of_two(8..=14)]);
}

#[test]
fn arrays_that_are_distributed() {
    check_random_calls(250, prop_oneof![20_000..400_000usize, round_powers_of_two(15..=18)]);
}

#[test]
fn every_pattern_in_the_common_layouts() {
    let random = &mut Random(2);
    for pattern in patterns::all() {
        for key_type in [KeyType::U32, KeyType::U64] {
            for len in [3000, 150_000] {
                let keys = keys(key_type, pattern, len, random);
                Case::of(key_type).check(&keys);
                Case { columns: vec![4], flags: random.pick(&[0, STABLE]), ..Case::of(key_type) }
                    .check(&keys);
            }
        }
    }
}

#[test]
fn small_workspaces_reach_deep_distributions() {
    let random = &mut Random(3);
    for _ in 0..400 {
        let len = 200 + random.below(6000);
        let case = any_case(len, 1 << 18, random);
        let workspace = Some(random.below(64 * case.row_size() + 8000));
        let keys = any_keys(case.key_type, len, random);
        Case { workspace, flags: case.flags & !NO_WORKSPACE, ..case }.check(&keys);
    }
}

#[test]
fn every_short_input() {
    // Sixteen more keys lift the input past the sizes that insertion and one vector handle.
    let fillers: [&[u128]; 2] = [&[], &[9, 3, 8, 0, 5, 5, 2, 7, 1, 9, 4, 6, 0, 2, 8, 3]];
    let pairs = Case { columns: vec![4], ..Case::of(KeyType::U32) };
    let cases = [
        Case::of(KeyType::U32),
        Case { flags: STABLE, ..pairs.clone() },
        Case { flags: NO_WORKSPACE, ..pairs.clone() },
        Case { operation: Operation::Pass, ..pairs },
    ];
    for len in 0..=4u32 {
        let values = u128::from(len) + 2;
        for input in 0..values.pow(len) {
            let keys: Vec<u128> =
                (0..len).map(|place| input / values.pow(place) % values).collect();
            for (case, filler) in cases.iter().flat_map(|case| fillers.map(|filler| (case, filler)))
            {
                case.check(&[&keys, filler].concat());
            }
        }
    }
}

/// All 280,391 inputs of up to six keys below `len + 2`, through the paper's window loop.
#[test]
fn repeated_passes_sort_every_short_input() {
    let mut inputs = 0;
    for len in 1..=6u32 {
        for input in 0..(len + 2).pow(len) {
            let keys: Vec<u32> =
                (0..len).map(|place| input / (len + 2).pow(place) % (len + 2)).collect();
            let mut rows: Vec<(u32, usize)> = keys.iter().copied().zip(0..).collect();
            let (mut expected, mut sorted) = (rows.clone(), 0);
            while sorted < rows.len() {
                sorted += apsort::Table::by_field(&mut rows[sorted..], |row| &row.0)
                    .unwrap()
                    .pass()
                    .unwrap();
            }
            assert!(rows.is_sorted_by_key(|row| row.0), "{keys:?}");
            rows.sort_unstable();
            expected.sort_unstable();
            assert_eq!(rows, expected);
            inputs += 1;
        }
    }
    assert_eq!(inputs, 280_391);
}

/// A network that sorts all inputs of zeros and ones sorts everything.
#[test]
fn networks_sort_every_input_of_two_values() {
    for len in 0..=17 {
        for input in 0..1u32 << len {
            let mut narrow: Vec<u32> = (0..len).map(|place| input >> place & 1).collect();
            let mut wide: Vec<u64> = narrow.iter().map(|&bit| u64::from(bit) << 63).collect();
            apsort::sort(&mut narrow);
            apsort::sort(&mut wide);
            let zeros = len - input.count_ones() as usize;
            assert!((0..len).all(|place| (narrow[place] == 0) == (place < zeros)
                && (wide[place] == 0) == (place < zeros)));
        }
    }
}
