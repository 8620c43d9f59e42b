//! Groups: the runs of neighbouring rows with equal keys.

use super::segments::KeyedRows;
use crate::engine::steps::packed_keys::few;
use crate::key::with_word;
use crate::layout::Rows;
use crate::simd::Isa;
use crate::source::{BLOCK_ROWS, KeyList, Other, RowMask, TiedKeys, count_bits, set_bits};
use core::array::from_fn;

/// Marks the rows whose keys differ from those of the previous row, in the block that starts at `first`
/// and stops at `end` at the latest. Bit 0 stands for row `first`, which must be at least 1.
#[inline(never)]
fn starts(keys: &KeyList, rows: &Rows, first: usize, end: usize) -> RowMask {
    let block = first - 1..end.min(first + BLOCK_ROWS) - 1;
    let found = TiedKeys::new(Isa::get(), keys).key_chunk(rows).compare_block(block, Other::Next);
    from_fn(|word| found.less[word] | found.greater[word])
}

/// [`groups`] for a [short](KeyedRows::is_short) table.
#[inline(always)]
pub fn short_groups(table: &KeyedRows, mut start: impl FnMut(usize)) -> usize {
    let (mut starts, mut count) =
        (few::group_starts(&TiedKeys::new(Isa::get(), &table.keys), &table.rows), 0);
    while starts != 0 {
        start(starts.trailing_zeros() as usize);
        (starts, count) = (starts & (starts - 1), count + 1);
    }
    count
}

/// Calls `start` with the index of the first row of each group, and returns the number of groups. No
/// group crosses the border of a segment.
#[inline(always)]
pub fn groups(table: &KeyedRows, mut start: impl FnMut(usize)) -> usize {
    if table.is_short() {
        return short_groups(table, start);
    }
    let (all, mut count) = (table.segments.rows(), 1);
    if all.is_empty() {
        return 0;
    }
    start(all.start);
    let mut borders =
        (0..table.segments.count()).map(|segment| table.segments.start(segment)).peekable();
    for first in (all.start + 1..all.end).step_by(BLOCK_ROWS) {
        let mut starts = starts(&table.keys, &table.rows, first, all.end);
        while let Some(border) = borders.next_if(|&border| border < all.end.min(first + BLOCK_ROWS))
        {
            if let Some(bit) = border.checked_sub(first) {
                starts[bit / 64] |= 1 << (bit % 64);
            }
        }
        count += count_bits(starts);
        set_bits(starts).for_each(|bit| start(first + bit));
    }
    count
}

/// Moves the first row of each group of one sorted segment to the front, and returns the number of
/// groups. The other rows end up behind them, unless `may_overwrite` allows them to be lost, which is
/// only for bare numbers.
#[inline(always)]
pub fn keep_firsts(mut table: KeyedRows, may_overwrite: bool) -> usize {
    if table.is_short() {
        keep_few_firsts(&mut table.rows, &table.keys)
    } else {
        keep_firsts_by_blocks(table, may_overwrite)
    }
}

#[inline(never)]
fn keep_few_firsts(rows: &mut Rows, keys: &KeyList) -> usize {
    let starts = few::group_starts(&TiedKeys::new(Isa::get(), keys), rows);
    // The rows before the first repeat are in place.
    let (mut kept, mut later) = (starts.trailing_ones() as usize, starts & (starts + 1));
    while later != 0 {
        rows.swap(kept, later.trailing_zeros() as usize);
        (kept, later) = (kept + 1, later & (later - 1));
    }
    kept
}

#[inline(never)]
fn keep_firsts_by_blocks(
    KeyedRows { mut rows, keys, .. }: KeyedRows,
    may_overwrite: bool,
) -> usize {
    let len = rows.len();
    let mut kept = len.min(1);
    // Moving a row to the front may leave a different row in its place, so the next block is compared
    // before any row of this one moves.
    let mut ahead = if len > 1 { starts(&keys, &rows, 1, len) } else { [0; _] };
    for first in (1..len).step_by(BLOCK_ROWS) {
        let own = ahead;
        if first + BLOCK_ROWS < len {
            ahead = starts(&keys, &rows, first + BLOCK_ROWS, len);
        }
        let (count, firsts) = (count_bits(own), set_bits(own).map(|bit| first + bit));
        if count == BLOCK_ROWS && kept == first {
            // Every row so far starts a group, so the block is already in place.
        } else if count == BLOCK_ROWS && may_overwrite {
            rows.copy_within(first..first + count, kept);
        } else if may_overwrite {
            with_word!(rows.row_size(), W => {
                let keys = rows.key_words::<W>().expect("the keys are bare");
                firsts.fold(kept, |place, row| {
                    keys[place] = keys[row];
                    place + 1
                });
            });
        } else {
            rows.swap_into(kept, firsts);
        }
        kept += count;
    }
    kept
}
