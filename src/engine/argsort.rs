//! The sorting permutation, by sorting the indices with as much of each key beside them as fits.

use super::arena::{ALIGN, Arena};
use super::visit::Visit;
use super::{Settings, Sorter, parallel, workspace};
use crate::key::{Extent, Order, Word};
use crate::layout::{Keys, Rows, Unaligned, init_with};
use crate::simd::{Isa, Lane, scan::Ranks};
use std::mem::MaybeUninit;

/// With fewer spare bits in an index than this, packing takes too many rounds.
const MIN_SPARE_BITS: u32 = 4;

/// Up to this many indices are ordered by comparing the keys that they point to.
const COMPARE_MAX: usize = 24;

/// Writes the permutation that sorts `keys`. `I` must be able to hold their number.
pub fn argsort<W: Lane, I: Lane>(
    keys: Keys<W>,
    encoding: crate::key::Encoding,
    indices: &mut [MaybeUninit<Unaligned<I>>],
    settings: Settings,
) {
    let Settings { descending, stable, threads, memory } = settings;
    let (isa, len) = (Isa::get(), keys.len());
    if len == 0 {
        return;
    }
    let ranks = Ranks { isa, keys, order: Order::new(encoding, descending).with_equal_nans() };
    let indices = &mut indices[..len];
    if ranks.is_sorted(false) {
        number(isa, indices);
        return;
    }
    let threads = parallel::thread_count(len, threads);
    let task = Argsort { ranks, index_bits: (len as u64 - 1).bit_len(), threads };
    let extent = ranks.extent();

    let to_pack = workspace::bytes_to_sort(len, size_of::<I>(), size_of::<I>(), false, threads);
    let to_copy = (len.saturating_mul(size_of::<W>()).saturating_add(ALIGN)).saturating_add(
        workspace::bytes_to_sort(
            len,
            size_of::<W>() + size_of::<I>(),
            size_of::<W>(),
            stable,
            threads,
        ),
    );
    // Keys that tie in the packed bits cost random reads, and real keys often repeat.
    let packs_well = task.ignored_bits::<I>(extent) == 0;
    let sizes: &[usize] = if packs_well { &[to_pack] } else { &[to_copy, to_pack] };
    memory.lend(sizes, |mut arena| {
        let has_room =
            |arena: &&mut Arena| !packs_well && arena.len() >= to_copy - to_pack.min(to_copy) / 2;
        match arena.as_mut().filter(has_room).and_then(|arena| arena.uninit(len)) {
            Some(copy) => {
                task.sort_beside_copy(number(isa, indices), ranks.write_to(copy), stable, arena)
            }
            None if task.spare_bits::<I>() < MIN_SPARE_BITS => {
                task.sort_by_comparing(number(isa, indices))
            }
            None => task.sort_packed(task.pack_all(indices, extent), extent, &mut arena),
        }
    });
}

fn number<I: Word>(isa: Isa, indices: &mut [MaybeUninit<Unaligned<I>>]) -> &mut [Unaligned<I>] {
    isa.run(
        #[inline(always)]
        move || init_with(indices, |index| Unaligned(I::from_index(index))),
    )
}

/// The rank is behind a pointer so that the standard sort is compiled once, not for each key width.
fn sort_by_rank<I: Word>(indices: &mut [Unaligned<I>], rank_at: &dyn Fn(usize) -> u128) {
    indices.sort_unstable_by_key(|&Unaligned(index)| (rank_at(index.index()), index));
}

struct Argsort<'a, W> {
    ranks: Ranks<'a, W>,
    index_bits: u32,
    threads: usize,
}

impl<W: Lane> Argsort<'_, W> {
    fn spare_bits<I: Word>(&self) -> u32 {
        I::BITS - self.index_bits
    }

    fn ignored_bits<I: Word>(&self, extent: Extent<W>) -> u32 {
        extent.bits_below_top(self.spare_bits::<I>())
    }

    /// Puts the top bits of a rank within `extent` above an index.
    fn packer<I: Word>(
        &self,
        extent: Extent<W>,
    ) -> impl Fn(W, usize) -> Unaligned<I> + Copy + use<W, I> {
        let (shift, index_bits) = (self.ignored_bits::<I>(extent), self.index_bits);
        move |rank, index| {
            Unaligned(
                ((rank - extent.min) >> shift).cast::<I>() << index_bits | I::from_index(index),
            )
        }
    }

    #[inline(never)]
    fn pack_all<'i, I: Word>(
        &self,
        indices: &'i mut [MaybeUninit<Unaligned<I>>],
        extent: Extent<W>,
    ) -> &'i mut [Unaligned<I>] {
        let pack = self.packer(extent);
        self.ranks.map_into(
            indices,
            #[inline(always)]
            move |index, rank| pack(rank, index),
        )
    }

    /// Sorts words that were packed for `extent`, and leaves their indices. Ties go by index.
    fn sort_packed<I: Lane>(
        &self,
        words: &mut [Unaligned<I>],
        extent: Extent<W>,
        arena: &mut Option<Arena>,
    ) {
        let (isa, index_bits) = (self.ranks.isa, self.index_bits);
        self.sort_rows::<I>(Rows::from_unaligned(words), false, arena.as_mut().map(Arena::nested));
        let mut rest = words;
        while !rest.is_empty() {
            let is_tie = move |word: I, next: I| (word ^ next) >> index_bits == I::ZERO;
            let find_tie = || {
                Ranks { isa, keys: Keys::from_unaligned(rest), order: Order::IDENTITY }
                    .find_break(is_tie)
            };
            let start =
                (self.ignored_bits::<I>(extent) > 0).then(find_tie).flatten().unwrap_or(rest.len());
            let tied =
                rest[start..].iter().take_while(|word| is_tie(rest[start].0, word.0)).count();
            let done;
            (done, rest) = rest.split_at_mut(start + tied);
            let words = &mut *done;
            isa.run(
                #[inline(always)]
                move || words.iter_mut().for_each(|word| word.0 = word.0 & I::low_mask(index_bits)),
            );
            self.break_tie(&mut done[start..], arena);
        }
    }

    /// Sorts ascending indices whose keys agree in the bits packed so far.
    fn break_tie<I: Lane>(&self, indices: &mut [Unaligned<I>], arena: &mut Option<Arena>) {
        if indices.len() <= COMPARE_MAX {
            return self.sort_by_comparing(indices);
        }
        let rank_at = |index: &Unaligned<I>| self.ranks.get({ index.0 }.index());
        let extent = indices.iter().map(rank_at).fold(Extent::EMPTY, Extent::including);
        if extent.min < extent.max {
            let pack = self.packer(extent);
            indices.iter_mut().for_each(|index| *index = pack(rank_at(index), { index.0 }.index()));
            self.sort_packed(indices, extent, arena);
        }
    }

    fn sort_by_comparing<I: Word>(&self, indices: &mut [Unaligned<I>]) {
        sort_by_rank(indices, &|index| self.ranks.get(index).widen());
    }

    fn sort_beside_copy<I: Word>(
        &self,
        indices: &mut [Unaligned<I>],
        ranks: &mut [W],
        stable: bool,
        arena: Option<Arena>,
    ) {
        Rows::with_pairs(ranks, indices, |rows| self.sort_rows::<W>(rows, stable, arena));
    }

    fn sort_rows<K: Lane>(&self, rows: Rows, stable: bool, arena: Option<Arena>) {
        let sorter = Sorter::<K> { isa: self.ranks.isa, order: Order::IDENTITY, stable };
        // Only a callback cancels, and this visit has none.
        let _ = parallel::sort(&sorter, rows, arena, &mut Visit::everything(), self.threads);
    }
}
