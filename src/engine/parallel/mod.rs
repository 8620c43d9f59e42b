//! Threads share the first step on a large part, and then take its smaller parts from a queue.

mod partitions;
mod queue;

pub use partitions::partitions;
pub use queue::sort_parts;
