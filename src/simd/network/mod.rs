//! Sorting networks, which compare in a fixed pattern and so never branch on a key.

pub mod bitonic_merge;
pub mod doubles;
pub mod frames;
pub mod in_cache;
pub mod in_registers;
pub mod lanewise;
pub mod pair_words;
pub mod registers;
