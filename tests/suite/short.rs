//! Short arrays, which are sorted in registers or by comparing each key with all others.

use crate::support::c_api::*;
use crate::support::case::Case;
use crate::support::generate::{edge_keys, keys};
use crate::support::patterns::Random;

/// Ties cross the vectors and blocks of the comparisons, and the highest key has no next one.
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

/// Some instruction sets compare these with their exponents raised, which the highest do not survive.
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
