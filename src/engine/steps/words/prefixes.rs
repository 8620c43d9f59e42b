//! Row words for keys that are one number in each row. The prefix is the top of the rank.

use super::decisive::tell_apart;
use super::packer::{BLIND_WORDS_MAX_ROWS, BLIND_WORDS_SCRATCH_BYTES, RowWords, spare_bits};
use super::refine::{Unread, refine};
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse, SortWords};
use crate::engine::team::Team;
use crate::key::{Extent, Word};
use crate::layout::{Byte, LineAligned, Rows, Unaligned, cast_slots};
use crate::simd::{Ranks, SimdWord, TIE_BLOCK};
use core::mem::MaybeUninit;
use core::ops::Range;

/// Lanes from which a long tie that fits in a block is compared, rather than packed again.
const ENUMERATED_TIE_MIN_LANES: usize = 4;

/// Ranks outside `extent` tie at its ends.
#[inline(never)]
pub fn sort<'a, W: SimdWord, P: SimdWord>(
    part: &mut Part<W>,
    extent: Extent<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS && P::BITS > u32::BITS } {
        return None;
    }
    let holds_all = extent == part.range();
    let (context, rows, mut arena) = part.open();
    let slots = arena.uninit(rows.len())?;
    let words = order::<W, P>(
        context.ranks(rows),
        extent,
        holds_all,
        slots,
        sort.for_words(),
        arena.nested(),
    );
    rows.permute(words.into_sources(), arena.into_bytes());
    Some(Outcome::Sorted)
}

/// Writes a word for each rank, in their order. `holds_all` says that none lies outside `extent`.
#[inline(never)]
pub fn order<'a, W: SimdWord, P: SimdWord>(
    ranks: Ranks<W>,
    extent: Extent<W>,
    holds_all: bool,
    slots: &'a mut [MaybeUninit<Unaligned<P>>],
    sort: impl SortWords,
    mut arena: Arena,
) -> RowWords<'a, P> {
    let shift = ignored_bits::<W, P>(ranks.len(), extent);
    let prefix = move |rank| top_bits(extent, shift)(extent.clamp(rank));
    let mut words = RowWords::of_ranks(slots, ranks, arena.team(), prefix);
    words.sort(sort, arena.nested());
    if !holds_all || !tell_apart(ranks, extent.min, shift, arena.nested()) {
        refine(&mut words, ranks, sort, arena);
    }
    words
}

/// Takes up to [`BLIND_WORDS_MAX_ROWS`], and needs no workspace.
#[inline(never)]
pub fn sort_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows, sort: impl SortWords) {
    let slots = &mut LineAligned([MaybeUninit::uninit(); BLIND_WORDS_MAX_ROWS]).0;
    let scratch = &mut LineAligned([Byte::uninit(); BLIND_WORDS_SCRATCH_BYTES]).0;
    let ranks = Ranks::from_words(context.isa, context.ranks(rows).write_to(cast_slots(scratch)));
    let extent = ranks.extent();
    let shift = ignored_bits::<W, u32>(rows.len(), extent);
    let mut words = RowWords::<u32>::of_ranks(slots, ranks, Team::ALONE, top_bits(extent, shift));
    words.sort(sort, Arena::empty());
    if shift > 0 {
        refine(&mut words, ranks, sort, Arena::empty());
    }
    rows.permute(words.into_sources(), scratch);
}

/// The low bits of `len` ranks within `extent` that do not fit in their words `P`.
pub fn ignored_bits<W: Word, P: Word>(len: usize, extent: Extent<W>) -> u32 {
    extent.bits_below_top(spare_bits::<P>(len))
}

#[inline(always)]
fn top_bits<W: Word, P: Word>(extent: Extent<W>, shift: u32) -> impl Fn(W) -> P + Copy + Sync {
    move |rank| ((rank - extent.min) >> shift).cast()
}

impl<W: SimdWord> Unread for Ranks<'_, W> {
    const SHORT_MAX: u32 = 16;

    #[inline(always)]
    fn sort_short<P: SimdWord>(&self, words: &mut RowWords<P>, ties: u64, _: impl SortWords) {
        words.sort_short_ties(ties, self.keys, self.order);
    }

    /// Packs the words again, for the extent of their own ranks.
    #[inline(never)]
    fn sort_long<P: SimdWord>(
        &self,
        words: &mut RowWords<P>,
        _: usize,
        sort: impl SortWords,
        arena: Arena,
    ) -> Option<Self> {
        let (len, first) = (words.len(), self.keys.get(words.row(0)));
        // Most long ties are equal keys, which need no ranks to tell.
        let team = arena.team();
        if team.all(len, |mut stripe| stripe.all(|index| self.keys.get(words.row(index)) == first))
        {
            return None;
        }
        // Packing again may have to be repeated, while vectors compare one block in one go.
        if len <= TIE_BLOCK && W::lanes(self.isa) >= ENUMERATED_TIE_MIN_LANES {
            self.sort_short(words, u64::low_mask(len as u32 - 1), sort);
            return None;
        }
        let extent_of = |stripe: Range<usize>| {
            stripe.map(|index| self.get(words.row(index))).fold(Extent::EMPTY, Extent::including)
        };
        let extent = team.fold(len, extent_of, Extent::joined);
        let shift = extent.bits_below_top(words.spare_bits());
        words.for_stripes(team, |_, words| {
            words.repack(|row| top_bits(extent, shift)(self.get(row)))
        });
        words.sort(sort, arena);
        (shift > 0).then_some(*self)
    }
}
