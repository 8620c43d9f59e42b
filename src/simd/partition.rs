//! Partitioning bare keys in place, a vector at a time.
//!
//! The scheme is Bramas's ("A Novel Hybrid Quicksort Algorithm Vectorized using AVX-512"): hold
//! the keys at both ends in registers, then always read from the end with less free room.

use super::lanes::{Kernel, Lanes};
use super::network::{Registers, unrolled};
use super::{Isa, Lane};
use crate::key::{Order, Word};
use std::hint::select_unpredictable;

/// Vectors read per choice of end. The choice waits for the stores before it.
const STEP: usize = 4;

/// Moves the keys whose rank is at most `pivot` to the front, and returns their number.
/// `order` is one-to-one.
pub fn partition<W: Lane>(isa: Isa, keys: &mut [W], order: Order<W>, pivot: W) -> usize {
    if order.is_identity() {
        W::dispatch(isa, Partition::<W, true> { keys, order, pivot })
    } else {
        W::dispatch(isa, Partition::<W, false> { keys, order, pivot })
    }
}

struct Partition<'a, W, const IDENTITY: bool> {
    keys: &'a mut [W],
    order: Order<W>,
    pivot: W,
}

impl<W: Word, const IDENTITY: bool> Kernel<W> for Partition<'_, W, IDENTITY> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        let Self { keys, order, pivot } = self;
        let order = if IDENTITY { Order::IDENTITY } else { order };
        if keys.len() >= 2 * STEP * L::LEN {
            return partition_vectors(lanes, keys, order, pivot);
        }
        let mut lower = 0;
        for index in 0..keys.len() {
            let is_lower = order.rank(keys[index]) <= pivot;
            keys.swap(lower, index);
            lower += usize::from(is_lower);
        }
        lower
    }
}

/// Takes at least `2 * STEP` vectors of keys.
#[inline(always)]
fn partition_vectors<W: Word, L: Lanes<W>>(
    lanes: L,
    keys: &mut [W],
    order: Order<W>,
    pivot: W,
) -> usize {
    let (len, step) = (keys.len(), STEP * L::LEN);
    let odd = len % L::LEN;
    let odd_keys = lanes.load(keys);
    let mut held = Registers::<W, L, { 2 * STEP }>::new(lanes);
    unrolled!(r < STEP => {
        held.vectors[r] = lanes.load(&keys[odd + r * L::LEN..]);
        held.vectors[STEP + r] = lanes.load(&keys[len - step + r * L::LEN..]);
    });
    let mut ends = Ends {
        lanes,
        order,
        pivot: lanes.splat(pivot ^ L::COMPARE_FLIP),
        keys: keys.as_mut_ptr(),
        left: 0,
        unread: odd + step..len - step,
        right: len,
    };
    // SAFETY: `2 * STEP` vectors are held, which leaves that much room, and each `advance` has as many
    // vectors unread as it takes. Then all free room is one gap of whole vectors, which the held
    // ones fill: its two ends are disjoint until the last vector, where they are the same.
    unsafe {
        ends.place_first(odd_keys, odd);
        while !ends.unread.len().is_multiple_of(step) {
            ends.advance::<1>();
        }
        while !ends.unread.is_empty() {
            ends.advance::<STEP>();
        }
        unrolled!(r < 2 * STEP => ends.place(held.vectors[r]));
    }
    ends.left
}

/// Keys before `left` and from `right` on are placed. What lies between those and `unread` is free.
struct Ends<W: Word, L: Lanes<W>> {
    lanes: L,
    order: Order<W>,
    pivot: L::Vector,
    keys: *mut W,
    left: usize,
    unread: std::ops::Range<usize>,
    right: usize,
}

impl<W: Word, L: Lanes<W>> Ends<W, L> {
    /// Reads `N` vectors at the end with less room, which leaves room for `N` at both, and places them.
    ///
    /// # Safety
    /// At least `N` vectors are unread, and the two ends together have room for `2 * N`.
    #[inline(always)]
    unsafe fn advance<const N: usize>(&mut self) {
        let (words, start, end) = (N * L::LEN, self.unread.start, self.unread.end);
        let from_left = start - self.left <= self.right - end;
        let from = select_unpredictable(from_left, start, end - words);
        self.unread = select_unpredictable(from_left, start + words, start)
            ..select_unpredictable(from_left, end, end - words);
        let mut read = Registers::<W, L, N>::new(self.lanes);
        // SAFETY: these vectors were unread keys. Now both ends have room for `N` vectors, and each
        // `place` uses up at most one.
        unsafe {
            unrolled!(r < N => read.vectors[r] = self.lanes.read(self.keys.add(from + r * L::LEN)));
            unrolled!(r < N => self.place(read.vectors[r]));
        }
    }

    /// # Safety
    /// A vector's room is free at `left` and before `right`; the two are the same or disjoint.
    #[inline(always)]
    unsafe fn place(&mut self, keys: L::Vector) {
        // SAFETY: the caller's promise.
        unsafe { self.place_first(keys, L::LEN) }
    }

    /// Places only the first `count` lanes. The others get rank 0, which puts them just past the
    /// lower keys, in free room.
    ///
    /// # Safety
    /// As for [`Ends::place`].
    #[inline(always)]
    unsafe fn place_first(&mut self, keys: L::Vector, count: usize) {
        let lanes = self.lanes;
        let ranks = lanes.ranks(self.order, keys) & lanes.fill_first(lanes.splat(W::ZERO), count);
        let (sides, above) = lanes.sides(keys, ranks ^ lanes.splat(L::COMPARE_FLIP), self.pivot);
        // SAFETY: the caller's promise.
        unsafe {
            self.lanes.write(self.keys.add(self.left), sides);
            self.lanes.write(self.keys.add(self.right - L::LEN), sides);
        }
        self.left += count - above as usize;
        self.right -= above as usize;
    }
}
