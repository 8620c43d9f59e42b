//! Treats the indices of an argsort as rows of their own, so that the steps for presorted rows can move
//! them.

pub use super::compared::ByRowIndex;
use super::key_chunks::order_some;
use super::packer::PackedKeys;
use crate::engine::inspect::{Presortedness, RunLimits};
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::engine::row_order::ScannedOrder;
use crate::key::Relation;
use crate::layout::{Rows, Unaligned};
use crate::simd::SimdWord;
use crate::source::KeyChunk;
use core::ops::Range;

/// The order of indices that are still the identity permutation. It scans the table's own rows at the same
/// positions, which avoids the indirection.
pub struct Unmoved<'a>(pub &'a KeyChunk<'a>);

impl Unmoved<'_> {
    fn with_table<R>(&self, indices: &Rows, scan: impl FnOnce(&dyn ScannedOrder, &Rows) -> R) -> R {
        let (keys, table, own) = (self.0.keys_left(), self.0.rows(), indices.position());
        // Arrow's rows cannot be sliced at their start, so the scans take positions in the whole table.
        scan(&keys, &table.view(0..own.end))
    }
}

impl ScannedOrder for Unmoved<'_> {
    fn presortedness(&self, indices: &Rows, limits: RunLimits) -> Presortedness {
        self.with_table(indices, |keys, table| keys.presortedness(table, limits))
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

/// Sorts the indices of some rows of `key_chunk` by their keys. Indices of equal keys end up in rising
/// order.
#[inline(never)]
pub fn order<I: SimdWord>(
    key_chunk: &KeyChunk,
    indices: &mut [Unaligned<I>],
    sort: impl SortPackedKeys,
    mut arena: Arena,
) {
    let (isa, team, count) = (key_chunk.isa, arena.team(), indices.len());
    if count < 2 {
        return;
    }
    PackedKeys::of_some(isa, indices, key_chunk.len()).sort(sort, arena.nested());
    // Narrow indices leave few bits for a prefix, so wide packed keys take fewer rounds.
    let has_room = I::BITS < u64::BITS && count <= arena.len() / 2 / size_of::<u64>();
    match has_room.then(|| arena.with(count, |index| Unaligned({ indices[index].0 }.cast::<u64>())))
    {
        Some(Some(copy)) => {
            let packed_keys = &mut PackedKeys::of_some(isa, copy, key_chunk.len());
            order_some(key_chunk, packed_keys, 0..count, sort, arena);
            indices
                .iter_mut()
                .enumerate()
                .for_each(|(at, it)| it.0 = I::from_index(packed_keys.row(at)));
        }
        _ => {
            let packed_keys = &mut PackedKeys::of_some(isa, indices, key_chunk.len());
            order_some(key_chunk, packed_keys, 0..count, sort, arena);
            packed_keys.clear_prefixes(team);
        }
    }
}
