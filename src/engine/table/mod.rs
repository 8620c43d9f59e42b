//! Tables: several keys, and many segments. These are further plans over the same steps.
//!
//! A row's keys are read as one sequence of *fields*, each a word of up to 64 bits. Rows that tie
//! on one field are a segment for the next.

mod argsort;
mod batch;
mod fields;
mod groups;
mod segments;
mod short;
mod sort;
mod top;
mod words;

pub use argsort::argsort;
pub use fields::{KeyList, SortKey};
pub use groups::{groups, unique};
pub use segments::{Segments, Table, with_one_key};
pub use sort::{Wanted, sort};
pub use top::partial_argsort;
