//! The one workspace of a call: its size, its source, and how steps share it.

mod arena;
mod workspace;

pub use arena::{ALIGN, Arena};
pub use workspace::{MAX_PER_THREAD, Memory, STACK_WORKSPACE, bytes_to_sort, with_room_for_table};
