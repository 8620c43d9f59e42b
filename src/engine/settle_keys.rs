//! The settle for bare keys that fit in cache: the paper's radix variant, with its nodes in a table.
//!
//! A digit sends about eight keys to each group. The groups are counted, accumulated and scattered
//! through the workspace, and a sorting network finishes many of them at once on their way back.

use super::arena::Arena;
use super::descent::Descent;
use super::digit::Digit;
use super::{Sorter, limit};
use crate::layout::{Rows, count_digits, scatter};
use crate::simd::{self, Lane, WINDOW, scan::Ranks};
use core::mem::MaybeUninit;
use core::ops::Range;

/// Beyond this, the scatter misses the cache so often that a cut costs less.
pub const MAX_KEYS: usize = limit(1 << 14, 512);
/// Digits are computed for so many keys at a time, which leaves the cache to the scatter.
const DIGITS: usize = limit(1024, 64);
/// With this mean, four groups in a thousand outgrow a window.
const MEAN_GROUP: usize = WINDOW / 2;
/// Uniform keys skip the count: each group gets this many slots. It is no power of two, so that
/// the groups use all cache sets.
const SLOTS_PER_GROUP: usize = 3 * WINDOW;
/// Those slots are interleaved for a batch of so many groups, so that a vector holds a key of each.
const BATCH: usize = WINDOW;
const BATCH_SLOTS: usize = BATCH * SLOTS_PER_GROUP;

pub fn group_count(len: usize) -> usize {
    len.div_ceil(MEAN_GROUP).next_multiple_of(BATCH)
}

/// Sorts at most [`MAX_KEYS`], or returns `None` with them untouched. The digit cuts their extent
/// into [`group_count`] groups, and `uniform` says that it seems to fill them evenly.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    digit: Digit<W>,
    uniform: bool,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let (Sorter { isa, order, .. }, len, groups) = (*sorter, keys.len(), group_count(keys.len()));
    assert!(digit.count() <= groups);
    let (starts, crowded) = (arena.filled(groups + 1, 0)?, arena.filled(len / WINDOW + 1, 0)?);
    let mut scratch = arena.nested();
    let cursors = scratch.with(groups / BATCH, |batch| {
        core::array::from_fn::<_, BATCH, _>(|group| first_slot(batch * BATCH + group) as u32)
    })?;
    let (cursors, highest) =
        (cursors.as_flattened_mut(), MaybeUninit::new(order.key(digit.extent.max)));
    let for_batches = |visit: Visit<W>| for_batches(sorter, keys, digit, visit);

    // Each batch of digits needs this much after the highest cursor, in case all are that group's.
    let margin = len.min(DIGITS) * BATCH;
    let roomy = uniform.then(|| scratch.uninit(groups * SLOTS_PER_GROUP + margin)).flatten();
    let mut is_scattered = roomy.is_some();
    let slots = roomy.or_else(|| scratch.uninit(len + WINDOW))?;
    if is_scattered {
        let batches = &mut slots.as_chunks_mut::<BATCH_SLOTS>().0[..groups / BATCH];
        isa.run(
            #[inline(always)]
            move || batches.iter_mut().for_each(|slots| slots[..BATCH * WINDOW].fill(highest)),
        );
    }
    for_batches(&mut |keys, digits| {
        let highest = || {
            isa.run(
                #[inline(always)]
                || cursors.iter().fold(0, |highest, &cursor| cursor.max(highest)),
            )
        };
        is_scattered = is_scattered && highest() as usize + margin <= slots.len();
        if is_scattered {
            // SAFETY: every digit is a group, and there are slots for all these keys after any cursor.
            unsafe { scatter::<W, { BATCH as u32 }>(keys, digits, cursors, slots) }
        } else {
            count_digits::<{ BATCH as u32 }>(digits, cursors)
        }
    });
    let listed = simd::accumulate_groups(isa, cursors, BATCH_SLOTS, &mut starts[1..], crowded);
    let crowded = crowded[..listed].iter().map(|&group| usize::from(group));
    let run_of = |group: usize| starts[group] as usize..starts[group + 1] as usize;

    let is_interleaved =
        is_scattered && crowded.clone().all(|group| run_of(group).len() <= SLOTS_PER_GROUP);
    if !is_interleaved {
        cursors.copy_from_slice(&starts[..groups]);
        // SAFETY: every digit is a group, and the groups' counted slots are those below `len`.
        for_batches(&mut |keys, digits| unsafe { scatter::<W, 1>(keys, digits, cursors, slots) });
        slots[len..len + WINDOW].fill(highest);
    }
    let batch_stride = is_interleaved.then_some(BATCH_SLOTS);
    // SAFETY: either each group's window was filled before the scatter, or the groups are adjacent
    // and a window of padding follows the last.
    unsafe {
        simd::sort_windows(isa, slots, batch_stride, keys, &starts[..groups], order, digit.extent)
    };
    for group in crowded.clone() {
        let run = run_of(group);
        let (first, step) =
            if is_interleaved { (first_slot(group), BATCH) } else { (run.start, 1) };
        for (index, key) in keys[run].iter_mut().enumerate() {
            // SAFETY: the scatter wrote one key for each member of the group.
            *key = unsafe { slots[first + index * step].assume_init() };
        }
    }
    finish_crowded(sorter, keys, crowded.map(run_of), descent.into_settle(), arena);
    Some(())
}

type Visit<'a, W> = &'a mut dyn FnMut(&[W], &[u16]);

/// Calls `visit` with keys and their digits. Not inlined, to keep those off the stack afterwards.
#[inline(never)]
fn for_batches<W: Lane>(sorter: &Sorter<W>, keys: &[W], digit: Digit<W>, visit: Visit<W>) {
    let mut digits = [MaybeUninit::uninit(); DIGITS];
    for keys in keys.chunks(DIGITS) {
        visit(keys, digit.of_all_within(Ranks::new(sorter.isa, keys, sorter.order), &mut digits));
    }
}

#[inline(always)]
fn first_slot(group: usize) -> usize {
    group / BATCH * BATCH_SLOTS + group % BATCH
}

/// Sorts the groups that outgrew their windows. Neighbours share a network, which fills it better.
fn finish_crowded<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    runs: impl Iterator<Item = Range<usize>>,
    descent: Descent,
    mut arena: Arena,
) {
    let (short_max, mut runs) = (simd::short_max::<W>(sorter.isa), runs.peekable());
    while let Some(mut run) = runs.next() {
        while let Some(next) =
            runs.next_if(|next| next.start <= run.end + WINDOW && next.end - run.start <= short_max)
        {
            run.end = next.end;
        }
        let descent = descent.into_part(run.len(), keys.len());
        sorter.sort_all(Rows::from_words(&mut keys[run]), arena.nested(), descent);
    }
}
