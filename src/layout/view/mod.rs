//! Borrows of keys and rows.

pub mod elements;
pub mod half_words;
pub mod keys;
pub mod rows;
pub mod shared_parts;
pub mod unaligned;
