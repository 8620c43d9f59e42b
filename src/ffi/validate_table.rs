//! Every check on a table. Nothing is written before all of them have passed.

use super::checked_options::{CheckedOptions, ORDER_FLAGS, order_flags};
use super::output::check_size;
use super::regions::{check_apart, disjoint, list, non_null};
use super::status::*;
use super::types::*;
use super::validate::{Access, check_columns, key_type};
use crate::engine::{KeyedRows, Segments, Settings};
use crate::host::CancellingOff;
use crate::key::{Encoding, KeyType};
use crate::layout::{Column, Rows, assume_init};
use crate::source::{Comparator, KeyList, KeySlots, RESOLVED_ON_STACK, SortKey};
use core::mem::MaybeUninit;
use core::ops::Range;

/// Resolves a key: checks everything but its column and offset, and writes it to `slot` in the engine's
/// form.
///
/// # Safety
/// The key's comparator is null or valid.
#[inline(always)]
pub(super) unsafe fn resolve<'s>(
    key: &apsort_key,
    slot: &'s mut MaybeUninit<SortKey>,
) -> Checked<&'s SortKey> {
    require(key.flags & !ORDER_FLAGS == 0 && key.reserved == [0], APSORT_ERR_OPTION)?;
    let of_type = |key_type| SortKey {
        column: key.column,
        ..SortKey::new(key.offset, key_type, order_flags(key.flags))
    };
    if let (Ok(key_type), 0) = (key_type(key.r#type), key.size | key.comparator.addr()) {
        return Ok(slot.write(of_type(key_type)));
    }
    require(key.r#type == APSORT_KEY_COMPARED || key.comparator.is_null(), APSORT_ERR_OPTION)?;
    Ok(slot.write(match (key.r#type, key.size) {
        (APSORT_KEY_BYTES, size @ 1..) => of_type(KeyType { size, encoding: Encoding::Bytes }),
        (APSORT_KEY_CHARS, size @ 1..) => of_type(KeyType { size, encoding: Encoding::Chars }),
        (APSORT_KEY_COMPARED, 0) => {
            // SAFETY: the caller's promise.
            let &apsort_comparator { compare, user } =
                unsafe { key.comparator.as_ref() }.ok_or(APSORT_ERR_NULL)?;
            let comparator = Some(Comparator { compare: compare.ok_or(APSORT_ERR_NULL)?, user });
            SortKey { comparator, ..of_type(KeyType::COMPARED) }
        }
        _ => return Err(APSORT_ERR_LAYOUT),
    }))
}

/// A list of keys that have passed their checks.
#[derive(Clone, Copy)]
struct CheckedKeys<'a>(&'a [apsort_key]);

// SAFETY: the keys and their comparators are only read.
unsafe impl Sync for CheckedKeys<'_> {}

impl CheckedKeys<'_> {
    /// Resolves a key again, for those that did not fit in the slots on the stack.
    fn get(&self, index: usize) -> SortKey {
        let mut place = MaybeUninit::uninit();
        // SAFETY: the comparator was valid for its check, and stays so for the call.
        match unsafe { resolve(&self.0[index], &mut place) } {
            Ok(&key) => key,
            Err(_) => unreachable!("the key has passed its check"),
        }
    }
}

/// Arguments that have passed every check.
pub(super) struct TableCall<'a> {
    pub count: usize,
    pub segments: Segments<'a>,
    pub interleave: usize,
    pub options: CheckedOptions<'a>,
    columns: &'a [Column],
    keys: CheckedKeys<'a>,
    /// The leading keys, as many as fit in the slots on the stack, in the engine's form.
    resolved: &'a [SortKey],
    has_comparator: bool,
    /// The lists of columns, keys and offsets, which are read throughout the call.
    lists: [Range<usize>; 3],
}

impl<'a> TableCall<'a> {
    /// Checks the arguments of a call on a table.
    ///
    /// # Safety
    /// The pointers keep the contract of this module for `'a`.
    #[inline(never)]
    pub unsafe fn new(
        table: *const apsort_table,
        options: *const apsort_options,
        access: Access,
        slots: &'a mut KeySlots,
    ) -> Checked<Self> {
        // SAFETY: each pointer is null or valid.
        let (table, options) =
            unsafe { (table.as_ref().ok_or(APSORT_ERR_NULL)?, CheckedOptions::new(options)?) };
        require(options.flags() & ORDER_FLAGS == 0 && table.reserved == [0; 3], APSORT_ERR_OPTION)?;
        require(table.column_count > 0 && table.key_count > 0, APSORT_ERR_LAYOUT)?;
        // SAFETY: the lists are valid, and `Column` has the layout of `apsort_column`.
        let ((columns, of_columns), (keys, of_keys)) = unsafe {
            (
                list(table.columns.cast::<Column>(), table.column_count)?,
                list(table.keys, table.key_count)?,
            )
        };
        let (mut has_comparator, spare) = (false, &mut MaybeUninit::uninit());
        for (index, key) in keys.iter().enumerate() {
            // SAFETY: the comparator is null or valid.
            let key = unsafe { resolve(key, slots.get_mut(index).unwrap_or(spare)) }?;
            let place = columns.get(key.column).zip(key.bytes_in_element());
            let is_inside = place.is_some_and(|(column, bytes)| bytes.end <= column.element_size);
            require(is_inside, APSORT_ERR_LAYOUT)?;
            has_comparator |= key.comparator.is_some();
        }
        // SAFETY: the loop has written a slot for each key, as far as there are slots.
        let resolved = unsafe { assume_init(&mut slots[..keys.len().min(RESOLVED_ON_STACK)]) };
        // SAFETY: the offsets are valid.
        let (segments, of_offsets) = unsafe { segments_of(table) }?;
        let interleave = table.interleave;
        let can_interleave =
            || table.offsets.is_null() && segments.count().is_multiple_of(interleave);
        require(interleave <= 1 || can_interleave(), APSORT_ERR_LAYOUT)?;
        let call = Self {
            count: table.count,
            segments,
            interleave,
            options,
            columns,
            keys: CheckedKeys(keys),
            resolved,
            has_comparator,
            lists: [of_columns, of_keys, of_offsets],
        };

        check_columns(columns, call.count, &call.lists, options, access)?;
        require(segments.lie_within(call.count), APSORT_ERR_RANGE)?;
        Ok(call)
    }

    /// Fails if there is a progress callback, for the calls that take none.
    pub fn without_callback(self) -> Checked<Self> {
        self.options.refuse_progress().map(|()| self)
    }

    /// Fails if segments are interleaved, since a group of equal keys is then not a run of adjacent rows.
    pub fn contiguous(self) -> Checked<Self> {
        require(self.interleave <= 1, APSORT_ERR_LAYOUT).map(|()| self)
    }

    /// Checks that an output overlaps nothing that the call uses.
    pub fn check_clear_of(&self, output: &Range<usize>) -> Checked<()> {
        check_apart(self.columns, self.count, output)?;
        disjoint(&self.options.workspace_region()?, output)?;
        self.lists.iter().try_for_each(|list| disjoint(list, output))
    }

    /// Checks that an index of this size is valid, and can hold the length of each segment.
    pub fn check_index_size(&self, index_size: usize) -> Checked<()> {
        let fits = |len| check_size(index_size, len).is_ok();
        check_size(index_size, 0)?;
        require(fits(self.count) || self.segments.all(fits), APSORT_ERR_TOO_LARGE)
    }

    /// Lends the table and the settings, with the caller's memory, to `body`.
    pub fn run<R>(self, body: impl FnOnce(KeyedRows, Settings) -> R) -> R {
        // SAFETY: `self` is consumed, so the table and the workspace are borrowed only here.
        unsafe { self.with_table(|table| body(table, self.options.settings_with_memory())) }
    }

    /// Lends the table to `body` for reading.
    pub fn read<R>(&self, body: impl FnOnce(&KeyedRows) -> R) -> R {
        // SAFETY: `body` cannot write through a shared borrow.
        unsafe { self.with_table(|table| body(&table)) }
    }

    /// Lends the table to `body` in the engine's form.
    ///
    /// # Safety
    /// No other view of this table is in use, unless neither view is written.
    #[inline(always)]
    unsafe fn with_table<R>(&self, body: impl FnOnce(KeyedRows) -> R) -> R {
        let (keys, first) =
            (&self.keys, Column { data: non_null(self.columns[0].data.cast()), ..self.columns[0] });
        let describe = |index: usize| keys.get(index);
        // SAFETY: `new` checked the sizes, the keys' places, and that columns which are written overlap
        // nothing. Its caller vouched for the memory. A null column is empty, and is never used.
        let (rows, keys) = unsafe {
            let rows = Rows::from_raw(first, 0..0, &self.columns[1..], self.count);
            let keys = KeyList::new(&rows, self.resolved, keys.0.len(), &describe);
            (rows, keys)
        };
        // A comparator may reach a cancellation point.
        let _cancelling = self.has_comparator.then(CancellingOff::new);
        body(KeyedRows { rows, keys, segments: self.segments })
    }
}

/// A table's segments, and the addresses of its offsets. The offsets' values are not checked here.
///
/// # Safety
/// The offsets are null or valid for `'a`.
#[inline(always)]
unsafe fn segments_of<'a>(table: &apsort_table) -> Checked<(Segments<'a>, Range<usize>)> {
    if table.offsets.is_null() && table.segment_count <= 1 {
        return Ok((Segments::Equal { count: 1, len: table.count }, 0..0));
    } else if table.offsets.is_null() {
        let count = table.segment_count;
        require(table.count.is_multiple_of(count), APSORT_ERR_LAYOUT)?;
        return Ok((Segments::Equal { count, len: table.count / count }, 0..0));
    }
    let len = table.segment_count.checked_add(1).ok_or(APSORT_ERR_TOO_LARGE)?;
    // SAFETY: the caller's promise; these words need no alignment.
    unsafe {
        match table.offset_size {
            4 => list(table.offsets.cast(), len)
                .map(|(offsets, bytes)| (Segments::Narrow(offsets), bytes)),
            8 => list(table.offsets.cast(), len)
                .map(|(offsets, bytes)| (Segments::Wide(offsets), bytes)),
            _ => Err(APSORT_ERR_LAYOUT),
        }
    }
}
