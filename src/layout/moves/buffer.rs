//! Scratch space for whole rows.

use crate::layout::slots::Byte;
use crate::layout::view::rows::{Column, Rows};
use core::marker::PhantomData;
use core::ops::Range;

/// Room for `capacity` rows, stored column after column.
pub struct Buffer<'a> {
    data: *mut Byte,
    capacity: usize,
    row_size: usize,
    borrow: PhantomData<&'a mut [Byte]>,
}

// SAFETY: this is an exclusive borrow of bytes.
unsafe impl Send for Buffer<'_> {}
// SAFETY: nothing writes through `&Buffer`.
unsafe impl Sync for Buffer<'_> {}

impl<'a> Buffer<'a> {
    /// As many rows of `row_size` bytes as fit in `bytes`.
    pub fn new(bytes: &'a mut [Byte], row_size: usize) -> Self {
        let capacity = bytes.len() / row_size;
        Self { data: bytes.as_mut_ptr(), capacity, row_size, borrow: PhantomData }
    }

    pub(in crate::layout) fn capacity(&self) -> usize {
        self.capacity
    }

    /// Yields each column of `rows`, with the region of this buffer that stores that column.
    #[inline(always)]
    pub(in crate::layout) fn beside(&self, rows: &Rows) -> impl Iterator<Item = (Column, Column)> {
        let mut row_bytes = 0;
        rows.columns().map(move |column| {
            let data = self.data.wrapping_add(row_bytes * self.capacity);
            row_bytes += column.element_size;
            assert!(row_bytes <= self.row_size);
            (column, Column { data, ..column })
        })
    }

    /// Copies the rows `from` to the slots that start at `slot`.
    #[inline(never)]
    pub fn save(&mut self, slot: usize, rows: &Rows, from: Range<usize>) {
        rows.check(&from);
        assert!(slot + from.len() <= self.capacity);
        for (column, place) in self.beside(rows) {
            let bytes = from.len() * column.element_size;
            // SAFETY: both ranges are in bounds, and two exclusive borrows are disjoint.
            unsafe { column.at(from.start).copy_to_nonoverlapping(place.at(slot), bytes) }
        }
    }

    /// Copies `slots` over the rows that start at `to`.
    ///
    /// # Safety
    /// Each of those slots holds a row of this array, so that every key stays initialised.
    #[inline]
    pub unsafe fn restore(&self, slots: Range<usize>, rows: &mut Rows, to: usize) {
        rows.check(&(to..to + slots.len()));
        assert!(slots.end <= self.capacity);
        for (column, place) in self.beside(rows) {
            let bytes = slots.len() * column.element_size;
            // SAFETY: both ranges are in bounds, and two exclusive borrows are disjoint.
            unsafe { place.at(slots.start).copy_to_nonoverlapping(column.at(to), bytes) }
        }
    }
}
