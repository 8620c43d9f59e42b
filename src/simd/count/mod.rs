//! The kernels of the sorts that count.

pub mod enumeration;
pub mod repeats;
pub mod sums;
pub mod tickets;
