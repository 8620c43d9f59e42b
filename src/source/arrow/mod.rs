//! Keys in Apache Arrow's columnar format, as its C data interface hands them over.
//!
//! This finds each row's value or says that it is null. The engine reads it like any indirect key.

mod array;
mod chunks;
mod columns;
mod extension;
mod format;
mod interface;
mod loaders;
mod schema;

pub use array::buffers_of;
pub use chunks::{ArrowKey, Codes};
pub use columns::{ArrowColumns, BatchStart};
pub use format::Layout;
pub use interface::{ArrowArray, ArrowSchema};
pub use schema::ColumnType;
