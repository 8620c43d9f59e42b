//! How much memory a call uses, and where it comes from.

use super::arena::{ALIGN, Arena, BYTES_PER_TABLE_BYTE};
use crate::engine::team::{MIN_BYTES_PER_THREAD, Team};
use crate::host::{Allocation, Executor};
use crate::layout::Byte;
use core::convert::identity;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Size of the largest workspace that is put on the stack. For a sort that needs no more, `malloc`
/// would take much of the time.
pub const STACK_WORKSPACE: usize = 24 << 10;
/// A sort of bare keys uses at most one byte of freshly mapped pages for this many bytes of keys. A
/// page fault costs as much as sorting a thousand keys.
const DATA_BYTES_PER_FRESH_BYTE: usize = 16;

/// Bytes of bare keys that are sorted without calling `malloc`, after it has returned a freshly mapped
/// block that was not worth using. Mapping a block costs as much as sorting a tenth of this amount. The
/// heap is then tried again, since the allocator may have started to reuse memory.
const RETRY_BYTES: usize = 256 << 10;
/// What remains of [`RETRY_BYTES`], shared by all threads. It is only a hint, so a lost update is
/// harmless.
static BYTES_UNTIL_RETRY: AtomicUsize = AtomicUsize::new(0);

/// Most workspace for each thread: the documented 1 MiB, less what the allocator and a new thread take
/// for themselves.
pub const MAX_PER_THREAD: usize = (1 << 20) - (8 << 10);

/// Bytes for tables that do not grow with the array, and for the padding between allocations.
const FIXED: usize = 4 << 10;

/// A stable sort may use one byte of extra workspace for this many bytes of data. Half is for the
/// distribution's table of blocks. The other half is for its buffers, when rows are so large that the
/// usual workspace holds too few.
const STABLE_SHARE: usize = 64;
/// Most rows for which a stable sort gets extra buffer space.
const STABLE_BUFFER_ROWS: usize = 32;

/// Where a call's workspace comes from.
#[derive(Default)]
pub enum Memory<'a> {
    /// The library allocates the workspace, or uses the stack for a small one.
    #[default]
    Heap,
    /// The caller supplies the workspace.
    Caller(&'a mut [Byte]),
    /// The call runs without a workspace.
    None,
    /// The arena and team of an enclosing operation in the same call.
    Lent(Arena<'a>),
}

impl Memory<'_> {
    /// Calls `body` with an arena, as [`Memory::lend`] does, and with a team of as many of `threads` as
    /// the memory suffices for. The threads are the executor's, if there is one.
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

    /// Calls `body` with an arena of the first of `sizes` that can be allocated, or with an empty
    /// arena. A small workspace comes from the stack, and otherwise the caller's own is used whatever
    /// its size. If a heap block is freshly mapped, all but its first `data_bytes` are marked as
    /// expensive.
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
                        Arena::new(heap.bytes()).expensive_beyond(data_bytes)
                    }
                    Some(heap) => Arena::new(heap.bytes()),
                    None => Arena::empty(),
                }
            }
        };
        body(arena)
    }

    /// Calls `body` with an arena of `size` bytes and no team, for sorting `data_bytes` of rows. With
    /// `avoids_page_faults`, only a small part of a freshly mapped block is used, or the stack instead.
    #[inline]
    pub fn lend_alone<R>(
        self,
        size: usize,
        data_bytes: usize,
        avoids_page_faults: bool,
        body: impl FnOnce(Arena) -> R,
    ) -> R {
        if !avoids_page_faults {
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

/// Whether the next heap block is likely to be freshly mapped, and so not worth allocating. Counts
/// `data_bytes` towards the next retry.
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

/// Bytes of workspace with which `len` rows are sorted at full speed. If a workspace that fits on the
/// stack gives nearly full speed, returns that smaller size.
pub fn bytes_to_sort(len: usize, row_size: usize, stable: bool, threads: usize) -> usize {
    // The bitonic sort needs a word for each key, and a copy of each row that is larger than that word.
    let frugal = len
        .saturating_mul(row_size.saturating_add(if row_size > size_of::<u32>() { 12 } else { 1 }))
        .saturating_add(FIXED / 2);
    if frugal <= STACK_WORKSPACE {
        return frugal;
    }
    // The steps in cache need most: a copy of each row, some tables, and 22 slots for each packed key.
    // Of those, 6 are its share of a bucket, and 16 are the margin that scattering needs.
    let word_size = if row_size == size_of::<u64>() { size_of::<u64>() } else { size_of::<u32>() };
    let per_row = row_size.saturating_add(22 * word_size + 32);
    let per_thread = len.saturating_mul(per_row).saturating_add(FIXED).min(MAX_PER_THREAD);
    let half_share = if stable { len.saturating_mul(row_size) / (2 * STABLE_SHARE) } else { 0 };
    per_thread * threads + half_share + half_share.min(row_size.saturating_mul(STABLE_BUFFER_ROWS))
}

/// Enlarges a workspace of `usual` bytes to hold a lookup table of `bytes` too, as far as
/// [`MAX_PER_THREAD`] allows.
pub fn with_room_for_table(usual: usize, bytes: usize) -> usize {
    usual.max(usual.saturating_add(bytes.saturating_mul(BYTES_PER_TABLE_BYTE)).min(MAX_PER_THREAD))
}
