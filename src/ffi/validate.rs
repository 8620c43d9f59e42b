//! Every check on an array. Nothing is written before all of them have passed.

use super::checked_options::{CheckedOptions, order_flags};
use super::overlap::any_overlap;
use super::regions::{check_apart, disjoint, list, non_null, overlap, region};
use super::status::*;
use super::types::*;
use crate::engine::{KeyedRows, Settings, with_one_key};
use crate::key::KeyType;
use crate::layout::{Column, Rows};
use crate::source::SortKey;
use core::ops::Range;

/// The type that a code names, unless it needs a size or a comparator. This is a lookup table, since a
/// `match` would mispredict, which matters in short calls.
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

/// The definition of the lookup table in [`key_type`].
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
    /// The addresses of the records, of the workspace, and of the list of columns. The list is read
    /// throughout the call, so nothing may overwrite it.
    regions: [Range<usize>; 3],
}

impl<'a> Call<'a> {
    /// Checks the arguments of a call on an array.
    ///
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

    /// Calls `body` with the array as a table of one segment, a form that suits every type of key.
    #[inline(always)]
    pub fn with_table<R>(self, body: impl FnOnce(KeyedRows, Settings) -> R) -> R {
        let (key, (rows, settings)) = (self.key, self.into_rows());
        // SAFETY: `new` checked the key's place, and its caller vouched for all that the key points to.
        unsafe { with_one_key(rows, key, |table| body(table, settings)) }
    }

    /// The rows and the settings, in the engine's form.
    #[inline(always)]
    pub fn into_rows(self) -> (Rows<'a>, Settings<'a>) {
        let records = Column { data: non_null(self.records.data.cast()), ..self.records };
        let key = self.key.bytes_in_element().unwrap_or(0..0);
        // Only empty columns can be null, and an empty array has no use for them.
        let columns = if self.count == 0 { &[] } else { self.columns };
        // SAFETY: `new` checked the sizes, the key's place, and that whatever is written overlaps
        // nothing; the columns of a call that only reads may overlap. Its caller vouched for the memory, and
        // `self` is consumed.
        unsafe {
            (Rows::from_raw(records, key, columns, self.count), self.options.settings_with_memory())
        }
    }
}

/// Checks the sizes of the columns, and that the workspace overlaps neither a column nor any of `others`.
/// In a call that writes, the columns must also overlap neither each other nor `others`.
#[inline(always)]
pub(super) fn check_columns(
    columns: &[Column],
    count: usize,
    others: &[Range<usize>],
    options: CheckedOptions,
    access: Access,
) -> Checked<()> {
    let workspace = options.workspace_region()?;
    let meets_others = |own: &Range<usize>| others.iter().any(|other| overlap(own, other));
    let mut clashes = options.has_workspace() && meets_others(&workspace);
    // Overlap is reported after the loop, so that an error in any column's size takes precedence.
    for column in columns {
        let own = &region(column.data, count, column.element_size)?;
        clashes |= overlap(own, &workspace) || (access == Access::Write && meets_others(own));
    }
    let meet_each_other = || {
        access == Access::Write
            && columns.len() > 1
            && any_overlap(columns, count, options.may_allocate())
    };
    require(!clashes && !meet_each_other(), APSORT_ERR_OVERLAP)
}
