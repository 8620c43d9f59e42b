//! The counting sort for the indices of one number with a small range, which may be null.
//!
//! A rank's low bits name its counter, so the range need not be known beforehand: no two ranks share one
//! while the range has no more ranks than counters. Keys whose digits the workspace does not hold are read
//! twice.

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

/// The ranks that are loaded at a time.
const BATCH: usize = 256;
/// The rows that are tried before any counter is cleared, so that other keys cost next to nothing.
const TRIED: usize = 32;
/// The most digits that a thread keeps. More would leave the cache, or cost a fault for each page.
const KEPT_MAX: usize = limit(1 << 19, 100);
/// How far beyond a cursor the indices are fetched. The processor cannot follow so many streams.
const AHEAD_BYTES: usize = 64;

/// Declines, with nothing written, unless the keys are one number with at most `1 << bits` ranks. Takes
/// fewer than 16 bits.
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
                // SAFETY: the slot is one of those that are borrowed. The keys have the digits that
                // were counted, so no other cursor passes it.
                unsafe { first_slot.add(place).write(Unaligned(I::from_index(first + offset))) }
            };
            for_each_loaded(digits, |_| {}, place)
        };
        // SAFETY: counting the stripe wrote a digit for each of its first rows.
        let kept = unsafe { assume_init(&mut kept[..room.min(rows.len())]) };
        place_all(rows.start, kept);
        digits.for_batches(rows.start + kept.len()..rows.end, place_all);
    });
    Some(())
}

/// A row's digit is the low `bits` of its rank, and above those, its validity.
struct LowBits<'a> {
    number: KeyChunk<'a>,
    validity: Option<&'a KeyChunk<'a>>,
    bits: u32,
}

impl LowBits<'_> {
    fn fit(&self, extent: Extent<u64>) -> bool {
        extent.span() >> self.bits == 0
    }

    /// Calls `visit` with the first row of each batch, and its digits. Returns the extent of the ranks,
    /// or stops as soon as that does not fit.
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
