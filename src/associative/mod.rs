//! A. Emre Cetin's in-place associative permutation sort, which needs O(1) words of memory.
//!
//! The paper's algorithms A to E are implemented twice. [`tagged`], as published, takes one bit of each
//! word as a tag, and is the pass that a caller can ask for. The much faster [`halves`] takes half of each
//! word, and is a step of the sort.

pub mod halves;
mod tagged;
#[cfg(test)]
mod tests;

pub use tagged::pass;
