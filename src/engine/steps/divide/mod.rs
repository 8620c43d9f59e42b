//! The steps that divide a part into smaller ones. Equal keys always end up in the same part.

pub mod distribution;
pub mod partition;
pub mod quickselect;
pub mod quicksort;
pub mod shared;

pub use partition::Pivot;
