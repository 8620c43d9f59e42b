use super::Options;
use super::error::{Error, require};
use super::key::{Key, field_offset};
use crate::engine::{self, Progress};
use crate::key::KeyType;
use crate::layout::{Column, Rows};
use core::marker::PhantomData;
use core::ops::{ControlFlow, Range};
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
    len: usize,
    key_type: KeyType,
    key_offset: usize,
    columns: Vec<Column>,
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, K: Key> Table<'a, K> {
    /// A table of bare keys.
    pub fn new(keys: &'a mut [K]) -> Self {
        Self::with_key::<K>(keys, 0)
    }
}

impl<'a, T: Copy> Table<'a, T> {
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
    pub fn by_field<K: Key>(records: &'a mut [T], field: impl Fn(&T) -> &K) -> Result<Self, Error> {
        let offset = field_offset(records, field)?;
        Ok(Self::with_key::<K>(records, offset))
    }

    fn with_key<K: Key>(records: &'a mut [T], key_offset: usize) -> Self {
        Self {
            len: records.len(),
            records: Column::of(records),
            key_type: K::TYPE,
            key_offset,
            columns: Vec::new(),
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

    /// Sorts the table.
    pub fn sort(&mut self, options: Options) {
        // Only a callback cancels.
        let _ = self.run(0..self.len, options, None);
    }

    /// Sorts the table, and shows `progress` the sorted prefix as it grows: last, the whole.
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
        self.run(0..self.len, options, Some(&mut report))
    }

    /// Makes the first `k` rows those of a full sort.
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
    /// [`Error::OutOfRange`] if `k` exceeds the length.
    pub fn partial_sort(&mut self, k: usize, options: Options) -> Result<(), Error> {
        require(k <= self.len, Error::OutOfRange)?;
        self.run(0..k, options, None)
    }

    /// Makes row `k` that of a full sort, with no row on its wrong side.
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
    /// [`Error::OutOfRange`] unless `k` is below the length.
    pub fn select(&mut self, k: usize, options: Options) -> Result<(), Error> {
        require(k < self.len, Error::OutOfRange)?;
        self.run(k..k + 1, options, None)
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
        let key_type = self.key_type;
        require(engine::has_pass(key_type), Error::UnsupportedKey)?;
        Ok(engine::pass(self.rows(), key_type))
    }

    /// The bytes of [workspace](Options::workspace) with which a sort runs at full speed.
    pub fn workspace_size(&self, options: &Options) -> usize {
        let row_size = self.records.row_size_with(&self.columns);
        engine::workspace_size(self.len, row_size, &options.0)
    }

    fn rows(&mut self) -> Rows<'_> {
        let key = self.key_offset..self.key_offset + self.key_type.size;
        // SAFETY: the columns are exclusive borrows of equal length and non-zero element size, and
        // a `Key` was found at this offset in every record.
        unsafe { Rows::from_raw(self.records, key, &self.columns, self.len) }
    }

    fn run(
        &mut self,
        wanted: Range<usize>,
        options: Options,
        progress: Option<Progress>,
    ) -> Result<(), Error> {
        let key_type = self.key_type;
        engine::sort(self.rows(), key_type, wanted, options.0, progress)
            .map_err(|_| Error::Cancelled)
    }
}
