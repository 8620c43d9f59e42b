//! Partitioning rows of any layout in place, moving only those that are on the wrong side.
//!
//! The scheme is Edelkamp and Weiß's ("BlockQuicksort"): list the misplaced rows of a block at each end
//! without branching, then swap them in pairs. It takes linear time. The stable partition in this file
//! takes O(n log n) moves.

use super::permute::Places;
use crate::key::Word;
use crate::layout::slots::Byte;
use crate::layout::view::keys::Keys;
use crate::layout::view::rows::Rows;
use crate::layout::width::{Width, with_width};
use core::mem::MaybeUninit;
use core::ops::Range;

/// The most rows in a block. Their offsets must fit a byte.
const BLOCK: usize = 128;

/// The most rows that the stable partition moves through scratch at once. It sizes two arrays on the
/// stack.
const STABLE_BLOCK: usize = 512;

/// The rows of one block that are still on the wrong side.
struct Misplaced {
    block: Range<usize>,
    offsets: [u8; BLOCK],
    waiting: Range<usize>,
}

impl Misplaced {
    const NONE: Self = Self { block: 0..0, offsets: [0; BLOCK], waiting: 0..0 };

    /// Lists the misplaced rows of a new block, whose `keys` are those of at most [`BLOCK`] rows from
    /// `first_row` on. It prefetches the keys that lie `ahead` rows further on; the sum wraps, so that
    /// distance may be negative.
    #[inline(always)]
    fn find<W: Word>(
        &mut self,
        first_row: usize,
        keys: Keys<W>,
        ahead: usize,
        is_misplaced: impl Fn(W) -> bool,
    ) {
        let mut found = 0;
        for offset in 0..keys.len() {
            keys.prefetch(offset.wrapping_add(ahead));
            self.offsets[found % BLOCK] = offset as u8;
            found += usize::from(is_misplaced(keys.get(offset)));
        }
        (self.block, self.waiting) = (first_row..first_row + keys.len(), 0..found);
    }

    fn rows(&self) -> impl Iterator<Item = usize> {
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
                front.find(start, keys.slice(start..start + len), BLOCK, |key| !is_lower(key));
                start += len;
            }
            if back.waiting.is_empty() {
                let first = start.max(end - len);
                back.find(first, keys.slice(first..end), BLOCK.wrapping_neg(), &is_lower);
                end = first;
            }
            self.exchange(&mut front, &mut back);
        }
        // One block may have rows left over, which move the border into it. Only those that are then
        // on the wrong side are swapped.
        let (keys, border) = (self.keys(), start + back.waiting.len() - front.waiting.len());
        if border < start {
            back.find(border, keys.slice(border..start), 0, &is_lower);
        } else {
            front.find(start, keys.slice(start..border), 0, |key| !is_lower(key));
            back.waiting.start = back.waiting.end - front.waiting.len();
        }
        self.exchange(&mut front, &mut back);
        border
    }

    /// Moves the rows whose key `is_lower` to the front, keeping both sides in order, and returns their
    /// count. Blocks are partitioned through `scratch`, which may have any size, and joined by rotations.
    /// That moves O(n log n) rows.
    pub fn partition_stably<W: Word>(
        &mut self,
        is_lower: impl Fn(W) -> bool + Copy,
        scratch: &mut [Byte],
    ) -> usize {
        let len = self.len();
        if len <= (scratch.len() / self.widest_column()).clamp(1, STABLE_BLOCK) {
            return self.partition_block(is_lower, scratch);
        }
        let first = self.slice(0..len / 2).partition_stably(is_lower, scratch);
        let second = self.slice(len / 2..len).partition_stably(is_lower, scratch);
        self.slice(first..len / 2 + second).rotate_left(len / 2 - first);
        first + second
    }

    /// Stably partitions at most [`STABLE_BLOCK`] rows, by computing each row's destination.
    #[inline(never)]
    fn partition_block<W: Word>(
        &mut self,
        is_lower: impl Fn(W) -> bool,
        scratch: &mut [Byte],
    ) -> usize {
        /// Marks a position that counts from the start of the upper side, which is not known until the
        /// end.
        const UPPER: u16 = 1 << 15;
        let (keys, mut slots, mut lower) = (self.keys(), [MaybeUninit::uninit(); STABLE_BLOCK], 0);
        let places = crate::layout::slots::init_with(&mut slots[..keys.len()], |row| {
            let is_lower = is_lower(keys.get(row));
            let place =
                core::hint::select_unpredictable(is_lower, lower, UPPER + row as u16 - lower);
            lower += u16::from(is_lower);
            place
        });
        places
            .iter_mut()
            .for_each(|place| *place -= if *place >= UPPER { UPPER - lower } else { 0 });
        // SAFETY: each row's place is its index among the rows of its side, and the upper side follows
        // the lower. So the places are a permutation.
        let places = unsafe { Places::new(places) };
        self.place(places, &mut [MaybeUninit::uninit(); STABLE_BLOCK], scratch);
        lower.into()
    }

    /// Swaps misplaced rows of the two blocks in pairs, until one block has none left.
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
