//! The engine: a [planner](plan) chooses each [step](steps), and a [driver](drive) runs it.
//!
//! The [operations] are the entry points. Each obtains a [workspace](memory) and starts the driver,
//! which [inspects](inspect) and divides the rows into [parts](part) until all are sorted.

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
mod queue;
mod row_order;
mod steps;
mod team;
mod trace;
mod visit;

pub use drive::short::{argsort_short_table, sort_if_few, sort_short_table};
pub use memory::Memory;
pub use operations::argsort::{Indices, argsort, argsort_array};
pub use operations::arrow_argsort::argsort_arrow;
pub use operations::computed::sort_by;
pub use operations::groups::{groups, keep_firsts, short_groups};
pub use operations::interleaved::{
    argsort_interleaved, interleaved_workspace_size, sort_interleaved,
};
pub use operations::segments::{KeyedRows, Segments, with_one_key};
pub use operations::settings::{ALL_THREADS, Settings};
pub use operations::sort::{
    has_pass, pass, select_many, sort, sort_keys, sort_rows, sort_table, unique, unique_table,
    workspace_size,
};
pub use plan::{are_few, is_short_table};
pub use visit::{Cancelled, Progress, Wanted};
