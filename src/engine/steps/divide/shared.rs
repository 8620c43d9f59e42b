//! Partitions that a team makes together.

use crate::engine::context::Context;
use crate::engine::inspect::draw;
use crate::engine::limit::limit;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::team::{MAX_THREADS, Team};
use crate::layout::Rows;
use crate::simd::{self, NormKeys, SimdWord};
use core::ops::Range;

/// Parts for each thread: enough to even out unequal times.
const SHARED_PARTS_PER_THREAD: usize = 4;
/// Sample keys for each part. They make the halves of the first partition equal to a few percent.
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

    // A key that fills a whole part gets one to itself, and no more.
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

/// Partitions keys that start at position `start` at each pivot, and notes where.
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

/// Moves the keys with ranks up to `pivot` to the front, and returns their number.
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

/// Has each thread partition a stripe `alone`. Then the upper rows that lie before the border change
/// places with the lower rows that lie after it. Returns the border.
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
        // SAFETY: the rows are borrowed exclusively, and each misplaced row is one thread's to swap.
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

/// The rest of the run that holds row `index` of all that the runs have.
fn from_row(mut index: usize, runs: &mut dyn Iterator<Item = Range<usize>>) -> Range<usize> {
    for run in runs {
        match index.checked_sub(run.len()) {
            Some(rest) => index = rest,
            None => return run.start + index..run.end,
        }
    }
    unreachable!("as many rows are early as late")
}
