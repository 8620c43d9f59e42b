//! Comparing a block of rows with other rows by their whole keys. Vectors compare one key chunk of all rows
//! at a time, and the few rows that still tie are then compared one by one.

use super::key_chunk::KeyChunk;
use super::number_chunk::with_chunk_word;
use super::work;
use crate::key::{Encoding, Relation, Word};
use crate::layout::{cast_slots, init_with, prefetch_at};
use crate::simd::{self, SimdWord};
use core::array::from_fn;
use core::cmp::Ordering;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The 64-bit words in the [`RowMask`] of a block.
const WORDS: usize = 4;
/// The most rows in a block.
pub const BLOCK_ROWS: usize = WORDS * u64::BITS as usize;
/// Comparing one pair of rows by itself costs as much as loading a key chunk for this many rows.
const ROWS_PER_COMPARISON: usize = 16;
/// How many pairs of rows have their keys prefetched at a time.
const PAIRS: usize = 16;
/// Up to this many rows are compared one by one, which costs less than setting up a block.
const SINGLY_MAX_ROWS: usize = 8;
/// How many rows ahead a scan prefetches keys, which hides the memory latency.
const AHEAD: usize = 16;

/// What each row of a block is compared with: the next row, or one fixed row.
#[derive(Clone, Copy)]
pub enum Other {
    Next,
    Row(usize),
}

/// A bit for each row of a block.
pub type RowMask = [u64; WORDS];

/// The result of comparing a block: which rows are less than, equal to and greater than the other row.
pub struct BlockComparison {
    pub less: RowMask,
    pub equal: RowMask,
    pub greater: RowMask,
}

/// How many rows are marked.
#[inline(never)]
pub fn count_bits(marks: RowMask) -> usize {
    marks.iter().map(|word| word.count_ones() as usize).sum()
}

/// The positions of the set bits, from the lowest on.
pub fn set_bits(marks: RowMask) -> impl Iterator<Item = usize> + Clone {
    (0..).step_by(u64::BITS as usize).zip(marks).flat_map(|(first, mut bits)| {
        core::iter::from_fn(move || {
            let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(first + lowest)
        })
    })
}

/// The marks of the first `count` rows.
pub fn first_marks(count: usize) -> RowMask {
    from_fn(|word| {
        u64::MAX.checked_shr((64 * (word + 1)).saturating_sub(count) as u32).unwrap_or(0)
    })
}

impl KeyChunk<'_> {
    /// Compares each of at most [`BLOCK_ROWS`] rows with another.
    #[inline(always)]
    pub fn compare_block(&self, rows: Range<usize>, other: Other) -> BlockComparison {
        if self.is_compared() || rows.len() <= SINGLY_MAX_ROWS {
            return self.compare_singly(rows, other);
        }
        self.compare_marked(rows.clone(), None, first_marks(rows.len()), other)
    }

    /// [`KeyChunk::compare_block`], one row at a time. It suits rows that are likely to tie on this key
    /// chunk, for which loading it would be in vain.
    #[inline(never)]
    pub fn compare_singly(&self, rows: Range<usize>, other: Other) -> BlockComparison {
        let mut found = BlockComparison { less: [0; _], equal: [0; _], greater: [0; _] };
        let all = first_marks(rows.len());
        for (word, start) in rows.clone().step_by(64).enumerate() {
            let (mut less, mut greater) = (0, 0);
            self.position(start..rows.end.min(start + 64), other, |row, order| {
                less |= u64::from(order.is_lt()) << (row - start);
                greater |= u64::from(order.is_gt()) << (row - start);
                false
            });
            (found.less[word], found.greater[word]) = (less, greater);
            found.equal[word] = all[word] & !(less | greater);
        }
        found
    }

    /// The first of `rows` that has the `relation` to its successor among them.
    #[inline(never)]
    pub fn find(&self, rows: Range<usize>, relation: Relation) -> Option<usize> {
        if let Some(number_chunk) = self.as_last_number_chunk() {
            let found = with_chunk_word!(number_chunk, W => {
                number_chunk.norm_keys::<W>(self.isa, self.rows).slice(rows.clone()).find(relation)
            });
            return found.map(|row| rows.start + row);
        }
        // Strings that are in order mostly share a key chunk with the next, so loading one would be in
        // vain. For other keys the blocks grow, so that little is compared beyond the end of a short run.
        let last = rows.end.checked_sub(1)?;
        let mut start = match self.is_long() || self.is_compared() {
            true => last,
            false => last.min(rows.start + SINGLY_MAX_ROWS),
        };
        let mut found = self.position(rows.start..start, Other::Next, |_, it| relation.holds(it));
        while found.is_none() && start < last {
            let end = last.min(start + BLOCK_ROWS.min(4 * (start - rows.start)));
            let BlockComparison { less, equal, greater } =
                self.compare_block(start..end, Other::Next);
            let marks = match relation {
                Relation::Rise => less,
                Relation::Fall => greater,
                Relation::NoFall => from_fn(|word| less[word] | equal[word]),
            };
            (found, start) = (set_bits(marks).next().map(|bit| start + bit), end);
        }
        found
    }

    /// Compares each row with `other`, one by one, and returns the first for which `stops` holds.
    #[inline(always)]
    fn position(
        &self,
        mut rows: Range<usize>,
        other: Other,
        mut stops: impl FnMut(usize, Ordering) -> bool,
    ) -> Option<usize> {
        let other_of =
            move |row: usize| if let Other::Row(other) = other { other } else { row + 1 };
        if self.keys.arrow.is_none() || !self.is_long() {
            let pointers = self.pointer_offset().map(|offset| (self.column, offset, self.len()));
            return self.comparing(|comparison| {
                rows.find(|&row| {
                    if let Some((column, offset, len)) = pointers
                        && row + AHEAD < len
                    {
                        let pointer = column.at(row + AHEAD).wrapping_add(offset);
                        // SAFETY: the row is in bounds, and the caller of `KeyList::new` guaranteed a
                        // pointer there.
                        prefetch_at(unsafe { pointer.cast::<*const u8>().read_unaligned() });
                    }
                    stops(row, comparison.of_rows(row, other_of(row)))
                })
            });
        }
        // Locating strings in Arrow's buffers is cheaper for many rows at once. The last entry of each list
        // is the other row.
        let (numbers, texts) = (
            &mut [MaybeUninit::uninit(); 4 * PAIRS + 1],
            &mut [MaybeUninit::uninit(); 4 * PAIRS + 1],
        );
        let (mut start, mut size) = (rows.start, SINGLY_MAX_ROWS);
        while let count @ 1.. = size.min(rows.end - start) {
            let numbers = init_with(&mut numbers[..=count], |index| (start + index) as u64);
            numbers[count] = other_of(start + count - 1) as u64;
            let strings = self.strings(numbers, texts);
            let place_of_other = |index| if let Other::Next = other { index + 1 } else { count };
            let order = |index| strings.compare(index, place_of_other(index));
            if let Some(index) = (0..count).find(|&index| stops(start + index, order(index))) {
                return Some(start + index);
            }
            (start, size) = (start + count, 4 * PAIRS);
        }
        None
    }

    /// The offset in each element of the pointer that leads to this key, if the key lies outside the rows.
    #[inline(always)]
    fn pointer_offset(&self) -> Option<usize> {
        match self.key.key_type.encoding {
            _ if self.keys.arrow.is_some() || self.key.view.is_some() => None,
            _ if self.is_indirect() => Some(0),
            Encoding::CString | Encoding::View => Some(self.key.offset),
            _ => None,
        }
    }

    /// For the validity of a key: marks the nulls among at most [`BLOCK_ROWS`] rows.
    #[inline(never)]
    pub fn nulls(&self, rows: Range<usize>) -> RowMask {
        assert!(self.is_validity());
        let (slots, mut marks) = (&mut [MaybeUninit::uninit(); BLOCK_ROWS], [[0; 2]; WORDS]);
        // A null's normalised key is 0 if nulls come first, and otherwise 1. A value's is the opposite.
        let of_value = u64::from(self.has_nulls_first());
        simd::compare_with(self.isa, self.load_range(rows, slots), of_value, &mut marks);
        marks.map(|[less, greater]| less | greater)
    }

    /// Which of the `marked` rows of a list equal the next in it.
    #[inline(always)]
    pub fn equal_to_next(&self, rows: &[u64], marked: RowMask) -> RowMask {
        self.compare_marked(0..rows.len() - 1, Some(rows), marked, Other::Next).equal
    }

    /// Compares the `marked` rows with `other`. If there is a `list`, `rows` are positions in that list.
    #[inline(never)]
    fn compare_marked(
        &self,
        rows: Range<usize>,
        list: Option<&[u64]>,
        marked: RowMask,
        other: Other,
    ) -> BlockComparison {
        let mut found = BlockComparison { less: [0; _], equal: marked, greater: [0; _] };
        let (mut key_chunk, mut ended) = (*self, [0; WORDS]);
        // Marked strings in a list are likely to be equal, which loading one key chunk could not prove.
        while count_bits(found.equal) * ROWS_PER_COMPARISON >= rows.len()
            && !(key_chunk.is_compared() || (list.is_some() && key_chunk.is_long()))
        {
            work::count(rows.len());
            let mut next = key_chunk.next(0);
            let slots = &mut [MaybeUninit::uninit(); BLOCK_ROWS + 1];
            match key_chunk.as_number_chunk().filter(|_| list.is_none()) {
                Some(number_chunk) => with_chunk_word!(number_chunk, W => {
                    let norm_keys = number_chunk.norm_keys::<W>(key_chunk.isa, key_chunk.rows())
                        .slice(with_other(&rows, other));
                    found.refine(&key_chunk, norm_keys.as_slice(cast_slots(slots)), other)
                }),
                None => {
                    let norm_keys = match list {
                        None => key_chunk.load_range(with_other(&rows, other), slots),
                        Some(list) => init_with(&mut slots[..list.len()], |index| list[index]),
                    };
                    if list.is_some() {
                        key_chunk.load(norm_keys);
                    }
                    found.refine(&key_chunk, norm_keys, other);
                    if key_chunk.is_text() {
                        // The block moves on to the next key only if all strings that tie have ended.
                        let (mut all_ended, next_key) = (true, key_chunk.after_bytes(0, true));
                        for bit in set_bits(found.equal) {
                            let has_ended = key_chunk.next(norm_keys[bit]) == next_key;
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
            if key_chunk.is_long() && !key_chunk.is_text() {
                break;
            }
            let Some(key_depth) = next.filter(|_| found.equal != [0; _]) else { return found };
            // SAFETY: the next key chunk is a number chunk, or the start of a key or a string. Any row may
            // be read there.
            key_chunk = unsafe { key_chunk.at(key_depth) };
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
            let strings = key_chunk
                .is_long()
                .then(|| key_chunk.strings(pairs[..count].as_flattened(), texts));
            for (index, bit) in bits.enumerate() {
                let order = match &strings {
                    Some(strings) => strings.compare(2 * index, 2 * index + 1),
                    None => key_chunk.compare(pairs[index][0] as usize, pairs[index][1] as usize),
                };
                found.less[bit / 64] |= u64::from(order.is_lt()) << (bit % 64);
                found.greater[bit / 64] |= u64::from(order.is_gt()) << (bit % 64);
                found.equal[bit / 64] ^= u64::from(order.is_ne()) << (bit % 64);
            }
        }
    }
}

/// The rows whose normalised keys are loaded: one more than `rows` if each is compared with the next.
fn with_other(rows: &Range<usize>, other: Other) -> Range<usize> {
    rows.start..rows.end + usize::from(matches!(other, Other::Next))
}

impl BlockComparison {
    /// Updates the rows that were equal so far, by comparing their `norm_keys` for one more key chunk.
    #[inline(never)]
    fn refine<W: SimdWord>(&mut self, key_chunk: &KeyChunk, norm_keys: &[W], other: Other) {
        let mut marks = [[0; 2]; WORDS];
        match other {
            Other::Next => simd::compare_with_next(key_chunk.isa, norm_keys, &mut marks),
            Other::Row(row) => simd::compare_with(
                key_chunk.isa,
                norm_keys,
                key_chunk.norm_key(row).cast(),
                &mut marks,
            ),
        }
        for (word, [less, greater]) in marks.into_iter().enumerate() {
            self.less[word] |= self.equal[word] & less;
            self.greater[word] |= self.equal[word] & greater;
            self.equal[word] &= !(less | greater);
        }
    }
}
