//! The steps for rows that are partly in order, or in reverse order.

mod gallop;
pub mod insertion;
pub mod merge;
mod reverse;
pub mod runs;
pub mod strays;

pub use reverse::{reverse, reverse_all, reverse_short};
