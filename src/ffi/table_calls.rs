//! The calls that take an `apsort_table`.

use super::checked_options::with_progress;
use super::output::{Groups, Outputs};
use super::plain::{Plain, are_apart};
use super::status::*;
use super::types::*;
use super::validate::Access;
use super::validate_table::TableCall;
use crate::engine::{self, Wanted};
use crate::key::with_word;
use crate::source::KeySlots;
use core::ffi::c_void;
use core::mem::MaybeUninit;

/// The body of the sort, the partial sort and the select of a table.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(never)]
pub(super) unsafe fn sort(
    table: *const apsort_table,
    wanted: &Wanted,
    options: *const apsort_options,
) -> apsort_status {
    #[inline(never)]
    unsafe fn check_and_sort(
        table: *const apsort_table,
        wanted: Wanted,
        options: *const apsort_options,
        slots: &mut KeySlots,
    ) -> Checked<()> {
        // SAFETY: the caller's promise.
        let mut call = unsafe { TableCall::new(table, options, Access::Write, slots) }?;
        let TableCall { options, count, interleave, .. } = call;
        if !matches!(wanted, Wanted::All) {
            call = call.without_callback()?;
        }
        if let Wanted::Row(k) = wanted {
            require(call.segments.all(|len| k < len), APSORT_ERR_RANGE)?;
        }
        with_progress(options, count, |progress| {
            call.run(|table, settings| {
                engine::sort_interleaved(table, interleave, wanted, settings, progress)
            })
        })
    }
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the caller's promise.
    unsafe {
        match Plain::of_table(table, options, &[], slots) {
            Some(mut call) if !matches!(*wanted, Wanted::Row(k) if k >= call.count) => {
                call.sort_short()
            }
            _ => return status_of(|| check_and_sort(table, *wanted, options, slots)),
        }
    }
    APSORT_OK
}

/// Checks the outputs of an argsort, and runs it. `first` is the length of a partial argsort, and `kth`
/// the position of an argselect.
///
/// # Safety
/// The outputs keep the module's contract.
unsafe fn argsort(
    call: TableCall,
    (first, kth): (Option<usize>, Option<usize>),
    indices: *mut c_void,
    index_size: usize,
    groups: Option<Groups>,
) -> Checked<()> {
    call.check_index_size(index_size)?;
    let count = first
        .map_or(Some(call.count), |k| k.checked_mul(call.segments.count()))
        .ok_or(APSORT_ERR_TOO_LARGE)?;
    let (outputs, interleave) =
        (Outputs { indices, count, index_size, first, kth, groups }, call.interleave);
    outputs.check(call.segments.rows().len(), |output| call.check_clear_of(output))?;
    // SAFETY: the outputs have passed their checks.
    with_word!(index_size, I => unsafe {
        outputs.write::<I>(call.options, |indices| {
            call.run(|table, settings| engine::argsort_interleaved(&table, interleave, indices, settings))
        })
    }; 4 => u32, _ => u64)
}

/// Runs an argsort if the table is [`Plain`]. Otherwise it does nothing, and returns `None`.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(always)]
unsafe fn argsort_if_plain(
    table: *const apsort_table,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
    slots: &mut KeySlots,
) -> Option<()> {
    // SAFETY: the caller's promise.
    unsafe {
        let written = Plain::output(indices, table.as_ref()?.count, index_size)?;
        let mut call = Plain::of_table(table, options, &[written], slots)?;
        with_word!(index_size, I => {
            let indices = call.indices::<I>(indices)?;
            call.with_table(|table| engine::argsort_short_table(&table.rows, &table.keys, indices));
        }; 4 => u32, _ => u64);
    }
    Some(())
}

/// Finds the groups of a plain table, if the caller has room for as many offsets as there could be.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(always)]
unsafe fn groups_if_plain(
    table: *const apsort_table,
    offsets: *mut c_void,
    offset_size: usize,
    count: *mut usize,
    slots: &mut KeySlots,
) -> Option<()> {
    // SAFETY: the caller's promise, and the outputs lie apart from each other and from all input.
    unsafe {
        let end = table.as_ref()?.count;
        let written = [
            Plain::output(offsets, end.wrapping_add(1), offset_size)?,
            Plain::output(count.cast(), 1, size_of::<usize>())?,
        ];
        let mut call = Plain::of_table(table, core::ptr::null(), &written, slots)?;
        (written.iter().all(|&it| call.is_clear_of(it)) && are_apart(written[0], written[1]))
            .then_some(())?;
        call.with_table(|table| {
            with_word!(offset_size, I => {
                Groups { offsets, count, end }.store::<I, _>(|store| engine::short_groups(&table, store))
            }; 4 => u32, _ => u64)
        });
    }
    Some(())
}

/// Sorts each segment of the table by its keys. `options` may be NULL. In every call on a table, the
/// order flags belong in each key, and the options may not have them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_sort(
    table: *const apsort_table,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort(table, &Wanted::All, options) }
}

/// Makes the first `k` rows of each segment, or all of a shorter one, those of a full sort. This
/// call, the selects and the partial argsort refuse a progress callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_partial_sort(
    table: *const apsort_table,
    k: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort(table, &Wanted::First(k), options) }
}

/// `apsort_select` in each segment. A segment with no row `k` gives `APSORT_ERR_RANGE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_select(
    table: *const apsort_table,
    k: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort(table, &Wanted::Row(k), options) }
}

/// Writes each segment's sorting permutation to that segment's own positions in `indices`, which has
/// `count` slots of `index_size` bytes, 4 or 8. Indices count from the start of their segment. The
/// table is only read. Besides the usual memory, this may allocate 8 bytes a row. Progress is as for
/// `apsort_argsort`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_argsort(
    table: *const apsort_table,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the module's contract.
    if unsafe { argsort_if_plain(table, indices, index_size, options, slots) }.is_some() {
        return APSORT_OK;
    }
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        argsort(
            TableCall::new(table, options, Access::Read, slots)?,
            (None, None),
            indices,
            index_size,
            None,
        )
    })
}

/// `apsort_table_argsort`, which also stores what `apsort_table_groups` would find after that sort. That
/// is enough to compute SQL's ranks, GROUP BY, or NumPy's unique with its inverse and counts. Unless
/// `offsets` is NULL, it has room for one more than the rows, of `index_size` bytes each. After a cancel,
/// all outputs are unspecified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_argsort_groups(
    table: *const apsort_table,
    indices: *mut c_void,
    offsets: *mut c_void,
    index_size: usize,
    group_count: *mut usize,
    options: *const apsort_options,
) -> apsort_status {
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        let call = TableCall::new(table, options, Access::Read, slots)?.contiguous()?;
        let groups = Groups { offsets, count: group_count, end: call.segments.rows().end };
        argsort(call, (None, None), indices, index_size, Some(groups))
    })
}

/// The bytes of `workspace` with which `apsort_table_argsort` runs at full speed on these arguments, or 0
/// if it would refuse them. They are also enough for `apsort_table_sort`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_workspace_size(
    table: *const apsort_table,
    index_size: usize,
    options: *const apsort_options,
) -> usize {
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the module's contract.
    let call = unsafe { TableCall::new(table, options, Access::Read, slots) };
    let call = call.ok().filter(|call| call.check_index_size(index_size).is_ok());
    call.map_or(0, |call| {
        call.read(|table| {
            engine::interleaved_workspace_size(
                table,
                call.interleave,
                index_size,
                &call.options.settings(),
            )
        })
    })
}

/// Writes the first `k` indices of the sorting permutation of each segment `s`, from `indices[s * k]` on.
/// If a segment has fewer than `k` rows, its unused slots have all bits set. Memory is as for
/// `apsort_partial_argsort`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_partial_argsort(
    table: *const apsort_table,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        let call = TableCall::new(table, options, Access::Read, slots)?.without_callback()?;
        argsort(call, (Some(k), None), indices, index_size, None)
    })
}

/// `apsort_argselect` in each segment, with the indices where `apsort_table_argsort` puts them. A segment
/// with no row `k` gives `APSORT_ERR_RANGE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_table_argselect(
    table: *const apsort_table,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        let call = TableCall::new(table, options, Access::Read, slots)?.without_callback()?;
        require(call.segments.all(|len| k < len), APSORT_ERR_RANGE)?;
        argsort(call, (None, Some(k)), indices, index_size, None)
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
    let slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: the module's contract.
    if unsafe { groups_if_plain(table, offsets, offset_size, group_count, slots) }.is_some() {
        return APSORT_OK;
    }
    status_of(|| {
        // SAFETY: the module's contract.
        let call = unsafe { TableCall::new(table, core::ptr::null(), Access::Read, slots) }?
            .contiguous()?;
        let groups = Groups { offsets, count: group_count, end: call.segments.rows().end };
        let has_room =
            |most| groups.check(most, offset_size, &|output| call.check_clear_of(output));
        let count_only = || call.read(|table| engine::groups(table, |_| {}));
        // The offsets need not have room for a group for each row: a caller who has counted the groups
        // may pass room for only those. So if the largest size would overlap something, try the exact
        // one.
        has_room(0).and_then(|_| has_room(call.count).or_else(|_| has_room(count_only())))?;
        // SAFETY: the outputs have passed their check.
        unsafe {
            if offsets.is_null() {
                group_count.write(count_only());
            } else {
                with_word!(offset_size, I => groups.store::<I, _>(|store| call.read(|table| engine::groups(table, store))); 4 => u32, _ => u64);
            }
        }
        Ok(())
    })
}
