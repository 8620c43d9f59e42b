//! One chunk of the keys of some rows, with a loader for each kind of key.
//!
//! | loader | its normalised key |
//! | --- | --- |
//! | validity | one bit that sets the nulls apart; their other chunks are all the same |
//! | number | up to eight bytes of a number or of a byte string, in the row or behind its pointer |
//! | text | up to seven bytes of a string, and unless a NUL ends it, how many of those it has |
//! | compared | none: the key has no digits, and only a comparison tells two rows apart |

use super::arrow::CHUNKED_BYTES;
use super::list::{KeyDepth, KeyList};
use super::number_chunk::NumberChunk;
use super::sort_key::SortKey;
use super::text::{CHUNK_BYTES, Collation};
use crate::key::{Encoding, OrderFlags, Word};
use crate::layout::{Column, Rows};
use crate::simd::Isa;

/// The bits that hold how many bytes a text chunk has: 0 to 7, or 8 if the string goes on.
const LENGTH_BITS: u32 = 4;

/// The kind of a key chunk, which decides how it is loaded. The module's comment describes each.
#[derive(Clone, Copy)]
pub(super) enum Loader {
    Validity,
    NumberChunk,
    /// Text, with the number of bytes that the chunk covers.
    Text(u8),
    Compared,
}

/// One chunk of the keys of some rows, from which the later chunks can be reached. Its loader is chosen
/// once for a batch of rows, never for each row.
#[derive(Clone, Copy)]
pub struct KeyChunk<'a> {
    pub isa: Isa,
    pub(super) keys: &'a KeyList<'a>,
    pub(super) rows: &'a Rows<'a>,
    pub(super) key_depth: KeyDepth,
    pub(super) key: SortKey,
    pub(super) column: Column,
    pub(super) loader: Loader,
}

// SAFETY: the only raw pointer that is dereferenced is the column's, which belongs to the rows, and those
// are borrowed for reading.
unsafe impl Send for KeyChunk<'_> {}
// SAFETY: all methods only read the borrowed rows and keys, so threads may share a key chunk.
unsafe impl Sync for KeyChunk<'_> {}

/// What is left of the keys of rows that tie before some key depth. Unlike a [`KeyChunk`] it does not
/// borrow the rows, so they can be moved.
#[derive(Clone, Copy)]
pub struct TiedKeys<'a> {
    pub isa: Isa,
    pub(super) keys: &'a KeyList<'a>,
    pub(super) key_depth: KeyDepth,
}

impl<'a> TiedKeys<'a> {
    /// Calls `body` with the keys of `rows`, after a scan of their pointers for nulls. A key without any
    /// then has no validity chunk to load. Keys that have been read in part are passed on as they are.
    #[inline(always)]
    pub fn looking_for_nulls<R>(&self, rows: &Rows, body: impl FnOnce(TiedKeys) -> R) -> R {
        let scanned;
        let mut keys = self.keys;
        if self.key_depth == KeyDepth::FIRST && keys.without_nulls == 0 {
            scanned = keys.looking_for_nulls(rows, 0..rows.len());
            keys = &scanned;
        }
        body(TiedKeys { keys, ..*self })
    }

    /// The whole keys. This is valid for any rows, since nothing precedes the first key depth.
    pub fn new(isa: Isa, keys: &'a KeyList<'a>) -> Self {
        Self { isa, keys, key_depth: KeyDepth::FIRST }
    }

    /// The keys from `key_depth` on.
    ///
    /// # Safety
    /// The result is only used with rows that tie before `key_depth`. Another row's string may end earlier,
    /// and reading it from that depth would pass its end.
    pub unsafe fn at(self, key_depth: KeyDepth) -> Self {
        Self { key_depth, ..self }
    }

    pub fn key_depth(&self) -> KeyDepth {
        self.key_depth
    }

    /// The first chunk of what is left of the keys of `rows`.
    #[inline(always)]
    pub fn key_chunk<'r>(&self, rows: &'r Rows) -> KeyChunk<'r>
    where
        'a: 'r,
    {
        let (Self { isa, keys, key_depth }, key) = (*self, self.keys.get(self.key_depth.key, rows));
        KeyChunk {
            isa,
            keys,
            rows,
            key_depth,
            key,
            column: rows.column(key.column),
            loader: Loader::Validity,
        }
        .within_key(key_depth.byte)
    }
}

impl<'a> KeyChunk<'a> {
    /// The chunk at `byte` of the current key, with its loader. A key with no nulls skips its validity.
    #[inline(always)]
    pub(super) fn within_key(self, byte: usize) -> Self {
        let is_at_start = byte == KeyDepth::VALIDITY;
        let (byte, loader) = match if is_at_start { 0 } else { byte } {
            _ if is_at_start && self.keys.may_be_null(self.key_depth.key, &self.key) => {
                (byte, Loader::Validity)
            }
            byte if self.key.key_type.is_text() => {
                match self.key.is_nested && byte >= CHUNKED_BYTES {
                    true => (byte, Loader::Compared),
                    false => (byte, Loader::Text(CHUNK_BYTES as u8)),
                }
            }
            byte if self.key.comparator.is_some() => (byte, Loader::Compared),
            byte => (byte, Loader::NumberChunk),
        };
        Self { key_depth: KeyDepth { byte, ..self.key_depth }, loader, ..self }
    }

    /// If this is a number chunk: the [`NumberChunk`], and the byte of its key that follows it.
    #[inline(always)]
    pub(super) fn number_chunk(&self) -> (NumberChunk, usize) {
        NumberChunk::within(self.key, self.key_depth.byte, self.rows)
    }

    /// The key chunk of the same rows at another depth.
    ///
    /// # Safety
    /// The result is only used with rows that tie before `key_depth`, as for [`TiedKeys::at`].
    #[inline]
    pub unsafe fn at(&self, key_depth: KeyDepth) -> Self {
        if key_depth.key == self.key_depth.key {
            self.within_key(key_depth.byte)
        } else {
            TiedKeys { isa: self.isa, keys: self.keys, key_depth }.key_chunk(self.rows)
        }
    }

    pub fn key_depth(&self) -> KeyDepth {
        self.key_depth
    }

    /// How many keys are left, this one among them. It is zero at a string, whose blocks are not loaded
    /// together, and if the call has a comparator, which should not be asked about two rows twice.
    #[inline(always)]
    pub fn loadable_keys_left(&self) -> usize {
        let has_comparator = self.keys.floats.is_some();
        if has_comparator || self.is_long() { 0 } else { self.keys.count - self.key_depth.key }
    }

    /// The keys from this chunk on, without the borrow of the rows.
    #[inline(always)]
    pub fn keys_left(&self) -> TiedKeys<'a> {
        TiedKeys { isa: self.isa, keys: self.keys, key_depth: self.key_depth }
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

    /// This chunk as a number, if it is a number chunk stored in the rows. All steps for numbers can then
    /// sort by it.
    #[inline(always)]
    pub fn as_number_chunk(&self) -> Option<NumberChunk> {
        match self.loader {
            Loader::NumberChunk if !self.is_indirect() => Some(self.number_chunk().0),
            _ => None,
        }
    }

    /// This chunk as a number, if it is a number chunk stored in the rows and no chunk follows it.
    #[inline(always)]
    pub fn as_last_number_chunk(&self) -> Option<NumberChunk> {
        self.as_number_chunk().filter(|_| self.next(0).is_none())
    }

    /// The number chunk that is all that is left of the keys, apart from their validity, if there is one.
    pub fn last_number(&self) -> Option<Self> {
        let number = if self.is_validity() { self.within_key(0) } else { *self };
        (matches!(number.loader, Loader::NumberChunk) && number.next(0).is_none()).then_some(number)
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

    /// Whether this chunk belongs to a *long* key: a string, or many bytes of a byte string, stored in
    /// memory. Many more chunks of the same key may then follow.
    pub fn is_long(&self) -> bool {
        match self.loader {
            Loader::Validity | Loader::Compared => false,
            Loader::NumberChunk => {
                self.key.key_type.size - self.number_chunk().1 > size_of::<u128>()
                    && self.key.key_type.encoding == Encoding::Bytes
            }
            Loader::Text(_) => !self.key.is_nested,
        }
    }

    pub(super) fn collation(&self) -> Collation {
        self.key.collation()
    }

    /// The low bits of a text chunk that hold its length. A string that ends at a NUL needs none.
    pub(super) fn length_bits(&self) -> u32 {
        if self.collation().ends_at_nul { 0 } else { LENGTH_BITS }
    }

    /// Shortens a text chunk so that its normalised keys have at most `bits` bits. Returns it and the bits
    /// that it takes, or `None` if not even one byte fits.
    pub fn text_within(&self, bits: u32) -> Option<(Self, u32)> {
        let bytes = (bits.checked_sub(self.length_bits())? / u8::BITS).min(CHUNK_BYTES as u32);
        let loader = Loader::Text(bytes as u8);
        (bytes > 0).then_some((Self { loader, ..*self }, bytes * u8::BITS + self.length_bits()))
    }

    /// The key depth at which rows with this normalised key may still differ, or `None` if they are equal.
    /// `norm_key` matters only for text, where it tells whether the string goes on. For a key with a
    /// comparator, loading shows nothing, so the result is the current depth.
    #[inline(always)]
    pub fn next(&self, norm_key: u64) -> Option<KeyDepth> {
        let byte = match self.loader {
            Loader::Validity => Some(0),
            Loader::Compared => Some(self.key_depth.byte),
            Loader::NumberChunk => {
                Some(self.number_chunk().1).filter(|&end| end < self.key.key_type.size)
            }
            Loader::Text(bytes) => {
                let bytes = usize::from(bytes);
                let norm_key = if self.has(OrderFlags::DESCENDING) { !norm_key } else { norm_key };
                let goes_on = match self.length_bits() {
                    0 => norm_key as u8 != 0,
                    bits => (norm_key & u64::low_mask(bits)) as usize > bytes,
                };
                goes_on.then_some(self.key_depth.byte + bytes)
            }
        };
        byte.map(|byte| KeyDepth { byte, ..self.key_depth })
            .or_else(|| self.keys.next_key(self.key_depth))
    }
}
