//! The sizes of a distribution: how many buckets, and how long a block.

use crate::engine::limit::limit;
use crate::key::Extent;
use crate::layout::{Cursor, Rows};

/// The rows that a distribution aims to put in a bucket, so that each can be finished in cache.
const BUCKET_ROWS: usize = limit(4096, 16);
/// The bytes that a distribution aims to put in a bucket, which is the tighter limit for wide rows.
const BUCKET_BYTES: usize = 256 << 10;
/// The buckets wanted for keys that repeat. Extra buckets pay then, since a bucket with only one distinct
/// key needs no more sorting.
const REPEATS_BUCKETS: usize = limit(256, 8);
/// The fewest rows per bucket for keys that repeat, to pay for the bucket's own presortedness check and
/// sample.
const REPEATS_PART_ROWS: usize = limit(256, 8);
/// The fewest buckets that are wanted. With fewer, consecutive rows often update the same cursor, and wait
/// for each other.
const PREFERRED_MIN_BUCKETS: usize = limit(32, 4);
/// The fewest buckets that are accepted. With fewer, a distribution is no better than partitions.
const MIN_BUCKETS: usize = 4;
/// The most buckets. More buffers would not stay in the second-level cache.
const MAX_BUCKETS: usize = 1024;
/// The most buckets if vectorised partitions will follow. Doubling the buckets beyond this would cost more
/// than one further partition.
const MAX_BUCKETS_BEFORE_PARTITIONS: usize = 256;
/// The buckets per thread that are allowed even if partitions follow, to balance the threads' work.
const BUCKETS_PER_THREAD: usize = 16;
/// The least size of a block, for every two columns. Blocks of this size stream well from memory, and keep
/// the four bytes per block of a stable distribution under 1/128 of the data.
const MIN_BLOCK_BYTES: usize = limit(512, 32);
/// The greatest size of a block. Each flush is a mispredicted branch, so larger blocks are better as long
/// as the buffers fit in cache.
const MAX_BLOCK_BYTES: usize = limit(2048, 64);
/// The bytes of the second-level cache that all buffers of a thread may take together.
const ALL_BUFFERS_BYTES: usize = 384 << 10;

/// The padding between buffers. Buffers a power of two apart would compete for the same cache sets.
const PADDING_BYTES: usize = 64;
/// A generous bound on the bytes that one bucket's counters, cursors and sample keys take.
const TABLE_BYTES_PER_BUCKET: usize = 120;

/// What the planner asks of a distribution.
#[derive(Clone, Copy)]
pub struct Request<W> {
    /// The exact range of the keys, to be divided into buckets of equal width. If it is `None`, the buckets
    /// get equal shares of a sample.
    pub(super) range: Option<Extent<W>>,
    pub(super) threads: usize,
    /// Whether the part's sample met some key twice.
    repeats: bool,
    /// Whether large buckets will be partitioned by whole vectors.
    partitions_follow: bool,
}

impl<W> Request<W> {
    /// Asks for buckets that are balanced by a sample.
    pub fn balanced(repeats: bool, threads: usize, partitions_follow: bool) -> Self {
        Self { range: None, threads, repeats, partitions_follow }
    }

    /// Converts a balanced request to one for normalised keys of another width. Any range is dropped.
    pub fn for_any_norm_key<T>(self) -> Request<T> {
        Request::balanced(self.repeats, self.threads, self.partitions_follow)
    }

    /// Asks for buckets of equal width within `range`, which needs no sample.
    pub fn even(range: Extent<W>, threads: usize, partitions_follow: bool) -> Self {
        Self { range: Some(range), threads, repeats: false, partitions_follow }
    }
}

/// The number of buckets and the sizes of blocks, buffers and stripes in one distribution.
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
    /// The swap buffers that each thread has for blocks in transit, besides the buckets' buffers.
    pub const SWAP_BUFFERS: usize = 2;

    /// Chooses the sizes for these rows. Returns `None` if `arena_bytes` are too few for [`MIN_BUCKETS`].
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
        // In a small workspace, the blocks are halved until enough buckets fit.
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

    /// The row at which a buffer starts. The swap buffers follow those of the buckets.
    pub fn buffer_start(&self, buffer: usize) -> usize {
        buffer * self.stride
    }
}
