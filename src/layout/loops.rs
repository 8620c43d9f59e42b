//! Helpers that shape loops for the processor and the compiler.

use core::hint::select_unpredictable;
use core::ops::Range;
use core::sync::atomic::{Ordering::SeqCst, compiler_fence};

pub const CACHE_LINE: usize = 64;

/// How many elements of `size` bytes would fit before `first` in its cache line.
#[inline(always)]
pub fn before_in_line<T>(first: *const T, size: usize) -> usize {
    first.addr() % CACHE_LINE / size
}

/// A way to run a loop on the vectors of some instruction set.
pub trait Vectorise: Copy {
    fn run<R>(self, body: impl FnOnce() -> R) -> R;
}

/// The loops over rows are unrolled this many times; the compiler does not unroll a loop with exits.
pub const GROUP: usize = 8;

/// Calls `visit` with the first row of each group. The last group overlaps the one before, so a row
/// may be visited twice. Takes at least a group of rows.
#[inline(always)]
pub fn for_groups(len: usize, mut visit: impl FnMut(usize)) {
    let (last, mut first) = (len.checked_sub(GROUP).expect("the rows fill a group"), 0);
    loop {
        visit(first.min(last));
        if first >= last {
            return;
        }
        first += GROUP;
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

/// Calls `visit` with each index and its value, which are [loaded](load_first) a group at a time, and
/// `before_group` with the first index of each group.
#[inline(always)]
pub fn for_each_loaded<T: Copy>(
    values: &[T],
    before_group: impl Fn(usize),
    mut visit: impl FnMut(usize, T),
) {
    let (groups, rest) = values.as_chunks::<GROUP>();
    for (first, group) in (0..).step_by(GROUP).zip(groups) {
        before_group(first);
        let group: [T; GROUP] = load_first(|offset| group[offset]);
        (0..GROUP).for_each(|offset| visit(first + offset, group[offset]));
    }
    (values.len() - rest.len()..values.len()).for_each(|index| visit(index, values[index]));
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
