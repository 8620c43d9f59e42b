//! Visiting many parts with one thread or several.

use super::queue;
use crate::engine::memory::Arena;
use crate::engine::plan;
use crate::engine::visit::{Cancelled, Visit};
use crate::layout::Rows;

/// The chunks in which threads take a table's segments.
pub const SEGMENT_CHUNKS: usize = 128;

/// What to do with one part. The last argument is the number of threads for it.
pub type Work<'a> = &'a (dyn Fn(Rows, Arena, &mut Visit, usize) -> Result<(), Cancelled> + Sync);

/// Large parts keep the whole team. Small ones in a row are queued, each for one thread.
#[inline(never)]
pub fn for_parts(
    rows: &mut Rows,
    mut bounds: &[usize],
    threads: usize,
    mut arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    let wanted = visit.wanted_in(rows.position());
    while let [start, end, ..] = *bounds {
        let (queued, team) = plan::queue(bounds, rows.len(), wanted.clone(), threads, arena.len());
        if queued == 0 {
            work(rows.slice(start..end), arena.nested(), visit, threads)?;
        } else {
            queue::sort_parts(
                rows,
                &bounds[..=queued],
                team,
                arena.nested(),
                visit,
                &|rows, arena, visit| work(rows, arena, visit, 1),
            )?;
        }
        bounds = &bounds[queued.max(1)..];
    }
    Ok(())
}

/// For rows that each stand for a job of their own.
pub fn for_each_row(
    rows: &mut Rows,
    threads: usize,
    arena: Arena,
    visit: &mut Visit,
    work: Work,
) -> Result<(), Cancelled> {
    let len = rows.len();
    if threads == 1 || len == 1 {
        return work(rows.slice(0..len), arena, visit, threads);
    }
    let bounds: [_; SEGMENT_CHUNKS + 1] =
        core::array::from_fn(|chunk| len.min(chunk * len.div_ceil(SEGMENT_CHUNKS)));
    queue::sort_parts(rows, &bounds, threads.min(len), arena, visit, &|rows, arena, visit| {
        work(rows, arena, visit, 1)
    })
}
