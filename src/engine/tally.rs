//! Dense bare keys need no scatter: count each rank, then write the keys back from the counts.
//!
//! This is the paper's own trick: a counter's position implies its key.

use super::Sorter;
use super::arena::Arena;
use super::measured::Measured;
use crate::key::{Extent, Word};
use crate::layout::{before_in_line, load_first};
use crate::simd::{self, Lane, RUN_BLOCK, Runs, SHORT_RUN, scan::Ranks};

/// With more counters than this for each key, reading the empty ones costs more than a settle.
const MAX_COUNTERS_PER_KEY: usize = 4;
/// Byte counters are tried up to this mean count; they save cache, but may overflow.
const BYTE_COUNTERS_MAX_MEAN: usize = 32;
/// Equal keys in a row wait for one counter. Up to this many counters are kept in four copies.
const COPIED_COUNTERS_MAX: usize = 1024;
const COPIES: usize = 4;
/// Keys are written this many at a time; the surplus is overwritten by the keys that follow.
const STRIDE: usize = 16;

/// Whether `len` keys are many enough for a counter at each rank of their `span`.
pub fn is_dense<W: Word>(len: usize, span: W) -> bool {
    span.is_below(len.saturating_mul(MAX_COUNTERS_PER_KEY))
}

/// Whether `len` keys within `extent` are dense, and their counters could fit.
pub fn suits<W: Word>(len: usize, extent: Extent<W>, arena: &Arena) -> bool {
    is_dense(len, extent.span()) && extent.span().is_below(arena.len())
}

/// Sorts the keys, or returns `None` with them untouched. `repeats` says that some keys are known
/// to be frequent.
#[inline(never)]
pub fn sort<W: Lane>(keys: Measured<W>, repeats: bool, mut arena: Arena) -> Option<()> {
    let (keys, sorter, extent) = keys.simplified();
    if !suits(keys.len(), extent, &arena) {
        return None;
    }
    let (mut tally, counters) = (Tally { sorter, keys, extent }, extent.span().index() + 1);
    let len = tally.keys.len();
    if !repeats
        && len / BYTE_COUNTERS_MAX_MEAN < counters
        && tally.sort::<u8, 1>(arena.nested()).is_some()
    {
        Some(())
    } else if u32::try_from(len).is_err() {
        tally.sort::<u64, 1>(arena)
    } else if counters <= COPIED_COUNTERS_MAX.min(len / (COPIES * COPIES)) {
        tally.sort::<u32, COPIES>(arena)
    } else {
        tally.sort::<u32, 1>(arena)
    }
}

/// Keys whose ranks all lie within `extent`.
struct Tally<'a, W> {
    sorter: Sorter<W>,
    keys: &'a mut [W],
    extent: Extent<W>,
}

impl<W: Lane> Tally<'_, W> {
    /// Fails if the counters do not fit or one overflows.
    fn sort<C: Word, const COPIES: usize>(&mut self, mut arena: Arena) -> Option<()> {
        let (Sorter { isa, order, .. }, min) = (self.sorter, self.extent.min);
        let len = (self.extent.span().index() + 1).next_multiple_of(RUN_BLOCK);
        let copies = arena.filled(len, [C::ZERO; COPIES])?;
        // SAFETY: there is a counter for each rank of the extent.
        Ranks::new(isa, self.keys, order)
            .for_slices(|_, ranks| unsafe { count(ranks, min, copies) });

        let counts = copies.as_flattened_mut();
        if COPIES > 1 {
            for rank in 0..len {
                counts[rank] = counts[rank * COPIES..][..COPIES]
                    .iter()
                    .fold(C::ZERO, |sum, &count| sum + count);
            }
        }
        let blocks = counts[..len].as_chunks().0;
        isa.run(
            #[inline(always)]
            move || {
                // Wider counters are chosen only where they hold the whole length.
                let total = || {
                    blocks
                        .iter()
                        .map(
                            #[inline(always)]
                            |block: &[C; RUN_BLOCK]| {
                                usize::from(
                                    block
                                        .iter()
                                        .fold(0, |sum: u16, count| sum + count.cast::<u16>()),
                                )
                            },
                        )
                        .sum::<usize>()
                };
                (C::BITS > u8::BITS || total() == self.keys.len()).then(
                    #[inline(always)]
                    || self.expand(blocks),
                )
            },
        )
    }

    /// Writes each rank's key as often as its count says. The counts add up to the keys.
    #[inline(always)]
    fn expand<C: Word>(&mut self, blocks: &[[C; RUN_BLOCK]]) {
        let (Sorter { isa, order, .. }, mut out) = (self.sorter, &mut *self.keys);
        let mut offsets: Runs = [0; size_of::<Runs>()];
        for (block, counts) in blocks.iter().enumerate() {
            let first = self.extent.min + W::from_index(block * RUN_BLOCK);
            if counts.iter().fold(C::ZERO, |most, &count| most.max(count)).is_below(SHORT_RUN + 1) {
                let mut bytes = [0; RUN_BLOCK];
                bytes.iter_mut().zip(counts).for_each(|(byte, count)| *byte = count.cast());
                let len = simd::spell_out(isa, &bytes, &mut offsets);
                let rounded = len.next_multiple_of(STRIDE).min(out.len());
                let keys = out[..rounded].iter_mut().zip(&offsets);
                order.specialise(
                    #[inline(always)]
                    |order| {
                        keys.for_each(
                            #[inline(always)]
                            |(key, &offset)| *key = order.key(first.wrapping_add(offset.cast())),
                        )
                    },
                );
                out = &mut out[len..];
            } else {
                let ranks = (self.extent.max - first).index() + 1;
                for (offset, count) in counts.iter().enumerate().take(ranks) {
                    out = write_run(out, order.key(first + W::from_index(offset)), count.index());
                }
            }
        }
    }
}

/// # Safety
/// Each rank less `min` names a counter. Checking would make the sort a fifth slower.
#[inline(never)]
unsafe fn count<W: Word, C: Word, const COPIES: usize>(
    ranks: &[W],
    min: W,
    counters: &mut [[C; COPIES]],
) {
    let origin = counters.as_mut_ptr().wrapping_sub(min.index());
    let count = |(copy, rank): (usize, &W)| {
        debug_assert!((*rank - min).is_below(counters.len()));
        // SAFETY: the caller's promise; both offsets wrap alike.
        let counter = unsafe { &mut (*origin.wrapping_add(rank.index()))[copy % COPIES] };
        *counter = counter.wrapping_add(C::ONE);
    };
    let (groups, rest) = ranks.as_chunks::<8>();
    for group in groups {
        load_first::<_, 8>(|index| group[index]).iter().enumerate().for_each(count);
    }
    rest.iter().enumerate().for_each(count);
}

/// Writes `count` copies of `key` and returns the rest of `out`, some of which it may overwrite.
#[inline(always)]
pub fn write_run<W: Word>(out: &mut [W], key: W, count: usize) -> &mut [W] {
    match out.first_chunk_mut() {
        Some(stride) if count <= STRIDE => *stride = [key; STRIDE],
        _ => fill_aligned(&mut out[..count], key),
    }
    &mut out[count..]
}

/// Vectors that straddle two cache lines take twice as long.
#[inline(always)]
fn fill_aligned<W: Word>(out: &mut [W], key: W) {
    if out.len() < STRIDE {
        return out.fill(key);
    }
    let (past_line, last) = (before_in_line(out.as_ptr(), size_of::<W>()), out.len() - STRIDE);
    out[..STRIDE].fill(key);
    out[STRIDE - past_line % STRIDE..].as_chunks_mut().0.fill([key; STRIDE]);
    out[last..].fill(key);
}
