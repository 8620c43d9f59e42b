//! Threads share the first step on a large part, and then take its smaller parts from a queue.

mod queue;
pub mod team;
