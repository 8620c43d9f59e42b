//! A table whose segments lie along any axis of an array.

use super::error::{Error, require};
use super::key::Index;
use super::options::Options;
use super::table::Table;
use core::ops::ControlFlow;

/// A [`Table`] whose segments are interleaved, from [`Table::interleave`]. It has the methods of a table,
/// except those that find groups.
#[derive(Debug)]
#[must_use]
pub struct Interleaved<'a, T>(Table<'a, T>);

impl<'a, T> Table<'a, T> {
    /// Makes `count` segments of equal length, and interleaves each `interleave` consecutive ones as the
    /// columns of a matrix. To work along the middle axis of an array of shape (a, n, m), pass `a * m`
    /// and `m`. Indices are then positions on that axis, and form an array of the same shape, or of shape
    /// (a, k, m) for a partial argsort.
    ///
    /// ```
    /// let mut matrix = [3, 7, 1, 9, 2, 8]; // three rows of two
    /// apsort::Table::new(&mut matrix).interleave(2, 2)?.sort(apsort::Options::new());
    /// assert_eq!(matrix, [1, 7, 2, 8, 3, 9]);
    /// # Ok::<(), apsort::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless `interleave` divides `count`, and that divides the length.
    pub fn interleave(self, count: usize, interleave: usize) -> Result<Interleaved<'a, T>, Error> {
        require(count.checked_rem(interleave) == Some(0), Error::OutOfRange)?;
        let mut table = self.equal_segments(count)?;
        table.interleave = interleave;
        Ok(Interleaved(table))
    }
}

impl<T> Interleaved<'_, T> {
    /// [`Table::sort`] along the axis.
    pub fn sort(&mut self, options: Options) {
        self.0.sort(options)
    }

    /// [`Table::sort_with_progress`] along the axis. The prefix grows by whole matrices.
    pub fn sort_with_progress(
        &mut self,
        options: Options,
        progress: impl FnMut(&[T]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.0.sort_with_progress(options, progress)
    }

    /// [`Table::partial_sort`] along the axis.
    pub fn partial_sort(&mut self, k: usize, options: Options) -> Result<(), Error> {
        self.0.partial_sort(k, options)
    }

    /// [`Table::select`] along the axis.
    pub fn select(&mut self, k: usize, options: Options) -> Result<(), Error> {
        self.0.select(k, options)
    }

    /// [`Table::select_many`] along the axis.
    pub fn select_many(&mut self, ks: &[usize], options: Options) -> Result<(), Error> {
        self.0.select_many(ks, options)
    }

    /// [`Table::argsort`] along the axis.
    pub fn argsort<I: Index>(&self, indices: &mut [I], options: Options) -> Result<(), Error> {
        self.0.argsort(indices, options)
    }

    /// [`Table::partial_argsort`] along the axis.
    pub fn partial_argsort<I: Index>(
        &self,
        k: usize,
        indices: &mut [I],
        options: Options,
    ) -> Result<(), Error> {
        self.0.partial_argsort(k, indices, options)
    }

    /// [`Table::argselect`] along the axis.
    pub fn argselect<I: Index>(
        &self,
        k: usize,
        indices: &mut [I],
        options: Options,
    ) -> Result<(), Error> {
        self.0.argselect(k, indices, options)
    }

    /// The bytes of [workspace](Options::workspace) with which a sort, or an argsort into indices `I`, runs
    /// at full speed.
    pub fn workspace_size<I: Index>(&self, options: &Options) -> usize {
        self.0.argsort_workspace_size::<I>(options)
    }
}
