//! The driver, and for each family of steps, the way from a step's name to its code. Nothing here chooses.

pub mod driver;
pub mod indices;
pub mod keyed;
pub mod numbers;
pub mod short;
pub mod stability;
