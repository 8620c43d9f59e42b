//! Bare keys that 32 bits can stand for are sorted as such codes.
//!
//! Wide keys then fill twice the lanes, narrow ones get vectors at all, and floats with whole values
//! may turn out to be dense.

use super::arena::Arena;
use super::descent::Descent;
use super::sample::{SAMPLE_LEN, Sample};
use super::{Sorter, tally};
use crate::key::{Encoding, Order, Word};
use crate::layout::{MAX_BATCH, Rows};
use crate::simd::{Isa, Lane, scan::Ranks};

use core::ops::Range;

/// A map to 32 bits that keeps the order of those keys which survive the way there and back.
trait Code<W>: Copy {
    fn encode(self, key: W) -> u32;
    fn decode(self, code: u32) -> W;
}

/// For ranks that are `min` plus a multiple of `1 << shift`, such as addresses and times.
#[derive(Clone, Copy)]
struct Offset<W> {
    order: Order<W>,
    min: W,
    shift: u32,
}

impl<W: Lane> Offset<W> {
    /// Puts the sample in the middle of the codes, if it takes at most half of them.
    fn around(sample: &Sample<W>, order: Order<W>) -> Option<Self> {
        let extent = sample.extent();
        let shift = sample.as_ranks().shared_low_bits().min(W::BITS - u32::BITS);
        let span = extent.span() >> shift;
        if span.bit_len() >= u32::BITS {
            return None;
        }
        // Every code must stand for a rank, so near the ends of their range the margins are unequal.
        let (spare, above) = (u32::MAX.cast::<W>() - span, (W::MAX - extent.max) >> shift);
        let below = (spare >> 1).max(spare.saturating_sub(above)).min(extent.min >> shift);
        Some(Self { order, min: extent.min - (below << shift), shift })
    }
}

impl<W: Word> Code<W> for Offset<W> {
    #[inline(always)]
    fn encode(self, key: W) -> u32 {
        (self.order.one_to_one_rank(key).wrapping_sub(self.min) >> self.shift).cast()
    }

    #[inline(always)]
    fn decode(self, code: u32) -> W {
        self.order.key(self.min + (code.cast::<W>() << self.shift))
    }
}

/// For 32- and 64-bit floats whose values are those of an `i32`.
#[derive(Clone, Copy)]
struct Whole {
    order: Order<u32>,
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

/// Sorts keys whose sample suggests that it pays, or returns `None` with them as they were.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    sample: &Sample<W>,
    descent: Descent,
    arena: Arena,
) -> Option<()> {
    let Sorter { isa, order, .. } = *sorter;
    if const { crate::host::HAS_QUIET_FLOATS && (W::BITS == 32 || W::BITS == 64) }
        && order.is_float()
    {
        let code = Whole { order: Order::new(Encoding::Signed, order.descends()) };
        let key = |index: usize| order.key(sample.ranks[index]);
        let middle_half =
            || code.encode(key(SAMPLE_LEN * 3 / 4)).wrapping_sub(code.encode(key(SAMPLE_LEN / 4)));
        // `encode` finds any other fraction sooner than a look at the whole sample would.
        let probes = [0, SAMPLE_LEN / 3, SAMPLE_LEN * 2 / 3, SAMPLE_LEN - 1].into_iter();
        if (W::BITS > u32::BITS || tally::is_dense(keys.len() / 2, middle_half()))
            && probes.map(key).all(|key| key == code.decode(code.encode(key)))
        {
            return sort_as_codes(isa, keys, code, descent, arena);
        }
    }
    if const { W::BITS > u32::BITS } {
        return sort_as_codes(isa, keys, Offset::around(sample, order)?, descent, arena);
    }
    None
}

/// Sorts 8- and 16-bit keys that are too few to be dense, through the workspace.
#[inline(always)]
pub fn sort_widened<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    if const { W::BITS >= u32::BITS } || tally::is_dense(keys.len(), W::MAX) {
        return None;
    }
    let Sorter { isa, order, .. } = *sorter;
    let codes = Ranks::new(isa, keys, order)
        .map_into(arena.uninit(keys.len())?, |_, rank| rank.cast::<u32>());
    Sorter::<u32>::of_ranks(isa).sort_all(Rows::from_words(codes), arena, descent.into_settle());
    keys.iter_mut().zip(codes).for_each(|(key, code)| *key = order.key(code.cast()));
    Some(())
}

fn sort_as_codes<W: Lane>(
    isa: Isa,
    keys: &mut [W],
    code: impl Code<W>,
    descent: Descent,
    arena: Arena,
) -> Option<()> {
    let encoded = encode(isa, keys, code);
    let is_whole = encoded == keys.len();
    if is_whole {
        let codes = Rows::from_words(&mut as_codes(keys)[..encoded]);
        Sorter::<u32>::of_ranks(isa).sort_all(codes, arena, descent.into_settle());
    }
    decode(isa, &mut keys[..encoded], code);
    is_whole.then_some(())
}

fn batches(len: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..len).step_by(MAX_BATCH).map(move |start| start..len.min(start + MAX_BATCH))
}

/// Writes codes over the keys already read, up to a batch with a key that has none. Returns their number.
#[inline(never)]
fn encode<W: Word>(isa: Isa, keys: &mut [W], code: impl Code<W>) -> usize {
    let mut buffer = [0; MAX_BATCH];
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
        as_codes(keys)[batch.clone()].copy_from_slice(&buffer[..batch.len()]);
    }
    keys.len()
}

/// From the back, so that keys are written only over codes already read.
#[inline(never)]
fn decode<W: Word>(isa: Isa, keys: &mut [W], code: impl Code<W>) {
    let mut buffer = [0; MAX_BATCH];
    for batch in batches(keys.len()).rev() {
        buffer[..batch.len()].copy_from_slice(&as_codes(keys)[batch.clone()]);
        let pairs = keys[batch].iter_mut().zip(&buffer);
        isa.run(
            #[inline(always)]
            move || pairs.for_each(|(key, &slot)| *key = code.decode(slot)),
        );
    }
}

fn as_codes<W: Word>(keys: &mut [W]) -> &mut [u32] {
    assert!(align_of::<W>() >= align_of::<u32>());
    let len = size_of_val(keys) / size_of::<u32>();
    // SAFETY: the memory is aligned, and any bits are a value of either type.
    unsafe { core::slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), len) }
}
