//! What a schema says of a column that is a key.

use super::extension::Extension;
use super::format::Format;
use super::interface::{ARROW_FLAG_DICTIONARY_ORDERED, ArrowSchema};
use crate::key::KeyType;
use core::ffi::CStr;

/// The format of a struct, whose children are the columns of a table.
const STRUCT: &[u8] = b"+s";

#[derive(Clone, Copy)]
pub struct ColumnType {
    /// Its place among the children, if the batches are structs.
    pub child: Option<usize>,
    /// The type of its indices, if it has a dictionary.
    pub index: Option<KeyType>,
    /// Whether the dictionary lists its values in their order, so that the indices are the key.
    pub is_ordered: bool,
    pub values: Format,
}

/// A schema that has not been released, with its format string and its extension type.
struct Field<'a> {
    schema: &'a ArrowSchema,
    format: &'a [u8],
    extension: Extension,
}

impl Field<'_> {
    /// # Safety
    /// The pointer is null or valid, and so is each pointer in the schema unless that is released.
    unsafe fn at(schema: *const ArrowSchema) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let schema =
                schema.as_ref().filter(|it| it.release.is_some() && !it.format.is_null())?;
            let format = CStr::from_ptr(schema.format).to_bytes();
            Some(Self { schema, format, extension: Extension::of(schema.metadata.cast())? })
        }
    }

    /// The format of a field without children, as `parse` and the extension type read it.
    fn leaf(&self, parse: fn(&[u8]) -> Option<Format>) -> Option<Format> {
        self.extension.format(parse(self.format).filter(|_| self.schema.n_children == 0)?)
    }
}

impl ColumnType {
    /// Returns `None` if there is no such column, if it is malformed, or if its type has no known order.
    ///
    /// # Safety
    /// Each pointer in a schema that is not released is null or valid, at any depth.
    pub unsafe fn of(schema: &ArrowSchema, column: usize) -> Option<Self> {
        // SAFETY: the caller's promise.
        let table = unsafe { Field::at(schema) }?;
        let (own, child) = if table.format == STRUCT {
            let is_there = i64::try_from(column).is_ok_and(|column| column < schema.n_children);
            let is_plain = schema.dictionary.is_null() && table.extension == Extension::None;
            (is_there && is_plain && !schema.children.is_null()).then_some(())?;
            // SAFETY: the caller's promise, and the child is within its list.
            (unsafe { Field::at(*schema.children.add(column)) }?, Some(column))
        } else {
            (column == 0).then_some((table, None))?
        };
        if own.schema.dictionary.is_null() {
            let values = own.leaf(Format::parse)?;
            return Some(Self { child, index: None, is_ordered: false, values });
        }
        // SAFETY: the caller's promise.
        let values = unsafe { Field::at(own.schema.dictionary) }?;
        (values.schema.dictionary.is_null() && own.extension == Extension::None).then_some(())?;
        let is_ordered = own.schema.flags & ARROW_FLAG_DICTIONARY_ORDERED != 0;
        Some(Self {
            child,
            index: Some(own.leaf(Format::parse_index)?.key_type),
            is_ordered,
            values: values.leaf(Format::parse).or(is_ordered.then_some(Format::UNKNOWN))?,
        })
    }
}
