//! Keys in Apache Arrow's columnar format, as its C data interface hands them over.
//!
//! This finds each row's value or says that it is null. The engine reads it like any indirect key.

mod array;
mod columns;
mod format;
mod interface;
mod key;
mod load;

pub use array::buffers_of;
pub use columns::{Columns, Place};
pub use format::{Format, Layout};
pub use interface::{ArrowArray, ArrowSchema};
pub use key::{Codes, Key, Values};
