//! One key of an Arrow table, and its array in each batch.
//!
//! [`ArrowSlice`] is Arrow's word here, as in a chunked array: the part of a column that one batch holds. It has
//! nothing to do with a key chunk.

use super::array::{Bitmap, BufferedText, Buffers};
use super::format::Layout;
use super::interface::{ArrowArray, ArrowSchema};
use super::nested::Node;
use super::schema::ColumnType;
use crate::key::{KeyType, OrderFlags};
use crate::source::sort_key::SortKey;
use crate::source::text::Text;
use core::ops::Range;
use core::ptr::NonNull;

/// How the engine is to read a key's values.
#[derive(Clone, Copy)]
pub struct Values {
    /// How many leading bytes of each value are skipped.
    pub offset: usize,
    pub key_type: KeyType,
    pub flags: OrderFlags,
    pub may_be_null: bool,
}

/// Order-preserving integer codes for a dictionary's values, which are sorted in place of those values.
#[derive(Clone, Copy)]
pub struct Codes<'a> {
    /// A code for each value of each distinct dictionary, and last, the code of a null.
    pub codes: &'a [u32],
    /// Where each batch's codes start in `codes`. It is empty if all batches share one dictionary.
    pub starts: &'a [u32],
}

/// One sort key of an Arrow table: which column it is, and how its values are read.
#[derive(Clone, Copy)]
pub struct ArrowKey<'a> {
    /// The key's column, if the batches are structs.
    child: Option<usize>,
    /// The type of the indices, if the column is dictionary-encoded.
    pub(super) index: Option<KeyType>,
    /// Whether the indices are the key, and not the dictionary's values.
    pub(super) is_ordered: bool,
    pub(super) layout: Layout,
    values: Values,
    pub(super) codes: Option<Codes<'a>>,
    /// Whether this key's rows are the values of the column's dictionaries. Consecutive batches that share
    /// a dictionary contribute it once.
    is_dictionary: bool,
    /// The value that is read in place of a null. It is one of the column's own, so that nulls do not widen
    /// the range of the keys.
    pub(super) filler: Option<Text>,
    /// The schema of a nested key, such as a struct or a list. The normalised form of such a key already
    /// encodes its nulls and its order flags.
    pub(super) nested: Option<NonNull<ArrowSchema>>,
}

// SAFETY: the key's raw pointers lead to the caller's schema and buffers, and are only read through.
unsafe impl Sync for ArrowKey<'_> {}

/// The part of a key's column that one batch holds.
#[derive(Clone, Copy)]
pub(super) struct ArrowSlice<'a> {
    /// The validity of the batch's own struct. A row that is null there is null in every column.
    pub parent: Bitmap,
    /// The values, or their indices if there is a dictionary.
    pub own: Buffers,
    /// The dictionary's values. An ordered dictionary is left out unless some of its values are null.
    pub dictionary: Option<Buffers>,
    pub is_ordered: bool,
    /// The dictionary's codes, from the first of this batch on.
    pub codes: Option<&'a [u32]>,
}

impl<'a> ArrowKey<'a> {
    pub fn new(column: &ColumnType, flags: OrderFlags) -> Self {
        let &ColumnType { child, index, is_ordered, values: format, nested } = column;
        // No index is negative, so it reads as an unsigned number.
        let key_type =
            index.filter(|_| is_ordered).map_or(format.key_type, |it| KeyType::unsigned(it.size));
        Self {
            child,
            index,
            is_ordered,
            layout: format.layout,
            values: Values { offset: 0, key_type, flags, may_be_null: nested.is_none() },
            codes: None,
            is_dictionary: false,
            filler: None,
            nested,
        }
    }

    #[inline(always)]
    pub fn values(&self) -> Values {
        self.values
    }

    /// The key as the engine knows it. It counts as indirect, since it does not lie in the rows.
    #[inline(always)]
    pub fn sort_key(&self) -> SortKey {
        let Values { offset, key_type, flags, may_be_null } = self.values;
        let is_nested = self.nested.is_some();
        let flags = if is_nested { OrderFlags::default() } else { flags };
        SortKey {
            may_be_null,
            is_nested,
            ..SortKey::new(offset, key_type, flags.with(OrderFlags::INDIRECT, true))
        }
    }

    pub fn has_dictionary(&self) -> bool {
        self.index.is_some()
    }

    /// A key whose rows are the values of this key's dictionaries, if this key is sorted by those values.
    pub fn dictionaries(&self) -> Option<Self> {
        self.index.filter(|_| !self.is_ordered).map(|_| Self {
            index: None,
            is_dictionary: true,
            ..*self
        })
    }

    /// This key, read through the `codes` of its dictionaries. Reading a row panics if its value has no
    /// code.
    pub(super) fn with_codes(self, codes: Codes<'a>) -> Self {
        let values = Values {
            offset: 0,
            key_type: KeyType::unsigned(4),
            flags: OrderFlags::default(),
            may_be_null: false,
        };
        Self { codes: Some(codes), values, ..self }
    }

    pub(super) fn with_values(self, values: Values, filler: Option<Text>) -> Self {
        Self { values, filler, ..self }
    }

    /// The key's array in a batch, and how many of that array's rows come before the batch's first.
    ///
    /// # Safety
    /// The batch has been validated for this key.
    #[inline(always)]
    pub(super) unsafe fn array<'b>(&self, batch: &'b ArrowArray) -> (&'b ArrowArray, usize) {
        // SAFETY: the caller guarantees that the batch has been validated for this key.
        unsafe {
            let (array, skip) = self
                .child
                .map_or((batch, 0), |child| (&**batch.children.add(child), batch.offset as usize));
            if self.is_dictionary { (&*array.dictionary, 0) } else { (array, skip) }
        }
    }

    /// For a nested key: its array in a batch, and a function that maps a row of the batch to its row in
    /// that array, or to `None` if the batch's struct marks it as null.
    ///
    /// # Safety
    /// The batch has been validated for this key, and the function is called only with rows that it has.
    #[inline(always)]
    pub(super) unsafe fn node(
        &self,
        batch: &'a ArrowArray,
    ) -> (Node<'a>, impl Fn(usize) -> Option<usize> + Copy + use<>) {
        // SAFETY: the caller guarantees that the batch has been validated for this key, and the function is
        // called only with rows that it has.
        unsafe {
            let (array, skip) = self.array(batch);
            let parent = if self.child.is_some() { Bitmap::of(batch, 0) } else { Bitmap::FULL };
            (Node::new(self.nested.expect("the key is nested").as_ref(), array), move |row| {
                parent.get(row).then_some(skip + row)
            })
        }
    }

    /// How many rows the key has in a batch.
    ///
    /// # Safety
    /// The batches have been validated for this key.
    #[inline(always)]
    pub(super) unsafe fn len_in(&self, batches: &[ArrowArray], batch: usize) -> usize {
        if !self.is_dictionary {
            return batches[batch].length as usize;
        }
        // SAFETY: the caller guarantees that the batches have been validated for this key.
        unsafe {
            let (array, _) = self.array(&batches[batch]);
            let before = batch.checked_sub(1).map(|before| self.array(&batches[before]).0);
            if before.is_some_and(|before| Buffers::are_same(array, before)) {
                0
            } else {
                array.length as usize
            }
        }
    }

    /// The bytes of a row of a batch, or `None` for a null.
    ///
    /// # Safety
    /// The batch has been validated for this key, including its dictionary indices, and has this row.
    #[inline(always)]
    pub(super) unsafe fn value(
        &self,
        batches: &[ArrowArray],
        (batch, row): (usize, usize),
    ) -> Option<Text> {
        #[inline(never)]
        unsafe fn of_any(key: &ArrowKey, batches: &[ArrowArray], at: [usize; 2]) -> Option<Text> {
            // SAFETY: the caller guarantees that the batch has been validated for this key, including its
            // dictionary indices, and has this row.
            unsafe { key.chunk(batches, at[0]).value(at[1]) }
        }
        // SAFETY: the caller guarantees that the batch has been validated for this key, including its
        // dictionary indices, and has this row.
        unsafe {
            match (self.layout, self.index, self.values.may_be_null) {
                // The usual column needs neither a bitmap nor a dictionary.
                (layout @ Layout::Fixed(size), None, false) => {
                    let (array, skip) = self.array(&batches[batch]);
                    Some(Text { data: Buffers::of(array, layout, skip).at(row, size), size })
                }
                _ => of_any(self, batches, [batch, row]),
            }
        }
    }

    /// The key's buffers in one batch.
    ///
    /// # Safety
    /// The batch has been validated for this key.
    #[inline(always)]
    pub(super) unsafe fn chunk(&self, batches: &[ArrowArray], batch: usize) -> ArrowSlice<'a> {
        // SAFETY: the caller guarantees that the batch has been validated for this key, so it has the
        // buffers and the dictionary that the key's type calls for.
        unsafe {
            let (array, skip) = self.array(&batches[batch]);
            let has_parent = self.child.is_some() && !self.is_dictionary;
            ArrowSlice {
                parent: if has_parent { Bitmap::of(&batches[batch], 0) } else { Bitmap::FULL },
                own: Buffers::of(
                    array,
                    self.index.map_or(self.layout, |index| Layout::Fixed(index.size)),
                    skip,
                ),
                dictionary: (self.index.map(|_| Buffers::of(&*array.dictionary, self.layout, 0)))
                    .filter(|values| !self.is_ordered || values.may_be_null()),
                is_ordered: self.is_ordered,
                codes: self.codes.map(|Codes { codes, starts }| {
                    &codes[starts.get(batch).map_or(0, |&start| start as usize)..]
                }),
            }
        }
    }
}

impl ArrowSlice<'_> {
    /// The size of each value or index, if all have the same size and it is not zero.
    #[inline(always)]
    pub fn fixed_size(&self) -> Option<usize> {
        if let Layout::Fixed(size @ 1..) = self.own.layout { Some(size) } else { None }
    }

    pub fn may_be_null(&self) -> bool {
        !self.parent.is_full()
            || self.own.may_be_null()
            || self.dictionary.is_some_and(|values| values.may_be_null())
    }

    /// A bit for each of 1 to 64 rows that a bitmap of the batch marks as null.
    ///
    /// # Safety
    /// The batch has these rows.
    #[inline(always)]
    pub unsafe fn nulls(&self, rows: Range<usize>) -> u64 {
        // SAFETY: the caller guarantees that the batch has these rows.
        let valid =
            unsafe { self.parent.word(rows.clone()) & self.own.validity.word(rows.clone()) };
        !valid & u64::MAX >> (u64::BITS as usize - rows.len())
    }

    /// Calls `body` with `self`. For each common layout of strings, the compiler makes a copy of `body` in
    /// which the layout is a constant.
    #[inline(always)]
    pub fn specialise(&self, body: impl FnOnce(&Self)) {
        let plain = |layout| {
            let mut chunk = Self { parent: Bitmap::FULL, dictionary: None, ..*self };
            chunk.own.layout = layout;
            chunk
        };
        match self.own.layout {
            _ if !self.parent.is_full() => body(self),
            Layout::Offsets(4) => body(&plain(Layout::Offsets(4))),
            Layout::Offsets(_) => body(&plain(Layout::Offsets(8))),
            Layout::Views => body(&plain(Layout::Views)),
            _ => body(self),
        }
    }

    /// Whether a row is not null.
    ///
    /// # Safety
    /// The batch has this row, and its dictionary indices are in range.
    #[inline(always)]
    pub unsafe fn is_valid(&self, row: usize) -> bool {
        // SAFETY: the caller guarantees that the batch has this row, and its dictionary indices are in
        // range.
        unsafe {
            match self.dictionary {
                None => {
                    self.parent.get(row)
                        & self.own.validity.get(row)
                        & (self.own.layout != Layout::Null)
                }
                Some(_) => self.value(row).is_some(),
            }
        }
    }

    /// A row's string from byte `skip` on. A null reads as an empty string.
    ///
    /// # Safety
    /// The batch holds strings and has this row, and its dictionary indices are in range.
    #[inline(always)]
    pub unsafe fn text(&self, row: usize, skip: usize) -> BufferedText {
        // SAFETY: the caller guarantees that the batch holds strings and has this row, and its dictionary
        // indices are in range.
        let text = unsafe {
            let is_valid = self.parent.get(row) & self.own.validity.get(row);
            match &self.dictionary {
                None => self.own.text(row, is_valid),
                Some(_) if !is_valid => BufferedText::EMPTY,
                Some(values) => {
                    let index = self.own.number(row, self.fixed_size().unwrap_or(1)) as usize;
                    values.text(index, values.validity.get(index))
                }
            }
        };
        text.after(skip)
    }

    /// A row's bytes, or `None` for a null.
    ///
    /// # Safety
    /// The batch has this row, and its dictionary indices are in range.
    #[inline(always)]
    pub unsafe fn value(&self, row: usize) -> Option<Text> {
        // SAFETY: the caller guarantees that the batch has this row, and its dictionary indices are in
        // range.
        unsafe {
            let Some(dictionary) = &self.dictionary else {
                return if self.parent.get(row) { self.own.value(row) } else { None };
            };
            let is_valid = self.parent.get(row) && self.own.validity.get(row);
            let index =
                is_valid.then(|| self.own.number(row, self.fixed_size().unwrap_or(1)) as usize);
            match self.codes {
                Some(codes) => Some(Text {
                    data: (&raw const codes[index.unwrap_or(codes.len() - 1)]).cast(),
                    size: size_of::<u32>(),
                }),
                None if self.is_ordered => dictionary.value(index?).and(self.own.value(row)),
                None => dictionary.value(index?),
            }
        }
    }
}
