//! Partitioning a vector at a time.

pub mod of_pairs;
pub mod of_words;
