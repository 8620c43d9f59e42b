//! Appending one piece of each row's key to the prefix of its word.
//!
//! `are_all` says that word `i` is row `i`'s, so that the keys are read in order.

use super::decisive::tell_apart;
use super::packer::RowWords;
use crate::engine::memory::Arena;
use crate::engine::part::extent;
use crate::engine::team::Team;
use crate::key::{Extent, Word};
use crate::simd::{Ranks, SimdWord};
use crate::source::{Piece, with_field};
use core::mem::MaybeUninit;
use core::ops::Range;

/// Ranks that are loaded at a time, if the workspace does not hold them all.
const LOADED: usize = 256;

/// For a piece whose ranks take at most `bits`.
#[inline(always)]
pub fn append_whole<P: SimdWord>(
    words: &mut RowWords<P>,
    piece: &Piece,
    are_all: bool,
    bits: u32,
    team: Team,
) {
    append_loaded(words, piece, are_all, (0, 0, bits), team)
}

/// Appends up to `spare` bits of each rank. Returns how many it takes to tell them apart.
#[inline(never)]
pub fn append_top<P: SimdWord>(
    words: &mut RowWords<P>,
    piece: &Piece,
    are_all: bool,
    spare: u32,
    mut arena: Arena,
) -> u32 {
    let (len, team, stack) = (words.len(), arena.team(), &mut [MaybeUninit::uninit(); LOADED]);
    if let Some(field) = piece.as_field().filter(|_| are_all) {
        return with_field!(field, W => {
            append_ranks(words, field.ranks::<W>(piece.isa, piece.rows()), spare, arena)
        });
    } else if piece.is_validity() {
        append_whole(words, piece, are_all, 1, team);
        return 1;
    }
    // The keys are loaded once if there is room for their ranks, and else twice.
    let slots = (team.threads_for(len) == 1).then(|| arena.uninit(len)).flatten();
    if let Some(slots) = slots.or(stack.get_mut(..len)) {
        let ranks = load(words, piece, are_all.then_some(0), 0..len, slots);
        return append_ranks(words, Ranks::from_words(piece.isa, ranks), spare, arena);
    }
    let first = piece.rank(words.row(0));
    let measure = |stripe: Range<usize>| {
        let slots = &mut [MaybeUninit::uninit(); LOADED];
        stripe.clone().step_by(LOADED).fold((Extent::EMPTY, 0), |(extent, varying), start| {
            let ranks = load(
                words,
                piece,
                are_all.then_some(0),
                start..stripe.end.min(start + LOADED),
                slots,
            );
            let ranks = Ranks::from_words(piece.isa, ranks);
            (extent.joined(ranks.extent()), varying | ranks.varying_bits() | (ranks.get(0) ^ first))
        })
    };
    let (extent, varying) = team.fold(len, measure, |a, b| (a.0.joined(b.0), a.1 | b.1));
    let (bits, shared) = (extent.span().bit_len(), varying.trailing_zeros());
    if bits > 0 {
        let dropped = extent.bits_below_top(spare).max(shared);
        append_loaded(words, piece, are_all, (extent.min, dropped, bits - dropped), team);
    }
    bits.saturating_sub(shared)
}

/// The same for ranks that are at hand.
#[inline(never)]
fn append_ranks<W: SimdWord, P: SimdWord>(
    words: &mut RowWords<P>,
    ranks: Ranks<W>,
    spare: u32,
    arena: Arena,
) -> u32 {
    let (team, extent) = (arena.team(), extent(ranks, arena.team()));
    let (bits, dropped) = (extent.span().bit_len(), extent.bits_below_top(spare));
    if bits > 0 {
        words.for_stripes(team, |first, words| {
            let own = ranks.slice(first..first + words.len());
            own.for_slices(|start, ranks| {
                words.append(start, ranks, extent.min, dropped, bits - dropped)
            })
        });
    }
    if tell_apart(ranks, extent.min, dropped, arena) { bits - dropped } else { bits }
}

/// The numbers are those of [`RowWords::append`].
#[inline(never)]
fn append_loaded<P: SimdWord>(
    words: &mut RowWords<P>,
    piece: &Piece,
    are_all: bool,
    (min, dropped, taken): (u64, u32, u32),
    team: Team,
) {
    words.for_stripes(team, |first, words| {
        let (len, slots) = (words.len(), &mut [MaybeUninit::uninit(); LOADED]);
        for start in (0..len).step_by(LOADED) {
            let ranks =
                load(words, piece, are_all.then_some(first), start..len.min(start + LOADED), slots);
            words.append(start, ranks, min, dropped, taken);
        }
    })
}

/// The ranks of some of the words. Those are of neighbouring rows if they have a `first_row`.
#[inline(always)]
fn load<'s, P: SimdWord>(
    words: &RowWords<P>,
    piece: &Piece,
    first_row: Option<usize>,
    range: Range<usize>,
    slots: &'s mut [MaybeUninit<u64>],
) -> &'s [u64] {
    if let Some(first) = first_row {
        return piece.load_range(first + range.start..first + range.end, slots);
    }
    let ranks = words.rows_into(range, slots);
    piece.load(ranks);
    ranks
}
