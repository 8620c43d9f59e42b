//! The engine: a [planner](plan) chooses each [step](steps), and a [driver](drive) runs it.

mod budget;
mod context;
mod drive;
mod inspect;
mod limit;
mod memory;
mod names;
mod operations;
mod part;
mod plan;
mod steps;
mod threads;
mod trace;
mod visit;

pub use drive::short::sort_keys_if_few;
pub use memory::Memory;
pub use operations::argsort::{argsort, argsort_array};
pub use operations::computed::sort_by;
pub use operations::groups::groups;
pub use operations::segments::{Segments, Table};
pub use operations::settings::Settings;
pub use operations::sort::{
    has_pass, pass, sort, sort_keys, sort_rows, sort_table, unique, unique_table, workspace_size,
};
pub use plan::{ALL_THREADS, are_few};
pub use visit::{Cancelled, Progress, Wanted};
