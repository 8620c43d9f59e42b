//! [`Table`], and its methods that move rows.

use super::error::{Error, require};
use super::key::{Sortable, field_offset, sort_key};
use super::options::{KeyOrder, Options};
use crate::engine::{self, Progress, Segments, Wanted};
use crate::key::OrderFlags;
use crate::layout::{Column, Rows, init_with};
use crate::source::{KeyList, KeySlots, RESOLVED_ON_STACK, SortKey};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::ControlFlow;
use std::vec::Vec;

/// Keys, or records `T` that hold them, and any columns that move with them.
///
/// ```
/// use apsort::{Options, Table};
///
/// let mut years = [1990u16, 1970, 1980];
/// let mut names = ["c", "a", "b"].map(String::from);
/// Table::new(&mut years).column(&mut names)?.sort(Options::new());
/// assert_eq!(names, ["a", "b", "c"]);
/// # Ok::<(), apsort::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Table<'a, T> {
    records: Column,
    pub(super) len: usize,
    /// The first key. Its order flags come from the options of each call.
    key: SortKey,
    columns: Vec<Column>,
    further_keys: Vec<SortKey>,
    pub(super) segments: Option<Segments<'a>>,
    /// How many segments are interleaved. It exceeds 1 only within an
    /// [`Interleaved`](crate::Interleaved).
    pub(super) interleave: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, K: Sortable> Table<'a, K> {
    /// A table of bare keys.
    pub fn new(keys: &'a mut [K]) -> Self {
        Self::with_key::<K>(keys, 0)
    }
}

impl<'a, T> Table<'a, T> {
    /// A table of records, whose key is the field that `field` returns.
    ///
    /// ```
    /// use apsort::{Options, Table};
    ///
    /// let mut rows = [('a', 2), ('b', 1), ('c', 2)];
    /// Table::by_field(&mut rows, |row| &row.1)?.sort(Options::new().stable());
    /// assert_eq!(rows, [('b', 1), ('a', 2), ('c', 2)]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotAField`] unless the key lies inside every record, at the same place.
    pub fn by_field<K: Sortable>(
        records: &'a mut [T],
        field: impl Fn(&T) -> &K,
    ) -> Result<Self, Error>
    where
        T: Copy,
    {
        let offset = field_offset(records, field)?;
        Ok(Self::with_key::<K>(records, offset))
    }

    fn with_key<K: Sortable>(records: &'a mut [T], key_offset: usize) -> Self {
        Self {
            len: records.len(),
            records: Column::of(records),
            key: sort_key::<K>(key_offset, OrderFlags::default()),
            columns: Vec::new(),
            further_keys: Vec::new(),
            segments: None,
            interleave: 1,
            borrow: PhantomData,
        }
    }

    /// Adds a column, whose values move with the keys.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless there is one value for each key.
    pub fn column<V>(mut self, values: &'a mut [V]) -> Result<Self, Error> {
        require(values.len() == self.len, Error::LengthMismatch)?;
        if size_of::<V>() > 0 {
            self.columns.push(Column::of(values));
        }
        Ok(self)
    }

    /// Adds a field of the records as a further key, which decides between rows that tie so far.
    ///
    /// ```
    /// use apsort::{KeyOrder, Options, Table};
    ///
    /// let mut rows = [(2u8, 0.5), (1, 0.25), (2, 4.0)];
    /// Table::by_field(&mut rows, |row| &row.0)?
    ///     .then_by(|row| &row.1, KeyOrder::new().descending())?
    ///     .sort(Options::new());
    /// assert_eq!(rows, [(1, 0.25), (2, 4.0), (2, 0.5)]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotAField`] unless the key lies inside every record, at the same place.
    pub fn then_by<K: Sortable>(
        mut self,
        field: impl Fn(&T) -> &K,
        order: KeyOrder,
    ) -> Result<Self, Error>
    where
        T: Copy,
    {
        // SAFETY: these are the borrowed records, and no sort is running.
        let records = unsafe { core::slice::from_raw_parts(self.records.data.cast(), self.len) };
        self.further_keys.push(sort_key::<K>(field_offset(records, field)?, order.0));
        Ok(self)
    }

    /// Adds a column that is a further key.
    ///
    /// ```
    /// use apsort::{KeyOrder, Options, Table};
    ///
    /// let (mut years, mut codes) = ([1990, 1970, 1990], [*b"no", *b"ch", *b"at"]);
    /// Table::new(&mut years).then_by_column(&mut codes, KeyOrder::new())?.sort(Options::new());
    /// assert_eq!(codes, [*b"ch", *b"at", *b"no"]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless there is one key for each row.
    pub fn then_by_column<K: Sortable>(
        self,
        keys: &'a mut [K],
        order: KeyOrder,
    ) -> Result<Self, Error> {
        let mut table = self.column(keys)?;
        table
            .further_keys
            .push(SortKey { column: table.columns.len(), ..sort_key::<K>(0, order.0) });
        Ok(table)
    }

    /// Sorts the table, or each of its segments.
    pub fn sort(&mut self, options: Options) {
        // Only a progress callback can cancel, and there is none.
        let _ = self.run(Wanted::All, options, None);
    }

    /// Sorts the table, and calls `progress` with the sorted prefix as it grows. The last call gets the
    /// whole table.
    ///
    /// ```
    /// use apsort::{Error, Options, Table};
    /// use std::ops::ControlFlow;
    ///
    /// let mut keys: Vec<u32> = (0..1_000_000).map(|i: u32| i.wrapping_mul(2_654_435_761)).collect();
    /// let outcome = Table::new(&mut keys).sort_with_progress(Options::new(), |prefix| {
    ///     if prefix.len() < 1000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    /// });
    /// assert_eq!(outcome, Err(Error::Cancelled));
    /// assert!(keys[..1000].is_sorted());
    /// ```
    ///
    /// # Errors
    /// [`Error::Cancelled`] if `progress` breaks before the end. The prefix stays sorted.
    pub fn sort_with_progress(
        &mut self,
        options: Options,
        mut progress: impl FnMut(&[T]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let first = self.records.data.cast::<T>();
        // SAFETY: the prefix is whole records, which the engine neither holds nor touches again.
        let mut report = |sorted| progress(unsafe { core::slice::from_raw_parts(first, sorted) });
        self.run(Wanted::All, options, Some(&mut report))
    }

    /// Makes the first `k` rows those of a full sort. With segments it does so in each, and fully sorts
    /// any that has fewer rows.
    ///
    /// ```
    /// use apsort::{Options, Table};
    ///
    /// let mut scores = [4, 9, 1, 7];
    /// Table::new(&mut scores).partial_sort(2, Options::new().descending())?;
    /// assert_eq!(scores[..2], [9, 7]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if `k` exceeds the length of a table without segments.
    pub fn partial_sort(&mut self, k: usize, options: Options) -> Result<(), Error> {
        require(k <= self.len || self.segments.is_some(), Error::OutOfRange)?;
        self.run(Wanted::First(k), options, None)
    }

    /// Makes row `k` that of a full sort, in the table or in each segment. No row before it sorts later,
    /// and none after it sorts earlier.
    ///
    /// ```
    /// use apsort::{Options, Table};
    ///
    /// let mut times = [0.4, 0.1, 0.9, 0.3, 0.2];
    /// Table::new(&mut times).select(2, Options::new())?;
    /// assert_eq!(times[2], 0.3);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless `k` is below the length, or that of each segment.
    pub fn select(&mut self, k: usize, options: Options) -> Result<(), Error> {
        require(self.all_segments().all(|len| k < len), Error::OutOfRange)?;
        self.run(Wanted::Row(k), options, None)
    }

    /// [`Table::select`] for each of `ks` at once. They may come in any order, and repeat.
    ///
    /// ```
    /// let mut times = [40, 10, 90, 30, 20];
    /// apsort::Table::new(&mut times).select_many(&[3, 1], apsort::Options::new())?;
    /// assert_eq!((times[1], times[3]), (20, 40));
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless each is below the length, or that of each segment.
    pub fn select_many(&mut self, ks: &[usize], options: Options) -> Result<(), Error> {
        let end = ks.iter().max().map_or(0, |last| last.saturating_add(1));
        require(self.all_segments().all(|len| end <= len), Error::OutOfRange)?;
        match self.segments {
            None => engine::select_many(ks, |wanted| self.run(wanted, options, None)),
            Some(_) => self.run(Wanted::First(end), options, None),
        }
    }

    /// Sorts one row for each distinct key to the front, and returns their count. A stable sort keeps the
    /// first in input order. The other rows follow in unspecified order, except that after bare numbers
    /// the rest of the slice is unspecified.
    ///
    /// ```
    /// use apsort::{Options, Table};
    ///
    /// let (mut ids, mut names) = ([7, 3, 7], ["first", "other", "again"]);
    /// assert_eq!(Table::new(&mut ids).column(&mut names)?.unique(Options::new().stable()), 2);
    /// assert_eq!(names, ["other", "first", "again"]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// With segments, each keeps its own groups, and the front is that of the first segment.
    pub fn unique(&mut self, options: Options) -> usize {
        let (key_type, flags) = (self.key.key_type, options.0.flags);
        if self.is_array() {
            return engine::unique(self.rows(), key_type, options.0);
        }
        if self.segments.is_none() {
            // SAFETY: `self` is borrowed exclusively.
            return unsafe {
                self.with_table(flags, |table| engine::unique_table(table, options.0))
            };
        }
        self.sort(options);
        let starts = self.groups(KeyOrder(flags));
        let count = starts.len() - 1;
        self.rows().swap_into(starts[0], starts[..count].iter().copied());
        count
    }

    /// One pass of Cetin's algorithm, in linear time and without the heap. It puts a prefix in its
    /// final ascending order and returns its length: usually the keys in `[min, min + len)`.
    ///
    /// ```
    /// let mut keys = [2u32, 90, 0, 2];
    /// assert_eq!(apsort::Table::new(&mut keys).pass(), Ok(3));
    /// assert_eq!(keys, [0, 2, 2, 90]);
    /// ```
    ///
    /// # Errors
    /// [`Error::UnsupportedKey`] unless the keys are 32- or 64-bit integers.
    pub fn pass(&mut self) -> Result<usize, Error> {
        let key_type = self.key.key_type;
        require(engine::has_pass(key_type) && self.is_array(), Error::UnsupportedKey)?;
        Ok(engine::pass(self.rows(), key_type))
    }

    /// The bytes of [workspace](Options::workspace) with which a sort runs at full speed.
    pub fn workspace_size(&self, options: &Options) -> usize {
        let row_size = self.records.row_size_with(&self.columns);
        engine::workspace_size(self.len, row_size, !self.key.key_type.is_text(), &options.0)
    }

    /// All rows, keyed by the first key.
    fn rows(&mut self) -> Rows<'_> {
        let key = self.key.offset..self.key.offset + self.key.key_type.size;
        // SAFETY: the columns are exclusive borrows of equal length and non-zero element size, and
        // a `Key` was found at this offset in every record.
        unsafe { Rows::from_raw(self.records, key, &self.columns, self.len) }
    }

    /// Whether there is only one key, which is a number, and there are no segments.
    fn is_array(&self) -> bool {
        self.further_keys.is_empty() && self.segments.is_none() && self.key.key_type.is_number()
    }

    /// The table's segments. A table without any counts as one segment.
    pub(super) fn all_segments(&self) -> Segments<'a> {
        self.segments.unwrap_or(Segments::Equal { count: 1, len: self.len })
    }

    /// Lends the table to `body` for reading. `flags` order the first key.
    pub(super) fn read<R>(
        &self,
        flags: OrderFlags,
        body: impl FnOnce(&engine::KeyedRows) -> R,
    ) -> R {
        // SAFETY: `body` cannot write through a shared borrow.
        unsafe { self.with_table(flags, |table| body(&table)) }
    }

    /// Lends the table to `body` in the engine's form. `flags` order the first key.
    ///
    /// # Safety
    /// `body` writes to the rows only if `self` is borrowed exclusively.
    unsafe fn with_table<R>(
        &self,
        flags: OrderFlags,
        body: impl FnOnce(engine::KeyedRows) -> R,
    ) -> R {
        let (first, further) = (SortKey { flags, ..self.key }, &self.further_keys);
        let key = |index: usize| index.checked_sub(1).map_or(first, |index| further[index]);
        let (count, slots): (_, &mut KeySlots) =
            (1 + further.len(), &mut [MaybeUninit::uninit(); _]);
        let resolved = init_with(&mut slots[..count.min(RESOLVED_ON_STACK)], key);
        // SAFETY: the columns are borrows of equal length and non-zero element size, and a key of its
        // type was found at each key's place. The caller promises to write only under an exclusive
        // borrow.
        let (rows, keys) = unsafe {
            let rows = Rows::from_raw(self.records, 0..0, &self.columns, self.len);
            let keys = KeyList::new(&rows, resolved, count, &key);
            (rows, keys)
        };
        body(engine::KeyedRows { rows, keys, segments: self.all_segments() })
    }

    /// Runs a sort, a partial sort or a select.
    fn run(
        &mut self,
        wanted: Wanted,
        options: Options,
        progress: Option<Progress>,
    ) -> Result<(), Error> {
        let (key_type, settings) = (self.key.key_type, options.0);
        let outcome = if self.is_array() {
            engine::sort(self.rows(), key_type, &wanted, settings, progress)
        } else {
            // SAFETY: `self` is borrowed exclusively.
            unsafe {
                self.with_table(settings.flags, |table| {
                    engine::sort_interleaved(table, self.interleave, wanted, settings, progress)
                })
            }
        };
        outcome.map_err(|_| Error::Cancelled)
    }
}
