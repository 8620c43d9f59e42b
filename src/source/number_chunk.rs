//! A field: a piece that is up to eight bytes of a number, or of a byte string of fixed size.

use super::sort_key::SortKey;
use crate::key::{Encoding, KeyType, Order, OrderFlags, Word};
use crate::layout::Rows;
use crate::simd::{Isa, NormKeys};

/// Evaluates `$body` with `$word` naming the word of a field.
macro_rules! with_chunk_word {
    ($number_chunk:expr, $word:ident => $body:expr) => {
        $crate::key::with_word!($number_chunk.key_type().size, $word => $body; 1 => u8, 2 => u16, 4 => u32, _ => u64)
    };
}
pub(crate) use with_chunk_word;

#[derive(Clone, Copy)]
pub struct NumberChunk {
    /// The field as a key of its own.
    key: SortKey,
    /// The address of the rows that hold it.
    origin: usize,
}

impl NumberChunk {
    /// The field from `byte` of a key of these rows on, and the byte after it. The last field of a
    /// byte string overlaps the one before, on which the rows already tie.
    #[inline(always)]
    pub(super) fn within(key: SortKey, byte: usize, rows: &Rows) -> (Self, usize) {
        let KeyType { size, mut encoding } = key.key_type;
        let width = 1 << size.min(size_of::<u64>()).ilog2();
        let byte = byte.min(size - width);
        let is_in_order = encoding == Encoding::Bytes || cfg!(target_endian = "big");
        if byte > 0 && encoding == Encoding::Signed {
            encoding = Encoding::Unsigned;
        }
        let offset = key.offset + if is_in_order { byte } else { size - width - byte };
        let key = SortKey { offset, key_type: KeyType { size: width, encoding }, ..key };
        (Self { key, origin: rows.address() }, byte + width)
    }

    pub fn key_type(&self) -> KeyType {
        self.key.key_type
    }

    pub fn flags(&self) -> OrderFlags {
        self.key.flags
    }

    pub(super) fn offset(&self) -> usize {
        self.key.offset
    }

    /// Keys that are equal have equal ranks, as the next piece needs.
    pub fn order<W: Word>(&self) -> Order<W> {
        self.one_to_one_order().with_ties(self.flags())
    }

    pub fn one_to_one_order<W: Word>(&self) -> Order<W> {
        Order::new(self.key.key_type.encoding, self.flags())
    }

    #[inline(always)]
    fn check(&self, rows: &Rows, size: usize) {
        assert!(rows.address() == self.origin && size == self.key.key_type.size);
    }

    /// Only for a field that lies in the rows, as all that leave this module do.
    #[inline(always)]
    pub fn norm_keys<'a, W: Word>(&self, isa: Isa, rows: &'a Rows) -> NormKeys<'a, W> {
        self.check(rows, size_of::<W>());
        // SAFETY: the field is part of a key from the list of these rows, which is initialised.
        let keys = unsafe { rows.keys_in(self.key.column, self.key.offset) };
        NormKeys { isa, keys, order: self.order() }
    }

    /// Calls `body` with the same rows, keyed by this field.
    #[inline(always)]
    pub fn as_key<R>(&self, rows: &mut Rows, body: impl FnOnce(Rows) -> R) -> R {
        let SortKey { column, offset, key_type, .. } = self.key;
        self.check(rows, key_type.size);
        // SAFETY: as for `norm_keys`.
        unsafe { rows.keyed_by(column, offset..offset + key_type.size, body) }
    }
}
