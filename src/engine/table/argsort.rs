//! Each segment's sorting permutation.

use super::batch::{Batch, Source};
use super::fields::{KeyList, Level};
use super::segments::Table;
use super::top::{Slots, sort_by_heap};
use super::words::Words;
use crate::engine::argsort::keep_bits;
use crate::engine::driver::Driver;
use crate::engine::entry::{Settings, with_visit};
use crate::engine::memory::{ALIGN, Arena, bytes_to_sort};
use crate::engine::plan::{self, IndexWords};
use crate::engine::visit::Visit;
use crate::key::Word;
use crate::layout::{Rows, Unaligned};
use crate::simd::{Isa, SimdWord};

/// `indices` has a slot for each row, and `I` holds the length of each segment.
pub fn argsort<I: SimdWord>(table: &Table, indices: &mut Slots<I>, settings: Settings) {
    let &Table { ref rows, keys, segments } = table;
    let (isa, len) = (Isa::get(), segments.rows().len());
    if len == 0 {
        return;
    }
    let threads = settings.threads_for(len);
    let sort_chunk = |mut chunk: Rows, mut arena: Arena, _: &mut Visit, threads| {
        // SAFETY: these rows were made of such slots.
        let (position, slots) = (chunk.position(), unsafe { chunk.as_slots::<Unaligned<I>>() });
        let (rows, limits) = (rows.view(position.clone()), plan::batch_limits(isa, 0, arena.len()));
        let mut segments = segments.within(position);
        let mut pending = segments.next(&rows);
        while let Some(segment) = pending.clone() {
            if limits.take(segment.len()) {
                let mut arena = arena.nested();
                let Batch { rows: range, bounds } = Batch::gather(
                    &mut pending,
                    &mut segments,
                    &rows,
                    limits.within(rows.len()),
                    &mut arena,
                );
                sort_short(isa, keys, &rows.view(range.clone()), bounds, &mut slots[range], arena);
            } else {
                sort_one(
                    isa,
                    keys,
                    &rows.view(segment.clone()),
                    &mut slots[segment],
                    arena.nested(),
                    threads,
                );
                pending = segments.next(&rows);
            }
        }
        Ok(())
    };
    let usual = bytes_to_sort(len, size_of::<u64>(), false, threads);
    let wants_copy =
        !segments.all(|len| plan::index_words::<I>(len, usize::MAX) == IndexWords::InPlace);
    let sizes =
        [usual.saturating_add(len.saturating_mul(size_of::<u64>())).saturating_add(ALIGN), usual];
    // Only a callback cancels.
    let _ = with_visit(0..rows.len(), None, |visit| {
        let indices = &mut Rows::from_slots(indices, 1);
        settings.memory.lend(&sizes[usize::from(!wants_copy)..], |arena| {
            segments.share(indices, threads, arena, visit, &sort_chunk)
        })
    });
}

fn sort_short<I: SimdWord>(
    isa: Isa,
    keys: KeyList,
    rows: &Rows,
    bounds: &[u32],
    slots: &mut Slots<I>,
    mut arena: Arena,
) {
    if rows.len() == 0 {
        return;
    }
    let all = Words::new(isa, keys, rows, Driver::new(1));
    let words =
        all.sort_segments(bounds, Level::FIRST, &mut arena).expect("the limits suit the arena");
    for ends in bounds.windows(2) {
        let segment = ends[0] as usize..ends[1] as usize;
        for (slot, &word) in slots[segment.clone()].iter_mut().zip(&words[segment.clone()]) {
            slot.write(Unaligned(I::from_index(all.row_of(word) - segment.start)));
        }
    }
}

/// Writes the indices of one segment.
fn sort_one<I: SimdWord>(
    isa: Isa,
    keys: KeyList,
    rows: &Rows,
    slots: &mut Slots<I>,
    mut arena: Arena,
    threads: usize,
) {
    if rows.len() == 0 {
        return;
    }
    let all = Words::new(isa, keys, rows, Driver::new(threads));
    match plan::index_words::<I>(rows.len(), arena.len()) {
        IndexWords::InPlace => {
            keep_bits(isa, all.sort_all(slots, Level::FIRST, arena), all.number_mask())
        }
        IndexWords::InWorkspace => {
            let copy = arena.uninit(rows.len()).expect("the planner saw the room");
            for (slot, word) in slots.iter_mut().zip(all.sort_all::<u64>(copy, Level::FIRST, arena))
            {
                slot.write(Unaligned((word.0 & all.number_mask::<u64>()).cast()));
            }
        }
        IndexWords::None => sort_by_heap(keys, rows, slots),
    }
}
