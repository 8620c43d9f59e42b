//! The safe Rust interface.

mod by_closure;
mod error;
mod interleaved;
mod key;
mod options;
mod permutations;
mod reading;
mod table;

pub use by_closure::{sort_by_key, sort_by_text};
pub use error::Error;
pub use interleaved::Interleaved;
pub use key::{BF16, F16, Index, Key, Sortable};
pub use options::{KeyOrder, Options};
pub use permutations::{argselect, argsort, argsort_by_field, partial_argsort};
pub use table::Table;

/// Sorts keys in ascending order.
///
/// ```
/// let mut keys = [3, -1, 2];
/// apsort::sort(&mut keys);
/// assert_eq!(keys, [-1, 2, 3]);
/// ```
///
/// Strings sort by their bytes, whether borrowed or owned:
///
/// ```
/// let mut words = ["pear", "fig", "Plum"];
/// apsort::sort(&mut words);
/// assert_eq!(words, ["Plum", "fig", "pear"]);
///
/// let mut names = ["Oslo", "Bern"].map(String::from);
/// apsort::sort(&mut names);
/// assert_eq!(names, ["Bern", "Oslo"]);
///
/// let mut slices: [&[u8]; 3] = [b"a\0", b"a", b""];
/// apsort::sort(&mut slices);
/// assert_eq!(slices, [&b""[..], b"a", b"a\0"]);
///
/// let mut blobs = [vec![2u8], vec![1, 255]];
/// apsort::sort(&mut blobs);
/// assert_eq!(blobs, [vec![1, 255], vec![2]]);
/// ```
pub fn sort<K: Sortable>(keys: &mut [K]) {
    if const { !K::TYPE.is_number() || K::TYPE.size > size_of::<u64>() } {
        return Table::new(keys).sort(Options::new());
    }
    crate::key::with_word!(K::TYPE.size, W => {
        // SAFETY: a key has the size of this word, and any bits are a value of both.
        let words = unsafe { core::slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), keys.len()) };
        crate::engine::sort_keys::<W>(words, &crate::key::Order::new(K::TYPE.encoding, Default::default()))
    }; 1 => u8, 2 => u16, 4 => u32, _ => u64)
}

/// Sorts one copy of each distinct key to the front, and returns that prefix. The rest of the slice is
/// unspecified.
///
/// ```
/// let mut keys = [3, 1, 3, 2, 1];
/// assert_eq!(apsort::unique(&mut keys), [1, 2, 3]);
/// ```
pub fn unique<K: Sortable>(keys: &mut [K]) -> &mut [K] {
    let count = Table::new(keys).unique(Options::new());
    &mut keys[..count]
}

/// The instruction set in use: `"avx512"`, `"avx2"`, `"neon"` or `"scalar"`.
///
/// The environment variable `APSORT_ISA`, read once, caps it at one of these names.
pub fn isa() -> &'static str {
    crate::simd::Isa::name().to_str().unwrap_or_default()
}
