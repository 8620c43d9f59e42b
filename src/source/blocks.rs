//! Comparing a block of rows with others by their whole keys, a piece of all of them at a time.

use super::field::with_field;
use super::piece::Piece;
use crate::key::Word;
use crate::layout::{cast_slots, init_with};
use crate::simd::{self, SimdWord};
use core::array::from_fn;
use core::mem::MaybeUninit;
use core::ops::Range;

const WORDS: usize = 4;
/// The most rows in a block.
pub const BLOCK_ROWS: usize = WORDS * u64::BITS as usize;
/// Comparing two rows by themselves costs as much as loading a piece of this many.
const ROWS_PER_COMPARISON: usize = 16;
/// The pairs of rows whose keys are fetched at a time.
const PAIRS: usize = 16;

/// What each row is compared with.
#[derive(Clone, Copy)]
pub enum Other {
    Next,
    Row(usize),
}

/// A bit for each row of a block.
pub type Marks = [u64; WORDS];

pub struct Comparison {
    pub less: Marks,
    pub equal: Marks,
    pub greater: Marks,
}

#[inline(never)]
pub fn count_bits(marks: Marks) -> usize {
    marks.iter().map(|word| word.count_ones() as usize).sum()
}

/// The numbers of the bits that are set, from the lowest on.
pub fn set_bits(marks: Marks) -> impl Iterator<Item = usize> + Clone {
    (0..).step_by(u64::BITS as usize).zip(marks).flat_map(|(first, mut bits)| {
        core::iter::from_fn(move || {
            let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(first + lowest)
        })
    })
}

/// The marks of the first `count` rows.
pub fn first_marks(count: usize) -> Marks {
    from_fn(|word| {
        u64::MAX.checked_shr((64 * (word + 1)).saturating_sub(count) as u32).unwrap_or(0)
    })
}

impl Piece<'_> {
    /// Takes at most [`BLOCK_ROWS`].
    #[inline(always)]
    pub fn compare_block(&self, rows: Range<usize>, other: Other) -> Comparison {
        self.compare_marked(rows.clone(), None, first_marks(rows.len()), other)
    }

    /// The first of some rows that sorts before the one before it, or else their end. Takes at least one.
    #[inline(never)]
    pub fn first_fall(&self, rows: Range<usize>) -> usize {
        let (numbers, texts) = (
            &mut [MaybeUninit::uninit(); 2 * PAIRS + 1],
            &mut [MaybeUninit::uninit(); 2 * PAIRS + 1],
        );
        // The blocks grow, so little is compared beyond the fall.
        let (last, mut start, mut size) = (rows.end - 1, rows.start, PAIRS);
        while start < last {
            let count = size.min(last - start);
            // Strings that are in order mostly share a piece with the next, so loading one would be in vain.
            let fall = if self.is_long() {
                let strings = self.strings(
                    init_with(&mut numbers[..=count], |index| (start + index) as u64),
                    texts,
                );
                (0..count).find(|&index| strings.compare(index, index + 1).is_gt())
            } else {
                set_bits(self.compare_block(start..start + count, Other::Next).greater).next()
            };
            if let Some(index) = fall {
                return start + index + 1;
            }
            (start, size) = (
                start + count,
                (4 * size).min(if self.is_long() { 2 * PAIRS } else { BLOCK_ROWS }),
            );
        }
        rows.end
    }

    /// Which of the `marked` rows of a list equal the next in it.
    #[inline(always)]
    pub fn equal_to_next(&self, rows: &[u64], marked: Marks) -> Marks {
        self.compare_marked(0..rows.len() - 1, Some(rows), marked, Other::Next).equal
    }

    /// With a `list`, the rows are places in that.
    #[inline(never)]
    fn compare_marked(
        &self,
        rows: Range<usize>,
        list: Option<&[u64]>,
        marked: Marks,
        other: Other,
    ) -> Comparison {
        let mut found = Comparison { less: [0; _], equal: marked, greater: [0; _] };
        let (mut piece, mut ended) = (*self, [0; WORDS]);
        // The listed strings that are marked are likely to be equal, which a piece would not show.
        while count_bits(found.equal) * ROWS_PER_COMPARISON >= rows.len()
            && !(list.is_some() && piece.is_long())
        {
            let mut next = piece.next(0);
            let slots = &mut [MaybeUninit::uninit(); BLOCK_ROWS + 1];
            match piece.as_field().filter(|_| list.is_none()) {
                Some(field) => with_field!(field, W => {
                    let ranks = field.ranks::<W>(piece.isa, piece.rows()).slice(with_other(&rows, other));
                    found.refine(&piece, ranks.as_slice(cast_slots(slots)), other)
                }),
                None => {
                    let ranks = match list {
                        None => piece.load_range(with_other(&rows, other), slots),
                        Some(list) => init_with(&mut slots[..list.len()], |index| list[index]),
                    };
                    if list.is_some() {
                        piece.load(ranks);
                    }
                    found.refine(&piece, ranks, other);
                    if piece.is_text() {
                        // Blocks go on only if all strings that tie have ended.
                        let (mut all_ended, next_key) = (true, piece.after_bytes(0, true));
                        for bit in set_bits(found.equal) {
                            let has_ended = piece.next(ranks[bit]) == next_key;
                            ended[bit / 64] |=
                                u64::from(has_ended && next_key.is_none()) << (bit % 64);
                            all_ended &= has_ended;
                        }
                        if !all_ended {
                            break;
                        }
                        next = next_key;
                    }
                }
            }
            if piece.is_long() && !piece.is_text() {
                break;
            }
            let Some(level) = next.filter(|_| found.equal != [0; _]) else { return found };
            // SAFETY: the next piece is a field, or the start of a key or a string.
            piece = unsafe { piece.at(level) };
        }
        let row_at = |place: usize| list.map_or(place as u64, |list| list[place]);
        let pair = |bit: usize| {
            [
                row_at(rows.start + bit),
                if let Other::Row(other) = other {
                    other as u64
                } else {
                    row_at(rows.start + bit + 1)
                },
            ]
        };
        let mut undecided = set_bits(from_fn(|word| found.equal[word] & !ended[word]));
        let (pairs, texts) = (&mut [[0; 2]; PAIRS], &mut [MaybeUninit::uninit(); 2 * PAIRS]);
        loop {
            let bits = undecided.clone().take(PAIRS);
            let count =
                pairs.iter_mut().zip(&mut undecided).map(|(slot, bit)| *slot = pair(bit)).count();
            if count == 0 {
                return found;
            }
            let strings =
                piece.is_long().then(|| piece.strings(pairs[..count].as_flattened(), texts));
            for (index, bit) in bits.enumerate() {
                let order = match &strings {
                    Some(strings) => strings.compare(2 * index, 2 * index + 1),
                    None => piece.compare(pairs[index][0] as usize, pairs[index][1] as usize),
                };
                found.less[bit / 64] |= u64::from(order.is_lt()) << (bit % 64);
                found.greater[bit / 64] |= u64::from(order.is_gt()) << (bit % 64);
                found.equal[bit / 64] ^= u64::from(order.is_ne()) << (bit % 64);
            }
        }
    }
}

/// The rows whose ranks are loaded.
fn with_other(rows: &Range<usize>, other: Other) -> Range<usize> {
    rows.start..rows.end + usize::from(matches!(other, Other::Next))
}

impl Comparison {
    /// Lets one piece decide for the rows that were equal so far.
    #[inline(never)]
    fn refine<W: SimdWord>(&mut self, piece: &Piece, ranks: &[W], other: Other) {
        let mut marks = [[0; 2]; WORDS];
        match other {
            Other::Next => simd::compare_with_next(piece.isa, ranks, &mut marks),
            Other::Row(row) => {
                simd::compare_with(piece.isa, ranks, piece.rank(row).cast(), &mut marks)
            }
        }
        for (word, [less, greater]) in marks.into_iter().enumerate() {
            self.less[word] |= self.equal[word] & less;
            self.greater[word] |= self.equal[word] & greater;
            self.equal[word] &= !(less | greater);
        }
    }
}
