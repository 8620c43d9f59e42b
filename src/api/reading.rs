//! The methods of a [`Table`] that make segments, and those that only read it.

use super::error::{Error, require};
use super::key::{Index, require_room, write_indices};
use super::options::{KeyOrder, Options};
use super::table::Table;
use crate::engine::{self, Segments};
use std::vec::Vec;

impl<'a, T> Table<'a, T> {
    /// Makes segment `s` the rows from `offsets[s]` up to `offsets[s + 1]`, as in a CSR matrix. Each is
    /// sorted on its own, and rows outside all of them are left alone.
    ///
    /// ```
    /// use apsort::{Options, Table};
    ///
    /// let mut columns = [9, 4, 7, 2, 5];
    /// Table::new(&mut columns).segments(&[0u32, 2, 2, 5])?.sort(Options::new());
    /// assert_eq!(columns, [4, 9, 2, 5, 7]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if there is no offset, or if one is below the previous one or exceeds the
    /// length.
    pub fn segments<I: Index>(mut self, offsets: &'a [I]) -> Result<Self, Error> {
        let (first, len) = (offsets.as_ptr(), offsets.len());
        // SAFETY: an `Index` is an unsigned integer of 4 or 8 bytes, and the offsets are borrowed for
        // `'a`.
        let segments = unsafe {
            match size_of::<I>() {
                4 => Segments::Narrow(core::slice::from_raw_parts(first.cast(), len)),
                _ => Segments::Wide(core::slice::from_raw_parts(first.cast(), len)),
            }
        };
        require(len > 0 && segments.lie_within(self.len), Error::OutOfRange)?;
        self.segments = Some(segments);
        Ok(self)
    }

    /// Makes `count` segments of equal length, such as the rows of a matrix.
    ///
    /// ```
    /// let mut matrix = [3, 1, 2, 9, 8, 7];
    /// apsort::Table::new(&mut matrix).equal_segments(2)?.sort(apsort::Options::new());
    /// assert_eq!(matrix, [1, 2, 3, 7, 8, 9]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless `count` divides the length.
    pub fn equal_segments(mut self, count: usize) -> Result<Self, Error> {
        require(self.len.checked_rem(count) == Some(0), Error::OutOfRange)?;
        self.segments = Some(Segments::Equal { count, len: self.len / count });
        Ok(self)
    }

    /// Writes each segment's sorting permutation to that segment's own positions. Indices count from
    /// the start of their segment.
    ///
    /// ```
    /// let mut indices = [0u32; 4];
    /// apsort::Table::new(&mut [5, 3, 1, 2]).equal_segments(2)?
    ///     .argsort(&mut indices, apsort::Options::new())?;
    /// assert_eq!(indices, [1, 0, 0, 1]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless there is one index for each row, and [`Error::TooLarge`] if
    /// `I` cannot hold the length of a segment.
    pub fn argsort<I: Index>(&self, indices: &mut [I], options: Options) -> Result<(), Error> {
        require(indices.len() == self.len, Error::LengthMismatch)?;
        self.require_room::<I>()?;
        self.read(options.0.flags, |table| {
            write_indices((table, self.interleave), (None, None), indices, None, options.0)
        });
        Ok(())
    }

    /// [`Table::argsort`], which also returns what [`Table::groups`] would after that sort. The groups
    /// are found during the sort.
    ///
    /// ```
    /// let mut indices = [0u32; 4];
    /// let offsets = apsort::Table::new(&mut [7, 3, 7, 5])
    ///     .argsort_groups(&mut indices, apsort::Options::new())?;
    /// assert_eq!((indices, offsets), ([1, 3, 0, 2], vec![0, 1, 2, 4]));
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Table::argsort`].
    pub fn argsort_groups<I: Index>(
        &self,
        indices: &mut [I],
        options: Options,
    ) -> Result<Vec<usize>, Error> {
        require(indices.len() == self.len, Error::LengthMismatch)?;
        self.require_room::<I>()?;
        let mut starts = Vec::new();
        self.read(options.0.flags, |table| {
            write_indices(
                (table, self.interleave),
                (None, None),
                indices,
                Some(&mut |row| starts.push(row)),
                options.0,
            )
        });
        starts.push(self.all_segments().rows().end);
        Ok(starts)
    }

    /// The bytes of [workspace](Options::workspace) with which an argsort into indices `I` runs at full
    /// speed.
    pub fn argsort_workspace_size<I: Index>(&self, options: &Options) -> usize {
        self.read(options.0.flags, |table| {
            engine::interleaved_workspace_size(table, self.interleave, size_of::<I>(), &options.0)
        })
    }

    /// Writes the first `k` indices of each segment's sorting permutation, one segment after the other.
    /// If a segment has fewer than `k` rows, its unused slots have all bits set.
    ///
    /// ```
    /// use apsort::{Options, Table};
    ///
    /// let (mut scores, mut best) = ([0.1, 0.7, 0.2, 0.9, 0.0, 0.1], [0u32; 2]);
    /// Table::new(&mut scores).equal_segments(2)?
    ///     .partial_argsort(1, &mut best, Options::new().descending())?;
    /// assert_eq!(best, [1, 0]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless there are `k` indices for each segment, and
    /// [`Error::TooLarge`] if `I` cannot hold the length of a segment.
    pub fn partial_argsort<I: Index>(
        &self,
        k: usize,
        indices: &mut [I],
        options: Options,
    ) -> Result<(), Error> {
        require(
            k.checked_mul(self.all_segments().count()) == Some(indices.len()),
            Error::LengthMismatch,
        )?;
        self.require_room::<I>()?;
        self.read(options.0.flags, |table| {
            write_indices((table, self.interleave), (Some(k), None), indices, None, options.0)
        });
        Ok(())
    }

    /// Writes each segment's indices in the order in which [`Table::select`] would leave its rows.
    ///
    /// ```
    /// let mut indices = [0u32; 6];
    /// apsort::Table::new(&mut [5, 3, 4, 1, 9, 2]).equal_segments(2)?
    ///     .argselect(1, &mut indices, apsort::Options::new())?;
    /// assert_eq!(indices, [1, 2, 0, 0, 2, 1]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Table::argsort`] and of [`Table::select`].
    pub fn argselect<I: Index>(
        &self,
        k: usize,
        indices: &mut [I],
        options: Options,
    ) -> Result<(), Error> {
        require(indices.len() == self.len, Error::LengthMismatch)?;
        require(self.all_segments().all(|len| k < len), Error::OutOfRange)?;
        self.require_room::<I>()?;
        self.read(options.0.flags, |table| {
            write_indices((table, self.interleave), (None, Some(k)), indices, None, options.0)
        });
        Ok(())
    }

    /// Returns the first row of each run of neighbours with equal keys, and then the end of the last
    /// segment. After a sort, each run is all rows with one key. `order` says what counts as equal in the
    /// first key, such as −0.0 and +0.0.
    ///
    /// ```
    /// assert_eq!(apsort::Table::new(&mut [4, 4, 6, 9, 9]).groups(apsort::KeyOrder::new()), [0, 2, 3, 5]);
    /// ```
    pub fn groups(&self, order: KeyOrder) -> Vec<usize> {
        let mut starts = Vec::new();
        self.read(order.0, |table| engine::groups(table, |row| starts.push(row)));
        starts.push(self.all_segments().rows().end);
        starts
    }

    /// Checks that the index type `I` can hold the length of each segment.
    fn require_room<I: Index>(&self) -> Result<(), Error> {
        require(self.all_segments().all(|len| require_room::<I>(len).is_ok()), Error::TooLarge)
    }
}
