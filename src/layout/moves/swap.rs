//! Swapping, reversing and shifting rows within their array.

use crate::layout::loops::Vectorise;
use crate::layout::slots::Byte;
use crate::layout::view::rows::{Column, Rows};
use crate::layout::width::{Exactly, Width, with_width};
use core::ops::Range;

impl Rows<'_> {
    /// Swaps two rows, in all columns.
    #[inline(always)]
    pub fn swap(&mut self, a: usize, b: usize) {
        assert!(a < self.len() && b < self.len());
        for column in self.columns() {
            // SAFETY: both rows are in bounds, and two elements are the same or disjoint.
            with_width!(column.element_size, width => unsafe { width.swap(column.at(a), column.at(b)) });
        }
    }

    /// Swaps the `count` rows from `a` on with as many later ones from `b` on.
    pub fn swap_runs(&mut self, a: usize, b: usize, count: usize) {
        assert!(a + count <= b && b + count <= self.len());
        for column in self.columns() {
            // SAFETY: the two runs are in bounds, and disjoint.
            unsafe {
                core::ptr::swap_nonoverlapping(
                    column.at(a),
                    column.at(b),
                    count * column.element_size,
                )
            }
        }
    }

    /// Swaps the `i`th of `rows` with row `first + i`, for each `i` in turn.
    #[inline(never)]
    pub fn swap_into(&mut self, first: usize, rows: impl Iterator<Item = usize> + Clone) {
        let len = self.len();
        for column in self.columns() {
            with_width!(column.element_size, width => for (place, row) in (first..).zip(rows.clone()) {
                assert!(place < len && row < len);
                // SAFETY: both rows are in bounds, and two elements are the same or disjoint.
                unsafe { width.swap(column.at(place), column.at(row)) }
            });
        }
    }

    /// Swaps each of the first `count` rows with the one as far from the end, which is a reversal if
    /// `count` is half of the rows. Elements of 4, 8 and 16 bytes get vectorised loops.
    #[inline(always)]
    pub fn swap_ends(&mut self, count: usize, vectorise: impl Vectorise) {
        /// The loop for the sizes that are not vectorised.
        ///
        /// # Safety
        /// As for [`Width::swap_reversed`].
        #[inline(never)]
        unsafe fn of_any_size(size: usize, front: *mut Byte, back: *mut Byte, count: usize) {
            // These sizes have their own loops, and the assertion lets the compiler omit them here.
            assert!(!matches!(size, 4 | 8 | 16));
            // SAFETY: the caller's promise.
            with_width!(size, width => unsafe { width.swap_reversed(front, back, count) });
        }
        let len = self.len();
        assert!(count <= len / 2);
        for column in self.columns() {
            let (front, back) = (column.data, column.at(len - count));
            macro_rules! exactly {
                ($size:literal) => {
                    vectorise.run(
                        #[inline(always)]
                        move || Exactly::<$size>.swap_reversed(front, back, count),
                    )
                };
            }
            // SAFETY: both runs are in bounds, and they are disjoint.
            unsafe {
                match column.element_size {
                    4 => exactly!(4),
                    8 => exactly!(8),
                    16 => exactly!(16),
                    size => of_any_size(size, front, back, count),
                }
            }
        }
    }

    /// Moves the first `count` rows to the end, keeping both groups in order.
    #[inline(never)]
    pub fn rotate_left(&mut self, count: usize) {
        for Column { data, element_size } in self.columns() {
            // SAFETY: these are the column's bytes, borrowed exclusively.
            let bytes = unsafe { core::slice::from_raw_parts_mut(data, self.len() * element_size) };
            rotate_bytes(bytes, count * element_size);
        }
    }

    /// Copies the rows `from` so that they start at row `to`. The two may overlap.
    #[inline(never)]
    pub fn copy_within(&mut self, from: Range<usize>, to: usize) {
        self.check(&from);
        self.check(&(to..to + from.len()));
        for column in self.columns() {
            // SAFETY: both ranges are in bounds.
            unsafe {
                column.at(from.start).copy_to(column.at(to), from.len() * column.element_size)
            }
        }
    }
}

/// Moves the first `count` bytes to the end, by Gries and Mills's block swaps until one side is short.
/// The standard library's rotation would keep swapping to the end, only a few bytes at a time if one side
/// is nearly a multiple of the other.
fn rotate_bytes(mut bytes: &mut [Byte], mut count: usize) {
    /// The longest side that the standard library's rotation saves on the stack, so that it only has to
    /// shift the other.
    const SAVED: usize = 32 * size_of::<usize>();
    while count.min(bytes.len() - count) > SAVED {
        let (front, back) = bytes.split_at_mut(count);
        let short = count.min(back.len());
        front[count - short..].swap_with_slice(&mut back[..short]);
        (bytes, count) = if short == count { (back, count) } else { (front, count - short) };
    }
    bytes.rotate_left(count);
}
