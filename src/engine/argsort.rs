//! The sorting permutation: the indices are sorted below a prefix of the keys, or beside a copy of them.

use super::context::Context;
use super::dispatch::{Bare, Satellite};
use super::driver::Driver;
use super::entry::Settings;
use super::inspect::TieRuns;
use super::memory::{ALIGN, Arena, bytes_to_sort};
use super::part::Recurse;
use super::rows::enumeration;
use super::rows::prefix_words::{Prefix, Prefixes};
use super::step::Name;
use super::tuning::{ARGSORT_CACHED_BYTES, ARGSORT_MIN_SPARE_BITS};
use super::{plan, trace};
use crate::host::FloatEnvironment;
use crate::key::{Encoding, Order, Word};
use crate::layout::{Keys, Rows, Unaligned, argsort_few, init_with};
use crate::simd::{Isa, Relation, SimdWord, scan::Ranks};
use core::mem::MaybeUninit;

/// Writes the permutation that sorts `keys`. `I` must be able to hold their number.
#[inline(always)]
pub fn argsort<W: SimdWord, I: SimdWord>(
    keys: Keys<W>,
    encoding: Encoding,
    indices: &mut [MaybeUninit<Unaligned<I>>],
    settings: Settings,
) {
    if plan::are_few::<W>(keys.len()) {
        trace::note(Name::ScalarEnumeration, keys.len());
        let order = Order::new(encoding, settings.flags).with_ties(settings.flags);
        argsort_few(keys, &order, &mut indices[..keys.len()], |row| Unaligned(I::from_index(row)))
    } else {
        argsort_more(keys, encoding, indices, settings)
    }
}

#[inline(never)]
fn argsort_more<W: SimdWord, I: SimdWord>(
    keys: Keys<W>,
    encoding: Encoding,
    indices: &mut [MaybeUninit<Unaligned<I>>],
    settings: Settings,
) {
    let (isa, len, stable) = (Isa::get(), keys.len(), settings.stable);
    let (order, indices) = (Order::new(encoding, settings.flags), &mut indices[..len]);
    let ranks = Ranks { isa, keys, order: order.with_ties(settings.flags) };
    if !(Ranks { order, ..ranks }).any(Relation::FALL) {
        number(isa, indices);
        return;
    }
    let context = Context { isa, order: ranks.order, stable };
    if plan::enumerates_indices(&context, len) {
        trace::note(Name::Enumeration, len);
        return enumeration::with_places(&context, keys, |places| {
            for (row, place) in places.as_slice().iter().enumerate() {
                indices[place.index()].write(Unaligned(I::from_index(row)));
            }
        });
    }
    let threads = settings.threads_for(len);
    let (prefixes, prefix, extent) = (Prefixes::new(ranks), Prefix::for_rows(len), ranks.extent());
    let (key_size, index_size) = (size_of::<W>(), size_of::<I>());
    let to_pack = bytes_to_sort(len, index_size, false, threads);
    let to_copy = bytes_to_sort(len, key_size + index_size, stable, threads)
        .saturating_add(len * key_size)
        .saturating_add(ALIGN);
    let are_exact = prefixes.are_exact::<I>(extent);
    let packs_well = are_exact || len * key_size <= ARGSORT_CACHED_BYTES;
    let sizes: &[usize] = if packs_well { &[to_pack] } else { &[to_copy, to_pack] };
    FloatEnvironment::quiet(|_| {
        settings.memory.lend(sizes, |mut arena| {
            let has_room = !packs_well && arena.len() >= to_copy - to_pack.min(to_copy) / 2;
            if has_room && let Some(copy) = arena.uninit(len) {
                let context = Context { stable, ..Context::<W>::of_ranks(isa) };
                let (copy, indices) = (ranks.write_to(copy), number(isa, indices));
                Rows::with_pairs(copy, indices, |rows| {
                    Driver::<Satellite>::new(threads).rows(&context, rows, arena.nested())
                });
                // Equal keys come in the order of their rows on every path, so that a partial argsort agrees.
                let (sorted, mut runs) = (Ranks::from_words(isa, copy), TieRuns::new(0..len, len));
                while !stable && let Some(run) = runs.next(|start| sorted.ties_from(start)) {
                    sort_words(Driver::new(threads), isa, &mut indices[run], arena.nested());
                }
            } else if prefix.spare_bits::<I>() < ARGSORT_MIN_SPARE_BITS {
                sort_by_rank(number(isa, indices), &|index| ranks.get(index).widen());
            } else {
                let words = prefixes.pack(indices, extent);
                prefixes.sort(words, are_exact, &mut |words| {
                    sort_words(Driver::new(threads), isa, words, arena.nested())
                });
                keep_bits(isa, words, prefix.number_mask());
            }
        })
    });
}

pub(super) fn number<I: Word>(
    isa: Isa,
    indices: &mut [MaybeUninit<Unaligned<I>>],
) -> &mut [Unaligned<I>] {
    isa.run(
        #[inline(always)]
        move || init_with(indices, |index| Unaligned(I::from_index(index))),
    )
}

pub(super) fn keep_bits<I: Word>(isa: Isa, words: &mut [Unaligned<I>], mask: I) {
    isa.run(
        #[inline(always)]
        move || words.iter_mut().for_each(|word| word.0 = word.0 & mask),
    );
}

/// The rank is behind a pointer so that the standard sort is compiled once, not for each key width.
fn sort_by_rank<I: Word>(indices: &mut [Unaligned<I>], rank_at: &dyn Fn(usize) -> u128) {
    indices.sort_unstable_by_key(|&Unaligned(index)| (rank_at(index.index()), index));
}

/// Sorts words at any address.
#[inline(never)]
pub(super) fn sort_words<I: SimdWord>(
    driver: Driver<Bare>,
    isa: Isa,
    words: &mut [Unaligned<I>],
    mut arena: Arena,
) {
    let context = Context::<I>::of_ranks(isa);
    Unaligned::sort_aligned(words, context.order, |words| {
        driver.rows(&context, Rows::from_words(words), arena.nested())
    });
}
