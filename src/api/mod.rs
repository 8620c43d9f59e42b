//! The safe Rust interface.

mod argsort;
mod error;
mod key;
mod options;
mod table;

pub use argsort::{argsort, argsort_by_field};
pub use error::Error;
pub use key::{F16, Index, Key};
pub use options::Options;
pub use table::Table;

/// Sorts keys in ascending order.
///
/// ```
/// let mut keys = [3, -1, 2];
/// apsort::sort(&mut keys);
/// assert_eq!(keys, [-1, 2, 3]);
/// ```
pub fn sort<K: Key>(keys: &mut [K]) {
    crate::key::with_word!(K::TYPE.size, W => {
        // SAFETY: a key has the size of this word, and any bits are a value of both.
        let words = unsafe { core::slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), keys.len()) };
        crate::engine::sort_keys::<W>(words, K::TYPE.encoding)
    })
}

/// The instruction set in use: `"avx512"`, `"avx2"`, `"neon"` or `"scalar"`.
///
/// The environment variable `APSORT_ISA`, read once, caps it at one of these names.
pub fn isa() -> &'static str {
    crate::simd::Isa::name().to_str().unwrap_or_default()
}
