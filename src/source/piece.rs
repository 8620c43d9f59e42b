//! One piece of the keys of some rows, with a loader for each kind of key.
//!
//! | loader | its rank |
//! | --- | --- |
//! | validity | one bit that sets the nulls apart; their other pieces are all the same |
//! | field | up to eight bytes of a number or of a byte string, in the row or behind its pointer |
//! | text | up to seven bytes of a string, and unless a NUL ends it, how many of those it has |

use super::arrow::Columns;
use super::field::{Field, with_field};
use super::list::{KeyList, Level, SortKey};
use super::text::{Collation, PIECE_BYTES, Text, first_bytes_to_nul, fold_case};
use crate::key::{Encoding, OrderFlags, Word};
use crate::layout::{Column, Rows, init_with, prefetch_at};
use crate::simd::{Isa, Ranks, SIEVE_BATCH};
use core::cmp::Ordering;
use core::mem::MaybeUninit;
use core::ops::Range;

/// A loader starts fetching the key this many rows ahead, which hides the wait for memory.
const AHEAD: usize = 24;
/// The strings that are all asked for before the first is read, for the same reason.
const FETCHED: usize = 128;
/// The bits that tell how many of its bytes a piece of text has: from none to more than all seven.
const LENGTH_BITS: u32 = 4;

#[derive(Clone, Copy)]
enum Loader {
    Validity,
    Field,
    /// How many bytes the piece takes.
    Text(u8),
}

/// The keys of some rows from one level on. A loader is chosen once for a batch, never for a row.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub isa: Isa,
    keys: &'a KeyList<'a>,
    rows: &'a Rows<'a>,
    level: Level,
    key: SortKey,
    column: Column,
    loader: Loader,
}

// SAFETY: the column is one of those of the rows, which are borrowed for reading.
unsafe impl Send for Piece<'_> {}
// SAFETY: likewise.
unsafe impl Sync for Piece<'_> {}

/// The keys of rows that tie before one level.
#[derive(Clone, Copy)]
pub struct Tied<'a> {
    pub isa: Isa,
    keys: &'a KeyList<'a>,
    level: Level,
}

impl<'a> Tied<'a> {
    /// Any rows tie before the first level.
    pub fn new(isa: Isa, keys: &'a KeyList<'a>) -> Self {
        Self { isa, keys, level: Level::FIRST }
    }

    /// # Safety
    /// The result is only used with rows that tie before `level`. A string may end there, and
    /// reading it from that level on would pass its end.
    pub unsafe fn at(self, level: Level) -> Self {
        Self { level, ..self }
    }

    pub fn level(&self) -> Level {
        self.level
    }

    #[inline(always)]
    pub fn piece<'r>(&self, rows: &'r Rows) -> Piece<'r>
    where
        'a: 'r,
    {
        let (Self { isa, keys, level }, key) = (*self, self.keys.get(self.level.key, rows));
        Piece {
            isa,
            keys,
            rows,
            level,
            key,
            column: rows.column(key.column),
            loader: Loader::Validity,
        }
        .within_key(level.byte)
    }
}

impl<'a> Piece<'a> {
    #[inline(always)]
    fn within_key(self, byte: usize) -> Self {
        let is_at_start = byte == Level::VALIDITY;
        let (byte, loader) = match if is_at_start { 0 } else { byte } {
            _ if is_at_start && self.keys.may_be_null(self.level.key, &self.key) => {
                (byte, Loader::Validity)
            }
            byte if self.key.key_type.is_text() => (byte, Loader::Text(PIECE_BYTES as u8)),
            byte => (byte, Loader::Field),
        };
        Self { level: Level { byte, ..self.level }, loader, ..self }
    }

    /// For the loader of fields: the field, and the byte of its key that follows it.
    #[inline(always)]
    fn field(&self) -> (Field, usize) {
        Field::within(self.key, self.level.byte, self.rows)
    }

    /// Another piece of the same rows.
    ///
    /// # Safety
    /// As for [`Tied::at`].
    #[inline]
    pub unsafe fn at(&self, level: Level) -> Self {
        if level.key == self.level.key {
            self.within_key(level.byte)
        } else {
            Tied { isa: self.isa, keys: self.keys, level }.piece(self.rows)
        }
    }

    pub fn level(&self) -> Level {
        self.level
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> &'a Rows<'a> {
        self.rows
    }

    fn has(&self, flag: OrderFlags) -> bool {
        self.key.flags.has(flag)
    }

    fn is_indirect(&self) -> bool {
        self.has(OrderFlags::INDIRECT)
    }

    /// The piece as a field, if it lies in the rows. All steps for numbers can then sort by it.
    #[inline(always)]
    pub fn as_field(&self) -> Option<Field> {
        match self.loader {
            Loader::Field if !self.is_indirect() => Some(self.field().0),
            _ => None,
        }
    }

    /// The same, if no piece follows it.
    #[inline(always)]
    pub fn as_last_field(&self) -> Option<Field> {
        self.as_field().filter(|_| self.next(0).is_none())
    }

    pub fn is_validity(&self) -> bool {
        matches!(self.loader, Loader::Validity)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.loader, Loader::Text(_))
    }

    /// Whether many more pieces of the same key may follow.
    pub fn is_long(&self) -> bool {
        match self.loader {
            Loader::Validity => false,
            Loader::Field => {
                self.key.key_type.size - self.field().1 > size_of::<u128>()
                    && self.key.key_type.encoding == Encoding::Bytes
            }
            Loader::Text(_) => true,
        }
    }

    fn collation(&self) -> Collation {
        Collation {
            ends_at_nul: matches!(self.key.key_type.encoding, Encoding::Chars | Encoding::CString),
            folds_case: self.has(OrderFlags::FOLD_CASE) && self.key.key_type.is_text(),
        }
    }

    fn length_bits(&self) -> u32 {
        if self.collation().ends_at_nul { 0 } else { LENGTH_BITS }
    }

    /// For text: a piece whose ranks take at most `bits`, and how many they take.
    pub fn text_within(&self, bits: u32) -> Option<(Self, u32)> {
        let bytes = (bits.checked_sub(self.length_bits())? / u8::BITS).min(PIECE_BYTES as u32);
        let loader = Loader::Text(bytes as u8);
        (bytes > 0).then_some((Self { loader, ..*self }, bytes * u8::BITS + self.length_bits()))
    }

    /// Where rows that have this rank may still differ. Only for text does the rank matter.
    #[inline(always)]
    pub fn next(&self, rank: u64) -> Option<Level> {
        let byte = match self.loader {
            Loader::Validity => Some(0),
            Loader::Field => Some(self.field().1).filter(|&end| end < self.key.key_type.size),
            Loader::Text(bytes) => {
                let bytes = usize::from(bytes);
                let rank = if self.has(OrderFlags::DESCENDING) { !rank } else { rank };
                let goes_on = match self.length_bits() {
                    0 => rank as u8 != 0,
                    bits => (rank & u64::low_mask(bits)) as usize > bytes,
                };
                goes_on.then_some(self.level.byte + bytes)
            }
        };
        byte.map(|byte| Level { byte, ..self.level }).or_else(|| self.keys.next_key(self.level))
    }

    /// The columns that hold the keys, if the rows do not lead to them.
    #[inline(always)]
    fn arrow(&self) -> Option<&'a Columns<'a>> {
        self.keys.arrow.inspect(|_| assert!(self.rows.position().start == 0))
    }

    /// Where a row's key lies, or null if its pointer is.
    #[inline(always)]
    fn address(&self, row: usize, offset: usize) -> *const u8 {
        assert!(row < self.rows.len());
        let element = self.column.at(row).cast_const().cast::<u8>();
        if !self.is_indirect() {
            return element.wrapping_add(offset);
        }
        // SAFETY: the list's maker promised a pointer at the start of each element.
        let target = unsafe { element.cast::<*const u8>().read_unaligned() };
        if target.is_null() { target } else { target.wrapping_add(offset) }
    }

    /// A row's key as a string, or `None` for a null.
    #[inline(always)]
    fn whole_text(&self, row: usize, encoding: Encoding) -> Option<Text> {
        if let Some(columns) = self.arrow() {
            return columns.value(self.level.key, row);
        }
        let key = Some(self.address(row, self.key.offset)).filter(|key| !key.is_null())?;
        // SAFETY: the list's maker promised a key of this type there.
        unsafe {
            match encoding {
                Encoding::View => Some(match self.key.view {
                    Some(view) if cfg!(not(c_library)) => view(key),
                    _ => key.cast::<Text>().read_unaligned(),
                }),
                Encoding::CString => {
                    let data = key.cast::<*const u8>().read_unaligned();
                    (!data.is_null()).then_some(Text { data, size: usize::MAX })
                }
                _ => Some(Text { data: key, size: self.key.key_type.size }),
            }
        }
    }

    /// The rest of a row's key, from this piece on. A null is empty.
    #[inline(always)]
    fn text(&self, row: usize, encoding: Encoding) -> Text {
        self.whole_text(row, encoding).unwrap_or(Text::EMPTY).after(self.level.byte)
    }

    /// Starts fetching a row's piece.
    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        prefetch_at(self.text(row, self.key.key_type.encoding).data);
    }

    /// Replaces each row's number by its rank.
    #[inline(never)]
    pub fn load(&self, slots: &mut [u64]) {
        match self.loader {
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
            Loader::Validity => columns.load_validity(key, slots),
            Loader::Text(bytes) => {
                columns.load_text(key, self.level.byte, bytes.into(), slots);
                self.make_ranks(bytes.into(), slots)
            }
            Loader::Field => {
                with_field!(self.field().0, W => columns.load_field::<W>(key, self.field().0.offset(), self.field().0.order(), slots))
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
            slots[index] = order.rank(key).cast();
        }
    }

    /// Finds each row's string, and starts fetching it.
    #[inline(always)]
    fn find_texts<'t>(
        &self,
        rows: &[u64],
        encoding: Encoding,
        texts: &'t mut [MaybeUninit<Text>],
    ) -> &'t [Text] {
        if let Some(columns) = self.arrow().filter(|_| encoding != Encoding::CString) {
            return columns.find(self.level.key, self.level.byte, Text::EMPTY, rows, texts);
        }
        init_with(&mut texts[..rows.len()], |index| {
            let text = self.text(rows[index] as usize, encoding);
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
                        *slot = text.first_bytes() | text.size.min(bytes + 1) as u64;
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

    /// Takes words with the first bytes of a string at the top, and in the lowest how many it has.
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
                    *slot =
                        (word >> unused << length_bits | word & u64::low_mask(length_bits)) ^ flip;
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
        match (self.loader, self.arrow()) {
            (Loader::Validity, Some(columns)) => {
                return columns.load_validity_from(key, self.isa, rows.start, out);
            }
            (Loader::Text(bytes), Some(columns)) => {
                let slots =
                    columns.load_text_from(key, self.level.byte, bytes.into(), rows.start, out);
                self.make_ranks(bytes.into(), slots);
                return slots;
            }
            (Loader::Field, Some(columns)) => {
                let field = self.field().0;
                return with_field!(field, W => columns.load_field_from::<W>(key, self.isa, field.offset(), field.order(), rows.start, out));
            }
            (Loader::Field, None) if !self.is_indirect() => {
                let field = self.field().0;
                return with_field!(field, W => field.ranks::<W>(self.isa, self.rows).slice(rows).write_wide(out));
            }
            _ => {}
        }
        let slots = init_with(out, |offset| (rows.start + offset) as u64);
        self.load(slots);
        slots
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
            return Some(*self);
        }
        let drops_nulls = !self.has(OrderFlags::NULLS_FIRST)
            && self.arrow().is_some_and(|columns| columns.value(self.level.key, bound).is_some());
        drops_nulls.then(|| self.within_key(0))
    }

    /// Scans the first of some rows, as [`Ranks::sieve`] does. No null passes.
    #[inline(always)]
    pub fn sieve<'s>(
        &self,
        rows: Range<usize>,
        highest: u64,
        slots: &'s mut [MaybeUninit<u32>; SIEVE_BATCH],
    ) -> (&'s mut [u32], usize) {
        let (isa, key, start) = (self.isa, self.level.key, rows.start);
        if let Some(field) = self.as_field() {
            return with_field!(field, W => field.ranks::<W>(isa, self.rows).slice(rows).sieve(highest.cast(), slots));
        }
        let columns = self.arrow();
        let direct = columns
            .filter(|_| matches!(self.loader, Loader::Field))
            .and_then(|columns| columns.stretch(key, rows.clone()));
        let (hits, scanned) = match direct {
            Some(stretch) => with_field!(self.field().0, W => {
                let field = self.field().0;
                Ranks::<W> { isa, keys: stretch.keys(field.offset()), order: field.order() }.sieve(highest.cast(), slots)
            }),
            None => {
                let ranks = &mut [MaybeUninit::uninit(); SIEVE_BATCH];
                Ranks::from_words(
                    isa,
                    self.load_range(start..rows.end.min(start + SIEVE_BATCH), ranks),
                )
                .sieve(highest, slots)
            }
        };
        match columns.filter(|_| self.keys.may_be_null(key, &self.key)) {
            Some(columns) => (columns.drop_nulls(key, start, hits), scanned),
            None => (hits, scanned),
        }
    }

    #[inline(always)]
    pub fn rank(&self, row: usize) -> u64 {
        if let Some(field) = self.as_field() {
            return with_field!(field, W => field.ranks::<W>(self.isa, self.rows).get(row).cast());
        }
        let mut slot = [row as u64];
        self.load(&mut slot);
        slot[0]
    }

    #[inline(always)]
    fn ranks_of(&self, rows: [usize; 2]) -> [u64; 2] {
        if self.as_field().is_some() {
            return rows.map(|row| self.rank(row));
        }
        let mut slots = rows.map(|row| row as u64);
        self.load(&mut slots);
        slots
    }

    /// The order of [`Piece::common_prefix`] alone, which the C library finds faster.
    #[inline(always)]
    fn order_within(&self, a: usize, b: usize, limit: usize) -> Ordering {
        let encoding = self.key.key_type.encoding;
        self.order_of(self.text(a, encoding), self.text(b, encoding), limit)
    }

    /// Takes what [`Piece::text`] gives.
    #[inline(always)]
    fn order_of(&self, a: Text, b: Text, limit: usize) -> Ordering {
        // SAFETY: the list's maker promised these strings, and neither ends before this level.
        let order = unsafe { self.collation().order_within(a, b, limit) };
        if self.has(OrderFlags::DESCENDING) { order.reverse() } else { order }
    }

    /// For a [long](Piece::is_long) key: how many more bytes two rows share, up to `limit`, and the
    /// order that those and the next give them.
    #[inline(never)]
    pub fn common_prefix(&self, a: usize, b: usize, limit: usize) -> (usize, Ordering) {
        let [a, b] = [a, b].map(|row| self.text(row, self.key.key_type.encoding));
        // SAFETY: the list's maker promised these strings, and neither ends before this level.
        let (shared, order) = unsafe { self.collation().common_prefix(a, b, limit) };
        (shared, if self.has(OrderFlags::DESCENDING) { order.reverse() } else { order })
    }

    /// The level after `shared` more bytes of a long key; or if the key `has_ended`, the next key's.
    pub fn after_bytes(&self, shared: usize, has_ended: bool) -> Option<Level> {
        let level = Level { byte: self.level.byte + shared, ..self.level };
        if has_ended { self.keys.next_key(level) } else { Some(level) }
    }

    /// For a [long](Piece::is_long) key: finds the rest of it in each of some rows.
    #[inline(never)]
    pub fn strings<'t>(
        &'t self,
        rows: &'t [u64],
        slots: &'t mut [MaybeUninit<Text>],
    ) -> Strings<'t> {
        Strings {
            piece: self,
            rows,
            texts: self.find_texts(rows, self.key.key_type.encoding, slots),
        }
    }

    /// Passes over the bytes of a long key that all of `count` rows share. `None` if they are equal.
    #[inline(never)]
    pub fn skip_shared(&self, count: usize, row: &dyn Fn(usize) -> usize) -> Option<Self> {
        /// Bytes compared in one pass. This bounds the waste when only the last row differs.
        const WINDOW: usize = 256;
        /// A shorter prefix saves less than the pass that finds it costs.
        const WORTH_SKIPPING: usize = 4;
        /// Rows that are found at a time, after the first.
        const FOUND: usize = 31;
        let (mut piece, first) = (*self, row(0));
        let (rows, texts) =
            (&mut [MaybeUninit::uninit(); FOUND + 1], &mut [MaybeUninit::uninit(); FOUND + 1]);
        while piece.is_long() {
            let (mut shared, mut are_equal) = (WINDOW + 1, true);
            let narrow = |(shared, are_equal): (&mut usize, &mut bool), other| {
                let (own, order) =
                    piece.common_prefix(first, other, *shared + usize::from(*are_equal));
                (*shared, *are_equal) = (own.min(*shared), *are_equal && order.is_eq());
                *shared >= WORTH_SKIPPING || *are_equal
            };
            if ![count - 1, count / 2]
                .into_iter()
                .all(|index| narrow((&mut shared, &mut are_equal), row(index)))
            {
                return Some(piece);
            }
            for start in (0..count - 1).step_by(FOUND) {
                let len = (count - 1 - start).min(FOUND + 1);
                let rows = init_with(
                    &mut rows[..len],
                    |index| if index == 0 { first } else { row(start + index) } as u64,
                );
                let strings = piece.strings(rows, texts);
                for (index, &other) in rows.iter().enumerate().skip(1) {
                    let differs =
                        strings.order_within(0, index, shared + usize::from(are_equal)).is_ne();
                    if differs && !narrow((&mut shared, &mut are_equal), other as usize) {
                        return Some(piece);
                    }
                }
            }
            // SAFETY: all of the rows tie up to there.
            piece = unsafe { piece.at(piece.after_bytes(shared, are_equal && shared <= WINDOW)?) };
            if !are_equal && shared <= WINDOW {
                break;
            }
        }
        Some(piece)
    }

    /// Where some rows may first differ: at this very level, unless they tie on the piece or on some
    /// bytes of a long key. `None` if they are equal.
    pub fn after_shared(&self, rows: Range<usize>) -> Option<Level> {
        if self.is_long() {
            return self
                .skip_shared(rows.len(), &|index| rows.start + index)
                .map(|piece| piece.level);
        }
        let (first, slots) = (self.rank(rows.start), &mut [MaybeUninit::uninit(); 256]);
        let all_tie = match self.as_field() {
            Some(field) => {
                with_field!(field, W => field.ranks::<W>(self.isa, self.rows).slice(rows).all_tie())
            }
            None => rows.clone().step_by(slots.len()).all(|start| {
                self.load_range(start..rows.end.min(start + slots.len()), slots)
                    .iter()
                    .all(|&rank| rank == first)
            }),
        };
        if all_tie { self.next(first) } else { Some(self.level) }
    }

    /// The order of two rows by all that is left of their keys.
    #[inline(never)]
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        let (mut piece, mut later) = (self, MaybeUninit::uninit());
        loop {
            let (order, next) = if piece.is_long() {
                (piece.order_within(a, b, usize::MAX), piece.after_bytes(0, true))
            } else {
                let [a, b] = piece.ranks_of([a, b]);
                (a.cmp(&b), piece.next(0))
            };
            let (Ordering::Equal, Some(level)) = (order, next) else { return order };
            // SAFETY: the two rows tie up to there.
            let following = unsafe { piece.at(level) };
            piece = later.write(following);
        }
    }
}

/// The rest of a long key in some rows, which are then named by their places among those.
pub struct Strings<'a> {
    piece: &'a Piece<'a>,
    rows: &'a [u64],
    texts: &'a [Text],
}

impl Strings<'_> {
    #[inline(always)]
    fn order_within(&self, a: usize, b: usize, limit: usize) -> Ordering {
        self.piece.order_of(self.texts[a], self.texts[b], limit)
    }

    /// As [`Piece::compare`].
    #[inline(always)]
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        match (self.order_within(a, b, usize::MAX), self.piece.after_bytes(0, true)) {
            // SAFETY: any rows may be read from the start of a key.
            (Ordering::Equal, Some(level)) => unsafe { self.piece.at(level) }
                .compare(self.rows[a] as usize, self.rows[b] as usize),
            (order, _) => order,
        }
    }
}
