//! Keys in Apache Arrow's columnar format, as its C data interface passes them.
//!
//! This module finds each row's value, or says that it is null. The engine reads it like any indirect key.

mod array;
mod chunks;
mod columns;
mod extension;
mod format;
mod interface;
mod loaders;
mod nested;
mod normalised;
mod schema;

pub use array::{Bitmap, Buffers, buffers_of};
pub use chunks::{ArrowKey, Codes};
pub use columns::{ArrowColumns, BatchStart};
pub use format::{Layout, Lists, Nesting};
pub use interface::{ArrowArray, ArrowSchema};
pub use nested::Node;
pub(super) use normalised::CHUNKED_BYTES;
pub use schema::{ColumnType, nesting_of};
