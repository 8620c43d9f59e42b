//! Bare keys with few different values, however far apart: count each value, then write them back.

use super::Sorter;
use super::arena::Arena;
use super::descent::Descent;
use super::sample::{GOLDEN, SAMPLE_LEN, Sample};
use super::tally::write_run;
use crate::key::Word;
use crate::layout::Rows;
use crate::simd::Lane;

/// Up to this many values are counted by comparing each with whole vectors of keys.
pub const COMPARED_MAX: usize = 4;
/// Keys are compared in batches that stay in the first-level cache for all values.
const BATCH: usize = 2048;
/// A new value costs a mispredicted branch, so each has to stand for this many keys.
const KEYS_PER_VALUE: usize = 24;
/// The hash table is at most this full, so that nearly every key is found in its first slot.
const SLOTS_PER_VALUE: usize = 8;
/// A larger table would leave the second-level cache.
const MAX_SLOT_BITS: u32 = 14;
/// Longer probes mean keys that defeat the hash; giving up then keeps the time linear.
const MAX_PROBES: usize = 8;

/// Sorts keys whose sample suggests that each value occurs many times. Otherwise, or on meeting too
/// many values, returns `None` with the keys untouched.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    sample: &Sample<W>,
    descent: Descent,
    arena: Arena,
) -> Option<()> {
    // Among `v` equally likely values, one pair of the sample in `v` is equal.
    let (distinct, pairs) = (sample.distinct(), SAMPLE_LEN * (SAMPLE_LEN - 1) / 2);
    let expected = pairs.checked_div(SAMPLE_LEN - distinct)?.min(2 * distinct * distinct);
    if by_comparing(sorter, keys, sample).is_some() {
        return Some(());
    }
    let affordable = keys.len() / KEYS_PER_VALUE;
    (expected <= affordable).then(|| by_hashing(sorter, keys, affordable, descent, arena))?
}

fn by_comparing<W: Lane>(sorter: &Sorter<W>, keys: &mut [W], sample: &Sample<W>) -> Option<()> {
    let (mut values, mut len) = ([(W::ZERO, 0); COMPARED_MAX], 0);
    for equal in sample.ranks.chunk_by(|a, b| a == b) {
        values.get_mut(len)?.0 = sorter.order.key(equal[0]);
        len += 1;
    }
    let values = &mut values[..len];
    sorter.isa.run(
        #[inline(always)]
        || {
            // Each count fits the key's own width, which keeps the vectors full.
            for batch in keys.chunks(BATCH.min(W::MAX.cast::<u16>().index())) {
                let mut unknown = batch.len();
                for (value, count) in values.iter_mut() {
                    let found = batch
                        .iter()
                        .fold(W::ZERO, |found, key| {
                            found + W::from_index(usize::from(key == value))
                        })
                        .index();
                    *count += found;
                    unknown -= found;
                }
                if unknown > 0 {
                    return None;
                }
            }
            Some(())
        },
    )?;
    write_back(sorter, keys, values.iter().copied());
    Some(())
}

fn by_hashing<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    max_values: usize,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    u32::try_from(keys.len()).ok()?;
    let bits = (keys.len() / 2).ilog2().min(MAX_SLOT_BITS);
    let values = arena.filled(max_values.min((1 << bits) / SLOTS_PER_VALUE), W::ZERO)?;
    // A free slot has a count of 0. It holds the first key, which is counted before any other.
    let mut table = Table {
        slots: arena.filled(1 << bits, (keys[0], 0))?,
        shift: u64::BITS - bits,
        values,
        len: 1,
    };
    table.values[0] = keys[0];
    table.count(keys)?;

    let values = &mut std::mem::take(&mut table.values)[..table.len];
    sorter.sort_all(Rows::from_words(values), arena, descent.into_settle());
    let count_of = |value| table.probe(value).map_or(0, |slot| table.slots[slot].1 as usize);
    write_back(sorter, keys, values.iter().map(|&value| (value, count_of(value))));
    Some(())
}

struct Table<'a, W> {
    slots: &'a mut [(W, u32)],
    shift: u32,
    /// The first `len` are the keys that have a slot.
    values: &'a mut [W],
    len: usize,
}

#[inline(always)]
fn home<W: Word>(key: W, shift: u32) -> usize {
    let folded = key.cast::<u64>() ^ (key.widen() >> 64) as u64;
    (folded.wrapping_mul(GOLDEN) >> shift) as usize
}

impl<W: Word> Table<'_, W> {
    #[inline(never)]
    fn count(&mut self, mut keys: &[W]) -> Option<()> {
        while let Some(missed) = count_hits(keys, self.slots, self.shift) {
            let (key, slot) = (keys[missed], self.probe(keys[missed])?);
            if self.slots[slot].1 == 0 {
                *self.values.get_mut(self.len)? = key;
                self.len += 1;
            }
            self.slots[slot] = (key, self.slots[slot].1 + 1);
            keys = &keys[missed + 1..];
        }
        Some(())
    }

    /// The slot that holds `key`, or else the free one where it belongs.
    #[inline(always)]
    fn probe(&self, key: W) -> Option<usize> {
        let mut slots =
            (0..MAX_PROBES).map(|step| (home(key, self.shift) + step) & (self.slots.len() - 1));
        slots.find(|&slot| self.slots[slot].0 == key || self.slots[slot].1 == 0)
    }
}

/// Counts keys up to the first that is not in its home slot, and returns that one's index.
#[inline(always)]
fn count_hits<W: Word>(keys: &[W], slots: &mut [(W, u32)], shift: u32) -> Option<usize> {
    keys.iter().position(|&key| {
        let (held, count) = &mut slots[home(key, shift)];
        if *held != key {
            return true;
        }
        *count += 1;
        false
    })
}

fn write_back<W: Lane>(
    sorter: &Sorter<W>,
    mut out: &mut [W],
    runs: impl Iterator<Item = (W, usize)>,
) {
    sorter.isa.run(
        #[inline(always)]
        move || {
            for (value, count) in runs {
                out = write_run(out, value, count);
            }
        },
    );
}
