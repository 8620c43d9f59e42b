//! Seward's counting sort for dense bare keys: count each value, then write the keys back from the counts.
//!
//! As in Cetin's paper, no key is moved, because a counter's position implies its key. The planner chooses
//! this step when the range is at most a few times the number of keys. It takes O(n + range) time, and
//! workspace for a counter per value.

use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part};
use crate::key::{Extent, Word};
use crate::layout::{before_in_line, for_each_loaded, init_with};
use crate::simd::{self, NormKeys, RUN_BLOCK, Runs, SHORT_RUN, SimdWord};

/// How many copies each counter has when there are few counters. Consecutive equal keys then update
/// different copies, and need not wait for each other.
pub const COUNTER_COPIES: usize = 4;

/// Keys are written this many at a time; the surplus is overwritten by the keys that follow.
const STRIDE: usize = 16;

/// Sorts with counters that are too wide to overflow. `copied` asks for [`COUNTER_COPIES`] of each.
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

/// Sorts with `COPIES` counters of type `C` per value. Declines, with the keys untouched, if the counters
/// do not fit in the arena, or if they are bytes and one overflows.
#[inline(never)]
pub fn sort<'a, W: SimdWord, C: Word, const COPIES: usize>(
    part: &mut Part<W>,
) -> Option<Outcome<'a>> {
    let range = part.range();
    let (context, keys, mut arena) = part.open_keys()?;
    let (context, extent, len) = counters_for(context, range, arena.len())?;
    // SAFETY: the part's range is exact, and there is a counter for each normalised key in it.
    let counts =
        unsafe { tally(&context, keys, extent.min, arena.filled(len, [C::ZERO; COPIES])?) };
    RunWriter { context, keys, extent }.write(counts).map(|()| Outcome::Sorted)
}

/// The parallel counting sort. Each thread counts its stripe in its own table. After the tables are summed,
/// each thread writes the part of every run that falls in its stripe.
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
        // SAFETY: the part's range is exact, and there is a counter for each normalised key in it.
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

/// Returns the simplest order that is equivalent for keys in `range`, their extent in that order, and the
/// number of counters. Returns `None` if the span is `most` or more.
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

/// Counts each normalised key, and returns the counts, with the copies of each counter added up.
///
/// # Safety
/// Each normalised key minus `min` is an index into `copies`.
#[inline(never)]
unsafe fn tally<'c, W: SimdWord, C: Word, const COPIES: usize>(
    context: &Context<W>,
    keys: &[W],
    min: W,
    copies: &'c mut [[C; COPIES]],
) -> &'c mut [C] {
    // SAFETY: the caller guarantees that each normalised key minus `min` is an index into `copies`.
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

/// Writes runs of equal keys over `keys`, from the counts of the normalised keys in `extent`.
struct RunWriter<'a, W> {
    context: Context<W>,
    keys: &'a mut [W],
    extent: Extent<W>,
}

impl<W: SimdWord> RunWriter<'_, W> {
    /// Writes the sorted keys. Declines if the counters are bytes and their sum shows that one overflowed.
    #[inline(never)]
    fn write<C: Word>(mut self, counts: &[C]) -> Option<()> {
        let blocks = counts.as_chunks::<RUN_BLOCK>().0;
        // 64-bit counters serve only billions of keys, where nearly all time goes to counting, so they get
        // no vectorised copy of this code.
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

    /// Writes each value as often as its count says. The counts must add up to the number of keys.
    #[inline(always)]
    fn expand<C: Word>(&mut self, blocks: &[[C; RUN_BLOCK]]) {
        let (Context { isa, order, .. }, mut out) = (self.context, &mut *self.keys);
        let mut offsets: Runs = [0; size_of::<Runs>()];
        for (block, counts) in blocks.iter().enumerate() {
            let first = self.extent.min + W::from_index(block * RUN_BLOCK);
            if counts.iter().fold(C::ZERO, |most, &count| most.max(count)).is_below(SHORT_RUN + 1) {
                let mut bytes = [0; RUN_BLOCK];
                bytes.iter_mut().zip(counts).for_each(|(byte, count)| *byte = count.cast());
                let len = simd::decode_runs(isa, &bytes, &mut offsets);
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

/// Increments a counter for each key, without bounds checks, which would make the sort a fifth slower.
///
/// # Safety
/// Each normalised key minus `min` is an index into `counters`.
#[inline(never)]
unsafe fn count<W: Word, C: Word, const COPIES: usize>(
    norm_keys: &[W],
    min: W,
    counters: &mut [[C; COPIES]],
) {
    let origin = counters.as_mut_ptr().wrapping_sub(min.index());
    let count = |index: usize, norm_key: W| {
        debug_assert!((norm_key - min).is_below(counters.len()));
        // SAFETY: the caller guarantees that `norm_key - min` is in bounds, and the wrapping subtraction in
        // `origin` and the wrapping addition here give exactly that offset.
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

/// Fills `out` with stores aligned to cache lines, since a vector that straddles two takes twice as long.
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
