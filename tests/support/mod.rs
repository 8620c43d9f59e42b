//! What the test suite and the fuzzer share.

pub mod c_api;
pub mod case;
pub mod generate;
pub mod guarded;
pub mod patterns;
