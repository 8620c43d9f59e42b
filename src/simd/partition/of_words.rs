//! The partition of a vectorised quicksort: in place, unstable, in one pass.
//!
//! The scheme is Bramas's ("A Novel Hybrid Quicksort Algorithm Vectorized using AVX-512"). Loading the
//! words at both ends into registers frees room there. Each round then reads from the end with less free
//! room, and writes the lower words at the front and the higher ones at the back.

use crate::key::{Order, Word};
use crate::layout::{Elements, prefetch};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Flip, Lanes, Normaliser};
use crate::simd::network::registers::unrolled;
use core::sync::atomic::{Ordering::SeqCst, compiler_fence};

/// The vectors that are read for each choice of an end, which spreads the cost of that branch. One column
/// of narrow vectors is read twice as many at a time, since the registers can hold them.
const STEP: usize = 4;
/// The size of the widest vector that counts as narrow for [`STEP`].
const NARROW_BYTES: usize = 32;
/// The distance of the prefetch, in vectors. The hardware's own prefetcher cannot predict which end is
/// read next.
const AHEAD: usize = 32;

/// The fewest words in each column that [`partition_words`] takes: those that it holds in registers from
/// both ends.
#[inline(always)]
pub(in crate::simd) fn min_words<W: SimdWord>(isa: Isa, columns: usize) -> usize {
    let lanes = W::lanes(isa);
    2 * STEP
        * if columns == 1 && lanes * size_of::<W>() <= NARROW_BYTES { 2 * lanes } else { lanes }
}

/// The fewest bare keys that are partitioned by vectors.
#[inline(always)]
pub fn partitioned_min<W: SimdWord>(isa: Isa) -> usize {
    min_words::<W>(isa, 1)
}

/// Moves the keys whose normalised key is at most `pivot` to the front, and returns their count. `order`
/// must be one-to-one.
pub fn partition<W: SimdWord>(isa: Isa, keys: &mut [W], order: Order<W>, pivot: W) -> usize {
    let (columns, len) = ([keys.as_mut_ptr()], keys.len());
    if len < min_words::<W>(isa, 1) {
        return keys
            .partition_one_by_one(keys.len(), |key| order.one_to_one_norm_key(key) <= pivot);
    }
    // SAFETY: the slice is borrowed exclusively and is long enough.
    unsafe {
        if order.is_float() {
            partition_words(isa, columns, len, order, pivot)
        } else {
            partition_words(isa, columns, len, Flip(order.flip), pivot)
        }
    }
}

/// Partitions the first column by its normalised keys, and moves the words of the other columns in the
/// same way. Returns the size of the lower side.
///
/// # Safety
/// Each column is `len` initialised words at any alignment, which nothing else uses. They are at
/// least [`min_words`].
#[cfg_attr(optimised, inline(always))]
pub(in crate::simd) unsafe fn partition_words<W: SimdWord, const COLUMNS: usize>(
    isa: Isa,
    columns: [*mut W; COLUMNS],
    len: usize,
    normaliser: impl Normaliser<W>,
    pivot: W,
) -> usize {
    W::dispatch(isa, Partition { columns, len, normaliser, pivot })
}

/// The kernel of [`partition_words`].
struct Partition<W, R, const COLUMNS: usize> {
    columns: [*mut W; COLUMNS],
    len: usize,
    normaliser: R,
    pivot: W,
}

impl<W: Word, R: Normaliser<W>, const COLUMNS: usize> Kernel<W> for Partition<W, R, COLUMNS> {
    type Output = usize;

    #[cfg_attr(optimised, inline(always))]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        // SAFETY: `partition_words` requires `min_words`, which is `2 * N` vectors for the `N` chosen
        // here.
        unsafe {
            if const { COLUMNS == 1 && size_of::<L::Vector>() <= NARROW_BYTES } {
                self.by_steps::<L, { 2 * STEP }>(lanes)
            } else {
                self.by_steps::<L, STEP>(lanes)
            }
        }
    }
}

impl<W: Word, R: Normaliser<W>, const COLUMNS: usize> Partition<W, R, COLUMNS> {
    /// Partitions the words, reading `N` vectors in a round.
    ///
    /// # Safety
    /// The words fill at least `2 * N` vectors.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn by_steps<L: Lanes<W>, const N: usize>(self, lanes: L) -> usize {
        let Self { columns, len, normaliser, pivot } = self;
        let (step, odd) = (N * L::LEN, len % L::LEN);
        // The pivot is hidden because a compiler that saw `PARTITION_FLIP` on both operands would cancel it,
        // and emit an unsigned comparison that takes three instructions.
        let pivot = lanes.splat(core::hint::black_box(pivot ^ L::PARTITION_FLIP));
        let unread = odd + step..len - step;
        let mut ends = Ends { lanes, normaliser, pivot, columns, left: 0, unread, right: len };
        // SAFETY: holding `N` vectors from each end in registers frees that much room at each. Placing
        // the `odd` words, and then fewer than `N` single vectors, always leaves a vector of room at the
        // back. Each `advance` has `N` vectors unread. After the last, all free room is one gap of whole
        // vectors, which the held vectors fill. The two ends of that gap are disjoint until the last
        // vector, where they coincide.
        unsafe {
            let (first, front, back) =
                (ends.read::<1>(0), ends.read::<N>(odd), ends.read::<N>(len - step));
            ends.place(first, odd);
            while !ends.unread.len().is_multiple_of(step) {
                ends.place(ends.read::<1>(ends.unread.start), L::LEN);
                ends.unread.start += L::LEN;
            }
            while !ends.unread.is_empty() {
                ends.advance::<N>();
            }
            ends.place(front, L::LEN);
            ends.place(back, L::LEN);
        }
        ends.left
    }
}

/// The state of a partition. Words before `left` and from `right` on are on their final side. The room
/// between those and `unread` is free.
struct Ends<W: Word, L: Lanes<W>, R, const COLUMNS: usize> {
    lanes: L,
    normaliser: R,
    pivot: L::Vector,
    columns: [*mut W; COLUMNS],
    left: usize,
    unread: core::ops::Range<usize>,
    right: usize,
}

impl<W: Word, L: Lanes<W>, R: Normaliser<W>, const COLUMNS: usize> Ends<W, L, R, COLUMNS> {
    /// Loads `N` vectors of each column.
    ///
    /// # Safety
    /// The columns hold `N` vectors at `from`.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn read<const N: usize>(&self, from: usize) -> [[L::Vector; COLUMNS]; N] {
        let mut vectors = [[self.pivot; COLUMNS]; N];
        unrolled!(r < N => for (vector, column) in vectors[r].iter_mut().zip(self.columns) {
            // SAFETY: the caller's promise.
            *vector = unsafe { self.lanes.read(column.add(from + r * L::LEN)) };
        });
        vectors
    }

    /// Reads `N` vectors at the end with less room, which leaves room for `N` at both, and places them.
    ///
    /// # Safety
    /// At least `N` vectors are unread, and the two ends together have room for `2 * N`.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn advance<const N: usize>(&mut self) {
        let (words, start, end) = (N * L::LEN, self.unread.start, self.unread.end);
        let (from, ahead) = if start - self.left <= self.right - end {
            // The ends mostly alternate, so a branch beats a select, which waits for the stores before it.
            core::hint::black_box(());
            self.unread.start += words;
            (start, start + AHEAD * L::LEN)
        } else {
            self.unread.end -= words;
            (end - words, end.wrapping_sub(words + AHEAD * L::LEN))
        };
        for column in self.columns {
            prefetch(column.wrapping_add(ahead), words);
        }
        // SAFETY: these vectors were unread, and so are in bounds. Reading them leaves room for `N`
        // vectors at both ends.
        unsafe { self.place(self.read::<N>(from), L::LEN) }
    }

    /// Writes the first `count` lanes of each vector to their sides. The other lanes get the normalised
    /// key 0, which puts them just past the lower words, in free room.
    ///
    /// # Safety
    /// For each vector in turn, its room is free at `left` and before `right`; the two are the same
    /// or disjoint.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn place<const N: usize>(
        &mut self,
        mut vectors: [[L::Vector; COLUMNS]; N],
        count: usize,
    ) {
        let (lanes, mut above) = (self.lanes, [0; N]);
        let wanted = lanes.fill_first(lanes.splat(W::ZERO), count);
        unrolled!(r < N => {
            let norm_keys = (self.normaliser.of(lanes, vectors[r][0]) & wanted) ^ lanes.splat(L::PARTITION_FLIP);
            for vector in &mut vectors[r] {
                (*vector, above[r]) = lanes.partition_vector(*vector, norm_keys, self.pivot);
            }
        });
        // The fence keeps all table lookups before all stores. A lookup after a store would wait for that
        // store's address, which costs a third of the time.
        compiler_fence(SeqCst);
        unrolled!(r < N => {
            for (sides, column) in vectors[r].into_iter().zip(self.columns) {
                // SAFETY: the caller's promise.
                unsafe {
                    lanes.write(column.add(self.left), sides);
                    lanes.write(column.add(self.right - L::LEN), sides);
                }
            }
            self.left += count - above[r] as usize;
            self.right -= above[r] as usize;
        });
    }
}
