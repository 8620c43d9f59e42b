//! What the calls that only read their input write: indices, and the offsets of groups.

use super::status::*;
use super::validate::{CheckedOptions, disjoint, non_null, region, with_progress};
use crate::engine::{Cancelled, Indices};
use crate::key::Word;
use crate::layout::Unaligned;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The caller's room for indices.
///
/// # Safety
/// They have passed their check with the size of `I`, and this is called once.
#[inline(always)]
pub(super) unsafe fn index_slots<'a, I: Copy>(
    indices: *mut c_void,
    count: usize,
) -> &'a mut [MaybeUninit<Unaligned<I>>] {
    // SAFETY: the indices are valid, overlap nothing, and need no alignment or value.
    unsafe { core::slice::from_raw_parts_mut(non_null(indices), count) }
}

/// Where a call stores its groups.
#[derive(Clone, Copy)]
pub(super) struct Groups {
    /// Null if only their number is wanted.
    pub offsets: *mut c_void,
    pub count: *mut usize,
    /// The last offset.
    pub end: usize,
}

impl Groups {
    /// Checks that there is room for the offsets of `most` groups, and that each output `is_clear`.
    pub fn check(
        &self,
        most: usize,
        size: usize,
        is_clear: &dyn Fn(&Range<usize>) -> Checked<()>,
    ) -> Checked<()> {
        let count = region(self.count, 1, size_of::<usize>())?;
        is_clear(&count)?;
        if self.offsets.is_null() {
            return Ok(());
        }
        require(matches!(size, 4 | 8), APSORT_ERR_LAYOUT)?;
        require(size == 8 || u32::try_from(self.end).is_ok(), APSORT_ERR_TOO_LARGE)?;
        let offsets = region(self.offsets, most.saturating_add(1), size)?;
        is_clear(&offsets).and(disjoint(&offsets, &count))
    }

    /// Stores the starts that `find` gives, and then the end and their number.
    ///
    /// # Safety
    /// They have passed their check with the size of `I`, for as many groups as it gives.
    #[inline(always)]
    pub unsafe fn store<I: Word, R>(self, find: impl FnOnce(&mut dyn FnMut(usize)) -> R) -> R {
        let (offsets, mut count) = (self.offsets.cast::<Unaligned<I>>(), 0);
        let mut write = |row| {
            if !offsets.is_null() {
                // SAFETY: there is room for an offset for each group, and one more.
                unsafe { offsets.add(count).write(Unaligned(I::from_index(row))) };
            }
            count += 1;
        };
        let result = find(&mut write);
        write(self.end);
        // SAFETY: the pointer is not null, and so valid.
        unsafe { self.count.write(count - 1) };
        result
    }
}

/// Runs an argsort that fills `count` indices, with the caller's callback and groups if there are any.
///
/// # Safety
/// The indices and the groups have passed their checks with the size of `I`.
pub(super) unsafe fn write_indices<I: Word>(
    indices: *mut c_void,
    count: usize,
    first: Option<usize>,
    groups: Option<Groups>,
    options: CheckedOptions,
    argsort: impl FnOnce(Indices<I>) -> Result<(), Cancelled>,
) -> Checked<()> {
    with_progress(options, count, |progress| {
        // SAFETY: the caller's promise.
        let slots = unsafe { index_slots(indices, count) };
        let run = |groups: Option<&mut dyn FnMut(usize)>| {
            argsort(Indices {
                slots,
                first,
                progress: progress.map(|report| report as _),
                groups: groups.map(|store| store as _),
            })
        };
        match groups {
            // SAFETY: the caller's promise.
            Some(groups) => unsafe { groups.store::<I, _>(|store| run(Some(store))) },
            None => run(None),
        }
    })
}
