//! The typed calls, such as `apsort_u32`. They are written out because cbindgen does not expand macros.

use super::regions::{disjoint, non_null, region};
use super::status::*;
use crate::engine;
use crate::key::Order;
use crate::layout::{Column, Rows};
use crate::simd::SimdWord;
use core::ffi::c_void;

const U32: &Order<u32> = &Order::IDENTITY;
const U64: &Order<u64> = &Order::IDENTITY;
const I32: &Order<u32> = &Order { flip: 1 << 31, ..*U32 };
const I64: &Order<u64> = &Order { flip: 1 << 63, ..*U64 };
// The float orders are what `Order::new` gives. They are constants, since computing them would slow a
// short call.
const F32: &Order<u32> = &Order { negative_flip: !0 >> 1, bias: (1 << 23) - 1, ..*I32 };
const F64: &Order<u64> = &Order { negative_flip: !0 >> 1, bias: (1 << 52) - 1, ..*I64 };

/// An order as the type of a closure, so that each order gets its own copy of a generic function.
trait Typed<W: 'static>: Fn() -> &'static Order<W> + Copy {}

impl<W: 'static, F: Fn() -> &'static Order<W> + Copy> Typed<W> for F {}

/// Calls a helper: inlined for a few elements, and through a separate function for more. A very short
/// call thus saves none of the registers that a longer one needs.
macro_rules! call {
    ($helper:ident($order:expr, $count:ident; $($argument:ident: $type:ty),*)) => {{
        #[inline(never)]
        unsafe fn outlined<W: SimdWord>($($argument: $type,)* order: impl Typed<W>) -> apsort_status {
            // SAFETY: the caller's promise.
            unsafe { $helper($($argument,)* order()) }
        }
        if engine::are_few::<W>($count) {
            $helper($($argument,)* $order())
        } else {
            outlined($($argument,)* $order)
        }
    }};
}

/// Sorts bare keys.
///
/// # Safety
/// The pointer keeps the module's contract.
#[inline(always)]
unsafe fn sort_keys<W: SimdWord>(
    order: impl Typed<W>,
    keys: *mut W,
    count: usize,
) -> apsort_status {
    // SAFETY: the caller's promise.
    unsafe { call!(on_keys(order, count; keys: *mut W, count: usize)) }
}

/// Sorts keys and a column of values.
///
/// # Safety
/// The pointers keep the module's contract.
#[inline(always)]
unsafe fn sort_pairs<W: SimdWord>(
    order: impl Typed<W>,
    keys: *mut W,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the caller's promise.
    unsafe {
        call!(on_pairs(order, count; keys: *mut W, values: *mut c_void, count: usize, value_size: usize))
    }
}

/// Sorts records by a key in each.
///
/// # Safety
/// The pointer keeps the module's contract.
#[inline(always)]
unsafe fn sort_records<W: SimdWord>(
    order: impl Typed<W>,
    records: *mut W,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the caller's promise.
    unsafe {
        if record_size == size_of::<W>() && key_offset == 0 {
            return sort_keys(order, records, count);
        }
        call!(on_records(order, count; records: *mut W, count: usize, record_size: usize, key_offset: usize))
    }
}

/// The body of [`sort_keys`]: checks the arguments and calls the engine. It has the same contract.
#[inline(always)]
unsafe fn on_keys<W: SimdWord>(keys: *mut W, count: usize, order: &Order<W>) -> apsort_status {
    status_of(
        #[inline(always)]
        || {
            region(keys, count, size_of::<W>())?;
            // SAFETY: the caller's promise; the size is checked, and these words need no alignment.
            let keys = unsafe { core::slice::from_raw_parts_mut(non_null(keys.cast()), count) };
            engine::sort_keys::<W>(keys, order);
            Ok(())
        },
    )
}

/// The body of [`sort_pairs`]: checks the arguments and calls the engine. It has the same contract.
#[inline(always)]
unsafe fn on_pairs<W: SimdWord>(
    keys: *mut W,
    values: *mut c_void,
    count: usize,
    value_size: usize,
    order: &Order<W>,
) -> apsort_status {
    status_of(
        #[inline(always)]
        || {
            disjoint(&region(keys, count, size_of::<W>())?, &region(values, count, value_size)?)?;
            let keys = Column { data: non_null(keys.cast()), element_size: size_of::<W>() };
            let values = [Column { data: non_null(values), element_size: value_size }];
            // SAFETY: the caller's promise; the sizes are checked, and the two are disjoint.
            let rows = unsafe { Rows::from_raw(keys, 0..size_of::<W>(), &values, count) };
            engine::sort_rows::<W>(rows, order);
            Ok(())
        },
    )
}

/// The body of [`sort_records`]: checks the arguments and calls the engine. It has the same contract.
#[inline(always)]
unsafe fn on_records<W: SimdWord>(
    records: *mut W,
    count: usize,
    record_size: usize,
    key_offset: usize,
    order: &Order<W>,
) -> apsort_status {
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
            engine::sort_rows::<W>(rows, order);
            Ok(())
        },
    )
}

/// Sorts `count` keys in ascending order. There is one such call for each of u32, u64, i32, i64, f32 and
/// f64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32(keys: *mut u32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u32>(|| U32, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64(keys: *mut u64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u64>(|| U64, keys, count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32(keys: *mut i32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u32>(|| I32, keys.cast(), count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64(keys: *mut i64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u64>(|| I64, keys.cast(), count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32(keys: *mut f32, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u32>(|| F32, keys.cast(), count) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64(keys: *mut f64, count: usize) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_keys::<u64>(|| F64, keys.cast(), count) }
}

/// Sorts `count` keys in ascending order, and with them `count` values of `value_size` bytes each, at
/// least 1. There is one such call for each of u32, u64, i32, i64, f32 and f64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32_kv(
    keys: *mut u32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u32>(|| U32, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64_kv(
    keys: *mut u64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u64>(|| U64, keys, values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32_kv(
    keys: *mut i32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u32>(|| I32, keys.cast(), values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64_kv(
    keys: *mut i64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u64>(|| I64, keys.cast(), values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32_kv(
    keys: *mut f32,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u32>(|| F32, keys.cast(), values, count, value_size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64_kv(
    keys: *mut f64,
    values: *mut c_void,
    count: usize,
    value_size: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_pairs::<u64>(|| F64, keys.cast(), values, count, value_size) }
}

/// Sorts `count` records of `record_size` bytes in ascending order of the key at `key_offset` in each.
/// There is one such call for each of u32, u64, i32, i64, f32 and f64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u32>(|| U32, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_u64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u64>(|| U64, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u32>(|| I32, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_i64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u64>(|| I64, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f32_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u32>(|| F32, records.cast(), count, record_size, key_offset) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apsort_f64_records(
    records: *mut c_void,
    count: usize,
    record_size: usize,
    key_offset: usize,
) -> apsort_status {
    // SAFETY: the module's contract.
    unsafe { sort_records::<u64>(|| F64, records.cast(), count, record_size, key_offset) }
}
