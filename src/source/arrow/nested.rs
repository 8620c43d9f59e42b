//! Keys whose values lie in child arrays: structs, lists, run-end encodings, and dictionaries within those.
//!
//! A value is read by walking the schema and the array together, so a key of any size needs no memory.

use super::array::{Bitmap, Buffers};
use super::format::{Format, Layout, Lists, Nesting};
use super::interface::{ArrowArray, ArrowSchema};
use super::schema::nesting_of;
use crate::key::{KeyType, OrderFlags};
use crate::layout::partition_point;
use crate::source::sort_key::SortKey;
use crate::source::text::Text;
use core::cmp::Ordering;
use core::ops::Range;

/// An array, and its type.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    schema: &'a ArrowSchema,
    array: &'a ArrowArray,
    nesting: Nesting,
}

/// What a row holds, with any encoding undone.
pub(super) enum Value<'a> {
    Null,
    Leaf(KeyType, Text),
    Sequence(Sequence<'a>),
}

/// The fields of a struct, or the elements of a list.
pub(super) struct Sequence<'a> {
    schema: &'a ArrowSchema,
    array: &'a ArrowArray,
    /// The row of each field, or that of the first element.
    first: usize,
    pub len: usize,
    pub is_list: bool,
}

impl<'a> Node<'a> {
    /// # Safety
    /// The schema has passed its checks as part of a nested key, and the array its own. The methods take
    /// only rows that those covered.
    #[inline(always)]
    pub unsafe fn new(schema: &'a ArrowSchema, array: &'a ArrowArray) -> Self {
        // SAFETY: the caller's promise.
        Self {
            schema,
            array,
            nesting: unsafe { nesting_of(schema) }.expect("it has passed its check"),
        }
    }

    /// # Safety
    /// As for [`Node::new`], and they have this child.
    #[inline(always)]
    unsafe fn child(schema: &'a ArrowSchema, array: &'a ArrowArray, index: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::new(&**schema.children.add(index), &**array.children.add(index)) }
    }

    /// The child's rows that a row of a list takes. They are as the buffers have them, so if the array has
    /// not passed its checks, they may fall or lie anywhere.
    ///
    /// # Safety
    /// The array has this row, and the buffers of such lists.
    #[inline(always)]
    pub unsafe fn elements(array: &ArrowArray, lists: Lists, row: usize) -> Range<u64> {
        let row = array.offset as usize + row;
        // SAFETY: the caller's promise.
        let number = |buffer: usize, size: usize, row: usize| unsafe {
            let numbers = *array.buffers.add(buffer);
            match size {
                4 => i64::from(numbers.cast::<i32>().add(row).read_unaligned()) as u64,
                _ => numbers.cast::<u64>().add(row).read_unaligned(),
            }
        };
        let (start, len) = match lists {
            Lists::Offsets(size) => return number(1, size, row)..number(1, size, row + 1),
            Lists::Views(size) => (number(1, size, row), number(2, size, row)),
            Lists::Fixed(len) => ((row as u64).saturating_mul(len as u64), len as u64),
        };
        start..start.saturating_add(len)
    }

    /// # Safety
    /// The array has this row.
    #[inline(always)]
    pub(super) unsafe fn value(&self, row: usize) -> Value<'a> {
        let Self { schema, array, nesting } = *self;
        // SAFETY: the caller's promise, and the maker's.
        unsafe {
            let (first, len, is_list) = match nesting {
                Nesting::Leaf(Format { layout, key_type }) => {
                    let value = Buffers::of(array, layout, 0).value(row);
                    return value.map_or(Value::Null, |text| Value::Leaf(key_type, text));
                }
                Nesting::RunEnds | Nesting::Dictionary { .. } => return self.decoded(row),
                _ if !Bitmap::of(array, 0).get(row) => return Value::Null,
                Nesting::Struct => (array.offset as usize + row, array.n_children as usize, false),
                Nesting::List(lists) => {
                    let Range { start, end } = Self::elements(array, lists, row);
                    (start as usize, (end - start) as usize, true)
                }
            };
            Value::Sequence(Sequence { schema, array, first, len, is_list })
        }
    }

    /// [`Node::value`] for a run-end encoding or a dictionary.
    #[inline(never)]
    unsafe fn decoded(&self, row: usize) -> Value<'a> {
        let Self { schema, array, nesting } = *self;
        // SAFETY: the caller's promise, and the maker's: a run or an index leads to a value.
        unsafe {
            let (values, row) = match nesting {
                Nesting::Dictionary { index_size: size, is_ordered } => {
                    let indices = Buffers::of(array, Layout::Fixed(size), 0);
                    let Some(bytes) = indices.value(row) else { return Value::Null };
                    let (schema, array) = (&*schema.dictionary, &*array.dictionary);
                    let index = indices.number(row, size) as usize;
                    if is_ordered {
                        let layout = Nesting::layout_if_ordered(nesting_of(schema));
                        let is_null = layout != Layout::Unknown
                            && Buffers::of(array, layout, 0).value(index).is_none();
                        return if is_null {
                            Value::Null
                        } else {
                            Value::Leaf(KeyType::unsigned(size), bytes)
                        };
                    }
                    (Self::new(schema, array), index)
                }
                _ => {
                    let Node { array: ends, nesting: Nesting::Leaf(format), .. } =
                        Self::child(schema, array, 0)
                    else {
                        unreachable!("run ends are integers")
                    };
                    let (runs, ends) =
                        (0..ends.length as usize, Buffers::of(ends, format.layout, 0));
                    let is_before = |run| {
                        ends.number(run, format.key_type.size) <= array.offset as u64 + row as u64
                    };
                    (Self::child(schema, array, 1), partition_point(runs, is_before))
                }
            };
            values.value(row)
        }
    }
}

impl<'a> Sequence<'a> {
    /// Makes `node` the one that holds an item, and returns the item's row in that. The items are asked for
    /// in turn, so a list's one child is looked up once.
    ///
    /// # Safety
    /// The sequence has this item, and `node` is what the call for the one before left.
    #[inline(always)]
    pub unsafe fn item<'n>(
        &self,
        index: usize,
        node: &'n mut Option<Node<'a>>,
    ) -> (&'n Node<'a>, usize) {
        let (child, row) = if self.is_list { (0, self.first + index) } else { (index, self.first) };
        *node = node.filter(|_| self.is_list);
        // SAFETY: the caller's promise.
        (node.get_or_insert_with(|| unsafe { Node::child(self.schema, self.array, child) }), row)
    }
}

/// The order of two rows of one type. `None` stands for a null.
///
/// # Safety
/// Each node has its row.
#[inline(never)]
pub(super) unsafe fn compare(
    a: Option<(&Node, usize)>,
    b: Option<(&Node, usize)>,
    flags: OrderFlags,
) -> Ordering {
    /// It is not inlined, so that its key is off the stack of the recursion.
    #[inline(never)]
    unsafe fn of_leaves(a: &Value, b: &Value, flags: OrderFlags) -> Ordering {
        let (Value::Leaf(key_type, a), Value::Leaf(_, b)) = (a, b) else {
            let order = matches!(a, Value::Null).cmp(&matches!(b, Value::Null));
            return if flags.has(OrderFlags::NULLS_FIRST) { order.reverse() } else { order };
        };
        let address = |text: &Text| {
            if key_type.is_text() { core::ptr::from_ref(text).cast() } else { text.data }
        };
        // SAFETY: a value has the bytes of its type, and a string is read as the view of it.
        unsafe { SortKey::new(0, *key_type, flags).compare(address(a), address(b), 0) }
    }
    // SAFETY: the caller's promise, and each sequence has the items that are asked for.
    unsafe {
        let a = a.map_or(Value::Null, |(node, row)| node.value(row));
        let b = b.map_or(Value::Null, |(node, row)| node.value(row));
        let (Value::Sequence(a), Value::Sequence(b)) = (&a, &b) else {
            return of_leaves(&a, &b, flags);
        };
        let (mut of_a, mut of_b) = (None, None);
        for index in 0..a.len.min(b.len) {
            let order =
                compare(Some(a.item(index, &mut of_a)), Some(b.item(index, &mut of_b)), flags);
            if order.is_ne() {
                return order;
            }
        }
        if flags.has(OrderFlags::DESCENDING) { b.len.cmp(&a.len) } else { a.len.cmp(&b.len) }
    }
}

/// Whether each ordered dictionary within a nested key [has one order](Buffers::all_agree) in `count` batches.
///
/// # Safety
/// The schema and the array that `in_batch` gives for each have passed their checks.
pub(super) unsafe fn has_one_order<'a>(
    schema: &ArrowSchema,
    count: usize,
    in_batch: &dyn Fn(usize) -> &'a ArrowArray,
) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        let dictionary = &|batch| &*in_batch(batch).dictionary;
        match nesting_of(schema) {
            Some(Nesting::Dictionary { is_ordered: true, .. }) => {
                let layout = Nesting::layout_if_ordered(nesting_of(schema.dictionary));
                Buffers::all_agree(&mut (0..count).map(dictionary), layout)
            }
            Some(Nesting::Dictionary { .. }) => {
                has_one_order(&*schema.dictionary, count, dictionary)
            }
            _ => (0..schema.n_children as usize).all(|child| {
                has_one_order(&**schema.children.add(child), count, &|batch| {
                    &**in_batch(batch).children.add(child)
                })
            }),
        }
    }
}
