//! The state that the three phases of a distribution share.

use super::classifier::Classifier;
use super::shape::Shape;
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::host::yield_now;
use crate::layout::{Buffer, Cursor, Rows};
use core::ops::Range;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

/// A function that replaces each row index in a list by that row's normalised key.
pub type Load<'a, W> = &'a (dyn Fn(&Rows, &mut [W]) + Sync);

/// The read-only state that all threads of a distribution share.
pub struct Distribution<'a, W> {
    pub context: &'a Context<W>,
    pub load: Option<Load<'a, W>>,
    pub classifier: Classifier<'a, W>,
    pub shape: Shape,
}

/// One thread's state in a distribution. It is aligned so that threads share no cache line.
#[repr(align(64))]
pub struct Stripe<'a> {
    /// All rows of the distribution, shared with the other stripes.
    pub rows: Rows<'a>,
    pub index: usize,
    pub buffer: Buffer<'a>,
    pub cursors: &'a mut [Cursor],
    /// How many blocks this stripe has written for each bucket.
    pub blocks: &'a mut [usize],
    /// Only for loaded keys: for each bucket, the bits that are set in any of its keys, and the bits that
    /// are clear in any. The two are complements exactly if all its keys are equal.
    pub bits: &'a mut [[u64; 2]],
    /// The slots that hold the blocks, at the front of the stripe.
    pub written: Range<usize>,
}

impl<'a> Stripe<'a> {
    pub fn new(
        rows: Rows<'a>,
        index: usize,
        shape: &Shape,
        are_loaded: bool,
        mut arena: Arena<'a>,
    ) -> Option<Self> {
        let cursors = arena.with(shape.buckets, |bucket| empty_cursor(bucket, shape))?;
        let blocks = arena.filled(shape.buckets, 0)?;
        let bits = arena.filled(if are_loaded { shape.buckets } else { 0 }, [0; 2])?;
        let capacity = shape.buffer_start(shape.buckets + Shape::SWAP_BUFFERS);
        let buffer = Buffer::new(arena.uninit(capacity * rows.row_size())?, rows.row_size());
        let first_slot = index * shape.stripe_blocks;
        Some(Self { rows, index, buffer, cursors, blocks, bits, written: first_slot..first_slot })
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

/// The write cursor of a bucket whose buffer is empty.
pub fn empty_cursor(bucket: usize, shape: &Shape) -> Cursor {
    Cursor::with_room(shape.buffer_start(bucket), shape.block)
}

/// For a stable distribution, an entry for the block in each slot: its bucket during classification, and
/// then its destination slot.
pub struct BlockOrder<'a>(pub &'a [AtomicU32]);

impl<'a> BlockOrder<'a> {
    /// The entry of a slot that holds no block waiting to move.
    pub const EMPTY: u32 = u32::MAX;
    /// The entry of a slot whose block a thread is still copying out. Other threads wait for that to end.
    pub const BEING_PICKED_UP: u32 = u32::MAX - 1;

    pub fn new(slots: usize, arena: &mut Arena<'a>) -> Option<Self> {
        if slots >= Self::BEING_PICKED_UP as usize {
            return None;
        }
        Some(Self(arena.with(slots, |_| AtomicU32::new(Self::EMPTY))?))
    }

    pub fn note_bucket(&self, slot: usize, bucket: usize) {
        self.0[slot].store(bucket as u32, Relaxed);
    }

    /// Claims the block in `slot`, leaves `mark` there and returns its destination, or `None` once
    /// the slot is empty.
    pub fn take(&self, slot: usize, mark: u32) -> Option<usize> {
        loop {
            match self.0[slot].load(Acquire) {
                Self::EMPTY => return None,
                Self::BEING_PICKED_UP => yield_now(),
                to if self.0[slot].compare_exchange(to, mark, AcqRel, Relaxed).is_ok() => {
                    return Some(to as usize);
                }
                _ => {}
            }
        }
    }

    /// Where the block in `slot` is going, as a hint for prefetching.
    pub fn peek(&self, slot: usize) -> usize {
        self.0.get(slot).map_or(slot, |entry| entry.load(Relaxed) as usize)
    }
}
