//! The counting sort for indices, where all keys together have few values: flags, codes, days.
//!
//! Each piece is a digit, whose base is the size of its range. One pass counts the numbers that those
//! make, and another writes each row's index to its place.

use super::group_starts::Starts;
use crate::engine::inspect::{SAMPLE_LEN, places};
use crate::engine::memory::Arena;
use crate::key::{Extent, Word};
use crate::layout::Unaligned;
use crate::simd::Ranks;
use crate::source::{Level, Piece};
use core::array::from_fn;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The most pieces. Keys with more are unlikely to have few values.
const MAX_DIGITS: usize = 8;
/// Rows that are read at a time.
const LOADED: usize = 512;

#[derive(Clone, Copy)]
struct Digits {
    /// Where each lies, its least rank, and its base.
    digits: [(Level, u64, u32); MAX_DIGITS],
    count: usize,
    /// How many numbers they make.
    numbers: usize,
}

/// Declines if the keys need more than `most` counters.
#[inline(never)]
pub fn order<I: Word>(
    piece: &Piece,
    most: usize,
    slots: &mut [MaybeUninit<Unaligned<I>>],
    groups: &mut Option<Starts>,
    mut arena: Arena,
) -> Option<()> {
    let (len, isa, most) = (piece.len(), piece.isa, most.min(arena.len() / size_of::<I>()));
    let blocks = || (0..len).step_by(LOADED).map(|start| start..len.min(start + LOADED));
    // A sample shows most keys that are too wide.
    Digits::of(piece, most, &|piece| {
        let mut place = places(len, SAMPLE_LEN, 0);
        let picks: &mut [u64; SAMPLE_LEN] = &mut from_fn(|index| place(index) as u64);
        piece.load(picks);
        Ranks::from_words(isa, picks).extent()
    })?;
    let digits = Digits::of(piece, most, &|piece| {
        let ranks = &mut [MaybeUninit::uninit(); LOADED];
        blocks()
            .map(|rows| Ranks::from_words(isa, piece.load_range(rows, ranks)).extent())
            .fold(Extent::EMPTY, Extent::joined)
    })?;
    let (counters, numbers) = (arena.filled(digits.numbers, I::ZERO)?, &mut [0; LOADED]);
    for rows in blocks() {
        for &number in digits.numbers_of(piece, rows, numbers) {
            counters[number as usize] = counters[number as usize] + I::ONE;
        }
    }
    let (mut start, origin, mut groups) = (I::ZERO, piece.rows().position().start, groups.take());
    for counter in &mut *counters {
        if let Some(groups) = groups.as_mut().filter(|_| *counter > I::ZERO) {
            groups(origin + start.index());
        }
        start = start + core::mem::replace(counter, start);
    }
    for rows in blocks() {
        for (row, &number) in (rows.start..).zip(digits.numbers_of(piece, rows, numbers)) {
            let place = &mut counters[number as usize];
            slots[place.index()].write(Unaligned(I::from_index(row)));
            *place = *place + I::ONE;
        }
    }
    Some(())
}

impl Digits {
    /// Declines if there is a string among the keys, or they make more than `most` numbers.
    fn of(piece: &Piece, most: usize, extent_of: &dyn Fn(&Piece) -> Extent<u64>) -> Option<Self> {
        let (mut found, mut next) =
            (Self { digits: [(piece.level(), 0, 1); _], count: 0, numbers: 1 }, Some(*piece));
        while let Some(piece) = next {
            (!piece.is_long()).then_some(())?;
            let extent =
                if piece.is_validity() { Extent { min: 0, max: 1 } } else { extent_of(&piece) };
            let base =
                extent.span().is_below(most / found.numbers).then_some(extent.span())? as u32 + 1;
            *found.digits.get_mut(found.count)? = (piece.level(), extent.min, base);
            (found.count, found.numbers) = (found.count + 1, found.numbers * base as usize);
            // SAFETY: this piece is no text, so the next is a field, or the start of a key or a string.
            next = piece.next(0).map(|level| unsafe { piece.at(level) });
        }
        Some(found)
    }

    /// Takes the piece that they were made for.
    #[inline(never)]
    fn numbers_of<'o>(
        &self,
        piece: &Piece,
        rows: Range<usize>,
        out: &'o mut [u32; LOADED],
    ) -> &'o [u32] {
        let (numbers, slots) = (&mut out[..rows.len()], &mut [MaybeUninit::uninit(); LOADED]);
        numbers.fill(0);
        for &(level, min, base) in self.digits[..self.count].iter().filter(|digit| digit.2 > 1) {
            // SAFETY: no digit is text.
            let pairs =
                numbers.iter_mut().zip(unsafe { piece.at(level) }.load_range(rows.clone(), slots));
            piece.isa.run(
                #[inline(always)]
                move || {
                    pairs.for_each(|(number, rank)| *number = *number * base + (*rank - min) as u32)
                },
            );
        }
        numbers
    }
}
