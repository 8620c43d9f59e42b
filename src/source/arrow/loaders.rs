//! The loaders for Arrow columns. Those named `load_*` take a list of any rows, and the faster
//! `load_*_from` take consecutive rows.

use super::chunks::{ArrowKey, ArrowSlice};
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

/// How many values are prefetched before the first of them is read, which hides the memory latency.
const FETCHED: usize = 128;
/// A size that no real value has. It marks a null where that has to be told from an empty value.
const NO_SIZE: usize = usize::MAX;

impl<'a> ArrowColumns<'a> {
    /// Locates and prefetches each row's value from byte `skip` on. A null row gives `null`.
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
            // SAFETY: the batch has this row, and `ArrowColumns::new` requires its dictionary indices to be
            // in range.
            let text = unsafe { cursor.chunk.value(row - cursor.rows.start) }
                .map_or(null, |text| text.after(skip));
            prefetch_at(text.data);
            text
        })
    }

    /// Replaces each row index in `slots` by the `norm_key` of that row's value.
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

    /// Replaces each row index by 0 or 1, such that nulls sort at the end that the key's flags ask for.
    #[inline(never)]
    pub(in crate::source) fn load_validity(&self, key: usize, slots: &mut [u64]) {
        let are_last = self.nulls_come_last(key);
        self.load(key, Text { size: NO_SIZE, ..Text::EMPTY }, slots, |text| {
            u64::from((text.size == NO_SIZE) == are_last)
        })
    }

    /// Replaces each row index by the normalised key of the number chunk at `offset` in that row's value.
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

    /// Replaces each row index by the [word](super::array::BufferedText::word) of that row's string from
    /// byte `skip` on.
    #[inline(never)]
    pub(in crate::source) fn load_text(&self, key: usize, skip: usize, slots: &mut [u64]) {
        match &self.key(key) {
            key if key.nested.is_some() => self.load_nested(key, skip, slots),
            key => self.load_stored_text(key, skip, slots),
        }
    }

    /// [`ArrowColumns::load_text`] for strings that lie in buffers. It is not inlined, since a nested key needs
    /// the stack for its levels.
    #[inline(never)]
    fn load_stored_text(&self, key: &ArrowKey<'a>, skip: usize, slots: &mut [u64]) {
        let texts = &mut [MaybeUninit::uninit(); FETCHED];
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
                            // SAFETY: the batch has this row, and `ArrowColumns::new` requires its
                            // dictionary indices to be in range.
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
                // SAFETY: the loop above wrote a text for each slot, and each lies in a validated buffer.
                *slot = unsafe { text.assume_init().word() };
            }
        }
    }

    /// Removes the nulls from a list of rows, which are given as offsets from `start`.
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
            // SAFETY: the batch has this row, and `ArrowColumns::new` requires its dictionary indices to be
            // in range.
            kept += usize::from(unsafe { cursor.chunk.is_valid(row - cursor.rows.start) });
        }
        &mut rows[..kept]
    }

    /// Sets the normalised keys of nulls to `u64::MAX`, for the rows from `start` on. It covers only the
    /// bitmaps of the batch that holds `start`.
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
        // SAFETY: the batch has these rows.
        unsafe { replace_nulls(isa, &chunk, start - rows.start, &mut norm_keys[..len], u64::MAX) }
    }

    /// The values of `rows`, up to the end of the first one's batch, if they are contiguous and of one
    /// size. A null's value is arbitrary.
    pub(in crate::source) fn stretch(&self, key: usize, rows: Range<usize>) -> Option<Stretch<'_>> {
        let Located { rows: own, chunk, .. } = self.seek(&self.key(key), rows.start, None);
        chunk.dictionary.is_none().then(|| {
            Stretch::of(&chunk, rows.start - own.start..rows.end.min(own.end) - own.start)
        })?
    }

    /// Loads consecutive rows from `start` on. For each batch, it calls `fill` with the batch's buffers,
    /// the rows within it, and their slots. If `fill` declines, `load` gets the slots with row indices in
    /// them.
    ///
    /// # Safety
    /// Unless it declines, `fill` writes all of the slots.
    #[inline(always)]
    unsafe fn load_from<'o>(
        &self,
        key: usize,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
        fill: impl Fn(&ArrowSlice, Range<usize>, &mut [MaybeUninit<u64>]) -> Option<()>,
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
        // SAFETY: the slots of each batch have been written.
        unsafe { assume_init(out) }
    }

    /// [`ArrowColumns::load_validity`] for consecutive rows from `start` on.
    #[inline(never)]
    pub(in crate::source) fn load_validity_from<'o>(
        &self,
        key: usize,
        isa: Isa,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let flip = u64::from(!self.nulls_come_last(key));
        let fill = |chunk: &ArrowSlice, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            (chunk.dictionary.is_none() && chunk.own.layout != Layout::Null).then_some(())?;
            // SAFETY: the batch has these rows.
            expand(isa, rows, flip, slots, &|rows| unsafe { chunk.nulls(rows) });
            Some(())
        };
        // SAFETY: there is a slot for each row, and `fill` writes it.
        unsafe { self.load_from(key, start, out, fill, |slots| self.load_validity(key, slots)) }
    }

    /// [`ArrowColumns::load_text`] for consecutive rows from `start` on.
    #[inline(never)]
    pub(in crate::source) fn load_text_from<'o>(
        &self,
        key: usize,
        skip: usize,
        start: usize,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let fill = |chunk: &ArrowSlice, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            // A dictionary's strings are scattered, so the prefetching loader is better for them. A nested
            // key's strings are not stored at all.
            (chunk.dictionary.is_none() && chunk.own.layout != Layout::Unknown).then(|| {
                chunk.specialise(
                    #[inline(always)]
                    |chunk| {
                        let mut load = identity(
                            #[inline(always)]
                            |chunk: &ArrowSlice, skip| {
                                for (slot, row) in slots.iter_mut().zip(rows.start..) {
                                    // SAFETY: the batch has these rows.
                                    slot.write(unsafe { chunk.text(row, skip).word() });
                                }
                            },
                        );
                        // The usual scan, from byte 0 and without nulls, gets its own loop that tests for
                        // neither.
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

    /// [`ArrowColumns::load_number`] for consecutive rows from `start` on.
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
        let fill = |chunk: &ArrowSlice, rows: Range<usize>, slots: &mut [MaybeUninit<u64>]| {
            let stretch = || Stretch::of(chunk, rows.clone());
            let (norm_keys, null) = match (chunk.dictionary, chunk.codes) {
                (None, _) if chunk.own.layout == Layout::Bits => {
                    // SAFETY: the batch has these rows.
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
            // SAFETY: the batch has these rows.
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

/// Sets the normalised key to `null` for each row from `start` on that a bitmap marks as null.
///
/// # Safety
/// The batch has a row for each normalised key.
#[inline(never)]
unsafe fn replace_nulls(
    isa: Isa,
    chunk: &ArrowSlice,
    start: usize,
    norm_keys: &mut [u64],
    null: u64,
) {
    if chunk.parent.is_full() && chunk.own.validity.is_full() {
        return;
    }
    isa.run(
        #[inline(always)]
        move || {
            for (first, norm_keys) in (start..).step_by(64).zip(norm_keys.chunks_mut(64)) {
                // SAFETY: the caller guarantees that the batch has a row for each normalised key.
                let nulls = unsafe { chunk.nulls(first..first + norm_keys.len()) };
                for (bit, norm_key) in norm_keys.iter_mut().enumerate() {
                    // Masking, because the compiler would not vectorise a conditional here.
                    *norm_key ^= (*norm_key ^ null) & (nulls >> (bit % 64) & 1).wrapping_neg();
                }
            }
        },
    );
}

/// Writes each row's bit, XORed with `flip`, to its slot. `word` gives the bits of up to 64 rows.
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
    // SAFETY: there are as many rows as slots, so the loop has written every slot.
    unsafe { assume_init(slots) }
}

/// Contiguous values of one size, within one batch.
pub struct Stretch<'a> {
    first: *const u8,
    size: usize,
    pub(in crate::source) len: usize,
    borrow: PhantomData<&'a [u8]>,
}

impl<'a> Stretch<'a> {
    /// The values of `rows`, which the batch must have. Returns `None` unless they are of one size.
    #[inline(always)]
    fn of(chunk: &ArrowSlice, rows: Range<usize>) -> Option<Self> {
        chunk.fixed_size().map(|size| Self {
            first: chunk.own.at(rows.start, size),
            size,
            len: rows.len(),
            borrow: PhantomData,
        })
    }

    /// The `W` at `offset` in each value.
    #[inline(always)]
    pub fn keys<W: Word>(&self, offset: usize) -> Keys<'a, W> {
        assert!(offset + size_of::<W>() <= self.size);
        // SAFETY: the stretch has `len` values, and the assertion shows that each has these bytes.
        unsafe { Keys::from_raw(self.first.add(offset), self.size, self.len) }
    }
}

/// The normalised key of the number chunk at `offset` in a value. A value that is too short reads as zero.
#[inline(always)]
fn norm_key_of<W: Word>(value: Text, offset: usize, order: Order<W>) -> u64 {
    let has_field = offset + size_of::<W>() <= value.size;
    let key = if has_field {
        // SAFETY: the value lies in a column's buffer, and `has_field` shows that it has these bytes.
        unsafe { value.data.add(offset).cast::<W>().read_unaligned() }
    } else {
        W::ZERO
    };
    order.norm_key(key).cast()
}
