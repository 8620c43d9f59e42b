//! The fast path of validation, for a plain call: one column of few rows, with no option but their order
//! and stability.
//!
//! The full checks would take as long as such a sort. The tests here are fewer and stricter, and report
//! no error: a call that fails one gets the full checks, which then accept it or name the cause.

use super::checked_options::{DEFAULT_OPTIONS, ORDER_FLAGS, order_flags};
use super::types::*;
use super::validate::key_type;
use super::validate_table::resolve;
use crate::engine::{self, KeyedRows, Segments};
use crate::host::CancellingOff;
use crate::key::OrderFlags;
use crate::layout::{Column, Rows, Unaligned, assume_init};
use crate::source::{KeyList, KeySlots, SortKey};
use core::ffi::c_void;
use core::mem::MaybeUninit;

/// The greatest count, size or offset in a plain call. Beyond it, the full checks are too small a share
/// of the time to matter. The product of two such values, added to an address in the lower half of the
/// address space, cannot overflow.
const MAX: usize = (1 << 13) - 1;

/// The arguments of a call that has passed the tests for a plain one.
pub(super) struct Plain<'a> {
    records: Column,
    pub count: usize,
    pub keys: &'a [SortKey],
    pub stable: bool,
    has_comparator: bool,
}

/// The options' flags, if the options set nothing but `allowed` flags, stability and threads. So few rows
/// never use threads.
///
/// # Safety
/// The pointer is null or valid.
#[inline(always)]
unsafe fn plain_flags(options: *const apsort_options, allowed: u32) -> Option<u32> {
    // SAFETY: the caller's promise.
    let Some(options) = (unsafe { options.as_ref() }) else { return Some(DEFAULT_OPTIONS.flags) };
    // SAFETY: the caller's promise.
    let ([a, b, c], d) = (options.reserved, usize::from(unsafe { options.lacks_run() }));
    let others = a | b | c | d | options.workspace.addr() | usize::from(options.progress.is_some());
    (others | (options.flags & !(allowed | APSORT_STABLE)) as usize == 0).then_some(options.flags)
}

/// Whether a key lies within an element of this size.
#[inline(always)]
fn fits(key: &SortKey, element_size: usize) -> bool {
    let end = match key.flags.has(OrderFlags::INDIRECT) {
        true => size_of::<*const u8>(),
        false => key.offset.wrapping_add(key.key_type.size),
    };
    (key.offset | key.key_type.size) <= MAX && end <= element_size
}

/// Whether an address is not null and lies in the lower half of the address space, so that adding [`MAX`]
/// elements of [`MAX`] bytes cannot overflow.
#[inline(always)]
fn is_usual<T>(data: *const T) -> bool {
    data.addr().cast_signed() > 0
}

/// Whether two ranges, each a [usual](is_usual) address and a length in bytes, are disjoint.
#[inline(always)]
pub(super) fn are_apart((a, a_bytes): (usize, usize), (b, b_bytes): (usize, usize)) -> bool {
    a + a_bytes <= b || b + b_bytes <= a
}

impl<'a> Plain<'a> {
    /// Recognises a plain call on rows with one key, which `key` makes from the order flags. A `row_size`
    /// of `None` means bare keys.
    ///
    /// # Safety
    /// The pointers keep the contract of this module.
    #[inline(always)]
    pub unsafe fn of_rows(
        (data, count, row_size): (*mut c_void, usize, Option<usize>),
        key: impl FnOnce(OrderFlags) -> SortKey,
        options: *const apsort_options,
        slot: &'a mut MaybeUninit<SortKey>,
    ) -> Option<Self> {
        // SAFETY: the caller's promise.
        let flags = unsafe { plain_flags(options, ORDER_FLAGS) }?;
        let key = &*slot.write(key(order_flags(flags)));
        let is_indirect = key.flags.has(OrderFlags::INDIRECT);
        let element_size = row_size.unwrap_or(if is_indirect {
            size_of::<*const u8>()
        } else {
            key.key_type.size
        });
        ((count | element_size) <= MAX && is_usual(data) && fits(key, element_size)).then(|| Self {
            records: Column { data: data.cast(), element_size },
            count,
            keys: core::slice::from_ref(key),
            stable: flags & APSORT_STABLE != 0,
            has_comparator: key.comparator.is_some(),
        })
    }

    /// Recognises a plain call on an `apsort_array`.
    ///
    /// # Safety
    /// The pointers keep the contract of this module.
    #[inline(always)]
    pub unsafe fn of_array(
        array: *const apsort_array,
        options: *const apsort_options,
        slot: &'a mut MaybeUninit<SortKey>,
    ) -> Option<Self> {
        // SAFETY: the pointer is null or valid.
        let array = unsafe { array.as_ref() }.filter(|array| array.column_count == 0)?;
        let key_type = key_type(array.key_type).ok()?;
        let rows = (array.data, array.count, Some(array.record_size).filter(|&size| size > 0));
        // SAFETY: the caller's promise.
        unsafe {
            Self::of_rows(
                rows,
                |flags| SortKey::new(array.key_offset, key_type, flags),
                options,
                slot,
            )
        }
    }

    /// Recognises a plain call on an `apsort_table`. It accepts only a [short](engine::is_short_table)
    /// table, so that the keys of a long one are not resolved twice. `outputs` holds the address and
    /// length of all that the call writes besides the rows.
    ///
    /// # Safety
    /// The pointers keep the contract of this module.
    #[inline(always)]
    pub unsafe fn of_table(
        table: *const apsort_table,
        options: *const apsort_options,
        outputs: &[(usize, usize)],
        slots: &'a mut KeySlots,
    ) -> Option<Self> {
        // SAFETY: each pointer is null or valid.
        let (table, flags) = unsafe { (table.as_ref()?, plain_flags(options, 0)?) };
        let (&apsort_table { columns, count, keys, key_count, .. }, [a, b, c]) =
            (table, table.reserved);
        let unusual = a
            | b
            | c
            | table.interleave >> 1
            | table.offsets.addr()
            | table.segment_count >> 1
            | table.column_count ^ 1;
        let has_lists =
            is_usual(columns) && is_usual(keys) && (1..=slots.len()).contains(&key_count);
        (unusual == 0 && engine::is_short_table(count) && has_lists).then_some(())?;
        // SAFETY: neither list is null, and so both are valid.
        let (&apsort_column { data, element_size }, keys) =
            unsafe { (&*columns, core::slice::from_raw_parts(keys, key_count)) };
        (element_size <= MAX && is_usual(data)).then_some(())?;
        let lists = [
            (columns.addr(), size_of::<apsort_column>()),
            (keys.as_ptr().addr(), size_of_val(keys)),
        ];
        let is_clear = |written: &_| lists.iter().all(|list| are_apart(*list, *written));
        (is_clear(&(data.addr(), count * element_size)) && outputs.iter().all(is_clear))
            .then_some(())?;
        let mut has_comparator = false;
        for (key, slot) in keys.iter().zip(&mut *slots) {
            // SAFETY: the comparator is null or valid.
            let key = unsafe { resolve(key, slot) }.ok()?;
            (key.column == 0 && fits(key, element_size)).then_some(())?;
            has_comparator |= key.comparator.is_some();
        }
        Some(Self {
            records: Column { data: data.cast(), element_size },
            count,
            // SAFETY: the loop has written a slot for each key.
            keys: unsafe { assume_init(&mut slots[..key_count]) },
            stable: flags & APSORT_STABLE != 0,
            has_comparator,
        })
    }

    /// The key, if there is only one and it is a number in the rows.
    #[inline(always)]
    pub fn number(&self) -> Option<&'a SortKey> {
        if let [key] = self.keys { key.is_number().then_some(key) } else { None }
    }

    /// Whether the rows are few enough for the engine's path for short tables.
    #[inline(always)]
    pub fn is_short(&self) -> bool {
        engine::is_short_table(self.count)
    }

    /// The address and the length in bytes of an output of `count` indices or offsets, if the address is
    /// usual, the count at most [`MAX`] and the size valid.
    #[inline(always)]
    pub fn output(first: *mut c_void, count: usize, size: usize) -> Option<(usize, usize)> {
        (is_usual(first) && count <= MAX && matches!(size, 4 | 8))
            .then(|| (first.addr(), count * size))
    }

    /// Whether an output is usual, and lies apart from the rows.
    #[inline(always)]
    pub fn is_clear_of(&self, (output, bytes): (usize, usize)) -> bool {
        let rows = (self.records.data.addr(), self.count * self.records.element_size);
        output.cast_signed() > 0 && are_apart(rows, (output, bytes))
    }

    /// The slots for an index of each row, if they are usual and lie apart from the rows.
    ///
    /// # Safety
    /// The pointer is null, or valid for that many indices during `'o`.
    #[inline(always)]
    pub unsafe fn indices<'o, I: Copy>(
        &self,
        indices: *mut c_void,
    ) -> Option<&'o mut [MaybeUninit<Unaligned<I>>]> {
        self.is_clear_of((indices.addr(), self.count * size_of::<I>()))
            // SAFETY: the caller's promise; they are not null, and need no alignment or value.
            .then(|| unsafe { core::slice::from_raw_parts_mut(indices.cast(), self.count) })
    }

    /// The rows, keyed by their [number](Plain::number) if they have one.
    #[inline(always)]
    pub fn rows(&mut self) -> Rows<'_> {
        let key = self.number().map_or(0..0, |key| key.offset..key.offset + key.key_type.size);
        // SAFETY: the constructor checked the sizes and the key's place, and its caller vouched for the
        // memory.
        unsafe { Rows::from_raw(self.records, key, &[], self.count) }
    }

    /// Lends the rows to `body` as a table of one segment.
    #[inline(always)]
    pub fn with_table<R>(&mut self, body: impl FnOnce(KeyedRows) -> R) -> R {
        let (keys, len) = (self.keys, self.count);
        // A comparator may reach a cancellation point.
        let _cancelling = self.has_comparator.then(CancellingOff::new);
        // SAFETY: the constructor checked the sizes and each key's place, and its caller vouched for the
        // memory.
        let (rows, keys) = unsafe {
            let rows = Rows::from_raw(self.records, 0..0, &[], len);
            let keys =
                KeyList::new(&rows, keys, keys.len(), &|_| unreachable!("all keys are resolved"));
            (rows, keys)
        };
        body(KeyedRows { rows, keys, segments: Segments::Equal { count: 1, len } })
    }

    /// Sorts the rows, which must be [short](Plain::is_short).
    #[inline(always)]
    pub fn sort_short(&mut self) {
        self.with_table(
            #[inline(always)]
            |mut table| engine::sort_short_table(&mut table.rows, &table.keys),
        )
    }
}
