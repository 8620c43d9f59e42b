//! The loaders for Arrow columns: for rows from all over, and faster ones for neighbouring rows.

use super::chunks::Chunk;
use super::columns::{ArrowColumns, Located};
use super::format::Layout;
use crate::key::{Order, OrderFlags, Word, with_word};
use crate::layout::{Keys, assume_init, init_with, prefetch_at};
use crate::simd::{Isa, NormKeys};
use crate::source::text::Text;
use core::convert::identity;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The values that are all asked for before the first is read, which hides the wait for memory.
const FETCHED: usize = 128;
/// The size of what stands for a null where that has to be told from a value.
const NO_SIZE: usize = usize::MAX;

impl ArrowColumns<'_> {
    /// Finds each row's value from byte `skip` on, or else gives `null`, and starts fetching it.
    #[inline(never)]
    pub(in crate::source) fn find<'t>(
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

    /// Replaces each row's number by the `norm_key` of its value.
    #[inline(always)]
    fn load(&self, key: usize, null: Text, slots: &mut [u64], norm_key: impl Fn(Text) -> u64) {
        let texts = &mut [MaybeUninit::uninit(); FETCHED];
        for slots in slots.chunks_mut(FETCHED) {
            let texts = self.find(key, 0, null, slots, texts);
            slots.iter_mut().zip(texts).for_each(|(slot, &text)| *slot = norm_key(text));
        }
    }

    fn nulls_come_last(&self, key: usize) -> bool {
        !self.key(key).values().flags.has(OrderFlags::NULLS_FIRST)
    }

    #[inline(never)]
    pub(in crate::source) fn load_validity(&self, key: usize, slots: &mut [u64]) {
        let are_last = self.nulls_come_last(key);
        self.load(key, Text { size: NO_SIZE, ..Text::EMPTY }, slots, |text| {
            u64::from((text.size == NO_SIZE) == are_last)
        })
    }

    /// For the field at `offset` of each value.
    #[inline(never)]
    pub(in crate::source) fn load_number<W: Word>(
        &self,
        key: usize,
        offset: usize,
        order: Order<W>,
        slots: &mut [u64],
    ) {
        self.load(key, self.key(key).filler.unwrap_or(Text::EMPTY), slots, |text| {
            norm_key_of(text, offset, order)
        })
    }

    /// For strings: from byte `skip` on, what [`BufferedText::word`](super::array::BufferedText::word) gives.
    #[inline(never)]
    pub(in crate::source) fn load_text(&self, key: usize, skip: usize, slots: &mut [u64]) {
        let (key, texts) = (&self.key(key), &mut [MaybeUninit::uninit(); FETCHED]);
        if key.nested.is_some() {
            return self.load_nested(key, skip, slots);
        }
        for slots in slots.chunks_mut(FETCHED) {
            let (mut done, mut earlier) = (0, None);
            while let Some(&row) = slots.get(done) {
                let cursor = earlier.insert(self.seek(key, row as usize, earlier.as_ref()));
                cursor.chunk.specialise(
                    #[inline(always)]
                    |chunk| {
                        while let Some(row) = slots
                            .get(done)
                            .map(|&row| row as usize)
                            .filter(|row| cursor.rows.contains(row))
                        {
                            // SAFETY: the chunk has this row, and the maker of the columns vouched for its indices.
                            prefetch_at(
                                texts[done]
                                    .write(unsafe { chunk.text(row - cursor.rows.start, skip) })
                                    .text
                                    .data,
                            );
                            done += 1;
                        }
                    },
                );
            }
            for (slot, text) in slots.iter_mut().zip(&*texts) {
                // SAFETY: each row has been given its text.
                *slot = unsafe { text.assume_init().word() };
            }
        }
    }

    /// Keeps the rows that are not null, which count from `start`.
    #[inline(never)]
    pub(in crate::source) fn drop_nulls<'h>(
        &self,
        key: usize,
        start: usize,
        rows: &'h mut [u32],
    ) -> &'h mut [u32] {
        let (key, mut kept) = (&self.key(key), 0);
        let mut cursor = self.seek(key, start, None);
        for index in 0..rows.len() {
            let row = start + rows[index] as usize;
            if !cursor.rows.contains(&row) {
                cursor = self.seek(key, row, Some(&cursor));
            }
            rows[kept] = rows[index];
            // SAFETY: the chunk has this row, and the maker of the columns vouched for its indices.
            kept += usize::from(unsafe { cursor.chunk.is_valid(row - cursor.rows.start) });
        }
        &mut rows[..kept]
    }

    /// Gives the highest rank to the nulls among the rows from `start` on, as far as one batch marks them.
    #[inline(never)]
    pub(in crate::source) fn raise_nulls(
        &self,
        key: usize,
        isa: Isa,
        start: usize,
        norm_keys: &mut [u64],
    ) {
        let Located { rows, chunk, .. } = self.seek(&self.key(key), start, None);
        let len = norm_keys.len().min(rows.end - start);
        // SAFETY: the chunk has these rows.
        unsafe { replace_nulls(isa, &chunk, start - rows.start, &mut norm_keys[..len], u64::MAX) }
    }

    /// The values of the first of some rows, if they lie side by side. A null's may be anything.
    pub(in crate::source) fn stretch(&self, key: usize, rows: Range<usize>) -> Option<Stretch<'_>> {
        let Located { rows: own, chunk, .. } = self.seek(&self.key(key), rows.start, None);
        chunk.dictionary.is_none().then(|| {
            Stretch::of(&chunk, rows.start - own.start..rows.end.min(own.end) - own.start)
        })?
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
        let flip = u64::from(!self.nulls_come_last(key));
        let fill = |chunk: &Chunk, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            (chunk.dictionary.is_none() && chunk.own.layout != Layout::Null).then_some(())?;
            // SAFETY: the chunk has these rows.
            expand(isa, rows, flip, slots, &|rows| unsafe { chunk.nulls(rows) });
            Some(())
        };
        // SAFETY: there is a slot for each row, and `fill` writes it.
        unsafe { self.load_from(key, start, out, fill, |slots| self.load_validity(key, slots)) }
    }

    #[inline(never)]
    pub(in crate::source) fn load_text_from<'o>(
        &self,
        key: usize,
        skip: usize,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let fill = |chunk: &Chunk, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            // The strings of a dictionary lie all over, so they are better fetched first. Those of a
            // nested key lie nowhere.
            (chunk.dictionary.is_none() && chunk.own.layout != Layout::Unknown).then(|| {
                chunk.specialise(
                    #[inline(always)]
                    |chunk| {
                        let mut load = identity(
                            #[inline(always)]
                            |chunk: &Chunk, skip| {
                                for (slot, row) in slots.iter_mut().zip(rows.start..) {
                                    // SAFETY: the chunk has these rows.
                                    slot.write(unsafe { chunk.text(row, skip).word() });
                                }
                            },
                        );
                        // The usual scan gets a loop of its own, which tests for neither.
                        if skip == 0 && !chunk.may_be_null() {
                            load(chunk, 0)
                        } else {
                            load(chunk, skip)
                        }
                    },
                )
            })
        };
        // SAFETY: there is a slot for each row, and `fill` writes it.
        unsafe { self.load_from(key, start, out, fill, |slots| self.load_text(key, skip, slots)) }
    }

    #[inline(never)]
    pub(in crate::source) fn load_number_from<'o, W: Word>(
        &self,
        key: usize,
        isa: Isa,
        offset: usize,
        order: Order<W>,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let null = norm_key_of(self.key(key).filler.unwrap_or(Text::EMPTY), offset, order);
        let fill = |chunk: &Chunk, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            let stretch = || Stretch::of(chunk, rows.clone());
            let (norm_keys, null) = match (chunk.dictionary, chunk.codes) {
                (None, _) if chunk.own.layout == Layout::Bits => {
                    // SAFETY: the chunk has these rows.
                    let bits = |rows| unsafe { chunk.own.bits().word(rows) };
                    (expand(isa, rows.clone(), order.norm_key(W::ZERO).cast(), slots, &bits), null)
                }
                (None, _) => {
                    (NormKeys { isa, keys: stretch()?.keys(offset), order }.write_as(slots), null)
                }
                (Some(_), None) => return None,
                (Some(_), Some(codes)) => {
                    let stretch = stretch()?;
                    let indices = with_word!(stretch.size, I => {
                        NormKeys::<I> { isa, keys: stretch.keys(0), order: Order::IDENTITY }.write_as(slots)
                    }; 1 => u8, 2 => u16, 4 => u32, _ => u64);
                    // A null's index may be anything.
                    let last = codes.len() - 1;
                    indices
                        .iter_mut()
                        .for_each(|index| *index = codes[(*index as usize).min(last)].into());
                    (indices, codes[last].into())
                }
            };
            // SAFETY: the chunk has these rows.
            unsafe { replace_nulls(isa, chunk, rows.start, norm_keys, null) };
            Some(())
        };
        // SAFETY: there is a slot for each row, and `fill` writes it.
        unsafe {
            self.load_from(key, start, out, fill, |slots| {
                self.load_number(key, offset, order, slots)
            })
        }
    }
}

/// Gives the rank `null` to each row from `start` on that a bitmap marks as one.
///
/// # Safety
/// The chunk has a row for each rank.
#[inline(never)]
unsafe fn replace_nulls(isa: Isa, chunk: &Chunk, start: usize, norm_keys: &mut [u64], null: u64) {
    if chunk.parent.is_full() && chunk.own.validity.is_full() {
        return;
    }
    isa.run(
        #[inline(always)]
        move || {
            for (first, norm_keys) in (start..).step_by(64).zip(norm_keys.chunks_mut(64)) {
                // SAFETY: the caller's promise.
                let nulls = unsafe { chunk.nulls(first..first + norm_keys.len()) };
                for (bit, norm_key) in norm_keys.iter_mut().enumerate() {
                    // The compiler would not put a choice between the two into vectors.
                    *norm_key ^= (*norm_key ^ null) & (nulls >> (bit % 64) & 1).wrapping_neg();
                }
            }
        },
    );
}

/// Writes each row's bit, with the bits of `flip` inverted. `word` gives those of up to 64 rows.
#[inline(never)]
fn expand<'o>(
    isa: Isa,
    rows: Range<usize>,
    flip: u64,
    slots: &'o mut [MaybeUninit<u64>],
    word: &dyn Fn(Range<usize>) -> u64,
) -> &'o mut [u64] {
    assert!(rows.len() == slots.len());
    let chunks = rows.step_by(64).zip(slots.chunks_mut(64));
    isa.run(
        #[inline(always)]
        move || {
            for (first, slots) in chunks {
                let bits = word(first..first + slots.len());
                init_with(slots, |bit| bits >> (bit % 64) & 1 ^ flip);
            }
        },
    );
    // SAFETY: every chunk of the slots was just written.
    unsafe { assume_init(slots) }
}

/// Values of one size that lie side by side.
pub struct Stretch<'a> {
    first: *const u8,
    size: usize,
    pub(in crate::source) len: usize,
    borrow: PhantomData<&'a [u8]>,
}

impl<'a> Stretch<'a> {
    /// Takes rows that the chunk has.
    #[inline(always)]
    fn of(chunk: &Chunk, rows: Range<usize>) -> Option<Self> {
        chunk.fixed_size().map(|size| Self {
            first: chunk.own.at(rows.start, size),
            size,
            len: rows.len(),
            borrow: PhantomData,
        })
    }

    #[inline(always)]
    pub fn keys<W: Word>(&self, offset: usize) -> Keys<'a, W> {
        assert!(offset + size_of::<W>() <= self.size);
        // SAFETY: each of the values has those bytes.
        unsafe { Keys::from_raw(self.first.add(offset), self.size, self.len) }
    }
}

/// The rank of the field at `offset` of a value. One that lacks those bytes reads as zero.
#[inline(always)]
fn norm_key_of<W: Word>(value: Text, offset: usize, order: Order<W>) -> u64 {
    let has_field = offset + size_of::<W>() <= value.size;
    let key = if has_field {
        // SAFETY: this is a value of a column, and has those bytes.
        unsafe { value.data.add(offset).cast::<W>().read_unaligned() }
    } else {
        W::ZERO
    };
    order.norm_key(key).cast()
}
