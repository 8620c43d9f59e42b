//! Whether prefixes tell all different ranks apart. Words that tie then have equal keys, which need not
//! be read again.

use crate::engine::inspect::GOLDEN;
use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::engine::team::Team;
use crate::simd::{Ranks, SimdWord};
use core::mem::MaybeUninit;

/// The fewest ranks whose values are listed. Fewer stay in cache, where reading them again is cheap.
const LISTED_MIN_RANKS: usize = limit(1 << 18, 256);
/// The most values that are listed, and the logarithm of the slots for them.
const LISTED_MAX_VALUES: usize = limit(1024, 16);
const SLOT_BITS: u32 = (8 * LISTED_MAX_VALUES).ilog2();

/// For the prefixes `(rank - min) >> dropped`. It may fail to notice that they do.
#[inline(always)]
pub fn tell_apart<W: SimdWord>(ranks: Ranks<W>, min: W, dropped: u32, arena: Arena) -> bool {
    let (len, team) = (ranks.len(), arena.team());
    share_low_bits(ranks, dropped, team)
        || (W::BITS >= u32::BITS
            && len >= LISTED_MIN_RANKS
            && team.threads_for(len) == 1
            && are_few_and_apart(ranks, min, dropped, arena))
}

/// Whether all ranks have the same low `bits`, as doubles do that were once integers or floats.
#[inline(always)]
pub fn share_low_bits<W: SimdWord>(ranks: Ranks<W>, bits: u32, team: Team) -> bool {
    /// Ranks that are checked first, so that others cost no pass.
    const FIRST: usize = 16;
    let share = |rows| ranks.slice(rows).shared_low_bits() >= bits;
    bits == 0 || (share(0..ranks.len().min(FIRST)) && team.all(ranks.len(), share))
}

/// Lists the values in a hash table by their prefixes, until two share one or they are too many.
#[inline(never)]
fn are_few_and_apart<W: SimdWord>(ranks: Ranks<W>, min: W, dropped: u32, mut arena: Arena) -> bool {
    const BATCH: usize = 128;
    const MAX_PROBES: usize = 8;
    let (prefix, free) = (|rank: W| (rank - min) >> dropped, ranks.get(0));
    // The first rank is never listed, and marks a free slot.
    let Some(table) = arena.filled((1 << SLOT_BITS) + MAX_PROBES, free) else { return false };
    let (buffer, mut listed) = (&mut [MaybeUninit::uninit(); BATCH], 0);
    let mut is_apart = |rank: W| {
        let home = prefix(rank).cast::<u64>().wrapping_mul(GOLDEN) >> (u64::BITS - SLOT_BITS);
        for slot in &mut table[home as usize..][..MAX_PROBES] {
            if prefix(*slot) == prefix(rank) {
                return *slot == rank;
            } else if *slot == free {
                (*slot, listed) = (rank, listed + 1);
                return listed <= LISTED_MAX_VALUES;
            }
        }
        false
    };
    (0..ranks.len()).step_by(BATCH).all(|start| {
        ranks
            .slice(start..ranks.len().min(start + BATCH))
            .as_slice(buffer)
            .iter()
            .all(|&rank| is_apart(rank))
    })
}
