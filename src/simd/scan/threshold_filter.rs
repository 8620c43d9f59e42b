//! The threshold filter of a top-k: finding the few rows whose normalised key is at most a threshold. The
//! threshold is turned into one or two intervals of raw keys, so that the other rows are rejected without
//! being normalised.

use super::norm_keys::NormKeys;
use crate::key::{Interval, Word};
use crate::layout::{Keys, assume_init, prefetch};
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use crate::simd::network::registers::unrolled;
use core::mem::MaybeUninit;

/// The most rows that one call of [`NormKeys::threshold_filter`] returns.
pub const FILTER_BATCH: usize = 256;
/// The vectors that are tested between two branches.
const STEP: usize = 4;
/// The distance of the prefetch. Without it, the processor reads a single stream at half of the memory's
/// bandwidth.
const AHEAD_BYTES: usize = 4096;

impl<W: SimdWord> NormKeys<'_, W> {
    /// Scans from the first row until the keys end or `slots` is nearly full. Returns the indices of the
    /// scanned rows whose normalised key is at most `threshold`, and how many rows were scanned.
    #[inline(never)]
    pub fn threshold_filter<'s>(
        &self,
        threshold: W,
        slots: &'s mut [MaybeUninit<u32>; FILTER_BATCH],
    ) -> (&'s mut [u32], usize) {
        let norm_keys = self.slice(0..self.len().min(u32::MAX as usize));
        let (mut found, intervals) = (Found { slots, len: 0 }, self.order.keys_up_to(threshold));
        let mut scanned = match (norm_keys.keys.as_words(), intervals) {
            (Some(words), Some(intervals)) => {
                W::dispatch(self.isa, ThresholdFilter { words, intervals, found: &mut found })
            }
            (None, Some([one, other])) if one == other => {
                found.scan(norm_keys.keys, |keys| keys.position(|key| one.holds(key)))
            }
            (None, Some([one, other])) => found.scan(norm_keys.keys, |keys| {
                keys.position(|key| one.holds(key) || other.holds(key))
            }),
            (_, None) => found.scan(norm_keys.keys, |keys| {
                (0..keys.len())
                    .position(|row| self.order.scalar_norm_key(keys.get(row)) <= threshold)
            }),
        };
        // The vector loop leaves fewer than `STEP` vectors of keys, unless the slots are full. List all
        // of those rows, for the exact test below.
        while scanned < norm_keys.len()
            && found.len < FILTER_BATCH
            && norm_keys.len() - scanned < STEP * MAX_LANES
        {
            found.push(scanned);
            scanned += 1;
        }
        // SAFETY: `push` wrote these slots.
        let (rows, mut kept) = (unsafe { assume_init(&mut found.slots[..found.len]) }, 0);
        // The intervals may hold more keys than the threshold allows, such as NaNs.
        for index in 0..rows.len() {
            rows[kept] = rows[index];
            kept += usize::from(norm_keys.get(rows[index] as usize) <= threshold);
        }
        (&mut rows[..kept], scanned)
    }
}

/// The indices of the rows that may pass the filter.
struct Found<'s> {
    slots: &'s mut [MaybeUninit<u32>; FILTER_BATCH],
    len: usize,
}

impl Found<'_> {
    #[inline(always)]
    fn push(&mut self, row: usize) {
        self.slots[self.len].write(row as u32);
        self.len += 1;
    }

    /// Lists the rows that repeated calls of `find` give, until the slots are full. Returns how many keys
    /// were scanned.
    #[inline(always)]
    fn scan<W: Word>(&mut self, keys: Keys<W>, find: impl Fn(Keys<W>) -> Option<usize>) -> usize {
        let mut start = 0;
        while self.len < FILTER_BATCH {
            let Some(offset) = find(keys.slice(start..keys.len())) else {
                return keys.len();
            };
            self.push(start + offset);
            start += offset + 1;
        }
        start
    }
}

/// The kernel that lists the words within either interval. It returns how many words it has scanned.
struct ThresholdFilter<'a, 's, W> {
    words: &'a [W],
    intervals: [Interval<W>; 2],
    found: &'a mut Found<'s>,
}

impl<W: Word> Kernel<W> for ThresholdFilter<'_, '_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        let (Self { words, intervals: [one, other], found }, mut start) = (self, 0);
        let tests = if one == other { STEP } else { 2 * STEP };
        for step in words.chunks_exact(STEP * L::LEN) {
            prefetch(step.as_ptr().wrapping_byte_add(AHEAD_BYTES), step.len());
            // Each lane starts at the number of tests, and loses one for each that fails. Usually all
            // lanes reach zero, and nothing more is done for these keys.
            let mut passed = lanes.splat(W::from_index(tests));
            let mut test = core::convert::identity(
                #[inline(always)]
                |Interval { first, span }| {
                    let (first, span) =
                        (lanes.splat(first ^ W::TOP_BIT), lanes.splat(span ^ W::TOP_BIT));
                    unrolled!(v < STEP => {
                        let offsets = lanes.sub(lanes.load(&step[v * L::LEN..]), first);
                        passed = lanes.add_if_less(passed, lanes.splat(W::MAX), span, offsets);
                    });
                },
            );
            test(one);
            if tests > STEP {
                test(other);
            }
            if lanes.signed_less_mask(lanes.splat(W::ZERO), passed) == 0 {
                start += step.len();
                continue;
            }
            let mut outside = 0u64;
            unrolled!(v < STEP => {
                let keys = lanes.load(&step[v * L::LEN..]);
                let outside_one = lanes.less_mask(lanes.splat(one.span), lanes.sub(keys, lanes.splat(one.first)));
                let outside_other = lanes.less_mask(lanes.splat(other.span), lanes.sub(keys, lanes.splat(other.first)));
                outside |= u64::from(outside_one & outside_other) << (v * L::LEN);
            });
            let mut hits = !outside & u64::MAX >> (u64::BITS as usize - step.len());
            if hits != 0 && found.len + step.len() > FILTER_BATCH {
                break;
            }
            while hits != 0 {
                found.push(start + hits.trailing_zeros() as usize);
                hits &= hits - 1;
            }
            start += step.len();
        }
        start
    }
}
