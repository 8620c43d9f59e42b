//! Bare keys with few different values, however far apart: count each value, then write them back.
//!
//! It declines with the keys untouched on meeting too many values.

use super::counting::write_run;
use crate::engine::inspect::Sample;
use crate::engine::part::{Outcome, Part};
use crate::key::Word;
use crate::layout::cache_line_chunks;
use crate::simd::{self, Isa, SimdWord};

/// Values that are worth comparing with on any processor.
pub const FEW_VALUES: usize = 4;
/// Values for each lane of a vector at which comparing costs as much as hashing.
const COMPARED_PER_LANE: usize = 3;
/// The most values that are compared with, however wide the vectors.
const COMPARED_MAX: usize = 24;
/// Keys that cost as much to sort as it does to find one value that the sample missed.
pub const KEYS_PER_MISSED_VALUE: usize = 1024;

/// Keys are compared in batches that stay in the first-level cache for all values.
const BATCH: usize = 2048;

/// Up to this many values are counted by comparing each with whole vectors of keys.
pub fn compared_max<W: SimdWord>(isa: Isa) -> usize {
    (W::lanes(isa) * COMPARED_PER_LANE).clamp(FEW_VALUES, COMPARED_MAX)
}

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
    // Each count fits the key's own width, which keeps the vectors full.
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

/// The first key that is none of the `values`. Drops the keys before its block.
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
