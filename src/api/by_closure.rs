//! Sorting by what a closure returns.

use super::key::Sortable;
use super::options::Options;
use super::permutations::argsort;
use super::table::Table;
use std::vec::Vec;

/// Sorts stably by the key that a closure returns: a number, a byte array or a string. The closure is
/// called once for each row, before any moves, and the keys are kept in a vector meanwhile.
///
/// ```
/// let mut points = [(3.0, 4.0), (1.0, 1.0), (0.0, 2.0)];
/// apsort::sort_by_key(&mut points, |&(x, y)| f64::hypot(x, y));
/// assert_eq!(points, [(1.0, 1.0), (0.0, 2.0), (3.0, 4.0)]);
///
/// let mut numbers = [9, 10, 100];
/// apsort::sort_by_key(&mut numbers, |number| number.to_string());
/// assert_eq!(numbers, [10, 100, 9]);
/// ```
///
/// As with [`slice::sort_by_key`], the key cannot borrow from its row. Use [`sort_by_text`] for strings
/// that do.
pub fn sort_by_key<T, K: Sortable>(rows: &mut [T], key: impl FnMut(&T) -> K) {
    let mut keys: Vec<K> = rows.iter().map(key).collect();
    Table::new(&mut keys).column(rows).expect("each row has a key").sort(Options::new().stable());
}

/// Sorts stably by a string that a closure borrows from each row. It allocates three machine words for
/// each row.
///
/// ```
/// let mut files = [(2, String::from("b.txt")), (7, String::from("a.txt"))];
/// apsort::sort_by_text(&mut files, |(_, name)| name);
/// assert_eq!(files[0].0, 7);
/// ```
pub fn sort_by_text<T, S: AsRef<[u8]> + ?Sized>(rows: &mut [T], mut text: impl FnMut(&T) -> &S) {
    // A string may lie inside its row, so no row moves until the whole order is known.
    let (texts, mut order): (Vec<&[u8]>, _) =
        (rows.iter().map(|row| text(row).as_ref()).collect(), std::vec![0usize; rows.len()]);
    argsort(&texts, &mut order, Options::new().stable()).expect("each row has an index");
    drop(texts);
    let mut places = std::vec![0; rows.len()];
    order.into_iter().enumerate().for_each(|(place, row)| places[row] = place);
    Table::new(&mut places).column(rows).expect("each row has a place").sort(Options::new());
}
