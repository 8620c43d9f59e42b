//! Ordering row numbers by several fields: as many as fit are packed above each number in one word.
//!
//! A field takes only the bits that its range needs. Where words tie, they are packed again from
//! the first field that did not fit whole. Rows that tie on all fields stay in order.

use super::fields::{Field, KeyList, Level, with_field};
use crate::engine::argsort::{keep_bits, number, sort_words};
use crate::engine::dispatch::Bare;
use crate::engine::driver::Driver;
use crate::engine::inspect::TieRuns;
use crate::engine::memory::Arena;
use crate::engine::rows::prefix_words::Prefix;
use crate::engine::tuning::COMPARED_TIE_MAX;
use crate::key::{Extent, Word};
use crate::layout::{Rows, Unaligned, init_with};
use crate::simd::{self, FRAME, Isa, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

/// So many rows' ranks are fetched at a time.
const GATHERED: usize = 256;

/// The words of at least one row.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    isa: Isa,
    keys: KeyList<'a>,
    rows: &'a Rows<'a>,
    prefix: Prefix,
    driver: Driver<Bare>,
}

impl<'a> Words<'a> {
    pub fn new(isa: Isa, keys: KeyList<'a>, rows: &'a Rows<'a>, driver: Driver<Bare>) -> Self {
        Self { isa, keys, rows, prefix: Prefix::for_rows(rows.len()), driver }
    }

    pub fn number_mask<P: Word>(&self) -> P {
        self.prefix.number_mask()
    }

    #[inline(always)]
    pub fn row_of<P: Word>(&self, word: Unaligned<P>) -> usize {
        (word.0 & self.number_mask()).index()
    }

    /// Writes a word for each row, in sorted order.
    pub fn sort_all<'w, P: SimdWord>(
        &self,
        slots: &'w mut [MaybeUninit<Unaligned<P>>],
        level: Level,
        mut arena: Arena,
    ) -> &'w mut [Unaligned<P>] {
        let words = number(self.isa, slots);
        let next = self.pack(words, level, true);
        sort_words(self.driver, self.isa, words, arena.nested());
        self.break_ties(words, next, arena);
        words
    }

    /// Orders the words of any rows.
    pub fn sort_some<P: SimdWord>(
        &self,
        words: &mut [Unaligned<P>],
        level: Level,
        mut arena: Arena,
    ) {
        let next = self.refine(words, level, arena.nested());
        self.break_ties(words, next, arena);
    }

    /// Like [`Words::sort_all`], within each of the short segments between `bounds`.
    pub fn sort_segments<'w>(
        &self,
        bounds: &[u32],
        level: Level,
        arena: &mut Arena<'w>,
    ) -> Option<&'w mut [Unaligned<u32>]> {
        let len = self.rows.len();
        let (sorted, mut arena) = (arena.filled(len + FRAME, Unaligned(0))?, arena.nested());
        let words = number(self.isa, arena.uninit(len + FRAME)?);
        let next = self.pack(&mut words[..len], level, true);
        simd::sort_segments(
            self.isa,
            Unaligned::as_aligned(words)?,
            bounds,
            Unaligned::as_aligned(sorted)?,
        );

        let (sorted, mut runs, mut ends) = (&mut sorted[..len], TieRuns::new(0..len, len), bounds);
        while let Some(level) = next
            && let Some(mut run) = runs.next(|start| self.ties_in(&sorted[start..]))
        {
            // A run may reach into the next segments.
            while run.len() > 1 {
                ends = &ends[ends.iter().take_while(|&&end| end as usize <= run.start).count()..];
                let end = run.end.min(ends[0] as usize);
                self.sort_some(&mut sorted[run.start..end], level, arena.nested());
                run.start = end;
            }
        }
        Some(sorted)
    }

    #[inline(always)]
    fn ties_in<P: SimdWord>(&self, words: &[Unaligned<P>]) -> u64 {
        simd::find_ties(self.isa, words, self.number_mask())
    }

    /// Recurses into the smaller runs and loops on one that has most words, so the stack stays small.
    fn break_ties<P: SimdWord>(
        &self,
        mut words: &mut [Unaligned<P>],
        mut next: Option<Level>,
        mut arena: Arena,
    ) {
        while let Some(level) = next {
            let (len, mut largest) = (words.len(), None);
            let mut runs = TieRuns::new(0..len, len);
            while let Some(run) = runs.next(|start| self.ties_in(&words[start..])) {
                if run.len() > len / 2 {
                    largest = Some(run);
                } else {
                    self.sort_some(&mut words[run], level, arena.nested());
                }
            }
            let Some(run) = largest else { return };
            words = &mut words[run];
            next = self.refine(words, level, arena.nested());
        }
    }

    /// One round of sorting. Returns the level at which words that still tie may differ.
    #[inline(never)]
    fn refine<P: SimdWord>(
        &self,
        words: &mut [Unaligned<P>],
        level: Level,
        arena: Arena,
    ) -> Option<Level> {
        if words.len() > COMPARED_TIE_MAX {
            let next = self.pack(words, level, false);
            sort_words(self.driver, self.isa, words, arena);
            return next;
        }
        for end in 1..words.len() {
            for at in (1..=end).rev() {
                if self
                    .keys
                    .compare(
                        self.rows,
                        [words[at - 1], words[at]].map(|word| self.row_of(word)),
                        Some(level),
                    )
                    .is_lt()
                {
                    break;
                }
                words.swap(at - 1, at);
            }
        }
        None
    }

    /// Replaces the prefixes by the fields from `level` on. Returns the first level that did not
    /// fit whole. `are_all` says that word `i` is row `i`'s.
    #[inline(never)]
    fn pack<P: SimdWord>(
        &self,
        words: &mut [Unaligned<P>],
        mut level: Level,
        are_all: bool,
    ) -> Option<Level> {
        let (mut spare, mask) = (self.prefix.spare_bits::<P>(), self.number_mask::<P>());
        if !are_all {
            keep_bits(self.isa, words, mask);
        }
        while spare > 0 {
            let field = self.keys.field(level);
            let bits = if are_all {
                with_field!(field, W => self.pack_all::<W, P>(words, &field, spare))
            } else {
                self.pack_some(words, &field, spare)
            };
            let Some(left) = spare.checked_sub(bits) else { break };
            (spare, level) = (left, field.next?);
            if bits == 0 {
                level = self.keys.skip_shared(
                    self.rows,
                    words.iter().map(|&word| self.row_of(word)),
                    level,
                );
            }
        }
        Some(level)
    }

    /// Appends up to `spare` bits of a field. Returns how many it has.
    #[inline(never)]
    fn pack_all<W: SimdWord, P: SimdWord>(
        &self,
        words: &mut [Unaligned<P>],
        field: &Field,
        spare: u32,
    ) -> u32 {
        let ranks = field.ranks::<W>(self.isa, self.rows);
        let extent = ranks.extent();
        if extent.min < extent.max {
            ranks.for_slices(|start, ranks| self.append(&mut words[start..], ranks, extent, spare));
        }
        extent.span().bit_len()
    }

    #[inline(never)]
    fn pack_some<P: SimdWord>(&self, words: &mut [Unaligned<P>], field: &Field, spare: u32) -> u32 {
        let (mut slots, mut extent, len) =
            ([MaybeUninit::uninit(); GATHERED], Extent::EMPTY, words.len());
        let chunks = || (0..len).step_by(GATHERED).map(|start| start..len.min(start + GATHERED));
        let mut fetch =
            |words: &mut [Unaligned<P>], chunk: Range<usize>, appended: Option<Extent<u64>>| {
                let ranks = self.gather(&words[chunk.clone()], field, &mut slots);
                let own = appended
                    .unwrap_or_else(|| simd::scan::Ranks::from_words(self.isa, ranks).extent());
                // A single chunk need not be fetched twice.
                if appended.is_some() || len <= GATHERED {
                    self.append(&mut words[chunk], ranks, own, spare);
                }
                own
            };
        for chunk in chunks() {
            let own = fetch(words, chunk, None);
            extent = extent.including(own.min).including(own.max);
        }
        if len > GATHERED && extent.min < extent.max {
            chunks().for_each(|chunk| _ = fetch(words, chunk, Some(extent)));
        }
        extent.span().bit_len()
    }

    #[inline(never)]
    fn gather<'r, P: Word>(
        &self,
        words: &[Unaligned<P>],
        field: &Field,
        slots: &'r mut [MaybeUninit<u64>],
    ) -> &'r [u64] {
        with_field!(field, W => {
            let ranks = field.ranks::<W>(self.isa, self.rows);
            init_with(&mut slots[..words.len()], |index| ranks.get(self.row_of(words[index])).cast())
        })
    }

    /// Shifts each prefix up, and puts the top bits of a rank within `extent` below it.
    #[inline(never)]
    fn append<W: Word, P: Word>(
        &self,
        words: &mut [Unaligned<P>],
        ranks: &[W],
        extent: Extent<W>,
        spare: u32,
    ) {
        let (taken, dropped) = (extent.span().bit_len().min(spare), extent.bits_below_top(spare));
        let (mask, number_bits) =
            (self.number_mask::<P>(), P::BITS - self.prefix.spare_bits::<P>());
        self.isa.run(
            #[inline(always)]
            move || {
                for (word, &rank) in words.iter_mut().zip(ranks) {
                    let bits = ((rank - extent.min) >> dropped).cast::<P>();
                    word.0 = (word.0 & !mask) << taken | bits << number_bits | word.0 & mask;
                }
            },
        );
    }
}
