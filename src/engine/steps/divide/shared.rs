//! Dividing bare keys between a few threads by partitions, which they make together.

use crate::engine::context::Context;
use crate::engine::inspect::draw;
use crate::engine::limit::limit;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::host::threads;
use crate::simd::{self, Ranks, SimdWord};

/// Parts for each thread: enough to even out unequal times.
const SHARED_PARTS_PER_THREAD: usize = 4;
/// Sample keys for each part. They make the halves of the first partition equal to a few percent.
const SHARED_OVERSAMPLING: usize = limit(64, 2);

#[inline(never)]
pub fn partitions<'a, W: SimdWord>(
    part: &mut Part<'_, 'a, W>,
    threads: usize,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let parts = threads * SHARED_PARTS_PER_THREAD;
    let bounds = part.arena.filled(parts + 1, part.rows().len())?;
    let (context, keys, mut arena) = part.open_keys()?;
    let pivots = arena.filled(parts - 1, W::ZERO)?;
    let sample = draw(
        Ranks::new(context.isa, keys, context.order),
        arena.uninit(parts * SHARED_OVERSAMPLING)?,
    );
    sort.keys(&Context::of_ranks(context.isa), sample, arena);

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
    partition_at_all(context, keys, 0, &pivots[..count], &mut bounds[1..=count], threads);
    Some(Outcome::Distributed(&bounds[..count + 2]))
}

/// Partitions keys that start at position `start` at each pivot, and notes where.
fn partition_at_all<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    start: usize,
    pivots: &[W],
    bounds: &mut [usize],
    threads: usize,
) {
    let middle = pivots.len() / 2;
    let (lower_bounds, [bound, upper_bounds @ ..]) = bounds.split_at_mut(middle) else { return };
    let lower_len = partition(context, keys, pivots[middle], threads);
    *bound = start + lower_len;
    let (lower, upper) = keys.split_at_mut(lower_len);
    threads::share(
        threads,
        |threads| partition_at_all(context, lower, start, &pivots[..middle], lower_bounds, threads),
        |threads| {
            partition_at_all(
                context,
                upper,
                start + lower_len,
                &pivots[middle + 1..],
                upper_bounds,
                threads,
            )
        },
    );
}

/// Partitions two stripes, then swaps the upper keys of the first with the lower keys of the second.
fn partition<W: SimdWord>(context: &Context<W>, keys: &mut [W], pivot: W, threads: usize) -> usize {
    if threads == 1 {
        return simd::partition(context.isa, keys, context.order, pivot);
    }
    let (first, second) = keys.split_at_mut(keys.len() / threads * (threads / 2));
    let (mut first_lower, mut second_lower) = (0, 0);
    threads::share(
        threads,
        |threads| first_lower = partition(context, first, pivot, threads),
        |threads| second_lower = partition(context, second, pivot, threads),
    );
    let misplaced = second_lower.min(first.len() - first_lower);
    swap(
        &mut first[first_lower..][..misplaced],
        &mut second[second_lower - misplaced..second_lower],
        threads,
    );
    first_lower + second_lower
}

fn swap<W: SimdWord>(a: &mut [W], b: &mut [W], threads: usize) {
    if threads == 1 {
        return a.swap_with_slice(b);
    }
    let middle = a.len() / threads * (threads / 2);
    let ((a_first, a_second), (b_first, b_second)) =
        (a.split_at_mut(middle), b.split_at_mut(middle));
    threads::share(
        threads,
        |threads| swap(a_first, b_first, threads),
        |threads| swap(a_second, b_second, threads),
    );
}
