//! The address ranges of the caller's arrays, and whether two of them overlap.

use super::status::*;
use crate::layout::Column;
use core::ffi::c_void;
use core::ops::Range;
use core::ptr::NonNull;

/// The addresses of an array of `count` elements. It fails for an element size of 0, for a null pointer
/// unless `count` is 0, and for an array too large for the address space.
#[inline(always)]
pub(super) fn region<T>(
    data: *const T,
    count: usize,
    element_size: usize,
) -> Checked<Range<usize>> {
    /// The product of two values below this, added to an address in the lower half of the address space,
    /// cannot overflow.
    const SMALL: usize = 1 << (usize::BITS / 2 - 1);
    #[cold]
    fn is_unusual() {}

    // A fast path for ordinary arrays, since the full checks would be a noticeable share of a short call.
    if data.addr().cast_signed() > 0 && count < SMALL && (1..SMALL).contains(&element_size) {
        return Ok(data.addr()..data.addr() + count * element_size);
    }
    is_unusual();
    require(element_size > 0, APSORT_ERR_LAYOUT)?;
    require(count == 0 || !data.is_null(), APSORT_ERR_NULL)?;
    let bytes = count.checked_mul(element_size).filter(|&bytes| isize::try_from(bytes).is_ok());
    let end = bytes.and_then(|bytes| data.addr().checked_add(bytes));
    Ok(data.addr()..end.ok_or(APSORT_ERR_TOO_LARGE)?)
}

#[inline(always)]
pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}

#[inline(always)]
pub(super) fn disjoint(a: &Range<usize>, b: &Range<usize>) -> Checked<()> {
    require(!overlap(a, b), APSORT_ERR_OVERLAP)
}

/// Replaces a null pointer by a dangling one, since Rust's slices may not be null even when they are
/// empty.
#[inline(always)]
pub(super) fn non_null<T>(data: *mut c_void) -> *mut T {
    NonNull::new(data.cast()).unwrap_or(NonNull::dangling()).as_ptr()
}

/// Checks an array of the caller's, and returns it as a slice and as a range of addresses.
///
/// # Safety
/// `first` is null, or valid for `count` values during `'a`.
#[inline(always)]
pub(super) unsafe fn list<'a, T>(
    first: *const T,
    count: usize,
) -> Checked<(&'a [T], Range<usize>)> {
    if count == 0 {
        return Ok((&[], 0..0));
    }
    let bytes = region(first, count, size_of::<T>())?;
    // SAFETY: the caller's promise, and the size is checked.
    Ok((unsafe { core::slice::from_raw_parts(first, count) }, bytes))
}

/// Checks that no column of `count` elements shares bytes with `other`.
#[inline(always)]
pub(super) fn check_apart(columns: &[Column], count: usize, other: &Range<usize>) -> Checked<()> {
    columns
        .iter()
        .try_for_each(|column| disjoint(&region(column.data, count, column.element_size)?, other))
}
