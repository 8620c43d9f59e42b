//! A counting sort that writes the indices of an argsort, for a key that is one number with a small range,
//! and may be null.
//!
//! The planner tries it on any long argsort, and it declines quickly if the range is too wide. It costs one
//! pass to count and one to place the indices, and is stable.
//!
//! The low bits of a normalised key select its counter, so the range need not be known beforehand: no two
//! different keys share a counter as long as the range is no larger than the number of counters. Keys whose
//! digits do not fit in the workspace are read twice.

use super::group_starts::Starts;
use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::key::{Extent, Word};
use crate::layout::{
    Rows, Unaligned, assume_init, count_digits, for_each_loaded, init_with, prefetch_at,
};
use crate::source::KeyChunk;
use core::mem::MaybeUninit;
use core::ops::Range;

/// How many normalised keys are loaded at a time, into a buffer on the stack.
const BATCH: usize = 256;
/// How many rows are checked before any counter is cleared, so that declining keys with a wide range costs
/// next to nothing.
const TRIED: usize = 32;
/// The most digits that a thread keeps between its two passes. More would leave the cache, or cost a page
/// fault for each page.
const KEPT_MAX: usize = limit(1 << 19, 100);
/// How far ahead of each counter's write position the output is prefetched. The hardware prefetcher cannot
/// follow so many streams.
const AHEAD_BYTES: usize = 64;

/// Writes the sorted indices to `slots`, and reports where the groups of equal keys start if `groups` is
/// set. Declines, with nothing written, unless the key is one number whose range has at most `1 << bits`
/// values. `bits` must be below 16.
#[inline(never)]
pub fn write<I: Word>(
    key_chunk: &KeyChunk,
    bits: u32,
    slots: &mut [MaybeUninit<Unaligned<I>>],
    groups: &mut Option<Starts>,
    mut arena: Arena,
) -> Option<()> {
    let (len, team) = (key_chunk.len(), arena.team());
    let validity = key_chunk.is_validity().then_some(key_chunk);
    let digits = LowBits { number: key_chunk.last_number()?, validity, bits };
    digits.for_batches(0..len.min(TRIED), &mut |_, _| {}).and(u32::try_from(len).ok())?;

    // Each thread has its own counters for its own stripe.
    let (size, count) = (team.stripe_len(len), (1 + usize::from(validity.is_some())) << bits);
    let (stripes, cursors) = (
        (0..len).step_by(size).map(|start| start..len.min(start + size)),
        arena.filled(len.div_ceil(size) * count, 0)?,
    );
    let room = (arena.len() / size_of::<u16>() / stripes.len()).clamp(1, KEPT_MAX.min(size));
    let kept = arena.uninit(room * stripes.len())?;
    let count_stripe = |((rows, cursors), kept): ((Range<usize>, &mut [u32]), &mut [_])| {
        let start = rows.start;
        digits.for_batches(rows, &mut |first, digits| {
            count_digits::<1>(digits, cursors);
            let slots = kept.get_mut(first - start..).unwrap_or_default();
            slots.iter_mut().zip(digits).for_each(|(slot, &digit)| *slot = MaybeUninit::new(digit));
        })
    };
    let (shares, join) = (
        stripes.clone().zip(cursors.chunks_mut(count)).zip(kept.chunks_mut(room)),
        |a: Option<Extent<u64>>, b| Some(a?.joined(b?)),
    );
    let extent = team.reduce(shares, count_stripe, join)??;
    digits.fit(extent).then_some(())?;

    let (origin, mut groups, mut end) = (key_chunk.rows().position().start, groups.take(), 0);
    for side in (0..count).step_by(1 << bits) {
        for norm_key in extent.min..=extent.max {
            let (start, digit) = (end, side + (norm_key & u64::low_mask(bits)) as usize);
            for cursor in cursors[digit..].iter_mut().step_by(count) {
                end += core::mem::replace(cursor, end);
            }
            if let Some(groups) = groups.as_mut().filter(|_| end > start) {
                groups(origin + start as usize);
            }
        }
    }

    let output = &Rows::from_slots(&mut slots[..len], 1);
    let shares = stripes.zip(cursors.chunks_mut(count)).zip(kept.chunks_mut(room));
    team.for_each(shares, |((rows, cursors), kept)| {
        let first_slot = output.column(0).data.cast::<Unaligned<I>>();
        let place_all: &mut dyn FnMut(usize, &[u16]) = &mut |first, digits| {
            let (cursors, first_slot, len) = (&mut *cursors, first_slot, len);
            let place = move |offset, digit| {
                let cursor = &mut cursors[usize::from(digit)];
                let place = core::mem::replace(cursor, *cursor + 1) as usize;
                assert!(place < len);
                prefetch_at(first_slot.wrapping_add(place).wrapping_byte_add(AHEAD_BYTES));
                // SAFETY: `place < len` was just asserted, so the slot is within the borrowed output. The
                // keys still have the digits that were counted, so no other cursor, of any thread, reaches
                // this slot.
                unsafe { first_slot.add(place).write(Unaligned(I::from_index(first + offset))) }
            };
            for_each_loaded(digits, |_| {}, place)
        };
        // SAFETY: the counting pass wrote a digit for each of the stripe's first `room` rows.
        let kept = unsafe { assume_init(&mut kept[..room.min(rows.len())]) };
        place_all(rows.start, kept);
        digits.for_batches(rows.start + kept.len()..rows.end, place_all);
    });
    Some(())
}

/// Computes each row's digit: the low `bits` of its normalised key, with its validity bit above them.
struct LowBits<'a> {
    number: KeyChunk<'a>,
    validity: Option<&'a KeyChunk<'a>>,
    bits: u32,
}

impl LowBits<'_> {
    /// Whether the range is so narrow that different keys in it have different digits.
    fn fit(&self, extent: Extent<u64>) -> bool {
        extent.span() >> self.bits == 0
    }

    /// Calls `visit` with the first row of each batch, and the batch's digits. Returns the extent of the
    /// normalised keys, or `None` as soon as that is too wide for the digits.
    #[inline(never)]
    fn for_batches(
        &self,
        rows: Range<usize>,
        visit: &mut dyn FnMut(usize, &[u16]),
    ) -> Option<Extent<u64>> {
        let (norm_keys, digits) =
            (&mut [MaybeUninit::uninit(); BATCH], &mut [MaybeUninit::uninit(); BATCH]);
        let (isa, bits, mut extent) = (self.number.isa, self.bits, Extent::EMPTY);
        for start in rows.clone().step_by(BATCH) {
            let batch = start..rows.end.min(start + BATCH);
            let (own, slots) =
                (&*self.number.load_range(batch.clone(), norm_keys), &mut digits[..batch.len()]);
            let digits;
            (digits, extent) = isa.run(
                #[inline(always)]
                move || {
                    let digit = |row: usize| own[row] as u16 & u16::low_mask(bits);
                    let extent = own.iter().copied().fold(extent, Extent::including);
                    (init_with(&mut slots[..own.len()], digit), extent)
                },
            );
            self.fit(extent).then_some(())?;
            if let Some(validity) = self.validity {
                let pairs = digits.iter_mut().zip(&*validity.load_range(batch, norm_keys));
                isa.run(
                    #[inline(always)]
                    move || pairs.for_each(|(digit, &side)| *digit |= (side as u16) << bits),
                );
            }
            visit(start, digits);
        }
        Some(extent)
    }
}
