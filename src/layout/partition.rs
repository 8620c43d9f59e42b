//! Partitioning rows of any layout, with as few moves as there can be.
//!
//! The scheme is Edelkamp and Weiß's ("BlockQuicksort"): note the misplaced rows of a block at each
//! end without branching, then swap them in pairs.

use super::width::{Width, with_width};
use super::{Keys, Rows};
use crate::key::Word;
use core::ops::Range;

/// A byte names each row of a block.
const BLOCK: usize = 128;

/// The rows of one block that are still on the wrong side.
struct Misplaced {
    block: Range<usize>,
    offsets: [u8; BLOCK],
    waiting: Range<usize>,
}

impl Misplaced {
    const NONE: Self = Self { block: 0..0, offsets: [0; BLOCK], waiting: 0..0 };

    /// Takes the keys of the rows from `first_row` on, at most a block of them.
    #[inline(always)]
    fn find<W: Word>(&mut self, first_row: usize, keys: Keys<W>, is_misplaced: impl Fn(W) -> bool) {
        let mut found = 0;
        for offset in 0..keys.len() {
            self.offsets[found % BLOCK] = offset as u8;
            found += usize::from(is_misplaced(keys.get(offset)));
        }
        (self.block, self.waiting) = (first_row..first_row + keys.len(), 0..found);
    }

    fn rows(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.offsets[self.waiting.clone()]
            .iter()
            .map(|&offset| self.block.start + usize::from(offset))
    }
}

impl Rows<'_> {
    /// Moves the rows whose key `is_lower` to the front, and returns their number.
    #[inline(never)]
    pub fn partition<W: Word>(&mut self, is_lower: impl Fn(W) -> bool) -> usize {
        let (mut start, mut end) = (0, self.len());
        let (mut front, mut back) = (Misplaced::NONE, Misplaced::NONE);
        while start < end {
            let (keys, len) = (self.keys(), (end - start).div_ceil(2).min(BLOCK));
            if front.waiting.is_empty() {
                front.find(start, keys.slice(start..start + len), |key| !is_lower(key));
                start += len;
            }
            if back.waiting.is_empty() {
                let first = start.max(end - len);
                back.find(first, keys.slice(first..end), &is_lower);
                end = first;
            }
            self.exchange(&mut front, &mut back);
        }
        self.finish_partition(start, &front, &back)
    }

    /// One side may have rows left over. They go to the `middle`, whose new place is returned.
    #[inline(never)]
    fn finish_partition(&mut self, middle: usize, front: &Misplaced, back: &Misplaced) -> usize {
        let upper = front.rows().rev().zip((0..middle).rev());
        upper.chain(back.rows().zip(middle..)).for_each(|(row, place)| self.swap(row, place));
        middle + back.waiting.len() - front.waiting.len()
    }

    #[inline(never)]
    fn exchange(&mut self, front: &mut Misplaced, back: &mut Misplaced) {
        self.check(&front.block);
        self.check(&back.block);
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
