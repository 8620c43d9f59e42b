//! Appending one chunk of each row's key to the prefix of its packed key.
//!
//! Throughout, `are_all` says that packed key `i` belongs to row `i`, so that the keys can be read in
//! order.

use super::decisive::tell_apart;
use super::packer::PackedKeys;
use crate::engine::memory::Arena;
use crate::engine::part::extent;
use crate::engine::team::Team;
use crate::key::{Extent, Word};
use crate::simd::{NormKeys, SimdWord};
use crate::source::{KeyChunk, with_chunk_word};
use core::mem::MaybeUninit;
use core::ops::Range;

/// How many normalised keys are loaded at a time, on the stack, if the workspace does not hold them all.
const LOADED: usize = 256;

/// Appends the whole of a key chunk whose normalised keys have at most `bits` bits.
#[inline(always)]
pub fn append_whole<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    key_chunk: &KeyChunk,
    are_all: bool,
    bits: u32,
    team: Team,
) {
    append_loaded(packed_keys, key_chunk, are_all, (0, 0, bits), team)
}

/// Appends up to `spare` top bits of each normalised key, after subtracting the least. Returns how many
/// bits it takes to tell the keys apart, which exceeds `spare` if the chunk did not fit.
#[inline(never)]
pub fn append_top<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    key_chunk: &KeyChunk,
    are_all: bool,
    spare: u32,
    mut arena: Arena,
) -> u32 {
    let (len, team, stack) =
        (packed_keys.len(), arena.team(), &mut [MaybeUninit::uninit(); LOADED]);
    if let Some(number_chunk) = key_chunk.as_number_chunk().filter(|_| are_all) {
        return with_chunk_word!(number_chunk, W => {
            append_norm_keys(
                packed_keys, number_chunk.norm_keys::<W>(key_chunk.isa, key_chunk.rows()), spare, arena,
            )
        });
    } else if key_chunk.is_validity() {
        append_whole(packed_keys, key_chunk, are_all, 1, team);
        return 1;
    }
    // The keys are loaded once if there is room for their normalised keys, and else twice.
    let slots = (team.threads_for(len) == 1).then(|| arena.uninit(len)).flatten();
    if let Some(slots) = slots.or(stack.get_mut(..len)) {
        let norm_keys = load(packed_keys, key_chunk, are_all.then_some(0), 0..len, slots);
        return append_norm_keys(
            packed_keys,
            NormKeys::from_words(key_chunk.isa, norm_keys),
            spare,
            arena,
        );
    }
    let first = key_chunk.norm_key(packed_keys.row(0));
    let measure = |stripe: Range<usize>| {
        let slots = &mut [MaybeUninit::uninit(); LOADED];
        stripe.clone().step_by(LOADED).fold((Extent::EMPTY, 0), |(extent, varying), start| {
            let norm_keys = load(
                packed_keys,
                key_chunk,
                are_all.then_some(0),
                start..stripe.end.min(start + LOADED),
                slots,
            );
            let norm_keys = NormKeys::from_words(key_chunk.isa, norm_keys);
            (
                extent.joined(norm_keys.extent()),
                varying | norm_keys.varying_bits() | (norm_keys.get(0) ^ first),
            )
        })
    };
    let (extent, varying) = team.fold(len, measure, |a, b| (a.0.joined(b.0), a.1 | b.1));
    let (bits, shared) = (extent.span().bit_len(), varying.trailing_zeros());
    if bits > 0 {
        let dropped = extent.bits_below_top(spare).max(shared);
        append_loaded(packed_keys, key_chunk, are_all, (extent.min, dropped, bits - dropped), team);
    }
    bits.saturating_sub(shared)
}

/// Does the work of [`append_top`] for normalised keys that are already in memory.
#[inline(never)]
fn append_norm_keys<W: SimdWord, P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    norm_keys: NormKeys<W>,
    spare: u32,
    arena: Arena,
) -> u32 {
    let (team, extent) = (arena.team(), extent(norm_keys, arena.team()));
    let (bits, dropped) = (extent.span().bit_len(), extent.bits_below_top(spare));
    if bits > 0 {
        packed_keys.for_stripes(team, |first, packed_keys| {
            let own = norm_keys.slice(first..first + packed_keys.len());
            own.for_slices(|start, norm_keys| {
                packed_keys.append(start, norm_keys, extent.min, dropped, bits - dropped)
            })
        });
    }
    if tell_apart(norm_keys, extent.min, dropped, arena) { bits - dropped } else { bits }
}

/// Loads the key chunk in batches, and passes each to [`PackedKeys::append`] with `min`, `dropped` and
/// `taken`.
#[inline(never)]
fn append_loaded<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    key_chunk: &KeyChunk,
    are_all: bool,
    (min, dropped, taken): (u64, u32, u32),
    team: Team,
) {
    packed_keys.for_stripes(team, |first, packed_keys| {
        let (len, slots) = (packed_keys.len(), &mut [MaybeUninit::uninit(); LOADED]);
        for start in (0..len).step_by(LOADED) {
            let norm_keys = load(
                packed_keys,
                key_chunk,
                are_all.then_some(first),
                start..len.min(start + LOADED),
                slots,
            );
            packed_keys.append(start, norm_keys, min, dropped, taken);
        }
    })
}

/// Loads the normalised keys for a `range` of the packed keys. If `first_row` is set, packed key `i`
/// belongs to row `first_row + i`, which allows a sequential load.
#[inline(always)]
fn load<'s, P: SimdWord>(
    packed_keys: &PackedKeys<P>,
    key_chunk: &KeyChunk,
    first_row: Option<usize>,
    range: Range<usize>,
    slots: &'s mut [MaybeUninit<u64>],
) -> &'s [u64] {
    if let Some(first) = first_row {
        return key_chunk.load_range(first + range.start..first + range.end, slots);
    }
    let norm_keys = packed_keys.rows_into(range, slots);
    key_chunk.load(norm_keys);
    norm_keys
}
