//! Where keys come from.
//!
//! A row's keys are read as one sequence of *key chunks*. Each chunk is a normalised key: an unsigned
//! integer of up to 64 bits whose order is the sort order. Rows that tie on one chunk are told apart by the
//! next. The engine knows nothing else of a key, so a new kind of key needs a new loader in [`load`], and
//! no new step.

pub mod arrow;
mod blocks;
mod comparison;
mod key_chunk;
mod list;
mod load;
mod number_chunk;
mod packed_numbers;
mod shared_prefix;
mod sort_key;
mod strided;
mod text;
pub mod work;

pub use blocks::{BLOCK_ROWS, Other, RowMask, count_bits, first_marks, set_bits};
pub use comparison::{Comparison, Handle};
pub use key_chunk::{KeyChunk, TiedKeys};
pub use list::{KeyDepth, KeyList, KeySlots, RESOLVED_ON_STACK};
pub use number_chunk::NumberChunk;
pub(crate) use number_chunk::with_chunk_word;
pub use sort_key::{Comparator, SortKey};
#[cfg(not(c_library))]
pub use text::Text;
