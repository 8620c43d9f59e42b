//! The sizes of a split: how many buckets, and how long a block.

use crate::engine::limit;
use crate::layout::{Cursor, Rows};

/// Buckets aim at this many rows, which settle within the first two levels of cache.
const PART_ROWS: usize = limit(4096, 16);
/// The same for wide rows.
const PART_BYTES: usize = 256 << 10;
/// A bucket with a single key is finished, so keys that repeat get this many buckets...
const REPEATS_BUCKETS: usize = limit(256, 8);
/// ...as long as each has this many rows to pay for its own survey and sample.
const REPEATS_PART_ROWS: usize = limit(256, 8);
/// With fewer buckets, rows in a row hit the same cursor and wait for each other.
const PREFERRED_MIN_BUCKETS: usize = limit(32, 4);
/// With fewer still, a split is no better than partitioning without a workspace.
const MIN_BUCKETS: usize = 4;
/// More buffers than this would not stay in the second-level cache.
const MAX_BUCKETS: usize = 1024;
/// Beyond this, doubling the buckets costs more than a cut by whole vectors...
const MAX_BUCKETS_BEFORE_CUTS: usize = 256;
/// ...but each thread needs some parts to even out its time.
const BUCKETS_PER_THREAD: usize = 16;
/// A block has at least this much for every two columns: enough to stream from memory, and for a
/// stable split's four bytes a block to be under 1/128 of the data.
const MIN_BLOCK_BYTES: usize = limit(512, 32);
/// Each flush is a mispredicted branch, so blocks grow up to this while all buffers together...
const MAX_BLOCK_BYTES: usize = limit(2048, 64);
/// ...stay within this much of the second-level cache.
const BUFFER_BYTES: usize = 384 << 10;
/// Buffers a power of two apart would compete for the same cache sets.
const PADDING_BYTES: usize = 64;
/// A generous bound on the counters, cursors and sample keys of one bucket.
const TABLE_BYTES_PER_BUCKET: usize = 96;

#[derive(Clone, Copy)]
pub struct Shape {
    pub buckets: usize,
    /// Rows in a block.
    pub block: usize,
    /// Rows from one buffer to the next.
    pub stride: usize,
    /// Blocks in a stripe. The last stripe is shorter, and may be empty.
    pub stripe_blocks: usize,
}

impl Shape {
    /// Besides the buckets' buffers, each thread has two for blocks in transit.
    pub const HANDS: usize = 2;

    /// `cuts_follow` says that large buckets will be cut by whole vectors, and `repeats` that a
    /// sample met some key twice.
    pub fn new(
        rows: &Rows,
        stable: bool,
        cuts_follow: bool,
        repeats: bool,
        threads: usize,
        arena_bytes: usize,
    ) -> Option<Self> {
        let (len, row_size) = (rows.len(), rows.row_size());
        let part = PART_ROWS.min(PART_BYTES.div_ceil(row_size));
        let most = if cuts_follow {
            (threads * BUCKETS_PER_THREAD).clamp(MAX_BUCKETS_BEFORE_CUTS, MAX_BUCKETS)
        } else {
            MAX_BUCKETS
        };
        let for_repeats = if repeats { (len / REPEATS_PART_ROWS).min(REPEATS_BUCKETS) } else { 0 };
        let wanted = (len / part).max(for_repeats).clamp(PREFERRED_MIN_BUCKETS, most);
        let shortest = MIN_BLOCK_BYTES * rows.column_count().div_ceil(2);
        let mut block = (BUFFER_BYTES / wanted)
            .min(MAX_BLOCK_BYTES)
            .max(shortest)
            .div_ceil(row_size)
            .min(Cursor::MAX_ROOM);
        // A small workspace buys buckets with shorter blocks.
        loop {
            let order_bytes = if stable { len / block * size_of::<u32>() } else { 0 };
            let free = arena_bytes.checked_sub(order_bytes)?;
            let stride = block + (PADDING_BYTES / rows.widest_column()).min(block / 8);
            // An eighth is left for the classifier's table.
            let buffers = (free - free / 8)
                / threads
                / (stride * row_size).saturating_add(TABLE_BYTES_PER_BUCKET);
            let buckets =
                wanted.min(buffers.min(Cursor::MAX_SLOTS / stride).saturating_sub(Self::HANDS + 2));
            let can_shrink = block > 1 && (!stable || order_bytes < free / 4);
            if buckets >= PREFERRED_MIN_BUCKETS || !can_shrink {
                let stripe_blocks = len.div_ceil(block).div_ceil(threads);
                return (buckets >= MIN_BUCKETS).then_some(Self {
                    buckets,
                    block,
                    stride,
                    stripe_blocks,
                });
            }
            block /= 2;
        }
    }

    /// The rows of the block in `slot`.
    pub fn rows_of(&self, slot: usize) -> core::ops::Range<usize> {
        slot * self.block..(slot + 1) * self.block
    }

    /// Where a buffer starts. The hands follow the buckets.
    pub fn buffer_start(&self, buffer: usize) -> usize {
        buffer * self.stride
    }
}
