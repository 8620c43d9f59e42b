//! The comparison sort. It sorts keys that have a comparator, and is the fallback wherever radix steps make
//! no progress.
//!
//! It is stable, and takes O(n log n) comparisons on any input. Even with an inconsistent comparator it
//! terminates and loses no row. [`in_cache`] sorts a list of row indices, after which each row moves once.
//! [`merge_sort`] merges the results when the rows are too many for one list.

pub mod in_cache;
pub mod merge_sort;
