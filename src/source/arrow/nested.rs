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

/// The values of a level that has no further one below it.
pub(super) struct Leaves {
    pub key_type: KeyType,
    own: Buffers,
    /// If the values are the indices of an ordered dictionary: that dictionary, which may hold nulls.
    dictionary: Option<Buffers>,
}

impl Leaves {
    /// Where row 0 lies and the bytes of each row, if all have as many and none is null.
    #[inline(always)]
    pub fn stride_without_nulls(&self) -> Option<(*const u8, usize)> {
        let Layout::Fixed(size) = self.own.layout else { return None };
        (self.own.validity.is_full() && self.dictionary.is_none())
            .then(|| (self.own.at(0, size), size))
    }

    /// A row's bytes, or `None` for a null.
    ///
    /// # Safety
    /// The array has this row, and it has been validated.
    #[inline(always)]
    pub unsafe fn get(&self, row: usize) -> Option<Text> {
        #[cold]
        unsafe fn is_null(indices: &Leaves, values: &Buffers, row: usize) -> bool {
            // SAFETY: the row is valid and not null, so its index lies within the dictionary.
            unsafe {
                values.value(indices.own.number(row, indices.key_type.size) as usize).is_none()
            }
        }
        // SAFETY: the caller guarantees that the array has this row.
        unsafe {
            self.own
                .value(row)
                .filter(|_| !self.dictionary.as_ref().is_some_and(|it| is_null(self, it, row)))
        }
    }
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

    /// The number of arrays that hold the values of the next level.
    #[inline(always)]
    pub(super) fn child_count(&self) -> usize {
        if let Nesting::Struct = self.nesting { self.schema.n_children as usize } else { 1 }
    }

    /// Whether its rows only stand for those of the next level, as in a run-end encoding or a dictionary.
    #[inline(always)]
    pub(super) fn is_encoding(&self) -> bool {
        matches!(self.nesting, Nesting::RunEnds | Nesting::Dictionary { .. })
    }

    #[inline(always)]
    pub(super) fn is_list(&self) -> bool {
        matches!(self.nesting, Nesting::List(_))
    }

    /// The type and the array of one child.
    ///
    /// # Safety
    /// The node has no [leaves](Node::leaves), and `index` is below its [count](Node::child_count).
    #[inline(always)]
    unsafe fn parts_of_child(&self, index: usize) -> (&'a ArrowSchema, &'a ArrowArray) {
        let Self { schema, array, nesting } = *self;
        let index = if let Nesting::RunEnds = nesting { 1 } else { index };
        // SAFETY: validation has found this child, or the dictionary, in both the schema and the array.
        unsafe {
            match nesting {
                Nesting::Dictionary { .. } => (&*schema.dictionary, &*array.dictionary),
                _ => (&**schema.children.add(index), &**array.children.add(index)),
            }
        }
    }

    /// # Safety
    /// The node has no [leaves](Node::leaves), and `index` is below its [count](Node::child_count).
    #[inline(always)]
    pub(super) unsafe fn child(&self, index: usize) -> Self {
        // SAFETY: the caller guarantees that there is this child, and it was validated with its parent.
        unsafe {
            let (schema, array) = self.parts_of_child(index);
            Self::new(schema, array)
        }
    }

    /// Its values, unless they lie in its children.
    #[inline(always)]
    pub(super) fn leaves(&self) -> Option<Leaves> {
        // SAFETY: the array has been validated for its layout, and so has any dictionary.
        unsafe {
            let (layout, key_type, dictionary) = match self.nesting {
                Nesting::Leaf(Format { layout, key_type }) => (layout, key_type, None),
                Nesting::Dictionary { index_size: size, is_ordered: true } => {
                    let layout = Nesting::layout_if_ordered(nesting_of(self.schema.dictionary));
                    let values = Some(Buffers::of(&*self.array.dictionary, layout, 0));
                    (
                        Layout::Fixed(size),
                        KeyType::unsigned(size),
                        values.filter(Buffers::may_be_null),
                    )
                }
                _ => return None,
            };
            Some(Leaves { key_type, own: Buffers::of(self.array, layout, 0), dictionary })
        }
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

    /// The rows of the children that a row leads to, or `None` for a null. There is one, unless it is a list.
    ///
    /// # Safety
    /// The node has no [leaves](Node::leaves), and has this row.
    #[inline(always)]
    pub(super) unsafe fn rows_below(&self, row: usize) -> Option<Range<usize>> {
        let Self { array, nesting, .. } = *self;
        // SAFETY: the caller guarantees that the array has this row, and validation that it has these buffers.
        let first = unsafe {
            Bitmap::of(array, 0).get(row).then_some(())?;
            match nesting {
                Nesting::List(lists) => {
                    let Range { start, end } = Self::elements(array, lists, row);
                    return Some(start as usize..end as usize);
                }
                Nesting::Struct => array.offset as usize + row,
                _ => self.decode(row),
            }
        };
        Some(first..first + 1)
    }

    /// The dictionary index or the run of a row that is not null.
    ///
    /// # Safety
    /// The node [is an encoding](Node::is_encoding), and has this row.
    #[inline(never)]
    unsafe fn decode(&self, row: usize) -> usize {
        let Self { schema, array, nesting } = *self;
        // SAFETY: validation has checked the indices, or the run ends in the first child.
        unsafe {
            if let Nesting::Dictionary { index_size: size, .. } = nesting {
                return Buffers::of(array, Layout::Fixed(size), 0).number(row, size) as usize;
            }
            let ends = Self::new(&**schema.children, &**array.children);
            let Leaves { key_type, own, .. } = ends.leaves().expect("run ends are integers");
            let is_before =
                |run| own.number(run, key_type.size) <= array.offset as u64 + row as u64;
            partition_point(0..ends.array.length as usize, is_before)
        }
    }
}

/// The order of a row of `a` and one of `b`, which have one type. `None` stands for a null.
///
/// # Safety
/// Each node has its row.
#[inline(never)]
pub(super) unsafe fn compare(
    a: &Node,
    b: &Node,
    rows: [Option<usize>; 2],
    flags: OrderFlags,
) -> Ordering {
    /// Returns `None` unless the nodes have leaves. It is not inlined, so that the recursion has small frames.
    #[inline(never)]
    unsafe fn of_leaves(
        a: &Node,
        b: &Node,
        [of_a, of_b]: [Option<usize>; 2],
        flags: OrderFlags,
    ) -> Option<Ordering> {
        let (a, b) = (a.leaves()?, b.leaves()?);
        let address = |value: &Option<Text>| match value {
            None => core::ptr::null(),
            Some(view) if a.key_type.is_text() => core::ptr::from_ref(view).cast(),
            Some(value) => value.data,
        };
        // SAFETY: each node has its row. A value has the bytes of its type, and a string is read as its view.
        unsafe {
            let (of_a, of_b) = (of_a.and_then(|row| a.get(row)), of_b.and_then(|row| b.get(row)));
            Some(SortKey::new(0, a.key_type, flags).compare(address(&of_a), address(&of_b), 0))
        }
    }
    // SAFETY: the caller guarantees that each node has its row, and validation that its children have those
    // that the row leads to.
    unsafe {
        if let Nesting::Leaf(_) | Nesting::Dictionary { is_ordered: true, .. } = a.nesting {
            return of_leaves(a, b, rows, flags).expect("these have leaves");
        }
        let (of_a, of_b) =
            (rows[0].and_then(|row| a.rows_below(row)), rows[1].and_then(|row| b.rows_below(row)));
        let children = |index| {
            let own = a.child(index);
            (own, Node { array: b.parts_of_child(index).1, ..own })
        };
        let (of_a, of_b) = match (of_a, of_b) {
            // An index that is not null may lead to a value that is.
            (of_a, of_b) if a.is_encoding() => {
                let (a, b) = children(0);
                return compare(&a, &b, [of_a, of_b].map(|rows| Some(rows?.start)), flags);
            }
            (Some(of_a), Some(of_b)) => (of_a, of_b),
            (of_a, of_b) => {
                let order = of_a.is_none().cmp(&of_b.is_none());
                return if flags.has(OrderFlags::NULLS_FIRST) { order.reverse() } else { order };
            }
        };
        for index in 0..a.child_count() {
            let (a, b) = children(index);
            for rows in of_a.clone().zip(of_b.clone()) {
                let order = compare(&a, &b, [Some(rows.0), Some(rows.1)], flags);
                if order.is_ne() {
                    return order;
                }
            }
        }
        let order = of_a.len().cmp(&of_b.len());
        if flags.has(OrderFlags::DESCENDING) { order.reverse() } else { order }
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
