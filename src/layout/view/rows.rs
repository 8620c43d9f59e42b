//! A mutable run of rows: records that hold the keys, and satellite columns beside them.

use super::elements::Elements;
use super::keys::Keys;
use super::unaligned::Unaligned;
use crate::key::Word;
use crate::layout::slots::Byte;
use crate::layout::width::{Large, Width};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::{Deref, Range};

/// An array of equally sized elements. It has the layout of C's `apsort_column`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub data: *mut Byte,
    pub element_size: usize,
}

impl Column {
    /// The column that a slice's elements form.
    pub fn of<T>(elements: &mut [T]) -> Self {
        Self { data: elements.as_mut_ptr().cast(), element_size: size_of::<T>() }
    }

    /// The bytes of one element of this column and of each of `others`.
    pub fn row_size_with(self, others: &[Self]) -> usize {
        others.iter().fold(self.element_size, |sum, column| sum.saturating_add(column.element_size))
    }

    /// The address of an element. It is not checked.
    #[inline(always)]
    pub fn at(self, index: usize) -> *mut Byte {
        self.data.wrapping_add(index * self.element_size)
    }
}

/// The addresses of pairs: rows that are a key and a value of the same size. In records, `key_half` is 0
/// if the key comes first, and 1 if the value does.
#[derive(Clone, Copy)]
pub enum Pairs {
    Records { data: *mut Byte, key_half: u32 },
    Columns { keys: *mut Byte, values: *mut Byte },
}

impl Pairs {
    /// An optimisation barrier: the compiler must assume that it reads and rewrites every byte of the
    /// rows. So uninitialised bytes get a value, the provenance of pointers among them is exposed, and
    /// integers that were such pointers may be pointers again.
    #[inline(always)]
    fn hide_from_compiler(self) {
        let (_first, _second) = match self {
            Self::Records { data, .. } => (data, data),
            Self::Columns { keys, values } => (keys, values),
        };
        #[cfg(x86_vectors)]
        // SAFETY: the assembly is only a comment, and executes nothing. The rows that it is assumed to
        // rewrite are borrowed exclusively.
        unsafe {
            core::arch::asm!("/* {} {} */", in(reg) _first, in(reg) _second, options(nostack, preserves_flags))
        }
    }
}

/// An exclusive borrow of pairs whose bytes may be moved as integers, even if the values hold padding or
/// pointers. See [`Rows::freeze`].
pub struct Frozen<'a> {
    pub pairs: Pairs,
    borrow: PhantomData<&'a mut [Byte]>,
}

impl Drop for Frozen<'_> {
    /// Repeats the barrier, so that a pointer which was moved as an integer is a valid pointer again.
    #[inline(always)]
    fn drop(&mut self) {
        self.pairs.hide_from_compiler();
    }
}

/// An exclusive borrow of some rows of an array, like a `&mut` slice of each column.
pub struct Rows<'a> {
    records: Column,
    key_offset: usize,
    key_size: usize,
    satellites: &'a [Column],
    /// Set while [`Rows::keyed_by`] has put a satellite column in the place of the records: that column's
    /// index, and the original records, which take its place among the satellites.
    displaced: Option<&'a (usize, Column)>,
    start: usize,
    len: usize,
    borrow: PhantomData<&'a mut [Byte]>,
}

// SAFETY: the borrow is exclusive, and rows are only copied as bytes: none of their code runs.
unsafe impl Send for Rows<'_> {}
// SAFETY: no safe method writes through `&Rows`.
unsafe impl Sync for Rows<'_> {}

impl<'a> Rows<'a> {
    /// Rows made of `records`, whose bytes `key` are the key, and of satellite columns.
    ///
    /// # Safety
    /// Each column is non-null and holds `len` elements. Unless the rows are only read, no element
    /// is empty, the columns are disjoint, and nothing else uses them during `'a`. The bytes `key` lie
    /// within a record and are initialised in each one.
    #[inline(always)]
    pub unsafe fn from_raw(
        records: Column,
        key: Range<usize>,
        satellites: &'a [Column],
        len: usize,
    ) -> Self {
        let (key_offset, key_size) = (key.start, key.end - key.start);
        Self {
            records,
            key_offset,
            key_size,
            satellites,
            displaced: None,
            start: 0,
            len,
            borrow: PhantomData,
        }
    }

    /// Rows that are bare keys.
    #[inline(always)]
    pub fn from_words<W: Word>(words: &'a mut [W]) -> Self {
        // SAFETY: the slice is borrowed exclusively, and each element is one initialised key.
        unsafe { Self::from_raw(Column::of(words), 0..size_of::<W>(), &[], words.len()) }
    }

    /// [`Rows::from_words`] for words at any address.
    pub fn from_unaligned<W: Word>(words: &'a mut [Unaligned<W>]) -> Self {
        // SAFETY: the slice is borrowed exclusively, and each element is one initialised key.
        unsafe { Self::from_raw(Column::of(words), 0..size_of::<W>(), &[], words.len()) }
    }

    /// Calls `visit` on the rows of `keys`, with the one column of these rows as their satellite.
    pub fn beside_keys<W: Word, R>(&mut self, keys: &mut [W], visit: impl FnOnce(Rows) -> R) -> R {
        assert!(keys.len() == self.len && self.column_count() == 1);
        let satellites = [self.column(0)];
        // SAFETY: two exclusive borrows are disjoint, and their lengths are equal.
        visit(unsafe { Rows::from_raw(Column::of(keys), 0..size_of::<W>(), &satellites, self.len) })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Where these rows lie in the whole array.
    #[inline(always)]
    pub fn position(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The address of the whole array's first key, which no other array shares.
    pub(in crate::layout) fn origin(&self) -> *const Byte {
        self.records.data.wrapping_add(self.key_offset)
    }

    /// The address of the whole array's first column, which no other array shares.
    #[inline(always)]
    pub fn address(&self) -> usize {
        self.records.data.addr()
    }

    /// Where each record holds its key.
    pub fn key_bytes(&self) -> Range<usize> {
        self.key_offset..self.key_offset + self.key_size
    }

    pub fn column_count(&self) -> usize {
        1 + self.satellites.len()
    }

    /// The bytes of one row, over all columns.
    #[inline(always)]
    pub fn row_size(&self) -> usize {
        self.fold_sizes(usize::saturating_add)
    }

    /// The largest element size of any column.
    #[inline(always)]
    pub fn widest_column(&self) -> usize {
        self.fold_sizes(usize::max)
    }

    /// Folds the element sizes of all columns. One and two columns are special cases, since most rows
    /// have no more, and setting up a loop would slow a short call.
    #[inline(always)]
    fn fold_sizes(&self, join: fn(usize, usize) -> usize) -> usize {
        #[inline(never)]
        fn of_many(rows: &Rows, join: fn(usize, usize) -> usize) -> usize {
            rows.columns().fold(0, |joined, column| join(joined, column.element_size))
        }
        match self.satellites {
            [] => self.records.element_size,
            [_] => join(self.records.element_size, self.column(1).element_size),
            _ => of_many(self, join),
        }
    }

    /// Each column, starting at the first of these rows. The records come first.
    #[inline(always)]
    pub(in crate::layout) fn columns(&self) -> impl Iterator<Item = Column> {
        (0..self.column_count()).map(|index| self.column(index))
    }

    /// One column, starting at the first of these rows. Column 0 holds the keys.
    #[inline(always)]
    pub fn column(&self, index: usize) -> Column {
        let whole = match (index, self.displaced) {
            (0, _) => self.records,
            (_, Some(&(place, column))) if place == index => column,
            _ => self.satellites[index - 1],
        };
        Column { data: whole.at(self.start), ..whole }
    }

    /// Asserts that a range lies within these rows.
    #[inline(always)]
    pub(in crate::layout) fn check(&self, range: &Range<usize>) {
        assert!(range.start <= range.end && range.end <= self.len);
    }

    /// Borrows some of the rows.
    #[inline(always)]
    pub fn slice(&mut self, range: Range<usize>) -> Rows<'_> {
        // SAFETY: `self` stays borrowed for as long as the result lives.
        unsafe { self.alias(range) }
    }

    /// Some of the rows, for reading.
    #[inline(always)]
    pub fn view(&self, range: Range<usize>) -> impl Deref<Target = Rows<'_>> {
        struct View<'v>(Rows<'v>);

        impl<'v> Deref for View<'v> {
            type Target = Rows<'v>;

            fn deref(&self) -> &Rows<'v> {
                &self.0
            }
        }
        // SAFETY: neither view can write while the result lives.
        View(unsafe { self.alias(range) })
    }

    /// A second view of some of the rows.
    ///
    /// # Safety
    /// While the result lives, no row is written through one view and used through another at once.
    #[inline(always)]
    pub unsafe fn alias(&self, range: Range<usize>) -> Rows<'_> {
        self.check(&range);
        Rows { start: self.start + range.start, len: range.len(), ..*self }
    }

    /// Where each record holds its key, which must be a `W`.
    #[inline(always)]
    pub(in crate::layout) fn key_offset<W: Word>(&self) -> usize {
        assert!(self.key_size == size_of::<W>());
        self.key_offset
    }

    /// The address of a row's key. It is not checked, and may be unaligned.
    #[inline(always)]
    pub(in crate::layout) fn key_at<W: Word>(&self, index: usize) -> *mut W {
        self.records.at(self.start + index).wrapping_add(self.key_offset::<W>()).cast()
    }

    /// A read-only view of the keys, which must have the size of `W`.
    #[inline(always)]
    pub fn keys<W: Word>(&self) -> Keys<'_, W> {
        // SAFETY: each record holds an initialised key of this size, and `&self` bars writes.
        unsafe { Keys::from_raw(self.key_at::<W>(0).cast(), self.records.element_size, self.len) }
    }

    /// The rows as a slice, if they are aligned keys without satellite data.
    #[inline(always)]
    pub fn as_words<W: Word>(&mut self) -> Option<&mut [W]> {
        let bare = self.satellites.is_empty() && self.keys::<W>().as_words().is_some();
        // SAFETY: the keys are adjacent, aligned, initialised and borrowed exclusively.
        bare.then(|| unsafe { core::slice::from_raw_parts_mut(self.key_at(0), self.len) })
    }

    /// The rows' addresses, if each is a key and a value of the same size.
    #[inline(always)]
    pub fn pairs(&self) -> Option<Pairs> {
        let (size, Column { data, element_size }) = (self.key_size, self.column(0));
        match self.satellites {
            [] if element_size == 2 * size && (self.key_offset == 0 || self.key_offset == size) => {
                Some(Pairs::Records { data, key_half: (self.key_offset == size).into() })
            }
            [_] if element_size == size && self.column(1).element_size == size => {
                Some(Pairs::Columns { keys: data, values: self.column(1).data })
            }
            _ => None,
        }
    }

    /// Borrows pairs so that their values may be moved as integers. Returns `None` for other rows, and on
    /// targets without x86 vectors.
    #[inline(always)]
    pub fn freeze(&mut self) -> Option<Frozen<'_>> {
        let pairs = self.pairs().filter(|_| cfg!(x86_vectors))?;
        pairs.hide_from_compiler();
        Some(Frozen { pairs, borrow: PhantomData })
    }

    /// Starts loading the rows in `range`, which may be out of bounds.
    #[inline]
    pub fn prefetch(&self, range: Range<usize>) {
        for column in self.columns() {
            Large(column.element_size).prefetch(column.data, range.start, range.len());
        }
    }
}

impl<W: Word> Elements<W> for Rows<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn key(&self, index: usize) -> W {
        self.keys().get(index)
    }

    #[inline(always)]
    fn set_key(&mut self, index: usize, key: W) {
        assert!(index < self.len);
        // SAFETY: the row is in bounds, and its key has the size of `W`.
        unsafe { self.key_at::<W>(index).write_unaligned(key) }
    }

    #[inline]
    fn swap(&mut self, a: usize, b: usize) {
        self.swap(a, b);
    }
}

/// Rows whose key is chosen later, or that have none.
impl<'a> Rows<'a> {
    /// Rows that are only indices: they have no bytes, and their keys lie elsewhere.
    pub fn without_bytes(len: usize) -> Self {
        // SAFETY: an element of no bytes needs no memory.
        unsafe { Self::from_raw(Column::of::<()>(&mut []), 0..0, &[], len) }
    }

    /// One column of values, none of which is a key.
    pub fn from_values<T: Copy + Send>(values: &'a mut [T]) -> Self {
        const { assert!(size_of::<T>() > 0) };
        // SAFETY: the values are borrowed exclusively.
        unsafe { Self::from_raw(Column::of(values), 0..0, &[], values.len()) }
    }

    /// Output that threads can share: each row is `per_row` slots.
    pub fn from_slots<T>(slots: &'a mut [MaybeUninit<T>], per_row: usize) -> Self {
        let column = Column { element_size: per_row * size_of::<T>(), ..Column::of(slots) };
        // SAFETY: the slots are borrowed exclusively, and no byte is a key.
        unsafe { Self::from_raw(column, 0..0, &[], slots.len() / per_row) }
    }

    /// The rows' memory, as slots for values `T`.
    ///
    /// # Safety
    /// The rows are one column of values `T`, as those [from slots](Rows::from_slots) are.
    pub unsafe fn as_slots<T>(&mut self) -> &mut [MaybeUninit<T>] {
        let Column { data, element_size } = self.column(0);
        // SAFETY: the caller's promise, and these rows are borrowed exclusively.
        unsafe {
            core::slice::from_raw_parts_mut(data.cast(), self.len * (element_size / size_of::<T>()))
        }
    }

    /// A read-only view of the `W` at `offset` in each element of a column.
    ///
    /// # Safety
    /// A `W` at `offset` is initialised in each element of the column.
    #[inline(always)]
    pub unsafe fn keys_in<W: Word>(&self, column: usize, offset: usize) -> Keys<'_, W> {
        let Column { data, element_size } = self.column(column);
        assert!(offset + size_of::<W>() <= element_size);
        // SAFETY: the caller's promise, and `&self` bars writes.
        unsafe { Keys::from_raw(data.wrapping_add(offset).cast(), element_size, self.len) }
    }

    /// Calls `body` with the same rows, whose key is some bytes of one column.
    ///
    /// # Safety
    /// Those bytes are initialised in each element.
    #[inline(always)]
    pub unsafe fn keyed_by<R>(
        &mut self,
        column: usize,
        key: Range<usize>,
        body: impl FnOnce(Rows) -> R,
    ) -> R {
        let records = column.checked_sub(1).map_or(self.records, |index| self.satellites[index]);
        assert!(self.displaced.is_none() && key.end <= records.element_size);
        let displaced = (column > 0).then_some((column, self.records));
        body(Rows {
            records,
            key_offset: key.start,
            key_size: key.len(),
            displaced: displaced.as_ref(),
            ..*self
        })
    }
}
