//! The loaders for Arrow columns: for rows from all over, and faster ones for neighbouring rows.

use super::columns::Columns;
use super::format::Layout;
use super::key::Chunk;
use crate::key::{Order, OrderFlags, Word, with_word};
use crate::layout::{Keys, assume_init, init_with, prefetch_at};
use crate::simd::{Isa, Ranks};
use crate::source::text::Text;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The values that are all asked for before the first is read, which hides the wait for memory.
const FETCHED: usize = 128;
/// The size of what stands for a null where that has to be told from a value.
const NO_SIZE: usize = usize::MAX;

impl Columns<'_> {
    /// Finds each row's value from byte `skip` on, or else gives `null`, and starts fetching it.
    #[inline(never)]
    fn find<'t>(
        &self,
        key: usize,
        skip: usize,
        null: Text,
        rows: &[u64],
        out: &'t mut [MaybeUninit<Text>],
    ) -> &'t [Text] {
        let Some(&first) = rows.first() else { return &[] };
        let key = &self.key(key);
        let mut cursor = self.seek(key, first as usize, None);
        init_with(&mut out[..rows.len()], |index| {
            let row = rows[index] as usize;
            if !cursor.rows.contains(&row) {
                cursor = self.seek(key, row, Some(&cursor));
            }
            // SAFETY: the chunk has this row, and the maker of the columns vouched for its indices.
            let text = unsafe { cursor.chunk.value(row - cursor.rows.start) }
                .map_or(null, |text| text.after(skip));
            prefetch_at(text.data);
            text
        })
    }

    /// The same for strings, of which a null is empty.
    #[inline(always)]
    pub(in crate::source) fn find_texts<'t>(
        &self,
        key: usize,
        skip: usize,
        rows: &[u64],
        out: &'t mut [MaybeUninit<Text>],
    ) -> &'t [Text] {
        self.find(key, skip, Text::EMPTY, rows, out)
    }

    /// Replaces each row's number by the `rank` of its value.
    #[inline(always)]
    fn load(&self, key: usize, null: Text, slots: &mut [u64], rank: impl Fn(Text) -> u64) {
        let texts = &mut [MaybeUninit::uninit(); FETCHED];
        for slots in slots.chunks_mut(FETCHED) {
            let texts = self.find(key, 0, null, slots, texts);
            slots.iter_mut().zip(texts).for_each(|(slot, &text)| *slot = rank(text));
        }
    }

    fn nulls_come_last(&self, key: usize) -> bool {
        !self.key(key).values().flags.has(OrderFlags::NULLS_FIRST)
    }

    pub(in crate::source) fn load_validity(&self, key: usize, slots: &mut [u64]) {
        let are_last = self.nulls_come_last(key);
        self.load(key, Text { size: NO_SIZE, ..Text::EMPTY }, slots, |text| {
            u64::from((text.size == NO_SIZE) == are_last)
        })
    }

    /// For the field at `offset` of each value.
    #[inline(never)]
    pub(in crate::source) fn load_field<W: Word>(
        &self,
        key: usize,
        offset: usize,
        order: Order<W>,
        slots: &mut [u64],
    ) {
        self.load(key, self.key(key).filler.unwrap_or(Text::EMPTY), slots, |text| {
            rank_of(text, offset, order)
        })
    }

    /// Calls `fill` with each chunk of the rows from `start` on: its own rows among those, and their
    /// slots. If that declines, `load` gets their numbers.
    ///
    /// # Safety
    /// Unless it declines, `fill` writes all of the slots.
    #[inline(always)]
    unsafe fn load_from<'o>(
        &self,
        key: usize,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
        fill: impl Fn(&Chunk, Range<usize>, &mut [MaybeUninit<u64>]) -> Option<()>,
        load: impl Fn(&mut [u64]),
    ) -> &'o mut [u64] {
        let (key, mut done, mut earlier) = (&self.key(key), 0, None);
        while done < out.len() {
            let (row, cursor) = (start + done, self.seek(key, start + done, earlier.as_ref()));
            let (first, count) =
                (row - cursor.rows.start, (out.len() - done).min(cursor.rows.end - row));
            let slots = &mut out[done..done + count];
            if fill(&cursor.chunk, first..first + count, slots).is_none() {
                load(init_with(slots, |offset| (row + offset) as u64));
            }
            (done, earlier) = (done + count, Some(cursor));
        }
        // SAFETY: the slots of each chunk have been written.
        unsafe { assume_init(out) }
    }

    #[inline(never)]
    pub(in crate::source) fn load_validity_from<'o>(
        &self,
        key: usize,
        isa: Isa,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let flip = if self.nulls_come_last(key) { 0 } else { u64::MAX };
        let fill = |chunk: &Chunk, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            (chunk.dictionary.is_none() && chunk.own.layout != Layout::Null).then_some(())?;
            isa.run(
                #[inline(always)]
                move || {
                    for (first, slots) in rows.step_by(64).zip(slots.chunks_mut(64)) {
                        // SAFETY: the chunk has these rows.
                        let bits = unsafe { chunk.nulls(first..first + slots.len()) } ^ flip;
                        init_with(slots, |bit| bits >> (bit % 64) & 1);
                    }
                },
            );
            Some(())
        };
        // SAFETY: there is a slot for each row, and `fill` writes it.
        unsafe { self.load_from(key, start, out, fill, |slots| self.load_validity(key, slots)) }
    }

    #[inline(never)]
    pub(in crate::source) fn load_field_from<'o, W: Word>(
        &self,
        key: usize,
        isa: Isa,
        offset: usize,
        order: Order<W>,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let null = rank_of(self.key(key).filler.unwrap_or(Text::EMPTY), offset, order);
        let fill = |chunk: &Chunk, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            let size = chunk.fixed_size()?;
            let (first, len) = (chunk.own.at(rows.start, size), rows.len());
            // SAFETY: the chunk has these rows, and a field lies within its value.
            let (ranks, null) = unsafe {
                match (chunk.dictionary, chunk.codes) {
                    (None, _) => (
                        Ranks { isa, keys: Keys::from_raw(first.add(offset), size, len), order }
                            .write_wide(slots),
                        null,
                    ),
                    (Some(_), None) => return None,
                    (Some(_), Some(codes)) => {
                        let (last, indices) = (
                            codes.len() - 1,
                            with_word!(size, I => {
                            Ranks::<I> { isa, keys: Keys::from_raw(first, size, len), order: Order::IDENTITY }.write_wide(slots)
                        }; 1 => u8, 2 => u16, 4 => u32, _ => u64),
                        );
                        // A null's index may be anything.
                        indices
                            .iter_mut()
                            .for_each(|index| *index = codes[(*index as usize).min(last)].into());
                        (indices, codes[last].into())
                    }
                }
            };
            if !(chunk.parent.is_full() && chunk.own.validity.is_full()) {
                isa.run(
                    #[inline(always)]
                    move || {
                        for (first, ranks) in rows.step_by(64).zip(ranks.chunks_mut(64)) {
                            // SAFETY: the chunk has these rows.
                            let nulls = unsafe { chunk.nulls(first..first + ranks.len()) };
                            for (bit, rank) in ranks.iter_mut().enumerate() {
                                *rank = if nulls >> (bit % 64) & 1 != 0 { null } else { *rank };
                            }
                        }
                    },
                );
            }
            Some(())
        };
        // SAFETY: there is a slot for each row, and `fill` writes it.
        unsafe {
            self.load_from(key, start, out, fill, |slots| {
                self.load_field(key, offset, order, slots)
            })
        }
    }
}

/// The rank of the field at `offset` of a value. One that lacks those bytes reads as zero.
#[inline(always)]
fn rank_of<W: Word>(value: Text, offset: usize, order: Order<W>) -> u64 {
    let has_field = offset + size_of::<W>() <= value.size;
    // SAFETY: this is a value of a column, and has those bytes.
    let key = if has_field {
        unsafe { value.data.add(offset).cast::<W>().read_unaligned() }
    } else {
        W::ZERO
    };
    order.rank(key).cast()
}
