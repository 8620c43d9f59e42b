//! The typed calls. They are spelled out because cbindgen does not expand macros.

use super::calls::sort;
use super::status::*;
use super::types::*;
use super::validate::Call;
use core::ffi::c_void;

/// # Safety
/// The array keeps the module's contract, as do the pointers of the three helpers below.
#[inline(always)]
unsafe fn sort_by_default(array: &apsort_array) -> apsort_status {
    // SAFETY: the caller's promise.
    match unsafe { Call::new(array, core::ptr::null()) } {
        Ok(call) => status_of(
            #[inline(always)]
            || sort(call, 0..array.count),
        ),
        Err(status) => status,
    }
}

#[inline(always)]
fn bare<K>(key_type: apsort_key_type, keys: *mut K, count: usize) -> apsort_array {
    apsort_array {
        data: keys.cast(),
        count,
        record_size: 0,
        key_offset: 0,
        key_type,
        columns: core::ptr::null(),
        column_count: 0,
    }
}

#[inline(always)]
unsafe fn sort_keys<K>(key_type: apsort_key_type, keys: *mut K, count: usize) -> apsort_status {
    // SAFETY: the caller's promise.
    unsafe { sort_by_default(&bare(key_type, keys, count)) }
}

#[inline(always)]
unsafe fn sort_pairs<K>(
    key_type: apsort_key_type,
    keys: *mut K,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    let column = apsort_column { data: values, element_size: value_size };
    // SAFETY: the caller's promise.
    unsafe {
        sort_by_default(&apsort_array {
            columns: &column,
            column_count: 1,
            ..bare(key_type, keys, count)
        })
    }
}

#[inline(always)]
unsafe fn sort_records(
    key_type: apsort_key_type,
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // In an `apsort_array`, this size would mean bare keys.
    if record_size == 0 {
        return APSORT_ERR_LAYOUT;
    }
    // SAFETY: the caller's promise.
    unsafe {
        sort_by_default(&apsort_array { record_size, key_offset, ..bare(key_type, records, count) })
    }
}

/// Sorts `count` keys in ascending order. The next five do the same for other key types.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32(keys: *mut u32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys(APSORT_KEY_U32, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64(keys: *mut u64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys(APSORT_KEY_U64, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32(keys: *mut i32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys(APSORT_KEY_I32, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64(keys: *mut i64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys(APSORT_KEY_I64, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32(keys: *mut f32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys(APSORT_KEY_F32, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64(keys: *mut f64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys(APSORT_KEY_F64, keys, count) }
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
    unsafe { sort_pairs(APSORT_KEY_U32, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64_kv(
    keys: *mut u64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs(APSORT_KEY_U64, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32_kv(
    keys: *mut i32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs(APSORT_KEY_I32, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64_kv(
    keys: *mut i64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs(APSORT_KEY_I64, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32_kv(
    keys: *mut f32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs(APSORT_KEY_F32, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64_kv(
    keys: *mut f64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs(APSORT_KEY_F64, keys, values, count, value_size) }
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
    unsafe { sort_records(APSORT_KEY_U32, records, count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records(APSORT_KEY_U64, records, count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records(APSORT_KEY_I32, records, count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records(APSORT_KEY_I64, records, count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records(APSORT_KEY_F32, records, count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records(APSORT_KEY_F64, records, count, record_size, key_offset) }
}
