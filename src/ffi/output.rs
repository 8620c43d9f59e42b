//! Checking and writing the outputs of the calls that only read their input: indices, and the offsets of
//! groups of equal keys.

use super::checked_options::{CheckedOptions, with_progress};
use super::regions::{disjoint, non_null, region};
use super::status::*;
use crate::engine::{Cancelled, Indices};
use crate::key::Word;
use crate::layout::Unaligned;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ops::Range;

/// Checks that an output overlaps nothing that a call uses.
pub(super) type IsClear<'a> = &'a dyn Fn(&Range<usize>) -> Checked<()>;

/// Checks that an index or an offset has 4 or 8 bytes, and can hold values up to `most`.
#[inline(always)]
pub(super) fn check_size(size: usize, most: usize) -> Checked<()> {
    require(matches!(size, 4 | 8), APSORT_ERR_LAYOUT)?;
    require(size == 8 || u32::try_from(most).is_ok(), APSORT_ERR_TOO_LARGE)
}

/// Where a call stores its groups.
#[derive(Clone, Copy)]
pub(super) struct Groups {
    /// The array of offsets, or null if only the count of groups is wanted.
    pub offsets: *mut c_void,
    pub count: *mut usize,
    /// The last offset.
    pub end: usize,
}

impl Groups {
    /// Checks that there is room for the offsets of `most` groups, and that each output `is_clear`.
    /// Returns the addresses of the offsets and of the count.
    pub fn check(&self, most: usize, size: usize, is_clear: IsClear) -> Checked<[Range<usize>; 2]> {
        let count = region(self.count, 1, size_of::<usize>())?;
        is_clear(&count)?;
        if self.offsets.is_null() {
            return Ok([0..0, count]);
        }
        check_size(size, self.end)?;
        let offsets = region(self.offsets, most.saturating_add(1), size)?;
        is_clear(&offsets).and(disjoint(&offsets, &count))?;
        Ok([offsets, count])
    }

    /// Stores each group's start that `find` reports, then the end, and then the count of groups.
    ///
    /// # Safety
    /// [`Groups::check`] has passed with the size of `I`, for as many groups as `find` reports.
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
        // SAFETY: the pointer has been checked not to be null, so it is valid by the module's contract.
        unsafe { self.count.write(count - 1) };
        result
    }
}

/// The caller's room for what an argsort finds.
#[derive(Clone, Copy)]
pub(super) struct Outputs {
    pub indices: *mut c_void,
    pub count: usize,
    pub index_size: usize,
    /// How many indices each segment gets, unless all are wanted.
    pub first: Option<usize>,
    /// The position that an argselect is for.
    pub kth: Option<usize>,
    pub groups: Option<Groups>,
}

impl Outputs {
    /// Checks the outputs for `len` rows, once the size of an index has been checked. Returns the
    /// addresses of the indices, of the offsets of the groups, and of their count.
    #[inline(always)]
    pub fn check(
        &self,
        len: usize,
        is_clear: impl Fn(&Range<usize>) -> Checked<()>,
    ) -> Checked<[Range<usize>; 3]> {
        let indices = region(self.indices, self.count, self.index_size)?;
        is_clear(&indices)?;
        let Some(groups) = self.groups else { return Ok([indices, 0..0, 0..0]) };
        let is_clear = |output: &_| is_clear(output).and(disjoint(output, &indices));
        let [offsets, count] = groups.check(len, self.index_size, &is_clear)?;
        Ok([indices, offsets, count])
    }

    /// The caller's array of indices, as slots for the engine.
    ///
    /// # Safety
    /// [`Outputs::check`] has passed, `I` has the size of an index, and this is called only once.
    #[inline(always)]
    pub unsafe fn slots<'a, I: Copy>(self) -> &'a mut [MaybeUninit<Unaligned<I>>] {
        // SAFETY: the indices are valid, overlap nothing, and need no alignment or value.
        unsafe { core::slice::from_raw_parts_mut(non_null(self.indices), self.count) }
    }

    /// Runs an argsort, with the caller's callback and groups if there are any.
    ///
    /// # Safety
    /// [`Outputs::check`] has passed, `I` has the size of an index, and the outputs are not otherwise
    /// borrowed.
    pub unsafe fn write<I: Word>(
        self,
        options: CheckedOptions,
        argsort: impl FnOnce(Indices<I>) -> Result<(), Cancelled>,
    ) -> Checked<()> {
        with_progress(options, self.count, |progress| {
            // SAFETY: the caller's promise.
            let (slots, Self { first, kth, .. }) = (unsafe { self.slots() }, self);
            let run = |groups: Option<&mut dyn FnMut(usize)>| {
                let progress = progress.map(|report| report as _);
                argsort(Indices {
                    slots,
                    first,
                    kth,
                    progress,
                    groups: groups.map(|store| store as _),
                })
            };
            match self.groups {
                // SAFETY: the caller's promise.
                Some(groups) => unsafe { groups.store::<I, _>(|store| run(Some(store))) },
                None => run(None),
            }
        })
    }
}
