//! Keys seen as two half words, and moving satellite data without its keys. Both serve Cetin's in-place
//! associative sort, which keeps its counters inside the keys.

use super::rows::Rows;
use super::unaligned::Unaligned;
use crate::key::Word;
use crate::layout::slots::Byte;
use crate::layout::width::{Width, with_width};
use core::marker::PhantomData;
use core::ops::Range;

/// An exclusive borrow of keys, as pairs of half words. In terms taken from Cetin's paper, the upper half
/// of each is its *node*, and the lower half its *field*.
///
/// Each half is loaded and stored on its own, so that using one never waits for the other.
pub struct Halves<'a, W> {
    first: *mut u8,
    stride: usize,
    len: usize,
    borrow: PhantomData<&'a mut [W]>,
}

impl<'a, W: Word> Halves<'a, W> {
    #[inline(always)]
    pub fn of(rows: &'a mut Rows) -> Self {
        let (first, stride) = (rows.key_at::<W>(0).cast(), rows.column(0).element_size);
        Self { first, stride, len: rows.len(), borrow: PhantomData }
    }

    /// [`Halves::of`] for adjacent keys, whose stride is then a constant.
    #[inline(always)]
    pub fn of_keys(rows: &'a mut Rows) -> Self {
        assert!(rows.column(0).element_size == size_of::<W>());
        Self { stride: size_of::<W>(), ..Self::of(rows) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn slice(&mut self, range: Range<usize>) -> Halves<'_, W> {
        assert!(range.start <= range.end && range.end <= self.len);
        Halves {
            first: self.first.wrapping_add(range.start * self.stride),
            len: range.len(),
            ..*self
        }
    }

    #[inline(always)]
    pub fn node(&self, index: usize) -> usize {
        self.get::<true>(index)
    }

    #[inline(always)]
    pub fn field(&self, index: usize) -> usize {
        self.get::<false>(index)
    }

    #[inline(always)]
    pub fn set_node(&mut self, index: usize, value: usize) {
        self.set::<true>(index, value)
    }

    #[inline(always)]
    pub fn set_field(&mut self, index: usize, value: usize) {
        self.set::<false>(index, value)
    }

    #[inline(always)]
    fn at<const UPPER: bool>(&self, index: usize) -> *mut u8 {
        assert!(index < self.len);
        let offset = if UPPER == cfg!(target_endian = "little") { size_of::<W>() / 2 } else { 0 };
        self.first.wrapping_add(index * self.stride + offset)
    }

    #[inline(always)]
    fn get<const UPPER: bool>(&self, index: usize) -> usize {
        let at = self.at::<UPPER>(index);
        // SAFETY: the key is in bounds, and each read covers one half of it, or its one byte.
        unsafe {
            match size_of::<W>() {
                1 => usize::from(if UPPER { *at >> 4 } else { *at & 15 }),
                2 => usize::from(*at),
                4 => usize::from(at.cast::<u16>().read_unaligned()),
                8 => at.cast::<u32>().read_unaligned() as usize,
                _ => at.cast::<u64>().read_unaligned() as usize,
            }
        }
    }

    #[inline(always)]
    fn set<const UPPER: bool>(&mut self, index: usize, value: usize) {
        let at = self.at::<UPPER>(index);
        // SAFETY: `at` has checked the index, each access covers one half of that key or its one byte,
        // and the borrow is exclusive.
        unsafe {
            match size_of::<W>() {
                1 => {
                    *at =
                        if UPPER { *at & 15 | (value as u8) << 4 } else { *at & !15 | value as u8 }
                }
                2 => *at = value as u8,
                4 => at.cast::<u16>().write_unaligned(value as u16),
                8 => at.cast::<u32>().write_unaligned(value as u32),
                _ => at.cast::<u64>().write_unaligned(value as u64),
            }
        }
    }
}

impl Rows<'_> {
    /// The keys as a slice, if they are adjacent.
    #[inline(always)]
    pub fn key_words<W: Word>(&mut self) -> Option<&mut [Unaligned<W>]> {
        let are_adjacent = self.column(0).element_size == size_of::<W>();
        // SAFETY: the keys are adjacent, initialised and borrowed exclusively.
        are_adjacent.then(|| unsafe {
            core::slice::from_raw_parts_mut(self.key_at::<W>(0).cast(), self.len())
        })
    }

    /// Replaces each key, from first to last.
    #[inline(always)]
    pub fn map_keys_in_order<W: Word>(&mut self, mut map: impl FnMut(W) -> W) {
        let (first, stride) = (self.key_at::<W>(0), self.column(0).element_size);
        for row in 0..self.len() {
            // SAFETY: each record holds an initialised key there, and is borrowed exclusively.
            unsafe {
                let key = first.byte_add(row * stride);
                key.write_unaligned(map(key.read_unaligned()));
            }
        }
    }

    /// For each pair of row indices in turn, swaps the satellite data of those rows and leaves their
    /// keys.
    #[inline(never)]
    pub fn swap_satellites(&mut self, swaps: &[[u32; 2]]) {
        let highest = swaps.as_flattened().iter().fold(0, |highest, &row| highest.max(row));
        assert!(swaps.is_empty() || (highest as usize) < self.len());
        let swap = |first: *mut Byte, stride: usize, bytes: usize| {
            with_width!(bytes, width => for rows in swaps {
                let [a, b] = rows.map(|row| first.wrapping_add(row as usize * stride));
                // SAFETY: both rows are in bounds, and two pieces of rows are the same or disjoint.
                unsafe { width.swap(a, b) }
            })
        };
        let key = self.key_bytes();
        for (index, column) in self.columns().enumerate() {
            let size = column.element_size;
            let pieces = if index == 0 { [0..key.start, key.end..size] } else { [0..size, 0..0] };
            for piece in pieces.into_iter().filter(|piece| !piece.is_empty()) {
                swap(column.data.wrapping_add(piece.start), size, piece.len());
            }
        }
    }
}
