//! The status codes of the C interface, and their messages.

use core::ffi::CStr;

/// `APSORT_OK`, or why a call did nothing or stopped. `apsort_strerror` puts it into words.
pub type apsort_status = i32;

pub const APSORT_OK: apsort_status = 0;
/// A required pointer is NULL.
pub const APSORT_ERR_NULL: apsort_status = 1;
/// An unknown key type, a key outside its record, an element of size 0, a bad size of a key, index or
/// offset, a table with no column or no key, equal segments that do not divide the rows, an `interleave`
/// that does not suit the segments or the call, or an Arrow struct that is malformed or has no key's type.
pub const APSORT_ERR_LAYOUT: apsort_status = 2;
/// An array's bytes exceed `PTRDIFF_MAX`, or the indices or offsets cannot hold their values.
pub const APSORT_ERR_TOO_LARGE: apsort_status = 3;
/// The data, a column, an output or the workspace shares bytes with another of those, or with a list
/// of columns, keys, offsets or positions. In a call that only reads its input, inputs may share bytes.
pub const APSORT_ERR_OVERLAP: apsort_status = 4;
/// An unknown flag, a reserved field that is not zero, or a combination that the call lacks.
pub const APSORT_ERR_OPTION: apsort_status = 5;
/// `k` is outside the array or a segment, an offset is below the previous one or exceeds the count, or an
/// index is outside its dictionary.
pub const APSORT_ERR_RANGE: apsort_status = 6;
/// The progress callback asked to stop. The array holds the same elements, partly sorted.
pub const APSORT_CANCELLED: apsort_status = 7;
/// Only from `apsort_mpi_sort`: some MPI rank could not allocate its exchange buffer.
pub const APSORT_ERR_MEMORY: apsort_status = 8;

/// A value, or the status with which the call fails.
pub(super) type Checked<T> = Result<T, apsort_status>;

#[inline(always)]
pub(super) fn require(holds: bool, otherwise: apsort_status) -> Checked<()> {
    if holds { Ok(()) } else { Err(otherwise) }
}

#[inline(always)]
pub(super) fn status_of(call: impl FnOnce() -> Checked<()>) -> apsort_status {
    call().err().unwrap_or(APSORT_OK)
}

pub(super) fn describe(status: apsort_status) -> &'static CStr {
    match status {
        APSORT_OK => c"success",
        APSORT_ERR_NULL => c"a required pointer is NULL",
        APSORT_ERR_LAYOUT => c"bad layout: unknown key type, key outside its record, element of size 0, index or offset size not 4 or 8, no column or key, segments that do not divide the rows, an interleave that does not suit the segments or the call, or a malformed Arrow struct",
        APSORT_ERR_TOO_LARGE => c"too large: the array exceeds PTRDIFF_MAX bytes, or the indices cannot hold the count",
        APSORT_ERR_OVERLAP => c"the keys, columns, indices or workspace overlap",
        APSORT_ERR_OPTION => c"bad option: unknown flag, non-zero reserved field, or a combination that this call lacks",
        APSORT_ERR_RANGE => c"k is out of range for the array, an offset for the table, or an index for its dictionary",
        APSORT_CANCELLED => c"cancelled by the progress callback",
        APSORT_ERR_MEMORY => c"some rank lacks the memory for the exchange",
        _ => c"unknown apsort status",
    }
}
