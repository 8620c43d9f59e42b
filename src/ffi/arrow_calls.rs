//! The calls that take Arrow columns. Doc comments here become `apsort_arrow.h`.

use super::arrow_types::apsort_arrow_table;
use super::output::{Groups, Outputs, check_size};
use super::regions::disjoint;
use super::status::*;
use super::types::apsort_options;
use super::validate_arrow::ArrowCall;
use crate::engine;
use crate::key::with_word;
use core::ffi::c_void;

/// The body of the Arrow argsorts. `groups` holds the outputs for the groups' offsets and count.
///
/// # Safety
/// The pointers keep the module's contract.
unsafe fn argsort(
    table: *const apsort_arrow_table,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    groups: Option<(*mut c_void, *mut usize)>,
    options: *const apsort_options,
) -> Checked<()> {
    // SAFETY: the caller's promise.
    let call = unsafe { ArrowCall::new(table, options) }?;
    let (len, options) = (call.len, call.options);
    let (count, first) = (k.min(len), (k < len).then_some(k));
    require(first.is_none() || !options.has_callback(), APSORT_ERR_OPTION)?;
    check_size(index_size, len)?;
    let groups = groups.map(|(offsets, count)| Groups { offsets, count, end: len });
    let outputs = Outputs { indices, count, index_size, first, kth: None, groups };
    let workspace = options.workspace_region()?;
    let written = outputs.check(len, |output| disjoint(&workspace, output))?;
    call.run(written, |columns, settings| {
        // SAFETY: the outputs have passed their checks.
        with_word!(index_size, I => unsafe {
            outputs.write::<I>(options, |indices| engine::argsort_arrow(columns, indices, settings))
        }; 4 => u32, _ => u64)
    })
}

/// Writes the first `k` indices of the sorting permutation, or all of them if there are no more than
/// `k` rows. Each has `index_size` bytes, 4 or 8. `options` may be NULL, and may not have order flags.
/// A progress callback is taken only for all indices. Memory is as for the argsorts of a table, plus
/// at most 16 bytes for each value of a dictionary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_arrow_argsort(
    table: *const apsort_arrow_table,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    status_of(|| unsafe { argsort(table, k, indices, index_size, None, options) })
}

/// Writes the sorting permutation and the groups of equal keys, as `apsort_table_argsort_groups` does.
/// Nulls are one group.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_arrow_argsort_groups(
    table: *const apsort_arrow_table,
    indices: *mut c_void,
    offsets: *mut c_void,
    index_size: usize,
    group_count: *mut usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        argsort(table, usize::MAX, indices, index_size, Some((offsets, group_count)), options)
    })
}
