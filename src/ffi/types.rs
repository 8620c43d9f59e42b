//! The constants and structs of the C interface. Doc comments here become part of `apsort.h`.

use core::ffi::{c_char, c_int, c_void};

/// One of the `APSORT_KEY_` constants.
pub type apsort_key_type = u32;

/// Unsigned integer keys of 8 to 128 bits.
pub const APSORT_KEY_U8: apsort_key_type = 1;
pub const APSORT_KEY_U16: apsort_key_type = 2;
pub const APSORT_KEY_U32: apsort_key_type = 3;
pub const APSORT_KEY_U64: apsort_key_type = 4;
pub const APSORT_KEY_U128: apsort_key_type = 5;
/// Two's complement integer keys of 8 to 128 bits.
pub const APSORT_KEY_I8: apsort_key_type = 6;
pub const APSORT_KEY_I16: apsort_key_type = 7;
pub const APSORT_KEY_I32: apsort_key_type = 8;
pub const APSORT_KEY_I64: apsort_key_type = 9;
pub const APSORT_KEY_I128: apsort_key_type = 10;
/// IEEE 754 binary16, binary32 and binary64 keys.
pub const APSORT_KEY_F16: apsort_key_type = 11;
pub const APSORT_KEY_F32: apsort_key_type = 12;
pub const APSORT_KEY_F64: apsort_key_type = 13;
/// bfloat16 keys: the upper half of a binary32.
pub const APSORT_KEY_BF16: apsort_key_type = 14;
/// A string of `size` bytes in `memcmp` order, such as a hash, a UUID, a name padded with zeros or a
/// big-endian number. Only an `apsort_key` can have this type.
pub const APSORT_KEY_BYTES: apsort_key_type = 15;
/// A `char` array of `size` bytes in `strncmp` order: what follows a NUL is ignored. Only an
/// `apsort_key` can have this type.
pub const APSORT_KEY_CHARS: apsort_key_type = 16;
/// A `const char *` to a string that ends at a NUL, in `strcmp` order. NULL is a null.
pub const APSORT_KEY_CSTRING: apsort_key_type = 17;
/// An `apsort_string`, in `memcmp` order. A prefix sorts first, even if only NULs follow it.
pub const APSORT_KEY_STRING: apsort_key_type = 18;
/// Anything that the key's `comparator` orders. Only an `apsort_key` can have this type.
pub const APSORT_KEY_COMPARED: apsort_key_type = 19;

/// Order flag: largest key first. This does not move the NaNs.
pub const APSORT_DESCENDING: u32 = 1u32;
/// Flag: equal keys keep their input order, in either direction. Partial sort, select and argsort
/// then give the elements of the full stable sort. This takes up to 1/64 of the data in further
/// memory; without that memory the sort is still stable, in O(n log^2 n) time.
pub const APSORT_STABLE: u32 = 2u32;
/// Flag: use no heap, keeping the counters inside the array as Cetin's algorithm does. It is
/// about as fast as a vector quicksort, and much slower with `APSORT_STABLE`. The call runs
/// on the calling thread and ignores `workspace`.
pub const APSORT_NO_WORKSPACE: u32 = 4u32;
/// Order flag: NaNs come first, in either direction.
pub const APSORT_NAN_FIRST: u32 = 8u32;
/// Order flag: -0.0 and +0.0 are equal keys, as they are for `<`. Each keeps its bits.
pub const APSORT_ZEROS_EQUAL: u32 = 16u32;
/// Order flag: nulls come first. Without it they come last, in either direction. Nulls are equal to
/// each other, and lie outside the NaNs.
pub const APSORT_NULLS_FIRST: u32 = 32u32;
/// Order flag: A to Z count as a to z, as they do for `strcasecmp` in the C locale. It changes only
/// keys of the types CHARS, CSTRING and STRING.
pub const APSORT_FOLD_CASE: u32 = 64u32;
/// Order flag: each element starts with a pointer, and the key's offset counts from where that
/// points. An array's `record_size` of 0 then means bare pointers. A NULL pointer is a null.
pub const APSORT_INDIRECT: u32 = 128u32;
/// For `apsort_options.threads`: one for each processor that the caller may run on, or on Linux
/// fewer if the CPU quota of its container is less.
pub const APSORT_ALL_THREADS: u32 = 0xFFFF_FFFFu32;

/// A string of any bytes. `data` may be NULL if `size` is 0.
#[repr(C)]
pub struct apsort_string {
    pub data: *const c_char,
    pub size: usize,
}

// The engine reads a string as two machine words.
const _: () = assert!(size_of::<apsort_string>() == size_of::<[usize; 2]>());

/// An array of satellite data, with one element for each key.
#[repr(C)]
pub struct apsort_column {
    pub data: *mut c_void,
    /// Bytes in one element, at least 1.
    pub element_size: usize,
}

/// The data to sort. Zero the fields that you do not need.
#[repr(C)]
pub struct apsort_array {
    /// The keys, or records that hold them.
    pub data: *mut c_void,
    /// The number of elements, here and in each column.
    pub count: usize,
    /// Bytes from one record to the next, or 0 for bare keys.
    pub record_size: usize,
    /// Bytes from the start of a record to its key.
    pub key_offset: usize,
    pub key_type: apsort_key_type,
    /// Any number of further arrays, whose elements move with the keys.
    pub columns: *const apsort_column,
    pub column_count: usize,
}

/// The program's own threads, for `apsort_options.executor`. `apsort_openmp.h` has the one for OpenMP.
#[repr(C)]
pub struct apsort_executor {
    /// Calls `task(argument, i)` once for each `i` below `count`, in any order and on any threads, and
    /// returns when all have. `count` never exceeds `apsort_options.threads`. No task waits for another
    /// to start, so a plain loop will do. Each needs the 64 KiB of stack that a call does.
    ///
    /// It is called on the calling thread, once for each pass that is shared. It has to return: it may not
    /// throw or longjmp.
    pub run: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            count: usize,
            task: Option<unsafe extern "C" fn(argument: *mut c_void, index: usize)>,
            argument: *mut c_void,
        ),
    >,
    /// Passed to `run`.
    pub context: *mut c_void,
}

/// How to sort. A NULL pointer, or all fields zero, gives an ascending unstable sort on one thread.
#[repr(C)]
pub struct apsort_options {
    /// Any of `APSORT_STABLE`, `APSORT_NO_WORKSPACE` and, for an array, the order flags.
    pub flags: u32,
    /// The most threads to use, the calling one included; 0 means 1. Small arrays use fewer.
    pub threads: u32,
    /// If not NULL, memory to use in place of the heap. Any size and alignment works;
    /// `apsort_workspace_size` tells how much is fastest. Its contents afterwards are unspecified.
    /// Without an `executor`, the C library still allocates for each thread that it starts.
    pub workspace: *mut c_void,
    pub workspace_size: usize,
    /// If not NULL, called on the calling thread as the sorted prefix grows, and last with
    /// `sorted == count` (for a partial sort, with at least `k`). The first `sorted` elements are
    /// final and may be read there. Returning non-zero before that last call ends the sort with
    /// `APSORT_CANCELLED`. Only `apsort_sort`, `apsort_partial_sort`, `apsort_table_sort` and the full
    /// argsorts take one.
    ///
    /// It has to return: it may not throw, longjmp or end its thread, and a child that it forks may
    /// not return from it. It runs in the caller's floating-point environment, and may sort other data.
    pub progress:
        Option<unsafe extern "C" fn(sorted: usize, count: usize, user: *mut c_void) -> c_int>,
    /// Passed to `progress`.
    pub user: *mut c_void,
    /// If not NULL, the call starts no thread, and runs on up to `threads` of the executor's. `progress`
    /// is still called only on the calling thread, between two calls of `run`. The executor may not lie
    /// in memory that the call writes.
    pub executor: *const apsort_executor,
    /// Must be zero.
    pub reserved: [usize; 3],
}

/// The order of a key of the type `APSORT_KEY_COMPARED`. If other keys come first, it is called only for
/// rows that tie on those.
#[repr(C)]
pub struct apsort_comparator {
    /// Returns a negative number if key `a` sorts before key `b`, a positive one if it sorts after, and
    /// else 0. It gets the addresses of two keys, which may lie in copies of the elements that are
    /// aligned as the array's are. With `APSORT_INDIRECT`, it is not asked about a NULL pointer.
    ///
    /// It has to return, and runs in the caller's floating-point environment. It runs on several threads
    /// only if the options ask for threads. It is called O(n log n) times on any input, and about n times
    /// on sorted or reversed rows. If it contradicts itself the order is unspecified, but the call
    /// ends, stays in bounds and loses no row.
    pub compare: Option<
        unsafe extern "C" fn(a: *const c_void, b: *const c_void, user: *mut c_void) -> c_int,
    >,
    /// Passed to `compare`.
    pub user: *mut c_void,
}

/// One key of a table. Zero the fields that you do not need.
#[repr(C)]
pub struct apsort_key {
    /// The index of the key's column, from 0.
    pub column: usize,
    /// Bytes from the start of that column's element to the key.
    pub offset: usize,
    pub r#type: apsort_key_type,
    /// Any of the order flags.
    pub flags: u32,
    /// For `APSORT_KEY_BYTES` and `APSORT_KEY_CHARS`, 1 or more; otherwise 0.
    pub size: usize,
    /// For `APSORT_KEY_COMPARED`, and for no other type. It may not lie in memory that the call writes.
    pub comparator: *const apsort_comparator,
    /// Must be zero.
    pub reserved: [usize; 1],
}

/// Rows with several keys, or in several segments. An array of structs is a table with one column.
/// Zero the fields that you do not need.
///
/// Rows are equal if all their keys are. Each segment is sorted on its own, and may be empty. Rows
/// outside every segment are left alone, as are their slots among any indices.
#[repr(C)]
pub struct apsort_table {
    /// One or more. All of them move.
    pub columns: *const apsort_column,
    pub column_count: usize,
    /// The number of rows.
    pub count: usize,
    /// One or more, the most significant first. They may share a column, or bytes.
    pub keys: *const apsort_key,
    pub key_count: usize,
    /// NULL, or `segment_count + 1` row indices that never decrease: segment `s` is the rows from
    /// `offsets[s]` up to `offsets[s + 1]`, as in a CSR matrix.
    pub offsets: *const c_void,
    /// Bytes in an offset, 4 or 8, if there are offsets.
    pub offset_size: usize,
    /// Without offsets, the number of segments, all of equal length; 0 means 1.
    pub segment_count: usize,
    /// How many equal segments are interleaved, as the columns of a matrix are; 0 means 1. To work along
    /// the middle axis of an array of shape (a, n, m), set `segment_count` to a * m and this to m.
    /// Segment (i, j) is then the rows `(i * n + r) * m + j`, for r below n. Indices are values of r, in
    /// an array of the same shape, or of shape (a, k, m) for a partial argsort. The memory is that of any
    /// other call, and progress goes by whole matrices. More than 1 is `APSORT_ERR_LAYOUT` with offsets,
    /// in a call that finds groups, or if it does not divide `segment_count`.
    pub interleave: usize,
    /// Must be zero.
    pub reserved: [usize; 3],
}
