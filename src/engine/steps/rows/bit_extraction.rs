//! Ordering rows by only those bits of their normalised keys that vary, as x86's PEXT would extract them.
//!
//! The planner chooses it when constant bits would fill a packed key's prefix, as in keys made of bit
//! fields. It adds a few shifts and masks per key to a counting sort or a sort of packed keys.

use super::row_counting::{WriteDigits, count_and_move};
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::engine::steps::packed_keys::prefixes;
use crate::key::Word;
use crate::layout::Rows;
use crate::simd::{NormKeys, SimdWord};

/// A counting sort by the extracted bits. At most 16 bits of `varying` may be set.
#[inline(never)]
pub fn by_counting<'a, W: SimdWord>(part: &mut Part<W>, varying: W) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let ((context, rows, arena), extract) = (part.open(), BitExtractor::new(varying));
    let digit = move |_, norm_key| extract.of(norm_key).cast::<u16>();
    let digits: WriteDigits = &|rows, out| context.norm_keys(rows).map_into(out, digit);
    let count = 1 << varying.widen().count_ones();
    count_and_move(context.isa, rows, count, usize::MAX, digits, arena).map(|()| Outcome::Sorted)
}

/// Sorts by packed keys of 32 bits, or of 64 if they `are_wide`, made from the extracted bits. At most 64
/// bits of `varying` may be set.
#[inline(never)]
pub fn by_packed_keys<'a, W: SimdWord>(
    part: &mut Part<W>,
    varying: W,
    are_wide: bool,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let ((context, rows, mut arena), extract) = (part.open(), BitExtractor::new(varying));
    let codes = context.norm_keys(rows).map_into(
        arena.uninit(rows.len())?,
        #[inline(always)]
        move |_, norm_key| extract.of(norm_key).cast::<u64>(),
    );
    let codes = NormKeys::from_words(context.isa, codes);
    if are_wide {
        by_codes::<u64>(rows, codes, sort.for_packed_keys(), arena)
    } else {
        by_codes::<u32>(rows, codes, sort.for_packed_keys(), arena)
    }
}

fn by_codes<'a, P: SimdWord>(
    rows: &mut Rows,
    codes: NormKeys<u64>,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) -> Option<Outcome<'a>> {
    let words = prefixes::order::<u64, P>(
        codes,
        codes.extent(),
        true,
        arena.uninit(rows.len())?,
        sort,
        arena.nested(),
    );
    rows.permute(words.into_sources(), arena.into_bytes());
    Some(Outcome::Sorted)
}

/// Moves the bits of a mask to the low end, in order. Each moves down by the number of clear bits
/// below it, in one round for each bit of that number, as in Warren's "Hacker's Delight".
#[derive(Clone, Copy)]
struct BitExtractor<W> {
    mask: W,
    /// For each round, the bits that move in it, at the positions that they have reached by then.
    moving: [W; u128::BITS.ilog2() as usize],
}

impl<W: Word> BitExtractor<W> {
    fn new(mask: W) -> Self {
        let (mut moving, mut rest, mut place) = ([W::ZERO; _], mask, 0);
        while rest != W::ZERO {
            // A run of set bits moves as one.
            let mut start = rest.widen().trailing_zeros();
            let len = (rest >> start).widen().trailing_ones();
            let (run, distance) = (W::MAX >> (W::BITS - len), start - place);
            (rest, place) = (rest ^ run << start, place + len);
            for round in (0..W::BITS.ilog2()).filter(|round| distance >> round & 1 != 0) {
                moving[round as usize] = moving[round as usize] | run << start;
                start -= 1 << round;
            }
        }
        Self { mask, moving }
    }

    #[inline(always)]
    fn of(&self, norm_key: W) -> W {
        let mut bits = norm_key & self.mask;
        for round in 0..W::BITS.ilog2() {
            let moved = bits & self.moving[round as usize];
            bits = bits ^ moved | moved >> (1 << round);
        }
        bits
    }
}
