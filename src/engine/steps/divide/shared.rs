//! Parallel partitions. Each thread partitions its own stripe, and the threads then swap the rows that lie
//! on the wrong side of the overall border.
//!
//! The planner chooses [`partitions`] for bare keys and a small team, where vectorised partitions are
//! cheaper than a distribution. Each partition costs one pass, plus the swaps.

use crate::engine::context::Context;
use crate::engine::inspect::draw;
use crate::engine::limit::limit;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::team::{MAX_THREADS, Team};
use crate::layout::Rows;
use crate::simd::{self, NormKeys, SimdWord};
use core::ops::Range;

/// How many parts are made for each thread: enough to balance parts that take unequal times.
const SHARED_PARTS_PER_THREAD: usize = 4;
/// How many keys are sampled for each part. This many make the halves of the first partition equal to
/// within a few percent.
const SHARED_OVERSAMPLING: usize = limit(64, 2);

/// Divides bare keys into a few parts for each thread.
#[inline(never)]
pub fn partitions<'a, W: SimdWord>(
    part: &mut Part<'_, 'a, W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let team = part.arena.team();
    let parts = team.threads_for(part.rows().len()) * SHARED_PARTS_PER_THREAD;
    let bounds = part.arena.filled(parts + 1, part.rows().len())?;
    let (context, keys, mut arena) = part.open_keys()?;
    let pivots = arena.filled(parts - 1, W::ZERO)?;
    let sample = draw(
        NormKeys::new(context.isa, keys, context.order),
        arena.uninit(parts * SHARED_OVERSAMPLING)?,
    );
    sort.keys(&Context::of_norm_keys(context.isa), sample, arena);

    // Choose strictly rising pivots. A key so frequent that it fills a whole part gets exactly one part to
    // itself.
    let mut count = 0;
    for (part, next) in
        sample.chunks(SHARED_OVERSAMPLING).zip(sample.chunks(SHARED_OVERSAMPLING).skip(1))
    {
        let (last, is_heavy) = (
            part[SHARED_OVERSAMPLING - 1],
            part[SHARED_OVERSAMPLING - 1] == next[SHARED_OVERSAMPLING - 1],
        );
        let is_set_apart = |below| count > 0 && pivots[count - 1] >= below;
        let below = last.saturating_sub(W::ONE);
        let pivot = if is_heavy && !is_set_apart(below) { below } else { last };
        if !is_set_apart(pivot) {
            pivots[count] = pivot;
            count += 1;
        }
    }
    bounds[0] = 0;
    partition_at_all(context, keys, 0, &pivots[..count], &mut bounds[1..=count], team);
    Some(Outcome::Distributed(&bounds[..count + 2], &[]))
}

/// Partitions the keys at each of the sorted `pivots`, and writes the borders to `bounds`. `start` is the
/// position of the first key.
fn partition_at_all<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    start: usize,
    pivots: &[W],
    bounds: &mut [usize],
    team: Team,
) {
    let middle = pivots.len() / 2;
    let (lower_bounds, [bound, upper_bounds @ ..]) = bounds.split_at_mut(middle) else { return };
    let lower_len = keys_up_to(context, keys, pivots[middle], team);
    *bound = start + lower_len;
    let (lower, upper) = keys.split_at_mut(lower_len);
    partition_at_all(context, lower, start, &pivots[..middle], lower_bounds, team);
    partition_at_all(context, upper, *bound, &pivots[middle + 1..], upper_bounds, team);
}

/// Moves the bare keys whose normalised keys are at most `pivot` to the front, and returns how many they
/// are.
#[inline(always)]
pub fn keys_up_to<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    pivot: W,
    team: Team,
) -> usize {
    let alone = |keys: &mut [W]| simd::partition(context.isa, keys, context.order, pivot);
    if team.threads_for(keys.len()) == 1 {
        return alone(keys);
    }
    by_stripes(&mut Rows::from_words(keys), team, &|stripe| {
        alone(stripe.as_words().expect("these are words"))
    })
}

/// Partitions rows on several threads, and returns the border. Each thread partitions its stripe by calling
/// `alone`. Then the upper rows before the border are swapped with the lower rows after it.
#[inline(never)]
pub fn by_stripes(
    rows: &mut Rows,
    team: Team,
    alone: &(dyn Fn(&mut Rows) -> usize + Sync),
) -> usize {
    let (len, size, middles) = (rows.len(), team.stripe_len(rows.len()), &mut [0; MAX_THREADS]);
    team.for_each(rows.chunks(size).zip(&mut *middles), |(mut stripe, lower)| {
        *lower = alone(&mut stripe).min(stripe.len())
    });
    let border: usize = middles.iter().sum();
    let stripes =
        || (0..len).step_by(size).zip(&*middles).map(|(start, lower)| (start, start + lower));
    let early = || stripes().map(|(start, middle)| middle..border.min(start + size));
    let late = || stripes().map(|(start, middle)| start.max(border)..middle);
    let swap = |mut own: Range<usize>| {
        // SAFETY: the rows are borrowed exclusively, and the threads get disjoint ranges of the misplaced
        // pairs, so each row is swapped by only one.
        let mut rows = unsafe { rows.alias(0..len) };
        while !own.is_empty() {
            let (a, b) = (from_row(own.start, &mut early()), from_row(own.start, &mut late()));
            let count = own.len().min(a.len()).min(b.len());
            rows.swap_runs(a.start, b.start, count);
            own.start += count;
        }
    };
    team.fold(early().map(|run| run.len()).sum(), swap, |(), ()| ());
    border
}

/// Finds row number `index` in the concatenation of `runs`, and returns the rest of its run from there.
fn from_row(mut index: usize, runs: &mut dyn Iterator<Item = Range<usize>>) -> Range<usize> {
    for run in runs {
        match index.checked_sub(run.len()) {
            Some(rest) => index = rest,
            None => return run.start + index..run.end,
        }
    }
    unreachable!("as many rows are early as late")
}
