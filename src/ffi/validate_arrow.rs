//! Every check on an Arrow table. Nothing is written before all of them have passed.

use super::arrow_types::{apsort_arrow_key, apsort_arrow_table};
use super::checked_options::{CheckedOptions, ORDER_FLAGS, order_flags};
use super::regions::list;
use super::status::*;
use super::types::*;
use super::validate_buffers::{Written, check_array, check_unwritten};
use super::validate_nested::check_nested;
use crate::engine::Settings;
use crate::layout::assume_init;
use crate::source::RESOLVED_ON_STACK;
use crate::source::arrow::{ArrowArray, ArrowColumns, ArrowKey, ArrowSchema, ColumnType, Layout};
use core::mem::MaybeUninit;
use core::ops::Range;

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
            let check = |batch| unsafe { check_batch(batch, schema, column, written) };
            batches.iter().try_for_each(check)?;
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
