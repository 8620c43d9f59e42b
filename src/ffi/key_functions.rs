//! The calls that take a key function.

use super::checked_options::CheckedOptions;
use super::regions::{disjoint, non_null, region};
use super::status::*;
use super::types::*;
use crate::engine;
use crate::host::CancellingOff;
use crate::key::KeyType;
use crate::layout::{Byte, Column, Rows};
use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;

/// The body of the calls that take a key function.
///
/// # Safety
/// The pointers keep the module's contract, and `T` is a key of this type.
#[inline(always)]
unsafe fn sort_by<T>(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    key_type: KeyType,
    key: Option<unsafe extern "C" fn(*const c_void, *mut c_void) -> T>,
    user: *mut c_void,
    options: *const apsort_options,
) -> Checked<()> {
    const { assert!(size_of::<T>() <= size_of::<u64>()) };
    // SAFETY: the caller's promise.
    let (key, options) = (key.ok_or(APSORT_ERR_NULL)?, unsafe { CheckedOptions::new(options) }?);
    options
        .refuse_progress()
        .and(require(options.flags() & APSORT_INDIRECT == 0, APSORT_ERR_OPTION))?;
    disjoint(&region(rows, count, row_size)?, &options.workspace_region()?)?;
    // SAFETY: the caller supplied the function and its argument together, and a slot holds its result.
    let key = |row: *const Byte, slot: &mut MaybeUninit<u64>| unsafe {
        slot.as_mut_ptr().cast::<T>().write(key(row.cast(), user))
    };
    // The key function may reach a cancellation point of `pthread_cancel`.
    let _cancelling = CancellingOff::new();
    // SAFETY: the caller's promise; the sizes are checked, and the rows overlap nothing.
    unsafe {
        let rows = Rows::from_raw(
            Column { data: non_null(rows), element_size: row_size },
            0..0,
            &[],
            count,
        );
        engine::sort_by(rows, key_type, &key, options.settings_with_memory())
    }
    Ok(())
}

/// Sorts `count` rows of `row_size` bytes by what `key` returns for each. `apsort_by_i64`,
/// `apsort_by_f64` and `apsort_by_string` take other key types. `options` may be NULL; it takes no
/// progress callback and no `APSORT_INDIRECT`.
///
/// The function gets `user`, and a row of the array itself, never a copy. It runs on the calling thread,
/// in the caller's floating-point environment, and has to return. Besides the usual memory, the call may
/// allocate 16 bytes a row. It then asks for each key once, before any row moves; without that memory,
/// as often as it needs, and it takes O(n log^2 n) time. If the function contradicts itself the order
/// is unspecified, but the call ends and loses no row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_by_u64(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    key: Option<unsafe extern "C" fn(row: *const c_void, user: *mut c_void) -> u64>,
    user: *mut c_void,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract, and this is the type that the function returns.
    status_of(|| unsafe {
        sort_by(rows, count, row_size, KeyType::unsigned(8), key, user, options)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_by_i64(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    key: Option<unsafe extern "C" fn(row: *const c_void, user: *mut c_void) -> i64>,
    user: *mut c_void,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract, and this is the type that the function returns.
    status_of(|| unsafe { sort_by(rows, count, row_size, KeyType::signed(8), key, user, options) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_by_f64(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    key: Option<unsafe extern "C" fn(row: *const c_void, user: *mut c_void) -> f64>,
    user: *mut c_void,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract, and this is the type that the function returns.
    status_of(|| unsafe { sort_by(rows, count, row_size, KeyType::F64, key, user, options) })
}

/// `apsort_by_u64` for a key that is a C string. The string may lie in the row, and must not change while
/// that row is unchanged. NULL is a null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_by_string(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    key: Option<unsafe extern "C" fn(row: *const c_void, user: *mut c_void) -> *const c_char>,
    user: *mut c_void,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract, and this is the type that the function returns.
    status_of(|| unsafe { sort_by(rows, count, row_size, KeyType::C_STRING, key, user, options) })
}
