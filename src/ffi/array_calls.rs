//! The calls that take an `apsort_array`, and those that take nothing.

use super::checked_options::with_progress;
use super::output::{Outputs, check_size};
use super::plain::Plain;
use super::regions::{list, region};
use super::status::*;
use super::types::*;
use super::validate::{Access, Call};
use crate::engine::{self, Settings, Wanted};
use crate::key::with_word;
use crate::simd::Isa;
use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;

/// Runs a sort, a partial sort or a select whose arguments have passed their checks.
#[inline(always)]
fn sort(call: Call, wanted: &Wanted) -> Checked<()> {
    let Call { key, count, options, .. } = call;
    with_progress(
        options,
        count,
        #[inline(always)]
        |progress| {
            if !key.is_number() {
                return call.with_table(|table, settings| {
                    engine::sort_table(table, *wanted, settings, progress)
                });
            }
            let (rows, settings) = call.into_rows();
            engine::sort(rows, key.key_type, wanted, settings, progress)
        },
    )
}

/// Checks the output of an argsort, and runs it. `first` is the length of a partial argsort, and `kth`
/// the position of an argselect.
///
/// # Safety
/// `indices` keeps the module's contract.
#[inline(never)]
unsafe fn argsort(
    call: Call,
    (first, kth): (Option<usize>, Option<usize>),
    indices: *mut c_void,
    index_size: usize,
) -> Checked<()> {
    let (key, options, count) = (call.key, call.options, first.unwrap_or(call.count));
    let outputs = Outputs { indices, count, index_size, first, kth, groups: None };
    check_size(index_size, call.count)?;
    outputs.check(
        call.count,
        #[inline(always)]
        |output| call.check_clear_of(output),
    )?;
    // SAFETY: the indices have passed their check.
    with_word!(index_size, I => unsafe {
        if key.is_number() && !options.has_callback() {
            let (rows, settings) = call.into_rows();
            engine::argsort_array::<I>(&rows, key.key_type, (first, kth), outputs.slots(), settings);
            return Ok(());
        }
        outputs.write::<I>(options, |indices| {
            call.with_table(|table, settings| engine::argsort(&table, indices, settings))
        })
    }; 4 => u32, _ => u64)
}

/// Sorts the wanted rows of a [`Plain`] call. Returns `false`, having done nothing, if there are too many
/// rows or `k` needs the full checks.
#[inline(always)]
fn sort_plain(call: &mut Plain, wanted: Wanted) -> bool {
    let (count, stable) = (call.count, call.stable);
    let wanted = match wanted {
        Wanted::All => 0..count,
        Wanted::First(k) if (1..=count).contains(&k) => 0..k,
        Wanted::Row(k) if k < count => k..k + 1,
        Wanted::First(_) | Wanted::Row(_) | Wanted::Rows(_) => return false,
    };
    match call.number() {
        Some(key) => engine::sort_if_few(&mut call.rows(), key.key_type, key.flags, stable, wanted),
        None => call.is_short().then(|| call.sort_short()).is_some(),
    }
}

/// Runs an argsort if the call is [`Plain`] and short. Otherwise it does nothing, and returns `None`.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(always)]
unsafe fn argsort_if_plain(
    array: *const apsort_array,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> Option<()> {
    let slot = &mut MaybeUninit::uninit();
    // SAFETY: the caller's promise.
    let mut call = unsafe { Plain::of_array(array, options, slot) }.filter(Plain::is_short)?;
    Plain::output(indices, call.count, index_size)?;
    with_word!(index_size, I => {
        // SAFETY: the caller's promise.
        let indices = unsafe { call.indices::<I>(indices) }?;
        match call.number() {
            Some(key) => {
                let settings = Settings { flags: key.flags, stable: call.stable, ..Settings::default() };
                engine::argsort_array(&call.rows(), key.key_type, (None, None), indices, settings)
            }
            None => call.with_table(|table| engine::argsort_short_table(&table.rows, &table.keys, indices)),
        }
    }; 4 => u32, _ => u64);
    Some(())
}

/// Runs `apsort_unique` if the call is [`Plain`] and short, and returns the number of distinct keys.
/// Otherwise it does nothing, and returns `None`.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(always)]
unsafe fn unique_if_plain(
    array: *const apsort_array,
    count: *mut usize,
    options: *const apsort_options,
) -> Option<usize> {
    let slot = &mut MaybeUninit::uninit();
    // SAFETY: the caller's promise.
    let mut call = unsafe { Plain::of_array(array, options, slot) }.filter(Plain::is_short)?;
    (call.is_clear_of((count.addr(), size_of::<usize>())) && sort_plain(&mut call, Wanted::All))
        .then(|| call.with_table(|table| engine::keep_firsts(table, false)))
}

/// Sorts the array. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_sort(
    array: *const apsort_array,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_some(array, Wanted::All, options) }
}

/// The body of `apsort_sort`, `apsort_partial_sort` and `apsort_select`.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(always)]
unsafe fn sort_some(
    array: *const apsort_array,
    wanted: Wanted,
    options: *const apsort_options,
) -> apsort_status {
    #[inline(never)]
    unsafe fn check_and_sort(
        array: *const apsort_array,
        wanted: &Wanted,
        options: *const apsort_options,
    ) -> Checked<()> {
        // SAFETY: the caller's promise.
        let call = unsafe { Call::new(array, options, Access::Write) }?;
        match *wanted {
            Wanted::All | Wanted::Rows(_) => {}
            Wanted::First(k) => require(k <= call.count, APSORT_ERR_RANGE)?,
            Wanted::Row(k) => {
                call.options.refuse_progress().and(require(k < call.count, APSORT_ERR_RANGE))?
            }
        }
        sort(call, wanted)
    }
    let slot = &mut MaybeUninit::uninit();
    // SAFETY: the caller's promise.
    unsafe {
        if Plain::of_array(array, options, slot)
            .is_some_and(|mut call| sort_plain(&mut call, wanted))
        {
            APSORT_OK
        } else {
            status_of(|| check_and_sort(array, &wanted, options))
        }
    }
}

/// Sorts pointers to strings as `qsort` does with a comparator that calls `strcmp`. NULLs come last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_strings(
    strings: *mut *const c_char,
    count: usize,
) -> apsort_status {
    let (data, key_type, columns) = (strings.cast(), APSORT_KEY_CSTRING, core::ptr::null());
    let array = apsort_array {
        data,
        count,
        record_size: 0,
        key_offset: 0,
        key_type,
        columns,
        column_count: 0,
    };
    // SAFETY: the module's contract.
    unsafe { apsort_sort(&array, core::ptr::null()) }
}

/// Makes the first `k` elements those of a full sort, for `k <= count`. The others follow in
/// unspecified order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_partial_sort(
    array: *const apsort_array,
    k: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_some(array, Wanted::First(k), options) }
}

/// Makes element `k` that of a full sort, for `k < count`. No element before it sorts later, and
/// none after it sorts earlier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_select(
    array: *const apsort_array,
    k: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_some(array, Wanted::Row(k), options) }
}

/// `apsort_select` for each of `k_count` positions at once, such as some quantiles. They may come in any
/// order, and repeat.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_select_many(
    array: *const apsort_array,
    ks: *const usize,
    k_count: usize,
    options: *const apsort_options,
) -> apsort_status {
    status_of(|| {
        // SAFETY: the module's contract.
        let (call, (ks, of_ks)) =
            unsafe { (Call::new(array, options, Access::Write)?, list(ks, k_count)?) };
        call.options.refuse_progress().and(call.check_clear_of(&of_ks))?;
        require(ks.iter().all(|&k| k < call.count), APSORT_ERR_RANGE)?;
        engine::select_many(ks, |wanted| sort(call, &wanted))
    })
}

/// Writes `count` unsigned indices of `index_size` bytes, 4 or 8, such that element `indices[i]`
/// is the `i`th in sorted order. The array is only read, and may be in read-only memory. Besides
/// the usual memory, this may allocate one copy of the keys. A progress callback is told how many
/// indices are final; after a cancel they are all unspecified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_argsort(
    array: *const apsort_array,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    if unsafe { argsort_if_plain(array, indices, index_size, options) }.is_some() {
        return APSORT_OK;
    }
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        argsort(Call::new(array, options, Access::Read)?, (None, None), indices, index_size)
    })
}

/// Writes the first `k` indices that `apsort_argsort` would, for `k <= count`, and no more. The array is
/// only read, and for a small `k` only once. Besides the usual memory, this may allocate `64 * k` bytes
/// for each thread; it never copies the keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_partial_argsort(
    array: *const apsort_array,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        let call = Call::new(array, options, Access::Read)?;
        require(k <= call.count, APSORT_ERR_RANGE).and(call.options.refuse_progress())?;
        argsort(call, (Some(k), None), indices, index_size)
    })
}

/// Writes all `count` indices, in the order in which `apsort_select` would leave the elements: element
/// `indices[k]` is the `k`th of a full sort, for `k < count`, no index before it names an element that
/// sorts later, and none after it one that sorts earlier. The array is only read. Memory is as for
/// `apsort_argsort`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_argselect(
    array: *const apsort_array,
    k: usize,
    indices: *mut c_void,
    index_size: usize,
    options: *const apsort_options,
) -> apsort_status {
    // SAFETY: the module's contract.
    status_of(|| unsafe {
        let call = Call::new(array, options, Access::Read)?;
        call.options.refuse_progress().and(require(k < call.count, APSORT_ERR_RANGE))?;
        argsort(call, (None, Some(k)), indices, index_size)
    })
}

/// Sorts one element for each different key to the front, and stores their number. With
/// `APSORT_STABLE` that element is the first in input order. The others follow in unspecified order,
/// so that what they own can still be freed; only after bare numbers without columns is the rest of the
/// array unspecified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_unique(
    array: *const apsort_array,
    unique_count: *mut usize,
    options: *const apsort_options,
) -> apsort_status {
    #[inline(never)]
    unsafe fn check_and_run(
        array: *const apsort_array,
        unique_count: *mut usize,
        options: *const apsort_options,
    ) -> Checked<usize> {
        // SAFETY: the caller's promise.
        let call = unsafe { Call::new(array, options, Access::Write) }?;
        call.options.refuse_progress()?;
        call.check_clear_of(&region(unique_count, 1, size_of::<usize>())?)?;
        Ok(if call.key.is_number() {
            let (key_type, (rows, settings)) = (call.key.key_type, call.into_rows());
            engine::unique(rows, key_type, settings)
        } else {
            call.with_table(engine::unique_table)
        })
    }
    // SAFETY: the module's contract. Either way, the pointer to the count has been found not to be null.
    status_of(|| unsafe {
        let count = match unique_if_plain(array, unique_count, options) {
            Some(count) => count,
            None => check_and_run(array, unique_count, options)?,
        };
        unique_count.write(count);
        Ok(())
    })
}

/// One pass of Cetin's algorithm, in O(count) time and without the heap. It puts a prefix in its
/// final ascending order and stores its length, which is 0 only if `count` is. While `max - min`
/// and `count` are both below 2^(w-1), the prefix is exactly the keys in `[min, min + count)`.
/// Keys must be 32- or 64-bit integers; other key types get `APSORT_ERR_OPTION`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_pass(
    array: *const apsort_array,
    sorted: *mut usize,
) -> apsort_status {
    status_of(|| {
        // SAFETY: the module's contract.
        let call = unsafe { Call::new(array, core::ptr::null(), Access::Write) }?;
        let key_type = call.key.key_type;
        call.check_clear_of(&region(sorted, 1, size_of::<usize>())?)?;
        require(engine::has_pass(key_type), APSORT_ERR_OPTION)?;
        let prefix = engine::pass(call.into_rows().0, key_type);
        // SAFETY: `region` has checked that the pointer is not null, so it is valid by the module's
        // contract.
        unsafe { sorted.write(prefix) };
        Ok(())
    })
}

/// The bytes of `workspace` with which `apsort_sort` runs at full speed on these arguments, or 0
/// if it would refuse them. For strings and indirect keys this grows with the count, and is more
/// than the call would allocate by itself. An argsort needs more: see `apsort_table_workspace_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_workspace_size(
    array: *const apsort_array,
    options: *const apsort_options,
) -> usize {
    // SAFETY: the module's contract.
    let call = unsafe { Call::new(array, options, Access::Write) };
    call.map_or(0, |call| {
        engine::workspace_size(
            call.count,
            call.row_size(),
            call.key.is_number(),
            &call.options.settings(),
        )
    })
}

/// Static text that names the cause of a status. Any value may be passed.
#[unsafe(no_mangle)]
pub extern "C" fn apsort_strerror(status: apsort_status) -> *const c_char {
    describe(status).as_ptr()
}

/// The version of the library that is running, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn apsort_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The instruction set in use: "avx512", "avx2", "neon" or "scalar". The environment variable
/// `APSORT_ISA`, read once, caps it at one of these names; any other value, or one that the
/// processor lacks, is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn apsort_isa() -> *const c_char {
    Isa::name().as_ptr()
}
