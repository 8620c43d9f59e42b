//! Dividing bare keys between a few threads by cuts, which they make together.

use super::arena::Arena;
use super::descent::Descent;
use super::sample::{self, Sample};
use super::{Sorter, bare, bisect, limit, threads};
use crate::layout::Rows;
use crate::simd::{self, Lane, scan::Ranks};

/// Each doubling of the threads costs a shared cut half a pass more, so many threads share a split.
const MAX_THREADS: usize = 4;
/// Enough for the threads to even out parts that take unequal times.
const PARTS_PER_THREAD: usize = 4;
/// Sample keys for each part. They make the halves of the first cut equal to a few percent.
const OVERSAMPLING: usize = limit(64, 2);

/// Whether the keys are few enough for cuts, or repeat: then large parts are counted whole, and a
/// split's small ones gain nothing. Takes enough keys for a [`Sample`].
pub fn beat_a_split<W: Lane>(sorter: &Sorter<W>, keys: &[W], threads: usize) -> bool {
    let Sorter { isa, order, .. } = *sorter;
    let repeat = || bisect::is_fast::<W>(isa) && Sample::of(Ranks::new(isa, keys, order)).repeats();
    threads <= MAX_THREADS && (bare::cuts_suffice::<W>(isa, keys.len()) || repeat())
}

/// Cuts the keys into parts and returns their bounds, or `None` if the arena is too small.
#[inline(never)]
pub fn divide<'a, W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    descent: Descent,
    threads: usize,
    arena: &mut Arena<'a>,
) -> Option<&'a [usize]> {
    let parts = threads * PARTS_PER_THREAD;
    let bounds = arena.filled(parts + 1, keys.len())?;
    let mut arena = arena.nested();
    let pivots = arena.filled(parts - 1, W::ZERO)?;
    let ranks = Ranks::new(sorter.isa, keys, sorter.order);
    let sample = sample::draw(ranks, arena.uninit(parts * OVERSAMPLING)?);
    Sorter::<W>::of_ranks(sorter.isa).sort_all(
        Rows::from_words(sample),
        arena,
        descent.into_settle(),
    );

    // A key that fills a whole part gets one to itself, and no more.
    let mut count = 0;
    for (part, next) in sample.chunks(OVERSAMPLING).zip(sample.chunks(OVERSAMPLING).skip(1)) {
        let (last, is_heavy) =
            (part[OVERSAMPLING - 1], part[OVERSAMPLING - 1] == next[OVERSAMPLING - 1]);
        let is_set_apart = |below| count > 0 && pivots[count - 1] >= below;
        let below = last.saturating_sub(W::ONE);
        let pivot = if is_heavy && !is_set_apart(below) { below } else { last };
        if !is_set_apart(pivot) {
            pivots[count] = pivot;
            count += 1;
        }
    }
    bounds[0] = 0;
    cut_at_all(sorter, keys, 0, &pivots[..count], &mut bounds[1..=count], threads);
    Some(&bounds[..count + 2])
}

/// Cuts keys that start at position `start` at each pivot, and notes where.
fn cut_at_all<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    start: usize,
    pivots: &[W],
    cuts: &mut [usize],
    threads: usize,
) {
    let middle = pivots.len() / 2;
    let (lower_cuts, [cut, upper_cuts @ ..]) = cuts.split_at_mut(middle) else { return };
    let lower_len = partition(sorter, keys, pivots[middle], threads);
    *cut = start + lower_len;
    let (lower, upper) = keys.split_at_mut(lower_len);
    threads::share(
        threads,
        |threads| cut_at_all(sorter, lower, start, &pivots[..middle], lower_cuts, threads),
        |threads| {
            cut_at_all(sorter, upper, start + lower_len, &pivots[middle + 1..], upper_cuts, threads)
        },
    );
}

/// Partitions two stripes, then swaps the upper keys of the first with the lower keys of the second.
fn partition<W: Lane>(sorter: &Sorter<W>, keys: &mut [W], pivot: W, threads: usize) -> usize {
    if threads == 1 {
        return simd::partition(sorter.isa, keys, sorter.order, pivot);
    }
    let (first, second) = keys.split_at_mut(keys.len() / threads * (threads / 2));
    let (mut first_lower, mut second_lower) = (0, 0);
    threads::share(
        threads,
        |threads| first_lower = partition(sorter, first, pivot, threads),
        |threads| second_lower = partition(sorter, second, pivot, threads),
    );
    let misplaced = second_lower.min(first.len() - first_lower);
    swap(
        &mut first[first_lower..][..misplaced],
        &mut second[second_lower - misplaced..second_lower],
        threads,
    );
    first_lower + second_lower
}

fn swap<W: Lane>(a: &mut [W], b: &mut [W], threads: usize) {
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
