//! Ordering row words by comparing their rows, where the keys have no digits to pack.

use super::packer::RowWords;
use crate::engine::memory::Arena;
use crate::engine::row_order::RowOrder;
use crate::engine::steps::comparison::{in_cache, merge_sort};
use crate::key::Word;
use crate::layout::{Byte, Rows};
use crate::simd::{Isa, SimdWord};
use crate::source::Piece;
use core::cmp::Ordering;
use core::ops::Range;

/// The most rows in one list, which with its scratch and its keys should stay in the second-level cache.
const LISTED_MAX_ROWS: usize = crate::engine::limit::limit(1 << 15, 100);
/// The stack for lists if the arena has less. It holds one of 128 rows, and its scratch.
const STACK_BYTES: usize = (2 << 10) + crate::engine::memory::ALIGN;

/// The order of words that hold the numbers of a piece's rows. Equal keys are in the order of those numbers.
pub struct ByRowNumber<'a, P> {
    pub piece: &'a Piece<'a>,
    /// The bits of a word that are the number.
    pub mask: P,
}

impl<P: Word> RowOrder for ByRowNumber<'_, P> {
    fn isa(&self) -> Isa {
        self.piece.isa
    }

    fn is_stable(&self) -> bool {
        true
    }

    fn compare(&self, words: &Rows, a: usize, b: usize) -> Ordering {
        let [a, b] = [a, b].map(|index| (words.keys::<P>().get(index) & self.mask).index());
        self.piece.compare(a, b).then(a.cmp(&b))
    }
}

/// Orders the `wanted` positions among words that share one prefix. Words of equal keys have to be in the
/// order of their numbers, and stay so.
#[inline(never)]
pub(super) fn order<P: SimdWord>(
    piece: &Piece,
    words: &mut RowWords<P>,
    wanted: Range<usize>,
    mut arena: Arena,
) {
    let stack = &mut [Byte::uninit(); STACK_BYTES];
    let mut arena = if arena.len() < STACK_BYTES { Arena::new(stack) } else { arena.nested() };
    order_within(piece, words, wanted, arena.nested())
}

fn order_within<P: SimdWord>(
    piece: &Piece,
    words: &mut RowWords<P>,
    wanted: Range<usize>,
    mut arena: Arena,
) {
    let (len, half) = (words.len(), words.len() / 2);
    if as_one_list(piece, words, wanted, arena.nested()).is_none() {
        order_within(piece, &mut words.slice(0..half), 0..half, arena.nested());
        order_within(piece, &mut words.slice(half..len), 0..len - half, arena.nested());
        merge(piece, words, half, arena);
    }
}

#[inline(never)]
fn merge<P: SimdWord>(piece: &Piece, words: &mut RowWords<P>, middle: usize, arena: Arena) {
    // SAFETY: a merge loses no row, whatever the comparisons say.
    let (rows, mask) = unsafe { words.as_rows() };
    merge_sort::merge(&ByRowNumber { piece, mask }, rows, middle, arena)
}

/// Declines if the words are too many for the arena or the cache.
#[inline(never)]
fn as_one_list<P: SimdWord>(
    piece: &Piece,
    words: &mut RowWords<P>,
    wanted: Range<usize>,
    mut arena: Arena,
) -> Option<()> {
    let len = Some(words.len()).filter(|&len| len <= LISTED_MAX_ROWS)?;
    let (list, scratch) = arena.uninit(2 * len)?.split_at_mut(len);
    let sort =
        |rows: &mut [u64]| piece.comparing(|order| in_cache::sort(order, rows, wanted, scratch));
    // SAFETY: the sort loses no row, whatever the comparisons say.
    unsafe { words.reorder(list, sort) };
    Some(())
}
