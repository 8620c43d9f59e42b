//! Transposing a matrix whose elements have any size: into other memory, or in place.

use crate::layout::loops::CACHE_LINE;
use crate::layout::slots::Byte;
use crate::layout::view::rows::Column;
use crate::layout::width::{Width, prefetch_at, with_width};

/// The side of the blocks that are copied at a time. Both sides of one stay in the first-level cache, and
/// each row of 4-byte elements is a whole line.
const BLOCK: usize = 16;
/// The most rows in a band of a transposition in place. Longer runs would move no faster, and a band of
/// few columns then stays in cache.
const BAND_MAX_ROWS: usize = 4096;

/// Elements in rows that start `stride` elements apart.
#[derive(Clone, Copy)]
pub struct Matrix {
    /// The elements, from the first of the matrix on.
    pub elements: Column,
    pub stride: usize,
}

impl Matrix {
    #[inline(always)]
    fn at(self, row: usize, column: usize) -> *mut Byte {
        self.elements.at(row * self.stride + column)
    }

    /// The part that starts at one element.
    #[inline(always)]
    pub fn from(self, row: usize, column: usize) -> Self {
        Self { elements: Column { data: self.at(row, column), ..self.elements }, ..self }
    }

    /// Copies `height` rows of `width` elements, so that each becomes a column of `to`.
    ///
    /// # Safety
    /// The two have elements of one size, are valid for that many, and are disjoint.
    #[inline(never)]
    pub unsafe fn copy_transposed(self, to: Self, [height, width]: [usize; 2]) {
        // The matrix with the longer stride is the one outside the cache, so it is walked along its rows.
        let reads_far = self.stride >= to.stride;
        let (far, [rows, columns]) =
            if reads_far { (self, [height, width]) } else { (to, [width, height]) };
        let size = self.elements.element_size;
        for row in (0..rows).step_by(BLOCK) {
            for column in (0..columns).step_by(BLOCK) {
                let [down, across] = [rows - row, columns - column].map(|left| left.min(BLOCK));
                // The processor does not fetch ahead across the gaps between rows.
                for next in row + BLOCK..rows.min(row + 2 * BLOCK) {
                    prefetch_at(far.at(next, column));
                    prefetch_at(far.at(next, column + (across - 1).min(CACHE_LINE / size)));
                }
                let ([row, column], shape) = match reads_far {
                    true => ([row, column], [down, across]),
                    false => ([column, row], [across, down]),
                };
                let (from, to) = (self.from(row, column), to.from(column, row));
                // SAFETY: the block lies within both matrices.
                unsafe {
                    #[cfg(x86_vectors)]
                    match (size, down.min(across)) {
                        (1, 16..) => from.copy_squares::<16>(to, shape),
                        (2, 8..) => from.copy_squares::<8>(to, shape),
                        (4, 4..) => from.copy_squares::<4>(to, shape),
                        _ => from.copy_singly(to, shape),
                    }
                    #[cfg(not(x86_vectors))]
                    from.copy_singly(to, shape)
                }
            }
        }
    }

    /// Transposes squares of `SIDE` rows, each of which fills a vector, by interleaving pairs of them
    /// log2(`SIDE`) times. The compiler finds no such code for bytes that may be uninitialised.
    ///
    /// # Safety
    /// As for [`Matrix::copy_transposed`]. `SIDE` elements have 16 bytes, and neither side is shorter. An
    /// element is smaller than a pointer, so none loses its provenance.
    #[cfg(x86_vectors)]
    #[inline(always)]
    unsafe fn copy_squares<const SIDE: usize>(self, to: Self, [height, width]: [usize; 2]) {
        use core::arch::x86_64::*;
        use core::array::from_fn;
        let at = |matrix: Self, row: usize, column: usize| {
            matrix
                .elements
                .data
                .wrapping_add((row * matrix.stride + column) * (size_of::<__m128i>() / SIDE))
        };
        // The last square of each side overlaps the one before it.
        let starts =
            |len: usize| (0..len.div_ceil(SIDE)).map(move |it| (it * SIDE).min(len - SIDE));
        for column in starts(width) {
            for row in starts(height) {
                // SAFETY: the square lies within both matrices, and SSE2 is part of x86-64. The empty
                // assembly gives a value to any uninitialised bytes.
                unsafe {
                    let mut square: [__m128i; SIDE] = from_fn(|down| {
                        let bytes = at(self, row + down, column)
                            .cast::<core::mem::MaybeUninit<__m128i>>()
                            .read_unaligned();
                        let vector;
                        core::arch::asm!("/* {} */", inout(xmm_reg) bytes => vector, options(pure, nomem, nostack, preserves_flags));
                        vector
                    });
                    for _ in 0..SIDE.ilog2() {
                        square = from_fn(|index| {
                            let (a, b) = (square[index / 2], square[index / 2 + SIDE / 2]);
                            match (SIDE, index % 2) {
                                (16, 0) => _mm_unpacklo_epi8(a, b),
                                (16, _) => _mm_unpackhi_epi8(a, b),
                                (8, 0) => _mm_unpacklo_epi16(a, b),
                                (8, _) => _mm_unpackhi_epi16(a, b),
                                (_, 0) => _mm_unpacklo_epi32(a, b),
                                (_, _) => _mm_unpackhi_epi32(a, b),
                            }
                        });
                    }
                    for (across, line) in square.into_iter().enumerate() {
                        at(to, column + across, row).cast::<__m128i>().write_unaligned(line);
                    }
                }
            }
        }
    }

    /// # Safety
    /// As for [`Matrix::copy_transposed`].
    #[inline(never)]
    unsafe fn copy_singly(self, to: Self, [height, width]: [usize; 2]) {
        // The inner loop takes the longer side. A step is how far each pointer moves along one side.
        let size = self.elements.element_size;
        let mut sides = [(height, [self.stride * size, size]), (width, [size, to.stride * size])];
        if height > width {
            sides.reverse();
        }
        let [(outer, outer_step), (inner, step)] = sides;
        with_width!(size, element => for line in 0..outer {
            let (from, to) = (self.elements.data.wrapping_add(line * outer_step[0]), to.elements.data.wrapping_add(line * outer_step[1]));
            for index in 0..inner {
                // SAFETY: the caller guarantees that both matrices have this element, and are disjoint.
                unsafe { element.copy(from.add(index * step[0]), to.add(index * step[1])) }
            }
        })
    }
}

/// The transposition in place of `height` rows of `width` elements, and its inverse.
///
/// Each band of rows is transposed through the scratch. That leaves a much smaller matrix, whose elements
/// are runs of a band's height, and those move along the cycles of the permutation. Rows that fill no band
/// wait in the scratch while the columns move apart. So each element moves two or three times.
pub struct Transposition<'a> {
    elements: Column,
    height: usize,
    width: usize,
    band: usize,
    scratch: &'a mut [Byte],
}

impl<'a> Transposition<'a> {
    /// Any scratch will do, but it is slow unless the scratch holds many rows.
    ///
    /// # Safety
    /// The column has `height * width` elements, at least one. Nothing else uses them during `'a`.
    #[inline(never)]
    pub unsafe fn new(
        elements: Column,
        [height, width]: [usize; 2],
        scratch: &'a mut [Byte],
    ) -> Self {
        let most =
            (scratch.len() / width / elements.element_size).clamp(1, height.min(BAND_MAX_ROWS));
        let band =
            (most.div_ceil(2)..=most).rfind(|&band| height.is_multiple_of(band)).unwrap_or(most);
        Self { elements, height, width, band, scratch }
    }

    /// Makes each column of the matrix contiguous.
    pub fn apply(mut self) {
        self.transpose_bands([self.band, self.width]);
        self.transpose_runs([self.height / self.band, self.width]);
        let (body, tail, rest, saved) = self.tail();
        if tail > 0 {
            // SAFETY: the scratch holds a band, which is more than the tail. No column moves onto one that
            // has yet to move.
            unsafe {
                rest.copy_transposed(saved, [tail, self.width]);
                for column in (0..self.width).rev() {
                    let start = column * self.height;
                    self.copy(self.elements.at(column * body), self.elements.at(start), body);
                    self.copy(saved.at(column, 0), self.elements.at(start + body), tail);
                }
            }
        }
    }

    /// Takes contiguous columns, and makes them a matrix of rows again.
    #[inline(never)]
    pub fn undo(mut self) {
        let (body, tail, rest, saved) = self.tail();
        if tail > 0 {
            // SAFETY: as for `apply`.
            unsafe {
                for column in 0..self.width {
                    let start = column * self.height;
                    self.copy(self.elements.at(start + body), saved.at(column, 0), tail);
                    self.copy(self.elements.at(start), self.elements.at(column * body), body);
                }
                saved.copy_transposed(rest, [self.width, tail]);
            }
        }
        self.transpose_runs([self.width, self.height / self.band]);
        self.transpose_bands([self.width, self.band]);
    }

    /// The number of rows in whole bands and after them, those last rows, and the place for their transpose.
    fn tail(&mut self) -> (usize, usize, Matrix, Matrix) {
        let tail = self.height % self.band;
        let (body, rows) =
            (self.height - tail, Matrix { elements: self.elements, stride: self.width });
        (body, tail, rows.from(body, 0), self.scratch_with(tail))
    }

    fn scratch_with(&mut self, stride: usize) -> Matrix {
        Matrix { elements: Column { data: self.scratch.as_mut_ptr(), ..self.elements }, stride }
    }

    /// # Safety
    /// Both pointers are valid for `count` elements.
    unsafe fn copy(&self, from: *const Byte, to: *mut Byte, count: usize) {
        // SAFETY: the caller's promise.
        unsafe { from.copy_to(to, count * self.elements.element_size) }
    }

    /// Transposes the elements of each band as a matrix of this shape.
    #[inline(never)]
    fn transpose_bands(&mut self, [height, width]: [usize; 2]) {
        let bands = if self.band > 1 { self.height / self.band } else { 0 };
        let (saved, all) =
            (self.scratch_with(width), Matrix { elements: self.elements, stride: height });
        for band in (0..bands).map(|band| all.from(band * width, 0)) {
            // SAFETY: the band is in bounds, and the scratch holds any band of more than one row.
            unsafe {
                self.copy(band.elements.data, saved.elements.data, height * width);
                saved.copy_transposed(band, [height, width]);
            }
        }
    }

    /// Transposes a matrix of this shape whose elements are runs. A cycle is moved when its least position
    /// is met. Looking for a lesser one in both directions, as Fich, Munro and Poblete do, takes O(n log n)
    /// steps in all and needs no marks.
    #[inline(never)]
    fn transpose_runs(&mut self, [height, width]: [usize; 2]) {
        let runs = Column { element_size: self.band * self.elements.element_size, ..self.elements };
        let next = |run: usize| run % width * height + run / width;
        let previous = |run: usize| run % height * width + run / height;
        for first in 0..height * width {
            let (mut ahead, mut behind) = (next(first), previous(first));
            while ahead > first && behind > first {
                (ahead, behind) = (next(ahead), previous(behind));
            }
            let mut place = if ahead == first { next(first) } else { first };
            while place != first {
                // SAFETY: these are two different runs of the matrix.
                unsafe {
                    core::ptr::swap_nonoverlapping(
                        runs.at(first),
                        runs.at(place),
                        runs.element_size,
                    )
                }
                place = next(place);
            }
        }
    }
}
