//! Key compression: bare keys are replaced in place by order-preserving 32-bit codes, sorted, and decoded.
//!
//! A vector holds twice as many codes as 64-bit keys. Floats with whole values, and keys made of bit
//! fields, may also turn out to be dense enough for counting. The planner chooses this step when a sample
//! fits such a code. It costs two extra passes, and declines at the first key that has no code.

use crate::engine::context::Context;
use crate::engine::inspect::{SAMPLE_LEN, Sample};
use crate::engine::memory::{Arena, MAX_PER_THREAD};
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::host::HAS_QUIET_FLOATS;
use crate::key::{Encoding, Order, OrderFlags, Word};
use crate::layout::{as_narrower, lend_as_scratch};
use crate::simd::{Isa, SimdWord};
use core::ops::Range;

/// How many codes pass through the stack buffer at a time: sixteen of the widest vectors.
const BATCH: usize = 256;

/// A map from keys to 32 bits. It preserves the order of all keys for which `decode(encode(key)) == key`.
trait Code<W>: Copy {
    fn encode(self, key: W) -> u32;
    fn decode(self, code: u32) -> W;
}

/// A code that subtracts `min` from each normalised key, and removes a *gap*: a run of bits that never
/// vary. The gap is the lowest bits, as in addresses and times, or lies between two bit fields, as in `id
/// << 32 | position`.
#[derive(Clone, Copy)]
pub struct Offset<W> {
    order: Order<W>,
    min: W,
    /// The mask of the bits below the gap. `shift` is the gap's length.
    low_mask: W,
    shift: u32,
}

impl<W: SimdWord> Offset<W> {
    /// Finds a code for keys wider than 32 bits, if the sample spans at most half of the codes. The sample
    /// is centred among them, which leaves room for keys that it missed.
    pub fn around(sample: &Sample<W>, order: Order<W>) -> Option<Self> {
        if const { W::BITS <= u32::BITS } {
            return None;
        }
        let varying = sample.as_norm_keys().varying_bits();
        let low_run = 0..varying.widen().trailing_zeros().min(W::BITS);
        // A gap in the lowest bits is the safer guess, since a bit field may be wider than the sample
        // shows.
        Self::without(low_run, sample, order)
            .or_else(|| Self::without(longest_gap(varying), sample, order))
    }

    /// Finds a code for 32-bit keys, if removing their longest gap brings the sample's span below
    /// `max_span`.
    pub fn denser(sample: &Sample<W>, order: Order<W>, max_span: usize) -> Option<Self> {
        if const { W::BITS != u32::BITS } {
            return None;
        }
        let (gap, span) =
            (longest_gap(sample.as_norm_keys().varying_bits()), sample.extent().span());
        let is_denser = !span.is_below(max_span) && (span >> gap.len() as u32).is_below(max_span);
        is_denser.then(|| Self::without(gap, sample, order))?
    }

    /// The code that removes the bits `gap`, or `None` if the sample is still too wide without them.
    fn without(gap: Range<u32>, sample: &Sample<W>, order: Order<W>) -> Option<Self> {
        let (extent, code_bits) =
            (sample.extent(), u32::BITS.checked_sub(gap.start).filter(|&bits| bits > 0)?);
        // The rest of this function counts in units of the lowest bit above the gap.
        let unit = gap.end.min(W::BITS - 1);
        let code_bits = code_bits.min(W::BITS - unit);
        let (first, last) = (extent.min >> unit, extent.max >> unit);
        if (last - first).bit_len() >= code_bits && unit + code_bits < W::BITS {
            return None;
        }
        // Every code must stand for a normalised key, so near the ends of their range the margins are
        // unequal.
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

/// A code for 32- and 64-bit floats whose values are whole numbers in the range of an `i32`.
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
        // Four keys are enough to try: `encode` finds any other fraction sooner than a check of the whole
        // sample would.
        let mut tried =
            [0, SAMPLE_LEN / 3, SAMPLE_LEN * 2 / 3, SAMPLE_LEN - 1].into_iter().map(key);
        let span =
            || code.encode(key(SAMPLE_LEN * 3 / 4)).wrapping_sub(code.encode(key(SAMPLE_LEN / 4)));
        tried.all(|key| key == code.decode(code.encode(key))).then(span)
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
        // SAFETY: the magnitude is below 2³¹, since all other keys, including NaNs and infinities, were
        // just replaced by zero.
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

/// The step that sorts floats with whole values as integers.
#[inline(always)]
pub fn sort_whole<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    sort_as_codes(part, Whole::of(part.context.order)?, sort)
}

/// The step that sorts keys by an [`Offset`] code.
#[inline(always)]
pub fn sort_offsets<'a, W: SimdWord>(
    part: &mut Part<W>,
    offset: Offset<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    if const { W::BITS >= u32::BITS } { sort_as_codes(part, offset, sort) } else { None }
}

/// Encodes the keys, sorts the codes and decodes them. Declines, with the keys restored, if some key has no
/// code.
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

/// Writes the codes over the front of the keys, and returns how many it wrote. It stops before the first
/// batch in which a key has no code.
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

/// Turns the codes back into keys. It works from the back, so that keys overwrite only codes already read.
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
