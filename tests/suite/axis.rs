//! Interleaved segments, in each of the ways that they are made contiguous.

use crate::support::c_api::*;
use crate::support::patterns::Random;
use crate::support::table_case::{Call, Elements, Segments, TableCase};

/// An array of shape (a, n, m) with columns of these sizes. The first byte of each is a key.
pub fn along_axis([a, n, m]: [usize; 3], sizes: &[usize]) -> TableCase {
    let random = &mut Random(n as u64);
    let noise = |&size| Elements {
        size,
        bytes: (0..size * a * n * m).map(|_| random.bits() as u8).collect(),
    };
    let keys = (0..sizes.len()).map(|column| Key { column, ..Key::of(KeyType::U8) });
    let table = TableCase::with(sizes.iter().map(noise).collect(), keys.collect());
    TableCase { segments: Segments::Equal(a * m), interleave: m, ..table }
}

fn check_each_call(case: &TableCase, n: usize) {
    let k = n / 3;
    for call in [
        Call::Sort,
        Call::PartialSort(k),
        Call::Select(k),
        Call::Argsort,
        Call::PartialArgsort(k),
        Call::Argselect(k),
    ] {
        TableCase { call, flags: case.flags | STABLE, ..case.clone() }.check();
    }
}

#[test]
fn tiles_of_every_shape_and_element_size() {
    for size in [1, 2, 3, 4, 8, 24] {
        for shape @ [_, n, _] in [[1, 1, 5], [40, 3, 2], [2, 3, 301], [1, 8, 8], [3, 21, 19]] {
            check_each_call(&along_axis(shape, &[size]), n);
        }
    }
}

/// A prime length is no multiple of the transposition's band size, so some rows are left over.
#[test]
fn segments_that_exceed_the_workspace() {
    for shape @ [_, n, _] in [[2, 1009, 3], [1, 1024, 2], [1, 211, 70]] {
        let case = along_axis(shape, &[4, 9]);
        check_each_call(&TableCase { flags: NO_WORKSPACE, ..case.clone() }, n);
        check_each_call(&TableCase { workspace: Some(9000), ..case }, n);
    }
    check_each_call(&TableCase { flags: NO_WORKSPACE, ..along_axis([2, 5, 7], &[5000]) }, 5);
}

#[test]
fn more_columns_than_a_strided_view_has() {
    let mut case = along_axis([2, 150, 3], &[1; 40]);
    case.columns.0[..39].iter_mut().for_each(|column| column.bytes.fill(0));
    check_each_call(&TableCase { flags: NO_WORKSPACE, ..case }, 150);
}

#[test]
fn threads_share_tiles_and_long_segments() {
    for shape in [[3, 50, 1000], [1, 140_001, 2]] {
        for call in [Call::Sort, Call::Argsort] {
            let cancel_at = Some(usize::MAX);
            TableCase { call, threads: 2, cancel_at, ..along_axis(shape, &[8]) }.check();
        }
    }
}

#[test]
fn the_rust_interface_works_along_an_axis() {
    use apsort::{Error, Options, Table};
    let mut words = ["pear", "b", "fig", "c", "kiwi", "a"].map(String::from);
    let (mut indices, mut least) = ([0u32; 6], [0usize; 2]);
    let mut columns = Table::new(&mut words).interleave(2, 2).unwrap();
    columns.argselect(1, &mut indices, Options::new()).unwrap();
    assert_eq!(indices, [1, 2, 2, 0, 0, 1]);
    columns.partial_argsort(1, &mut least, Options::new()).unwrap();
    assert_eq!(least, [1, 2]);
    assert_eq!(columns.argselect(3, &mut indices, Options::new()), Err(Error::OutOfRange));
    columns.sort(Options::new().descending());
    assert_eq!(words, ["pear", "c", "kiwi", "b", "fig", "a"]);
    for (count, interleave) in [(2, 0), (3, 2), (4, 2)] {
        assert_eq!(
            Table::new(&mut words).interleave(count, interleave).err(),
            Some(Error::OutOfRange)
        );
    }
}
