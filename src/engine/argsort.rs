//! The sorting permutation: the indices are sorted packed with the keys, or beside a copy of them.

use super::arena::{ALIGN, Arena};
use super::packed::Packed;
use super::visit::Visit;
use super::{Settings, Sorter, parallel, workspace};
use crate::key::{Encoding, Order, Word};
use crate::layout::{Keys, Rows, Unaligned, init_with};
use crate::simd::{Isa, Lane, Relation, scan::Ranks};
use core::mem::MaybeUninit;

/// With fewer spare bits in an index than this, packing takes too many rounds.
const MIN_SPARE_BITS: u32 = 4;
/// Keys that tie in the packed bits cost random reads, which are cheap while the keys take this little.
const CACHED_BYTES: usize = super::limit(1 << 20, 1 << 10);

/// Writes the permutation that sorts `keys`. `I` must be able to hold their number.
pub fn argsort<W: Lane, I: Lane>(
    keys: Keys<W>,
    encoding: Encoding,
    indices: &mut [MaybeUninit<Unaligned<I>>],
    settings: Settings,
) {
    let Settings { descending, stable, threads, memory } = settings;
    let (isa, len) = (Isa::get(), keys.len());
    let (order, indices) = (Order::new(encoding, descending), &mut indices[..len]);
    let ranks = Ranks { isa, keys, order: order.with_equal_nans() };
    if !(Ranks { order, ..ranks }).any(Relation::FALL) {
        number(isa, indices);
        return;
    }
    let threads = parallel::thread_count(len, threads);
    let (packed, extent) = (Packed::new(ranks), ranks.extent());
    let (key_size, index_size) = (size_of::<W>(), size_of::<I>());
    let to_pack = workspace::bytes_to_sort(len, index_size, false, threads);
    let to_copy = workspace::bytes_to_sort(len, key_size + index_size, stable, threads)
        .saturating_add(len * key_size)
        .saturating_add(ALIGN);
    let is_exact = packed.is_exact::<I>(extent);
    let packs_well = is_exact || len * key_size <= CACHED_BYTES;
    let sizes: &[usize] = if packs_well { &[to_pack] } else { &[to_copy, to_pack] };
    memory.lend(sizes, |mut arena| {
        let has_room =
            |arena: &&mut Arena| !packs_well && arena.len() >= to_copy - to_pack.min(to_copy) / 2;
        if let Some(copy) = arena.as_mut().filter(has_room).and_then(|arena| arena.uninit(len)) {
            Rows::with_pairs(ranks.write_to(copy), number(isa, indices), |rows| {
                sort_rows::<W>(isa, rows, stable, arena, threads)
            });
        } else if packed.spare_bits::<I>() < MIN_SPARE_BITS {
            sort_by_rank(number(isa, indices), &|index| ranks.get(index).widen());
        } else {
            let words = packed.pack(indices, extent);
            let mut sort_words = |words: Rows| {
                sort_rows::<I>(isa, words, false, arena.as_mut().map(Arena::nested), threads)
            };
            packed.sort(words, is_exact, &mut sort_words);
            keep_bits(isa, words, packed.number_mask());
        }
    });
}

fn number<I: Word>(isa: Isa, indices: &mut [MaybeUninit<Unaligned<I>>]) -> &mut [Unaligned<I>] {
    isa.run(
        #[inline(always)]
        move || init_with(indices, |index| Unaligned(I::from_index(index))),
    )
}

fn keep_bits<I: Word>(isa: Isa, words: &mut [Unaligned<I>], mask: I) {
    isa.run(
        #[inline(always)]
        move || words.iter_mut().for_each(|word| word.0 = word.0 & mask),
    );
}

/// The rank is behind a pointer so that the standard sort is compiled once, not for each key width.
fn sort_by_rank<I: Word>(indices: &mut [Unaligned<I>], rank_at: &dyn Fn(usize) -> u128) {
    indices.sort_unstable_by_key(|&Unaligned(index)| (rank_at(index.index()), index));
}

fn sort_rows<W: Lane>(
    isa: Isa,
    mut rows: Rows,
    stable: bool,
    arena: Option<Arena>,
    threads: usize,
) {
    let sorter = Sorter::<W> { isa, order: Order::IDENTITY, stable };
    if !sorter.finish_if_short(&mut rows) {
        // Only a callback cancels, and this visit has none.
        let _ = parallel::sort(&sorter, rows, None, arena, &mut Visit::everything(), threads);
    }
}
