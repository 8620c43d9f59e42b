//! Any call through the C interface, checked against the test suite's oracle. See `make fuzz`.
//!
//! `cfg(fuzzing)` shrinks the engine's size limits, so that a few hundred keys reach the distribution,
//! the threads and every fallback.

#![no_main]

#[allow(dead_code)]
#[path = "../tests/support/mod.rs"]
mod support;

use support::arrow_api::check_format;
use support::arrow_case::ArrowCase;
use support::generate::{any_case, any_keys};
use support::patterns::Random;
use support::table_generate::any_table;

const MAX_LEN: usize = 4096;
const MAX_BYTES: usize = 64 << 10;

// An input is a seed for the call (operation, type, layout, flags, workspace, k, threads), a seed
// for the keys, a length, and then edits: each names a key and gives its new bytes, or
// for a table, one byte. In place of edits, the rest may be an Arrow format string.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((header, edits)) = input.split_first_chunk::<11>() else { return };
    let field = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| header[at + byte]));
    let len =
        (usize::from(u16::from_le_bytes([header[8], header[9]])) % MAX_LEN) >> (header[10] % 6);
    if header[10] >= 248 {
        let text = edits.split(|&byte| byte == 0).next().unwrap_or_default();
        return check_format(&std::ffi::CString::new(text).expect("it has no NUL"));
    } else if header[10] >= 208 {
        return ArrowCase::any(len, &mut Random(u64::from(field(0)) << 32 | u64::from(field(4))))
            .check();
    } else if header[10] >= 112 {
        let mut table =
            any_table(len, MAX_BYTES, &mut Random(u64::from(field(0)) << 32 | u64::from(field(4))));
        // An edit would spoil a pointer.
        let takes_edits = len > 0 && table.pointees.0.is_empty();
        for edit in edits.chunks_exact(4).filter(|_| takes_edits) {
            let column = usize::from(edit[2]) % table.columns.0.len();
            let bytes = &mut table.columns.0[column].bytes;
            let at = usize::from(u16::from_le_bytes([edit[0], edit[1]])) % bytes.len();
            bytes[at] = edit[3];
        }
        return table.check();
    }
    let case = any_case(len, MAX_BYTES, &mut Random(field(0).into()));
    let mut keys = any_keys(case.key_type, len, &mut Random(field(4).into()));
    for edit in edits.chunks_exact(2 + case.key_type.size()).filter(|_| len > 0) {
        let key = edit[2..].iter().fold(0, |key, &byte| key << 8 | u128::from(byte));
        keys[usize::from(u16::from_le_bytes([edit[0], edit[1]])) % len] = key;
    }
    case.check(&keys);
});
