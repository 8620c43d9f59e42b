//! The bucket sort for bare keys in cache: the paper's radix variant, with its counters in a table.
//!
//! A digit sends about eight keys to each bucket in the workspace. On their way back, a sorting
//! network finishes many buckets at once, one in each lane. It always sorts a whole *frame* of 16
//! slots; what follows a bucket's keys there is no lower, and the next bucket overwrites it.

use crate::engine::context::Context;
use crate::engine::inspect::Digit;
use crate::engine::limit::limit;
use crate::engine::memory::{ALIGN, Arena};
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::{count_digits, scatter};
use crate::simd::{self, FRAME, NormKeys, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

/// Keys whose digits are computed at a time. That leaves the cache to the buckets.
const DIGIT_BATCH: usize = limit(1024, 64);

/// With this mean, four buckets in a thousand outgrow a frame.
const MEAN_BUCKET: usize = FRAME / 2;
/// Uniform keys skip the count: each bucket gets this many slots. It is no power of two, so that
/// the buckets use all cache sets.
const SLOTS_PER_BUCKET: usize = 3 * FRAME;
/// The buckets in a batch. Their slots are interleaved, so that a vector holds a key of each.
const BATCH: usize = FRAME;
const BATCH_SLOTS: usize = BATCH * SLOTS_PER_BUCKET;

pub fn bucket_count(len: usize) -> usize {
    len.div_ceil(MEAN_BUCKET).next_multiple_of(BATCH)
}

/// Whether `free` bytes hold the tables and a copy of `len` keys.
pub fn fit<W>(len: usize, free: usize) -> bool {
    (len + FRAME) * size_of::<W>() + 10 * bucket_count(len) + 4 * ALIGN <= free
}

/// The digit divides the keys' range into [`bucket_count`] buckets, and `uniform` says that it
/// seems to fill them evenly.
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

    // Each batch of digits needs this much after the highest cursor, in case all are that bucket's.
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
            // SAFETY: every digit is a bucket, and there are slots for all these keys after any cursor.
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
        // SAFETY: every digit is a bucket, and the buckets' counted slots are those below `len`.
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

/// Calls `visit` with keys and their digits. Not inlined, to keep those off the stack afterwards.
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
