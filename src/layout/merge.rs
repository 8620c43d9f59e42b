//! Merging two runs of rows from the back, through a copy of the second.

use super::width::{Width, with_width};
use super::{Buffer, Byte, Column, Rows};
use crate::key::Word;
use core::hint::select_unpredictable;

/// So many records are merged before the satellite columns follow.
const BATCH: usize = 512;

impl Rows<'_> {
    /// Merges the runs before and from `middle`, stably. The `buffer` must hold the second.
    #[inline(never)]
    pub fn merge<W: Word>(&mut self, middle: usize, mut buffer: Buffer, rank: impl Fn(W) -> W) {
        buffer.save(0, self, middle..self.len());
        let (mut left, mut right) = (middle, self.len() - middle);
        let (key_offset, mut choices) = (self.key_offset::<W>(), [false; BATCH]);
        while left > 0 && right > 0 {
            let mut columns = buffer.beside(self).map(|(column, copy)| Runs {
                size: column.element_size,
                left: Run::of(column, left),
                right: Run::of(copy, right),
                merged: column.at(left + right),
            });
            let Some(records) = columns.next() else { unreachable!("all rows have records") };
            // SAFETY: both runs have records left, and a saved record has its key where it was.
            let count = unsafe {
                with_width!(records.size, width => records.lead(width, key_offset, &rank, &mut choices))
            };
            // SAFETY: each column's runs are as long as those of the records were.
            columns.for_each(|column| unsafe { column.follow(&choices[..count]) });
            let from_left: u16 = choices[..count].iter().map(|&choice| u16::from(choice)).sum();
            left -= usize::from(from_left);
            right -= count - usize::from(from_left);
        }
        // SAFETY: the second run was saved.
        unsafe { buffer.restore(0..right, self, 0) };
    }
}

/// The elements of one run that are still to be merged.
struct Run {
    start: *mut Byte,
    end: *mut Byte,
}

impl Run {
    fn of(column: Column, len: usize) -> Self {
        Self { start: column.data, end: column.at(len) }
    }

    #[inline(always)]
    fn has_only(&self, bytes: usize) -> bool {
        self.end == self.start.wrapping_add(bytes)
    }
}

/// The two runs of one column. Between the left one and what is `merged`, the right one would fit.
struct Runs {
    size: usize,
    left: Run,
    right: Run,
    merged: *mut Byte,
}

impl Runs {
    /// Merges until a run or `choices` is used up. Notes which records came from the left, and
    /// returns how many were merged.
    ///
    /// # Safety
    /// Neither run is empty, and each record has this width and a `W` at `key_offset`.
    #[inline(always)]
    unsafe fn lead<W: Word>(
        mut self,
        width: impl Width,
        key_offset: usize,
        rank: impl Fn(W) -> W,
        choices: &mut [bool; BATCH],
    ) -> usize {
        let size = width.bytes();
        let ranks_from_end = |runs: &Self, back: usize| {
            [runs.left.end, runs.right.end].map(|end| {
                // SAFETY: each call below has seen that both runs hold `back` records.
                rank(unsafe { end.sub(back * size).add(key_offset).cast::<W>().read_unaligned() })
            })
        };
        let either_has_only =
            |runs: &Self, bytes| runs.left.has_only(bytes) || runs.right.has_only(bytes);
        let [mut left, mut right] = ranks_from_end(&self, 1);
        for (index, choice) in choices.iter_mut().enumerate() {
            let takes_left = left > right;
            *choice = takes_left;
            if either_has_only(&self, size) {
                // SAFETY: neither run is empty yet.
                unsafe { self.take(width, takes_left) };
                if either_has_only(&self, 0) {
                    return index + 1;
                }
                [left, right] = ranks_from_end(&self, 1);
            } else {
                // Loading both successors spares the next choice the wait for a load.
                let [next_left, next_right] = ranks_from_end(&self, 2);
                left = select_unpredictable(takes_left, next_left, left);
                right = select_unpredictable(takes_left, right, next_right);
                // SAFETY: both runs have two records or more.
                unsafe { self.take(width, takes_left) };
            }
        }
        BATCH
    }

    /// Repeats the choices of [`Runs::lead`].
    ///
    /// # Safety
    /// Neither run is empty before the last choice is taken.
    #[inline(never)]
    unsafe fn follow(mut self, choices: &[bool]) {
        with_width!(self.size, width => for &takes_left in choices {
            // SAFETY: the caller's promise.
            unsafe { self.take(width, takes_left) }
        });
    }

    /// Moves the last element of one run to the front of those merged.
    ///
    /// # Safety
    /// Neither run is empty, and the elements have this width.
    #[inline(always)]
    unsafe fn take(&mut self, width: impl Width, takes_left: bool) {
        let size = width.bytes();
        // SAFETY: while the right run has an element, the target lies beyond the left run.
        unsafe {
            let (left, right) = (self.left.end.sub(size), self.right.end.sub(size));
            self.merged = self.merged.sub(size);
            width.copy(select_unpredictable(takes_left, left, right), self.merged);
            self.left.end = select_unpredictable(takes_left, left, self.left.end);
            self.right.end = select_unpredictable(takes_left, self.right.end, right);
        }
    }
}
