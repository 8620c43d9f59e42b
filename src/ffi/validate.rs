//! Every check on the caller's arguments. Nothing is written before all of them have passed.

use super::overlap::any_overlap;
use super::status::*;
use super::types::*;
use crate::engine::{Memory, Settings};
use crate::key::{KeyType, Word};
use crate::layout::{Column, Keys, Rows};
use core::ffi::c_void;
use core::ops::Range;
use core::ptr::{NonNull, null_mut};

const KNOWN_FLAGS: u32 = APSORT_DESCENDING | APSORT_STABLE | APSORT_NO_WORKSPACE;

const _: () = assert!(APSORT_ALL_THREADS as usize == crate::engine::ALL_THREADS);

const DEFAULT_OPTIONS: apsort_options = apsort_options {
    flags: 0,
    threads: 0,
    workspace: null_mut(),
    workspace_size: 0,
    progress: None,
    user: null_mut(),
    reserved: [0; 4],
};

#[inline(always)]
fn key_type(code: apsort_key_type) -> Checked<KeyType> {
    Ok(match code {
        APSORT_KEY_U8 => KeyType::unsigned(1),
        APSORT_KEY_U16 => KeyType::unsigned(2),
        APSORT_KEY_U32 => KeyType::unsigned(4),
        APSORT_KEY_U64 => KeyType::unsigned(8),
        APSORT_KEY_U128 => KeyType::unsigned(16),
        APSORT_KEY_I8 => KeyType::signed(1),
        APSORT_KEY_I16 => KeyType::signed(2),
        APSORT_KEY_I32 => KeyType::signed(4),
        APSORT_KEY_I64 => KeyType::signed(8),
        APSORT_KEY_I128 => KeyType::signed(16),
        APSORT_KEY_F16 => KeyType::F16,
        APSORT_KEY_F32 => KeyType::F32,
        APSORT_KEY_F64 => KeyType::F64,
        _ => return Err(APSORT_ERR_LAYOUT),
    })
}

/// The addresses of an array of `count` elements.
#[inline(always)]
pub(super) fn region<T>(
    data: *const T,
    count: usize,
    element_size: usize,
) -> Checked<Range<usize>> {
    require(element_size > 0, APSORT_ERR_LAYOUT)?;
    require(count == 0 || !data.is_null(), APSORT_ERR_NULL)?;
    let bytes = count.checked_mul(element_size).filter(|&bytes| isize::try_from(bytes).is_ok());
    let end = bytes.and_then(|bytes| data.addr().checked_add(bytes));
    Ok(data.addr()..end.ok_or(APSORT_ERR_TOO_LARGE)?)
}

#[inline(always)]
pub(super) fn disjoint(a: &Range<usize>, b: &Range<usize>) -> Checked<()> {
    require(a.start.max(b.start) >= a.end.min(b.end), APSORT_ERR_OVERLAP)
}

/// Rust's slices may not be null, even when they are empty.
#[inline(always)]
pub(super) fn non_null<T>(data: *mut c_void) -> *mut T {
    NonNull::new(data.cast()).unwrap_or(NonNull::dangling()).as_ptr()
}

/// Arguments that have passed every check.
pub(super) struct Call<'a> {
    pub key_type: KeyType,
    pub count: usize,
    pub options: &'a apsort_options,
    records: Column,
    key_offset: usize,
    columns: &'a [Column],
    workspace: Option<*mut [crate::layout::Byte]>,
}

impl<'a> Call<'a> {
    /// # Safety
    /// The pointers keep the contract of this module for `'a`.
    #[inline(always)]
    pub unsafe fn new(array: *const apsort_array, options: *const apsort_options) -> Checked<Self> {
        // SAFETY: each pointer is null or valid.
        let (array, options) = unsafe { (array.as_ref(), options.as_ref()) };
        let (array, options) = (array.ok_or(APSORT_ERR_NULL)?, options.unwrap_or(&DEFAULT_OPTIONS));
        require(
            options.flags & !KNOWN_FLAGS == 0 && options.reserved == [0; 4],
            APSORT_ERR_OPTION,
        )?;

        let key_type = key_type(array.key_type)?;
        let element_size = if array.record_size == 0 { key_type.size } else { array.record_size };
        let key_end = array.key_offset.checked_add(key_type.size);
        require(key_end.is_some_and(|end| end <= element_size), APSORT_ERR_LAYOUT)?;

        region(array.columns, array.column_count, size_of::<apsort_column>())?;
        let columns = match array.column_count {
            0 => &[],
            // SAFETY: the list is valid, and `Column` has the layout of `apsort_column`.
            count => unsafe { core::slice::from_raw_parts(array.columns.cast::<Column>(), count) },
        };
        let has_workspace =
            !options.workspace.is_null() && options.flags & APSORT_NO_WORKSPACE == 0;
        let call = Self {
            key_type,
            count: array.count,
            options,
            records: Column { data: array.data.cast(), element_size },
            key_offset: array.key_offset,
            columns,
            workspace: has_workspace.then(|| {
                core::ptr::slice_from_raw_parts_mut(
                    options.workspace.cast(),
                    options.workspace_size,
                )
            }),
        };
        call.check_regions()?;
        Ok(call)
    }

    fn region_count(&self) -> usize {
        3 + self.columns.len()
    }

    /// The list of columns counts as a region, because it is read throughout the sort.
    #[inline(always)]
    fn region(&self, index: usize) -> Checked<Range<usize>> {
        let of = |column: Column| region(column.data, self.count, column.element_size);
        match index {
            0 => of(self.records),
            1 => {
                self.workspace.map_or(Ok(0..0), |bytes| region(bytes.cast::<u8>(), bytes.len(), 1))
            }
            2 => region(self.columns.as_ptr(), self.columns.len(), size_of::<Column>()),
            _ => of(self.columns[index - 3]),
        }
    }

    #[inline(always)]
    fn check_regions(&self) -> Checked<()> {
        // The usual calls are spelled out, because for a short array the loops would be a large cost.
        if self.columns.is_empty() {
            return disjoint(&self.region(0)?, &self.region(1)?);
        }
        if self.columns.len() == 1 && self.workspace.is_none() {
            let (records, list, column) = (self.region(0)?, self.region(2)?, self.region(3)?);
            return disjoint(&records, &column)
                .and(disjoint(&records, &list))
                .and(disjoint(&list, &column));
        }
        (0..self.region_count()).try_for_each(|index| self.region(index).map(drop))?;
        for index in 0..3 {
            let region = self.region(index)?;
            (index + 1..self.region_count())
                .try_for_each(|other| disjoint(&region, &self.region(other)?))?;
        }
        let may_allocate =
            self.options.workspace.is_null() && self.options.flags & APSORT_NO_WORKSPACE == 0;
        require(!any_overlap(self.columns, self.count, may_allocate), APSORT_ERR_OVERLAP)
    }

    /// Checks that `other` overlaps nothing that the call uses.
    pub fn check_clear_of(&self, other: &Range<usize>) -> Checked<()> {
        (0..self.region_count()).try_for_each(|index| disjoint(&self.region(index)?, other))
    }

    pub fn row_size(&self) -> usize {
        self.records.row_size_with(self.columns)
    }

    /// The settings, but for the memory.
    #[inline(always)]
    pub fn settings(&self) -> Settings<'a> {
        let apsort_options { flags, threads, .. } = *self.options;
        Settings {
            descending: flags & APSORT_DESCENDING != 0,
            stable: flags & APSORT_STABLE != 0,
            threads: threads as usize,
            memory: Memory::Heap,
        }
    }

    /// # Safety
    /// This is called once, since it borrows the workspace.
    #[inline(always)]
    unsafe fn settings_with_memory(&self) -> Settings<'a> {
        let memory = match self.workspace {
            _ if self.options.flags & APSORT_NO_WORKSPACE != 0 => Memory::None,
            // SAFETY: the workspace is valid, overlaps nothing, and is borrowed only here.
            Some(bytes) => Memory::Caller(unsafe { &mut *bytes }),
            None => Memory::Heap,
        };
        Settings { memory, ..self.settings() }
    }

    #[inline(always)]
    pub fn into_rows(self) -> (Rows<'a>, Settings<'a>) {
        let records = Column { data: non_null(self.records.data.cast()), ..self.records };
        let key = self.key_offset..self.key_offset + self.key_type.size;
        // Only empty columns can be null, and an empty array has no use for them.
        let columns = if self.count == 0 { &[] } else { self.columns };
        // SAFETY: `new` checked the sizes, the key's place and that nothing overlaps, its caller
        // vouched for the memory, and `self` is consumed.
        unsafe { (Rows::from_raw(records, key, columns, self.count), self.settings_with_memory()) }
    }

    pub fn into_keys<W: Word>(self) -> (Keys<'a, W>, Settings<'a>) {
        assert!(self.key_type.size == size_of::<W>());
        let first = non_null::<u8>(self.records.data.cast()).wrapping_add(self.key_offset);
        // SAFETY: as for `into_rows`.
        unsafe {
            (
                Keys::from_raw(first, self.records.element_size, self.count),
                self.settings_with_memory(),
            )
        }
    }
}
