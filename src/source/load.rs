//! The loaders, which find each row's key chunk and convert it to a normalised key.

use super::arrow::ArrowColumns;
use super::key_chunk::{KeyChunk, Loader};
use super::number_chunk::with_chunk_word;
use super::text::{Text, first_bytes_to_nul, fold_case};
use super::work;
use crate::key::{Encoding, OrderFlags, Word};
use crate::layout::{init_with, prefetch_at};
use crate::simd::{FILTER_BATCH, NormKeys};
use core::mem::MaybeUninit;
use core::ops::Range;

/// How many rows ahead a loader prefetches keys, which hides the memory latency.
const AHEAD: usize = 24;
/// How many strings are prefetched before the first of them is read, which hides the memory latency.
const FETCHED: usize = 128;

impl<'a> KeyChunk<'a> {
    /// The Arrow columns that hold the keys, if the keys are Arrow's.
    #[inline(always)]
    pub(super) fn arrow(&self) -> Option<&'a ArrowColumns<'a>> {
        self.keys.arrow.inspect(|_| assert!(self.rows.position().start == 0))
    }

    /// Where a row's key lies, or null if its pointer is.
    #[inline(always)]
    fn address(&self, row: usize, offset: usize) -> *const u8 {
        assert!(row < self.rows.len());
        // SAFETY: the caller of `KeyList::new` guaranteed a pointer at the start of each element of an
        // indirect key.
        unsafe { self.key.address_in(self.column.at(row).cast_const().cast(), offset) }
    }

    /// A row's key as a string, or `None` for a null.
    #[inline(always)]
    fn whole_text(&self, row: usize, encoding: Encoding) -> Option<Text> {
        match self.arrow() {
            Some(columns) => columns.value(self.key_depth.key, row),
            None => self.text_of_row(row, encoding),
        }
    }

    /// [`KeyChunk::whole_text`] for a key that is not Arrow's.
    #[inline(always)]
    fn text_of_row(&self, row: usize, encoding: Encoding) -> Option<Text> {
        let key = Some(self.address(row, self.key.offset)).filter(|key| !key.is_null())?;
        // SAFETY: the caller of `KeyList::new` guaranteed a key of this type there.
        unsafe { self.key.text_at(key, encoding) }
    }

    /// The rest of a row's key, from this key chunk on. A null is empty.
    #[inline(always)]
    pub(super) fn text(&self, row: usize, encoding: Encoding) -> Text {
        self.whole_text(row, encoding).unwrap_or(Text::EMPTY).after(self.key_depth.byte)
    }

    /// Prefetches this key chunk for up to 64 rows.
    #[inline(never)]
    pub fn prefetch(&self, rows: &[u64]) {
        let texts = &mut [MaybeUninit::uninit(); u64::BITS as usize];
        self.find_texts(rows, self.key.key_type.encoding, texts);
    }

    /// Replaces each row index in `slots` by that row's normalised key for this chunk.
    #[inline(never)]
    pub fn load(&self, slots: &mut [u64]) {
        work::count(slots.len());
        match self.loader {
            Loader::Compared => slots.fill(0),
            _ if self.keys.arrow.is_some() => self.load_from_arrow(slots),
            Loader::Validity => {
                let (encoding, nulls) =
                    (self.key.key_type.encoding, !self.has(OrderFlags::NULLS_FIRST));
                for slot in slots {
                    *slot = u64::from(self.whole_text(*slot as usize, encoding).is_none() == nulls);
                }
            }
            Loader::NumberChunk => {
                with_chunk_word!(self.number_chunk().0, W => self.load_number::<W>(slots))
            }
            Loader::Text(bytes) => {
                slots.chunks_mut(FETCHED).for_each(|slots| self.load_text(bytes.into(), slots))
            }
        }
    }

    #[inline(never)]
    fn load_from_arrow(&self, slots: &mut [u64]) {
        let (columns, key) = (self.arrow().expect("the caller has asked"), self.key_depth.key);
        match self.loader {
            Loader::Compared => unreachable!("an Arrow key has no comparator"),
            Loader::Validity => columns.load_validity(key, slots),
            Loader::Text(bytes) => {
                columns.load_text(key, self.key_depth.byte, slots);
                self.make_norm_keys(bytes.into(), slots)
            }
            Loader::NumberChunk => {
                let (number_chunk, offset) =
                    (self.number_chunk().0, self.number_chunk().0.offset());
                with_chunk_word!(number_chunk, W => {
                    columns.load_number::<W>(key, offset, number_chunk.order(), slots)
                })
            }
        }
    }

    #[inline(always)]
    fn load_number<W: Word>(&self, slots: &mut [u64]) {
        let number_chunk = self.number_chunk().0;
        let (address, order) = (
            |row: u64| self.address(row as usize, number_chunk.offset()),
            number_chunk.order::<W>(),
        );
        for index in 0..slots.len() {
            if let Some(&later) = slots.get(index + AHEAD) {
                prefetch_at(address(later));
            }
            let at = address(slots[index]).cast::<W>();
            // SAFETY: the address is not null, so the number chunk is part of a key that the caller of
            // `KeyList::new` guaranteed.
            let key = if at.is_null() { W::ZERO } else { unsafe { at.read_unaligned() } };
            slots[index] =
                if order.is_plain() { key ^ order.flip } else { order.norm_key(key) }.cast();
        }
    }

    /// Finds each row's string, and starts fetching it.
    #[inline(always)]
    pub(super) fn find_texts<'t>(
        &self,
        rows: &[u64],
        encoding: Encoding,
        texts: &'t mut [MaybeUninit<Text>],
    ) -> &'t [Text] {
        work::count(rows.len());
        if let Some(columns) = self.arrow() {
            return columns.find(self.key_depth.key, self.key_depth.byte, Text::EMPTY, rows, texts);
        }
        init_with(&mut texts[..rows.len()], |index| {
            let text = self.text_of_row(rows[index] as usize, encoding);
            let text = text.map_or(Text::EMPTY, |text| text.after(self.key_depth.byte));
            prefetch_at(text.data);
            text
        })
    }

    #[inline(always)]
    fn load_text(&self, bytes: usize, slots: &mut [u64]) {
        if self.is_indirect() {
            slots.iter().for_each(|&row| prefetch_at(self.address(row as usize, self.key.offset)));
        }
        let texts = &mut [MaybeUninit::uninit(); FETCHED];
        // SAFETY: the caller of `KeyList::new` guaranteed these strings, and none ends before this key
        // depth.
        unsafe {
            match self.key.key_type.encoding {
                Encoding::View => {
                    let texts = self.find_texts(slots, Encoding::View, texts);
                    for (slot, text) in slots.iter_mut().zip(texts) {
                        *slot = text.first_bytes() | text.size.min(size_of::<u64>()) as u64;
                    }
                }
                Encoding::CString => first_bytes_to_nul(
                    self.find_texts(slots, Encoding::CString, texts),
                    bytes,
                    slots,
                ),
                chars => {
                    let left = self.key.key_type.size.saturating_sub(self.key_depth.byte);
                    first_bytes_to_nul(self.find_texts(slots, chars, texts), bytes.min(left), slots)
                }
            }
        }
        self.make_norm_keys(bytes, slots)
    }

    /// Converts raw text words to normalised keys of `bytes` bytes. Each word has the first bytes of a
    /// string at the top, and its length, capped at eight, in the lowest byte.
    #[inline(always)]
    fn make_norm_keys(&self, bytes: usize, slots: &mut [u64]) {
        let length_bits = self.length_bits();
        let (folds_case, unused) =
            (self.collation().folds_case, u64::BITS - u8::BITS * bytes as u32);
        let flip =
            if self.has(OrderFlags::DESCENDING) { u64::MAX >> (unused - length_bits) } else { 0 };
        self.isa.run(
            #[inline(always)]
            move || {
                for slot in slots {
                    let word = if folds_case { fold_case(*slot) } else { *slot };
                    let length = (word & u64::low_mask(length_bits)).min(bytes as u64 + 1);
                    *slot = (word >> unused << length_bits | length) ^ flip;
                }
            },
        );
    }

    /// Writes the normalised keys of some neighbouring rows to the front of `out`.
    #[inline(never)]
    pub fn load_range<'o>(
        &self,
        rows: Range<usize>,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let (key, out) = (self.key_depth.key, &mut out[..rows.len()]);
        work::count(rows.len());
        match (self.loader, self.arrow()) {
            (Loader::Validity, Some(columns)) => {
                return columns.load_validity_from(key, self.isa, rows.start, out);
            }
            (Loader::Text(bytes), Some(columns)) => {
                let slots = columns.load_text_from(key, self.key_depth.byte, rows.start, out);
                self.make_norm_keys(bytes.into(), slots);
                return slots;
            }
            (Loader::NumberChunk, Some(columns)) => {
                let number_chunk = self.number_chunk().0;
                return with_chunk_word!(number_chunk, W => {
                    columns.load_number_from::<W>(
                        key, self.isa, number_chunk.offset(), number_chunk.order(), rows.start, out,
                    )
                });
            }
            (Loader::NumberChunk, None) if !self.is_indirect() => {
                let number_chunk = self.number_chunk().0;
                return with_chunk_word!(number_chunk, W => {
                    number_chunk.norm_keys::<W>(self.isa, self.rows).slice(rows).write_as(out)
                });
            }
            _ => {}
        }
        let slots = init_with(out, |offset| (rows.start + offset) as u64);
        self.load(slots);
        slots
    }

    /// Whether a row's key is null.
    pub fn is_null(&self, row: usize) -> bool {
        self.whole_text(row, self.key.key_type.encoding).is_none()
    }

    pub fn has_nulls_first(&self) -> bool {
        self.has(OrderFlags::NULLS_FIRST)
    }

    /// For a validity chunk: the key chunk that orders the rows with values, and the one that orders the
    /// nulls, which is the next key's first.
    pub fn after_validity(&self) -> [Option<Self>; 2] {
        assert!(self.is_validity());
        // SAFETY: any rows may be read from the start of a key.
        let next_key =
            self.keys.next_key(self.key_depth).map(|key_depth| unsafe { self.at(key_depth) });
        [Some(self.within_key(0)), next_key]
    }

    /// For rows that tie with `row` so far: the first chunk of the next key if `row` is null, and otherwise
    /// this chunk. Returns `None` if no key is left.
    #[inline(always)]
    pub fn after_null(self, row: usize) -> Option<Self> {
        if self.is_validity()
            || !self.keys.may_be_null(self.key_depth.key, &self.key)
            || self.whole_text(row, self.key.key_type.encoding).is_some()
        {
            return Some(self);
        }
        // SAFETY: any rows may be read from the start of a key.
        self.keys.next_key(self.key_depth).map(|key_depth| unsafe { self.at(key_depth) })
    }

    /// The key chunk on which [`KeyChunk::threshold_filter`] finds all rows that do not sort after row
    /// `bound`, if there is one.
    pub fn for_filter(&self, bound: usize) -> Option<Self> {
        if !self.is_validity() {
            return (!self.is_compared()).then_some(*self);
        }
        let drops_nulls = !self.has(OrderFlags::NULLS_FIRST)
            && self
                .arrow()
                .is_some_and(|columns| columns.value(self.key_depth.key, bound).is_some());
        drops_nulls.then(|| self.within_key(0))
    }

    /// Scans a leading part of `rows` for normalised keys of at most `highest`, as
    /// [`NormKeys::threshold_filter`] does. Returns the hits and how many rows it scanned. No null passes.
    #[inline(never)]
    pub fn threshold_filter<'s>(
        &self,
        rows: Range<usize>,
        highest: u64,
        slots: &'s mut [MaybeUninit<u32>; FILTER_BATCH],
    ) -> (&'s mut [u32], usize) {
        let (isa, key, start) = (self.isa, self.key_depth.key, rows.start);
        if let Some(number_chunk) = self.as_number_chunk() {
            return with_chunk_word!(number_chunk, W => {
                number_chunk.norm_keys::<W>(isa, self.rows).slice(rows)
                    .threshold_filter(highest.cast(), slots)
            });
        }
        let columns = self.arrow();
        let direct = columns
            .filter(|_| matches!(self.loader, Loader::NumberChunk))
            .and_then(|columns| columns.stretch(key, rows.clone()))
            // Finding an Arrow batch costs more than loading a few rows, so short batches are loaded
            // together.
            .filter(|stretch| stretch.len >= rows.len().min(FILTER_BATCH));
        let (hits, scanned) = match direct {
            Some(stretch) => with_chunk_word!(self.number_chunk().0, W => {
                let number_chunk = self.number_chunk().0;
                NormKeys::<W> {
                    isa,
                    keys: stretch.keys(number_chunk.offset()),
                    order: number_chunk.order(),
                }
                .threshold_filter(highest.cast(), slots)
            }),
            None => {
                let (batch, norm_keys) = (
                    start..rows.end.min(start + FILTER_BATCH),
                    &mut [MaybeUninit::uninit(); FILTER_BATCH],
                );
                let norm_keys = self.load_range(batch, norm_keys);
                // A null reads as an empty string, which would pass any bound.
                if let Some(columns) =
                    columns.filter(|_| self.is_text() && self.keys.may_be_null(key, &self.key))
                {
                    columns.raise_nulls(key, isa, start, norm_keys);
                }
                NormKeys::from_words(isa, norm_keys).threshold_filter(highest, slots)
            }
        };
        match columns.filter(|_| self.keys.may_be_null(key, &self.key)) {
            Some(columns) => (columns.drop_nulls(key, start, hits), scanned),
            None => (hits, scanned),
        }
    }

    /// One row's normalised key for this chunk.
    #[inline(never)]
    pub fn norm_key(&self, row: usize) -> u64 {
        if let Some(number_chunk) = self.as_number_chunk() {
            return with_chunk_word!(number_chunk, W => {
                number_chunk.norm_keys::<W>(self.isa, self.rows).get(row).cast()
            });
        }
        let mut slot = [row as u64];
        self.load(&mut slot);
        slot[0]
    }
}
