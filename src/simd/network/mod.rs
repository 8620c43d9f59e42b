//! Sorting networks, which compare in a fixed pattern and so never branch on a key.

pub mod bitonic;
pub mod doubles;
pub mod frames;
pub mod merge;
pub mod pair_words;
pub mod registers;
pub mod segments;
pub mod short;
