//! One key of an Arrow table, and its chunk in each batch.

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

/// What the engine is told of a key's values.
#[derive(Clone, Copy)]
pub struct Values {
    /// The bytes of a value before those that count.
    pub offset: usize,
    pub key_type: KeyType,
    pub flags: OrderFlags,
    pub may_be_null: bool,
}

/// Numbers in the order of a dictionary's values, which then stand for those.
#[derive(Clone, Copy)]
pub struct Codes<'a> {
    /// One for each value of each different dictionary, and last, one for a null.
    pub codes: &'a [u32],
    /// Where the codes of each batch start; or empty if all have one dictionary.
    pub starts: &'a [u32],
}

#[derive(Clone, Copy)]
pub struct ArrowKey<'a> {
    /// Its column, if the batches are structs.
    child: Option<usize>,
    /// The type of its indices, if it has a dictionary.
    pub(super) index: Option<KeyType>,
    /// Whether the indices are the key, and not the dictionary's values.
    pub(super) is_ordered: bool,
    pub(super) layout: Layout,
    values: Values,
    pub(super) codes: Option<Codes<'a>>,
    /// Whether its rows are the values of its dictionaries, each different one once.
    is_dictionary: bool,
    /// What a null is read as. Some value of the column does not widen its range.
    pub(super) filler: Option<Text>,
    /// The schema of a nested key. Its normalised form holds its nulls and its flags too.
    pub(super) nested: Option<NonNull<ArrowSchema>>,
}

// SAFETY: a key only reads what it points to.
unsafe impl Sync for ArrowKey<'_> {}

/// The rows of a key that one batch holds.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    /// The rows in which the struct is not null.
    pub parent: Bitmap,
    /// The values, or their indices.
    pub own: Buffers,
    /// An ordered dictionary is left out, unless some of its values are null.
    pub dictionary: Option<Buffers>,
    pub is_ordered: bool,
    /// The codes from this batch's first on.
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

    /// The key of its dictionaries' own values, if it is sorted by those.
    pub fn dictionaries(&self) -> Option<Self> {
        self.index.filter(|_| !self.is_ordered).map(|_| Self {
            index: None,
            is_dictionary: true,
            ..*self
        })
    }

    /// The same, read as codes. Reading a row panics if its value has none.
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

    /// Its array in a batch, and how many of that array's rows come before the batch's first.
    ///
    /// # Safety
    /// The batch has passed its checks for this key. So it is for the methods below.
    #[inline(always)]
    pub(super) unsafe fn array<'b>(&self, batch: &'b ArrowArray) -> (&'b ArrowArray, usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let (array, skip) = self
                .child
                .map_or((batch, 0), |child| (&**batch.children.add(child), batch.offset as usize));
            if self.is_dictionary { (&*array.dictionary, 0) } else { (array, skip) }
        }
    }

    /// For a nested key: its array in a batch, and what gives each row of the batch its own in that array, or
    /// `None` if the batch marks it as a null.
    #[inline(always)]
    pub(super) unsafe fn node(
        &self,
        batch: &'a ArrowArray,
    ) -> (Node<'a>, impl Fn(usize) -> Option<usize> + use<>) {
        // SAFETY: the caller's promise. It passes the function only rows that the batch has.
        unsafe {
            let (array, skip) = self.array(batch);
            let parent = if self.child.is_some() { Bitmap::of(batch, 0) } else { Bitmap::FULL };
            (Node::new(self.nested.expect("the key is nested").as_ref(), array), move |row| {
                parent.get(row).then_some(skip + row)
            })
        }
    }

    /// Its rows in a batch.
    #[inline(always)]
    pub(super) unsafe fn len_in(&self, batches: &[ArrowArray], batch: usize) -> usize {
        if !self.is_dictionary {
            return batches[batch].length as usize;
        }
        // SAFETY: the caller's promise.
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

    /// The bytes of a row of a batch, which has to have that row, or `None` for a null.
    #[inline(always)]
    pub(super) unsafe fn value(
        &self,
        batches: &[ArrowArray],
        (batch, row): (usize, usize),
    ) -> Option<Text> {
        #[inline(never)]
        unsafe fn of_any(key: &ArrowKey, batches: &[ArrowArray], at: [usize; 2]) -> Option<Text> {
            // SAFETY: the caller's promise.
            unsafe { key.chunk(batches, at[0]).value(at[1]) }
        }
        // SAFETY: the caller's promise.
        unsafe {
            match (self.layout, self.index, self.values.may_be_null) {
                // The usual column needs no look at a bitmap or a dictionary.
                (layout @ Layout::Fixed(size), None, false) => {
                    let (array, skip) = self.array(&batches[batch]);
                    Some(Text { data: Buffers::of(array, layout, skip).at(row, size), size })
                }
                _ => of_any(self, batches, [batch, row]),
            }
        }
    }

    #[inline(always)]
    pub(super) unsafe fn chunk(&self, batches: &[ArrowArray], batch: usize) -> Chunk<'a> {
        // SAFETY: the caller's promise.
        unsafe {
            let (array, skip) = self.array(&batches[batch]);
            let has_parent = self.child.is_some() && !self.is_dictionary;
            Chunk {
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

impl Chunk<'_> {
    /// The bytes of each value or index, if all have as many.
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
    /// The chunk has these rows.
    #[inline(always)]
    pub unsafe fn nulls(&self, rows: Range<usize>) -> u64 {
        // SAFETY: the caller's promise.
        let valid =
            unsafe { self.parent.word(rows.clone()) & self.own.validity.word(rows.clone()) };
        !valid & u64::MAX >> (u64::BITS as usize - rows.len())
    }

    /// Calls `body` with this chunk, in a copy of its own for each usual layout of strings.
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

    /// # Safety
    /// The chunk has this row, and its indices have passed their check.
    #[inline(always)]
    pub unsafe fn is_valid(&self, row: usize) -> bool {
        // SAFETY: the caller's promise.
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

    /// For strings: a row's from byte `skip` on. A null is empty.
    ///
    /// # Safety
    /// The same.
    #[inline(always)]
    pub unsafe fn text(&self, row: usize, skip: usize) -> BufferedText {
        // SAFETY: the caller's promise.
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
    /// The chunk has this row, and its indices have passed their check.
    #[inline(always)]
    pub unsafe fn value(&self, row: usize) -> Option<Text> {
        // SAFETY: the caller's promise.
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
