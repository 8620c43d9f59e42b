//! Finds where the groups of equal keys start, among rows whose sorted order is known but which have not
//! moved. It serves argsorts that also report groups, and costs at most one comparison per row.

use crate::engine::inspect::runs_of;
use crate::key::Word;
use crate::layout::{Unaligned, init_with};
use crate::source::{BLOCK_ROWS, KeyChunk, RowMask, first_marks, set_bits};
use core::array::from_fn;
use core::mem::MaybeUninit;

/// A callback that receives the position at which each group starts, from left to right.
pub type Starts<'a> = &'a mut dyn FnMut(usize);

/// Reports the group starts among `len` sorted places, of which the first has position `origin`.
/// `ties_from(place)` has a bit for each of the next 64 places that may equal its successor. If `unread` is
/// set, comparing those keys decides, and `row` gives the row at each place.
#[inline(never)]
pub fn among_ties(
    len: usize,
    origin: usize,
    ties_from: &dyn Fn(usize) -> u64,
    unread: Option<&KeyChunk>,
    row: &dyn Fn(usize) -> usize,
    starts: Starts,
) {
    let slots = &mut [MaybeUninit::uninit(); BLOCK_ROWS + 1];
    (0..len.min(1)).for_each(|_| starts(origin));
    for first in (0..len.saturating_sub(1)).step_by(BLOCK_ROWS) {
        let count = (len - 1 - first).min(BLOCK_ROWS);
        let all = first_marks(count);
        let mut equal: RowMask =
            from_fn(
                |word| if all[word] == 0 { 0 } else { all[word] & ties_from(first + 64 * word) },
            );
        if let Some(key_chunk) = unread.filter(|_| equal != [0; _]) {
            let rows = init_with(&mut slots[..=count], |place| row(first + place) as u64);
            let sure: RowMask =
                from_fn(|word| between_equals(key_chunk, rows, 64 * word, equal[word]));
            let found = key_chunk.equal_to_next(rows, from_fn(|word| equal[word] & !sure[word]));
            equal = from_fn(|word| sure[word] | found[word]);
        }
        set_bits(from_fn(|word| all[word] & !equal[word]))
            .for_each(|bit| starts(origin + first + bit + 1));
    }
}

/// Returns those of the `ties`, counted from place `first`, that lie in a long run whose two ends are
/// equal. The rows are sorted, so the rows between equal ends need not be read.
#[inline(never)]
fn between_equals(key_chunk: &KeyChunk, rows: &[u64], first: usize, ties: u64) -> u64 {
    /// The fewest rows in a run for its ends to be compared. Shorter runs are cheaper to load as a block.
    const LONG_RUN: usize = 8;
    let row = |place: usize| rows[first + place] as usize;
    runs_of(ties)
        .filter(|run| {
            run.len() >= LONG_RUN && key_chunk.compare(row(run.start), row(run.end - 1)).is_eq()
        })
        .fold(0, |sure, run| sure | u64::MAX >> (65 - run.len()) << run.start)
}

/// Reports the group starts among the sorted `indices` of all rows of `key_chunk`.
pub fn of_indices<I: Word>(key_chunk: &KeyChunk, indices: &[Unaligned<I>], starts: Starts) {
    among_ties(
        indices.len(),
        key_chunk.rows().position().start,
        &|_| u64::MAX,
        Some(key_chunk),
        &|place| { indices[place].0 }.index(),
        starts,
    )
}
