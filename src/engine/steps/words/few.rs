//! Ordering a few rows by any keys, where packing words would cost more than it saves.
//!
//! One piece of each key is loaded and counted against the others. Rows that tie on it are compared whole.

use super::packer::{FEW_WORDS, RowWords};
use crate::engine::inspect::runs_of;
use crate::engine::team::Team;
use crate::key::Word;
use crate::layout::{Byte, LineAligned, Rows};
use crate::simd::SimdWord;
use crate::source::{Piece, Tied};
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;

pub const MAX_ROWS: usize = FEW_WORDS;
/// The most rows that cost less to compare than to load a piece for.
const COMPARED_MAX: usize = 3;

/// Each row moves once. They are only compared if their first piece `says_little`.
#[inline(never)]
pub fn sort(keys: &Tied, rows: &mut Rows, says_little: bool) {
    let slots = &mut [MaybeUninit::uninit(); MAX_ROWS];
    let mut words = RowWords::<u64>::numbered(keys.isa, &mut slots[..rows.len()], Team::ALONE);
    if says_little {
        insert(&keys.piece(rows), &mut words)
    } else {
        order(&keys.piece(rows), &mut words)
    }
    rows.permute(words.into_sources(), &mut LineAligned([Byte::uninit(); 64 * MAX_ROWS]).0);
}

/// Equal keys keep the order that their words have.
#[inline(always)]
pub(super) fn order<P: SimdWord>(piece: &Piece, words: &mut RowWords<P>) {
    if words.len() <= COMPARED_MAX { insert(piece, words) } else { enumerate(piece, words) }
}

#[inline(never)]
fn enumerate<P: SimdWord>(piece: &Piece, words: &mut RowWords<P>) {
    let (len, slots, sorted) =
        (words.len(), &mut [MaybeUninit::uninit(); MAX_ROWS], &mut [0; MAX_ROWS]);
    let ranks = words.rows_into(0..len, slots);
    piece.load(ranks);
    words.sort_few_by(ranks, sorted);
    let ties = (1..len)
        .fold(0, |ties, index| ties | u64::from(sorted[index - 1] == sorted[index]) << (index - 1));
    for run in runs_of(ties) {
        if let Some(level) = piece.next(sorted[run.start]) {
            // SAFETY: these rows have one rank, so they tie up to there.
            insert(&unsafe { piece.at(level) }, &mut words.slice(run));
        }
    }
}

/// A stable binary insertion sort. While rows stay where they are, each is first compared with the last.
#[inline(never)]
fn insert<P: SimdWord>(piece: &Piece, words: &mut RowWords<P>) {
    if words.len() == 2 {
        let is_swapped = piece.compare(words.row(0), words.row(1)).is_gt();
        return words.swap(0, is_swapped.into());
    }
    let (rows, texts) =
        (&mut [MaybeUninit::uninit(); MAX_ROWS], &mut [MaybeUninit::uninit(); MAX_ROWS]);
    let rows = &*words.rows_into(0..words.len(), rows);
    let strings = piece.is_long().then(|| piece.strings(rows, texts));
    let is_in_order = |a: usize, b: usize| match &strings {
        Some(strings) => strings.compare(a, b).is_le(),
        None => piece.compare(rows[a] as usize, rows[b] as usize).is_le(),
    };
    // Each four bits say which of the rows is in one place.
    let (mut order, mut has_stayed) = (0u64, true);
    let row_at = |order: u64, place: usize| (order >> (4 * place) & 15) as usize;
    for next in 1..rows.len() {
        let (mut low, mut high) = (0, next);
        while low < high {
            let middle = if has_stayed && high == next { next - 1 } else { (low + high) / 2 };
            let is_later = is_in_order(row_at(order, middle), next);
            (low, high) = select_unpredictable(is_later, (middle + 1, high), (low, middle));
        }
        let before = u64::low_mask(4 * low as u32);
        order = order & before | (next as u64) << (4 * low) | (order & !before) << 4;
        has_stayed = low == next;
    }
    words.reorder_few(|place| row_at(order, place));
}
