//! Ordering rows by sorting words that hold each row's number below a prefix of its key.
//!
//! Words that tie are then ordered by the rest of their keys. Equal keys stay in the order of their
//! rows, and rows move only once, after their order is known. With four rows, and words of two digits
//! for the prefix and one for the number:
//!
//! ```text
//! keys     5280  1700  5213  3344
//! words    52|0  17|1  52|2  33|3
//! sorted   17|1  33|3  52|0  52|2    the last two tie, so their keys are read again
//! result   17|1  33|3  52|2  52|0    row 1 goes first, then rows 3, 2 and 0
//! ```

pub mod candidates;
mod compared;
pub mod decisive;
pub mod few;
mod fill;
pub mod indices;
mod packer;
pub mod pieces;
pub mod prefixes;
mod refine;
pub mod select;
mod short_ties;

pub use packer::{BLIND_WORDS_MAX_ROWS, BLIND_WORDS_SCRATCH_BYTES, RowWords, numbers, spare_bits};
pub use refine::bounds_between_ties;
