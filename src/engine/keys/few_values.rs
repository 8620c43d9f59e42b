//! Bare keys with few different values, however far apart: count each value, then write them back.
//!
//! Both steps decline with the keys untouched on meeting too many values.

use super::counting::write_run;
use crate::engine::context::Context;
use crate::engine::inspect::{GOLDEN, Sample};
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::*;
use crate::key::Word;
use crate::layout::{cache_line_chunks, load_first};
use crate::simd::{self, Isa, SimdWord};

/// Keys are compared in batches that stay in the first-level cache for all values.
const BATCH: usize = 2048;
/// The hash table is at most this full, so that most keys are found in their first slot.
const SLOTS_PER_VALUE: usize = 4;
/// Longer probes mean keys that defeat the hash; giving up then keeps the time linear.
const MAX_PROBES: usize = 16;

/// Up to this many values are counted by comparing each with whole vectors of keys.
pub fn compared_max<W: SimdWord>(isa: Isa) -> usize {
    (W::lanes(isa) * COMPARED_PER_LANE).clamp(FEW_VALUES, COMPARED_MAX)
}

#[inline(never)]
pub fn by_comparing<'a, W: SimdWord>(
    part: &mut Part<W>,
    sample: &Sample<W>,
) -> Option<Outcome<'a>> {
    let (context, keys, _) = part.open_keys()?;
    let (mut table, mut len) = ([(W::ZERO, 0); COMPARED_MAX], 0);
    let values = &mut table[..compared_max::<W>(context.isa)];
    for rank in sample.distinct_ranks() {
        values.get_mut(len)?.0 = context.order.key(rank);
        len += 1;
    }
    let mut may_miss = keys.len() / KEYS_PER_MISSED_VALUE;
    // Each count fits the key's own width, which keeps the vectors full.
    for batch in cache_line_chunks(keys, BATCH.min(W::MAX.cast::<u16>().index())) {
        let (mut unknown, mut unseen, mut next) = (batch.len(), batch, 0);
        while unknown > 0 {
            if next == len {
                may_miss = may_miss.checked_sub(1)?;
                values.get_mut(len)?.0 = find_new(context.isa, &mut unseen, &values[..len])?;
                len += 1;
            }
            let pair = &mut values[next..len.min(next + 2)];
            let found = count_pair(context.isa, batch, pair);
            for ((_, count), found) in pair.iter_mut().zip(found) {
                (*count, unknown, next) = (*count + found, unknown - found, next + 1);
            }
        }
    }
    for end in 1..len {
        let rank = context.order.rank(values[end].0);
        let place = values[..end].partition_point(|&(value, _)| context.order.rank(value) < rank);
        values[place..=end].rotate_right(1);
    }
    write_back(context, keys, values[..len].iter().copied());
    Some(Outcome::Sorted)
}

/// How many keys have each of one or two values.
fn count_pair<W: SimdWord>(
    isa: Isa,
    keys: &[W],
    pair: &[(W, usize)],
) -> impl Iterator<Item = usize> + use<W> {
    simd::count_equal(isa, keys, [pair[0].0, pair[pair.len() - 1].0]).into_iter().take(pair.len())
}

/// The first key that is none of the `values`. Drops the keys before its block.
fn find_new<W: SimdWord>(isa: Isa, keys: &mut &[W], values: &[(W, usize)]) -> Option<W> {
    const BLOCK: usize = 64;
    let is_new = |key: &&W| values.iter().all(|(value, _)| value != *key);
    while let Some((block, rest)) = keys.split_at_checked(BLOCK) {
        if values.chunks(2).flat_map(|pair| count_pair(isa, block, pair)).sum::<usize>() < BLOCK {
            break;
        }
        *keys = rest;
    }
    keys.iter().find(is_new).copied()
}

#[inline(never)]
pub fn by_hashing<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    let (context, keys, mut arena) = part.open_keys()?;
    // Once begun, counting goes on up to twice as many values as were worth beginning for.
    let max_values = 2 * (keys.len() / KEYS_PER_HASHED_VALUE);
    u32::try_from(keys.len()).ok()?;
    let bits = (keys.len() / 2).ilog2().min(HASH_MAX_SLOT_BITS);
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

    let values = &mut core::mem::take(&mut table.values)[..table.len];
    sort.keys(context, values, arena);
    let count_of = |value| table.probe(value).map_or(0, |slot| table.slots[slot].1 as usize);
    write_back(context, keys, values.iter().map(|&value| (value, count_of(value))));
    Some(Outcome::Sorted)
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
    (key.cast::<u64>().wrapping_mul(GOLDEN) >> shift) as usize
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
    let mut misses = |&key: &W| {
        let (held, count) = &mut slots[home(key, shift)];
        if *held != key {
            return true;
        }
        *count += 1;
        false
    };
    // The compiler does not unroll a loop with exits.
    let (groups, rest) = keys.as_chunks::<8>();
    for (first, group) in (0..).step_by(8).zip(groups) {
        if let Some(missed) = load_first::<_, 8>(|index| group[index]).iter().position(&mut misses)
        {
            return Some(first + missed);
        }
    }
    rest.iter().position(misses).map(|missed| keys.len() - rest.len() + missed)
}

fn write_back<W: SimdWord>(
    context: &Context<W>,
    mut out: &mut [W],
    runs: impl Iterator<Item = (W, usize)>,
) {
    context.isa.run(
        #[inline(always)]
        move || {
            for (value, count) in runs {
                out = write_run(out, value, count);
            }
        },
    );
}
