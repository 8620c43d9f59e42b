//! The steps. Each inspects, divides or finishes a part. The planner chooses among them and the driver runs
//! them, so a step depends on neither.

pub mod comparing;
pub mod comparison;
pub mod counted_indices;
pub mod divide;
pub mod group_starts;
pub mod in_place;
pub mod keys;
pub mod nulls;
pub mod packed_keys;
pub mod presorted;
pub mod rows;
pub mod segments;
