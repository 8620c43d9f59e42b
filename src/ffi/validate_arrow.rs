//! Every check on an Arrow table. Nothing is written before all of them have passed.

use super::arrow_types::{apsort_arrow_key, apsort_arrow_table};
use super::checked_options::{CheckedOptions, ORDER_FLAGS, order_flags};
use super::regions::{disjoint, list, region};
use super::status::*;
use super::types::*;
use crate::engine::Settings;
use crate::source::arrow::{
    ArrowArray, ArrowColumns, ArrowKey, ArrowSchema, Format, Layout, buffers_of,
};
use core::ffi::CStr;
use core::ops::Range;
use core::slice::from_raw_parts;

/// A struct has only a bitmap.
const STRUCT: &[u8] = b"+s";

/// What the schema says of a key.
struct Type {
    child: Option<usize>,
    index: Option<Format>,
    values: Format,
}

/// Arguments that have passed every check but that of the dictionaries' indices.
pub(super) struct ArrowCall<'a> {
    pub len: usize,
    pub options: CheckedOptions<'a>,
    schema: &'a ArrowSchema,
    batches: &'a [ArrowArray],
    keys: &'a [apsort_arrow_key],
    /// The schema, and the lists of batches and keys.
    lists: [Range<usize>; 3],
}

impl<'a> ArrowCall<'a> {
    /// # Safety
    /// The pointers keep the contract of this module for `'a`, and so do those in the Arrow structs.
    pub unsafe fn new(
        table: *const apsort_arrow_table,
        options: *const apsort_options,
    ) -> Checked<Self> {
        // SAFETY: each pointer is null or valid.
        let (table, options) =
            unsafe { (table.as_ref().ok_or(APSORT_ERR_NULL)?, CheckedOptions::new(options)?) };
        require(options.flags() & ORDER_FLAGS == 0 && table.reserved == [0; 4], APSORT_ERR_OPTION)?;
        require(table.key_count > 0, APSORT_ERR_LAYOUT)?;
        // SAFETY: the lists are valid.
        let ((schema, of_schema), (batches, of_batches), (keys, of_keys)) = unsafe {
            (
                list(table.schema, 1)?,
                list(table.batches, table.batch_count)?,
                list(table.keys, table.key_count)?,
            )
        };
        require(
            keys.iter().all(|key| key.flags & (!ORDER_FLAGS | APSORT_INDIRECT) == 0),
            APSORT_ERR_OPTION,
        )?;
        let call = Self {
            len: 0,
            options,
            schema: &schema[0],
            batches,
            keys,
            lists: [of_schema, of_batches, of_keys],
        };
        call.check_input(&options.workspace_region()?)?;
        let len =
            batches.iter().try_fold(0usize, |len, batch| len.checked_add(batch.length as usize));
        Ok(Self {
            len: len.filter(|&len| isize::try_from(len).is_ok()).ok_or(APSORT_ERR_TOO_LARGE)?,
            ..call
        })
    }

    /// Checks that an output overlaps nothing that the call is known to use.
    pub fn check_clear_of(&self, output: &Range<usize>) -> Checked<()> {
        disjoint(&self.options.workspace_region()?, output).and(self.check_input(output))
    }

    /// Checks all arrays of the keys, and that the call reads none of the bytes that it `writes`.
    fn check_input(&self, writes: &Range<usize>) -> Checked<()> {
        for key in self.keys {
            // SAFETY: the maker's promise.
            unsafe {
                let key = type_of(self.schema, key.column)?;
                self.batches
                    .iter()
                    .try_for_each(|batch| check_batch(batch, self.schema, &key, writes))?;
            }
        }
        self.lists.iter().try_for_each(|list| disjoint(list, writes))
    }

    pub fn run(self, body: impl FnOnce(ArrowColumns, Settings) -> Checked<()>) -> Checked<()> {
        let Self { schema, batches, keys, options, .. } = self;
        let describe = |index: usize| {
            // SAFETY: the maker's promise.
            let Ok(Type { child, index: of_index, values }) =
                (unsafe { type_of(schema, keys[index].column) })
            else {
                unreachable!("the schema has passed its check")
            };
            ArrowKey::new(child, of_index, values, order_flags(keys[index].flags))
        };
        // SAFETY: the batches have passed their checks, and the indices get theirs next.
        let columns = unsafe { ArrowColumns::new(batches, keys.len(), &describe) };
        require((0..keys.len()).all(|key| columns.has_indices_in_range(key)), APSORT_ERR_RANGE)?;
        // SAFETY: the workspace overlaps nothing, and `self` is consumed.
        body(columns, unsafe { options.settings_with_memory() })
    }
}

/// # Safety
/// The pointer is null or valid. So it is below for each pointer in a struct that is not released.
unsafe fn format_of<'a>(schema: *const ArrowSchema) -> Checked<(&'a ArrowSchema, &'a [u8])> {
    // SAFETY: the caller's promise.
    unsafe {
        let schema = schema
            .as_ref()
            .filter(|it| it.release.is_some() && !it.format.is_null())
            .ok_or(APSORT_ERR_LAYOUT)?;
        Ok((schema, CStr::from_ptr(schema.format).to_bytes()))
    }
}

unsafe fn type_of(schema: &ArrowSchema, column: usize) -> Checked<Type> {
    let leaf = |(schema, text): (&ArrowSchema, &[u8]), parse: fn(&[u8]) -> Option<Format>| {
        parse(text).filter(|_| schema.n_children == 0).ok_or(APSORT_ERR_LAYOUT)
    };
    // SAFETY: the caller's promise, and the child is within its list.
    unsafe {
        let (own, child) = match format_of(schema)? {
            (_, STRUCT) => {
                let is_there = i64::try_from(column).is_ok_and(|column| column < schema.n_children);
                require(
                    is_there && !schema.children.is_null() && schema.dictionary.is_null(),
                    APSORT_ERR_LAYOUT,
                )?;
                (format_of(*schema.children.add(column))?, Some(column))
            }
            own => require(column == 0, APSORT_ERR_LAYOUT).map(|()| (own, None))?,
        };
        if own.0.dictionary.is_null() {
            return Ok(Type { child, index: None, values: leaf(own, Format::parse)? });
        }
        let values = format_of(own.0.dictionary)?;
        require(values.0.dictionary.is_null(), APSORT_ERR_LAYOUT)?;
        Ok(Type {
            child,
            index: Some(leaf(own, Format::parse_index)?),
            values: leaf(values, Format::parse)?,
        })
    }
}

unsafe fn check_batch(
    batch: &ArrowArray,
    schema: &ArrowSchema,
    key: &Type,
    writes: &Range<usize>,
) -> Checked<()> {
    // SAFETY: the caller's promise, and each list is as long as has been checked.
    unsafe {
        let (mut array, mut rows) = (&raw const *batch, 0);
        if let Some(child) = key.child {
            rows = check_array(batch, None, 0, writes)?.1;
            require(
                batch.n_children == schema.n_children && !batch.children.is_null(),
                APSORT_ERR_LAYOUT,
            )?;
            array = *batch.children.add(child);
        }
        let (array, _) =
            check_array(array, Some(key.index.unwrap_or(key.values).layout), rows, writes)?;
        match key.index {
            Some(_) => check_array(array.dictionary, Some(key.values.layout), 0, writes).map(drop),
            None => Ok(()),
        }
    }
}

/// Checks an array of at least `least` rows; without a layout, a struct. Returns it, and where its rows end.
unsafe fn check_array<'a>(
    array: *const ArrowArray,
    layout: Option<Layout>,
    least: usize,
    writes: &Range<usize>,
) -> Checked<(&'a ArrowArray, usize)> {
    // SAFETY: the caller's promise.
    let array = unsafe { array.as_ref() }
        .filter(|array| array.release.is_some())
        .ok_or(APSORT_ERR_LAYOUT)?;
    let has_buffers = match layout {
        None => array.n_buffers == 1,
        // Some producers give it a bitmap, which is never read.
        Some(Layout::Null) => matches!(array.n_buffers, 0 | 1),
        Some(Layout::Bits | Layout::Fixed(_)) => array.n_buffers == 2,
        Some(Layout::Offsets(_)) => array.n_buffers == 3,
        Some(Layout::Views) => array.n_buffers >= 3,
    };
    let has_counts = array.length >= 0
        && array.offset >= 0
        && array.null_count >= -1
        && array.length as u64 >= least as u64;
    require(
        has_buffers && has_counts && (layout.is_none() || array.n_children == 0),
        APSORT_ERR_LAYOUT,
    )?;
    let end = array
        .offset
        .checked_add(array.length)
        .and_then(|end| usize::try_from(end).ok())
        .ok_or(APSORT_ERR_TOO_LARGE)?;
    disjoint(&region(array, 1, size_of::<ArrowArray>())?, writes)?;
    require(array.n_buffers == 0 || !array.buffers.is_null(), APSORT_ERR_LAYOUT)?;
    if layout == Some(Layout::Null) {
        return Ok((array, end));
    }
    let used = buffers_of(layout.unwrap_or(Layout::Null), array.offset as usize..end)
        .ok_or(APSORT_ERR_TOO_LARGE)?;
    for (buffer, bytes) in used.into_iter().enumerate().filter(|(_, bytes)| !bytes.is_empty()) {
        // SAFETY: only a buffer that the array has can have bytes.
        let first = unsafe { *array.buffers.add(buffer) }.cast::<u8>();
        if first.is_null() {
            require(buffer == 0 && array.null_count <= 0, APSORT_ERR_LAYOUT)?;
        } else {
            disjoint(
                &(first.addr().saturating_add(bytes.start)..region(first, bytes.end, 1)?.end),
                writes,
            )?;
        }
    }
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
