//! Sorting many parts with a team. A large part is sorted by the whole team, while small parts go into
//! a queue from which each thread takes one at a time.

use super::limit::limit;
use super::memory::Arena;
use super::team::MIN_ROWS_PER_THREAD;
use super::visit::{Cancelled, Visit};
use crate::layout::Rows;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Release};

/// Number of batches into which segments or runs of ties are divided for threads to take in turn.
pub const QUEUED_BATCHES: usize = limit(128, 16);
/// A part is queued only if at least this many of its size fit in one thread's share of the rows. A
/// larger part would leave the other threads waiting for it.
const MIN_PARTS_PER_THREAD: usize = 2;

/// About the most progress reports for queued parts if the calling thread may not take part in the
/// team's jobs (see `Team::has_lead`). All threads then have to stop for each report.
const REPORTS_WITHOUT_LEAD: usize = 16;

/// The work to do on one part. The arena carries the threads that the work may use.
pub type Work<'a> = &'a (dyn Fn(Rows, Arena, &mut Visit) -> Result<(), Cancelled> + Sync);

/// Calls `work` on each part of `rows` between neighbouring `bounds`. Large parts are done one after
/// another with the whole team, and each sequence of small parts is queued.
#[inline(never)]
pub fn for_parts(
    rows: &mut Rows,
    mut bounds: &[usize],
    mut arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    let (team, wanted) = (arena.team(), visit.wanted_in(rows.position()));
    let large = (rows.len() / team.size() / MIN_PARTS_PER_THREAD).max(2 * MIN_ROWS_PER_THREAD);
    let per_job = match visit.has_callback() && !team.has_lead() {
        true => (bounds.len() / REPORTS_WITHOUT_LEAD).max(MIN_PARTS_PER_THREAD * team.size()),
        false => usize::MAX,
    };
    while let [start, end, ..] = *bounds {
        // The first report must not wait for helpers, which might finish all parts before it.
        let most = if visit.awaits_first_report() { 0 } else { usize::MAX };
        let mut queued =
            bounds.windows(2).take(most).take_while(|part| part[1] - part[0] <= large).count();
        if queued == 0 {
            work(rows.slice(start..end), arena.nested(), visit)?;
        } else {
            let threads = team.threads_for(
                wanted.end.min(bounds[queued]).saturating_sub(wanted.start.max(start)),
            );
            queued = queued.min(per_job);
            take_in_turn(rows, &bounds[..=queued], threads, arena.nested(), visit, work)?;
        }
        bounds = &bounds[queued.max(1)..];
    }
    Ok(())
}

/// Calls `work` on batches of rows, in parallel if there is a team. Each row stands for an independent
/// job, such as the output of one segment, so a batch may end at any row.
pub fn for_each_row(
    rows: &mut Rows,
    arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    match arena.team().size() {
        1 => work(rows.slice(0..rows.len()), arena, visit),
        _ => share_rows(rows, arena, visit, work),
    }
}

/// The threaded case of [`for_each_row`]. It is not inlined, so that a call on one thread needs no stack
/// for the bounds of the batches.
#[inline(never)]
fn share_rows(
    rows: &mut Rows,
    arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    let (len, threads) = (rows.len(), arena.team().size());
    let bounds: [_; QUEUED_BATCHES + 1] =
        core::array::from_fn(|batch| len.min(batch * len.div_ceil(QUEUED_BATCHES)));
    take_in_turn(rows, &bounds, threads.min(len), arena, visit, work)
}

/// Calls `work` on each part between `bounds`, on at most `threads` threads that take parts from a
/// queue. Each thread gets an equal share of the arena. If the arena is too small to share, the calling
/// thread does all parts.
#[inline(never)]
fn take_in_turn(
    rows: &mut Rows,
    bounds: &[usize],
    threads: usize,
    mut arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    let (offset, parts, team) = (rows.position().start, bounds.len() - 1, arena.team());
    let (threads, mut shared) = (threads.min(parts).min(arena.most_threads()), arena.nested());
    let done = (threads > 1).then(|| shared.with(parts, |_| AtomicBool::new(false))).flatten();
    let (Some(done), Some(shares @ [_, ..])) =
        (done, shared.share(threads.max(1), |_, arena| Some(arena)))
    else {
        return bounds
            .windows(2)
            .try_for_each(|part| work(rows.slice(part[0]..part[1]), arena.nested(), visit));
    };
    // The last parts of skewed keys are sparse and take longest, so without a callback the queue does
    // not leave them for last.
    let (queue, done, wanted) =
        (rows.queue(bounds, !visit.has_callback()), &*done, visit.positions());
    let take_next = |arena: &mut Arena| {
        let (part, rows) = queue.take()?;
        // Only a progress callback can cancel, and this visit has none.
        let _ = work(rows, arena.nested(), &mut Visit::new(wanted.clone(), None));
        done[part].store(true, Release);
        Some(())
    };
    let take_all = |arena: &mut Arena| while take_next(arena).is_some() {};
    let ([own, helpers @ ..], true) = (&mut *shares, team.has_lead()) else {
        team.for_each(shares.iter_mut(), take_all);
        return visit.finished(offset + bounds[parts]);
    };
    // The calling thread takes parts too, and reports progress between them.
    let (mut finished, mut result) = (0, Ok(()));
    let lead = &mut || {
        while result.is_ok() && take_next(own).is_some() {
            finished += done[finished..].iter().take_while(|done| done.load(Acquire)).count();
            result = visit.finished(offset + bounds[finished]).inspect_err(|_| queue.close());
        }
    };
    team.beside(lead, helpers.iter_mut(), take_all);
    result.and_then(|()| visit.finished(offset + bounds[parts]))
}
