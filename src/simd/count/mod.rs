//! The kernels of the sorts that count.

pub mod places;
pub mod repeats;
pub mod sums;
pub mod tickets;
