//! How many threads a job is worth.

use super::tuning::*;
use core::ops::Range;

/// Asks for one thread for each processor.
pub const ALL_THREADS: usize = u32::MAX as usize;

/// The most threads that `len` rows keep busy.
pub fn useful_threads(len: usize) -> usize {
    (len / MIN_ROWS_PER_THREAD).clamp(1, MAX_THREADS)
}

/// Of the parts between `bounds` of `len` rows: how many of the first are small enough for one
/// thread each, and how many threads should share those.
pub fn queue(
    bounds: &[usize],
    len: usize,
    wanted: Range<usize>,
    threads: usize,
    free: usize,
) -> (usize, usize) {
    let large = (len / threads / MIN_PARTS_PER_THREAD).max(2 * MIN_ROWS_PER_THREAD);
    let parts = bounds.windows(2).take_while(|part| part[1] - part[0] <= large).count();
    let rows = wanted.end.min(bounds[parts]).saturating_sub(wanted.start.max(bounds[0]));
    (parts, threads.min(useful_threads(rows)).min(parts).min(free / MIN_BYTES_PER_THREAD).max(1))
}
