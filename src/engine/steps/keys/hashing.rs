//! Hash counting, for bare keys that are mostly copies of frequent values, however far apart. It counts the
//! frequent values in a hash table, sorts the other keys, and merges the two.
//!
//! The planner chooses it when the sample suggests many copies per value. It costs two passes, plus sorting
//! the distinct values and the keys that miss the table.
//!
//! The table is filled from a sample, so the more frequent a value is, the likelier it is to own its slot.
//! Nothing is inserted afterwards, so a rare value costs no mispredicted branch.

use super::counting::write_run;
use crate::engine::context::Context;
use crate::engine::inspect::{GOLDEN, key_sampler};
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::team::Team;
use crate::layout::{GROUP, init_with, load_first};
use crate::simd::{Isa, NormKeys, SimdWord};

/// How many sample keys are looked up to estimate the table's hit rate.
const HASH_TRIALS: usize = 128;
/// The fewest trials that must hit: half of them, since counting costs a third of a sort.
const HASH_MIN_HITS: usize = 64;
/// With at least this many hits among the trials, a branch for the misses is predicted well enough to beat
/// branchless code.
const HASH_PREDICTED_HITS: usize = 122;
/// The logarithm of the most slots. A larger table would leave the second-level cache.
const HASH_MAX_SLOT_BITS: u32 = 14;

/// The hash counting step, with a table of up to `slots` entries, on the whole team if `IS_SHARED`.
/// Declines, with the keys untouched, if too few of them seem to be in the table.
#[inline(never)]
pub fn sort<'a, W: SimdWord, const IS_SHARED: bool>(
    part: &mut Part<W>,
    slots: usize,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS == u8::BITS || (IS_SHARED && W::BITS < u32::BITS) } {
        return None;
    }
    let (context, keys, mut arena) = part.open_keys()?;
    let len = u32::try_from(keys.len()).ok()? as usize;
    let (team, threads) = (arena.team(), if IS_SHARED { arena.team().threads_for(len) } else { 1 });
    let fitting = arena.len() / threads / (2 * (size_of::<(W, u32)>() + size_of::<W>()));
    let bits = slots.min(fitting).checked_ilog2()?.min(HASH_MAX_SLOT_BITS);
    (bits > 0 && len > HASH_TRIALS.max(1 << bits)).then_some(())?;
    let mut table =
        Tally { slots: arena.filled(1 << bits, (keys[0], 0))?, shift: u64::BITS - bits };
    let hits = table.learn(context.isa, keys);
    // Only one thread moves the keys that miss the table, so a team needs nearly all keys to hit.
    (hits >= if IS_SHARED { HASH_PREDICTED_HITS } else { HASH_MIN_HITS }).then_some(())?;
    let values = arena.filled(1 << bits, W::ZERO)?;
    let starts = arena.filled(if IS_SHARED { 1 << bits } else { 0 }, 0)?;
    let others = if IS_SHARED {
        table.count_shared(keys, arena.nested())?
    } else if hits >= HASH_PREDICTED_HITS {
        table.count::<true>(keys)
    } else {
        table.count::<false>(keys)
    };
    let (values, others) = table.list(values, keys, others);
    sort.keys(context, values, arena.nested());
    keys.copy_within(..others, len - others);
    sort.within(others, len).keys(context, &mut keys[len - others..], arena);
    table.merge(context, values, keys, len - others, starts);
    if IS_SHARED {
        table.fill_gaps(values, keys, starts, team);
    }
    Some(Outcome::Sorted)
}

/// A direct-mapped hash table of counters: each key has one possible slot.
struct Tally<'a, W> {
    /// Values with their counts.
    slots: &'a mut [(W, u32)],
    shift: u32,
}

impl<W: SimdWord> Tally<'_, W> {
    /// The slot of a key, by Fibonacci hashing.
    #[inline(always)]
    fn home(&self, key: W) -> usize {
        (key.cast::<u64>().wrapping_mul(GOLDEN) >> self.shift) as usize
    }

    /// Fills the table from a sample, and returns how many of [`HASH_TRIALS`] further sample keys it holds.
    #[inline(never)]
    fn learn(&mut self, isa: Isa, keys: &[W]) -> usize {
        let keys = NormKeys::from_words(isa, keys);
        let count = self.slots.len() / 2;
        for key in (0..count).map(key_sampler(keys, count)) {
            let home = self.home(key);
            self.slots[home].0 = key;
        }
        let trials = (0..HASH_TRIALS).map(key_sampler(keys.slice(1..keys.len()), HASH_TRIALS));
        trials.filter(|&key| self.slots[self.home(key)].0 == key).count()
    }

    /// Counts the keys that have a slot. Moves the others to the front, and returns their number.
    #[inline(never)]
    fn count<const BRANCHES: bool>(&mut self, keys: &mut [W]) -> usize {
        assert!(self.slots.len() as u64 == (u64::MAX >> self.shift) + 1);
        let (mut others, whole) = (0, keys.len() - keys.len() % GROUP);
        let table = Tally { slots: &mut *self.slots, shift: self.shift };
        let mut take = |key: W, keys: &mut [W]| {
            // SAFETY: the assertion above shows that every hash is a valid slot. `others` is in bounds,
            // since it never exceeds the index of the key being read.
            unsafe {
                let home = table.home(key);
                let (value, count) = table.slots.get_unchecked_mut(home);
                let is_held = *value == key;
                if BRANCHES && is_held {
                    *count += 1;
                } else {
                    *count += u32::from(is_held);
                    *keys.get_unchecked_mut(others) = key;
                    others += usize::from(!is_held);
                }
            }
        };
        for first in (0..whole).step_by(GROUP) {
            let group = &keys[first..first + GROUP];
            load_first::<_, GROUP>(|index| group[index])
                .into_iter()
                .for_each(|key| take(key, keys));
        }
        (whole..keys.len()).for_each(|row| take(keys[row], keys));
        others
    }

    /// Does [`Tally::count`] on several threads, each with its own copy of the table. Declines if the arena
    /// does not hold the copies.
    #[inline(never)]
    fn count_shared(&mut self, keys: &mut [W], mut arena: Arena) -> Option<usize> {
        let (size, slots) = (arena.team().stripe_len(keys.len()), self.slots.len());
        let stripes = keys.len().div_ceil(size);
        let (others, copies) = (arena.filled(stripes, 0)?, arena.uninit(stripes * slots)?);
        let sums = arena.team().reduce(
            keys.chunks_mut(size).zip(copies.chunks_mut(slots)).zip(&mut *others),
            |((keys, copy), others)| {
                let mut own =
                    Tally { slots: init_with(copy, |slot| self.slots[slot]), shift: self.shift };
                *others = own.count::<true>(keys);
                own.slots
            },
            |sums, own| {
                sums.iter_mut().zip(own).for_each(|(sum, own)| sum.1 += own.1);
                sums
            },
        )?;
        self.slots.copy_from_slice(sums);
        Some(others.iter().enumerate().fold(0, |kept, (stripe, &count)| {
            keys.copy_within(stripe * size..stripe * size + count, kept);
            kept + count
        }))
    }

    /// Lists the values that were counted more than once, and appends those counted once to the `others` at
    /// the front of `keys`. Returns the list, and the new number of others.
    fn list<'v>(
        &self,
        values: &'v mut [W],
        keys: &mut [W],
        mut others: usize,
    ) -> (&'v mut [W], usize) {
        let mut len = 0;
        for &(value, count) in &*self.slots {
            values[len] = value;
            len += usize::from(count > 1);
            if let Some(free) = keys.get_mut(others) {
                *free = value;
            }
            others += usize::from(count == 1);
        }
        (&mut values[..len], others)
    }

    /// Merges the runs of the sorted `values` with the sorted keys in `keys[next..]`. If `starts` is not
    /// empty, each run is left as a gap for [`Tally::fill_gaps`], and its start is recorded there.
    fn merge(
        &self,
        &Context { isa, order, .. }: &Context<W>,
        values: &[W],
        keys: &mut [W],
        mut next: usize,
        starts: &mut [usize],
    ) {
        isa.run(
            #[inline(always)]
            move || {
                let mut done = 0;
                for (index, &value) in values.iter().enumerate() {
                    let (norm_key, count) =
                        (order.one_to_one_norm_key(value), self.count_of(value));
                    while let Some(&key) =
                        keys.get(next).filter(|&&key| order.one_to_one_norm_key(key) < norm_key)
                    {
                        keys[done] = key;
                        (done, next) = (done + 1, next + 1);
                    }
                    match starts.get_mut(index) {
                        Some(start) => *start = done,
                        None => _ = write_run(&mut keys[done..next], value, count),
                    }
                    done += count;
                }
            },
        );
    }

    #[inline(always)]
    fn count_of(&self, value: W) -> usize {
        self.slots[self.home(value)].1 as usize
    }

    /// Writes the runs that [`Tally::merge`] left as gaps, each thread within its own stripe.
    #[inline(never)]
    fn fill_gaps(&self, values: &[W], keys: &mut [W], starts: &[usize], team: Team) {
        team.for_stripes(keys, |first, keys| {
            for (&value, &start) in values.iter().zip(starts) {
                let [start, end] = [start, start + self.count_of(value)]
                    .map(|row| row.saturating_sub(first).min(keys.len()));
                keys[start..end].fill(value);
            }
        })
    }
}
