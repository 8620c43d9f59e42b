//! Checks whether different normalised keys always have different prefixes. If so, packed keys that tie
//! have equal keys, which saves reading those keys again at random.

use crate::engine::inspect::GOLDEN;
use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::engine::team::Team;
use crate::simd::{NormKeys, SimdWord};
use core::mem::MaybeUninit;

/// The fewest keys for which the distinct values are listed. Fewer stay in cache, where reading them again
/// is cheap.
const LISTED_MIN_NORM_KEYS: usize = limit(1 << 18, 256);
/// The most distinct values that are listed before the check gives up.
const LISTED_MAX_VALUES: usize = limit(1024, 16);
/// The logarithm of the hash table's size: eight slots per value, which keeps probe sequences short.
const SLOT_BITS: u32 = (8 * LISTED_MAX_VALUES).ilog2();

/// Whether the prefixes `(norm_key - min) >> dropped` tell all different keys apart. `true` is certain, but
/// `false` may only mean that the cheap checks could not show it.
#[inline(always)]
pub fn tell_apart<W: SimdWord>(norm_keys: NormKeys<W>, min: W, dropped: u32, arena: Arena) -> bool {
    let (len, team) = (norm_keys.len(), arena.team());
    share_low_bits(norm_keys, dropped, team)
        || (W::BITS >= u32::BITS
            && len >= LISTED_MIN_NORM_KEYS
            && team.threads_for(len) == 1
            && are_few_and_apart(norm_keys, min, dropped, arena))
}

/// Whether all normalised keys have the same low `bits`, as doubles do that were once integers or floats.
#[inline(always)]
pub fn share_low_bits<W: SimdWord>(norm_keys: NormKeys<W>, bits: u32, team: Team) -> bool {
    /// How many keys are checked first, so that keys that differ early cost no full pass.
    const FIRST: usize = 16;
    let share = |rows| norm_keys.slice(rows).shared_low_bits() >= bits;
    bits == 0 || (share(0..norm_keys.len().min(FIRST)) && team.all(norm_keys.len(), share))
}

/// Inserts the distinct keys in a hash table by their prefixes. Returns `false` as soon as two share a
/// prefix, or they are too many.
#[inline(never)]
fn are_few_and_apart<W: SimdWord>(
    norm_keys: NormKeys<W>,
    min: W,
    dropped: u32,
    mut arena: Arena,
) -> bool {
    const BATCH: usize = 128;
    const MAX_PROBES: usize = 8;
    let (prefix, free) = (|norm_key: W| (norm_key - min) >> dropped, norm_keys.get(0));
    // The first normalised key is never listed, and marks a free slot.
    let Some(table) = arena.filled((1 << SLOT_BITS) + MAX_PROBES, free) else { return false };
    let (buffer, mut listed) = (&mut [MaybeUninit::uninit(); BATCH], 0);
    let mut is_apart = |norm_key: W| {
        let home = prefix(norm_key).cast::<u64>().wrapping_mul(GOLDEN) >> (u64::BITS - SLOT_BITS);
        for slot in &mut table[home as usize..][..MAX_PROBES] {
            if prefix(*slot) == prefix(norm_key) {
                return *slot == norm_key;
            } else if *slot == free {
                (*slot, listed) = (norm_key, listed + 1);
                return listed <= LISTED_MAX_VALUES;
            }
        }
        false
    };
    (0..norm_keys.len()).step_by(BATCH).all(|start| {
        norm_keys
            .slice(start..norm_keys.len().min(start + BATCH))
            .as_slice(buffer)
            .iter()
            .all(|&norm_key| is_apart(norm_key))
    })
}
