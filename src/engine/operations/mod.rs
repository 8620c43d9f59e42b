//! What callers ask for. Each operation gets a workspace, and hands its rows to the driver or the steps.

pub mod argsort;
pub mod arrow_argsort;
pub mod computed;
pub mod groups;
pub mod interleaved;
pub mod segments;
pub mod settings;
pub mod sort;
mod tile;
