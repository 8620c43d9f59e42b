//! Bare keys that differ in few bits are sorted as 32-bit codes of those bits, in their own place.
//!
//! Wide keys then fill twice the lanes. Keys that share their low bits, as aligned addresses and
//! floats with whole values do, may turn out to be dense.

use super::arena::Arena;
use super::descent::Descent;
use super::sample::Sample;
use super::{Sorter, limit, tally};
use crate::key::{Extent, Word};
use crate::layout::{MAX_BATCH, Rows, init_with};
use crate::simd::{Lane, scan::Ranks};
use std::mem::MaybeUninit;

/// A tally of fewer 32-bit keys saves less than coding them costs.
const MIN_KEYS_TO_TALLY: usize = limit(2048, 64);

/// Ranks that are `extent.min` plus a multiple of `1 << shift`.
#[derive(Clone, Copy)]
struct Grid<W> {
    extent: Extent<W>,
    shift: u32,
}

impl<W: Lane> Grid<W> {
    fn of(ranks: Ranks<W>) -> Self {
        let (first, mut extent, mut differing) = (ranks.get(0), Extent::EMPTY, W::ZERO);
        let include = move |(extent, differing): (Extent<W>, W), &rank: &W| {
            (extent.including(rank), differing | (rank ^ first))
        };
        ranks.for_slices(|_, slice| {
            (extent, differing) = ranks.isa.run(
                #[inline(always)]
                move || slice.iter().fold((extent, differing), include),
            );
        });
        Self { extent, shift: differing.widen().trailing_zeros() % u128::BITS }
    }

    /// Whether the codes of `len` keys sort faster than the keys.
    fn pays(self, len: usize) -> bool {
        let span = self.extent.span() >> self.shift;
        if W::BITS > u32::BITS {
            span.bit_len() <= u32::BITS
        } else {
            self.shift > 0 && len >= MIN_KEYS_TO_TALLY && tally::is_dense(len, span)
        }
    }
}

/// Sorts keys whose sample suggests that it pays, or returns `None` with them untouched.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    sample: &Sample<W>,
    descent: Descent,
    arena: Arena,
) -> Option<()> {
    let (Sorter { isa, order, .. }, len) = (*sorter, keys.len());
    if const { W::BITS < u32::BITS } || !Grid::of(Ranks::from_words(isa, &sample.ranks)).pays(len) {
        return None;
    }
    let grid = Grid::of(Ranks::new(isa, keys, order));
    let Grid { extent: Extent { min, .. }, shift } = grid.pays(len).then_some(grid)?;

    // Codes are written behind the keys that are being read, and keys ahead of the codes.
    let batches = (0..len).step_by(MAX_BATCH).map(|start| start..len.min(start + MAX_BATCH));
    let mut buffer = [MaybeUninit::uninit(); MAX_BATCH];
    for batch in batches.clone() {
        let ranks = Ranks::new(isa, &keys[batch.clone()], order);
        let codes = ranks.map_into(&mut buffer, move |_, rank| ((rank - min) >> shift).cast());
        as_codes(keys)[batch].copy_from_slice(codes);
    }
    let codes = Rows::from_words(&mut as_codes(keys)[..len]);
    Sorter::<u32>::of_ranks(isa).sort_all(codes, arena, descent.into_settle());
    for batch in batches.rev() {
        let source = &as_codes(keys)[batch.clone()];
        let codes = &*init_with(&mut buffer[..batch.len()], |index| source[index]);
        let pairs = keys[batch].iter_mut().zip(codes);
        isa.run(
            #[inline(always)]
            move || {
                pairs.for_each(|(key, code)| *key = order.key(min + (code.cast::<W>() << shift)))
            },
        );
    }
    Some(())
}

fn as_codes<W: Word>(keys: &mut [W]) -> &mut [u32] {
    assert!(align_of::<W>() >= align_of::<u32>());
    // SAFETY: the memory is aligned, and any bits are a value of either type.
    unsafe {
        std::slice::from_raw_parts_mut(
            keys.as_mut_ptr().cast(),
            size_of_val(keys) / size_of::<u32>(),
        )
    }
}
