//! A queue of parts, each of which one thread sorts.

use crate::engine::memory::Arena;
use crate::engine::visit::{Cancelled, Visit};
use crate::host::threads;
use crate::layout::Rows;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Release};

pub type SortPart<'a> = &'a (dyn Fn(Rows, Arena, &mut Visit) -> Result<(), Cancelled> + Sync);

/// Sorts the parts between `bounds` on at most `threads` threads.
#[inline(never)]
pub fn sort_parts(
    rows: &mut Rows,
    bounds: &[usize],
    threads: usize,
    mut arena: Arena,
    visit: &mut Visit,
    sort: SortPart,
) -> Result<(), Cancelled> {
    let (offset, parts, wanted) = (rows.position().start, bounds.len() - 1, visit.wanted());
    let mut shared = arena.nested();
    let done = (threads > 1).then(|| shared.with(parts, |_| AtomicBool::new(false))).flatten();
    let (Some(done), Some([own, helpers @ ..])) =
        (done, shared.share(threads, |_, arena| Some(arena)))
    else {
        return bounds
            .windows(2)
            .try_for_each(|part| sort(rows.slice(part[0]..part[1]), arena.nested(), visit));
    };
    // The tails of skewed keys are sparse and take longest, so they should not be left for last.
    let (queue, done) = (rows.queue(bounds, !visit.is_watched()), &*done);
    let sort_next = |arena: &mut Arena| {
        let (part, rows) = queue.take()?;
        // Only a callback cancels, and this visit has none.
        let _ = sort(rows, arena.nested(), &mut Visit::new(wanted.clone(), None));
        done[part].store(true, Release);
        Some(())
    };
    // The calling thread sorts too, and reports between its parts.
    let lead = || {
        let mut finished = 0;
        while sort_next(own).is_some() {
            finished += done[finished..].iter().take_while(|done| done.load(Acquire)).count();
            visit.finished(offset + bounds[finished]).inspect_err(|_| queue.close())?;
        }
        Ok(())
    };
    threads::join(lead, || {
        threads::for_each(helpers, &|arena| while sort_next(arena).is_some() {})
    })?;
    visit.finished(offset + bounds[parts])
}
