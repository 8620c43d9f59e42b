//! The engine: a [planner](plan) chooses each step, and a [driver] runs it.

mod argsort;
mod budget;
mod context;
mod dispatch;
mod divide;
mod driver;
mod entry;
mod in_place;
mod inspect;
mod keys;
mod memory;
mod parallel;
mod part;
mod plan;
mod presorted;
mod rows;
mod short;
mod stability;
mod step;
pub mod table;
mod team;
mod trace;
mod tuning;
mod visit;

pub use argsort::argsort;
pub use entry::{Settings, has_pass, pass, sort, sort_keys, sort_long, sort_rows, workspace_size};
pub use memory::Memory;
pub use plan::{ALL_THREADS, are_few, may_be_short};
pub use short::sort_if_short;
pub use visit::{Cancelled, Progress};
