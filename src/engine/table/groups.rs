//! The runs of neighbouring rows with equal keys.

use super::fields::{KeyList, Level, with_field};
use super::segments::Table;
use crate::engine::entry::{self, Settings};
use crate::key::{KeyType, Order, with_word};
use crate::layout::Rows;
use crate::simd::{Isa, SimdWord, TIE_BLOCK, scan::Ranks};

/// A bit for each of so many rows, up to a whole block.
fn first_bits(count: usize) -> u64 {
    u64::MAX >> TIE_BLOCK.saturating_sub(count)
}

fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// Calls `start` with the first row of each group, and returns their number.
#[inline(always)]
pub fn groups(table: &Table, mut start: impl FnMut(usize)) -> usize {
    let (all, mut count) = (table.segments.rows(), 1);
    if all.is_empty() {
        return 0;
    }
    start(all.start);
    let mut borders =
        (0..table.segments.count()).map(|segment| table.segments.start(segment)).peekable();
    for first in (all.start + 1..all.end).step_by(TIE_BLOCK) {
        let mut starts = !ties_on_all(table.keys, &table.rows, first - 1);
        while let Some(border) = borders.next_if(|&border| border < first + TIE_BLOCK) {
            starts |= border.checked_sub(first).map_or(0, |bit| 1 << bit);
        }
        starts &= first_bits(all.end - first);
        count += starts.count_ones() as usize;
        set_bits(starts).for_each(|bit| start(first + bit));
    }
    count
}

#[inline(never)]
fn ties_on_all(keys: KeyList, rows: &Rows, start: usize) -> u64 {
    let (isa, mut ties, mut next) = (Isa::get(), u64::MAX, Some(Level::FIRST));
    while ties != 0
        && let Some(field) = next.map(|level| keys.field(level))
    {
        ties &= with_field!(field, W => field.ranks::<W>(isa, rows).ties_from(start));
        next = field.next;
    }
    ties
}

/// Sorts the rows, moves the first of each group to the front, and returns their number.
#[inline(never)]
pub fn unique(mut rows: Rows, key_type: KeyType, settings: Settings) -> usize {
    let (all, flags) = (0..rows.len(), settings.flags);
    // Only a callback cancels.
    let _ = entry::sort(rows.slice(all.clone()), key_type, all, settings, None);
    with_word!(key_type.size, W => unique_as::<W>(rows, Order::new(key_type.encoding, flags).with_ties(flags)))
}

#[inline(never)]
fn unique_as<W: SimdWord>(mut rows: Rows, order: Order<W>) -> usize {
    let (isa, len) = (Isa::get(), rows.len());
    let mut kept = len.min(1);
    // A row that moves forward leaves a stranger behind, so the last of a block is compared first.
    let ties_from = |rows: &Rows, row| Ranks { isa, keys: rows.keys(), order }.ties_from(row);
    let mut ahead = if len > 1 { ties_from(&rows, 0) } else { 0 };
    for first in (1..len).step_by(TIE_BLOCK) {
        let starts = !ahead & first_bits(len - first);
        ahead = if first + TIE_BLOCK < len { ties_from(&rows, first + TIE_BLOCK - 1) } else { 0 };
        if starts == u64::MAX && kept == first {
            kept += TIE_BLOCK;
        } else if rows.row_size() == size_of::<W>()
            && let Some(keys) = rows.key_words::<W>()
        {
            set_bits(starts).for_each(|bit| (keys[kept], kept) = (keys[first + bit], kept + 1));
        } else {
            rows.swap_into(kept, set_bits(starts).map(|bit| first + bit));
            kept += starts.count_ones() as usize;
        }
    }
    kept
}
