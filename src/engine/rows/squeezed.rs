//! Ordering rows by the bits of their ranks that vary, where those that never do would fill a prefix.

use super::counting::{WriteDigits, count_and_move};
use super::prefix_words::{self, Prefix};
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::{MAX_COUNTERS_PER_ROW, SQUEEZED_IGNORED_BITS};
use crate::key::Word;
use crate::simd::{SimdWord, scan::Ranks};

/// Declines if more than 64 bits vary.
#[inline(never)]
pub fn sort<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let (context, rows, mut arena) = part.open();
    let (ranks, varying) = (context.ranks(rows), context.ranks(rows).varying_bits());
    let (bits, squeeze) = (varying.widen().count_ones(), Squeeze::new(varying));
    if bits <= (rows.len() * MAX_COUNTERS_PER_ROW).ilog2() {
        let digit = move |_, rank| squeeze.of(rank).cast::<u16>();
        let digits: WriteDigits = &|rows, out| context.ranks(rows).map_into(out, digit);
        return count_and_move(context.isa, rows, 1 << bits, usize::MAX, digits, arena)
            .map(|()| Outcome::Sorted);
    }
    let slots = arena.uninit(ranks.len()).filter(|_| bits <= u64::BITS)?;
    let codes = ranks.map_into(
        slots,
        #[inline(always)]
        move |_, rank| squeeze.of(rank).cast::<u64>(),
    );
    let codes = Ranks::from_words(context.isa, codes);
    if bits <= Prefix::for_rows(rows.len()).spare_bits::<u32>() + SQUEEZED_IGNORED_BITS {
        prefix_words::sort_by::<u64, u32>(codes, rows, arena, sort)
    } else {
        prefix_words::sort_by::<u64, u64>(codes, rows, arena, sort)
    }
}

/// Moves the bits of a mask to the low end, in order. Each moves down by the number of clear bits
/// below it, in one round for each bit of that number, as in Warren's "Hacker's Delight".
#[derive(Clone, Copy)]
struct Squeeze<W> {
    mask: W,
    /// The bits that move in each round, where they are by then.
    moving: [W; u128::BITS.ilog2() as usize],
}

impl<W: Word> Squeeze<W> {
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
    fn of(&self, rank: W) -> W {
        let mut bits = rank & self.mask;
        for round in 0..W::BITS.ilog2() {
            let moved = bits & self.moving[round as usize];
            bits = bits ^ moved | moved >> (1 << round);
        }
        bits
    }
}
