//! Rows that are kept in the workspace for a while.

use super::buffer::Buffer;
use super::interleave::{Interleaving, merge_copying};
use crate::key::Word;
use crate::layout::loops::for_each_loaded;
use crate::layout::slots::Byte;
use crate::layout::view::rows::{Column, Rows};
use crate::layout::width::{Width, with_width};
use core::ops::Range;

/// A [`Buffer`] that is filled from the front, and so knows which of its slots hold rows.
pub struct Saved<'a> {
    buffer: Buffer<'a>,
    len: usize,
    /// The address of the first key of the array that the rows came from. Rows may be restored only to
    /// that array, since another could have its keys at other bytes.
    origin: *const Byte,
}

/// Where merged rows go.
pub enum Destination<'a, 'b> {
    /// Over the array's own rows, from this index on.
    Rows(usize),
    Saved(&'a mut Saved<'b>),
}

impl<'a> Saved<'a> {
    /// Saves the rows `from`, with room for as many more as fit in `bytes`.
    pub fn new(bytes: &'a mut [Byte], rows: &Rows, from: Range<usize>) -> Self {
        let mut saved =
            Self { buffer: Buffer::new(bytes, rows.row_size()), len: 0, origin: rows.origin() };
        saved.push(rows, from);
        saved
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends copies of the rows `from`.
    #[inline]
    pub fn push(&mut self, rows: &Rows, from: Range<usize>) {
        assert!(rows.origin() == self.origin);
        self.buffer.save(self.len, rows, from.clone());
        self.len += from.len();
    }

    /// Copies `slots` over the rows that start at `to`.
    #[inline(never)]
    pub fn restore(&self, slots: Range<usize>, rows: &mut Rows, to: usize) {
        assert!(slots.end <= self.len && rows.origin() == self.origin);
        // SAFETY: those slots hold rows of this array.
        unsafe { self.buffer.restore(slots, rows, to) }
    }
}

impl Rows<'_> {
    /// Writes `count` rows to a destination. `write` is called with each column of these rows and the
    /// address at which that column's output starts, and must fill it.
    #[inline(never)]
    fn write_to(
        &mut self,
        count: usize,
        to: Destination,
        write: &mut dyn FnMut(Column, *mut Byte),
    ) {
        match to {
            Destination::Rows(start) => {
                self.check(&(start..start + count));
                self.columns().for_each(|column| write(column, column.at(start)));
            }
            Destination::Saved(saved) => {
                assert!(
                    self.origin() == saved.origin && saved.len + count <= saved.buffer.capacity()
                );
                saved
                    .buffer
                    .beside(self)
                    .for_each(|(column, place)| write(column, place.at(saved.len)));
                saved.len += count;
            }
        }
    }

    /// Copies bare `keys` to a destination. These rows must be bare keys of the same size.
    pub fn copy_from(&mut self, keys: &Rows, to: Destination) {
        let (from, size) = (keys.column(0), keys.key_bytes().len());
        assert!(self.row_size() == size && keys.row_size() == size);
        // SAFETY: the place has room for the keys, and belongs to another exclusive borrow.
        self.write_to(keys.len(), to, &mut |_, place| unsafe {
            from.data.copy_to_nonoverlapping(place, keys.len() * size)
        });
    }

    /// Asserts that both runs lie within the rows, and that neither overlaps the destination.
    fn check_apart(&self, runs: &[Range<usize>; 2], to: &Destination) {
        let len = runs[0].len() + runs[1].len();
        for run in runs {
            self.check(run);
            assert!(
                !matches!(*to, Destination::Rows(start) if start.max(run.start) < run.end.min(start + len))
            );
        }
    }

    /// Copies one run and then another to a destination outside both.
    #[inline(never)]
    pub fn concatenate(&mut self, runs: [Range<usize>; 2], to: Destination) {
        self.check_apart(&runs, &to);
        self.write_to(runs[0].len() + runs[1].len(), to, &mut |column, mut place| {
            for run in &runs {
                let bytes = run.len() * column.element_size;
                // SAFETY: the run is in bounds, and the place has room for both outside them.
                unsafe { column.at(run.start).copy_to_nonoverlapping(place, bytes) };
                place = place.wrapping_add(bytes);
            }
        });
    }

    /// Whether the rows are one column of records, or pairs, so that one byte offset finds a row in every
    /// column.
    pub fn have_one_stride(&self) -> bool {
        self.column_count() == 1 || self.pairs().is_some()
    }

    /// Stably merges two non-empty runs to a destination outside both. The rows must [have one
    /// stride](Rows::have_one_stride), and each run's keys be ascending once XORed with `flip`.
    pub fn merge_runs<W: Word>(&mut self, runs: [Range<usize>; 2], flip: W, to: Destination) {
        self.check_apart(&runs, &to);
        assert!(self.have_one_stride());
        let len = runs[0].len() + runs[1].len();
        let (mut places, mut count) = ([core::ptr::null_mut(); 2], 0);
        self.write_to(len, to, &mut |_, place| (places[count], count) = (place, count + 1));
        // SAFETY: the runs are in bounds, and each place has room for both outside them.
        unsafe {
            let rest = merge_copying(self, runs, flip, places);
            for (column, place) in self.columns().zip(places) {
                let (size, done) = (column.element_size, len - rest.len());
                column
                    .at(rest.start)
                    .copy_to_nonoverlapping(place.add(done * size), rest.len() * size);
            }
        }
    }

    /// Copies the rows of two runs, in their merged order, to a destination outside both.
    #[inline(never)]
    pub fn gather_runs(&mut self, Interleaving { runs, rows }: Interleaving, to: Destination) {
        self.check_apart(&runs, &to);
        self.write_to(rows.len(), to, &mut move |Column { data, element_size }, place| {
            // SAFETY: the row lies in one of the runs, and the place has room outside them.
            with_width!(element_size, width => for_each_loaded(rows, |_| {}, |index, row| unsafe {
                width.copy(data.add(row * width.bytes()), place.add(index * width.bytes()))
            }))
        });
    }
}
