//! The loops that move rows. Each has a copy for every class of element size.

pub mod block_partition;
pub mod buffer;
pub mod distribute;
pub mod interleave;
pub mod permute;
pub mod saved;
pub mod scatter;
pub mod swap;
pub mod transpose;
