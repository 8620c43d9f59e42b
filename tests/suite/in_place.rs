//! Sorts without a workspace, which store counters in halves of the keys. In these inputs a count, a
//! ticket (a row's position among equal keys) or a key only just fits its half.

use crate::support::c_api::*;
use crate::support::case::Case;
use crate::support::generate::edge_keys;
use crate::support::patterns::Random;

/// Keys from `base` to `base + span`, both of which occur. With `heavy`, nearly all are the lowest.
fn keys_spanning(
    len: usize,
    base: u128,
    span: u128,
    heavy: bool,
    random: &mut Random,
) -> Vec<u128> {
    let mut offset =
        |row| if heavy && row % 9 != 0 { 0 } else { u128::from(random.bits()) % (span + 1) };
    let mut keys: Vec<u128> = (0..len).map(|row| base.wrapping_add(offset(row))).collect();
    (keys[len / 3], keys[len / 2]) = (base, base.wrapping_add(span));
    keys
}

fn layouts(key_type: KeyType) -> [Case; 4] {
    let bare = Case::of(key_type);
    [
        Case { padding: (3, 5), ..bare.clone() },
        Case { columns: vec![key_type.size()], ..bare.clone() },
        Case { columns: vec![1, 130], ..bare.clone() },
        bare,
    ]
}

#[test]
fn spans_of_about_one_and_two_windows() {
    let random = &mut Random(51);
    for key_type in KeyType::ALL {
        for len in [254, 255, 256, 257, 600, 4097] {
            for span in [len - 2, len - 1, len, 2 * len - 2, 2 * len - 1, 2 * len] {
                let (base, heavy) = (random.pick(&edge_keys(key_type)), random.below(4) == 0);
                let base = base.wrapping_sub(random.pick(&[0, span / 2, span]) as u128);
                let keys = keys_spanning(len, base, span as u128, heavy, random);
                for case in layouts(key_type) {
                    let flags =
                        NO_WORKSPACE | random.pick(&[0, 0, STABLE]) | random.pick(&[0, DESCENDING]);
                    Case { flags, ..case }.check(&keys);
                }
            }
        }
    }
}

#[test]
fn the_longest_passes() {
    let random = &mut Random(52);
    for len in [32_767, 32_768, 32_769, 65_535, 65_536] {
        for span in [40, len - 1, len, 65_535, 65_536] {
            let keys = keys_spanning(len, 1 << 31, span as u128, span == 40, random);
            Case { flags: NO_WORKSPACE, ..Case::of(KeyType::U32) }.check(&keys);
            Case { flags: NO_WORKSPACE | STABLE, columns: vec![4], ..Case::of(KeyType::I32) }
                .check(&keys);
        }
    }
}

/// In the radix variant of the in-place sort, a ticket has to fit beside the key's low bits.
#[test]
fn keys_that_just_fit_their_half() {
    let random = &mut Random(53);
    for key_type in [KeyType::U16, KeyType::U32, KeyType::F32, KeyType::I64, KeyType::U128] {
        let half = 1u128 << (key_type.bits() / 2);
        for len in [200, 255, 511, 512, 513] {
            for span in [half / 2 - 1, half / 2, half - 1, half] {
                let keys = keys_spanning(len, 7, span, false, random);
                for case in layouts(key_type) {
                    Case { flags: NO_WORKSPACE | random.pick(&[0, STABLE]), ..case }.check(&keys);
                }
            }
        }
    }
}
