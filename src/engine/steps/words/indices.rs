//! The indices of an argsort as rows of their own, so that the steps for presorted rows can move them.

pub use super::compared::ByRowNumber;
use super::packer::RowWords;
use super::pieces::order_some;
use crate::engine::inspect::{RunLimits, Trend};
use crate::engine::memory::Arena;
use crate::engine::part::SortWords;
use crate::engine::row_order::ScannedOrder;
use crate::key::Relation;
use crate::layout::{Rows, Unaligned};
use crate::simd::SimdWord;
use crate::source::Piece;
use core::ops::Range;

/// Scans indices that still hold their own positions, by scanning the rows of the table at those.
pub struct Unmoved<'a>(pub &'a Piece<'a>);

impl Unmoved<'_> {
    fn with_table<R>(&self, indices: &Rows, scan: impl FnOnce(&dyn ScannedOrder, &Rows) -> R) -> R {
        let (keys, table, own) = (self.0.keys_left(), self.0.rows(), indices.position());
        // Arrow's rows cannot be sliced at their start, so the scans take positions in the whole table.
        scan(&keys, &table.view(0..own.end))
    }
}

impl ScannedOrder for Unmoved<'_> {
    fn trend(&self, indices: &Rows, limits: RunLimits) -> Trend {
        self.with_table(indices, |keys, table| keys.trend(table, limits))
    }

    fn find(&self, indices: &Rows, within: Range<usize>, relation: Relation) -> Option<usize> {
        let first = indices.position().start;
        let within = first + within.start..first + within.end;
        self.with_table(indices, |keys, table| keys.find(table, within, relation))
            .map(|row| row - first)
    }

    fn ties_from(&self, indices: &Rows, start: usize) -> u64 {
        self.with_table(indices, |keys, table| {
            keys.ties_from(table, indices.position().start + start)
        })
    }
}

/// Puts the indices of some of a piece's rows in the order of their keys, and equal ones in rising order.
#[inline(never)]
pub fn order<I: SimdWord>(
    piece: &Piece,
    indices: &mut [Unaligned<I>],
    sort: impl SortWords,
    mut arena: Arena,
) {
    let (isa, team, count) = (piece.isa, arena.team(), indices.len());
    if count < 2 {
        return;
    }
    RowWords::of_some(isa, indices, piece.len()).sort(sort, arena.nested());
    // Narrow indices leave few bits for a prefix, so wide words take fewer rounds.
    let has_room = I::BITS < u64::BITS && count <= arena.len() / 2 / size_of::<u64>();
    match has_room.then(|| arena.with(count, |index| Unaligned({ indices[index].0 }.cast::<u64>())))
    {
        Some(Some(copy)) => {
            let words = &mut RowWords::of_some(isa, copy, piece.len());
            order_some(piece, words, 0..count, sort, arena);
            indices.iter_mut().enumerate().for_each(|(at, it)| it.0 = I::from_index(words.row(at)));
        }
        _ => {
            let words = &mut RowWords::of_some(isa, indices, piece.len());
            order_some(piece, words, 0..count, sort, arena);
            words.clear_prefixes(team);
        }
    }
}
