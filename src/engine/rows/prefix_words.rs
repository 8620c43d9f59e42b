//! Ordering rows by sorting words that hold each row's number below a prefix of its rank.
//!
//! Words that tie are then ordered by their whole ranks. Equal ranks stay in the order of their rows.
//! With four rows, and words of two digits for the prefix and one for the number:
//!
//! ```text
//! ranks    5280  1700  5213  3344
//! words    52|0  17|1  52|2  33|3
//! sorted   17|1  33|3  52|0  52|2    the last two tie, so their ranks are read
//! result   17|1  33|3  52|2  52|0    row 1 goes first, then rows 3, 2 and 0
//! ```

use super::ties;
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::{
    BLIND_WORDS_MAX_ROWS, BLIND_WORDS_SCRATCH_BYTES, ENUMERATED_TIE_MIN_LANES, LONG_TIE,
};
use crate::key::{Extent, Word};
use crate::layout::{Byte, Rows, Sources, Unaligned, cast_slots};
use crate::simd::{self, SimdWord, scan::Ranks};
use core::mem::MaybeUninit;

/// Ranks outside `extent` tie at its ends.
#[inline(never)]
pub fn sort<'a, W: SimdWord, P: SimdWord>(
    part: &mut Part<W>,
    extent: Extent<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let holds_all = extent == part.range();
    let (context, rows, mut arena) = part.open();
    let sources = find::<W, P>(context.ranks(rows), extent, holds_all, &mut arena, sort)?;
    rows.permute(sources, arena.into_bytes());
    Some(Outcome::Sorted)
}

/// The same by other ranks, one for each row.
#[inline(never)]
pub(super) fn sort_by<'a, W: SimdWord, P: SimdWord>(
    ranks: Ranks<W>,
    rows: &mut Rows,
    mut arena: Arena,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let sources = find::<W, P>(ranks, ranks.extent(), true, &mut arena, sort)?;
    rows.permute(sources, arena.into_bytes());
    Some(Outcome::Sorted)
}

#[inline(always)]
fn find<'a, W: SimdWord, P: SimdWord>(
    ranks: Ranks<W>,
    extent: Extent<W>,
    holds_all: bool,
    arena: &mut Arena<'a>,
    sort: impl Recurse,
) -> Option<Sources<'a, P>> {
    let (prefixes, of_words) = (Prefixes::new(ranks), Context::of_ranks(ranks.isa));
    let slots = arena.uninit(ranks.len())?;
    let words = if holds_all && const { W::BITS == u64::BITS } {
        ranks.map_into(slots, prefixes.prefix.packer::<W, P>(extent))
    } else {
        prefixes.pack::<P>(slots, extent)
    };
    prefixes.sort(words, holds_all && prefixes.are_exact::<P>(extent), &mut |words| {
        sort.words(
            &of_words,
            Unaligned::as_aligned(words).expect("the arena aligns"),
            arena.nested(),
        )
    });
    // SAFETY: each word was given the number of another row, and the words were only reordered.
    Some(unsafe { Sources::new(words, prefixes.prefix.number_mask()) })
}

/// Takes from a group of rows to [`BLIND_WORDS_MAX_ROWS`], and needs no workspace.
#[inline(never)]
pub fn sort_short<W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    sort_words: impl Fn(&Context<u32>, &mut [u32]),
) {
    #[repr(align(64))]
    struct Aligned<T>(T);

    let (len, of_words) = (rows.len(), Context::of_ranks(context.isa));
    let slots = &mut Aligned([MaybeUninit::uninit(); BLIND_WORDS_MAX_ROWS]).0;
    let scratch = &mut Aligned([Byte::uninit(); BLIND_WORDS_SCRATCH_BYTES]).0;
    let ranks =
        Ranks::from_words(context.isa, context.ranks(rows).write_grouped(cast_slots(scratch)));
    let (prefixes, extent) = (Prefixes::new(ranks), ranks.extent());
    let words = &mut ranks.map_into(slots, prefixes.prefix.packer::<W, u32>(extent))[..len];
    prefixes.sort(words, prefixes.prefix.ignored_bits::<W, u32>(extent) == 0, &mut |words| {
        sort_words(&of_words, Unaligned::as_aligned(words).expect("the slots are aligned"))
    });
    // SAFETY: each word was given the number of another row, and the words were only reordered.
    let sources = unsafe { Sources::new(words, prefixes.prefix.number_mask()) };
    match rows.as_few_pairs::<W>() {
        Some(mut pairs) => pairs.permute(&sources, cast_slots(scratch)),
        None => rows.permute(sources, scratch),
    }
}

/// How a word is shared between a row's number and its prefix.
#[derive(Clone, Copy)]
pub struct Prefix {
    number_bits: u32,
}

impl Prefix {
    /// For at least one row.
    pub fn for_rows(len: usize) -> Self {
        Self { number_bits: (len as u64 - 1).bit_len() }
    }

    /// The bits of a word `P` that are left for a rank.
    pub fn spare_bits<P: Word>(self) -> u32 {
        P::BITS - self.number_bits
    }

    /// The low bits of ranks within `extent` that do not fit.
    pub fn ignored_bits<W: Word, P: Word>(self, extent: Extent<W>) -> u32 {
        extent.bits_below_top(self.spare_bits::<P>())
    }

    pub fn number_mask<P: Word>(self) -> P {
        P::low_mask(self.number_bits)
    }

    /// Packs ranks that lie within `extent`.
    fn packer<W: Word, P: Word>(
        self,
        extent: Extent<W>,
    ) -> impl Fn(usize, W) -> Unaligned<P> + Copy {
        let shift = self.ignored_bits::<W, P>(extent);
        move |row, rank| {
            Unaligned(
                ((rank - extent.min) >> shift).cast::<P>() << self.number_bits | P::from_index(row),
            )
        }
    }
}

pub type SortWords<'a, P> = &'a mut dyn FnMut(&mut [Unaligned<P>]);

/// The words of at least one rank.
pub struct Prefixes<'a, W> {
    ranks: Ranks<'a, W>,
    prefix: Prefix,
}

impl<'a, W: SimdWord> Prefixes<'a, W> {
    pub fn new(ranks: Ranks<'a, W>) -> Self {
        Self { ranks, prefix: Prefix::for_rows(ranks.len()) }
    }

    /// Whether only equal ranks tie, if all lie within `extent`. Doubles that were once integers
    /// or floats have many low bits that tell nothing.
    pub fn are_exact<P: Word>(&self, extent: Extent<W>) -> bool {
        /// So many ranks are a first check.
        const FIRST: usize = 16;
        let (ranks, ignored_bits) = (self.ranks, self.prefix.ignored_bits::<W, P>(extent));
        let first = ranks.slice(0..ranks.len().min(FIRST));
        ignored_bits == 0
            || [first, ranks].iter().all(|ranks| ranks.shared_low_bits() >= ignored_bits)
    }

    /// Writes a word for each rank. Those outside `extent` tie at its ends.
    pub fn pack<'w, P: Word>(
        &self,
        words: &'w mut [MaybeUninit<Unaligned<P>>],
        extent: Extent<W>,
    ) -> &'w mut [Unaligned<P>] {
        let pack = self.prefix.packer(extent);
        self.ranks.map_into(words, move |row, rank| pack(row, extent.clamp(rank)))
    }

    /// Orders words by the whole of their ranks. `are_exact` says that only equal ranks tie.
    #[inline(never)]
    pub fn sort<P: SimdWord>(
        &self,
        words: &mut [Unaligned<P>],
        are_exact: bool,
        sort_words: SortWords<P>,
    ) {
        sort_words(words);
        let ties_in =
            |words: &[_]| simd::find_ties(self.ranks.isa, words, self.prefix.number_mask::<P>());
        let mut rest = if are_exact { &mut [] } else { words };
        while rest.len() > 1 {
            let ties = ties_in(rest);
            let done;
            if ties.trailing_ones() >= LONG_TIE {
                let (mut last, mut run) = (ties.trailing_ones() as usize, ties);
                while run == u64::MAX {
                    run = ties_in(&rest[last..]);
                    last += run.trailing_ones() as usize;
                }
                (done, rest) = rest.split_at_mut(last + 1);
                self.sort_long_tie(done, sort_words);
            } else {
                // The block ends before a long tie, or one that goes on beyond it.
                let long = (0..LONG_TIE.ilog2()).fold(ties, |run, bit| run & run >> (1 << bit));
                let len = long.trailing_zeros().min(u64::BITS - ties.leading_ones());
                (done, rest) = rest.split_at_mut(rest.len().min(len as usize));
                if let ties @ 1.. = ties & u64::MAX >> (u64::BITS - len) {
                    let (keys, order) = (self.ranks.keys, self.ranks.order);
                    ties::sort_block(self.ranks.isa, done, ties, order, |word| {
                        keys.get(self.row_of(word))
                    });
                }
            }
        }
    }

    #[inline(always)]
    fn row_of<P: Word>(&self, word: Unaligned<P>) -> usize {
        (word.0 & self.prefix.number_mask()).index()
    }

    /// Packs the words again, for the extent of their own ranks.
    fn sort_long_tie<P: SimdWord>(&self, words: &mut [Unaligned<P>], sort_words: SortWords<P>) {
        let rank_of = |word| self.ranks.get(self.row_of(word));
        let keys = self.ranks.keys;
        // Most long ties are equal keys, which need no ranks to tell.
        let key = keys.get(self.row_of(words[0]));
        if words.iter().all(|&word| keys.get(self.row_of(word)) == key) {
            return;
        }
        // Packing again may have to be repeated, while vectors compare so few ranks in one go.
        if words.len() <= simd::TIE_BLOCK && W::lanes(self.ranks.isa) >= ENUMERATED_TIE_MIN_LANES {
            let (Ranks { isa, order, .. }, all) =
                (self.ranks, u64::low_mask(words.len() as u32 - 1));
            return ties::sort_block(isa, words, all, order, |word| keys.get(self.row_of(word)));
        }
        let extent = words.iter().map(|&word| rank_of(word)).fold(Extent::EMPTY, Extent::including);
        if extent.min < extent.max {
            let pack = self.prefix.packer(extent);
            words.iter_mut().for_each(|word| *word = pack(self.row_of(*word), rank_of(*word)));
            self.sort(words, self.prefix.ignored_bits::<W, P>(extent) == 0, sort_words);
        }
    }
}
