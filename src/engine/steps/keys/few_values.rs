//! A counting sort for bare keys with few distinct values, however far apart: count each value by vector
//! comparisons, then write the keys back.
//!
//! The planner chooses it when the sample has only a few distinct keys. It takes O(n · values) lane
//! comparisons and no workspace, and declines with the keys untouched if it meets too many values.

use super::counting::write_run;
use crate::engine::inspect::Sample;
use crate::engine::part::{Outcome, Part};
use crate::key::Word;
use crate::layout::cache_line_chunks;
use crate::simd::{self, Isa, SimdWord};

/// The number of distinct values that are worth counting by comparisons on any processor.
pub const FEW_VALUES: usize = 4;
/// The number of distinct values, per vector lane, at which comparing costs as much as hashing.
const COMPARED_PER_LANE: usize = 3;
/// The most distinct values that are counted by comparisons, however wide the vectors.
const COMPARED_MAX: usize = 24;
/// The step may search for one value that the sample missed per this many keys, since a search costs as
/// much as sorting them.
pub const KEYS_PER_MISSED_VALUE: usize = 1024;

/// The keys in a batch, which stays in the first-level cache while it is compared with all values.
const BATCH: usize = 2048;

/// Up to this many values are counted by comparing each with whole vectors of keys.
pub fn compared_max<W: SimdWord>(isa: Isa) -> usize {
    (W::lanes(isa) * COMPARED_PER_LANE).clamp(FEW_VALUES, COMPARED_MAX)
}

/// Sorts the keys by counting the values of `sample`, and a few that the sample missed.
#[inline(never)]
pub fn by_comparing<'a, W: SimdWord>(
    part: &mut Part<W>,
    sample: &Sample<W>,
) -> Option<Outcome<'a>> {
    let (context, keys, _) = part.open_keys()?;
    let (mut table, mut len) = ([(W::ZERO, 0); COMPARED_MAX], 0);
    let values = &mut table[..compared_max::<W>(context.isa)];
    for norm_key in sample.distinct_norm_keys() {
        values.get_mut(len)?.0 = context.order.key(norm_key);
        len += 1;
    }
    let mut may_miss = keys.len() / KEYS_PER_MISSED_VALUE;
    // A batch is short enough for its counts to fit the key's own width, so counting needs no wider lanes.
    for batch in cache_line_chunks(keys, BATCH.min(W::MAX.cast::<u16>().index())) {
        let (mut unknown, mut unseen, mut next) = (batch.len(), batch, 0);
        while unknown > 0 {
            if next == len {
                may_miss = may_miss.checked_sub(1)?;
                values.get_mut(len)?.0 = find_new(context.isa, &mut unseen, &values[..len])?;
                len += 1;
            }
            let pair = &mut values[next..len.min(next + 2)];
            let found = count_pair(context.isa, batch, pair);
            for ((_, count), found) in pair.iter_mut().zip(found) {
                (*count, unknown, next) = (*count + found, unknown - found, next + 1);
            }
        }
    }
    for end in 1..len {
        let norm_key = context.order.norm_key(values[end].0);
        let place =
            values[..end].partition_point(|&(value, _)| context.order.norm_key(value) < norm_key);
        values[place..=end].rotate_right(1);
    }
    let (values, mut out) = (&values[..len], keys);
    context.isa.run(
        #[inline(always)]
        move || {
            for &(value, count) in values {
                out = write_run(out, value, count);
            }
        },
    );
    Some(Outcome::Sorted)
}

/// How many keys have each of one or two values.
fn count_pair<W: SimdWord>(
    isa: Isa,
    keys: &[W],
    pair: &[(W, usize)],
) -> impl Iterator<Item = usize> + use<W> {
    simd::count_equal(isa, keys, [pair[0].0, pair[pair.len() - 1].0]).into_iter().take(pair.len())
}

/// The first key that equals none of the `values`. Advances `keys` past the whole blocks before it.
fn find_new<W: SimdWord>(isa: Isa, keys: &mut &[W], values: &[(W, usize)]) -> Option<W> {
    const BLOCK: usize = 64;
    let is_new = |key: &&W| values.iter().all(|(value, _)| value != *key);
    while let Some((block, rest)) = keys.split_at_checked(BLOCK) {
        if values.chunks(2).flat_map(|pair| count_pair(isa, block, pair)).sum::<usize>() < BLOCK {
            break;
        }
        *keys = rest;
    }
    keys.iter().find(is_new).copied()
}
