//! A contiguous copy of some neighbouring interleaved segments, in the workspace.

use super::segments::Segments;
use crate::engine::limit::limit;
use crate::engine::memory::{ALIGN, Arena};
use crate::layout::{Column, Matrix, Rows};
use core::ops::Range;

/// The bytes of a tile of short segments. It then stays in the first-level cache while it is sorted.
const CACHED_BYTES: usize = limit(16 << 10, 256);
/// The bytes that a tile of longer segments takes from each row of a matrix, if it has room. Memory
/// delivers a few neighbouring lines for little more than one.
const ROW_BYTES: usize = limit(256, 16);
/// A tile leaves this many eighths of a thread's workspace to the sort of its segments.
const EIGHTHS_LEFT: usize = 3;

/// Equal segments, of which each `interleave` neighbours are the columns of a matrix of `len` rows.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub count: usize,
    pub len: usize,
    pub interleave: usize,
}

impl Shape {
    /// `None` if the segments are contiguous, or empty.
    #[inline(always)]
    pub fn of(segments: Segments, interleave: usize) -> Option<Self> {
        match segments {
            Segments::Equal { count, len: len @ 1.. } if interleave > 1 => {
                assert!(count.is_multiple_of(interleave));
                Some(Self { count, len, interleave })
            }
            _ => None,
        }
    }
}

pub(super) struct Tile<'a> {
    rows: &'a Rows<'a>,
    indices: Option<&'a Rows<'a>>,
    shape: Shape,
    width: usize,
    /// The copy of each column of the rows, and then of any indices.
    copies: &'a [Column],
}

impl<'a> Tile<'a> {
    /// The segments in a tile, for a thread with `free` bytes. It is 0 if not even one fits.
    pub fn width(rows: &Rows, indices: Option<&Rows>, shape: Shape, free: usize) -> usize {
        let (mut bytes, mut padding) = (0usize, 2 * ALIGN);
        for (column, len) in columns(rows, indices, shape) {
            bytes = bytes.saturating_add(len * column.element_size);
            padding = padding.saturating_add(size_of::<Column>() + ALIGN + alignment(column));
        }
        let fitting = (free - free / 8 * EIGHTHS_LEFT).saturating_sub(padding) / bytes;
        // A power of two ends each tile where a cache line does.
        let width = (CACHED_BYTES / bytes).max(ROW_BYTES.div_ceil(rows.row_size())).min(fitting);
        match width.checked_ilog2() {
            Some(_) if width >= shape.interleave => width - width % shape.interleave,
            bits => bits.map_or(0, |bits| 1 << bits),
        }
    }

    /// About the workspace in which a tile has `width` segments, each of `len` rows of `row_size` bytes. One
    /// eighth more covers the padding.
    pub fn bytes_for(width: usize, len: usize, row_size: usize) -> usize {
        (width.saturating_mul(len).saturating_mul(row_size) / (8 - EIGHTHS_LEFT))
            .saturating_mul(8 + 1)
    }

    /// Takes at most the [width](Tile::width) that suits the arena.
    pub fn new<'w: 'a>(
        rows: &'a Rows,
        indices: Option<&'a Rows>,
        shape: Shape,
        width: usize,
        arena: &mut Arena<'w>,
    ) -> Self {
        let count = rows.column_count() + usize::from(indices.is_some());
        let copies = arena.filled(count, rows.column(0)).expect("the width suits the arena");
        for (copy, (column, len)) in copies.iter_mut().zip(columns(rows, indices, shape)) {
            let (align, bytes) = (alignment(column), width * len * column.element_size);
            let room =
                arena.uninit::<u8>(bytes + align).expect("the width suits the arena").as_mut_ptr();
            *copy =
                Column { data: room.wrapping_add(room.addr().wrapping_neg() % align), ..column };
        }
        Self { rows, indices, shape, width, copies }
    }

    /// Calls `body` with a copy of some segments, and with room for their indices. Then copies those
    /// indices to their places; or without any, the rows back to theirs.
    ///
    /// # Safety
    /// Nothing else uses the elements that this writes, or this tile.
    #[inline(always)]
    pub unsafe fn with(&self, segments: Range<usize>, body: impl FnOnce(Rows, Option<Rows>)) {
        assert!(segments.len() <= self.width && segments.end <= self.shape.count);
        let (of_rows, copies) = (self.rows.column_count(), self.copies);
        let indices = self.indices.map(|all| all.len() / self.shape.count * segments.len());
        // SAFETY: the caller's promise; each copy has room for these segments, and is its own memory.
        unsafe {
            self.copy(0..of_rows, segments.clone(), true);
            body(
                Rows::from_raw(
                    copies[0],
                    0..0,
                    &copies[1..of_rows],
                    segments.len() * self.shape.len,
                ),
                indices.map(|len| Rows::from_raw(copies[of_rows], 0..0, &[], len)),
            );
            self.copy(if indices.is_some() { of_rows } else { 0 }..copies.len(), segments, false);
        }
    }

    /// Copies some segments of the columns that have these `numbers`, into the tile or out of it.
    ///
    /// # Safety
    /// As for [`Tile::with`], and the tile has room for the segments.
    #[inline(never)]
    unsafe fn copy(&self, numbers: Range<usize>, segments: Range<usize>, inwards: bool) {
        let interleave = self.shape.interleave;
        let pairs = columns(self.rows, self.indices, self.shape).zip(self.copies);
        for ((column, len), &copy) in pairs.take(numbers.end).skip(numbers.start) {
            let (all, copy) = (
                Matrix { elements: column, stride: interleave },
                Matrix { elements: copy, stride: len },
            );
            let (mut block, mut offset) =
                (segments.start / interleave, segments.start % interleave);
            let mut done = 0;
            while let count @ 1.. = (segments.len() - done).min(interleave - offset) {
                let (own, copy) = (all.from(block * len, offset), copy.from(done, 0));
                // SAFETY: these segments lie in one block of the column, and in the tile.
                unsafe {
                    match inwards {
                        true => own.copy_transposed(copy, [len, count]),
                        false => copy.copy_transposed(own, [count, len]),
                    }
                }
                (block, offset, done) = (block + 1, 0, done + count);
            }
        }
    }
}

/// Each column of the rows and then of any indices, with the elements that a segment has in it.
fn columns(
    rows: &Rows,
    indices: Option<&Rows>,
    shape: Shape,
) -> impl Iterator<Item = (Column, usize)> {
    let of_rows = (0..rows.column_count()).map(move |index| (rows.column(index), shape.len));
    of_rows.chain(indices.map(|all| (all.column(0), all.len() / shape.count)))
}

/// The alignment that all elements of a column have. A comparator may rely on it in their copies too.
fn alignment(column: Column) -> usize {
    1 << (column.data.addr() | column.element_size).trailing_zeros()
}
