//! The safe Rust interface.

mod argsort;
mod error;
mod key;
mod options;
mod segments;
mod table;

pub use argsort::{argsort, argsort_by_field, partial_argsort};
pub use error::Error;
pub use key::{BF16, F16, Index, Key};
pub use options::{KeyOrder, Options};
pub use table::Table;

/// Sorts keys in ascending order.
///
/// ```
/// let mut keys = [3, -1, 2];
/// apsort::sort(&mut keys);
/// assert_eq!(keys, [-1, 2, 3]);
/// ```
pub fn sort<K: Key>(keys: &mut [K]) {
    if const { !K::TYPE.is_number() } {
        return Table::new(keys).sort(Options::new());
    }
    crate::key::with_word!(K::TYPE.size, W => {
        // SAFETY: a key has the size of this word, and any bits are a value of both.
        let words = unsafe { core::slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), keys.len()) };
        crate::engine::sort_keys::<W>(words, &crate::key::Order::new(K::TYPE.encoding, Default::default()))
    })
}

/// Sorts one of each different key to the front, and returns those. The rest is unspecified.
///
/// ```
/// let mut keys = [3, 1, 3, 2, 1];
/// assert_eq!(apsort::unique(&mut keys), [1, 2, 3]);
/// ```
pub fn unique<K: Key>(keys: &mut [K]) -> &mut [K] {
    let count = Table::new(keys).unique(Options::new());
    &mut keys[..count]
}

/// The instruction set in use: `"avx512"`, `"avx2"`, `"neon"` or `"scalar"`.
///
/// The environment variable `APSORT_ISA`, read once, caps it at one of these names.
pub fn isa() -> &'static str {
    crate::simd::Isa::name().to_str().unwrap_or_default()
}
