//! The typed calls. They are spelled out because cbindgen does not expand macros.

use super::status::*;
use super::validate::{disjoint, non_null, region};
use crate::engine;
use crate::key::{Encoding, KeyType};
use crate::layout::{Column, Rows};
use crate::simd::SimdWord;
use core::ffi::c_void;

const UNSIGNED: Encoding = Encoding::Unsigned;
const SIGNED: Encoding = Encoding::Signed;
const SINGLE: Encoding = KeyType::F32.encoding;
const DOUBLE: Encoding = KeyType::F64.encoding;

/// # Safety
/// The pointer keeps the module's contract, as do those of the two helpers below.
#[inline(always)]
unsafe fn sort_keys<W: SimdWord>(encoding: Encoding, keys: *mut W, count: usize) -> apsort_status {
    status_of(
        #[inline(always)]
        || {
            region(keys, count, size_of::<W>())?;
            // SAFETY: the caller's promise; the size is checked, and these words need no alignment.
            let keys = unsafe { core::slice::from_raw_parts_mut(non_null(keys.cast()), count) };
            engine::sort_keys::<W>(keys, encoding);
            Ok(())
        },
    )
}

#[inline(always)]
unsafe fn sort_pairs<W: SimdWord>(
    encoding: Encoding,
    keys: *mut W,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    status_of(
        #[inline(always)]
        || {
            disjoint(&region(keys, count, size_of::<W>())?, &region(values, count, value_size)?)?;
            let keys = Column { data: non_null(keys.cast()), element_size: size_of::<W>() };
            let values = [Column { data: non_null(values), element_size: value_size }];
            // SAFETY: the caller's promise; the sizes are checked, and the two are disjoint.
            let rows = unsafe { Rows::from_raw(keys, 0..size_of::<W>(), &values, count) };
            engine::sort_rows::<W>(rows, encoding);
            Ok(())
        },
    )
}

#[inline(always)]
unsafe fn sort_records<W: SimdWord>(
    encoding: Encoding,
    records: *mut W,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    if record_size == size_of::<W>() && key_offset == 0 {
        // SAFETY: the caller's promise.
        return unsafe { sort_keys(encoding, records, count) };
    }
    status_of(
        #[inline(always)]
        || {
            let last_offset = record_size.checked_sub(size_of::<W>());
            require(last_offset.is_some_and(|last| key_offset <= last), APSORT_ERR_LAYOUT)?;
            region(records, count, record_size)?;
            let records = Column { data: non_null(records.cast()), element_size: record_size };
            // SAFETY: the caller's promise; the sizes and the key's place are checked.
            let rows = unsafe {
                Rows::from_raw(records, key_offset..key_offset + size_of::<W>(), &[], count)
            };
            engine::sort_rows::<W>(rows, encoding);
            Ok(())
        },
    )
}

/// Sorts `count` keys in ascending order. The next five do the same for other key types.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32(keys: *mut u32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u32>(UNSIGNED, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64(keys: *mut u64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u64>(UNSIGNED, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32(keys: *mut i32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u32>(SIGNED, keys.cast(), count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64(keys: *mut i64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u64>(SIGNED, keys.cast(), count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32(keys: *mut f32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u32>(SINGLE, keys.cast(), count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64(keys: *mut f64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u64>(DOUBLE, keys.cast(), count) }
}

/// Sorts `count` keys in ascending order, and with them `count` values of `value_size` bytes each,
/// at least 1. The next five do the same for other key types.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32_kv(
    keys: *mut u32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u32>(UNSIGNED, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64_kv(
    keys: *mut u64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u64>(UNSIGNED, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32_kv(
    keys: *mut i32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u32>(SIGNED, keys.cast(), values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64_kv(
    keys: *mut i64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u64>(SIGNED, keys.cast(), values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32_kv(
    keys: *mut f32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u32>(SINGLE, keys.cast(), values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64_kv(
    keys: *mut f64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u64>(DOUBLE, keys.cast(), values, count, value_size) }
}

/// Sorts `count` records of `record_size` bytes in ascending order of the key at `key_offset` in
/// each. The next five do the same for other key types.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u32>(UNSIGNED, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u64>(UNSIGNED, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u32>(SIGNED, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u64>(SIGNED, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u32>(SINGLE, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u64>(DOUBLE, records.cast(), count, record_size, key_offset) }
}
