//! Where keys come from.
//!
//! A row's keys are read as one sequence of *pieces*, each a rank of up to 64 bits. Rows that tie on
//! one piece are told apart by the next. The engine knows nothing else of a key, so a new kind of key
//! is a new loader in [`load`], and no new step.

pub mod arrow;
mod blocks;
mod comparison;
mod field;
mod list;
mod load;
mod packed_numbers;
mod piece;
mod shared_prefix;
mod sort_key;
mod strided;
mod text;
pub mod work;

pub use blocks::{BLOCK_ROWS, Marks, Other, count_bits, first_marks, set_bits};
pub use comparison::{Comparison, Handle};
pub use field::Field;
pub(crate) use field::with_field;
pub use list::{KeyList, KeySlots, Level, RESOLVED_ON_STACK};
pub use piece::{Piece, Tied};
pub use sort_key::{Comparator, SortKey};
#[cfg(not(c_library))]
pub use text::Text;
