//! The kernels of the counting and enumeration sorts.

pub mod places;
pub mod repeats;
pub mod sums;
pub mod tickets;
