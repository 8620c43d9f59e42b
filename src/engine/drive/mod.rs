//! The driver, and for each family of steps, the way from a step's name to its code. Nothing here chooses.

mod batches;
pub mod driver;
pub mod indices;
pub mod keyed;
pub mod numbers;
mod presorted;
pub mod short;
pub mod stability;
