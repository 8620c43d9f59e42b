//! Every check on an Arrow table. Nothing is written before all of them have passed.

use super::arrow_types::{apsort_arrow_key, apsort_arrow_table};
use super::checked_options::{CheckedOptions, ORDER_FLAGS, order_flags};
use super::regions::{disjoint, list, region};
use super::status::*;
use super::types::*;
use super::validate_nested::check_nested;
use crate::engine::Settings;
use crate::layout::assume_init;
use crate::source::RESOLVED_ON_STACK;
use crate::source::arrow::{
    ArrowArray, ArrowColumns, ArrowKey, ArrowSchema, ColumnType, Layout, buffers_of,
};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice::from_raw_parts;

/// The addresses of all that a call writes: the workspace, the indices, the offsets of the groups, and
/// their count. Those that the call lacks are empty.
pub(super) type Written = [Range<usize>; 4];

/// The arguments of an Arrow call, whose top-level lists have passed their checks. [`ArrowCall::run`]
/// checks the schemas and arrays that they point to.
pub(super) struct ArrowCall<'a> {
    pub len: usize,
    pub options: CheckedOptions<'a>,
    schema: &'a ArrowSchema,
    batches: &'a [ArrowArray],
    keys: &'a [apsort_arrow_key],
    /// The addresses of the schema, and of the lists of batches and keys.
    lists: [Range<usize>; 3],
}

impl<'a> ArrowCall<'a> {
    /// Checks the options, the keys' flags and the batches' lengths.
    ///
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
        let len = batches.iter().try_fold(0i64, |len, batch| {
            require(batch.release.is_some() && batch.length >= 0, APSORT_ERR_LAYOUT)?;
            len.checked_add(batch.length).ok_or(APSORT_ERR_TOO_LARGE)
        })?;
        let len = isize::try_from(len).map_err(|_| APSORT_ERR_TOO_LARGE)?.cast_unsigned();
        let lists = [of_schema, of_batches, of_keys];
        Ok(Self { len, options, schema: &schema[0], batches, keys, lists })
    }

    /// Checks each key's type and arrays, in one pass, and then calls `body` with the columns. The
    /// addresses are those of the outputs, which must overlap neither each other nor the workspace.
    pub fn run(
        self,
        [indices, offsets, count]: [Range<usize>; 3],
        body: impl FnOnce(ArrowColumns, Settings) -> Checked<()>,
    ) -> Checked<()> {
        let Self { schema, batches, keys, options, .. } = self;
        let written = &[options.workspace_region()?, indices, offsets, count];
        self.lists.iter().try_for_each(|list| check_unwritten(list, written))?;
        let type_of = |index: usize| {
            // SAFETY: the caller of `new` vouched for the pointers in the schema.
            unsafe { ColumnType::of(schema, keys[index].column) }.ok_or(APSORT_ERR_LAYOUT)
        };
        let slots = &mut [MaybeUninit::uninit(); RESOLVED_ON_STACK];
        for (index, key) in keys.iter().enumerate() {
            let column = &type_of(index)?;
            // SAFETY: the caller of `new` vouched for the pointers in the batches.
            batches
                .iter()
                .try_for_each(|it| unsafe { check_batch(it, schema, column, written) })?;
            let key = ArrowKey::new(column, order_flags(key.flags));
            if key.has_dictionary() || column.nested.is_some() {
                let describe = &|_| key;
                // SAFETY: the batches have passed their checks for this key, and no row is read.
                let own = unsafe { ArrowColumns::new(batches, 1, describe) };
                require(own.has_one_order(0), APSORT_ERR_LAYOUT)?;
                require(own.has_indices_in_range(0), APSORT_ERR_RANGE)?;
            }
            slots.get_mut(index).map(|slot| slot.write(key));
        }
        // SAFETY: the loop has written a slot for each key, as far as there are slots.
        let resolved = unsafe { assume_init(&mut slots[..keys.len().min(RESOLVED_ON_STACK)]) };
        let describe = |index: usize| match resolved.get(index) {
            Some(&key) => key,
            None => match type_of(index) {
                Ok(column) => ArrowKey::new(&column, order_flags(keys[index].flags)),
                Err(_) => unreachable!("the schema has passed its check"),
            },
        };
        // SAFETY: the batches and their indices have passed their checks. The workspace overlaps no output,
        // list, bitmap, offset or fixed-size value, and `self` is consumed. That it holds no string is
        // the caller's promise, since the buffers of strings carry no sizes.
        let (columns, settings) = unsafe {
            (ArrowColumns::new(batches, keys.len(), &describe), options.settings_with_memory())
        };
        body(columns, settings)
    }
}

/// Checks that an input overlaps nothing that the call writes.
fn check_unwritten(input: &Range<usize>, written: &Written) -> Checked<()> {
    written.iter().try_for_each(|output| disjoint(input, output))
}

/// Checks the arrays that hold one key's column in one batch.
///
/// # Safety
/// Each pointer in an array that is not released is null or valid, at any depth.
unsafe fn check_batch(
    batch: &ArrowArray,
    schema: &ArrowSchema,
    column: &ColumnType,
    written: &Written,
) -> Checked<()> {
    // SAFETY: the caller's promise, and each list is as long as has been checked.
    unsafe {
        let (mut array, mut rows) = (&raw const *batch, 0);
        if let Some(child) = column.child {
            rows = check_array(batch, None, 0, written)?.1;
            require(
                batch.n_children == schema.n_children && !batch.children.is_null(),
                APSORT_ERR_LAYOUT,
            )?;
            array = *batch.children.add(child);
        }
        if let Some(nested) = column.nested {
            let skip = if column.child.is_some() { batch.offset as usize } else { 0 };
            return check_nested(
                nested.as_ptr(),
                array,
                skip..skip + batch.length as usize,
                written,
            );
        }
        let own = column.index.map_or(column.values.layout, |index| Layout::Fixed(index.size));
        let (array, _) = check_array(array, Some(own), rows, written)?;
        match column.index {
            Some(_) => {
                check_array(array.dictionary, Some(column.values.layout), 0, written).map(drop)
            }
            None => Ok(()),
        }
    }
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
    (0..)
        .zip(used)
        .try_for_each(|(index, bytes)| unsafe { check_buffer(array, index, bytes, written) })?;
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
