//! Rows that are kept in the workspace for a while.

use super::width::{Width, with_width};
use super::{Buffer, Byte, Column, Rows};
use core::hint::select_unpredictable;
use core::ops::Range;

/// A [`Buffer`] that is filled from the front, and so knows which of its slots hold rows.
pub struct Saved<'a> {
    buffer: Buffer<'a>,
    len: usize,
    /// The first byte of the array that the rows came from. Only there are their keys in place.
    origin: *const Byte,
}

/// Where merged rows go.
pub enum Destination<'a, 'b> {
    /// Over the rows from this one on.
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

    #[inline]
    pub fn push(&mut self, rows: &Rows, from: Range<usize>) {
        assert!(rows.origin() == self.origin);
        self.buffer.save(self.len, rows, from.clone());
        self.len += from.len();
    }

    /// Copies `slots` over the rows that start at `to`.
    #[inline]
    pub fn restore(&self, slots: Range<usize>, rows: &mut Rows, to: usize) {
        assert!(slots.end <= self.len && rows.origin() == self.origin);
        // SAFETY: those slots hold rows of this array.
        unsafe { self.buffer.restore(slots, rows, to) }
    }
}

impl Rows<'_> {
    /// Writes `count` rows to a destination, by having `write` fill each column's place there.
    fn write_to(&mut self, count: usize, to: Destination, write: &dyn Fn(Column, *mut Byte)) {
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

    /// Copies bare keys to a destination among rows that are such keys too.
    pub fn copy_from(&mut self, keys: &Rows, to: Destination) {
        let (from, size) = (keys.column(0), keys.key_bytes().len());
        assert!(self.row_size() == size && keys.row_size() == size);
        // SAFETY: the place has room for the keys, and belongs to another exclusive borrow.
        self.write_to(keys.len(), to, &|_, place| unsafe {
            from.data.copy_to_nonoverlapping(place, keys.len() * size)
        });
    }

    /// Copies rows of two runs to a destination outside both. The `sources` number the rows of the
    /// first run, and then those of the second.
    #[inline(never)]
    pub fn gather_runs(&mut self, runs: [Range<usize>; 2], sources: &[u16], to: Destination) {
        let [left, right] = &runs;
        assert!(
            usize::from(sources.iter().fold(0, |most, &source| most.max(source)))
                < left.len() + right.len()
        );
        for run in &runs {
            self.check(run);
            assert!(
                !matches!(to, Destination::Rows(start) if start.max(run.start) < run.end.min(start + sources.len()))
            );
        }
        let (middle, shifts) = (left.len(), [left.start, right.start.wrapping_sub(left.len())]);
        self.write_to(sources.len(), to, &move |column, place| {
            with_width!(column.element_size, width => for (index, &source) in sources.iter().enumerate() {
                let source = usize::from(source);
                let row = source.wrapping_add(select_unpredictable(source < middle, shifts[0], shifts[1]));
                // SAFETY: the row lies in one of the runs, and the place has room outside them.
                unsafe { width.copy(column.data.add(row * width.bytes()), place.add(index * width.bytes())) }
            })
        });
    }
}
