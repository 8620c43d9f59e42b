//! Ordering packed keys by comparing their rows, with a merge sort of O(n log n) comparisons. It serves
//! ties whose remaining key has only a comparator, or does not fit beside the index.

use super::packer::PackedKeys;
use crate::engine::memory::Arena;
use crate::engine::row_order::RowOrder;
use crate::engine::steps::comparison::{in_cache, merge_sort};
use crate::key::Word;
use crate::layout::{Byte, Rows};
use crate::simd::{Isa, SimdWord};
use crate::source::{KeyChunk, NumberChunk, with_chunk_word};
use core::cmp::Ordering;
use core::ops::Range;

/// The most rows in one list, which with its scratch and its keys should stay in the second-level cache.
const LISTED_MAX_ROWS: usize = crate::engine::limit::limit(1 << 15, 100);
/// The size of the stack buffer used if the arena is smaller. It holds a list of 128 rows, and its scratch.
const STACK_BYTES: usize = (2 << 10) + crate::engine::memory::ALIGN;

/// Orders packed keys by the keys of the rows that they index, and if it `breaks_ties`, equal keys by
/// those indices.
pub struct ByRowIndex<'a, P> {
    key_chunk: &'a KeyChunk<'a>,
    /// The number that is all that is left of the keys, if there is one. It is compared directly, since
    /// choosing a comparison function would take several times as long.
    number: Option<NumberChunk>,
    /// The bits of a packed key that hold the row's index.
    mask: P,
    breaks_ties: bool,
}

impl<'a, P> ByRowIndex<'a, P> {
    pub fn new(key_chunk: &'a KeyChunk<'a>, mask: P) -> Self {
        Self { key_chunk, number: key_chunk.as_last_number_chunk(), mask, breaks_ties: true }
    }
}

impl<P: Word> RowOrder for ByRowIndex<'_, P> {
    fn isa(&self) -> Isa {
        self.key_chunk.isa
    }

    fn is_stable(&self) -> bool {
        true
    }

    fn compare(&self, packed_keys: &Rows, a: usize, b: usize) -> Ordering {
        let [a, b] = [a, b].map(|index| (packed_keys.keys::<P>().get(index) & self.mask).index());
        let order = match self.number {
            Some(number) => with_chunk_word!(number, W => {
                let norm_keys = number.norm_keys::<W>(self.key_chunk.isa, self.key_chunk.rows());
                norm_keys.get(a).cmp(&norm_keys.get(b))
            }),
            None => self.key_chunk.compare(a, b),
        };
        if self.breaks_ties { order.then(a.cmp(&b)) } else { order }
    }
}

/// Orders the `wanted` positions among packed keys that share one prefix. Rows with equal keys must be in
/// the order of their indices, and stay so.
#[inline(never)]
pub(super) fn order<P: SimdWord>(
    key_chunk: &KeyChunk,
    packed_keys: &mut PackedKeys<P>,
    wanted: Range<usize>,
    mut arena: Arena,
) {
    let stack = &mut [Byte::uninit(); STACK_BYTES];
    let mut arena = if arena.len() < STACK_BYTES { Arena::new(stack) } else { arena.nested() };
    order_within(key_chunk, packed_keys, wanted, arena.nested())
}

fn order_within<P: SimdWord>(
    key_chunk: &KeyChunk,
    packed_keys: &mut PackedKeys<P>,
    wanted: Range<usize>,
    mut arena: Arena,
) {
    let (len, half) = (packed_keys.len(), packed_keys.len() / 2);
    if as_one_list(key_chunk, packed_keys, wanted, arena.nested()).is_none() {
        order_within(key_chunk, &mut packed_keys.slice(0..half), 0..half, arena.nested());
        order_within(key_chunk, &mut packed_keys.slice(half..len), 0..len - half, arena.nested());
        merge(key_chunk, packed_keys, half, arena);
    }
}

#[inline(never)]
fn merge<P: SimdWord>(
    key_chunk: &KeyChunk,
    packed_keys: &mut PackedKeys<P>,
    middle: usize,
    arena: Arena,
) {
    // SAFETY: a merge only permutes the packed keys, even if the comparator is inconsistent.
    let (rows, mask) = unsafe { packed_keys.as_rows() };
    // After a select, equal keys are not in the order of their indices. The merge is stable without them.
    let order = ByRowIndex { breaks_ties: false, ..ByRowIndex::new(key_chunk, mask) };
    merge_sort::merge(&order, rows, middle, arena)
}

/// Sorts the packed keys as one list of row indices. Declines if they are too many for the arena or the
/// cache.
#[inline(never)]
fn as_one_list<P: SimdWord>(
    key_chunk: &KeyChunk,
    packed_keys: &mut PackedKeys<P>,
    wanted: Range<usize>,
    mut arena: Arena,
) -> Option<()> {
    let len = Some(packed_keys.len()).filter(|&len| len <= LISTED_MAX_ROWS)?;
    let (list, scratch) = arena.uninit(2 * len)?.split_at_mut(len);
    let sort = |rows: &mut [u64]| {
        key_chunk.comparing(|order| in_cache::sort(order, rows, wanted, scratch))
    };
    // SAFETY: `in_cache::sort` only permutes the list, even if the comparator is inconsistent.
    unsafe { packed_keys.reorder(list, sort) };
    Some(())
}
