//! Partitioning rows of any layout, with as few moves as there can be.
//!
//! The scheme is Edelkamp and Weiß's ("BlockQuicksort"): note the misplaced rows of a block at each
//! end without branching, then swap them in pairs.

use super::Rows;
use super::width::{Width, with_width};
use crate::key::Word;

/// A byte names each row of a block.
const BLOCK: usize = 128;

/// The rows of one block that are still on the wrong side.
struct Misplaced {
    first_row: usize,
    offsets: [u8; BLOCK],
    waiting: std::ops::Range<usize>,
}

impl Misplaced {
    const NONE: Self = Self { first_row: 0, offsets: [0; BLOCK], waiting: 0..0 };

    #[inline(always)]
    fn find(&mut self, first_row: usize, is_misplaced: impl Fn(usize) -> bool) {
        let mut found = 0;
        for offset in 0..BLOCK {
            self.offsets[found % BLOCK] = offset as u8;
            found += usize::from(is_misplaced(first_row + offset));
        }
        (self.first_row, self.waiting) = (first_row, 0..found);
    }

    fn rows(&self) -> impl Iterator<Item = usize> {
        self.offsets[self.waiting.clone()]
            .iter()
            .map(|&offset| self.first_row + usize::from(offset))
    }
}

impl Rows<'_> {
    /// Moves the rows whose key `is_lower` to the front, and returns their number.
    #[inline(never)]
    pub fn partition<W: Word>(&mut self, is_lower: impl Fn(W) -> bool) -> usize {
        let (mut start, mut end) = (0, self.len());
        let (mut front, mut back) = (Misplaced::NONE, Misplaced::NONE);
        while end - start >= 2 * BLOCK {
            let keys = self.keys();
            if front.waiting.is_empty() {
                front.find(start, |row| !is_lower(keys.get(row)));
            }
            if back.waiting.is_empty() {
                back.find(end - BLOCK, |row| is_lower(keys.get(row)));
            }
            self.exchange(&mut front, &mut back);
            start += if front.waiting.is_empty() { BLOCK } else { 0 };
            end -= if back.waiting.is_empty() { BLOCK } else { 0 };
        }
        let mut lower = start;
        for row in start..end {
            let key = self.keys().get(row);
            self.swap(lower, row);
            lower += usize::from(is_lower(key));
        }
        lower
    }

    #[inline(never)]
    fn exchange(&mut self, front: &mut Misplaced, back: &mut Misplaced) {
        self.check(&(front.first_row + BLOCK..back.first_row + BLOCK));
        for column in self.columns() {
            with_width!(column.element_size, width => for (a, b) in front.rows().zip(back.rows()) {
                // SAFETY: both blocks are in bounds, and two elements are the same or disjoint.
                unsafe { width.swap(column.at(a), column.at(b)) }
            });
        }
        let swapped = front.waiting.len().min(back.waiting.len());
        front.waiting.start += swapped;
        back.waiting.start += swapped;
    }
}
