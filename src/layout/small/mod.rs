//! Ordering and moving a few rows, for which setting up a loop would be most of the time.

pub mod few_pairs;
pub mod handful;
