//! What a schema says of a column that is a key.

use super::extension::Extension;
use super::format::{Format, Nesting};
use super::interface::{ARROW_FLAG_DICTIONARY_ORDERED, ArrowSchema};
use crate::key::KeyType;
use core::ffi::CStr;
use core::ptr::NonNull;

/// The format of a struct, whose children are the columns of a table.
const STRUCT: &[u8] = b"+s";

/// The deepest nesting of structs and lists in a key. This bounds the stack.
const MAX_DEPTH: usize = 64;
/// The most dictionary and run-end encodings on the way to any value, besides those. Each takes stack too, and
/// real types have one or two.
const MAX_ENCODINGS: usize = 8;
/// The most levels of a nested key that have another below them.
pub(super) const MAX_LEVELS: usize = MAX_DEPTH + MAX_ENCODINGS;

/// The type of a key's column, as its schema describes it.
#[derive(Clone, Copy)]
pub struct ColumnType {
    /// The column's index among the children, if the batches are structs.
    pub child: Option<usize>,
    /// The type of the indices, if the column is dictionary-encoded.
    pub index: Option<KeyType>,
    /// Whether the dictionary lists its values in their order, so that the indices are the key.
    pub is_ordered: bool,
    pub values: Format,
    /// The column's own schema, if it is a nested key.
    pub nested: Option<NonNull<ArrowSchema>>,
}

/// A schema that has not been released, with its format string and its extension type.
struct SchemaField<'a> {
    schema: &'a ArrowSchema,
    format: &'a [u8],
    extension: Extension,
}

impl SchemaField<'_> {
    /// Reads one field of a schema. Returns `None` if it is null, released or malformed.
    ///
    /// # Safety
    /// The pointer is null or valid, and so is each pointer in the schema unless that is released.
    #[inline(always)]
    unsafe fn at(schema: *const ArrowSchema) -> Option<Self> {
        // SAFETY: the caller guarantees that the pointer is null or valid, and so is each pointer in the
        // schema unless that is released.
        unsafe {
            let schema =
                schema.as_ref().filter(|it| it.release.is_some() && !it.format.is_null())?;
            // For a nested key this runs in each comparison, and most formats are too short to repay a call
            // to `strlen`.
            let format = match (0..3).find(|&len| *schema.format.add(len) == 0) {
                Some(len) => core::slice::from_raw_parts(schema.format.cast(), len),
                None => CStr::from_ptr(schema.format).to_bytes(),
            };
            let extension = if schema.metadata.is_null() {
                Extension::None
            } else {
                Extension::of(schema.metadata.cast())?
            };
            Some(Self { schema, format, extension })
        }
    }

    /// The format of a field without children, as `parse` and the extension type read it.
    #[inline(always)]
    fn leaf(&self, parse: fn(&[u8]) -> Option<Format>) -> Option<Format> {
        self.extension.format(parse(self.format).filter(|_| self.schema.n_children == 0)?)
    }
}

/// The type of one level of a nested key, or `None` if it is malformed or has no known order.
///
/// # Safety
/// The pointer is null or valid, and so is each pointer in the schema unless that is released.
#[inline(never)]
pub unsafe fn nesting_of(schema: *const ArrowSchema) -> Option<Nesting> {
    // SAFETY: the caller guarantees that the pointer is null or valid, and so is each pointer in the schema
    // unless that is released.
    let field @ SchemaField { schema, format, extension } = unsafe { SchemaField::at(schema) }?;
    if !schema.dictionary.is_null() {
        let index = field.leaf(Format::parse_index).filter(|_| extension == Extension::None)?;
        let is_ordered = schema.flags & ARROW_FLAG_DICTIONARY_ORDERED != 0;
        return Some(Nesting::Dictionary { index_size: index.key_type.size, is_ordered });
    }
    let Some(nesting) = Nesting::parse(format) else {
        return field.leaf(Format::parse).map(Nesting::Leaf);
    };
    let has_count = match nesting {
        Nesting::Struct => schema.n_children >= 0,
        Nesting::RunEnds => schema.n_children == 2,
        _ => schema.n_children == 1,
    };
    let has_list = schema.n_children == 0 || !schema.children.is_null();
    (has_count && has_list && extension == Extension::None).then_some(nesting)
}

/// Checks that each level of a nested key is well formed and has an order. `containers` and `encodings`
/// count the levels of each kind around it.
///
/// # Safety
/// Each pointer in a schema that is not released is null or valid, at any depth.
unsafe fn check_levels(
    schema: *const ArrowSchema,
    containers: usize,
    encodings: usize,
) -> Option<()> {
    // SAFETY: the caller guarantees that the schema's pointers are null or valid at any depth, and
    // `nesting_of` has checked the number of children.
    unsafe {
        let (nesting, schema) = (nesting_of(schema)?, &*schema);
        match nesting {
            Nesting::Leaf(_) => Some(()),
            Nesting::Struct | Nesting::List(_) => {
                (containers < MAX_DEPTH).then_some(())?;
                (0..schema.n_children as usize).try_for_each(|child| {
                    check_levels(*schema.children.add(child), containers + 1, encodings)
                })
            }
            _ if encodings == MAX_ENCODINGS => None,
            Nesting::RunEnds => {
                let ends = SchemaField::at(*schema.children)
                    .filter(|it| matches!(it.format, b"s" | b"i" | b"l"))?;
                matches!(nesting_of(ends.schema)?, Nesting::Leaf(_)).then_some(())?;
                check_levels(*schema.children.add(1), containers, encodings + 1)
            }
            Nesting::Dictionary { is_ordered, .. } => {
                SchemaField::at(schema.dictionary)?.schema.dictionary.is_null().then_some(())?;
                if is_ordered {
                    Some(())
                } else {
                    check_levels(schema.dictionary, containers, encodings + 1)
                }
            }
        }
    }
}

impl ColumnType {
    /// The type of a column. Returns `None` if there is no such column, if it is malformed, or if its type
    /// has no known order.
    ///
    /// # Safety
    /// Each pointer in a schema that is not released is null or valid, at any depth.
    pub unsafe fn of(schema: &ArrowSchema, column: usize) -> Option<Self> {
        // SAFETY: the caller guarantees that each pointer in a schema that is not released is null or
        // valid, at any depth.
        let table = unsafe { SchemaField::at(schema) }?;
        let (own, child) = if table.format == STRUCT {
            let is_there = i64::try_from(column).is_ok_and(|column| column < schema.n_children);
            let is_plain = schema.dictionary.is_null() && table.extension == Extension::None;
            (is_there && is_plain && !schema.children.is_null()).then_some(())?;
            // SAFETY: the caller guarantees that the schema's pointers are valid, and `column` was just
            // checked to be within the list of children.
            (unsafe { SchemaField::at(*schema.children.add(column)) }?, Some(column))
        } else {
            (column == 0).then_some((table, None))?
        };
        let plain = |values| Self { child, index: None, is_ordered: false, values, nested: None };
        // SAFETY: the caller guarantees that each pointer in a schema that is not released is null or
        // valid, at any depth.
        let nesting = unsafe { check_levels(own.schema, 0, 0).and(nesting_of(own.schema)) }?;
        let coded = |values, is_ordered| {
            Some(Self {
                index: Some(Format::parse_index(own.format)?.key_type),
                is_ordered,
                ..plain(values)
            })
        };
        // SAFETY: the caller guarantees that each pointer in a schema that is not released is null or
        // valid, at any depth.
        match (nesting, unsafe { nesting_of(own.schema.dictionary) }) {
            (Nesting::Leaf(values), _) => Some(plain(values)),
            (Nesting::Dictionary { is_ordered, .. }, Some(Nesting::Leaf(values))) => {
                coded(values, is_ordered)
            }
            (Nesting::Dictionary { is_ordered: true, .. }, _) => coded(Format::UNKNOWN, true),
            _ => Some(Self { nested: Some(own.schema.into()), ..plain(Format::NESTED) }),
        }
    }
}
