//! Last phase: buckets do not start on block boundaries, and their last rows are still in buffers.
//!
//! A bucket's blocks begin up to one block too early, in the buckets before it. Going from right to
//! left moves those rows away before anything is written there.

use super::blocks::{Split, Stripe};
use crate::simd::SimdWord;

impl<W: SimdWord> Split<'_, W> {
    pub(super) fn patch(&self, stripes: &mut [Stripe], bounds: &[usize]) {
        let block = self.shape.block;
        for bucket in (0..self.shape.buckets).rev() {
            let (start, mut end) = (bounds[bucket], bounds[bucket + 1]);
            let blocks_start = start - start % block;
            let blocks: usize = stripes.iter().map(|stripe| stripe.blocks[bucket]).sum();
            let mut blocks_end = blocks_start + blocks * block;
            if !self.context.stable && blocks > 0 {
                stripes[0].rows.copy_within(blocks_start..start, blocks_end);
            }
            for stripe in stripes.iter_mut().rev() {
                let leftover = stripe.leftover(bucket, &self.shape);
                end -= leftover.len();
                // SAFETY: these are the slots that dealing wrote since the last flush.
                unsafe { stripe.buffer.restore(leftover, &mut stripe.rows, end) };
                // In input order, each stripe's blocks are followed by its own leftover rows.
                if self.context.stable {
                    let len = stripe.blocks[bucket] * block;
                    (blocks_end, end) = (blocks_end - len, end - len);
                    stripe.rows.copy_within(blocks_end..blocks_end + len, end);
                }
            }
        }
    }
}
