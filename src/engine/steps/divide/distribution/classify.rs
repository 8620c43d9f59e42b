//! The first phase of a distribution. Each thread classifies the rows of its stripe into one buffer per
//! bucket, and writes full buffers back as blocks, over rows that it has already read.

use super::stripes::{BlockOrder, Distribution, Stripe, empty_cursor};
use crate::engine::part::Recurse;
use crate::layout::{MAX_BATCH, init_with};
use crate::simd::{NormKeys, SimdWord};
use core::mem::MaybeUninit;

impl<W: SimdWord> Distribution<'_, W> {
    /// Classifies all rows of one stripe. For a stable distribution, `order` records each block's bucket.
    #[inline(never)]
    pub(super) fn classify<R: Recurse>(&self, stripe: &mut Stripe, order: Option<&BlockOrder>) {
        let start = stripe.written.start * self.shape.block;
        let end = stripe.rows.len().min(start + self.shape.stripe_blocks * self.shape.block);
        let mut buckets = [MaybeUninit::uninit(); MAX_BATCH];
        for first in (start..end).step_by(MAX_BATCH) {
            let batch = first..end.min(first + MAX_BATCH);
            let buckets = match self.load.filter(|_| const { W::BITS == u64::BITS && !R::IS_BARE })
            {
                None => self
                    .classifier
                    .of_all(self.context.norm_keys(&stripe.rows).slice(batch), &mut buckets),
                Some(load) => {
                    let mut slots = [MaybeUninit::uninit(); MAX_BATCH];
                    let norm_keys =
                        init_with(&mut slots[..batch.len()], |row| W::from_index(first + row));
                    load(&stripe.rows, norm_keys);
                    let buckets = self
                        .classifier
                        .of_all(NormKeys::from_words(self.context.isa, norm_keys), &mut buckets);
                    for (&bucket, norm_key) in buckets.iter().zip(norm_keys) {
                        let ([set, clear], norm_key) =
                            (&mut stripe.bits[usize::from(bucket)], norm_key.cast::<u64>());
                        (*set, *clear) = (*set | norm_key, *clear | !norm_key);
                    }
                    buckets
                }
            };
            let mut buffered = 0;
            // SAFETY: the classifier returns only valid bucket numbers, each bucket has a buffer with room
            // for one block, and a full buffer is flushed before the next call.
            while let Some(row) = unsafe {
                let (rows, first, buckets) = (&stripe.rows, first + buffered, &buckets[buffered..]);
                if const { R::IS_BARE } {
                    stripe.buffer.append_keys_until_full::<W>(rows, first, buckets, stripe.cursors)
                } else {
                    stripe.buffer.append_until_full(rows, first, buckets, stripe.cursors)
                }
            } {
                buffered += row + 1;
                self.flush(stripe, usize::from(buckets[buffered - 1]), order);
            }
        }
    }

    /// Writes a bucket's full buffer to the stripe's next block slot, and empties the buffer.
    #[inline(always)]
    fn flush(&self, stripe: &mut Stripe, bucket: usize, order: Option<&BlockOrder>) {
        let (start, slot) = (self.shape.buffer_start(bucket), stripe.written.end);
        // SAFETY: the bucket's buffer has just been filled, so the whole block is initialised.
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
