//! Threads share each large split, and take the smaller parts from a queue.

use super::arena::Arena;
use super::descent::Descent;
use super::split::split;
use super::survey::{Survey, survey};
use super::visit::{Cancelled, Visit};
use super::{Sorter, in_place, limit, shared_cuts, threads};
use crate::layout::Rows;
use crate::simd::Lane;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicUsize};

/// Starting a thread for each of three phases costs as much as sorting some 30,000 rows.
const MIN_ROWS_PER_THREAD: usize = limit(1 << 16, 32);
/// A split has about a thousand parts at most, and each thread needs a few.
const MAX_THREADS: usize = 256;
/// A smaller share of a caller's workspace slows a thread more than the thread helps.
const MIN_BYTES_PER_THREAD: usize = limit(64 << 10, 1 << 10);
/// A part above this fraction of one thread's share would leave the others waiting for it.
const PARTS_PER_THREAD: usize = 2;

/// Asks for one thread for each processor.
pub const ALL_THREADS: usize = u32::MAX as usize;

pub fn thread_count(len: usize, requested: usize) -> usize {
    let useful = (len / MIN_ROWS_PER_THREAD).min(MAX_THREADS);
    // Counting the processors reads files, so it waits until a second thread would be of use.
    let is_open = requested == ALL_THREADS && useful > 1;
    useful.min(if is_open { threads::processors() } else { requested }).max(1)
}

/// Sorts on up to `threads` threads, or without an arena on this one.
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    rows: Rows,
    surveyed: Option<Survey>,
    arena: Option<Arena>,
    visit: &mut Visit,
    threads: usize,
) -> Result<(), Cancelled> {
    match arena {
        Some(arena) => Team { sorter, threads }.sort(rows, surveyed, arena, visit, Descent::START),
        None => in_place::sort(sorter, rows, visit),
    }
}

#[derive(Clone, Copy)]
struct Team<'a, W> {
    sorter: &'a Sorter<W>,
    threads: usize,
}

impl<W: Lane> Team<'_, W> {
    fn sort(
        self,
        mut rows: Rows,
        surveyed: Option<Survey>,
        mut arena: Arena,
        visit: &mut Visit,
        descent: Descent,
    ) -> Result<(), Cancelled> {
        let threads =
            thread_count(rows.len(), self.threads.min(arena.len() / MIN_BYTES_PER_THREAD));
        if threads == 1 || descent.is_too_deep() || !visit.wants(rows.position()) {
            return self.sorter.sort(rows, surveyed, arena, visit, descent);
        }
        let survey = surveyed.unwrap_or_else(|| survey(self.sorter, &mut rows));
        if self.sorter.finish_if_presorted(&mut rows, survey, &mut arena, visit, descent) {
            return visit.finished(rows.position().end);
        }
        let Some(bounds) = self.divide(&mut rows, &mut arena, visit, descent, threads) else {
            return self.sorter.sort(rows, Some(Survey::Unsorted), arena, visit, descent);
        };
        let len = rows.len();
        let large = (len / threads / PARTS_PER_THREAD).max(2 * MIN_ROWS_PER_THREAD);
        let mut rest = bounds;
        while let [start, end, ..] = *rest {
            let small_parts = rest.windows(2).take_while(|part| part[1] - part[0] <= large).count();
            if small_parts == 0 {
                self.sort(
                    rows.slice(start..end),
                    None,
                    arena.nested(),
                    visit,
                    descent.into_part(end - start, len),
                )?;
            } else {
                self.sort_parts(&mut rows, &rest[..=small_parts], arena.nested(), visit, descent)?;
            }
            rest = &rest[small_parts.max(1)..];
        }
        Ok(())
    }

    /// Divides the rows together and returns the bounds, or `None` if one thread should go on.
    #[inline(never)]
    fn divide<'a>(
        self,
        rows: &mut Rows,
        arena: &mut Arena<'a>,
        visit: &Visit,
        descent: Descent,
        threads: usize,
    ) -> Option<&'a [usize]> {
        if self.sorter.is_fastest_alone(rows, arena, visit) {
            return None;
        }
        if descent.trusts_samples()
            && let Some(keys) = self.sorter.bare(rows)
            && shared_cuts::beat_a_split(self.sorter, keys, threads)
        {
            return shared_cuts::divide(self.sorter, keys, descent, threads, arena);
        }
        split(self.sorter, rows, descent, threads, arena)
    }

    /// Sorts the parts between `bounds`, each on one thread.
    #[inline(never)]
    fn sort_parts(
        self,
        rows: &mut Rows,
        bounds: &[usize],
        mut arena: Arena,
        visit: &mut Visit,
        descent: Descent,
    ) -> Result<(), Cancelled> {
        let (offset, parts) = (rows.position().start, bounds.len() - 1);
        let wanted = visit.wanted_in(offset + bounds[0]..offset + bounds[parts]).len();
        let threads =
            thread_count(wanted, self.threads.min(arena.len() / MIN_BYTES_PER_THREAD)).min(parts);
        let mut shared = arena.nested();
        let done = shared.with(parts, |_| AtomicBool::new(false));
        let (Some(done), Some([own, helpers @ ..])) =
            (done, shared.share(threads, |_, arena| Some(arena)))
        else {
            return self.sorter.sort_parts(rows, bounds, arena, visit, descent);
        };
        let queue = Queue {
            sorter: self.sorter,
            rows,
            bounds,
            wanted: visit.wanted(),
            descent,
            next: AtomicUsize::new(0),
            done,
        };

        // The calling thread sorts too, and reports between its parts.
        let mut lead = || {
            let mut finished = 0;
            while queue.sort_next(own) {
                finished += done[finished..].iter().take_while(|done| done.load(Acquire)).count();
                visit
                    .finished(offset + bounds[finished])
                    .inspect_err(|_| queue.next.store(parts, Relaxed))?;
            }
            Ok(())
        };
        let help = || threads::for_each(helpers, &|arena| while queue.sort_next(arena) {});
        if threads > 1 {
            threads::join(lead, help)?
        } else {
            lead()?
        }
        visit.finished(offset + bounds[parts])
    }
}

struct Queue<'a, W> {
    sorter: &'a Sorter<W>,
    rows: &'a Rows<'a>,
    bounds: &'a [usize],
    wanted: core::ops::Range<usize>,
    descent: Descent,
    next: AtomicUsize,
    done: &'a [AtomicBool],
}

impl<W: Lane> Queue<'_, W> {
    /// Sorts one more part, if there is one.
    fn sort_next(&self, arena: &mut Arena) -> bool {
        let part = self.next.fetch_add(1, Relaxed);
        let Some(done) = self.done.get(part) else { return false };
        // SAFETY: the counter hands out each part once, and the rows are borrowed for the queue alone.
        let rows = unsafe { self.rows.alias(self.bounds[part]..self.bounds[part + 1]) };
        // Only a callback cancels, and this visit has none.
        let _ = self.sorter.sort(
            rows,
            None,
            arena.nested(),
            &mut Visit::new(self.wanted.clone(), None),
            self.descent,
        );
        done.store(true, Release);
        true
    }
}
