//! Every check on a table. Nothing is written before all of them have passed.

use super::checked_options::{CheckedOptions, ORDER_FLAGS, order_flags};
use super::output::check_size;
use super::regions::{check_apart, disjoint, list, non_null};
use super::status::*;
use super::types::*;
use super::validate::{Access, check_columns, key_type};
use crate::engine::{KeyedRows, Segments, Settings};
use crate::key::{Encoding, KeyType};
use crate::layout::{Column, Rows};
use crate::source::{KeyList, SortKey};
use core::ops::Range;

fn check_key(key: &apsort_key, columns: &[Column]) -> Checked<()> {
    require(key.flags & !ORDER_FLAGS == 0 && key.reserved == [0; 2], APSORT_ERR_OPTION)?;
    let has_size = matches!(key.r#type, APSORT_KEY_BYTES | APSORT_KEY_CHARS);
    require(
        (key.size > 0) == has_size && (has_size || key_type(key.r#type).is_ok()),
        APSORT_ERR_LAYOUT,
    )?;
    let place = columns.get(key.column).zip(sort_key(key).bytes_in_element());
    require(
        place.is_some_and(|(column, bytes)| bytes.end <= column.element_size),
        APSORT_ERR_LAYOUT,
    )
}

/// Takes a key whose type has been checked.
#[inline(always)]
fn sort_key(key: &apsort_key) -> SortKey {
    let encoding = if key.r#type == APSORT_KEY_CHARS { Encoding::Chars } else { Encoding::Bytes };
    let key_type = key_type(key.r#type).unwrap_or(KeyType { size: key.size, encoding });
    SortKey { column: key.column, ..SortKey::new(key.offset, key_type, order_flags(key.flags)) }
}

/// Arguments that have passed every check.
pub(super) struct TableCall<'a> {
    pub count: usize,
    pub segments: Segments<'a>,
    pub options: CheckedOptions<'a>,
    columns: &'a [Column],
    keys: &'a [apsort_key],
    /// The lists of columns, keys and offsets, which are read throughout the call.
    lists: [Range<usize>; 3],
}

impl<'a> TableCall<'a> {
    /// # Safety
    /// The pointers keep the contract of this module for `'a`.
    #[inline(never)]
    pub unsafe fn new(
        table: *const apsort_table,
        options: *const apsort_options,
        access: Access,
    ) -> Checked<Self> {
        // SAFETY: each pointer is null or valid.
        let (table, options) =
            unsafe { (table.as_ref().ok_or(APSORT_ERR_NULL)?, CheckedOptions::new(options)?) };
        require(options.flags() & ORDER_FLAGS == 0 && table.reserved == [0; 4], APSORT_ERR_OPTION)?;
        require(table.column_count > 0 && table.key_count > 0, APSORT_ERR_LAYOUT)?;
        // SAFETY: the lists are valid, and `Column` has the layout of `apsort_column`.
        let ((columns, of_columns), (keys, of_keys)) = unsafe {
            (
                list(table.columns.cast::<Column>(), table.column_count)?,
                list(table.keys, table.key_count)?,
            )
        };
        keys.iter().try_for_each(|key| check_key(key, columns))?;
        // SAFETY: the offsets are valid.
        let (segments, of_offsets) = unsafe { segments_of(table) }?;
        let call = Self {
            count: table.count,
            segments,
            options,
            columns,
            keys,
            lists: [of_columns, of_keys, of_offsets],
        };

        check_columns(columns, call.count, &call.lists, options, access)?;
        require(segments.lie_within(call.count), APSORT_ERR_RANGE)?;
        Ok(call)
    }

    pub fn unwatched(self) -> Checked<Self> {
        self.options.refuse_progress().map(|()| self)
    }

    /// Checks that an output overlaps nothing that the call uses.
    pub fn check_clear_of(&self, output: &Range<usize>) -> Checked<()> {
        check_apart(self.columns, self.count, output)?;
        disjoint(&self.options.workspace_region()?, output)?;
        self.lists.iter().try_for_each(|list| disjoint(list, output))
    }

    pub fn check_index_size(&self, index_size: usize) -> Checked<()> {
        let fits = |len| check_size(index_size, len).is_ok();
        check_size(index_size, 0)?;
        require(fits(self.count) || self.segments.all(fits), APSORT_ERR_TOO_LARGE)
    }

    pub fn run<R>(self, body: impl FnOnce(KeyedRows, Settings) -> R) -> R {
        // SAFETY: `self` is consumed, so the table and the workspace are borrowed only here.
        unsafe { self.with_table(|table| body(table, self.options.settings_with_memory())) }
    }

    pub fn read<R>(&self, body: impl FnOnce(&KeyedRows) -> R) -> R {
        // SAFETY: `body` cannot write through a shared borrow.
        unsafe { self.with_table(|table| body(&table)) }
    }

    /// # Safety
    /// No other table of this call is in use, unless neither is written.
    unsafe fn with_table<R>(&self, body: impl FnOnce(KeyedRows) -> R) -> R {
        let (keys, first) =
            (self.keys, Column { data: non_null(self.columns[0].data.cast()), ..self.columns[0] });
        let key = |index: usize| sort_key(&keys[index]);
        // SAFETY: `new` checked the sizes, the keys' places and that nothing overlaps, and its
        // caller vouched for the memory. A null column is empty, and is never used.
        let (rows, keys) = unsafe {
            let rows = Rows::from_raw(first, 0..0, &self.columns[1..], self.count);
            let keys = KeyList::new(&rows, keys.len(), &key);
            (rows, keys)
        };
        body(KeyedRows { rows, keys, segments: self.segments })
    }
}

/// # Safety
/// The offsets are null or valid for `'a`.
unsafe fn segments_of<'a>(table: &apsort_table) -> Checked<(Segments<'a>, Range<usize>)> {
    if table.offsets.is_null() {
        let count = table.segment_count.max(1);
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
