//! What only the Rust interface decides. Its doc examples cover the ordinary calls.

use crate::support::patterns::Random;
use crate::support::pointer_generate::any_strings;
use apsort::{Error, F16, Options, Table, argsort, argsort_by_field};
use std::mem::MaybeUninit;

#[test]
fn every_key_type_has_its_own_order() {
    macro_rules! check {
        ($($key:ty),*) => {$(
            let mut keys = [<$key>::MAX, 1 as $key, <$key>::MIN, 2 as $key];
            apsort::sort(&mut keys);
            assert_eq!(keys, [<$key>::MIN, 1 as $key, 2 as $key, <$key>::MAX]);
        )*};
    }
    check!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64);

    let (one, minus_one, minus_nan) = (0x3C00, 0xBC00, 0xFE00);
    let mut halves = [minus_nan, one, minus_one].map(F16);
    apsort::sort(&mut halves);
    assert_eq!(halves.map(|half| half.0), [minus_one, one, minus_nan]);
}

#[test]
fn strings_sort_as_the_standard_library_sorts_them() {
    fn check<T: apsort::Sortable + Ord + Clone + std::fmt::Debug>(mut strings: Vec<T>) {
        let mut expected = strings.clone();
        expected.sort();
        apsort::sort(&mut strings);
        assert_eq!(strings, expected);
    }
    let random = &mut Random(1);
    for len in [0, 3, 30, 300, 3000, 70_000] {
        let bytes = any_strings(len, 70, random);
        let texts: Vec<String> =
            bytes.iter().map(|it| String::from_utf8_lossy(it).into()).collect();
        check(bytes.iter().map(Vec::as_slice).collect());
        check(texts.iter().map(String::as_str).collect());

        let mut expected: Vec<_> = texts.iter().cloned().zip(0..).collect();
        let (mut by_key, mut by_text) = (expected.clone(), expected.clone());
        expected.sort_by(|a, b| a.0.cmp(&b.0));
        apsort::sort_by_key(&mut by_key, |row| row.0.clone());
        apsort::sort_by_text(&mut by_text, |row| &row.0);
        assert!(by_key == expected && by_text == expected);
        check(bytes);
        check(texts);
    }
}

#[test]
fn bad_arguments_are_errors_and_change_nothing() {
    let mut keys = [3.0f32, 1.0, 2.0];
    assert_eq!(Table::new(&mut keys).column(&mut [0; 2]).err(), Some(Error::LengthMismatch));
    assert_eq!(Table::new(&mut keys).partial_sort(4, Options::new()), Err(Error::OutOfRange));
    assert_eq!(Table::new(&mut keys).select(3, Options::new()), Err(Error::OutOfRange));
    assert_eq!(Table::new(&mut keys).pass(), Err(Error::UnsupportedKey));
    assert_eq!(argsort(&keys, &mut [0u32; 4], Options::new()), Err(Error::LengthMismatch));
    assert_eq!(keys, [3.0, 1.0, 2.0]);
    assert!(Error::OutOfRange.to_string().contains("range"));
}

#[test]
fn an_accessor_must_name_one_field() {
    let mut rows = [[2u32, 0], [1, 5]];
    assert_eq!(Table::by_field(&mut rows, |_| &7u32).err(), Some(Error::NotAField));
    assert_eq!(
        Table::by_field(&mut rows, |row| &row[row[0] as usize % 2]).err(),
        Some(Error::NotAField)
    );
    assert_eq!(
        argsort_by_field(&[(); 2], |_| &7u8, &mut [0u32; 2], Options::new()),
        Err(Error::NotAField)
    );
}

#[test]
fn empty_tables_and_empty_values_are_fine() {
    apsort::sort::<u64>(&mut []);
    assert_eq!(Table::<u32>::new(&mut []).pass(), Ok(0));
    let mut keys = [2, 1];
    Table::new(&mut keys).column(&mut [(); 2]).unwrap().sort(Options::new());
    assert_eq!(keys, [1, 2]);
}

#[test]
fn a_workspace_replaces_the_heap() {
    let mut keys: Vec<u64> =
        (0..50_000u64).map(|key| key.wrapping_mul(0x9E37_79B9_7F4A_7C15)).collect();
    let mut table = Table::new(&mut keys);
    let mut workspace = vec![MaybeUninit::uninit(); table.workspace_size(&Options::new())];
    let ((), usage) =
        crate::memory::measure(0..0, || table.sort(Options::new().workspace(&mut workspace)));
    assert!(usage.peak == 0 && keys.is_sorted());
}

#[test]
fn the_environment_caps_the_instruction_set() {
    #[cfg(target_arch = "x86_64")]
    let available = [
        ("avx512", is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vl")),
        ("avx2", is_x86_feature_detected!("avx2")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let available = [("neon", cfg!(target_arch = "aarch64"))];
    let names = || {
        available
            .iter()
            .filter(|(_, is_there)| *is_there)
            .map(|&(name, _)| name)
            .chain(["scalar"])
            .chain(cfg!(feature = "trace").then_some("emulated"))
    };
    let requested = std::env::var("APSORT_ISA").unwrap_or_default();
    assert_eq!(Some(apsort::isa()), names().find(|&name| name == requested).or(names().next()));
}
