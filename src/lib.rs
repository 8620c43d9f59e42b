//! A fast in-place sort for numbers, strings and their satellite data.
//!
//! ```
//! let mut scores = [2.5, f32::NAN, -1.0, 0.0];
//! apsort::sort(&mut scores);
//! assert_eq!(scores[..3], [-1.0, 0.0, 2.5]);
//! assert!(scores[3].is_nan());
//! ```
//!
//! [`Table`] sorts records by one field or several, moves columns with their keys, and sorts each of
//! many segments; it also has partial sort, select and groups. [`argsort`] leaves the data where it is.
//! [`Options`] chooses direction, stability, threads and memory. C and C++ programs use the same engine
//! through `apsort.h`.
//!
//! Floats sort from −∞ through −0.0 and +0.0 to +∞. NaNs are equal and come last in either
//! direction. A sort takes O(n·w) time for keys of w bits, and at most 1 MiB of heap a thread.

// A map of the crate. Imports point down this list:
//
//   api, ffi     the Rust and the C interface: check the arguments, then call the engine
//   engine       a planner that chooses steps, a driver that runs them, and the steps
//   source       where keys come from: in the rows, behind pointers, strings
//   associative  the paper's five phases, which need no memory
//   simd         vector kernels, and the choice of instruction set
//   layout       where elements live: bare keys, records, columns
//   host         threads, heap and the floating-point environment
//   key          each key type as an order-preserving unsigned word

#![no_std]
// The unit tests leave out the C interface, because it would make them compile every step. Code that
// only the C interface calls is therefore unused in them.
#![cfg_attr(test, allow(unused))]
#![warn(missing_docs)]

#[cfg(not(c_library))]
extern crate std;

#[cfg(not(c_library))]
mod api;
mod associative;
mod engine;
#[cfg(not(test))]
mod ffi;
mod host;
mod key;
mod layout;
mod simd;
mod source;

#[cfg(not(c_library))]
pub use api::{
    BF16, Error, F16, Index, Interleaved, Key, KeyOrder, Options, Sortable, Table, argselect,
    argsort, argsort_by_field, isa, partial_argsort, sort, sort_by_key, sort_by_text, unique,
};

/// Runs the Rust snippets of the manual as doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/api.md")]
struct ManualSnippets;
