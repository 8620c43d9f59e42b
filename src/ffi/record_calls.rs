//! The calls that take one array of structs, with a list of keys or with a comparator.

use super::checked_options::{CheckedOptions, with_progress};
use super::plain::Plain;
use super::regions::{disjoint, non_null, region};
use super::status::*;
use super::table_calls;
use super::types::*;
use crate::engine::{self, Wanted};
use crate::host::CancellingOff;
use crate::layout::{Column, Rows};
use crate::source::Comparator;
use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

/// Sorts `count` structs of `row_size` bytes by several of their members, the most significant first.
/// This is `apsort_table_sort` of one column. In C11, `APSORT_MEMBER` writes each key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_records(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    keys: *const apsort_key,
    key_count: usize,
    options: *const apsort_options,
) -> apsort_status {
    let column = apsort_column { data: rows, element_size: row_size };
    let table = apsort_table {
        columns: &column,
        column_count: 1,
        count,
        keys,
        key_count,
        offsets: core::ptr::null(),
        offset_size: 0,
        segment_count: 0,
        interleave: 0,
        reserved: [0; 3],
    };
    // SAFETY: the module's contract.
    unsafe { table_calls::sort(&table, &Wanted::All, options) }
}

/// `qsort_r`, with the same arguments on every platform. `apsort_comparator` tells what `compare` may
/// rely on. `options` may be NULL. With `APSORT_INDIRECT` each row starts with a pointer, and `compare`
/// gets those pointers. A stable sort without its memory moves O(n log^2 n) rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_by_compare(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    compare: Option<
        unsafe extern "C" fn(a: *const c_void, b: *const c_void, user: *mut c_void) -> c_int,
    >,
    user: *mut c_void,
    options: *const apsort_options,
) -> apsort_status {
    let Some(compare) = compare else { return APSORT_ERR_NULL };
    let (comparator, slot) = (Comparator { compare, user }, &mut MaybeUninit::uninit());
    // SAFETY: the module's contract.
    unsafe {
        match Plain::of_rows(
            (rows, count, Some(row_size)),
            |flags| comparator.key(flags),
            options,
            slot,
        ) {
            Some(mut call) if call.is_short() => call.sort_short(),
            _ => return status_of(|| check_and_sort(rows, count, row_size, comparator, options)),
        }
    }
    APSORT_OK
}

/// `apsort_by_compare` with the full checks.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(never)]
unsafe fn check_and_sort(
    rows: *mut c_void,
    count: usize,
    row_size: usize,
    comparator: Comparator,
    options: *const apsort_options,
) -> Checked<()> {
    // SAFETY: the caller's promise.
    let options = unsafe { CheckedOptions::new(options) }?;
    let key = comparator.key(options.settings().flags);
    require(key.bytes_in_element().is_some_and(|it| it.end <= row_size), APSORT_ERR_LAYOUT)?;
    disjoint(&region(rows, count, row_size)?, &options.workspace_region()?)?;
    // The comparator may reach a cancellation point.
    let _cancelling = CancellingOff::new();
    // SAFETY: the caller's promise; the sizes are checked, and the rows overlap nothing.
    with_progress(options, count, |progress| unsafe {
        let column = Column { data: non_null(rows), element_size: row_size };
        engine::with_one_key(Rows::from_raw(column, 0..0, &[], count), key, |table| {
            engine::sort_table(table, Wanted::All, options.settings_with_memory(), progress)
        })
    })
}
