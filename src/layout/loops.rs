//! Helpers that shape loops for the processor and the compiler.

use core::hint::select_unpredictable;
use core::ops::Range;
use core::sync::atomic::{Ordering::SeqCst, compiler_fence};

/// The bytes in a cache line, as assumed for prefetching and alignment.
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

/// The rows in a group, which is one round of a loop that is unrolled by hand. The compiler does not
/// unroll loops that have early exits.
pub const GROUP: usize = 8;

/// Calls `visit` with the first row of each [`GROUP`] of rows. The last group overlaps the one before, so
/// a row may be visited twice. `len` must be at least `GROUP`.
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

/// Divides `values` into slices of at most `max_len`. All but the first start on a cache line, since a
/// vector that straddles two lines takes twice as long to load.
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

/// How many of the tests hold, counted without a branch. The sum is hidden from the compiler, which would
/// otherwise turn it into a branch for each test.
#[inline(always)]
pub fn count_unpredictably(tests: impl Iterator<Item = bool>) -> usize {
    #[allow(unused_mut)]
    let mut count = tests.map(usize::from).sum();
    #[cfg(any(x86_vectors, neon_vectors))]
    // SAFETY: the assembly is only a comment, and executes nothing. Unlike `black_box`, it hides the
    // value without a store and a load.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) count, options(pure, nomem, nostack, preserves_flags));
    }
    count
}

/// A branchless binary search for the first index at which `holds` is false. It must be true for a prefix
/// of the range, and false for the rest.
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
