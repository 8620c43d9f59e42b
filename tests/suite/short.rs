//! Short arrays, which are sorted in registers or by comparing each key with all others.

use crate::support::c_api::*;
use crate::support::case::Case;
use crate::support::generate::{any_order, edge_keys, keys};
use crate::support::patterns::{self, Random};

/// In the enumeration sort, equal keys lie in different vectors and blocks, and adding one to the highest
/// key wraps.
#[test]
fn tied_and_extreme_keys_keep_their_order_at_every_length() {
    let random = &mut Random(41);
    for key_type in KeyType::ALL {
        let edges = edge_keys(key_type);
        for len in 1..=130 {
            let tied = (0..len).map(|_| random.pick(&edges)).collect();
            for keys in [tied, keys(key_type, "wide", len, random)] {
                let padding = (random.below(2), random.pick(&[3, 4, 8, 56, 200]));
                let columns = vec![random.pick(&[1, 8, 100]); random.below(3)];
                for flags in [STABLE, STABLE | DESCENDING, 0] {
                    let columns = columns.clone();
                    Case { padding, columns, flags, ..Case::of(key_type) }.check(&keys);
                }
            }
        }
    }
}

/// Some instruction sets compare doubles with their exponents raised by one, which fails for the highest
/// exponents.
#[test]
fn doubles_at_both_ends_of_the_exponents() {
    let random = &mut Random(42);
    let (unit, infinity) = (f64::MIN_POSITIVE.to_bits(), f64::INFINITY.to_bits());
    for top in [unit, infinity - unit - 1, infinity - unit, infinity - 1, infinity, infinity + 1] {
        let magnitudes = [0, 1, unit - 1, unit, top];
        for len in [9, 16, 33, 64, 100] {
            let keys: Vec<u128> =
                (0..len).map(|_| (random.pick(&magnitudes) | random.bits() << 63).into()).collect();
            for flags in [0, DESCENDING] {
                Case { flags, ..Case::of(KeyType::F64) }.check(&keys);
            }
        }
    }
}

fn layouts(key_type: KeyType) -> [Case; 5] {
    let (bare, size) = (Case::of(key_type), key_type.size());
    [
        Case { columns: vec![size], ..bare.clone() },
        Case { padding: (0, size), ..bare.clone() },
        Case { padding: (size, 0), ..bare.clone() },
        Case { padding: (1, 22), ..bare.clone() },
        bare,
    ]
}

const VECTOR_TYPES: [KeyType; 4] = [KeyType::U32, KeyType::F32, KeyType::I64, KeyType::F64];

/// Pairs have code of their own for each length, and their last group overlaps the one before.
#[test]
fn pairs_and_records_at_every_length() {
    let random = &mut Random(43);
    for key_type in VECTOR_TYPES {
        let edges = edge_keys(key_type);
        for (len, case) in (2..=66).flat_map(|len| layouts(key_type).map(|case| (len, case))) {
            let tied = (0..len).map(|_| random.pick(&edges)).collect();
            for keys in
                [tied, keys(key_type, "wide", len, random), keys(key_type, "sorted", len, random)]
            {
                for flags in [0, STABLE | DESCENDING] {
                    Case { flags, ..case.clone() }.check(&keys);
                }
            }
        }
    }
}

/// The last run and the last block of a bitonic sort can have any length, and the padding's value can
/// also be a real key.
#[test]
fn lengths_round_every_block_of_a_bitonic_sort() {
    let random = &mut Random(44);
    for key_type in VECTOR_TYPES {
        let edges = edge_keys(key_type);
        for len in (64..2400).step_by(32).flat_map(|len| [len - 1, len, len + 1]) {
            let pattern =
                random.pick(&["wide", "normal", "clusters", "every_scale", "distinct2", "heavy"]);
            let mut keys = keys(key_type, pattern, len, random);
            (0..random.below(3) * 4).for_each(|_| keys[random.below(len)] = random.pick(&edges));
            let flags = random.pick(&[0, DESCENDING, NO_WORKSPACE, STABLE]);
            let case = layouts(key_type)[random.below(8).min(4)].clone();
            Case { flags, ..case }.check(&keys);
        }
    }
}

/// Rows that are out of place lie alone, side by side or in each other's places, and tie with those
/// that they have to pass.
#[test]
fn a_few_rows_out_of_place() {
    let random = &mut Random(45);
    for _ in 0..3000 {
        let (len, values) = (9 + random.below(504), random.pick(&[3, 40, 1 << 20]));
        let mut keys: Vec<u128> = (0..len).map(|_| random.below(values) as u128).collect();
        patterns::arrange(
            random.pick(&["sorted", "sorted", "prepended", "rotated", "reversed", "organ_pipe"]),
            &mut keys,
            random,
        );
        for _ in 0..random.below(4) {
            let first = random.below(len);
            keys[first..len.min(first + 1 + random.below(4))]
                .fill_with(|| random.below(values) as u128);
        }
        (0..random.below(3)).for_each(|_| keys.swap(random.below(len), random.below(len)));
        let case = layouts(KeyType::U64)[random.below(5)].clone();
        Case { flags: random.pick(&[0, STABLE]), ..case }.check(&keys);
    }
}

/// The presortedness check compares bits. That puts NaNs at both ends, and tells apart floats that a
/// stable sort must treat as equal.
#[test]
fn floats_in_the_order_of_their_bits() {
    let random = &mut Random(46);
    for _ in 0..4000 {
        let key_type = random.pick(&[KeyType::F32, KeyType::F64, KeyType::F16]);
        let (sign, edges) = (1 << (key_type.bits() - 1), edge_keys(key_type));
        let len = 9 + random.pick(&[10, 70, 700]) * random.below(100) / 100;
        let mut keys = keys(key_type, "wide", len, random);
        (0..random.pick(&[0, 2, len])).for_each(|_| keys[random.below(len)] = random.pick(&edges));
        keys.sort_by_key(|&key| if key & sign == 0 { key + sign } else { 2 * sign - 1 - key });
        keys.rotate_left(random.pick(&[0, 0, 1, len - 1]));
        if random.below(2) == 0 {
            keys.reverse();
        }
        let flags = any_order(random) | random.pick(&[0, STABLE]);
        Case { flags, ..layouts(key_type)[random.below(5)].clone() }.check(&keys);
    }
}

/// A network's last vector is written apart from the others, and may hold any number of keys.
#[test]
fn bare_keys_at_every_length() {
    let random = &mut Random(47);
    for key_type in VECTOR_TYPES {
        for len in 2..=520 {
            let keys = keys(key_type, random.pick(&["wide", "dense", "timestamps"]), len, random);
            Case { flags: random.pick(&[0, DESCENDING]), ..Case::of(key_type) }.check(&keys);
        }
    }
}
