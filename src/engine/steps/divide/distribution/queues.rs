//! The block permutation's bookkeeping: which slots of each bucket are still to be filled, and which hold
//! blocks that have to leave.
//!
//! Each thread owns a range of slots in every bucket, and takes another thread's only when its own are
//! full. Threads that shared one queue would pass its cache line back and forth for every block.

use super::shape::Shape;
use super::stripes::Stripe;
use crate::engine::memory::Arena;
use crate::host::yield_now;
use core::ops::Range;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicUsize};

/// One thread's slots in one bucket. Slots before `write` hold their final blocks, slots from `read` on are
/// empty, and slots from `full` on receive no block.
#[derive(Default)]
struct Queue {
    locked: AtomicBool,
    write: AtomicUsize,
    read: AtomicUsize,
    full: AtomicUsize,
}

/// The queues of all threads and buckets.
pub struct Queues<'a> {
    /// A queue for each thread and bucket, at index `thread * buckets + bucket`.
    queues: &'a [Queue],
    /// For each stripe, the end of the slots that classification filled.
    written_ends: &'a [AtomicUsize],
    shape: Shape,
}

impl<'a> Queues<'a> {
    pub fn new(shape: &Shape, threads: usize, arena: &mut Arena<'a>) -> Option<Self> {
        let queues = arena.with(threads * shape.buckets, |_| Queue::default())?;
        let written_ends = arena.with(threads, |_| AtomicUsize::default())?;
        Some(Self { queues, written_ends, shape: *shape })
    }

    /// Sets up the queues after classification, from the buckets' `bounds` and each stripe's block counts.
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

    /// Whether classification wrote a block to `slot`.
    fn was_written(&self, slot: usize) -> bool {
        slot < self.written_ends[slot / self.shape.stripe_blocks].load(Relaxed)
    }

    /// Runs `body` on a queue's range `write..read`, while holding the queue's lock.
    #[inline(always)]
    fn with<R>(&self, queue: &Queue, body: impl FnOnce(&mut Range<usize>) -> R) -> R {
        // A spin lock, since it is held for one block's copy at most, and `Mutex` allocates on some
        // systems.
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

    /// Claims a slot for one of the bucket's blocks. Returns the slot, and whether another block is still
    /// in it.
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

    /// Calls `pick_up`, under the lock, with the last of a thread's slots in a bucket that holds an
    /// unplaced block. The slot counts as empty afterwards. Returns `None` if there is no such slot.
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

    /// Takes the next slot for a block that `thread` classified into `bucket`. It takes no lock, so no
    /// other thread may be running.
    pub fn next_in_order(&self, thread: usize, bucket: usize) -> usize {
        let write = &self.of(thread, bucket).write;
        let slot = write.load(Relaxed);
        write.store(slot + 1, Relaxed);
        slot
    }
}
