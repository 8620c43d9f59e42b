//! One piece of the keys of some rows, with a loader for each kind of key.
//!
//! | loader | its rank |
//! | --- | --- |
//! | validity | one bit that sets the nulls apart; their other pieces are all the same |
//! | field | up to eight bytes of a number or of a byte string, in the row or behind its pointer |
//! | text | up to seven bytes of a string, and unless a NUL ends it, how many of those it has |
//! | compared | none: the key has no digits, and only a comparison tells two rows apart |

use super::arrow::CHUNKED_BYTES;
use super::field::Field;
use super::list::{KeyList, Level};
use super::sort_key::SortKey;
use super::text::{Collation, PIECE_BYTES};
use crate::key::{Encoding, OrderFlags, Word};
use crate::layout::{Column, Rows};
use crate::simd::Isa;

/// The bits that tell how many of its bytes a piece of text has: from none to more than all seven.
const LENGTH_BITS: u32 = 4;

#[derive(Clone, Copy)]
pub(super) enum Loader {
    Validity,
    Field,
    /// How many bytes the piece takes.
    Text(u8),
    Compared,
}

/// The keys of some rows from one level on. A loader is chosen once for a batch, never for a row.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub isa: Isa,
    pub(super) keys: &'a KeyList<'a>,
    pub(super) rows: &'a Rows<'a>,
    pub(super) level: Level,
    pub(super) key: SortKey,
    pub(super) column: Column,
    pub(super) loader: Loader,
}

// SAFETY: the column is one of those of the rows, which are borrowed for reading.
unsafe impl Send for Piece<'_> {}
// SAFETY: likewise.
unsafe impl Sync for Piece<'_> {}

/// The keys of rows that tie before one level.
#[derive(Clone, Copy)]
pub struct Tied<'a> {
    pub isa: Isa,
    pub(super) keys: &'a KeyList<'a>,
    pub(super) level: Level,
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
    pub(super) fn within_key(self, byte: usize) -> Self {
        let is_at_start = byte == Level::VALIDITY;
        let (byte, loader) = match if is_at_start { 0 } else { byte } {
            _ if is_at_start && self.keys.may_be_null(self.level.key, &self.key) => {
                (byte, Loader::Validity)
            }
            byte if self.key.key_type.is_text() => {
                match self.key.is_nested && byte >= CHUNKED_BYTES {
                    true => (byte, Loader::Compared),
                    false => (byte, Loader::Text(PIECE_BYTES as u8)),
                }
            }
            byte if self.key.comparator.is_some() => (byte, Loader::Compared),
            byte => (byte, Loader::Field),
        };
        Self { level: Level { byte, ..self.level }, loader, ..self }
    }

    /// For the loader of fields: the field, and the byte of its key that follows it.
    #[inline(always)]
    pub(super) fn field(&self) -> (Field, usize) {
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

    /// The keys from this piece on, apart from the rows.
    #[inline(always)]
    pub fn keys_left(&self) -> Tied<'a> {
        Tied { isa: self.isa, keys: self.keys, level: self.level }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> &'a Rows<'a> {
        self.rows
    }

    pub(super) fn has(&self, flag: OrderFlags) -> bool {
        self.key.flags.has(flag)
    }

    pub(super) fn is_indirect(&self) -> bool {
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

    /// The number that is all that is left of the keys, but for their validity.
    pub fn last_number(&self) -> Option<Self> {
        let number = if self.is_validity() { self.within_key(0) } else { *self };
        (matches!(number.loader, Loader::Field) && number.next(0).is_none()).then_some(number)
    }

    pub fn is_validity(&self) -> bool {
        matches!(self.loader, Loader::Validity)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.loader, Loader::Text(_))
    }

    /// Whether only a comparator knows the order of this key.
    pub fn is_compared(&self) -> bool {
        matches!(self.loader, Loader::Compared)
    }

    /// The size of the number that is all that is left of the keys, if each row points to it.
    pub fn indirect_number_size(&self) -> Option<usize> {
        let is_pointed_to = self.is_indirect() && self.keys.arrow.is_none();
        self.last_number().filter(|_| is_pointed_to).map(|number| number.key.key_type.size)
    }

    /// Whether many more pieces of the same key may follow, whose bytes lie in memory.
    pub fn is_long(&self) -> bool {
        match self.loader {
            Loader::Validity | Loader::Compared => false,
            Loader::Field => {
                self.key.key_type.size - self.field().1 > size_of::<u128>()
                    && self.key.key_type.encoding == Encoding::Bytes
            }
            Loader::Text(_) => !self.key.is_nested,
        }
    }

    pub(super) fn collation(&self) -> Collation {
        self.key.collation()
    }

    pub(super) fn length_bits(&self) -> u32 {
        if self.collation().ends_at_nul { 0 } else { LENGTH_BITS }
    }

    /// For text: a piece whose ranks take at most `bits`, and how many they take.
    pub fn text_within(&self, bits: u32) -> Option<(Self, u32)> {
        let bytes = (bits.checked_sub(self.length_bits())? / u8::BITS).min(PIECE_BYTES as u32);
        let loader = Loader::Text(bytes as u8);
        (bytes > 0).then_some((Self { loader, ..*self }, bytes * u8::BITS + self.length_bits()))
    }

    /// Where rows that have this rank may still differ. Only for text does the rank matter. The rank of
    /// a compared key says nothing, so its rows may differ at this very level.
    #[inline(always)]
    pub fn next(&self, rank: u64) -> Option<Level> {
        let byte = match self.loader {
            Loader::Validity => Some(0),
            Loader::Compared => Some(self.level.byte),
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
}
