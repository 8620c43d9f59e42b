//! Arrays of billions of elements. `make test-huge` runs these; they need 10 GiB of memory.

#![cfg(target_pointer_width = "64")]

use crate::memory::measure;
use crate::support::patterns::{Random, mix};
use apsort::{Options, Table};
use std::time::Instant;

/// A hash of the values that does not depend on their order.
fn fingerprint<T: Copy>(values: &[T], bits: impl Fn(T) -> u64) -> u64 {
    values.iter().map(|&value| mix(bits(value))).fold(0, u64::wrapping_add)
}

/// All but one key in 64 are the same, which makes more than 2³² of those.
fn mostly_sevens() -> impl Iterator<Item = u8> {
    (0..(1u64 << 32) + (1 << 27)).map(|index| if index % 64 == 1 { mix(index) as u8 } else { 7 })
}

#[test]
#[ignore = "needs 5 GiB"]
fn one_bare_key_repeated_more_than_2_pow_32_times() {
    let mut keys: Vec<u8> = mostly_sevens().collect();
    let before = fingerprint(&keys, u64::from);
    apsort::sort(&mut keys);
    assert!(keys.is_sorted() && fingerprint(&keys, u64::from) == before);
    assert!(keys.iter().filter(|&&key| key == 7).count() > 1 << 32);
}

#[test]
#[ignore = "needs 9 GiB"]
fn more_than_2_pow_32_records_stably_on_two_threads() {
    let mut rows: Vec<[u8; 2]> =
        mostly_sevens().zip(0u64..).map(|(key, row)| [key, (row >> 25) as u8]).collect();
    let bits = |row| u16::from_le_bytes(row).into();
    let before = fingerprint(&rows, bits);
    Table::by_field(&mut rows, |row| &row[0]).unwrap().sort(Options::new().stable().threads(2));
    assert!(rows.is_sorted() && fingerprint(&rows, bits) == before);
}

#[test]
#[ignore = "needs 9 GiB"]
fn more_than_2_pow_31_keys_without_a_workspace() {
    let mut keys: Vec<u32> =
        (0..(1u64 << 31) + 1000).map(|index| (mix(index) >> 33) as u32).collect();
    let before = fingerprint(&keys, u64::from);
    Table::new(&mut keys).sort(Options::new().no_workspace());
    assert!(keys.is_sorted() && fingerprint(&keys, u64::from) == before);
}

#[test]
#[ignore = "needs 4 GiB"]
fn extra_memory_does_not_grow_with_the_array() {
    let peaks = [10_000_000, 100_000_000, 1_000_000_000].map(|len| {
        let mut random = Random(1);
        let mut keys: Vec<u32> = (0..len).map(|_| random.bits() as u32).collect();
        let (before, start) = (fingerprint(&keys, u64::from), Instant::now());
        let peak = measure(0..0, || apsort::sort(&mut keys)).1.peak;
        println!(
            "{len} keys: {peak} bytes, {:.2} ns a key",
            start.elapsed().as_nanos() as f64 / len as f64
        );
        assert!(keys.is_sorted() && fingerprint(&keys, u64::from) == before);
        peak
    });
    assert!(peaks[0] <= 1 << 20 && peaks == [peaks[0]; 3]);
}
