//! The partition for the first few rows: a scan that moves only the rows within a low threshold.

use crate::engine::context::Context;
use crate::engine::inspect::draw;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::*;
use crate::key::Word;
use crate::layout::partition_point;
use crate::simd::{SIEVE_BATCH, SimdWord, scan::Ranks};
use core::mem::MaybeUninit;

/// A rank that a little more than `k` rows are likely not to exceed. `None` if the rows are too few
/// to pick from, or that rank would let very many pass.
#[inline(never)]
pub fn guess<W: SimdWord>(
    ranks: Ranks<W>,
    k: usize,
    sort: impl Recurse,
    arena: Arena,
) -> Option<W> {
    let (len, mut slots) = (ranks.len(), [MaybeUninit::uninit(); THRESHOLD_MAX_PICKS]);
    let count = (len / ROWS_PER_THRESHOLD_PICK).clamp(SAMPLE_LEN, THRESHOLD_MAX_PICKS);
    (len >= 8 * count).then_some(())?;
    // In sixteenths: how many picks are expected among the first k, and two standard deviations.
    let expected = (16 * count as u64).saturating_mul(k as u64) / len as u64;
    let index = ((expected + 8 * u64::from(expected.cast::<u32>().isqrt()) + 12) / 16) as usize;
    let picks = draw(ranks, &mut slots[..count]);
    sort.keys(&Context::of_ranks(ranks.isa), picks, arena);
    picks.get(index).copied().filter(|rank| picks.get(index + count / 8) != Some(rank))
}

/// Moves the first `k` rows, and some more, to the front. This is not stable.
#[inline(never)]
pub fn partition<'a, W: SimdWord, R: Recurse>(
    part: &mut Part<W>,
    k: usize,
    sort: R,
) -> Option<Outcome<'a>> {
    if const { W::BITS > u64::BITS } {
        return None;
    }
    let (context, rows, mut arena) = part.open();
    let mut threshold = guess(context.ranks(rows), k, sort, arena.nested())?;
    let mut cuts = 0;
    let (len, mut kept, mut start, mut slots) =
        (rows.len(), 0, 0, [MaybeUninit::uninit(); SIEVE_BATCH]);
    while start < len {
        let end = len.min(start + (len / THRESHOLD_STRETCHES).next_multiple_of(SIEVE_BATCH));
        let (hits, scanned) = context.ranks(rows).slice(start..end).sieve(threshold, &mut slots);
        let hit_rows = hits.iter().map(|&hit| start + hit as usize);
        if const { R::IS_BARE } {
            let keys = rows.as_words::<W>()?;
            (kept..).zip(hit_rows).for_each(|(place, row)| keys.swap(place, row));
        } else {
            rows.swap_into(kept, hit_rows);
        }
        (kept, start) = (kept + hits.len(), start + scanned);
        // The rows so far are a larger sample than the guess had, so they give a lower threshold.
        if kept >= KEPT_PER_WANTED * k && start < len / 2 && cuts < MAX_THRESHOLD_CUTS {
            sort.within(kept, len).rows(context, rows.slice(0..kept), arena.nested());
            let ranks = context.ranks(rows);
            (threshold, cuts) = (ranks.get(k - 1), cuts + 1);
            // Equal keys stay in one part, since a table's next field decides between them.
            kept = partition_point(k..kept, |row| ranks.get(row) <= threshold);
        }
    }
    Some(Outcome::Partitioned(kept, kept))
}
