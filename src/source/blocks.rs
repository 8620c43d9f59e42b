//! Comparing a block of rows with others by their whole keys, a piece of all of them at a time.

use super::field::with_field;
use super::piece::Piece;
use crate::key::Word;
use crate::simd::{self, SimdWord};
use core::mem::MaybeUninit;
use core::ops::Range;

const WORDS: usize = 4;
/// The most rows in a block.
pub const BLOCK_ROWS: usize = WORDS * u64::BITS as usize;
/// Comparing two rows by themselves costs as much as loading a piece of this many.
const ROWS_PER_COMPARISON: usize = 16;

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

pub fn count_bits(marks: Marks) -> usize {
    marks.iter().map(|word| word.count_ones() as usize).sum()
}

/// The numbers of the bits that are set, from the lowest on.
pub fn set_bits(marks: Marks) -> impl Iterator<Item = usize> + Clone {
    let (mut word, mut bits) = (0, marks[0]);
    core::iter::from_fn(move || {
        while bits == 0 {
            word += 1;
            bits = *marks.get(word)?;
        }
        let lowest = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(word * u64::BITS as usize + lowest)
    })
}

impl Piece<'_> {
    /// Takes at most [`BLOCK_ROWS`].
    #[inline(never)]
    pub fn compare_block(&self, rows: Range<usize>, other: Other) -> Comparison {
        let all = core::array::from_fn(|word| {
            let unused = (64 * (word + 1)).saturating_sub(rows.len());
            u64::MAX.checked_shr(unused as u32).unwrap_or(0)
        });
        let mut found = Comparison { less: [0; _], equal: all, greater: [0; _] };
        let (mut piece, mut ended) = (*self, [0; WORDS]);
        loop {
            match piece.as_field() {
                Some(field) => with_field!(field, W => {
                    let (ranks, mut slots) = (field.ranks::<W>(piece.isa, piece.rows()), [MaybeUninit::uninit(); BLOCK_ROWS + 1]);
                    found.refine(&piece, ranks.slice(with_other(&rows, other)).as_slice(&mut slots), other)
                }),
                None => {
                    let mut slots = [MaybeUninit::uninit(); BLOCK_ROWS + 1];
                    let ranks = piece.load_range(with_other(&rows, other), &mut slots);
                    found.refine(&piece, ranks, other);
                    for bit in set_bits(found.equal).take_while(|_| piece.is_text()) {
                        ended[bit / 64] |=
                            u64::from(piece.next(ranks[bit]).is_none()) << (bit % 64);
                    }
                }
            }
            let tied = count_bits(found.equal);
            if tied > 0 && piece.is_long() {
                break;
            }
            let Some(level) = piece.next(0).filter(|_| tied > 0) else { return found };
            // SAFETY: this piece was no text, so the next is a field, or the start of a key or a string.
            piece = unsafe { piece.at(level) };
            if tied * ROWS_PER_COMPARISON < rows.len() {
                break;
            }
        }
        for bit in set_bits(core::array::from_fn(|word| found.equal[word] & !ended[word])) {
            let (row, word) = (rows.start + bit, bit / 64);
            let order =
                piece.compare(row, if let Other::Row(other) = other { other } else { row + 1 });
            found.less[word] |= u64::from(order.is_lt()) << (bit % 64);
            found.greater[word] |= u64::from(order.is_gt()) << (bit % 64);
            found.equal[word] ^= u64::from(order.is_ne()) << (bit % 64);
        }
        found
    }
}

/// The rows whose ranks are loaded.
fn with_other(rows: &Range<usize>, other: Other) -> Range<usize> {
    rows.start..rows.end + usize::from(matches!(other, Other::Next))
}

impl Comparison {
    /// Lets one piece decide for the rows that were equal so far.
    #[inline(always)]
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
