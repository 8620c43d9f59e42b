//! The bucket sort for bare keys in cache: the paper's radix variant, with its counters in a table.
//!
//! A digit sends about eight keys to each bucket in the workspace. On their way back, a sorting
//! network finishes many buckets at once, one in each lane. It always sorts a whole *frame* of 16
//! slots; what follows a bucket's keys there is no lower, and the next bucket overwrites it.

use crate::engine::context::Context;
use crate::engine::inspect::Digit;
use crate::engine::memory::{ALIGN, Arena};
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::DIGIT_BATCH;
use crate::key::Word;
use crate::layout::{as_narrower, cast_slots, count_digits, scatter};
use crate::simd::{self, Bases, FRAME, SimdWord, scan::Ranks};
use core::mem::MaybeUninit;
use core::ops::Range;

/// With this mean, four buckets in a thousand outgrow a frame.
const MEAN_BUCKET: usize = FRAME / 2;
/// Uniform keys skip the count: each bucket gets this many slots. It is no power of two, so that
/// the buckets use all cache sets.
const SLOTS_PER_BUCKET: usize = 3 * FRAME;
/// Those slots are interleaved for a batch of so many buckets, so that a vector holds a key of each.
const BATCH: usize = FRAME;
const BATCH_SLOTS: usize = BATCH * SLOTS_PER_BUCKET;

pub fn bucket_count(len: usize) -> usize {
    len.div_ceil(MEAN_BUCKET).next_multiple_of(BATCH)
}

/// Whether so much workspace holds the tables and a copy of `len` keys.
pub fn fit<W>(len: usize, free: usize) -> bool {
    (len + FRAME) * size_of::<W>() + 10 * bucket_count(len) + 4 * ALIGN <= free
}

/// The digit divides the keys' range into [`bucket_count`] buckets, and `uniform` says that it
/// seems to fill them evenly. With `bases`, even buckets hold only the keys' low halves.
#[inline(never)]
pub fn sort<'a, W: SimdWord>(
    part: &mut Part<W>,
    digit: Digit<W>,
    uniform: bool,
    bases: Option<Bases>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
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
    let for_batches = |visit: Visit<W>| for_batches(context, keys, digit, visit);

    // Each batch of digits needs this much after the highest cursor, in case all are that bucket's.
    let margin = len.min(DIGIT_BATCH) * BATCH;
    let roomy = uniform.then(|| scratch.uninit(buckets * SLOTS_PER_BUCKET + margin)).flatten();
    let mut is_scattered = roomy.is_some();
    let slots = roomy.or_else(|| scratch.uninit(len + FRAME))?;
    let bases = bases.filter(|_| const { W::BITS == u32::BITS } && is_scattered);
    if let Some(bases) = bases {
        let batches = &mut cast_slots(slots).as_chunks_mut::<BATCH_SLOTS>().0[..buckets / BATCH];
        isa.run(
            #[inline(always)]
            move || {
                for (batch, slots) in batches.iter_mut().enumerate() {
                    slots[..BATCH * FRAME].as_chunks_mut().0.fill(bases.padding(batch));
                }
            },
        );
    } else if is_scattered {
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
        if is_scattered && bases.is_some() {
            // SAFETY: every digit is a bucket, and there are slots for all these keys after any cursor.
            unsafe { scatter::<W, u16, { BATCH as u32 }>(keys, digits, cursors, cast_slots(slots)) }
        } else if is_scattered {
            // SAFETY: as above.
            unsafe { scatter::<W, W, { BATCH as u32 }>(keys, digits, cursors, slots) }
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
        for_batches(&mut |keys, digits| unsafe {
            scatter::<W, W, 1>(keys, digits, cursors, slots)
        });
        slots[len..len + FRAME].fill(highest);
    }
    let (batch_stride, to) = (is_interleaved.then_some(BATCH_SLOTS), &starts[..buckets]);
    // SAFETY: either each bucket's frame was filled before the scatter, or the buckets are adjacent
    // and a frame of padding follows the last. The scatter wrote a slot for each key of a bucket.
    unsafe {
        if let Some(bases) = bases.filter(|_| is_interleaved) {
            let halves = &*cast_slots::<u16>(slots);
            simd::sort_half_frames(isa, halves, BATCH_SLOTS, as_narrower(keys), to, bases);
            copy_back(keys, crowded.clone(), starts, |bucket, index| {
                bases.key(bucket, halves[first_slot(bucket) + index * BATCH].assume_init()).cast()
            });
        } else {
            simd::sort_frames(isa, slots, batch_stride, keys, to, order, digit.extent);
            copy_back(keys, crowded.clone(), starts, |bucket, index| {
                let slot = if is_interleaved {
                    first_slot(bucket) + index * BATCH
                } else {
                    to[bucket] as usize + index
                };
                slots[slot].assume_init()
            });
        }
    }
    finish_crowded(context, keys, crowded.map(run_of), sort, arena);
    Some(Outcome::Sorted)
}

/// Writes all keys of some `buckets`, for which a frame was too short.
#[inline(always)]
fn copy_back<W>(
    keys: &mut [W],
    buckets: impl Iterator<Item = usize>,
    starts: &[u32],
    key_at: impl Fn(usize, usize) -> W,
) {
    for bucket in buckets {
        let run = &mut keys[starts[bucket] as usize..starts[bucket + 1] as usize];
        run.iter_mut().enumerate().for_each(|(index, key)| *key = key_at(bucket, index));
    }
}

/// Where each bucket of a digit starts, if its keys are rising integers that differ in 16 bits.
pub fn bases<W: SimdWord>(context: &Context<W>, digit: Digit<W>) -> Option<Bases> {
    let (Context { isa, order, .. }, is_narrow) = (*context, const { W::BITS == u32::BITS });
    let suits = is_narrow && order.is_plain() && !order.descends() && simd::has_half_frames(isa);
    let width = suits.then(|| digit.step_for_halves())??;
    Some(Bases { first: order.key(digit.extent.min).cast(), width })
}

type Visit<'a, W> = &'a mut dyn FnMut(&[W], &[u16]);

/// Calls `visit` with keys and their digits. Not inlined, to keep those off the stack afterwards.
#[inline(never)]
fn for_batches<W: SimdWord>(context: &Context<W>, keys: &[W], digit: Digit<W>, visit: Visit<W>) {
    let mut digits = [MaybeUninit::uninit(); DIGIT_BATCH];
    for keys in keys.chunks(DIGIT_BATCH) {
        visit(keys, digit.of_all_within(Ranks::new(context.isa, keys, context.order), &mut digits));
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
