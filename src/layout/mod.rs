//! Where elements live: bare keys, records and columns.
//!
//! Satellite data is only ever copied as possibly uninitialised
//! bytes; the key is the one part of a row that is read as a number.

mod buffer;
mod distribute;
mod few;
mod groups;
mod halves;
mod interleave;
mod keys;
mod partition;
mod permute;
mod queue;
mod rows;
mod saved;
mod scatter;
mod unaligned;
mod width;

pub use buffer::Buffer;
pub use distribute::{Cursor, MAX_BATCH};
pub use few::{argsort_few, few_max, sort_few_keys};
pub use groups::{FewPairs, GROUP, for_groups};
pub use halves::Halves;
pub use interleave::{Interleaving, left_share};
pub use keys::Keys;
pub use permute::{Places, Sources};
pub use rows::{Column, Frozen, Pairs, Rows};
pub use saved::{Destination, Saved};
pub use scatter::{count_digits, scatter};
pub use unaligned::Unaligned;
pub use width::prefetch;

use crate::key::Word;
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::{Ordering::SeqCst, compiler_fence};

const CACHE_LINE: usize = 64;

/// How many elements of `size` bytes would fit before `first` in its cache line.
#[inline(always)]
pub fn before_in_line<T>(first: *const T, size: usize) -> usize {
    first.addr() % CACHE_LINE / size
}

/// A byte of satellite data or of scratch memory.
pub type Byte = MaybeUninit<u8>;

/// A way to run a loop on the vectors of some instruction set.
pub trait Vectorise: Copy {
    fn run<R>(self, body: impl FnOnce() -> R) -> R;
}

/// Elements with a key of type `W`, as the algorithms that need no memory see them.
pub trait Elements<W> {
    fn len(&self) -> usize;
    fn key(&self, index: usize) -> W;
    /// Overwrites a key and leaves its satellite data.
    fn set_key(&mut self, index: usize, key: W);
    /// Exchanges two elements, satellite data included.
    fn swap(&mut self, a: usize, b: usize);
    /// Calls `visit` on a part of the elements.
    fn with_part<R>(&mut self, part: Range<usize>, visit: impl FnOnce(&mut Self) -> R) -> R;

    /// Moves the elements whose key `is_lower` to the front without branching on it, and returns
    /// their number.
    #[inline]
    fn partition_one_by_one(&mut self, is_lower: impl Fn(W) -> bool) -> usize {
        let mut lower = 0;
        for index in 0..self.len() {
            let is_lower = is_lower(self.key(index));
            self.swap(lower, index);
            lower += usize::from(is_lower);
        }
        lower
    }
}

impl<W: Word> Elements<W> for [W] {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn key(&self, index: usize) -> W {
        self[index]
    }

    #[inline(always)]
    fn set_key(&mut self, index: usize, key: W) {
        self[index] = key;
    }

    #[inline(always)]
    fn swap(&mut self, a: usize, b: usize) {
        self.swap(a, b);
    }

    #[inline(always)]
    fn with_part<R>(&mut self, part: Range<usize>, visit: impl FnOnce(&mut Self) -> R) -> R {
        visit(&mut self[part])
    }
}

/// Chunks of at most `max_len` values. Vectors that straddle two cache lines take twice as long, so
/// in a long slice all chunks but the first start on a line.
#[inline(always)]
pub fn cache_line_chunks<T>(values: &[T], max_len: usize) -> impl Iterator<Item = &[T]> {
    let past_line = before_in_line(values.as_ptr(), size_of::<T>());
    let first = if values.len() > max_len { max_len - past_line % max_len } else { values.len() };
    core::iter::once(&values[..first]).chain(values[first..].chunks(max_len))
}

/// Computes `N` values before any store that follows. A load after a store may have to wait for that
/// one's address, so loops whose addresses come from tables are faster with their loads together.
#[inline(always)]
pub fn load_first<T, const N: usize>(value: impl FnMut(usize) -> T) -> [T; N] {
    let values = core::array::from_fn(value);
    compiler_fence(SeqCst);
    values
}

/// How many tests hold. Unless the sum is hidden, the compiler turns it into a branch for each.
#[inline(always)]
pub fn count_unpredictably(tests: impl Iterator<Item = bool>) -> usize {
    #[allow(unused_mut)]
    let mut count = tests.map(usize::from).sum();
    #[cfg(any(x86_vectors, neon_vectors))]
    // SAFETY: this is no instruction. It saves the store and the load of `black_box`.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) count, options(pure, nomem, nostack, preserves_flags));
    }
    count
}

/// The same memory as words that are no wider.
pub fn as_narrower<W: Word, N: Word>(words: &mut [W]) -> &mut [N] {
    assert!(align_of::<W>() >= align_of::<N>());
    // SAFETY: the memory is aligned, and any bits are a value of either type.
    unsafe {
        core::slice::from_raw_parts_mut(
            words.as_mut_ptr().cast(),
            size_of_val(words) / size_of::<N>(),
        )
    }
}

/// Lends words whose values are of no use. They are zeros afterwards.
pub fn lend_as_scratch<W: Word>(words: &mut [W], body: impl FnOnce(&mut [Byte])) {
    /// `body` may leave bytes uninitialised, even if it unwinds.
    struct Refill(*mut Byte, usize);

    impl Drop for Refill {
        fn drop(&mut self) {
            // SAFETY: these are the borrowed words.
            unsafe { self.0.write_bytes(0, self.1) }
        }
    }

    let bytes = Refill(words.as_mut_ptr().cast(), size_of_val(words));
    // SAFETY: the words are borrowed exclusively, and are initialised again before the borrow ends.
    body(unsafe { core::slice::from_raw_parts_mut(bytes.0, bytes.1) });
}

/// As many slots for a `T` as fit in other slots, once they are aligned.
#[inline(always)]
pub fn cast_slots<T>(slots: &mut [MaybeUninit<impl Sized>]) -> &mut [MaybeUninit<T>] {
    // SAFETY: any bytes are a `MaybeUninit`, of either type.
    unsafe { slots.align_to_mut() }.1
}

/// Initialises every slot from its index.
#[inline(always)]
pub fn init_with<T>(slots: &mut [MaybeUninit<T>], mut value: impl FnMut(usize) -> T) -> &mut [T] {
    #[allow(clippy::needless_range_loop)]
    // an index loop lets the compiler drop the caller's checks
    for index in 0..slots.len() {
        slots[index].write(value(index));
    }
    // SAFETY: every slot was just written.
    unsafe { assume_init(slots) }
}

/// # Safety
/// Every slot is initialised.
#[inline(always)]
pub unsafe fn assume_init<T>(slots: &mut [MaybeUninit<T>]) -> &mut [T] {
    // SAFETY: the caller's promise, and `MaybeUninit<T>` has the layout of `T`.
    unsafe { &mut *(core::ptr::from_mut(slots) as *mut [T]) }
}

/// The first index for which `holds` is false.
#[inline(always)]
pub fn partition_point(range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    let (mut first, mut len) = (range.start, range.len());
    while len > 1 {
        let half = len / 2;
        first = select_unpredictable(holds(first + half), first + half, first);
        len -= half;
    }
    first + usize::from(len == 1 && holds(first))
}
