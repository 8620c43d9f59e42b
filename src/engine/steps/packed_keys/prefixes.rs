//! Sorting by packed keys when the key is one number in each row. The prefix is the top bits of the
//! normalised key's distance from the least.
//!
//! This is the usual step for rows in cache whose keys are too sparse to count. It costs a sort of one
//! integer per row, a second read of the keys that tie, and one move of each row. It is stable.

use super::decisive::tell_apart;
use super::packer::{PackedKeys, STACK_PACKED_MAX_ROWS, STACK_PACKED_SCRATCH_BYTES, spare_bits};
use super::refine::{Unread, refine};
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::engine::team::Team;
use crate::key::{Extent, Word};
use crate::layout::{Byte, LineAligned, Rows, Unaligned, cast_slots};
use crate::simd::{NormKeys, SimdWord, TIE_BLOCK};
use core::mem::MaybeUninit;
use core::ops::Range;

/// With at least this many vector lanes, a long tie that fits in one block gets an enumeration sort, rather
/// than being packed again.
const ENUMERATED_TIE_MIN_LANES: usize = 4;

/// Sorts the rows by packed keys `P`, whose prefixes cover `extent`. Keys outside it are clamped, and so
/// tie at its ends. Declines if the arena does not hold the packed keys.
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
    let packed_keys = order::<W, P>(
        context.norm_keys(rows),
        extent,
        holds_all,
        slots,
        sort.for_packed_keys(),
        arena.nested(),
    );
    rows.permute(packed_keys.into_sources(), arena.into_bytes());
    Some(Outcome::Sorted)
}

/// Writes a packed key for each of `norm_keys`, and orders them by the whole keys. `holds_all` says that no
/// key lies outside `extent`.
#[inline(never)]
pub fn order<'a, W: SimdWord, P: SimdWord>(
    norm_keys: NormKeys<W>,
    extent: Extent<W>,
    holds_all: bool,
    slots: &'a mut [MaybeUninit<Unaligned<P>>],
    sort: impl SortPackedKeys,
    mut arena: Arena,
) -> PackedKeys<'a, P> {
    let shift = ignored_bits::<W, P>(norm_keys.len(), extent);
    let prefix = move |norm_key| top_bits(extent, shift)(extent.clamp(norm_key));
    let mut packed_keys = PackedKeys::of_norm_keys(slots, norm_keys, arena.team(), prefix);
    packed_keys.sort(sort, arena.nested());
    if !holds_all || !tell_apart(norm_keys, extent.min, shift, arena.nested()) {
        refine(&mut packed_keys, norm_keys, sort, arena);
    }
    packed_keys
}

/// Sorts up to [`STACK_PACKED_MAX_ROWS`] rows, and needs no workspace.
#[inline(never)]
pub fn sort_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows, sort: impl SortPackedKeys) {
    let slots = &mut LineAligned([MaybeUninit::uninit(); STACK_PACKED_MAX_ROWS]).0;
    let scratch = &mut LineAligned([Byte::uninit(); STACK_PACKED_SCRATCH_BYTES]).0;
    let norm_keys =
        NormKeys::from_words(context.isa, context.norm_keys(rows).write_to(cast_slots(scratch)));
    let extent = norm_keys.extent();
    let shift = ignored_bits::<W, u32>(rows.len(), extent);
    let mut packed_keys =
        PackedKeys::<u32>::of_norm_keys(slots, norm_keys, Team::ALONE, top_bits(extent, shift));
    packed_keys.sort(sort, Arena::empty());
    if shift > 0 {
        refine(&mut packed_keys, norm_keys, sort, Arena::empty());
    }
    rows.permute(packed_keys.into_sources(), scratch);
}

/// How many low bits of `len` keys within `extent` do not fit in the prefix of a packed key `P`.
pub fn ignored_bits<W: Word, P: Word>(len: usize, extent: Extent<W>) -> u32 {
    extent.bits_below_top(spare_bits::<P>(len))
}

#[inline(always)]
fn top_bits<W: Word, P: Word>(extent: Extent<W>, shift: u32) -> impl Fn(W) -> P + Copy + Sync {
    move |norm_key| ((norm_key - extent.min) >> shift).cast()
}

impl<W: SimdWord> Unread for NormKeys<'_, W> {
    const SHORT_MAX: u32 = 16;

    #[inline(always)]
    fn sort_short<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        ties: u64,
        _: impl SortPackedKeys,
    ) {
        packed_keys.sort_short_ties(ties, self.keys, self.order);
    }

    /// Gives the tie new prefixes, scaled to the extent of its own keys.
    #[inline(never)]
    fn sort_long<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        _: usize,
        sort: impl SortPackedKeys,
        arena: Arena,
    ) -> Option<Self> {
        let (len, first) = (packed_keys.len(), self.keys.get(packed_keys.row(0)));
        // Most long ties are equal keys, which comparing the raw bits shows without normalising them.
        let team = arena.team();
        if team.all(len, |mut stripe| {
            stripe.all(|index| self.keys.get(packed_keys.row(index)) == first)
        }) {
            return None;
        }
        // Repacking may take several rounds, whereas an enumeration sort finishes one block at once.
        if len <= TIE_BLOCK && W::lanes(self.isa) >= ENUMERATED_TIE_MIN_LANES {
            self.sort_short(packed_keys, u64::low_mask(len as u32 - 1), sort);
            return None;
        }
        let extent_of = |stripe: Range<usize>| {
            stripe
                .map(|index| self.get(packed_keys.row(index)))
                .fold(Extent::EMPTY, Extent::including)
        };
        let extent = team.fold(len, extent_of, Extent::joined);
        let shift = extent.bits_below_top(packed_keys.spare_bits());
        packed_keys.for_stripes(team, |_, packed_keys| {
            packed_keys.repack(|row| top_bits(extent, shift)(self.get(row)))
        });
        packed_keys.sort(sort, arena);
        (shift > 0).then_some(*self)
    }
}
