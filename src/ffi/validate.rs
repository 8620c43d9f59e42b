//! Every check on an array and on the options. Nothing is written before all of them have passed.

use super::overlap::any_overlap;
use super::status::*;
use super::types::*;
use crate::engine::{Cancelled, KeyedRows, Memory, Progress, Settings, with_one_key};
use crate::host::without_cancelling;
use crate::key::{KeyType, OrderFlags};
use crate::layout::{Column, Rows};
use crate::source::SortKey;
use core::ffi::c_void;
use core::ops::{ControlFlow, Range};
use core::ptr::{NonNull, null_mut};

const NUMBER_FLAGS: u32 = APSORT_DESCENDING | APSORT_NAN_FIRST | APSORT_ZEROS_EQUAL;
pub(super) const ORDER_FLAGS: u32 =
    NUMBER_FLAGS | APSORT_NULLS_FIRST | APSORT_FOLD_CASE | APSORT_INDIRECT;
const KNOWN_FLAGS: u32 = ORDER_FLAGS | APSORT_STABLE | APSORT_NO_WORKSPACE;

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

/// A table takes a short call less time than a jump.
#[inline(always)]
pub(super) fn key_type(code: apsort_key_type) -> Checked<KeyType> {
    const TYPES: [Option<KeyType>; APSORT_KEY_STRING as usize + 1] = {
        let (mut types, mut code) = ([None; _], 0);
        while code < types.len() {
            (types[code], code) = (describe_key(code as apsort_key_type), code + 1);
        }
        types
    };
    TYPES.get(code as usize).copied().flatten().ok_or(APSORT_ERR_LAYOUT)
}

const fn describe_key(code: apsort_key_type) -> Option<KeyType> {
    Some(match code {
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
        APSORT_KEY_BF16 => KeyType::BF16,
        APSORT_KEY_F32 => KeyType::F32,
        APSORT_KEY_F64 => KeyType::F64,
        APSORT_KEY_CSTRING => KeyType::C_STRING,
        APSORT_KEY_STRING => KeyType::VIEW,
        _ => return None,
    })
}

/// The addresses of an array of `count` elements.
#[inline(always)]
pub(super) fn region<T>(
    data: *const T,
    count: usize,
    element_size: usize,
) -> Checked<Range<usize>> {
    /// Two factors below this cannot carry an address of the lower half past the end.
    const SMALL: usize = 1 << (usize::BITS / 2 - 1);
    #[cold]
    fn is_unusual() {}

    // The usual array passes the fewest checks, since a short call has no time for more.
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
pub(super) fn disjoint(a: &Range<usize>, b: &Range<usize>) -> Checked<()> {
    require(a.start.max(b.start) >= a.end.min(b.end), APSORT_ERR_OVERLAP)
}

/// Rust's slices may not be null, even when they are empty.
#[inline(always)]
pub(super) fn non_null<T>(data: *mut c_void) -> *mut T {
    NonNull::new(data.cast()).unwrap_or(NonNull::dangling()).as_ptr()
}

/// A list of the caller's, and its addresses.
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

#[inline(always)]
pub(super) fn order_flags(flags: u32) -> OrderFlags {
    let has = |flag| flags & flag != 0;
    OrderFlags::default()
        .with(OrderFlags::DESCENDING, has(APSORT_DESCENDING))
        .with(OrderFlags::NAN_FIRST, has(APSORT_NAN_FIRST))
        .with(OrderFlags::ZEROS_EQUAL, has(APSORT_ZEROS_EQUAL))
        .with(OrderFlags::NULLS_FIRST, has(APSORT_NULLS_FIRST))
        .with(OrderFlags::FOLD_CASE, has(APSORT_FOLD_CASE))
        .with(OrderFlags::INDIRECT, has(APSORT_INDIRECT))
}

/// Options with known flags.
#[derive(Clone, Copy)]
pub(super) struct CheckedOptions<'a>(&'a apsort_options);

impl<'a> CheckedOptions<'a> {
    /// # Safety
    /// The pointer keeps the contract of this module for `'a`.
    #[inline(always)]
    pub unsafe fn new(options: *const apsort_options) -> Checked<Self> {
        // SAFETY: the pointer is null or valid.
        let options = unsafe { options.as_ref() }.unwrap_or(&DEFAULT_OPTIONS);
        let [a, b, c, d] = options.reserved;
        require(options.flags & !KNOWN_FLAGS == 0 && a | b | c | d == 0, APSORT_ERR_OPTION)
            .map(|()| Self(options))
    }

    pub fn flags(self) -> u32 {
        self.0.flags
    }

    pub fn is_watched(self) -> bool {
        self.0.progress.is_some()
    }

    pub fn refuse_progress(self) -> Checked<()> {
        require(!self.is_watched(), APSORT_ERR_OPTION)
    }

    #[inline(always)]
    fn has_workspace(self) -> bool {
        !self.0.workspace.is_null() && self.0.flags & APSORT_NO_WORKSPACE == 0
    }

    pub fn may_allocate(self) -> bool {
        self.0.workspace.is_null() && self.0.flags & APSORT_NO_WORKSPACE == 0
    }

    #[inline(always)]
    pub fn workspace_region(self) -> Checked<Range<usize>> {
        if self.has_workspace() {
            region(self.0.workspace, self.0.workspace_size, 1)
        } else {
            Ok(0..0)
        }
    }

    /// The settings, but for the memory.
    #[inline(always)]
    pub fn settings(self) -> Settings<'a> {
        let apsort_options { flags, threads, .. } = *self.0;
        Settings {
            flags: order_flags(flags),
            stable: flags & APSORT_STABLE != 0,
            threads: threads as usize,
            memory: Memory::Heap,
        }
    }

    /// # Safety
    /// The workspace has been checked and overlaps nothing. This is called once, since it borrows that.
    #[inline(always)]
    pub unsafe fn settings_with_memory(self) -> Settings<'a> {
        let memory = if self.has_workspace() {
            // SAFETY: the caller's promise.
            Memory::Caller(unsafe {
                core::slice::from_raw_parts_mut(self.0.workspace.cast(), self.0.workspace_size)
            })
        } else if self.may_allocate() {
            Memory::Heap
        } else {
            Memory::None
        };
        Settings { memory, ..self.settings() }
    }
}

/// Runs a sort of `count` rows with the caller's callback, if there is one.
#[inline(always)]
pub(super) fn with_progress(
    options: CheckedOptions,
    count: usize,
    sort: impl FnOnce(Option<Progress>) -> Result<(), Cancelled>,
) -> Checked<()> {
    let apsort_options { progress, user, .. } = *options.0;
    let mut report = progress.map(|progress| {
        // SAFETY: the caller supplied the callback and its argument together.
        move |sorted| match without_cancelling(|| unsafe { progress(sorted, count, user) }) {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    });
    sort(report.as_mut().map(|report| report as Progress)).map_err(|_| APSORT_CANCELLED)
}

/// A short array of numbers or records, with no option but their order and stability. Every check would pass.
pub(super) struct Plain {
    pub records: Column,
    pub count: usize,
    pub key: SortKey,
    pub stable: bool,
}

impl Plain {
    /// The greatest count, size or offset. Beyond this, the full checks are too little of the time to matter.
    const MAX: usize = (1 << 13) - 1;

    /// # Safety
    /// The pointers keep the contract of this module.
    #[inline(always)]
    pub unsafe fn new(array: *const apsort_array, options: *const apsort_options) -> Option<Self> {
        // SAFETY: each pointer is null or valid.
        let (array, options) =
            unsafe { (array.as_ref()?, options.as_ref().unwrap_or(&DEFAULT_OPTIONS)) };
        let &apsort_array { data, count, record_size, key_offset, .. } = array;
        let (key_type, [a, b, c, d]) = (key_type(array.key_type).ok()?, options.reserved);
        let element_size = if record_size == 0 { key_type.size } else { record_size };
        let unusual =
            (a | b | c | d | options.workspace.addr() | usize::from(options.progress.is_some()))
                | (options.flags & !(NUMBER_FLAGS | APSORT_STABLE)) as usize
                | (usize::from(!key_type.is_number()) | array.column_count)
                | (count | record_size | key_offset) & !Self::MAX;
        let is_plain = unusual == 0
            && data.addr().cast_signed() > 0
            && key_offset + key_type.size <= element_size;
        is_plain.then(|| Self {
            records: Column { data: data.cast(), element_size },
            count,
            key: SortKey::new(key_offset, key_type, order_flags(options.flags)),
            stable: options.flags & APSORT_STABLE != 0,
        })
    }
}

/// What a call does with its input. Inputs that are only read may share bytes with each other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Read,
    Write,
}

/// Arguments that have passed every check.
pub(super) struct Call<'a> {
    pub key: SortKey,
    pub count: usize,
    pub options: CheckedOptions<'a>,
    records: Column,
    columns: &'a [Column],
    /// The records, the workspace, and the list of columns, which is read throughout the call.
    regions: [Range<usize>; 3],
}

impl<'a> Call<'a> {
    /// # Safety
    /// The pointers keep the contract of this module for `'a`.
    #[inline(always)]
    pub unsafe fn new(
        array: *const apsort_array,
        options: *const apsort_options,
        access: Access,
    ) -> Checked<Self> {
        // SAFETY: each pointer is null or valid.
        let (array, options) =
            unsafe { (array.as_ref().ok_or(APSORT_ERR_NULL)?, CheckedOptions::new(options)?) };
        let key =
            SortKey::new(array.key_offset, key_type(array.key_type)?, order_flags(options.flags()));
        let bytes = key.bytes_in_element().ok_or(APSORT_ERR_LAYOUT)?;
        let element_size = if array.record_size == 0 { bytes.len() } else { array.record_size };
        require(bytes.end <= element_size, APSORT_ERR_LAYOUT)?;
        // SAFETY: the list is valid, and `Column` has the layout of `apsort_column`.
        let (columns, of_list) =
            unsafe { list(array.columns.cast::<Column>(), array.column_count) }?;
        let (count, records) = (array.count, Column { data: array.data.cast(), element_size });
        let regions =
            [region(records.data, count, element_size)?, options.workspace_region()?, of_list];
        if options.has_workspace() {
            disjoint(&regions[0], &regions[1])?;
        }
        if !columns.is_empty() {
            let others = [regions[0].clone(), regions[2].clone()];
            check_columns(columns, count, &others, options, access)?;
            if access == Access::Write {
                disjoint(&others[0], &others[1])?;
            }
        }
        Ok(Self { key, count, options, records, columns, regions })
    }

    /// Checks that an output overlaps nothing that the call uses.
    #[inline(always)]
    pub fn check_clear_of(&self, output: &Range<usize>) -> Checked<()> {
        let [records, workspace, of_list] = &self.regions;
        disjoint(records, output)?;
        if workspace.is_empty() && self.columns.is_empty() {
            return Ok(());
        }
        disjoint(workspace, output).and(disjoint(of_list, output))?;
        check_apart(self.columns, self.count, output)
    }

    pub fn row_size(&self) -> usize {
        self.records.row_size_with(self.columns)
    }

    /// Calls `body` with the array as a table of one segment, which any key can have.
    #[inline(always)]
    pub fn with_table<R>(self, body: impl FnOnce(KeyedRows, Settings) -> R) -> R {
        let (key, (rows, settings)) = (self.key, self.into_rows());
        // SAFETY: `new` checked the key's place, and its caller vouched for all that the key points to.
        unsafe { with_one_key(rows, key, |table| body(table, settings)) }
    }

    #[inline(always)]
    pub fn into_rows(self) -> (Rows<'a>, Settings<'a>) {
        let records = Column { data: non_null(self.records.data.cast()), ..self.records };
        let key = self.key.bytes_in_element().unwrap_or(0..0);
        // Only empty columns can be null, and an empty array has no use for them.
        let columns = if self.count == 0 { &[] } else { self.columns };
        // SAFETY: `new` checked the sizes, the key's place and that nothing overlaps, its caller
        // vouched for the memory, and `self` is consumed.
        unsafe {
            (Rows::from_raw(records, key, columns, self.count), self.options.settings_with_memory())
        }
    }
}

/// Checks that no column of `count` elements shares bytes with `other`.
#[inline(always)]
pub(super) fn check_apart(columns: &[Column], count: usize, other: &Range<usize>) -> Checked<()> {
    columns
        .iter()
        .try_for_each(|column| disjoint(&region(column.data, count, column.element_size)?, other))
}

/// Checks the columns' sizes, and that what the call writes overlaps neither itself nor some `others`.
#[inline(always)]
pub(super) fn check_columns(
    columns: &[Column],
    count: usize,
    others: &[Range<usize>],
    options: CheckedOptions,
    access: Access,
) -> Checked<()> {
    let workspace = options.workspace_region()?;
    // An error in any column's size comes before one of overlap.
    check_apart(columns, count, &(0..0)).and_then(|()| check_apart(columns, count, &workspace))?;
    others.iter().try_for_each(|other| disjoint(other, &workspace))?;
    if access == Access::Read {
        return Ok(());
    }
    others.iter().try_for_each(|other| check_apart(columns, count, other))?;
    require(
        columns.len() < 2 || !any_overlap(columns, count, options.may_allocate()),
        APSORT_ERR_OVERLAP,
    )
}
