//! The steps for rows that are partly in order, or in reverse order. Each works on any
//! [order of rows](crate::engine::row_order), and so serves numbers, tables, strings and the indices of
//! an argsort alike.

pub mod drop_merge;
mod gallop;
pub mod insertion;
pub mod merge;
mod reverse;
pub mod runs;

pub use reverse::{is_sorted, reverse, reverse_short};
