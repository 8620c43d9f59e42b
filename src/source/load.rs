//! The loaders: where each row's piece lies, and its rank.

use super::arrow::ArrowColumns;
use super::field::with_field;
use super::piece::{Loader, Piece};
use super::text::{Text, first_bytes_to_nul, fold_case};
use super::work;
use crate::key::{Encoding, OrderFlags, Word};
use crate::layout::{init_with, prefetch_at};
use crate::simd::{Ranks, SIEVE_BATCH};
use core::mem::MaybeUninit;
use core::ops::Range;

/// A loader starts fetching the key this many rows ahead, which hides the wait for memory.
const AHEAD: usize = 24;
/// The strings that are all asked for before the first is read, for the same reason.
const FETCHED: usize = 128;

impl<'a> Piece<'a> {
    /// The columns that hold the keys, if the rows do not lead to them.
    #[inline(always)]
    pub(super) fn arrow(&self) -> Option<&'a ArrowColumns<'a>> {
        self.keys.arrow.inspect(|_| assert!(self.rows.position().start == 0))
    }

    /// Where a row's key lies, or null if its pointer is.
    #[inline(always)]
    fn address(&self, row: usize, offset: usize) -> *const u8 {
        assert!(row < self.rows.len());
        // SAFETY: the list's maker promised a pointer at the start of each element of an indirect key.
        unsafe { self.key.address_in(self.column.at(row).cast_const().cast(), offset) }
    }

    /// A row's key as a string, or `None` for a null.
    #[inline(always)]
    fn whole_text(&self, row: usize, encoding: Encoding) -> Option<Text> {
        match self.arrow() {
            Some(columns) => columns.value(self.level.key, row),
            None => self.text_of_row(row, encoding),
        }
    }

    /// [`Piece::whole_text`] for a key that is not Arrow's.
    #[inline(always)]
    fn text_of_row(&self, row: usize, encoding: Encoding) -> Option<Text> {
        let key = Some(self.address(row, self.key.offset)).filter(|key| !key.is_null())?;
        // SAFETY: the list's maker promised a key of this type there.
        unsafe { self.key.text_at(key, encoding) }
    }

    /// The rest of a row's key, from this piece on. A null is empty.
    #[inline(always)]
    pub(super) fn text(&self, row: usize, encoding: Encoding) -> Text {
        self.whole_text(row, encoding).unwrap_or(Text::EMPTY).after(self.level.byte)
    }

    /// Starts fetching the pieces of up to 64 rows.
    #[inline(never)]
    pub fn prefetch(&self, rows: &[u64]) {
        let texts = &mut [MaybeUninit::uninit(); u64::BITS as usize];
        self.find_texts(rows, self.key.key_type.encoding, texts);
    }

    /// Replaces each row's number by its rank.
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
            Loader::Field => with_field!(self.field().0, W => self.load_field::<W>(slots)),
            Loader::Text(bytes) => {
                slots.chunks_mut(FETCHED).for_each(|slots| self.load_text(bytes.into(), slots))
            }
        }
    }

    #[inline(never)]
    fn load_from_arrow(&self, slots: &mut [u64]) {
        let (columns, key) = (self.arrow().expect("the caller has asked"), self.level.key);
        match self.loader {
            Loader::Compared => unreachable!("an Arrow key has no comparator"),
            Loader::Validity => columns.load_validity(key, slots),
            Loader::Text(bytes) => {
                columns.load_text(key, self.level.byte, slots);
                self.make_ranks(bytes.into(), slots)
            }
            Loader::Field => {
                let (field, offset) = (self.field().0, self.field().0.offset());
                with_field!(field, W => columns.load_field::<W>(key, offset, field.order(), slots))
            }
        }
    }

    #[inline(always)]
    fn load_field<W: Word>(&self, slots: &mut [u64]) {
        let field = self.field().0;
        let (address, order) =
            (|row: u64| self.address(row as usize, field.offset()), field.order::<W>());
        for index in 0..slots.len() {
            if let Some(&later) = slots.get(index + AHEAD) {
                prefetch_at(address(later));
            }
            let at = address(slots[index]).cast::<W>();
            // SAFETY: the field is part of a key that the list's maker promised, unless the row has none.
            let key = if at.is_null() { W::ZERO } else { unsafe { at.read_unaligned() } };
            slots[index] = if order.is_plain() { key ^ order.flip } else { order.rank(key) }.cast();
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
            return columns.find(self.level.key, self.level.byte, Text::EMPTY, rows, texts);
        }
        init_with(&mut texts[..rows.len()], |index| {
            let text = self.text_of_row(rows[index] as usize, encoding);
            let text = text.map_or(Text::EMPTY, |text| text.after(self.level.byte));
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
        // SAFETY: the list's maker promised these strings, and none ends before this level.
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
                    let left = self.key.key_type.size.saturating_sub(self.level.byte);
                    first_bytes_to_nul(self.find_texts(slots, chars, texts), bytes.min(left), slots)
                }
            }
        }
        self.make_ranks(bytes, slots)
    }

    /// Takes words with the first bytes of a string at the top, and in the lowest how many it has, up
    /// to eight.
    #[inline(always)]
    fn make_ranks(&self, bytes: usize, slots: &mut [u64]) {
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

    /// Writes the ranks of some neighbouring rows to the front of `out`.
    #[inline(never)]
    pub fn load_range<'o>(
        &self,
        rows: Range<usize>,
        out: &'o mut [MaybeUninit<u64>],
    ) -> &'o mut [u64] {
        let (key, out) = (self.level.key, &mut out[..rows.len()]);
        work::count(rows.len());
        match (self.loader, self.arrow()) {
            (Loader::Validity, Some(columns)) => {
                return columns.load_validity_from(key, self.isa, rows.start, out);
            }
            (Loader::Text(bytes), Some(columns)) => {
                let slots = columns.load_text_from(key, self.level.byte, rows.start, out);
                self.make_ranks(bytes.into(), slots);
                return slots;
            }
            (Loader::Field, Some(columns)) => {
                let field = self.field().0;
                return with_field!(field, W => {
                    columns.load_field_from::<W>(key, self.isa, field.offset(), field.order(), rows.start, out)
                });
            }
            (Loader::Field, None) if !self.is_indirect() => {
                let field = self.field().0;
                return with_field!(field, W => {
                    field.ranks::<W>(self.isa, self.rows).slice(rows).write_as(out)
                });
            }
            _ => {}
        }
        let slots = init_with(out, |offset| (rows.start + offset) as u64);
        self.load(slots);
        slots
    }

    pub fn is_null(&self, row: usize) -> bool {
        self.whole_text(row, self.key.key_type.encoding).is_none()
    }

    pub fn has_nulls_first(&self) -> bool {
        self.has(OrderFlags::NULLS_FIRST)
    }

    /// For the validity of a key: the piece that orders its values, and the one that orders its nulls.
    pub fn after_validity(&self) -> [Option<Self>; 2] {
        assert!(self.is_validity());
        // SAFETY: any rows may be read from the start of a key.
        let next_key = self.keys.next_key(self.level).map(|level| unsafe { self.at(level) });
        [Some(self.within_key(0)), next_key]
    }

    /// For rows that tie with this one so far: the next key if it is a null, or else this piece.
    #[inline(always)]
    pub fn after_null(self, row: usize) -> Option<Self> {
        if self.is_validity()
            || !self.keys.may_be_null(self.level.key, &self.key)
            || self.whole_text(row, self.key.key_type.encoding).is_some()
        {
            return Some(self);
        }
        // SAFETY: any rows may be read from the start of a key.
        self.keys.next_key(self.level).map(|level| unsafe { self.at(level) })
    }

    /// The piece that [`Piece::sieve`] takes to find all rows up to `bound`, if there is one.
    pub fn for_sieve(&self, bound: usize) -> Option<Self> {
        if !self.is_validity() {
            return (!self.is_compared()).then_some(*self);
        }
        let drops_nulls = !self.has(OrderFlags::NULLS_FIRST)
            && self.arrow().is_some_and(|columns| columns.value(self.level.key, bound).is_some());
        drops_nulls.then(|| self.within_key(0))
    }

    /// Scans the first of some rows, as [`Ranks::sieve`] does. No null passes.
    #[inline(never)]
    pub fn sieve<'s>(
        &self,
        rows: Range<usize>,
        highest: u64,
        slots: &'s mut [MaybeUninit<u32>; SIEVE_BATCH],
    ) -> (&'s mut [u32], usize) {
        let (isa, key, start) = (self.isa, self.level.key, rows.start);
        if let Some(field) = self.as_field() {
            return with_field!(field, W => {
                field.ranks::<W>(isa, self.rows).slice(rows).sieve(highest.cast(), slots)
            });
        }
        let columns = self.arrow();
        let direct = columns
            .filter(|_| matches!(self.loader, Loader::Field))
            .and_then(|columns| columns.stretch(key, rows.clone()))
            // Finding a batch costs more than loading a few rows, so short ones are loaded together.
            .filter(|stretch| stretch.len >= rows.len().min(SIEVE_BATCH));
        let (hits, scanned) = match direct {
            Some(stretch) => with_field!(self.field().0, W => {
                let field = self.field().0;
                Ranks::<W> { isa, keys: stretch.keys(field.offset()), order: field.order() }.sieve(highest.cast(), slots)
            }),
            None => {
                let (batch, ranks) = (
                    start..rows.end.min(start + SIEVE_BATCH),
                    &mut [MaybeUninit::uninit(); SIEVE_BATCH],
                );
                let ranks = self.load_range(batch, ranks);
                // A null reads as an empty string, which would pass any bound.
                if let Some(columns) =
                    columns.filter(|_| self.is_text() && self.keys.may_be_null(key, &self.key))
                {
                    columns.raise_nulls(key, isa, start, ranks);
                }
                Ranks::from_words(isa, ranks).sieve(highest, slots)
            }
        };
        match columns.filter(|_| self.keys.may_be_null(key, &self.key)) {
            Some(columns) => (columns.drop_nulls(key, start, hits), scanned),
            None => (hits, scanned),
        }
    }

    #[inline(never)]
    pub fn rank(&self, row: usize) -> u64 {
        if let Some(field) = self.as_field() {
            return with_field!(field, W => field.ranks::<W>(self.isa, self.rows).get(row).cast());
        }
        let mut slot = [row as u64];
        self.load(&mut slot);
        slot[0]
    }
}
