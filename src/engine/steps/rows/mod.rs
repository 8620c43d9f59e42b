//! The steps that finish rows with satellite data, once they are in cache.

pub mod bit_extraction;
pub mod enumeration;
pub mod packed_pairs;
pub mod row_counting;

use crate::engine::memory::ALIGN;

/// Whether `free` bytes hold any of these steps' tables for `len` rows, and scratch to move them.
pub fn fit(len: usize, bytes_to_permute: usize, free: usize) -> bool {
    len * size_of::<u64>() + bytes_to_permute + 2 * ALIGN <= free
}
