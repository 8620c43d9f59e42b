//! Closing in on a few wanted positions of bare keys, by partitions that each drop one side.
//!
//! As in Floyd and Rivest's SELECT, the pivot comes from a sorted sample, and lies just beyond the
//! wanted positions as seen from the nearer end. After the first round those are close to an end, so
//! the next keeps only a small share. It needs no memory.

use super::quicksort::MAX_BAD_PARTITIONS;
use super::shared::keys_up_to;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part};
use crate::engine::team::Team;
use crate::layout::init_with;
use crate::simd::{self, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

const MIN_PICKS: usize = 16;
const MAX_PICKS: usize = 256;
/// Keys from which a pivot gets twice the margin. Their sample is large, so that keeps few more of them,
/// and a miss would double the time for a short prefix.
const CAUTIOUS_MIN_KEYS: usize = 1 << 14;

pub fn partition<'a, W: SimdWord, const HAS_TEAM: bool>(
    part: &mut Part<W>,
    wanted: Range<usize>,
    enough: usize,
) -> Option<Outcome<'a>> {
    if const { W::BITS < u32::BITS } {
        return None;
    }
    let (context, keys, arena) = part.open_keys()?;
    let left = narrow::<W, HAS_TEAM>(context, keys, wanted, enough, arena.team());
    Some(if left.is_empty() { Outcome::Sorted } else { Outcome::Partitioned(left.start, left.end) })
}

/// Returns the keys that are still to be sorted: at most `enough`, or twice the wanted ones, unless
/// several partitions have failed. All others are on the right side of those.
#[inline(never)]
pub fn narrow<W: SimdWord, const HAS_TEAM: bool>(
    context: &Context<W>,
    keys: &mut [W],
    wanted: Range<usize>,
    enough: usize,
    team: Team,
) -> Range<usize> {
    let (team, mut range, mut bad) = (if HAS_TEAM { team } else { Team::ALONE }, 0..keys.len(), 0);
    while range.len() > enough.max(2 * wanted.len()) && bad < MAX_BAD_PARTITIONS {
        let (start, keys) = (range.start, &mut keys[range.clone()]);
        let (len, wanted) = (keys.len(), wanted.start - start..wanted.end - start);
        let pivot = aim(context, keys, &wanted, bad as usize);
        let upper = keys_up_to(context, keys, pivot, team);
        let kept = if upper <= wanted.start {
            upper..len
        } else if upper < wanted.end {
            0..len
        } else if upper <= len - len / 8 {
            0..upper
        } else {
            // The pivot may be a frequent key. Its copies are final at the end of their side.
            let lower = if pivot > W::ZERO {
                keys_up_to(context, &mut keys[..upper], pivot - W::ONE, team)
            } else {
                0
            };
            if lower <= wanted.start {
                return start..start;
            } else if lower < wanted.end {
                return start..start + lower;
            }
            0..lower
        };
        bad += u32::from(kept.len() > len - len / 8);
        range = start + kept.start..start + kept.end;
    }
    range
}

/// `attempt` moves the picks, so that a sample that has failed is not drawn again.
#[inline(always)]
fn aim<W: SimdWord>(context: &Context<W>, keys: &[W], wanted: &Range<usize>, attempt: usize) -> W {
    let len = keys.len();
    let count = (1 << (len.ilog2() / 2))
        .clamp(MIN_PICKS, simd::short_max::<W>(context.isa).clamp(MIN_PICKS, MAX_PICKS));
    // An odd step does not fall in with periods that are powers of two.
    let step = (len >> count.ilog2()).saturating_sub(1) | 1;
    let mut slots = [MaybeUninit::uninit(); MAX_PICKS];
    let picks =
        init_with(&mut slots[..count], |index| keys[index * step + (step * (2 * attempt + 1)) / 8]);
    simd::sort_short(context.isa, picks, &context.order);
    // The picks that are expected among the `keys` at one end, and a margin of standard deviations.
    let deviations = if len > CAUTIOUS_MIN_KEYS { 2 } else { 1 };
    let beyond = |keys: usize| {
        let expected = keys / step;
        (expected + deviations * (1 + (1 << (expected.max(1).ilog2() / 2)))).min(count / 2)
            - usize::from(expected == 0)
    };
    let index = if wanted.end <= len - wanted.start {
        beyond(wanted.end)
    } else {
        count - 1 - beyond(len - wanted.start)
    };
    context.order.one_to_one_norm_key(picks[index])
}
