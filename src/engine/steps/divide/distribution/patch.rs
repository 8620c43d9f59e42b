//! The last phase of a distribution, which IPS⁴o calls cleanup. Buckets do not start on block boundaries,
//! and their last rows are still in the buffers.
//!
//! A bucket's blocks begin up to one block too early, within the buckets before it. Working from right to
//! left moves those rows away before anything overwrites them. Each thread takes a range of neighbouring
//! buckets, and first saves the rows that stick out before the first of them.

use super::shape::Shape;
use super::stripes::Stripe;
use crate::engine::team::Team;
use crate::layout::Rows;
use core::ops::Range;

/// Moves every row within the `bounds` of its bucket, once the blocks have been permuted.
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
        // Moves rows that begin at the start of a block. Any that lie before this thread's first row come
        // from the saved copy, since another thread may have overwritten them.
        let shift = |rows: &mut Rows, from: Range<usize>, to: usize| {
            let saved = first.saturating_sub(from.start);
            rows.copy_within(from.start + saved..from.end, to + saved);
            // SAFETY: `saved` is at most `first % block`, and that many rows were saved in the swap buffer
            // above.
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
                // SAFETY: classification has written these buffer slots since the bucket's last flush.
                unsafe { stripe.buffer.restore(leftover, &mut rows, end) };
                // To keep the input order, each stripe's blocks must be followed by its own leftover rows.
                if stable && len > 0 {
                    (blocks_end, end) = (blocks_end - len, end - len);
                    shift(&mut rows, blocks_end..blocks_end + len, end);
                }
            }
        }
    })
}
