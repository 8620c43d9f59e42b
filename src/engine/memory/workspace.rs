//! How much memory a call uses, and where it comes from.

use super::arena::{ALIGN, Arena, BYTES_PER_TABLE_BYTE};
use crate::engine::team::{MIN_BYTES_PER_THREAD, Team};
use crate::host::{Allocation, Executor};
use crate::layout::Byte;
use core::convert::identity;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The largest workspace that comes from the stack. `malloc` would be much of so short a sort.
pub const STACK_WORKSPACE: usize = 24 << 10;
/// Bytes of bare keys for each byte of fresh pages that they use. A fault costs as much as sorting a
/// thousand keys.
const DATA_BYTES_PER_FRESH_BYTE: usize = 16;

/// Bytes of bare keys that are sorted without asking the heap, after it has mapped a block in vain.
/// Mapping one costs as much as sorting a tenth of them, and the allocator may stop doing so.
const RETRY_BYTES: usize = 256 << 10;
/// What is left of those, for all threads. It is only a hint, so an update may get lost.
static BYTES_UNTIL_RETRY: AtomicUsize = AtomicUsize::new(0);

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
    /// What another operation of the same call has got, with its threads.
    Lent(Arena<'a>),
}

impl Memory<'_> {
    /// [`Memory::lend`], with as many of `threads` as the memory suffices for. They are the executor's, if
    /// there is one.
    #[inline]
    pub fn lend_to_team<R>(
        self,
        threads: (usize, Option<&dyn Executor>),
        sizes: &[usize],
        data_bytes: usize,
        body: impl FnOnce(Arena) -> R,
    ) -> R {
        #[inline(never)]
        fn lend(
            memory: Memory,
            (threads, executor): (usize, Option<&dyn Executor>),
            sizes: &[usize],
            data_bytes: usize,
            body: &mut dyn FnMut(Arena),
        ) {
            let threads = match &memory {
                Memory::Heap => threads,
                Memory::Caller(bytes) => threads.min(bytes.len() / MIN_BYTES_PER_THREAD),
                Memory::None | Memory::Lent(_) => 1,
            };
            memory.lend(sizes, data_bytes, |mut arena| match threads {
                ..=1 => body(arena),
                _ => {
                    Team::with(threads, executor, &mut |team| body(arena.nested().with_team(team)))
                }
            })
        }
        let (mut body, mut result) = (Some(body), None);
        lend(
            self,
            threads,
            sizes,
            data_bytes,
            &mut identity(
                #[inline(never)]
                |arena: Arena| result = body.take().map(|body| body(arena)),
            ),
        );
        result.expect("the memory is lent once")
    }

    /// Calls `body` with the first of `sizes` that can be had, or with an empty arena. The caller's own
    /// workspace is lent whatever its size. Of fresh pages, only `data_bytes` count as cheap.
    #[inline]
    fn lend<R>(self, sizes: &[usize], data_bytes: usize, body: impl FnOnce(Arena) -> R) -> R {
        let mut heap;
        let arena = match self {
            Self::None => Arena::empty(),
            Self::Lent(arena) => arena,
            _ if sizes[0] <= STACK_WORKSPACE => return on_stack(body),
            Self::Caller(bytes) => Arena::new(bytes),
            Self::Heap => {
                heap = sizes.iter().find_map(|&size| Allocation::new(size));
                match &mut heap {
                    Some(heap) if heap.is_fresh() => {
                        Arena::new(heap.bytes()).dear_beyond(data_bytes)
                    }
                    Some(heap) => Arena::new(heap.bytes()),
                    None => Arena::empty(),
                }
            }
        };
        body(arena)
    }

    /// The same on one thread. A sort that `shuns_fresh_pages` uses few of them, or the stack.
    #[inline]
    pub fn lend_alone<R>(
        self,
        size: usize,
        data_bytes: usize,
        shuns_fresh_pages: bool,
        body: impl FnOnce(Arena) -> R,
    ) -> R {
        if !shuns_fresh_pages {
            return self.lend(&[size], data_bytes, body);
        }
        let cheap = data_bytes / DATA_BYTES_PER_FRESH_BYTE;
        let is_heap = matches!(self, Self::Heap) && size > STACK_WORKSPACE;
        if is_heap && cheap <= STACK_WORKSPACE && expects_fresh_pages(data_bytes) {
            return on_stack(body);
        }
        self.lend(&[size], cheap, |arena| match arena.cheap() {
            arena if is_heap && arena.len() + ALIGN < STACK_WORKSPACE => {
                BYTES_UNTIL_RETRY.store(RETRY_BYTES, Relaxed);
                on_stack(body)
            }
            arena => body(arena),
        })
    }
}

/// Whether the next block is likely to be mapped in vain too, for a sort of `data_bytes`.
#[inline(always)]
fn expects_fresh_pages(data_bytes: usize) -> bool {
    let left = BYTES_UNTIL_RETRY.load(Relaxed);
    if left > 0 {
        BYTES_UNTIL_RETRY.store(left.saturating_sub(data_bytes), Relaxed);
    }
    Allocation::IS_ALWAYS_FRESH || left > 0
}

#[inline(never)]
fn on_stack<R>(body: impl FnOnce(Arena) -> R) -> R {
    body(Arena::new(&mut [Byte::uninit(); STACK_WORKSPACE]))
}

/// The workspace with which `len` rows are sorted at full speed, or nearly so if the stack holds that.
pub fn bytes_to_sort(len: usize, row_size: usize, stable: bool, threads: usize) -> usize {
    // The bitonic sort takes a word for each key, and a copy of any row that is more than that.
    let frugal = len
        .saturating_mul(row_size.saturating_add(if row_size > size_of::<u32>() { 12 } else { 1 }))
        .saturating_add(FIXED / 2);
    if frugal <= STACK_WORKSPACE {
        return frugal;
    }
    // Rows in cache take most: a copy of each, tables, and 22 slots for its word, of which 6
    // are its share of a bucket's and 16 are the scatter's margin.
    let word_size = if row_size == size_of::<u64>() { size_of::<u64>() } else { size_of::<u32>() };
    let per_row = row_size.saturating_add(22 * word_size + 32);
    let per_thread = len.saturating_mul(per_row).saturating_add(FIXED).min(MAX_PER_THREAD);
    let half_share = if stable { len.saturating_mul(row_size) / (2 * STABLE_SHARE) } else { 0 };
    per_thread * threads + half_share + half_share.min(row_size.saturating_mul(STABLE_BUFFER_ROWS))
}

/// A workspace of `usual` bytes that also has room for a table of `bytes`, as far as the limit allows.
pub fn with_room_for_table(usual: usize, bytes: usize) -> usize {
    usual.max(usual.saturating_add(bytes.saturating_mul(BYTES_PER_TABLE_BYTE)).min(MAX_PER_THREAD))
}
