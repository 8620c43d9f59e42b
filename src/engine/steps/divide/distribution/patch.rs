//! Last phase: buckets do not start on block boundaries, and their last rows are still in buffers.
//!
//! A bucket's blocks begin up to one block too early, in the buckets before it. Going from right to
//! left moves those rows away before anything is written there. Each thread takes some neighbouring
//! buckets, and has saved beforehand what lies before the first of them.

use super::shape::Shape;
use super::stripes::Stripe;
use crate::engine::team::Team;
use crate::layout::Rows;
use core::ops::Range;

#[inline(never)]
pub(super) fn patch(
    stripes: &mut [Stripe],
    bounds: &[usize],
    shape: &Shape,
    stable: bool,
    team: Team,
) {
    let (threads, block, swap_buffer) =
        (stripes.len(), shape.block, shape.buffer_start(shape.buckets));
    let first_bucket = |thread: usize| thread * shape.buckets / threads;
    for stripe in &mut *stripes {
        let first = bounds[first_bucket(stripe.index)];
        stripe.buffer.save(swap_buffer, &stripe.rows, first - first % block..first);
    }
    team.for_each(stripes.iter(), |own| {
        let buckets = first_bucket(own.index)..first_bucket(own.index + 1);
        let first = bounds[buckets.start];
        // SAFETY: each thread reads and writes only the rows of its own buckets.
        let mut rows = unsafe { own.rows.alias(0..own.rows.len()) };
        // Moves rows from the start of a block on, which may lie before this thread's.
        let shift = |rows: &mut Rows, from: Range<usize>, to: usize| {
            let saved = first.saturating_sub(from.start);
            rows.copy_within(from.start + saved..from.end, to + saved);
            // SAFETY: these are the rows that were saved above.
            unsafe { own.buffer.restore(swap_buffer..swap_buffer + saved, rows, to) }
        };
        for bucket in buckets.rev() {
            let (start, mut end) = (bounds[bucket], bounds[bucket + 1]);
            let blocks_start = start - start % block;
            let blocks: usize = stripes.iter().map(|stripe| stripe.blocks[bucket]).sum();
            let mut blocks_end = blocks_start + blocks * block;
            if !stable && blocks > 0 {
                shift(&mut rows, blocks_start..start, blocks_end);
            }
            for stripe in stripes.iter().rev() {
                let (leftover, len) =
                    (stripe.leftover(bucket, shape), stripe.blocks[bucket] * block);
                end -= leftover.len();
                // SAFETY: these are the slots that dealing wrote since the last flush.
                unsafe { stripe.buffer.restore(leftover, &mut rows, end) };
                // In input order, each stripe's blocks are followed by its own leftover rows.
                if stable && len > 0 {
                    (blocks_end, end) = (blocks_end - len, end - len);
                    shift(&mut rows, blocks_end..blocks_end + len, end);
                }
            }
        }
    })
}
