//! First phase: deal each stripe into buffers, and write full buffers over the rows already read.

use super::stripes::{BlockOrder, Split, Stripe, empty_cursor};
use crate::engine::part::Recurse;
use crate::layout::{MAX_BATCH, init_with};
use crate::simd::{Ranks, SimdWord};
use core::mem::MaybeUninit;

impl<W: SimdWord> Split<'_, W> {
    #[inline(never)]
    pub(super) fn deal<R: Recurse>(&self, stripe: &mut Stripe, order: Option<&BlockOrder>) {
        let start = stripe.written.start * self.shape.block;
        let end = stripe.rows.len().min(start + self.shape.stripe_blocks * self.shape.block);
        let mut buckets = [MaybeUninit::uninit(); MAX_BATCH];
        for first in (start..end).step_by(MAX_BATCH) {
            let batch = first..end.min(first + MAX_BATCH);
            let buckets = match self.load.filter(|_| const { W::BITS == u64::BITS && !R::IS_BARE })
            {
                None => self
                    .classifier
                    .of_all(self.context.ranks(&stripe.rows).slice(batch), &mut buckets),
                Some(load) => {
                    let mut slots = [MaybeUninit::uninit(); MAX_BATCH];
                    let ranks =
                        init_with(&mut slots[..batch.len()], |row| W::from_index(first + row));
                    load(&stripe.rows, ranks);
                    let buckets = self
                        .classifier
                        .of_all(Ranks::from_words(self.context.isa, ranks), &mut buckets);
                    for (&bucket, rank) in buckets.iter().zip(ranks) {
                        let ([set, clear], rank) =
                            (&mut stripe.bits[usize::from(bucket)], rank.cast::<u64>());
                        (*set, *clear) = (*set | rank, *clear | !rank);
                    }
                    buckets
                }
            };
            let mut dealt = 0;
            // SAFETY: the classifier names only buckets, each has a buffer of a block, and a full
            // one is flushed before the next call.
            while let Some(row) = unsafe {
                let (rows, first, buckets) = (&stripe.rows, first + dealt, &buckets[dealt..]);
                if const { R::IS_BARE } {
                    stripe.buffer.deal_keys_until_full::<W>(rows, first, buckets, stripe.cursors)
                } else {
                    stripe.buffer.deal_until_full(rows, first, buckets, stripe.cursors)
                }
            } {
                dealt += row + 1;
                self.flush(stripe, usize::from(buckets[dealt - 1]), order);
            }
        }
    }

    #[inline(always)]
    fn flush(&self, stripe: &mut Stripe, bucket: usize, order: Option<&BlockOrder>) {
        let (start, slot) = (self.shape.buffer_start(bucket), stripe.written.end);
        // SAFETY: the bucket's buffer has just been filled.
        unsafe {
            stripe.buffer.restore(
                start..start + self.shape.block,
                &mut stripe.rows,
                slot * self.shape.block,
            )
        };
        stripe.cursors[bucket] = empty_cursor(bucket, &self.shape);
        stripe.blocks[bucket] += 1;
        stripe.written.end += 1;
        if let Some(order) = order {
            order.note_bucket(slot, bucket);
        }
    }
}
