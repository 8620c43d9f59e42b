//! Hoare's quickselect for bare keys: partitions that each discard the side without wanted positions.
//!
//! As in Floyd and Rivest's SELECT, the pivot comes from a sorted sample, and lies just beyond the wanted
//! positions as seen from the nearer end. After the first round those positions are close to an end, so the
//! next round keeps only a small share of the keys.
//!
//! The planner chooses it for keys of at least 32 bits of which fewer than half are wanted. It takes
//! expected linear time and no workspace.

use super::quicksort::MAX_BAD_PARTITIONS;
use super::shared::keys_up_to;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part};
use crate::engine::team::Team;
use crate::layout::init_with;
use crate::simd::{self, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

/// The smallest sample for a pivot. Between the bounds, the sample has about the square root of the keys.
const MIN_SAMPLE_KEYS: usize = 16;
/// The largest sample for a pivot, which is the size of its buffer on the stack.
const MAX_SAMPLE_KEYS: usize = 256;
/// Above this many keys, a pivot gets twice the safety margin. The sample is large then, so the wider
/// margin keeps few extra keys, while a miss would double the time to select a short prefix.
const CAUTIOUS_MIN_KEYS: usize = 1 << 14;

/// The quickselect step: runs [`narrow`], and leaves the keys that remain to the driver.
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

/// Partitions around the `wanted` positions, and returns the range that still has to be sorted. It has at
/// most `enough` keys, or twice the wanted ones, unless several partitions were unbalanced. No key outside
/// the range belongs in it.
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
        let pivot = choose_pivot(context, keys, &wanted, bad as usize);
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

/// Chooses a pivot just beyond the wanted positions, from a sorted sample. `attempt` shifts the sampled
/// positions, so that a sample that has failed is not drawn again.
#[inline(always)]
fn choose_pivot<W: SimdWord>(
    context: &Context<W>,
    keys: &[W],
    wanted: &Range<usize>,
    attempt: usize,
) -> W {
    let len = keys.len();
    let count = (1 << (len.ilog2() / 2)).clamp(
        MIN_SAMPLE_KEYS,
        simd::short_max::<W>(context.isa).clamp(MIN_SAMPLE_KEYS, MAX_SAMPLE_KEYS),
    );
    // An odd step avoids resonating with patterns whose period is a power of two.
    let step = (len >> count.ilog2()).saturating_sub(1) | 1;
    let mut slots = [MaybeUninit::uninit(); MAX_SAMPLE_KEYS];
    let sample =
        init_with(&mut slots[..count], |index| keys[index * step + (step * (2 * attempt + 1)) / 8]);
    simd::sort_short(context.isa, sample, &context.order);
    // The sample keys expected among the `keys` outermost keys, plus a margin of standard deviations.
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
    context.order.one_to_one_norm_key(sample[index])
}
