//! The C interface: validate, then call the engine. Doc comments here become `apsort.h`.
//!
//! Every exported function has one contract, which no check can enforce, and which the safety comments
//! call "the module's contract": each non-null pointer is valid for the bytes that the arguments
//! describe, keys are initialised, and nothing else uses those bytes during the call.

#![allow(non_camel_case_types)]

mod status;
mod types;

mod array_calls;

mod key_functions;
mod table_calls;

mod record_calls;

mod typed;

/// cbindgen:ignore
mod arrow_calls;
/// cbindgen:ignore
mod arrow_types;

mod checked_options;
mod executor;
mod output;
mod overlap;
mod plain;
mod regions;
mod validate;
mod validate_arrow;
mod validate_buffers;
mod validate_nested;
mod validate_table;
