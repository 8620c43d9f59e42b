//! Second phase: move each block to its bucket.
//!
//! A bucket's blocks go to consecutive slots, from the slot that holds its first row. A thread
//! picks up a block and swaps it onwards until it finds an empty slot.

use super::{Shape, Split, Stripe};
use crate::engine::arena::Arena;
use crate::simd::Lane;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

/// The slots of one bucket. Those before `write` are final; those from `read` on are empty.
#[derive(Default)]
struct Queue {
    locked: AtomicBool,
    write: AtomicUsize,
    read: AtomicUsize,
}

pub struct Queues<'a> {
    queues: &'a [Queue],
    /// For each stripe, the end of the slots that dealing filled.
    written_ends: &'a [AtomicUsize],
    stripe_blocks: usize,
}

impl<'a> Queues<'a> {
    pub fn new(shape: &Shape, threads: usize, arena: &mut Arena<'a>) -> Option<Self> {
        let queues = arena.with(shape.buckets, |_| Queue::default())?;
        let written_ends = arena.with(threads, |_| AtomicUsize::default())?;
        Some(Self { queues, written_ends, stripe_blocks: shape.stripe_blocks })
    }

    pub fn reset(&self, bounds: &[usize], stripes: &[Stripe], shape: &Shape) {
        for (queue, bounds) in self.queues.iter().zip(bounds.windows(2)) {
            queue.write.store(bounds[0] / shape.block, Relaxed);
            queue.read.store(bounds[1] / shape.block, Relaxed);
        }
        for (end, stripe) in self.written_ends.iter().zip(stripes) {
            end.store(stripe.written.end, Relaxed);
        }
    }

    fn was_written(&self, slot: usize) -> bool {
        slot < self.written_ends[slot / self.stripe_blocks].load(Relaxed)
    }

    /// Runs `body` on a bucket's `write` and `read`, with no other thread doing so.
    #[inline(always)]
    fn with<R>(&self, bucket: usize, body: impl FnOnce(&mut usize, &mut usize) -> R) -> R {
        let queue = &self.queues[bucket];
        // The lock is held for one block's copy at most. `Mutex` allocates on some systems.
        while self.written_ends.len() > 1 && queue.locked.swap(true, Acquire) {
            std::thread::yield_now();
        }
        let (mut write, mut read) = (queue.write.load(Relaxed), queue.read.load(Relaxed));
        let result = body(&mut write, &mut read);
        queue.write.store(write, Relaxed);
        queue.read.store(read, Relaxed);
        queue.locked.store(false, Release);
        result
    }

    /// Takes the bucket's next slot for a block, and tells whether another block is still in it.
    #[inline(always)]
    fn claim(&self, bucket: usize) -> (usize, bool) {
        self.with(bucket, |write, read| {
            let slot = std::mem::replace(write, *write + 1);
            (slot, slot < *read && self.was_written(slot))
        })
    }
}

/// For a stable split, where the block in each slot must go.
pub struct BlockOrder<'a>(&'a [AtomicU32]);

impl<'a> BlockOrder<'a> {
    const EMPTY: u32 = u32::MAX;
    const BEING_PICKED_UP: u32 = u32::MAX - 1;

    pub fn new(slots: usize, arena: &mut Arena<'a>) -> Option<Self> {
        if slots >= Self::BEING_PICKED_UP as usize {
            return None;
        }
        Some(Self(arena.with(slots, |_| AtomicU32::new(Self::EMPTY))?))
    }

    pub fn note_bucket(&self, slot: usize, bucket: usize) {
        self.0[slot].store(bucket as u32, Relaxed);
    }

    /// Replaces each block's bucket by its slot there, in the order that the blocks were written.
    pub fn assign_slots(&self, queues: &Queues) {
        for entry in self.0 {
            if let Some(queue) = queues.queues.get(entry.load(Relaxed) as usize) {
                let slot = queue.write.load(Relaxed);
                queue.write.store(slot + 1, Relaxed);
                entry.store(slot as u32, Relaxed);
            }
        }
    }

    /// Claims the block in `slot`, leaves `mark` there and returns its destination, or `None` once
    /// the slot is empty.
    fn take(&self, slot: usize, mark: u32) -> Option<usize> {
        loop {
            match self.0[slot].load(Acquire) {
                Self::EMPTY => return None,
                Self::BEING_PICKED_UP => std::thread::yield_now(),
                to if self.0[slot].compare_exchange(to, mark, AcqRel, Relaxed).is_ok() => {
                    return Some(to as usize);
                }
                _ => {}
            }
        }
    }

    /// Where the block in `slot` is going, as a hint for prefetching.
    fn peek(&self, slot: usize) -> usize {
        self.0.get(slot).map_or(slot, |entry| entry.load(Relaxed) as usize)
    }
}

/// A block in transit, in one of a stripe's two spare buffers.
struct Hand(usize);

impl<W: Lane> Split<'_, W> {
    pub(super) fn permute(&self, stripe: &mut Stripe, queues: &Queues) {
        let buckets = self.shape.buckets;
        // Threads start at different buckets, to keep out of each other's way.
        let first = stripe.index * buckets / queues.written_ends.len();
        for source in (first..buckets).chain(0..first) {
            while let Some((mut hand, mut bucket)) = self.pick_up_last(stripe, queues, source) {
                loop {
                    let (slot, is_occupied) = queues.claim(bucket);
                    if !is_occupied {
                        self.put_down(stripe, hand, slot);
                        break;
                    }
                    let occupant = self.bucket_of(stripe, slot);
                    if occupant != bucket {
                        stripe.rows.prefetch(self.shape.rows_of(slot + 1));
                        (hand, bucket) = (self.exchange(stripe, hand, slot), occupant);
                    }
                }
            }
        }
    }

    /// Empties the last slot of `source` that holds an unplaced block, and names that block's bucket.
    fn pick_up_last(
        &self,
        stripe: &mut Stripe,
        queues: &Queues,
        source: usize,
    ) -> Option<(Hand, usize)> {
        queues.with(source, |write, read| {
            let slot = (*write..*read).rfind(|&slot| queues.was_written(slot));
            *read = slot.unwrap_or(*write);
            slot.map(|slot| (self.pick_up(stripe, 0, slot), self.bucket_of(stripe, slot)))
        })
    }

    pub(super) fn permute_in_order(&self, stripe: &mut Stripe, order: &BlockOrder) {
        for start in stripe.written.clone() {
            let Some(mut slot) = order.take(start, BlockOrder::BEING_PICKED_UP) else { continue };
            let mut hand = self.pick_up(stripe, 0, start);
            order.0[start].store(BlockOrder::EMPTY, Release);
            // Only one block is bound for each slot, so no other thread will write it.
            while let Some(next) = order.take(slot, BlockOrder::EMPTY) {
                let ahead = order.peek(order.peek(next));
                if ahead < order.0.len() {
                    stripe.rows.prefetch(self.shape.rows_of(ahead));
                }
                hand = self.exchange(stripe, hand, slot);
                slot = next;
            }
            self.put_down(stripe, hand, slot);
        }
    }

    fn bucket_of(&self, stripe: &Stripe, slot: usize) -> usize {
        self.classifier.of(self.sorter.ranks(&stripe.rows).get(slot * self.shape.block))
    }

    fn pick_up(&self, stripe: &mut Stripe, hand: usize, slot: usize) -> Hand {
        let start = self.shape.buffer_start(self.shape.buckets + hand);
        stripe.buffer.save(start, &stripe.rows, self.shape.rows_of(slot));
        Hand(hand)
    }

    fn put_down(&self, stripe: &mut Stripe, hand: Hand, slot: usize) {
        let start = self.shape.buffer_start(self.shape.buckets + hand.0);
        // SAFETY: a `Hand` is made only by saving a block there.
        unsafe {
            stripe.buffer.restore(
                start..start + self.shape.block,
                &mut stripe.rows,
                slot * self.shape.block,
            )
        }
    }

    fn exchange(&self, stripe: &mut Stripe, hand: Hand, slot: usize) -> Hand {
        let other = self.pick_up(stripe, 1 - hand.0, slot);
        self.put_down(stripe, hand, slot);
        other
    }
}
