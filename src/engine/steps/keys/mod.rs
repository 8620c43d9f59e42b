//! The steps that finish bare keys. With nothing else to move, keys can be rebuilt from counts.

pub mod bitonic;
pub mod buckets;
pub mod codes;
pub mod counting;
pub mod few_values;
pub mod hashing;
pub mod heavy;
