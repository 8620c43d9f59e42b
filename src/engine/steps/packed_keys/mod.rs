//! Ordering rows by sorting *packed keys*: integers that hold a prefix of a row's key above its index. This
//! is the key-prefix sort of Nyberg and others' AlphaSort.
//!
//! Packed keys with equal prefixes form a *tie*, which is then ordered by the rest of the keys. Equal keys
//! stay in the order of their rows, and rows move only once, after their order is known. With four rows,
//! two decimal digits for the prefix and one for the index:
//!
//! ```text
//! keys     5280  1700  5213  3344
//! packed   52|0  17|1  52|2  33|3
//! sorted   17|1  33|3  52|0  52|2    the last two tie, so their keys are read again
//! result   17|1  33|3  52|2  52|0    row 1 goes first, then rows 3, 2 and 0
//! ```

mod compared;
pub mod decisive;
pub mod few;
mod fill;
pub mod indices;
pub mod key_chunks;
mod packer;
pub mod prefixes;
mod refine;
pub mod select;
mod short_ties;
pub mod top_k;

pub use packer::{
    PackedKeys, STACK_PACKED_MAX_ROWS, STACK_PACKED_SCRATCH_BYTES, spare_bits, write_identity,
};
pub use refine::bounds_between_ties;
