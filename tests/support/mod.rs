//! What the test suite and the fuzzer share.

pub mod arrow_api;
pub mod arrow_case;
pub mod arrow_export;
pub mod arrow_nested;
pub mod c_api;
pub mod case;
pub mod executors;
pub mod generate;
pub mod guarded;
pub mod patterns;
pub mod pointer_generate;
pub mod table_case;
pub mod table_generate;
#[cfg(feature = "trace")]
pub mod trace;

// The tests call the library only by the names that it exports to C.
use apsort as _;
