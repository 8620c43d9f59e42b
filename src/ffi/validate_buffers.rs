//! The checks on one Arrow array and its buffers, apart from any children.

use super::regions::{disjoint, region};
use super::status::*;
use crate::source::arrow::{ArrowArray, Layout, buffers_of};
use core::ops::Range;
use core::slice::from_raw_parts;

/// The addresses of all that a call writes: the workspace, the indices, the offsets of the groups, and
/// their count. Those that the call lacks are empty.
pub(super) type Written = [Range<usize>; 4];

/// Checks that an input overlaps nothing that the call writes.
pub(super) fn check_unwritten(input: &Range<usize>, written: &Written) -> Checked<()> {
    written.iter().try_for_each(|output| disjoint(input, output))
}

/// Checks an array that must have at least `least` rows. A `layout` of `None` means a struct. Returns the
/// array, and its offset plus its length.
///
/// # Safety
/// The pointer is null or valid, and so is each pointer in the array unless that is released.
pub(super) unsafe fn check_array<'a>(
    array: *const ArrowArray,
    layout: Option<Layout>,
    least: usize,
    written: &Written,
) -> Checked<(&'a ArrowArray, usize)> {
    // SAFETY: the caller's promise.
    let array = unsafe { array.as_ref() }
        .filter(|array| array.release.is_some())
        .ok_or(APSORT_ERR_LAYOUT)?;
    let has_buffers = match layout {
        None => array.n_buffers == 1,
        Some(Layout::Unknown) => array.n_buffers >= 0,
        // Some producers give an array of nulls a validity bitmap, which is never read.
        Some(Layout::Null) => matches!(array.n_buffers, 0 | 1),
        Some(Layout::Bits | Layout::Booleans | Layout::Fixed(_)) => array.n_buffers == 2,
        Some(Layout::Offsets(_)) => array.n_buffers == 3,
        Some(Layout::Views) => array.n_buffers >= 3,
    };
    let has_counts = array.length >= 0
        && array.offset >= 0
        && array.null_count >= -1
        && array.length as u64 >= least as u64;
    let has_children = array.n_children == 0 || matches!(layout, None | Some(Layout::Unknown));
    require(has_buffers && has_counts && has_children, APSORT_ERR_LAYOUT)?;
    let end = array
        .offset
        .checked_add(array.length)
        .and_then(|end| usize::try_from(end).ok())
        .ok_or(APSORT_ERR_TOO_LARGE)?;
    check_unwritten(&region(array, 1, size_of::<ArrowArray>())?, written)?;
    require(array.n_buffers == 0 || !array.buffers.is_null(), APSORT_ERR_LAYOUT)?;
    if matches!(layout, Some(Layout::Null | Layout::Unknown)) {
        return Ok((array, end));
    }
    let used = buffers_of(layout.unwrap_or(Layout::Null), array.offset as usize..end)
        .ok_or(APSORT_ERR_TOO_LARGE)?;
    // SAFETY: `buffers_of` gives bytes only for buffers of this layout, and `n_buffers` has been checked
    // against the layout.
    let check = |(index, bytes)| unsafe { check_buffer(array, index, bytes, written) };
    (0..).zip(used).try_for_each(check)?;
    if let Some(Layout::Offsets(size)) = layout.filter(|_| array.length > 0) {
        // SAFETY: it has three buffers, and an offset after its last row.
        let (strings, last) = unsafe {
            (
                *array.buffers.add(2),
                from_raw_parts((*array.buffers.add(1)).cast::<u8>().add(end * size), size),
            )
        };
        require(!strings.is_null() || last.iter().all(|&byte| byte == 0), APSORT_ERR_LAYOUT)?;
    }
    Ok((array, end))
}

/// Checks the `bytes` that an array uses of one of its buffers. Only a bitmap with no nulls may be missing.
///
/// # Safety
/// Unless there are no bytes, the array has this buffer.
pub(super) unsafe fn check_buffer(
    array: &ArrowArray,
    index: usize,
    bytes: Range<usize>,
    written: &Written,
) -> Checked<()> {
    if bytes.is_empty() {
        return Ok(());
    }
    // SAFETY: the caller's promise.
    let first = unsafe { *array.buffers.add(index) }.cast::<u8>();
    if first.is_null() {
        return require(index == 0 && array.null_count <= 0, APSORT_ERR_LAYOUT);
    }
    let start = first.addr().saturating_add(bytes.start);
    check_unwritten(&(start..region(first, bytes.end, 1)?.end), written)
}
