//! First phase: deal each stripe into buffers, and write full buffers over the rows already read.

use super::{BlockOrder, Shape, Split};
use crate::engine::arena::Arena;
use crate::layout::{Buffer, Cursor, MAX_BATCH, Rows};
use crate::simd::Lane;
use core::mem::MaybeUninit;
use core::ops::Range;

/// One thread's state.
#[repr(align(64))]
pub struct Stripe<'a> {
    /// All rows of the split, shared with the other stripes.
    pub rows: Rows<'a>,
    pub index: usize,
    pub buffer: Buffer<'a>,
    cursors: &'a mut [Cursor],
    /// The blocks written for each bucket.
    pub blocks: &'a mut [usize],
    /// The slots that hold those blocks, at the front of the stripe.
    pub written: Range<usize>,
}

impl<'a> Stripe<'a> {
    pub fn new(rows: Rows<'a>, index: usize, shape: &Shape, mut arena: Arena<'a>) -> Option<Self> {
        let cursors = arena.with(shape.buckets, |bucket| empty_cursor(bucket, shape))?;
        let blocks = arena.filled(shape.buckets, 0)?;
        let capacity = shape.buffer_start(shape.buckets + Shape::HANDS);
        let buffer = Buffer::new(arena.uninit(capacity * rows.row_size())?, rows.row_size());
        let first_slot = index * shape.stripe_blocks;
        Some(Self { rows, index, buffer, cursors, blocks, written: first_slot..first_slot })
    }

    /// The slots of the buffer that hold a bucket's rows beyond its last block.
    pub fn leftover(&self, bucket: usize, shape: &Shape) -> Range<usize> {
        shape.buffer_start(bucket)..self.cursors[bucket].slot()
    }

    /// How many of this stripe's rows belong to a bucket.
    pub fn len_of(&self, bucket: usize, shape: &Shape) -> usize {
        self.blocks[bucket] * shape.block + self.leftover(bucket, shape).len()
    }
}

fn empty_cursor(bucket: usize, shape: &Shape) -> Cursor {
    Cursor::with_room(shape.buffer_start(bucket), shape.block)
}

impl<W: Lane> Split<'_, W> {
    pub(super) fn deal(&self, stripe: &mut Stripe, order: Option<&BlockOrder>) {
        let start = stripe.written.start * self.shape.block;
        let end = stripe.rows.len().min(start + self.shape.stripe_blocks * self.shape.block);
        let mut buckets = [MaybeUninit::uninit(); MAX_BATCH];
        for first in (start..end).step_by(MAX_BATCH) {
            let batch = self.sorter.ranks(&stripe.rows).slice(first..end.min(first + MAX_BATCH));
            let buckets = self.classifier.of_all(batch, &mut buckets);
            let mut dealt = 0;
            // SAFETY: the classifier names only buckets, each has a buffer of a block, and a full
            // one is flushed before the next call.
            while let Some(row) = unsafe {
                stripe.buffer.deal_until_full(
                    &stripe.rows,
                    first + dealt,
                    &buckets[dealt..],
                    stripe.cursors,
                )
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
