//! The settle for 32-bit keys with 32-bit values: each pair is sorted as one 64-bit word.
//!
//! That saves ordering row numbers and then moving the rows. It is not stable.

use super::Sorter;
use super::arena::Arena;
use super::descent::Descent;
use crate::layout::Rows;
use crate::simd::{Lane, PairWords};

/// Sorts the rows, or returns `None` with them untouched.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let mut pairs = PairWords::new::<W>(sorter.isa, rows).filter(|_| !sorter.stable)?;
    let order = sorter.order.widened();
    let words = pairs.write_ranks(order, arena.uninit(pairs.len())?);
    Sorter::<u64>::of_ranks(sorter.isa).sort_all(
        Rows::from_words(words),
        arena,
        descent.into_settle(),
    );
    pairs.set_ranks(order, words);
    Some(())
}
