//! The operations that callers ask for. Each obtains a workspace, and passes its rows to the driver or
//! directly to a step.

pub mod argsort;
pub mod arrow_argsort;
pub mod computed;
pub mod groups;
pub mod interleaved;
pub mod segments;
pub mod settings;
pub mod sort;
mod tile;
