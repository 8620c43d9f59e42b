//! The comparison sort: the whole sort of a compared key, and the floor wherever digits make no progress.
//!
//! It is stable, and takes O(n log n) comparisons on any input. Whatever those say, it ends and loses no
//! row. [`in_cache`] sorts a list of rows, which then move once. [`merge_sort`] merges such lists' rows
//! when they are too many for one.

pub mod in_cache;
pub mod merge_sort;
