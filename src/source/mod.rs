//! Where keys come from.
//!
//! A row's keys are read as one sequence of *pieces*, each a rank of up to 64 bits. Rows that tie on
//! one piece are told apart by the next. The engine knows nothing else of a key, so a new kind of key
//! is a new loader in [`load`], and no new step.

pub mod arrow;
mod blocks;
mod field;
mod list;
mod load;
mod piece;
mod text;
mod whole_keys;

pub use blocks::{BLOCK_ROWS, Marks, Other, count_bits, first_marks, set_bits};
pub use field::Field;
pub(crate) use field::with_field;
pub use list::{KeyList, Level, RESOLVED_ON_STACK, SortKey};
pub use piece::{Piece, Tied};
#[cfg(not(c_library))]
pub use text::Text;
