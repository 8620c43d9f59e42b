//! The steps for many short segments at once.

pub mod batch;
pub mod networks;
