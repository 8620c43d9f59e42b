//! Second phase: move each block to its bucket.
//!
//! A bucket's blocks go to consecutive slots, from the slot that holds its first row. A thread
//! picks up a block and swaps it onwards until it finds an empty slot.

use super::queues::Queues;
use super::stripes::{BlockOrder, Distribution, Stripe};
use crate::simd::SimdWord;
use core::sync::atomic::Ordering::{Relaxed, Release};

/// Replaces the bucket of each of a stripe's blocks by its slot there, in the order of writing.
pub fn assign_slots(order: &BlockOrder, stripe: &Stripe, queues: &Queues) {
    for entry in &order.0[stripe.written.start.min(order.0.len())..][..stripe.written.len()] {
        let slot = queues.next_in_order(stripe.index, entry.load(Relaxed) as usize);
        entry.store(slot as u32, Relaxed);
    }
}

/// A block in transit, in one of a stripe's two spare buffers.
struct SwapBuffer(usize);

impl<W: SimdWord> Distribution<'_, W> {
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

    fn bucket_of(&self, stripe: &Stripe, slot: usize) -> usize {
        let row = slot * self.shape.block;
        let mut norm_key = [W::from_index(row)];
        match self.load {
            None => norm_key[0] = self.context.norm_keys(&stripe.rows).get(row),
            Some(load) => load(&stripe.rows, &mut norm_key),
        }
        self.classifier.of(norm_key[0])
    }

    fn pick_up(&self, stripe: &mut Stripe, swap_buffer: usize, slot: usize) -> SwapBuffer {
        let start = self.shape.buffer_start(self.shape.buckets + swap_buffer);
        stripe.buffer.save(start, &stripe.rows, self.shape.rows_of(slot));
        SwapBuffer(swap_buffer)
    }

    fn put_down(&self, stripe: &mut Stripe, swap_buffer: SwapBuffer, slot: usize) {
        let start = self.shape.buffer_start(self.shape.buckets + swap_buffer.0);
        // SAFETY: a `SwapBuffer` is made only by saving a block there.
        unsafe {
            stripe.buffer.restore(
                start..start + self.shape.block,
                &mut stripe.rows,
                slot * self.shape.block,
            )
        }
    }

    fn exchange(&self, stripe: &mut Stripe, swap_buffer: SwapBuffer, slot: usize) -> SwapBuffer {
        let other = self.pick_up(stripe, 1 - swap_buffer.0, slot);
        self.put_down(stripe, swap_buffer, slot);
        other
    }
}
