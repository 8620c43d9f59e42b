//! The counting sort for dense bare keys: count each rank, then write the keys back from the counts.
//!
//! This is the paper's own trick: a counter's position implies its key.

use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part};
use crate::key::{Extent, Word};
use crate::layout::{before_in_line, for_each_loaded, init_with};
use crate::simd::{self, NormKeys, RUN_BLOCK, Runs, SHORT_RUN, SimdWord};

/// Copies of each counter, where equal keys in a row would wait for one.
pub const COUNTER_COPIES: usize = 4;

/// Keys are written this many at a time; the surplus is overwritten by the keys that follow.
const STRIDE: usize = 16;

/// With counters that cannot overflow.
pub fn sort_by_wide_counters<'a, W: SimdWord>(
    part: &mut Part<W>,
    copied: bool,
) -> Option<Outcome<'a>> {
    match u32::try_from(part.rows().len()) {
        Err(_) => sort::<W, u64, 1>(part),
        Ok(_) if copied => sort::<W, u32, COUNTER_COPIES>(part),
        Ok(_) => sort::<W, u32, 1>(part),
    }
}

/// Declines if the counters `C` do not fit, or are bytes and one overflows.
#[inline(never)]
pub fn sort<'a, W: SimdWord, C: Word, const COPIES: usize>(
    part: &mut Part<W>,
) -> Option<Outcome<'a>> {
    let range = part.range();
    let (context, keys, mut arena) = part.open_keys()?;
    let (context, extent, len) = counters_for(context, range, arena.len())?;
    // SAFETY: the part's range is exact, and there is a counter for each rank in it.
    let counts =
        unsafe { tally(&context, keys, extent.min, arena.filled(len, [C::ZERO; COPIES])?) };
    RunWriter { context, keys, extent }.write(counts).map(|()| Outcome::Sorted)
}

/// Each thread counts a stripe, and then writes one: the part of each run that falls there.
#[inline(never)]
pub fn sort_shared<'a, W: SimdWord>(part: &mut Part<W>) -> Option<Outcome<'a>> {
    u32::try_from(part.rows().len()).ok()?;
    let range = part.range();
    let (context, keys, mut arena) = part.open_keys()?;
    let (context, extent, len) = counters_for(context, range, arena.len())?;
    let (team, size) = (arena.team(), arena.team().stripe_len(keys.len()));
    let (totals, tables) =
        (arena.uninit(len)?, arena.uninit::<[u32; 1]>(len * keys.len().div_ceil(size))?);
    let sums = team.reduce(
        keys.chunks(size).zip(tables.chunks_mut(len)),
        // SAFETY: the part's range is exact, and there is a counter for each rank in it.
        |(keys, slots)| unsafe { tally(&context, keys, extent.min, init_with(slots, |_| [0])) },
        |sums, counts| {
            sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += *count);
            sums
        },
    )?;
    let totals = &*init_with(totals, |norm_key| sums[norm_key]);
    team.for_each(
        keys.chunks_mut(size).zip(tables.chunks_mut(len)).enumerate(),
        |(stripe, (keys, slots))| {
            let (mut before, mut room) = ((stripe * size) as u32, keys.len() as u32);
            let counts = init_with(slots, |norm_key| {
                let own = totals[norm_key].saturating_sub(before).min(room);
                (before, room) = (before.saturating_sub(totals[norm_key]), room - own);
                [own]
            });
            RunWriter { context, keys, extent }.write(counts.as_flattened());
        },
    );
    Some(Outcome::Sorted)
}

/// The simplest order for keys in `range`, their extent in that, and their counters: fewer than `most`.
#[inline(always)]
fn counters_for<W: SimdWord>(
    context: &Context<W>,
    range: Extent<W>,
    most: usize,
) -> Option<(Context<W>, Extent<W>, usize)> {
    let (order, extent) = context.order.simplified_within(range);
    let len = extent.span().is_below(most).then_some(extent.span())?.index() + 1;
    Some((Context { order, ..*context }, extent, len.next_multiple_of(RUN_BLOCK)))
}

/// Counts each rank, and adds up the copies of its counter.
///
/// # Safety
/// Each rank less `min` names a counter.
#[inline(never)]
unsafe fn tally<'c, W: SimdWord, C: Word, const COPIES: usize>(
    context: &Context<W>,
    keys: &[W],
    min: W,
    copies: &'c mut [[C; COPIES]],
) -> &'c mut [C] {
    // SAFETY: the caller's promise.
    NormKeys::new(context.isa, keys, context.order)
        .for_slices(|_, norm_keys| unsafe { count(norm_keys, min, copies) });
    let (len, counts) = (copies.len(), copies.as_flattened_mut());
    if COPIES > 1 {
        for norm_key in 0..len {
            counts[norm_key] = counts[norm_key * COPIES..][..COPIES]
                .iter()
                .fold(C::ZERO, |sum, &count| sum + count);
        }
    }
    &mut counts[..len]
}

/// Room for keys whose ranks all lie within `extent`.
struct RunWriter<'a, W> {
    context: Context<W>,
    keys: &'a mut [W],
    extent: Extent<W>,
}

impl<W: SimdWord> RunWriter<'_, W> {
    /// Declines if the counters are bytes, and one has overflowed.
    #[inline(never)]
    fn write<C: Word>(mut self, counts: &[C]) -> Option<()> {
        let blocks = counts.as_chunks::<RUN_BLOCK>().0;
        // The widest counters serve billions of keys, so nearly all time goes to counting.
        self.context.isa.run_if(
            const { C::BITS < u64::BITS },
            #[inline(always)]
            move || {
                if C::BITS == u8::BITS {
                    let mut total = 0;
                    for block in blocks {
                        total += usize::from(
                            block.iter().fold(0, |sum: u16, count| sum + count.cast::<u16>()),
                        );
                    }
                    (total == self.keys.len()).then_some(())?;
                }
                self.expand(blocks);
                Some(())
            },
        )
    }

    /// Writes each rank's key as often as its count says. The counts add up to the keys.
    #[inline(always)]
    fn expand<C: Word>(&mut self, blocks: &[[C; RUN_BLOCK]]) {
        let (Context { isa, order, .. }, mut out) = (self.context, &mut *self.keys);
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
                let norm_keys = (self.extent.max - first).index() + 1;
                for (offset, count) in counts.iter().enumerate().take(norm_keys) {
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
    norm_keys: &[W],
    min: W,
    counters: &mut [[C; COPIES]],
) {
    let origin = counters.as_mut_ptr().wrapping_sub(min.index());
    let count = |index: usize, norm_key: W| {
        debug_assert!((norm_key - min).is_below(counters.len()));
        // SAFETY: the caller's promise; both offsets wrap alike.
        let counter = unsafe { &mut (*origin.wrapping_add(norm_key.index()))[index % COPIES] };
        *counter = counter.wrapping_add(C::ONE);
    };
    for_each_loaded(norm_keys, |_| {}, count);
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
