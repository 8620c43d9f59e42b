//! The steps that divide a part into smaller ones. Equal keys always end up in the same part.

pub mod partition;
pub mod quicksort;
pub mod split;
pub mod threshold;

pub use partition::Pivot;
