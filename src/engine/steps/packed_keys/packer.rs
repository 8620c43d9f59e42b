//! [`PackedKeys`], the only type that packs prefixes above row indices.
//!
//! No method changes an index or loses a packed key. Packed keys that start with every row's index
//! therefore stay a permutation, which is checked once more before the rows are moved by it.

use super::short_ties;
use crate::engine::context::Context;
use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::engine::queue;
use crate::engine::steps::divide::shared::keys_up_to;
use crate::engine::team::Team;
use crate::engine::visit::Visit;
use crate::key::{Order, Word};
use crate::layout::{Keys, Rows, Sources, Unaligned, assume_init, init_with};
use crate::simd::{self, FRAME, Isa, NormKeys, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

/// The most rows whose packed keys are sorted on the stack, without being sampled first.
pub const STACK_PACKED_MAX_ROWS: usize = limit(256, 48);
/// The size of the stack buffer through which one column of up to [`STACK_PACKED_MAX_ROWS`] rows is
/// permuted. Before that, it holds their normalised keys.
pub const STACK_PACKED_SCRATCH_BYTES: usize = size_of::<u128>() * STACK_PACKED_MAX_ROWS;

/// The bits that a packed key `P` has left for the prefix, beside an index below `rows`.
#[inline(always)]
pub fn spare_bits<P: Word>(rows: usize) -> u32 {
    P::BITS - (rows.saturating_sub(1) as u64).bit_len().max(1)
}

/// Writes each slot's own index to it.
#[inline(never)]
pub fn write_identity<'a, P: Word>(
    isa: Isa,
    slots: &'a mut [MaybeUninit<Unaligned<P>>],
    team: Team,
) -> &'a mut [Unaligned<P>] {
    team.for_stripes(slots, |first, slots| {
        isa.run(
            #[inline(always)]
            move || _ = init_with(slots, |row| Unaligned(P::from_index(first + row))),
        )
    });
    // SAFETY: the stripes cover all slots, and each was just written.
    unsafe { assume_init(slots) }
}

/// A slice of packed keys: integers `P` with a row's index in the low bits, and a key prefix above it.
pub struct PackedKeys<'a, P: Word> {
    pub isa: Isa,
    packed_keys: &'a mut [Unaligned<P>],
    index_bits: u32,
    /// Whether there is a packed key for each row.
    are_all: bool,
}

impl<'a, P: SimdWord> PackedKeys<'a, P> {
    /// Wraps a list of indices below `rows` as packed keys with empty prefixes.
    #[inline(always)]
    pub fn of_some(isa: Isa, packed_keys: &'a mut [Unaligned<P>], rows: usize) -> Self {
        Self { isa, packed_keys, index_bits: P::BITS - spare_bits::<P>(rows), are_all: false }
    }

    /// Writes the indices from 0 on to all slots, as packed keys with empty prefixes.
    #[inline(always)]
    pub fn numbered(isa: Isa, slots: &'a mut [MaybeUninit<Unaligned<P>>], team: Team) -> Self {
        let len = slots.len();
        Self { are_all: true, ..Self::of_some(isa, write_identity(isa, slots, team), len) }
    }

    /// Makes a packed key for each row, from the `prefix` of its normalised key.
    #[inline(always)]
    pub fn of_norm_keys<W: Word>(
        slots: &'a mut [MaybeUninit<Unaligned<P>>],
        norm_keys: NormKeys<W>,
        team: Team,
        prefix: impl Fn(W) -> P + Copy + Sync,
    ) -> Self {
        let (bits, slots) =
            (P::BITS - spare_bits::<P>(norm_keys.len()), &mut slots[..norm_keys.len()]);
        team.for_stripes(slots, |first, slots| {
            let packed_key = move |row, norm_key| {
                Unaligned(prefix(norm_key) << bits | P::from_index(first + row))
            };
            norm_keys.slice(first..first + slots.len()).map_into(slots, packed_key);
        });
        // SAFETY: the stripes cover all slots, and each was just written.
        let packed_keys = unsafe { assume_init(slots) };
        Self { are_all: true, ..Self::of_some(norm_keys.isa, packed_keys, norm_keys.len()) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.packed_keys.len()
    }

    #[inline(always)]
    pub fn spare_bits(&self) -> u32 {
        P::BITS - self.index_bits
    }

    #[inline(always)]
    fn mask(&self) -> P {
        P::low_mask(self.index_bits)
    }

    /// The row index in the packed key at `index`.
    #[inline(always)]
    pub fn row(&self, index: usize) -> usize {
        (self.packed_keys[index].0 & self.mask()).index()
    }

    #[inline(always)]
    pub fn prefix(&self, index: usize) -> u64 {
        (self.packed_keys[index].0 >> self.index_bits).cast()
    }

    /// Writes the row indices of a range of the packed keys to the front of `out`.
    #[inline(always)]
    pub fn rows_into<'o>(
        &self,
        range: Range<usize>,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let (packed_keys, mask) = (&self.packed_keys[range], self.mask());
        init_with(&mut out[..packed_keys.len()], |index| (packed_keys[index].0 & mask).cast())
    }

    #[inline(always)]
    pub fn slice(&mut self, range: Range<usize>) -> PackedKeys<'_, P> {
        PackedKeys { packed_keys: &mut self.packed_keys[range], are_all: false, ..*self }
    }

    /// Calls `work` with the index of the first packed key of each stripe, and its packed keys.
    #[inline(always)]
    pub fn for_stripes(&mut self, team: Team, work: impl Fn(usize, &mut PackedKeys<P>) + Sync) {
        let Self { isa, index_bits, .. } = *self;
        team.for_stripes(self.packed_keys, |first, packed_keys| {
            work(first, &mut PackedKeys { isa, packed_keys, index_bits, are_all: false })
        })
    }

    /// Calls `work` on the team for each part between `bounds`, with the part's first position, its packed
    /// keys, and a share of the arena.
    #[inline(never)]
    pub fn for_parts(
        &mut self,
        bounds: &[usize],
        arena: Arena,
        work: &(dyn Fn(usize, &mut PackedKeys<P>, Arena) + Sync),
    ) {
        let Self { isa, index_bits, .. } = *self;
        // Only a progress callback can cancel, and there is none, so the result is always `Ok`.
        _ = queue::for_parts(
            &mut Rows::from_values(self.packed_keys),
            bounds,
            arena,
            &mut Visit::everything(),
            &|mut rows, arena, _| {
                // SAFETY: these rows are a slice of the packed keys, which are all initialised.
                let (first, packed_keys) =
                    (rows.position().start, unsafe { assume_init(rows.as_slots()) });
                work(
                    first,
                    &mut PackedKeys { isa, packed_keys, index_bits, are_all: false },
                    arena,
                );
                Ok(())
            },
        );
    }

    /// Moves the packed keys with prefixes up to `prefix` to the front, and returns their number. Declines
    /// if the packed keys are not aligned.
    pub fn partition(&mut self, prefix: u64, team: Team) -> Option<usize> {
        let pivot = prefix.cast::<P>() << self.index_bits | self.mask();
        Some(keys_up_to(
            &Context::of_norm_keys(self.isa),
            Unaligned::as_aligned(self.packed_keys)?,
            pivot,
            team,
        ))
    }

    /// Lists the rows of these packed keys, which share one prefix, in `slots`. Then gives the packed keys
    /// the order in which `reorder` leaves that list.
    ///
    /// # Safety
    /// Each entry that `reorder` leaves in the list was in it before.
    #[inline(always)]
    pub(super) unsafe fn reorder(
        &mut self,
        slots: &mut [MaybeUninit<u64>],
        reorder: impl FnOnce(&mut [u64]),
    ) {
        let (rows, mask) = (self.rows_into(0..self.len(), slots), self.mask());
        reorder(rows);
        self.packed_keys
            .iter_mut()
            .zip(rows)
            .for_each(|(packed_key, row)| packed_key.0 = packed_key.0 & !mask | row.cast());
    }

    /// Views the packed keys as rows, and also returns the mask of the bits that hold a row's index.
    ///
    /// # Safety
    /// When the rows are dropped, they hold the same packed keys as before.
    #[inline(always)]
    pub(super) unsafe fn as_rows(&mut self) -> (Rows<'_>, P) {
        let mask = self.mask();
        (Rows::from_unaligned(self.packed_keys), mask)
    }

    /// Sets bit `i` if packed key `start + i` has the prefix of the next.
    #[inline(always)]
    pub fn ties_from(&self, start: usize) -> u64 {
        simd::find_ties(self.isa, &self.packed_keys[start..], self.mask())
    }

    /// Gives each packed key the `prefix` of its row in place of the one that it has.
    #[inline(always)]
    pub fn repack(&mut self, prefix: impl Fn(usize) -> P) {
        let (mask, bits) = (self.mask(), self.index_bits);
        self.packed_keys.iter_mut().for_each(|packed_key| {
            packed_key.0 = prefix((packed_key.0 & mask).index()) << bits | packed_key.0 & mask
        });
    }

    #[inline(never)]
    pub fn clear_prefixes(&mut self, team: Team) {
        let (isa, mask) = (self.isa, self.mask());
        team.for_stripes(self.packed_keys, |_, packed_keys| {
            isa.run(
                #[inline(always)]
                move || {
                    packed_keys.iter_mut().for_each(|packed_key| packed_key.0 = packed_key.0 & mask)
                },
            )
        });
    }

    /// Writes the row indices of the first `slots.len()` packed keys.
    #[inline(never)]
    pub fn write_rows<I: Word>(&self, slots: &mut [MaybeUninit<Unaligned<I>>], team: Team) {
        let mask = self.mask();
        team.for_stripes(slots, |first, slots| {
            let packed_keys = &self.packed_keys[first..][..slots.len()];
            init_with(slots, |index| Unaligned((packed_keys[index].0 & mask).cast()));
        });
    }

    /// From packed key `start` on, shifts each prefix up by `taken` bits, and puts `(norm_key - min) >>
    /// dropped` below it.
    #[inline(never)]
    pub fn append<W: Word>(
        &mut self,
        start: usize,
        norm_keys: &[W],
        min: W,
        dropped: u32,
        taken: u32,
    ) {
        let (mask, bits, packed_keys) =
            (self.mask(), self.index_bits, &mut self.packed_keys[start..]);
        self.isa.run(
            #[inline(always)]
            move || {
                for (packed_key, &norm_key) in packed_keys.iter_mut().zip(norm_keys) {
                    let own = (norm_key.wrapping_sub(min) >> dropped).cast::<P>();
                    packed_key.0 =
                        (packed_key.0 & !mask) << taken | own << bits | packed_key.0 & mask;
                }
            },
        );
    }

    /// Sorts the packed keys as integers: by prefix, and then by row index.
    #[inline(always)]
    pub fn sort(&mut self, sort: impl SortPackedKeys, mut arena: Arena) {
        let isa = self.isa;
        Unaligned::sort_aligned(self.packed_keys, Order::IDENTITY, |packed_keys| {
            sort.sort(isa, packed_keys, arena.nested())
        });
    }

    /// Orders the ties that `ties` marks in one block of sorted packed keys, by their whole `keys`. The
    /// prefixes must be a monotone function of those keys.
    #[inline(always)]
    pub(super) fn sort_short_ties<W: SimdWord>(
        &mut self,
        ties: u64,
        keys: Keys<W>,
        order: Order<W>,
    ) {
        let mask = self.mask();
        short_ties::sort_block(self.isa, self.packed_keys, ties, order, |packed_key| {
            keys.get((packed_key.0 & mask).index())
        });
    }

    /// Converts the packed keys to a checked permutation, by which the rows can be moved.
    #[inline(always)]
    pub fn into_sources(self) -> Sources<'a, P> {
        assert!(self.are_all);
        let mask = self.mask();
        Sources::checked(self.isa, self.packed_keys, mask)
    }
}

impl<'a> PackedKeys<'a, u32> {
    /// [`PackedKeys::of_norm_keys`], sorted by the bitonic sort in its own slots.
    #[inline(always)]
    pub fn by_bitonic<W: Word>(
        slots: &'a mut [MaybeUninit<u32>],
        norm_keys: NormKeys<W>,
        prefix: impl Fn(W) -> u32 + Copy,
    ) -> Self {
        let (len, bits) = (norm_keys.len(), u32::BITS - spare_bits::<u32>(norm_keys.len()));
        let packed_keys = simd::bitonic_sort(norm_keys.isa, slots, |slots| {
            norm_keys.map_into(slots, move |row, norm_key| prefix(norm_key) << bits | row as u32)
        });
        Self {
            are_all: true,
            ..Self::of_some(norm_keys.isa, Unaligned::from_aligned_mut(packed_keys), len)
        }
    }

    /// Makes a packed key for each row, has `pack` fill in the prefixes, and sorts them within each of the
    /// short segments between `bounds`. Also returns the result of `pack`.
    pub fn by_segments<R>(
        isa: Isa,
        bounds: &[u32],
        arena: &mut Arena<'a>,
        pack: impl FnOnce(&mut PackedKeys<u32>) -> R,
    ) -> Option<(Self, R)> {
        assert!(
            bounds[0] == 0
                && bounds.iter().zip(&bounds[1..]).fold(true, |rise, (a, b)| rise & (a <= b))
        );
        let len = bounds[bounds.len() - 1] as usize;
        let (sorted, mut arena) = (arena.filled(len + FRAME, 0)?, arena.nested());
        let padded =
            PackedKeys::<u32>::numbered(isa, arena.uninit(len + FRAME)?, Team::ALONE).packed_keys;
        let packed = pack(&mut PackedKeys::of_some(isa, &mut padded[..len], len));
        simd::sort_segments(isa, Unaligned::as_aligned(padded)?, bounds, sorted);
        let packed_keys = Unaligned::from_aligned_mut(&mut sorted[..len]);
        Some((Self { are_all: true, ..Self::of_some(isa, packed_keys, len) }, packed))
    }
}
