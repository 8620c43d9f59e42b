//! The split: an in-place distribution of rows into buckets, by blocks.
//!
//! The scheme is from Axtmann, Witt, Ferizovic and Sanders, "Engineering In-place (Shared-memory)
//! Sorting Algorithms". Each thread [deals](deal) a stripe of the rows into one small buffer for
//! each bucket, and writes full buffers back as blocks. The blocks are [permuted](permute) to their
//! buckets, and the bucket edges are [patched](patch) from the buffers.
//!
//! Rows keep their order within a block, so a stable split only has to keep the blocks in order.

mod deal;
mod patch;
mod permute;
mod queues;
mod shape;

use super::arena::Arena;
use super::classifier::Classifier;
use super::descent::Descent;
use super::sample::{SAMPLE_LEN, Sample};
use super::{Sorter, bisect, threads};
use crate::layout::Rows;
use crate::simd::Lane;
use deal::Stripe;
use permute::BlockOrder;
use queues::Queues;
use shape::Shape;

/// What all threads share during one split.
struct Split<'a, W> {
    sorter: &'a Sorter<W>,
    classifier: Classifier<'a, W>,
    shape: Shape,
}

/// Distributes the rows, and returns the bounds of the buckets. Returns `None`, with the rows
/// untouched, if the arena is too small.
#[inline(never)]
pub fn split<'a, W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    descent: Descent,
    threads: usize,
    arena: &mut Arena<'a>,
) -> Option<&'a [usize]> {
    let cuts_follow = bisect::takes_vectors(sorter, rows);
    let repeats = rows.len() >= SAMPLE_LEN && Sample::of(sorter.ranks(rows)).repeats();
    let shape = Shape::new(rows, sorter.stable, cuts_follow, repeats, threads, arena.len())?;
    let bounds = arena.filled(shape.buckets + 1, 0)?;
    let mut arena = arena.nested();
    let ranks = sorter.ranks(rows);
    let classifier = if descent.trusts_samples() {
        Classifier::balanced(ranks, shape.buckets, descent, &mut arena)?
    } else {
        Classifier::even(ranks.extent(), shape.buckets)
    };
    let shape = Shape { buckets: classifier.buckets(), ..shape };
    let bounds = &mut bounds[..=shape.buckets];
    let split = Split { sorter, classifier, shape };

    let slots = rows.len() / shape.block;
    let order = if sorter.stable { Some(BlockOrder::new(slots, &mut arena)?) } else { None };
    let queues = Queues::new(&shape, threads, &mut arena)?;
    let stripes = arena.share(threads, |index, arena| {
        // SAFETY: `rows` is not used until the stripes are done with. Each deals only its own rows,
        // and then moves only blocks that it has claimed.
        Stripe::new(unsafe { rows.alias(0..rows.len()) }, index, &shape, arena)
    })?;

    threads::for_each(stripes, &|stripe| split.deal(stripe, order.as_ref()));
    for bucket in 0..shape.buckets {
        let len: usize = stripes.iter().map(|stripe| stripe.len_of(bucket, &shape)).sum();
        bounds[bucket + 1] = bounds[bucket] + len;
    }
    queues.reset(bounds, stripes);
    match &order {
        Some(order) => {
            stripes.iter().for_each(|stripe| order.assign_slots(stripe, &queues));
            threads::for_each(stripes, &|stripe| split.permute_in_order(stripe, order));
        }
        None => threads::for_each(stripes, &|stripe| split.permute(stripe, &queues)),
    }
    split.patch(stripes, bounds);
    Some(bounds)
}
