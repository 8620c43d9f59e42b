//! Dense bare keys need no scatter: count each rank, then write the keys back from the counts.
//!
//! This is the paper's own trick: a counter's position implies its key.

use super::Sorter;
use super::arena::Arena;
use crate::key::{Extent, Order, Word};
use crate::layout::CACHE_LINE;
use crate::simd::{Lane, scan::Ranks};

use std::ops::ControlFlow;

/// With more counters than this for each key, reading the empty ones costs more than a settle.
const MAX_COUNTERS_PER_KEY: usize = 4;
/// Byte counters are tried up to this mean count; they save cache, but may overflow.
const BYTE_COUNTERS_MAX_MEAN: usize = 32;
/// Equal keys in a row wait for one counter. Up to this many counters are kept in four copies.
const COPIED_COUNTERS_MAX: usize = 1024;
const COPIES: usize = 4;
/// Counters are expanded this many at a time, so that a byte names each.
const BLOCK: usize = 256;
/// A block whose counts are all at most this is expanded without a branch.
const SHORT_RUN: usize = 8;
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

/// Sorts keys that lie within `extent`, or returns `None` with the keys untouched. `repeats` says
/// that some keys are known to be frequent.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    extent: Extent<W>,
    repeats: bool,
    mut arena: Arena,
) -> Option<()> {
    if !suits(keys.len(), extent, &arena) {
        return None;
    }
    let counters = extent.span().index() + 1;
    if !repeats
        && keys.len() / BYTE_COUNTERS_MAX_MEAN < counters
        && sort_with::<W, u8, 1>(sorter, keys, extent, arena.nested()).is_some()
    {
        Some(())
    } else if u32::try_from(keys.len()).is_err() {
        sort_with::<W, u64, 1>(sorter, keys, extent, arena)
    } else if counters <= COPIED_COUNTERS_MAX.min(keys.len() / (COPIES * COPIES)) {
        sort_with::<W, u32, COPIES>(sorter, keys, extent, arena)
    } else {
        sort_with::<W, u32, 1>(sorter, keys, extent, arena)
    }
}

/// Fails if the counters do not fit or one overflows.
fn sort_with<W: Lane, C: Word, const COPIES: usize>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    extent: Extent<W>,
    mut arena: Arena,
) -> Option<()> {
    let len = extent.span().index() + 1;
    let copies = arena.filled(len, [C::ZERO; COPIES])?;
    let ranks = Ranks::new(sorter.isa, keys, sorter.order);
    ranks.try_slices(|_, ranks| count(ranks, extent.min, copies)).continue_value()?;

    let counts = copies.as_flattened_mut();
    if COPIES > 1 {
        for rank in 0..len {
            counts[rank] =
                counts[rank * COPIES..][..COPIES].iter().fold(C::ZERO, |sum, &count| sum + count);
        }
    }
    let (counts, order) = (&counts[..len], sorter.order);
    sorter.isa.run(
        #[inline(always)]
        move || expand(counts, extent.min, order, keys),
    );
    Some(())
}

#[inline(never)]
fn count<W: Word, C: Word, const COPIES: usize>(
    ranks: &[W],
    min: W,
    counters: &mut [[C; COPIES]],
) -> ControlFlow<()> {
    let mut count = |rank: W, copy: usize| {
        let counter = &mut counters[(rank - min).index()][copy % COPIES];
        *counter = counter.wrapping_add(C::ONE);
        // Wider counters are chosen only where they hold the whole length.
        if C::BITS == u8::BITS && *counter == C::ZERO {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let (groups, rest) = ranks.as_chunks::<8>();
    for group in groups {
        for (copy, &rank) in group.iter().enumerate() {
            count(rank, copy)?;
        }
    }
    rest.iter().try_for_each(|&rank| count(rank, 0))
}

/// Writes `counts[i]` keys of rank `min + i` for each `i`. The counts add up to `out.len()`.
#[inline(always)]
fn expand<W: Word, C: Word>(counts: &[C], min: W, order: Order<W>, mut out: &mut [W]) {
    let mut offsets = [0; BLOCK * SHORT_RUN + STRIDE];
    for (block, counts) in counts.chunks(BLOCK).enumerate() {
        let first = min + W::from_index(block * BLOCK);
        if let Some(len) = spell_out(counts, &mut offsets) {
            let rounded = len.next_multiple_of(STRIDE).min(out.len());
            let keys = out[..rounded].iter_mut().zip(&offsets);
            if order.is_identity() {
                keys.for_each(|(key, &offset)| *key = first.wrapping_add(offset.cast()));
            } else {
                keys.for_each(|(key, &offset)| *key = order.key(first.wrapping_add(offset.cast())));
            }
            out = &mut out[len..];
        } else {
            for (offset, count) in counts.iter().enumerate() {
                out = write_run(out, order.key(first + W::from_index(offset)), count.index());
            }
        }
    }
}

/// Repeats each index of a block as often as its count says, and returns how many bytes that
/// makes, unless a count is too large.
#[inline(always)]
fn spell_out<C: Word>(counts: &[C], out: &mut [u8; BLOCK * SHORT_RUN + STRIDE]) -> Option<usize> {
    const EACH_BYTE: u64 = u64::from_ne_bytes([1; SHORT_RUN]);
    if !counts.iter().fold(C::ZERO, |most, &count| most.max(count)).is_below(SHORT_RUN + 1) {
        return None;
    }
    let (mut len, mut run) = (0, 0u64);
    for count in &counts[..counts.len().min(BLOCK)] {
        // SAFETY: at most `BLOCK` counts of at most `SHORT_RUN` each keep every write within `out`.
        unsafe { out.as_mut_ptr().add(len).cast::<u64>().write_unaligned(run) };
        len += count.index();
        run = run.wrapping_add(EACH_BYTE);
    }
    Some(len)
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
    let (to_line, last) =
        (out.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<W>(), out.len() - STRIDE);
    out[..STRIDE].fill(key);
    out[to_line % STRIDE..].as_chunks_mut().0.fill([key; STRIDE]);
    out[last..].fill(key);
}
