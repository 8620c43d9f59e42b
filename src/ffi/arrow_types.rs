//! The structs that describe an Arrow table. Doc comments here become part of `apsort_arrow.h`.

use crate::source::arrow::{ArrowArray, ArrowSchema};

/// One key of an Arrow table.
#[repr(C)]
pub struct apsort_arrow_key {
    /// The index of the key's column, from 0.
    pub column: usize,
    /// Any of the order flags but `APSORT_INDIRECT`.
    pub flags: u32,
}

/// Columns, and the keys among them. Zero the fields that you do not need.
#[repr(C)]
pub struct apsort_arrow_table {
    /// Either a struct, whose children are the columns, or another type, which is column 0. A single
    /// column of structs is therefore read as a table: give a key for each of its fields.
    pub schema: *const ArrowSchema,
    /// `batch_count` arrays of that schema. Row indices run on from one batch to the next.
    pub batches: *const ArrowArray,
    pub batch_count: usize,
    /// One or more, the most significant first.
    pub keys: *const apsort_arrow_key,
    pub key_count: usize,
    /// Must be zero.
    pub reserved: [usize; 4],
}
