//! How much memory a call uses, and where it comes from.

use super::arena::Arena;
use crate::engine::tuning::STACK_WORKSPACE;
use crate::host::Allocation;
use crate::layout::Byte;

/// The promised 1 MiB, less what the allocator and a new thread take for themselves.
pub const MAX_PER_THREAD: usize = (1 << 20) - (8 << 10);

/// Tables that do not grow with the array, and the padding between pieces.
const FIXED: usize = 4 << 10;

/// A stable sort may use this fraction of the data: half for the split's table of blocks, and half
/// for its buffers when rows are so large that the usual workspace holds too few.
const STABLE_SHARE: usize = 64;
const STABLE_BUFFER_ROWS: usize = 32;

#[derive(Default)]
pub enum Memory<'a> {
    #[default]
    Heap,
    Caller(&'a mut [Byte]),
    None,
}

impl Memory<'_> {
    /// Calls `body` with the first of `sizes` that can be had, or with an empty arena. The caller's own
    /// workspace is lent whatever its size.
    #[inline]
    pub fn lend<R>(self, sizes: &[usize], body: impl FnOnce(Arena) -> R) -> R {
        let mut heap;
        let bytes = match self {
            Self::None => None,
            _ if sizes[0] <= STACK_WORKSPACE => return on_stack(body),
            Self::Caller(bytes) => Some(bytes),
            Self::Heap => {
                heap = sizes.iter().find_map(|&size| Allocation::new(size));
                heap.as_mut().map(Allocation::bytes)
            }
        };
        body(bytes.map_or(Arena::empty(), Arena::new))
    }
}

#[inline(never)]
fn on_stack<R>(body: impl FnOnce(Arena) -> R) -> R {
    body(Arena::new(&mut [Byte::uninit(); STACK_WORKSPACE]))
}

pub fn bytes_to_sort(len: usize, row_size: usize, stable: bool, threads: usize) -> usize {
    // Rows in cache take most: a copy of each, tables, and 22 slots for its word, of which 6
    // are its share of a bucket's and 16 are the scatter's margin.
    let word_size = if row_size == size_of::<u64>() { size_of::<u64>() } else { size_of::<u32>() };
    let per_row = row_size.saturating_add(22 * word_size + 32);
    let per_thread = len.saturating_mul(per_row).saturating_add(FIXED).min(MAX_PER_THREAD);
    let half_share = if stable { len.saturating_mul(row_size) / (2 * STABLE_SHARE) } else { 0 };
    per_thread * threads + half_share + half_share.min(row_size.saturating_mul(STABLE_BUFFER_ROWS))
}
