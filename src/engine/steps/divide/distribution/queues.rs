//! Which slots of each bucket are still to be filled, and which hold blocks that have to leave.
//!
//! Each thread has a piece of every bucket, and turns to another's only when its own is full. Threads
//! that shared one queue would pass its cache line back and forth for every block.

use super::shape::Shape;
use super::stripes::Stripe;
use crate::engine::memory::Arena;
use crate::host::yield_now;
use core::ops::Range;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicUsize};

/// Slots before `write` are final, those from `read` on are empty, and none is filled from `full` on.
#[derive(Default)]
struct Queue {
    locked: AtomicBool,
    write: AtomicUsize,
    read: AtomicUsize,
    full: AtomicUsize,
}

pub struct Queues<'a> {
    /// Thread after thread, a queue for each bucket.
    queues: &'a [Queue],
    /// For each stripe, the end of the slots that dealing filled.
    written_ends: &'a [AtomicUsize],
    shape: Shape,
}

impl<'a> Queues<'a> {
    pub fn new(shape: &Shape, threads: usize, arena: &mut Arena<'a>) -> Option<Self> {
        let queues = arena.with(threads * shape.buckets, |_| Queue::default())?;
        let written_ends = arena.with(threads, |_| AtomicUsize::default())?;
        Some(Self { queues, written_ends, shape: *shape })
    }

    pub fn reset(&self, bounds: &[usize], stripes: &[Stripe]) {
        for (bucket, bounds) in bounds.windows(2).enumerate() {
            let (mut write, end) = (bounds[0] / self.shape.block, bounds[1] / self.shape.block);
            for stripe in stripes {
                let (queue, full) = (self.of(stripe.index, bucket), write + stripe.blocks[bucket]);
                queue.write.store(write, Relaxed);
                queue.full.store(full, Relaxed);
                queue
                    .read
                    .store(if stripe.index + 1 == stripes.len() { end } else { full }, Relaxed);
                write = full;
            }
        }
        for (end, stripe) in self.written_ends.iter().zip(stripes) {
            end.store(stripe.written.end, Relaxed);
        }
    }

    fn of(&self, thread: usize, bucket: usize) -> &Queue {
        &self.queues[thread * self.shape.buckets + bucket]
    }

    fn was_written(&self, slot: usize) -> bool {
        slot < self.written_ends[slot / self.shape.stripe_blocks].load(Relaxed)
    }

    /// Runs `body` on a queue's `write..read`, with no other thread doing so.
    #[inline(always)]
    fn with<R>(&self, queue: &Queue, body: impl FnOnce(&mut Range<usize>) -> R) -> R {
        // The lock is held for one block's copy at most. `Mutex` allocates on some systems.
        while self.written_ends.len() > 1 && queue.locked.swap(true, Acquire) {
            yield_now();
        }
        let mut waiting = queue.write.load(Relaxed)..queue.read.load(Relaxed);
        let result = body(&mut waiting);
        queue.write.store(waiting.start, Relaxed);
        queue.read.store(waiting.end, Relaxed);
        queue.locked.store(false, Release);
        result
    }

    /// Takes a slot of the bucket for one of its blocks, and tells whether another block is still in it.
    #[inline(always)]
    pub fn claim(&self, thread: usize, bucket: usize) -> (usize, bool) {
        let claim = |owner| {
            let queue = self.of(owner, bucket);
            self.with(queue, |waiting| {
                let slot = waiting.start;
                (slot < queue.full.load(Relaxed)).then(|| {
                    waiting.start += 1;
                    (slot, slot < waiting.end && self.was_written(slot))
                })
            })
        };
        claim(thread).unwrap_or_else(|| {
            let mut others = (thread + 1..self.written_ends.len()).chain(0..thread);
            others.find_map(claim).expect("a bucket has a slot for each of its blocks")
        })
    }

    /// Has `pick_up` empty the last slot that holds an unplaced block in a thread's piece of a bucket.
    #[inline(always)]
    pub fn empty_last<R>(
        &self,
        thread: usize,
        bucket: usize,
        pick_up: impl FnOnce(usize) -> R,
    ) -> Option<R> {
        self.with(self.of(thread, bucket), |waiting| {
            let slot = waiting.clone().rfind(|&slot| self.was_written(slot));
            waiting.end = slot.unwrap_or(waiting.start);
            slot.map(pick_up)
        })
    }

    /// The next slot for a block that a thread dealt to a bucket, while no other thread runs.
    pub fn next_in_order(&self, thread: usize, bucket: usize) -> usize {
        let write = &self.of(thread, bucket).write;
        let slot = write.load(Relaxed);
        write.store(slot + 1, Relaxed);
        slot
    }
}
