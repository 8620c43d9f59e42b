//! Ordering a few rows by any keys, where setting up the usual words would cost more than sorting.
//!
//! One piece of each key is loaded, and sorted by a network. Rows that tie on it are compared whole.

use super::packer::{FEW_WORDS, RowWords, spare_bits};
use crate::engine::inspect::runs_of;
use crate::key::{Extent, Word};
use crate::layout::{Byte, LineAligned, Rows};
use crate::simd::SimdWord;
use crate::source::{Piece, Tied};
use core::array::from_fn;
use core::mem::MaybeUninit;

pub const MAX_ROWS: usize = FEW_WORDS;
/// The most rows that cost less to compare than to load a piece for.
const COMPARED_MAX: usize = 3;

type FewSlots = [MaybeUninit<u64>; MAX_ROWS];

/// Each row moves once. They are only compared if their first piece `says_little`.
#[inline(never)]
pub fn sort(keys: &Tied, rows: &mut Rows, says_little: bool) {
    let (numbers, slots) =
        (from_fn::<_, MAX_ROWS, _>(|row| row as u64), &mut [MaybeUninit::uninit(); _]);
    let words = sorted(&keys.piece(rows), &numbers[..rows.len()], says_little, slots);
    rows.permute(words.into_sources(), &mut LineAligned([Byte::uninit(); 64 * MAX_ROWS]).0);
}

/// Equal keys keep the order that their words have.
#[inline(never)]
pub(super) fn order<P: SimdWord>(piece: &Piece, words: &mut RowWords<P>) {
    if words.len() == 2 {
        let is_swapped = piece.compare(words.row(0), words.row(1)).is_gt();
        return words.swap(0, is_swapped.into());
    }
    let (rows, slots): (&mut FewSlots, _) =
        (&mut [MaybeUninit::uninit(); _], &mut [MaybeUninit::uninit(); _]);
    let sorted = sorted(piece, words.rows_into(0..words.len(), rows), false, slots);
    words.reorder_few(|place| sorted.row(place))
}

/// Words in the order of the keys of `rows`. Their numbers are places in that list.
#[inline(always)]
fn sorted<'s>(
    piece: &Piece,
    rows: &[u64],
    says_little: bool,
    slots: &'s mut FewSlots,
) -> RowWords<'s, u64> {
    if !says_little && rows.len() > COMPARED_MAX {
        return by_piece(piece, rows, slots);
    }
    let mut words = RowWords::of_few(piece.isa, slots, rows.len(), |_| 0);
    insert(piece, rows, &mut words);
    words
}

#[inline(never)]
fn by_piece<'s>(piece: &Piece, rows: &[u64], slots: &'s mut FewSlots) -> RowWords<'s, u64> {
    let (len, mut list) = (rows.len(), [0; MAX_ROWS]);
    let ranks = &mut list[..len];
    ranks.copy_from_slice(rows);
    piece.load(ranks);
    // Only a 64-bit number can be too wide for its word.
    let extent = match piece.is_text() {
        true => Extent { min: 0, max: 0 },
        false => ranks.iter().copied().fold(Extent::EMPTY, Extent::including),
    };
    let dropped = extent.bits_below_top(spare_bits::<u64>(len));
    let mut words =
        RowWords::of_few(piece.isa, slots, len, |row| (ranks[row] - extent.min) >> dropped);
    for run in runs_of(words.sort_few()) {
        let level =
            if dropped > 0 { Some(piece.level()) } else { piece.next(ranks[words.row(run.start)]) };
        let Some(level) = level else { continue };
        let (tied, own) = (&mut words.slice(run), &mut [MaybeUninit::uninit(); MAX_ROWS]);
        let own = tied.rows_into(0..tied.len(), own);
        own.iter_mut().for_each(|place| *place = rows[*place as usize]);
        // SAFETY: these rows tie up to there.
        insert(&unsafe { piece.at(level) }, own, tied);
    }
    words
}

/// A stable insertion sort of words that stand for these `rows`.
#[inline(always)]
fn insert(piece: &Piece, rows: &[u64], words: &mut RowWords<u64>) {
    /// Each four bits of the result say which of the rows is in one place. A binary search would take
    /// longer, since each of its comparisons waits for the one before.
    #[inline(never)]
    fn find(piece: &Piece, rows: &[u64]) -> u64 {
        let texts = &mut [MaybeUninit::uninit(); MAX_ROWS];
        let strings = piece.is_long().then(|| piece.strings(rows, texts));
        let falls = |a: usize, b: usize| match &strings {
            Some(strings) => strings.compare(a, b).is_gt(),
            None => piece.compare(rows[a] as usize, rows[b] as usize).is_gt(),
        };
        (1..rows.len()).fold(0, |order, next| {
            let mut gap = next;
            while gap > 0 && falls(row_at(order, gap - 1), next) {
                gap -= 1;
            }
            let before = u64::low_mask(4 * gap as u32);
            order & before | (next as u64) << (4 * gap) | (order & !before) << 4
        })
    }
    fn row_at(order: u64, place: usize) -> usize {
        (order >> (4 * place) & 15) as usize
    }
    let order = find(piece, rows);
    words.reorder_few(|place| row_at(order, place));
}
