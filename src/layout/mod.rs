//! Where rows lie in memory (as bare keys, records or columns), and the loops that move them.
//!
//! Satellite data is only ever copied, as bytes that may be uninitialised. The key is the only part of a
//! row that is read as a number. A "word" here is an unsigned machine integer, and a "pair" is a row of a
//! key and a value of the same size.

mod loops;
mod moves;
mod slots;
mod small;
#[cfg(test)]
mod tests;
mod view;
mod width;

pub use moves::buffer::Buffer;
pub use moves::distribute::{Cursor, MAX_BATCH};
pub use moves::interleave::{Interleaving, left_share};
pub use moves::permute::{Places, Sources};
pub use moves::saved::{Destination, Saved};
pub use moves::scatter::{count_digits, scatter};
pub use moves::transpose::{Matrix, Transposition};
pub use small::few_pairs::FewPairs;
pub use small::handful::{FEW_ROWS, argsort_few, few_max, sort_few_keys};
pub use view::half_words::Halves;
pub use view::keys::Keys;
pub use view::rows::{Column, Frozen, Pairs, Rows};
pub use view::unaligned::Unaligned;
pub use width::{prefetch, prefetch_at};

pub use loops::{
    CACHE_LINE, GROUP, Vectorise, before_in_line, cache_line_chunks, count_unpredictably,
    for_each_loaded, load_first, partition_point,
};
pub use slots::{
    Byte, LineAligned, as_narrower, assume_init, cast_slots, init_with, lend_as_scratch,
};
pub use view::elements::Elements;
