//! The steps that divide a part into smaller ones. Equal keys always end up in the same part.

pub mod partition;
pub mod quickselect;
pub mod quicksort;
pub mod shared;
pub mod split;

pub use partition::Pivot;
