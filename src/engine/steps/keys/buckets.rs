//! A bucket sort for bare keys in cache: the radix variant of Cetin's paper, with its counters in a table.
//!
//! A digit sends about eight keys to each bucket in the workspace. On their way back, a sorting network
//! finishes many buckets at once, one in each vector lane. The network always sorts a whole *frame* of 16
//! slots. Whatever follows a bucket's keys in its frame is no lower than they are, and the next bucket
//! overwrites it in the output.
//!
//! The planner chooses it when a sample shows that a digit spreads the keys evenly. It then takes linear
//! time, and needs workspace for at least one copy of the keys.

use crate::engine::context::Context;
use crate::engine::inspect::Digit;
use crate::engine::limit::limit;
use crate::engine::memory::{ALIGN, Arena};
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::{count_digits, scatter};
use crate::simd::{self, FRAME, NormKeys, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

/// How many keys have their digits computed at a time. A small batch leaves the cache to the buckets.
const DIGIT_BATCH: usize = limit(1024, 64);

/// The mean number of keys per bucket. With this mean, four buckets in a thousand outgrow a frame.
const MEAN_BUCKET: usize = FRAME / 2;
/// The slots that each bucket gets when the keys seem uniform, which saves the counting pass. It is not a
/// power of two, so that the buckets use all cache sets.
const SLOTS_PER_BUCKET: usize = 3 * FRAME;
/// The buckets in a batch. Their slots are interleaved, so that a vector holds a key of each.
const BATCH: usize = FRAME;
const BATCH_SLOTS: usize = BATCH * SLOTS_PER_BUCKET;

/// The number of buckets for `len` keys, in whole batches.
pub fn bucket_count(len: usize) -> usize {
    len.div_ceil(MEAN_BUCKET).next_multiple_of(BATCH)
}

/// Whether `free` bytes hold the tables and a copy of `len` keys.
pub fn fit<W>(len: usize, free: usize) -> bool {
    (len + FRAME) * size_of::<W>() + 10 * bucket_count(len) + 4 * ALIGN <= free
}

/// The bucket sort step. `digit` divides the keys' range into at most [`bucket_count`] buckets, and
/// `uniform` says that it seems to fill them evenly. Declines if the arena is too small.
#[inline(never)]
pub fn sort<'a, W: SimdWord>(
    part: &mut Part<W>,
    digit: Digit<W>,
    uniform: bool,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS == u8::BITS } {
        return None;
    }
    let (context, keys, mut arena) = part.open_keys()?;
    let (Context { isa, order, .. }, len, buckets) =
        (*context, keys.len(), bucket_count(keys.len()));
    assert!(digit.count() <= buckets);
    let (starts, crowded) = (arena.filled(buckets + 1, 0)?, arena.filled(len / FRAME + 1, 0)?);
    let mut scratch = arena.nested();
    let cursors = scratch.with(buckets / BATCH, |batch| {
        core::array::from_fn::<_, BATCH, _>(|bucket| first_slot(batch * BATCH + bucket) as u32)
    })?;
    let (cursors, highest) =
        (cursors.as_flattened_mut(), MaybeUninit::new(order.key(digit.extent.max)));
    let for_batches = |visit: VisitBatch<W>| for_batches(context, keys, digit, visit);

    // The slots that one batch of keys may need after the highest cursor, if all go to that bucket.
    let margin = len.min(DIGIT_BATCH) * BATCH;
    let roomy = uniform.then(|| scratch.uninit(buckets * SLOTS_PER_BUCKET + margin)).flatten();
    let mut is_scattered = roomy.is_some();
    let slots = roomy.or_else(|| scratch.uninit(len + FRAME))?;
    if is_scattered {
        let batches = &mut slots.as_chunks_mut::<BATCH_SLOTS>().0[..buckets / BATCH];
        isa.run(
            #[inline(always)]
            move || batches.iter_mut().for_each(|slots| slots[..BATCH * FRAME].fill(highest)),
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
            // SAFETY: every digit is below the number of buckets, and the check of `margin` above leaves
            // slots for all these keys after any cursor.
            unsafe { scatter::<W, { BATCH as u32 }>(keys, digits, cursors, slots) }
        } else {
            count_digits::<{ BATCH as u32 }>(digits, cursors)
        }
    });
    let listed = simd::accumulate_buckets(isa, cursors, BATCH_SLOTS, &mut starts[1..], crowded);
    let crowded = crowded[..listed].iter().map(|&bucket| usize::from(bucket));
    let run_of = |bucket: usize| starts[bucket] as usize..starts[bucket + 1] as usize;

    let is_interleaved =
        is_scattered && crowded.clone().all(|bucket| run_of(bucket).len() <= SLOTS_PER_BUCKET);
    if !is_interleaved {
        cursors.copy_from_slice(&starts[..buckets]);
        // SAFETY: every digit is below the number of buckets, and the cursors start at the prefix sums of
        // the counts, so they stay below `len`.
        for_batches(&mut |keys, digits| unsafe { scatter::<W, 1>(keys, digits, cursors, slots) });
        slots[len..len + FRAME].fill(highest);
    }
    let (batch_stride, to) = (is_interleaved.then_some(BATCH_SLOTS), &starts[..buckets]);
    // SAFETY: either each bucket's frame was filled before the scatter, or the buckets are adjacent
    // and a frame of padding follows the last. The scatter wrote a slot for each key of a bucket.
    unsafe {
        simd::sort_frames(isa, slots, batch_stride, keys, to, order, digit.extent);
        // A frame was too short for these buckets, so they are copied whole.
        for bucket in crowded.clone() {
            let (first, step) =
                if is_interleaved { (first_slot(bucket), BATCH) } else { (to[bucket] as usize, 1) };
            for (index, key) in keys[run_of(bucket)].iter_mut().enumerate() {
                *key = slots[first + index * step].assume_init();
            }
        }
    }
    finish_crowded(context, keys, crowded.map(run_of), sort, arena);
    Some(Outcome::Sorted)
}

type VisitBatch<'a, W> = &'a mut dyn FnMut(&[W], &[u16]);

/// Calls `visit` with each batch of keys and its digits. It is not inlined, so that the buffer of digits is
/// off the stack during the recursion.
#[inline(never)]
fn for_batches<W: SimdWord>(
    context: &Context<W>,
    keys: &[W],
    digit: Digit<W>,
    visit: VisitBatch<W>,
) {
    let mut digits = [MaybeUninit::uninit(); DIGIT_BATCH];
    for keys in keys.chunks(DIGIT_BATCH) {
        visit(
            keys,
            digit.of_all_within(NormKeys::new(context.isa, keys, context.order), &mut digits),
        );
    }
}

/// Where a bucket starts in the interleaved layout. Its further slots follow at intervals of [`BATCH`].
#[inline(always)]
fn first_slot(bucket: usize) -> usize {
    bucket / BATCH * BATCH_SLOTS + bucket % BATCH
}

/// Sorts the buckets that outgrew their frames. Neighbours share a network, which fills it better.
fn finish_crowded<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    runs: impl Iterator<Item = Range<usize>>,
    sort: impl Recurse,
    mut arena: Arena,
) {
    let (short_max, mut runs) = (simd::short_max::<W>(context.isa), runs.peekable());
    while let Some(mut run) = runs.next() {
        while let Some(next) =
            runs.next_if(|next| next.start <= run.end + FRAME && next.end - run.start <= short_max)
        {
            run.end = next.end;
        }
        sort.within(run.len(), keys.len()).keys(context, &mut keys[run], arena.nested());
    }
}
