//! The second phase of a distribution: the block permutation, which moves each block to its bucket.
//!
//! A slot is a block-aligned position in the rows. A bucket's blocks go to consecutive slots, from the slot
//! that holds its first row. A thread copies a block to a swap buffer, exchanges it with the block at its
//! destination, and repeats that until it reaches an empty slot.

use super::queues::Queues;
use super::stripes::{BlockOrder, Distribution, Stripe};
use crate::simd::SimdWord;
use core::sync::atomic::Ordering::{Relaxed, Release};

/// For a stable distribution: replaces the bucket that `order` records for each of a stripe's blocks by the
/// block's destination slot, so that blocks keep the order in which they were written.
pub fn assign_slots(order: &BlockOrder, stripe: &Stripe, queues: &Queues) {
    for entry in &order.0[stripe.written.start.min(order.0.len())..][..stripe.written.len()] {
        let slot = queues.next_in_order(stripe.index, entry.load(Relaxed) as usize);
        entry.store(slot as u32, Relaxed);
    }
}

/// A block in transit: the number, 0 or 1, of the stripe's swap buffer that holds it.
struct SwapBuffer(usize);

impl<W: SimdWord> Distribution<'_, W> {
    /// One thread's share of the unstable permutation, in which a block takes any free slot of its bucket.
    #[inline(never)]
    pub(super) fn permute(&self, stripe: &mut Stripe, queues: &Queues) {
        for source in 0..self.shape.buckets {
            while let Some((mut swap_buffer, mut bucket)) =
                queues.empty_last(stripe.index, source, |slot| {
                    (self.pick_up(stripe, 0, slot), self.bucket_of(stripe, slot))
                })
            {
                loop {
                    let (slot, is_occupied) = queues.claim(stripe.index, bucket);
                    if !is_occupied {
                        self.put_down(stripe, swap_buffer, slot);
                        break;
                    }
                    let occupant = self.bucket_of(stripe, slot);
                    if occupant != bucket {
                        stripe.rows.prefetch(self.shape.rows_of(slot + 1));
                        (swap_buffer, bucket) =
                            (self.exchange(stripe, swap_buffer, slot), occupant);
                    }
                }
            }
        }
    }

    /// One thread's share of the stable permutation, in which each block goes to the slot that `order`
    /// gives.
    #[inline(never)]
    pub(super) fn permute_in_order(&self, stripe: &mut Stripe, order: &BlockOrder) {
        for start in stripe.written.clone() {
            let Some(mut slot) = order.take(start, BlockOrder::BEING_PICKED_UP) else { continue };
            let mut swap_buffer = self.pick_up(stripe, 0, start);
            order.0[start].store(BlockOrder::EMPTY, Release);
            // Only one block is bound for each slot, so no other thread will write it.
            while let Some(next) = order.take(slot, BlockOrder::EMPTY) {
                let ahead = order.peek(order.peek(next));
                if ahead < order.0.len() {
                    stripe.rows.prefetch(self.shape.rows_of(ahead));
                }
                swap_buffer = self.exchange(stripe, swap_buffer, slot);
                slot = next;
            }
            self.put_down(stripe, swap_buffer, slot);
        }
    }

    /// The bucket of the block in `slot`, found by classifying its first row.
    fn bucket_of(&self, stripe: &Stripe, slot: usize) -> usize {
        let row = slot * self.shape.block;
        let mut norm_key = [W::from_index(row)];
        match self.load {
            None => norm_key[0] = self.context.norm_keys(&stripe.rows).get(row),
            Some(load) => load(&stripe.rows, &mut norm_key),
        }
        self.classifier.of(norm_key[0])
    }

    /// Copies the block in `slot` to swap buffer 0 or 1.
    fn pick_up(&self, stripe: &mut Stripe, swap_buffer: usize, slot: usize) -> SwapBuffer {
        let start = self.shape.buffer_start(self.shape.buckets + swap_buffer);
        stripe.buffer.save(start, &stripe.rows, self.shape.rows_of(slot));
        SwapBuffer(swap_buffer)
    }

    /// Copies the block in a swap buffer to `slot`.
    fn put_down(&self, stripe: &mut Stripe, swap_buffer: SwapBuffer, slot: usize) {
        let start = self.shape.buffer_start(self.shape.buckets + swap_buffer.0);
        // SAFETY: only `pick_up` makes a `SwapBuffer`, after it has saved a whole block in that buffer.
        unsafe {
            stripe.buffer.restore(
                start..start + self.shape.block,
                &mut stripe.rows,
                slot * self.shape.block,
            )
        }
    }

    /// Writes the block in `swap_buffer` to `slot`, and returns the other buffer with the slot's former
    /// block.
    fn exchange(&self, stripe: &mut Stripe, swap_buffer: SwapBuffer, slot: usize) -> SwapBuffer {
        let other = self.pick_up(stripe, 1 - swap_buffer.0, slot);
        self.put_down(stripe, swap_buffer, slot);
        other
    }
}
