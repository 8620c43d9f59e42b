//! The calls that take an `apsort_table`.

use super::status::*;
use super::types::*;
use super::validate::{index_slots, region, with_progress};
use super::validate_table::TableCall;
use crate::engine::{self, Wanted};
use crate::key::with_word;
use crate::layout::Unaligned;
use core::ffi::c_void;

fn sort(call: TableCall, wanted: Wanted) -> Checked<()> {
    let (options, count) = (call.options, call.count);
    with_progress(options, count, |progress| {
        call.run(|table, settings| engine::sort_table(table, wanted, settings, progress))
    })
}

/// Sorts each segment of the table by its keys. `options` may be NULL. Here and in the calls below,
/// the order flags belong in each key, and the options may not have them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_sort(
    table: *const apsort_table,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    status_of(|| sort(unsafe { TableCall::new(table, options) }?, Wanted::All))
}

/// Makes the first `k` rows of each segment, or all of a shorter one, those of a full sort. This
/// call and those below refuse a progress callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_partial_sort(
    table: *const apsort_table,
    k: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    status_of(|| sort(unsafe { TableCall::new(table, options) }?.unwatched()?, Wanted::First(k)))
}

/// `apsort_select` in each segment. A segment with no row `k` gives `APSORT_ERR_RANGE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_select(
    table: *const apsort_table,
    k: usize,
    options: *const apsort_options,
) -> apsort_status {
    status_of(|| {
        // SAFETY: the module's contract.
        let call = unsafe { TableCall::new(table, options) }?.unwatched()?;
        require(call.segments.all(|len| k < len), APSORT_ERR_RANGE)?;
        sort(call, Wanted::Row(k))
    })
}

/// Writes each segment's sorting permutation to that segment's own positions in `indices`, which has
/// `count` slots of `index_size` bytes, 4 or 8. Indices count from the start of their segment. The
/// table is only read. Besides the usual memory, this may allocate 8 bytes a row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_argsort(
    table: *const apsort_table,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    status_of(|| {
        // SAFETY: the module's contract.
        let call = unsafe { TableCall::new(table, options) }?.unwatched()?;
        let count = call.count;
        call.check_indices(indices, count, index_size)?;
        call.run(|table, settings| {
            with_word!(index_size, I => {
                // SAFETY: the indices have passed their check.
                let indices = unsafe { index_slots(indices, count) };
                engine::argsort::<I>(&table, None, indices, settings)
            }; 4 => u32, _ => u64)
        });
        Ok(())
    })
}

/// Writes the first `k` of those indices for each segment `s`, from `indices[s * k]` on. The slots
/// that a shorter segment leaves have all bits set. Memory is as for `apsort_partial_argsort`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_partial_argsort(
    table: *const apsort_table,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    status_of(|| {
        // SAFETY: the module's contract.
        let call = unsafe { TableCall::new(table, options) }?.unwatched()?;
        require(matches!(index_size, 4 | 8), APSORT_ERR_LAYOUT)?;
        let count = k.checked_mul(call.segments.count()).ok_or(APSORT_ERR_TOO_LARGE)?;
        call.check_indices(indices, count, index_size)?;
        call.run(|table, settings| {
            with_word!(index_size, I => {
                // SAFETY: the indices have passed their check.
                let indices = unsafe { index_slots(indices, count) };
                engine::argsort::<I>(&table, Some(k), indices, settings)
            }; 4 => u32, _ => u64)
        });
        Ok(())
    })
}

/// Finds the runs of neighbouring rows with equal keys, which after a sort are the groups, and stores
/// their number. No run spans two segments. Unless `offsets` is NULL, it gets each run's first row and
/// then the end of the last segment, in `offset_size` bytes each, 4 or 8: one value more than there
/// are runs, so at most `count + 1`, fit to be a table's offsets. The table is only read, in one pass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_groups(
    table: *const apsort_table,
    offsets: *mut c_void,
    offset_size: usize,
    group_count: *mut usize,
) -> apsort_status {
    status_of(|| {
        // SAFETY: the module's contract.
        let call = unsafe { TableCall::new(table, core::ptr::null()) }?;
        let (result, end) = (region(group_count, 1, size_of::<usize>())?, call.segments.rows().end);
        call.check_clear_of(&result)?;
        let count_only = || call.read(|table| engine::groups(table, |_| {}));
        let count = if offsets.is_null() {
            count_only()
        } else {
            require(matches!(offset_size, 4 | 8), APSORT_ERR_LAYOUT)?;
            require(offset_size == 8 || u32::try_from(end).is_ok(), APSORT_ERR_TOO_LARGE)?;
            let has_room = |groups: usize| {
                let written = region(offsets, groups + 1, offset_size)?;
                call.check_clear_of(&written).and(super::validate::disjoint(&written, &result))
            };
            // A caller who has counted the groups may have room for only those.
            has_room(call.count).or_else(|_| has_room(count_only()))?;
            with_word!(offset_size, I => {
                let mut next = offsets.cast::<Unaligned<I>>();
                // SAFETY: there is room for an offset for each group, and one more.
                let mut write = |row| unsafe {
                    next.write(Unaligned(row as I));
                    next = next.add(1);
                };
                let count = call.read(|table| engine::groups(table, &mut write));
                write(end);
                count
            }; 4 => u32, _ => u64)
        };
        // SAFETY: the pointer is not null, and so valid.
        unsafe { group_count.write(count) };
        Ok(())
    })
}
