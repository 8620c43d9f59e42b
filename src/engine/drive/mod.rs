//! The driver, and for each family, the dispatch from a planned step to its code. All choices between
//! steps are left to the planner.

mod batches;
pub mod driver;
pub mod indices;
pub mod keyed;
pub mod numbers;
mod presorted;
pub mod short;
pub mod stability;
