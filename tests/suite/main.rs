//! The Rust test suite. `make test` runs it once for each instruction set.

#[path = "../support/mod.rs"]
mod support;

mod arrow;
mod axis;
mod bounds;
mod comparators;
mod edges;
mod huge;
mod in_place;
mod memory;
mod progress;
mod properties;
mod rust_api;
mod short;
mod steps;
mod strings;
mod tables;
mod threads;
mod trace;
