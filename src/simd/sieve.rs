//! Finding the few ranks that are within a threshold, without computing the others.

use super::SimdWord;
use super::lanes::{Kernel, Lanes, MAX_LANES};
use super::network::unrolled;
use super::scan::Ranks;
use crate::key::{Interval, Word};
use crate::layout::{Keys, assume_init};
use core::mem::MaybeUninit;

/// The most rows that one call finds.
pub const SIEVE_BATCH: usize = 256;
/// So many vectors share one branch.
const STEP: usize = 4;

impl<W: SimdWord> Ranks<'_, W> {
    /// Scans until the slots are nearly full. Returns the rows whose rank is at most `threshold`,
    /// and how many rows it has scanned.
    #[inline(never)]
    pub fn sieve<'s>(
        &self,
        threshold: W,
        slots: &'s mut [MaybeUninit<u32>; SIEVE_BATCH],
    ) -> (&'s [u32], usize) {
        let ranks = self.slice(0..self.len().min(u32::MAX as usize));
        let (mut found, intervals) = (Found { slots, len: 0 }, self.order.keys_up_to(threshold));
        let mut scanned = match (ranks.keys.as_words(), intervals) {
            (Some(words), Some(intervals)) => {
                W::dispatch(self.isa, Sieve { words, intervals, found: &mut found })
            }
            (None, Some([one, other])) if one == other => {
                found.scan(ranks.keys, |key| one.holds(key))
            }
            _ => found.scan(ranks.keys, |key| self.order.rank(key) <= threshold),
        };
        // Less than a step is left, unless the slots are full.
        while scanned < ranks.len()
            && found.len < SIEVE_BATCH
            && ranks.len() - scanned < STEP * MAX_LANES
        {
            found.push(scanned);
            scanned += 1;
        }
        // SAFETY: `push` wrote these slots.
        let (rows, mut kept) = (unsafe { assume_init(&mut found.slots[..found.len]) }, 0);
        // The intervals may hold more keys than the threshold allows, such as NaNs.
        for index in 0..rows.len() {
            rows[kept] = rows[index];
            kept += usize::from(ranks.get(rows[index] as usize) <= threshold);
        }
        (&rows[..kept], scanned)
    }
}

struct Found<'s> {
    slots: &'s mut [MaybeUninit<u32>; SIEVE_BATCH],
    len: usize,
}

impl Found<'_> {
    #[inline(always)]
    fn push(&mut self, row: usize) {
        self.slots[self.len].write(row as u32);
        self.len += 1;
    }

    /// Returns how many keys it has scanned.
    #[inline(always)]
    fn scan<W: Word>(&mut self, keys: Keys<W>, passes: impl Fn(W) -> bool + Copy) -> usize {
        let mut start = 0;
        while self.len < SIEVE_BATCH {
            let Some(offset) = keys.slice(start..keys.len()).position(passes) else {
                return keys.len();
            };
            self.push(start + offset);
            start += offset + 1;
        }
        start
    }
}

struct Sieve<'a, 's, W> {
    words: &'a [W],
    intervals: [Interval<W>; 2],
    found: &'a mut Found<'s>,
}

impl<W: Word> Kernel<W> for Sieve<'_, '_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        let (Self { words, intervals: [one, other], found }, mut start) = (self, 0);
        for step in words.chunks_exact(STEP * L::LEN) {
            let mut outside = 0u64;
            unrolled!(v < STEP => {
                let keys = lanes.load(&step[v * L::LEN..]);
                let outside_one = lanes.marks(lanes.splat(one.span), lanes.sub(keys, lanes.splat(one.first)));
                let outside_other = lanes.marks(lanes.splat(other.span), lanes.sub(keys, lanes.splat(other.first)));
                outside |= u64::from(outside_one & outside_other) << (v * L::LEN);
            });
            let mut hits = !outside & u64::MAX >> (u64::BITS as usize - step.len());
            if hits != 0 && found.len + step.len() > SIEVE_BATCH {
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
