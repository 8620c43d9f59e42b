//! Bare keys that 32 bits can stand for are sorted as such codes.
//!
//! Wide keys then fill twice the lanes, and floats with whole values or keys made of fields may turn out
//! to be dense.

use crate::engine::context::Context;
use crate::engine::inspect::{SAMPLE_LEN, Sample};
use crate::engine::memory::{Arena, MAX_PER_THREAD};
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::host::HAS_QUIET_FLOATS;
use crate::key::{Encoding, Order, OrderFlags, Word};
use crate::layout::{as_narrower, lend_as_scratch};
use crate::simd::{Isa, SimdWord};
use core::ops::Range;

/// Codes pass through a buffer of sixteen of the widest vectors.
const BATCH: usize = 256;

/// A map to 32 bits that keeps the order of those keys which survive the way there and back.
trait Code<W>: Copy {
    fn encode(self, key: W) -> u32;
    fn decode(self, code: u32) -> W;
}

/// For ranks that are `min` plus a number with a run of bits that never vary: its lowest, as in
/// addresses and times, or those between two fields, as in `id << 32 | position`.
#[derive(Clone, Copy)]
pub struct Offset<W> {
    order: Order<W>,
    min: W,
    /// The bits below that run, and its length.
    low_mask: W,
    shift: u32,
}

impl<W: SimdWord> Offset<W> {
    /// For wide keys. Puts the sample in the middle of the codes, if it takes at most half of them.
    pub fn around(sample: &Sample<W>, order: Order<W>) -> Option<Self> {
        if const { W::BITS <= u32::BITS } {
            return None;
        }
        let varying = sample.as_norm_keys().varying_bits();
        let low_run = 0..varying.widen().trailing_zeros().min(W::BITS);
        // The lowest bits are the safer guess, since a field may be wider than the sample shows.
        Self::without(low_run, sample, order)
            .or_else(|| Self::without(longest_gap(varying), sample, order))
    }

    /// For 32-bit keys, if that leaves the sample a span of fewer than `max_span` codes.
    pub fn denser(sample: &Sample<W>, order: Order<W>, max_span: usize) -> Option<Self> {
        if const { W::BITS != u32::BITS } {
            return None;
        }
        let (gap, span) =
            (longest_gap(sample.as_norm_keys().varying_bits()), sample.extent().span());
        let is_denser = !span.is_below(max_span) && (span >> gap.len() as u32).is_below(max_span);
        is_denser.then(|| Self::without(gap, sample, order))?
    }

    fn without(gap: Range<u32>, sample: &Sample<W>, order: Order<W>) -> Option<Self> {
        let (extent, code_bits) =
            (sample.extent(), u32::BITS.checked_sub(gap.start).filter(|&bits| bits > 0)?);
        // All that follows counts in units of the bit above the gap.
        let unit = gap.end.min(W::BITS - 1);
        let code_bits = code_bits.min(W::BITS - unit);
        let (first, last) = (extent.min >> unit, extent.max >> unit);
        if (last - first).bit_len() >= code_bits && unit + code_bits < W::BITS {
            return None;
        }
        // Every code must stand for a rank, so near the ends of their range the margins are unequal.
        let spare = (W::MAX >> (W::BITS - code_bits)) - (last - first);
        let below = (spare >> 1).max(spare.saturating_sub((W::MAX >> unit) - last)).min(first);
        let low_mask = W::low_mask(gap.start);
        Some(Self {
            order,
            min: (extent.min & !low_mask) - (below << unit),
            low_mask,
            shift: unit - gap.start,
        })
    }
}

/// The longest run of clear bits below the highest set one.
fn longest_gap<W: Word>(bits: W) -> Range<u32> {
    // Each round shortens every run from the top.
    let (mut clear, mut longest) = (!bits & W::low_mask(bits.bit_len().saturating_sub(1)), 0..0);
    while clear != W::ZERO {
        let start = clear.widen().trailing_zeros();
        longest = start..start + longest.len() as u32 + 1;
        clear = clear & clear >> 1;
    }
    longest
}

impl<W: Word> Code<W> for Offset<W> {
    #[inline(always)]
    fn encode(self, key: W) -> u32 {
        let offset = self.order.one_to_one_norm_key(key).wrapping_sub(self.min);
        (offset >> self.shift & !self.low_mask | offset & self.low_mask).cast()
    }

    #[inline(always)]
    fn decode(self, code: u32) -> W {
        let code = code.cast::<W>();
        self.order.key(self.min + ((code & !self.low_mask) << self.shift | code & self.low_mask))
    }
}

/// For 32- and 64-bit floats whose values are those of an `i32`.
#[derive(Clone, Copy)]
pub struct Whole {
    order: Order<u32>,
}

impl Whole {
    fn of<W: Word>(order: Order<W>) -> Option<Self> {
        let is_offered = const { HAS_QUIET_FLOATS && (W::BITS == 32 || W::BITS == 64) };
        (is_offered && order.is_float()).then(|| Self {
            order: Order::new(
                Encoding::Signed,
                OrderFlags::default().with(OrderFlags::DESCENDING, order.descends()),
            ),
        })
    }

    /// If the sample seems to hold whole numbers, how many codes its middle half spans.
    pub fn middle_half<W: SimdWord>(sample: &Sample<W>, order: Order<W>) -> Option<u32> {
        let (code, key) = (Self::of(order)?, |index: usize| order.key(sample.norm_keys[index]));
        // `encode` finds any other fraction sooner than a look at the whole sample would.
        let mut probes =
            [0, SAMPLE_LEN / 3, SAMPLE_LEN * 2 / 3, SAMPLE_LEN - 1].into_iter().map(key);
        let span =
            || code.encode(key(SAMPLE_LEN * 3 / 4)).wrapping_sub(code.encode(key(SAMPLE_LEN / 4)));
        probes.all(|key| key == code.decode(code.encode(key))).then(span)
    }
}

impl<W: Word> Code<W> for Whole {
    #[inline(always)]
    fn encode(self, key: W) -> u32 {
        const LIMIT: u32 = 1 << 31;
        let limit: W = if W::BITS == 32 {
            (LIMIT as f32).to_bits().cast()
        } else {
            f64::from(LIMIT).to_bits().cast()
        };
        let key = if key & !W::TOP_BIT < limit { key } else { W::ZERO };
        // SAFETY: the magnitude is below 2³¹.
        let value: i32 = unsafe {
            if W::BITS == 32 {
                f32::from_bits(key.cast()).to_int_unchecked()
            } else {
                f64::from_bits(key.cast()).to_int_unchecked()
            }
        };
        value as u32 ^ self.order.flip
    }

    #[inline(always)]
    fn decode(self, code: u32) -> W {
        let value = (code ^ self.order.flip) as i32;
        if W::BITS == 32 {
            (value as f32).to_bits().cast()
        } else {
            f64::from(value).to_bits().cast()
        }
    }
}

#[inline(always)]
pub fn sort_whole<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    sort_as_codes(part, Whole::of(part.context.order)?, sort)
}

#[inline(always)]
pub fn sort_offsets<'a, W: SimdWord>(
    part: &mut Part<W>,
    offset: Offset<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS >= u32::BITS } { sort_as_codes(part, offset, sort) } else { None }
}

/// Declines, with the keys as they were, on meeting one that has no code.
#[inline(never)]
fn sort_as_codes<'a, W: SimdWord>(
    part: &mut Part<W>,
    code: impl Code<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (&Context { isa, .. }, keys, arena) = part.open_keys()?;
    let encoded = encode(isa, keys, code);
    let is_whole = encoded == keys.len();
    if is_whole {
        // The codes of wider keys leave part of the array free, which may be more than the workspace.
        let (codes, free) = as_narrower::<W, u32>(keys).split_at_mut(encoded);
        let free_len = free.len().min(MAX_PER_THREAD / size_of::<u32>());
        if free_len * size_of::<u32>() > arena.len() {
            lend_as_scratch(&mut free[..free_len], |bytes| {
                sort.for_packed_keys().sort(isa, codes, Arena::new(bytes))
            });
        } else {
            sort.for_packed_keys().sort(isa, codes, arena);
        }
    }
    decode(isa, &mut keys[..encoded], code);
    is_whole.then_some(Outcome::Sorted)
}

fn batches(len: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..len).step_by(BATCH).map(move |start| start..len.min(start + BATCH))
}

/// Writes codes over the keys already read, up to a batch with a key that has none. Returns their number.
#[inline(never)]
fn encode<W: Word>(isa: Isa, keys: &mut [W], code: impl Code<W>) -> usize {
    let mut buffer = [0; BATCH];
    for batch in batches(keys.len()) {
        let pairs = buffer.iter_mut().zip(&keys[batch.clone()]);
        let lost_bits = isa.run(
            #[inline(always)]
            move || {
                pairs.fold(
                    W::ZERO,
                    #[inline(always)]
                    |lost, (slot, &key)| {
                        *slot = code.encode(key);
                        lost | (code.decode(*slot) ^ key)
                    },
                )
            },
        );
        if lost_bits != W::ZERO {
            return batch.start;
        }
        as_narrower(keys)[batch.clone()].copy_from_slice(&buffer[..batch.len()]);
    }
    keys.len()
}

/// From the back, so that keys are written only over codes already read.
#[inline(never)]
fn decode<W: Word>(isa: Isa, keys: &mut [W], code: impl Code<W>) {
    let mut buffer = [0; BATCH];
    for batch in batches(keys.len()).rev() {
        buffer[..batch.len()].copy_from_slice(&as_narrower(keys)[batch.clone()]);
        let pairs = keys[batch].iter_mut().zip(&buffer);
        isa.run(
            #[inline(always)]
            move || pairs.for_each(|(key, &slot)| *key = code.decode(slot)),
        );
    }
}
