//! Visiting many parts with a team. Large parts keep all of it, and small ones are queued.

use super::limit::limit;
use super::memory::Arena;
use super::team::MIN_ROWS_PER_THREAD;
use super::visit::{Cancelled, Visit};
use crate::layout::Rows;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Release};

/// The chunks in which threads take segments or ties.
pub const CHUNKS: usize = limit(128, 16);
/// Parts in one thread's share of the rows. A larger part would leave the others waiting for it.
const MIN_PARTS_PER_THREAD: usize = 2;

/// The most reports that the parts get from a team with no lead, whose threads all stop for each.
const REPORTS_WITHOUT_LEAD: usize = 16;

/// What to do with one part. Its arena has the threads for it.
pub type Work<'a> = &'a (dyn Fn(Rows, Arena, &mut Visit) -> Result<(), Cancelled> + Sync);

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
    let per_job = match visit.is_watched() && !team.has_lead() {
        true => (bounds.len() / REPORTS_WITHOUT_LEAD).max(MIN_PARTS_PER_THREAD * team.size()),
        false => usize::MAX,
    };
    while let [start, end, ..] = *bounds {
        // The first report must not wait for helpers, which might finish all parts before it.
        let most = if visit.awaits_first_report() { 0 } else { per_job };
        let queued =
            bounds.windows(2).take(most).take_while(|part| part[1] - part[0] <= large).count();
        if queued == 0 {
            work(rows.slice(start..end), arena.nested(), visit)?;
        } else {
            let threads = team.threads_for(
                wanted.end.min(bounds[queued]).saturating_sub(wanted.start.max(start)),
            );
            take_in_turn(rows, &bounds[..=queued], threads, arena.nested(), visit, work)?;
        }
        bounds = &bounds[queued.max(1)..];
    }
    Ok(())
}

/// For rows that each stand for a job of their own.
pub fn for_each_row(
    rows: &mut Rows,
    arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    let (len, threads) = (rows.len(), arena.team().size());
    if threads == 1 {
        return work(rows.slice(0..len), arena, visit);
    }
    let bounds: [_; CHUNKS + 1] =
        core::array::from_fn(|chunk| len.min(chunk * len.div_ceil(CHUNKS)));
    take_in_turn(rows, &bounds, threads.min(len), arena, visit, work)
}

/// Gives each part to one of at most `threads` threads.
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
    // The tails of skewed keys are sparse and take longest, so they should not be left for last.
    let (queue, done, wanted) =
        (rows.queue(bounds, !visit.is_watched()), &*done, visit.positions());
    let take_next = |arena: &mut Arena| {
        let (part, rows) = queue.take()?;
        // Only a callback cancels, and this visit has none.
        let _ = work(rows, arena.nested(), &mut Visit::new(wanted.clone(), None));
        done[part].store(true, Release);
        Some(())
    };
    let take_all = |arena: &mut Arena| while take_next(arena).is_some() {};
    let ([own, helpers @ ..], true) = (&mut *shares, team.has_lead()) else {
        team.for_each(shares.iter_mut(), take_all);
        return visit.finished(offset + bounds[parts]);
    };
    // The calling thread takes parts too, and reports between them.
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
