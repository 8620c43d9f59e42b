//! Number chunks: key chunks that are up to eight bytes of a number, or of a byte string of fixed size.

use super::sort_key::SortKey;
use crate::key::{Encoding, KeyType, Order, OrderFlags, Word};
use crate::layout::Rows;
use crate::simd::{Isa, NormKeys};

/// Evaluates `$body` with `$word` naming the unsigned integer type of the number chunk's size.
macro_rules! with_chunk_word {
    ($number_chunk:expr, $word:ident => $body:expr) => {
        $crate::key::with_word!($number_chunk.key_type().size, $word => $body;
            1 => u8, 2 => u16, 4 => u32, _ => u64)
    };
}
pub(crate) use with_chunk_word;

/// A key chunk of 1, 2, 4 or 8 bytes, which can be sorted as a number.
#[derive(Clone, Copy)]
pub struct NumberChunk {
    /// The chunk, described as a key of its own.
    key: SortKey,
    /// The address of the rows that hold the chunk, which each use checks.
    origin: usize,
}

impl NumberChunk {
    /// The number chunk that starts at `byte` of a key, and the byte after it. The last chunk of a byte
    /// string may overlap the one before, which is harmless since the rows already tie on that.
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

    /// The order in which keys that compare equal, such as zeros of both signs, get equal normalised keys.
    /// Only then can a later key chunk break their tie.
    pub fn order<W: Word>(&self) -> Order<W> {
        self.one_to_one_order().with_ties(self.flags())
    }

    /// The order in which different bits give different normalised keys, so that keys can be rebuilt.
    pub fn one_to_one_order<W: Word>(&self) -> Order<W> {
        Order::new(self.key.key_type.encoding, self.flags())
    }

    #[inline(always)]
    fn check(&self, rows: &Rows, size: usize) {
        assert!(rows.address() == self.origin && size == self.key.key_type.size);
    }

    /// The chunk's normalised keys in `rows`. The chunk must be stored in the rows, as all are that leave
    /// this module.
    #[inline(always)]
    pub fn norm_keys<'a, W: Word>(&self, isa: Isa, rows: &'a Rows) -> NormKeys<'a, W> {
        self.check(rows, size_of::<W>());
        // SAFETY: `check` shows that these are the rows of the chunk's key list, in all of which the key is
        // initialised.
        let keys = unsafe { rows.keys_in(self.key.column, self.key.offset) };
        NormKeys { isa, keys, order: self.order() }
    }

    /// Calls `body` with the same rows, with this number chunk as their key.
    #[inline(always)]
    pub fn as_key<R>(&self, rows: &mut Rows, body: impl FnOnce(Rows) -> R) -> R {
        let SortKey { column, offset, key_type, .. } = self.key;
        self.check(rows, key_type.size);
        // SAFETY: `check` shows that these are the rows of the chunk's key list, so the key's bytes lie in
        // each element and are initialised.
        unsafe { rows.keyed_by(column, offset..offset + key_type.size, body) }
    }
}
