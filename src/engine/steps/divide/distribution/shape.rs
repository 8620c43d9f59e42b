//! The sizes of a split: how many buckets, and how long a block.

use crate::engine::limit::limit;
use crate::key::Extent;
use crate::layout::{Cursor, Rows};

/// The rows that a split aims to put in a bucket.
const BUCKET_ROWS: usize = limit(4096, 16);
/// The same in bytes, for wide rows.
const BUCKET_BYTES: usize = 256 << 10;
/// The buckets for keys that repeat. More are worth having, since one with a single key is finished.
const REPEATS_BUCKETS: usize = limit(256, 8);
/// The fewest rows in each of those, to pay for its own probe and sample.
const REPEATS_PART_ROWS: usize = limit(256, 8);
/// The fewest buckets that are wanted. With fewer, rows in a row hit the same cursor and wait for each
/// other.
const PREFERRED_MIN_BUCKETS: usize = limit(32, 4);
/// The fewest that are accepted. With fewer, a split is no better than partitions.
const MIN_BUCKETS: usize = 4;
/// The most buckets. More buffers would not stay in the second-level cache.
const MAX_BUCKETS: usize = 1024;
/// The most buckets where vectors partition. Doubling them would cost more than a partition.
const MAX_BUCKETS_BEFORE_PARTITIONS: usize = 256;
/// Buckets that each thread gets all the same, to even out its time.
const BUCKETS_PER_THREAD: usize = 16;
/// The least size of a block, for every two columns. That streams from memory, and keeps a stable
/// split's four bytes a block under 1/128 of the data.
const MIN_BLOCK_BYTES: usize = limit(512, 32);
/// The greatest size of a block. Each flush is a mispredicted branch, so larger ones are better while
/// they fit.
const MAX_BLOCK_BYTES: usize = limit(2048, 64);
/// The share of the second-level cache that all buffers together may take.
const ALL_BUFFERS_BYTES: usize = 384 << 10;

/// Buffers a power of two apart would compete for the same cache sets.
const PADDING_BYTES: usize = 64;
/// A generous bound on the counters, cursors and sample keys of one bucket.
const TABLE_BYTES_PER_BUCKET: usize = 120;

/// What the planner asks of a split.
#[derive(Clone, Copy)]
pub struct Request<W> {
    /// The exact range, to be divided into equal pieces. Without it, the buckets get equal shares
    /// of some picked keys.
    pub(super) range: Option<Extent<W>>,
    pub(super) threads: usize,
    /// Whether the part's sample met some key twice.
    repeats: bool,
    /// Whether large buckets will be partitioned by whole vectors.
    partitions_follow: bool,
}

impl<W> Request<W> {
    pub fn balanced(repeats: bool, threads: usize, partitions_follow: bool) -> Self {
        Self { range: None, threads, repeats, partitions_follow }
    }

    /// The same for ranks of another width. It has to be a balanced one.
    pub fn for_any_norm_key<T>(self) -> Request<T> {
        Request::balanced(self.repeats, self.threads, self.partitions_follow)
    }

    pub fn even(range: Extent<W>, threads: usize, partitions_follow: bool) -> Self {
        Self { range: Some(range), threads, repeats: false, partitions_follow }
    }
}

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
    pub const SWAP_BUFFERS: usize = 2;

    pub fn new<W>(
        rows: &Rows,
        stable: bool,
        request: &Request<W>,
        arena_bytes: usize,
    ) -> Option<Self> {
        let Request { threads, repeats, partitions_follow, .. } = *request;
        let (len, row_size) = (rows.len(), rows.row_size());
        let part = BUCKET_ROWS.min(BUCKET_BYTES.div_ceil(row_size));
        let most = if partitions_follow {
            (threads * BUCKETS_PER_THREAD).clamp(MAX_BUCKETS_BEFORE_PARTITIONS, MAX_BUCKETS)
        } else {
            MAX_BUCKETS
        };
        let for_repeats = if repeats { (len / REPEATS_PART_ROWS).min(REPEATS_BUCKETS) } else { 0 };
        let wanted = (len / part).max(for_repeats).clamp(PREFERRED_MIN_BUCKETS, most);
        let shortest = MIN_BLOCK_BYTES * rows.column_count().div_ceil(2);
        let mut block = (ALL_BUFFERS_BYTES / wanted)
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
            let buckets = wanted.min(
                buffers.min(Cursor::MAX_SLOTS / stride).saturating_sub(Self::SWAP_BUFFERS + 2),
            );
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
