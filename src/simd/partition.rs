//! Partitioning in place, a vector at a time.
//!
//! The scheme is Bramas's ("A Novel Hybrid Quicksort Algorithm Vectorized using AVX-512"): hold
//! the words at both ends in registers, then always read from the end with less free room.

use super::lanes::{Flip, Kernel, Lanes, MAX_LANES, Ranking};
use super::network::unrolled;
use super::{Isa, Lane};
use crate::key::{Order, Word};
use crate::layout::prefetch;

/// Vectors read per choice of end.
const STEP: usize = 4;
/// So many steps ahead are prefetched. The processor cannot guess which end is next.
const AHEAD: usize = 8;
/// So many words fill the registers at both ends, on any instruction set.
pub(super) const MIN_WORDS: usize = 2 * STEP * MAX_LANES;

/// Moves the keys whose rank is at most `pivot` to the front, and returns their number.
/// `order` is one-to-one.
pub fn partition<W: Lane>(isa: Isa, keys: &mut [W], order: Order<W>, pivot: W) -> usize {
    let (columns, len) = ([keys.as_mut_ptr()], keys.len());
    if len < 2 * STEP * W::lanes(isa) {
        return partition_few(keys, order, pivot);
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

fn partition_few<W: Word>(keys: &mut [W], order: Order<W>, pivot: W) -> usize {
    let mut lower = 0;
    for index in 0..keys.len() {
        let is_lower = order.rank(keys[index]) <= pivot;
        keys.swap(lower, index);
        lower += usize::from(is_lower);
    }
    lower
}

/// Partitions the first column by its ranks, and moves the words of the others alike.
///
/// # Safety
/// Each column is `len` initialised words at any alignment, which nothing else uses. They fill at
/// least `2 * STEP` vectors.
#[inline(always)]
pub(super) unsafe fn partition_words<W: Lane, const COLUMNS: usize>(
    isa: Isa,
    columns: [*mut W; COLUMNS],
    len: usize,
    ranking: impl Ranking<W>,
    pivot: W,
) -> usize {
    W::dispatch(isa, Partition { columns, len, ranking, pivot })
}

struct Partition<W, R, const COLUMNS: usize> {
    columns: [*mut W; COLUMNS],
    len: usize,
    ranking: R,
    pivot: W,
}

impl<W: Word, R: Ranking<W>, const COLUMNS: usize> Kernel<W> for Partition<W, R, COLUMNS> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        let Self { columns, len, ranking, pivot } = self;
        let (step, odd) = (STEP * L::LEN, len % L::LEN);
        let pivot = lanes.splat(pivot ^ L::COMPARE_FLIP);
        let unread = odd + step..len - step;
        let mut ends = Ends { lanes, ranking, pivot, columns, left: 0, unread, right: len };
        // SAFETY: `partition_words` requires `2 * STEP` vectors. Holding them leaves that much room,
        // and each `advance` has as many vectors unread as it takes. Then all free room is one gap
        // of whole vectors, which the held ones fill: its two ends are disjoint until the last
        // vector, where they are the same.
        unsafe {
            let ([first], front, back) =
                (ends.read::<1>(0), ends.read::<STEP>(odd), ends.read::<STEP>(len - step));
            ends.place(first, odd);
            while !ends.unread.len().is_multiple_of(step) {
                ends.advance::<1>();
            }
            while !ends.unread.is_empty() {
                ends.advance::<STEP>();
            }
            unrolled!(r < STEP => ends.place(front[r], L::LEN));
            unrolled!(r < STEP => ends.place(back[r], L::LEN));
        }
        ends.left
    }
}

/// Words before `left` and from `right` on are placed. What lies between those and `unread` is free.
struct Ends<W: Word, L: Lanes<W>, R, const COLUMNS: usize> {
    lanes: L,
    ranking: R,
    pivot: L::Vector,
    columns: [*mut W; COLUMNS],
    left: usize,
    unread: std::ops::Range<usize>,
    right: usize,
}

impl<W: Word, L: Lanes<W>, R: Ranking<W>, const COLUMNS: usize> Ends<W, L, R, COLUMNS> {
    /// # Safety
    /// The columns hold `N` vectors at `from`.
    #[inline(always)]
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
    #[inline(always)]
    unsafe fn advance<const N: usize>(&mut self) {
        let (words, start, end) = (N * L::LEN, self.unread.start, self.unread.end);
        let (from, ahead) = if start - self.left <= self.right - end {
            // The ends mostly alternate, so a branch beats a select, which waits for the stores before it.
            std::hint::black_box(());
            self.unread.start += words;
            (start, start + AHEAD * words)
        } else {
            self.unread.end -= words;
            (end - words, end.wrapping_sub(AHEAD * words))
        };
        for column in self.columns {
            prefetch(column.wrapping_add(ahead), words);
        }
        // SAFETY: these vectors were unread. Now both ends have room for `N` vectors, and each
        // `place` uses up at most one.
        unsafe {
            let vectors = self.read::<N>(from);
            unrolled!(r < N => self.place(vectors[r], L::LEN));
        }
    }

    /// Places the first `count` lanes. The others get rank 0, which puts them just past the lower
    /// words, in free room.
    ///
    /// # Safety
    /// A vector's room is free at `left` and before `right`; the two are the same or disjoint.
    #[inline(always)]
    unsafe fn place(&mut self, vectors: [L::Vector; COLUMNS], count: usize) {
        let lanes = self.lanes;
        let wanted = lanes.fill_first(lanes.splat(W::ZERO), count);
        let ranks = (self.ranking.of(lanes, vectors[0]) & wanted) ^ lanes.splat(L::COMPARE_FLIP);
        let mut above = 0;
        for (vector, column) in vectors.into_iter().zip(self.columns) {
            let sides;
            (sides, above) = lanes.sides(vector, ranks, self.pivot);
            // SAFETY: the caller's promise.
            unsafe {
                lanes.write(column.add(self.left), sides);
                lanes.write(column.add(self.right - L::LEN), sides);
            }
        }
        self.left += count - above as usize;
        self.right -= above as usize;
    }
}
