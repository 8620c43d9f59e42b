//! A table's keys as a sequence of words.

use crate::key::{Encoding, KeyType, Order, OrderFlags, Word};
use crate::layout::Rows;
use crate::simd::{Isa, scan::Ranks};
use core::cmp::Ordering;

/// Where a key lies in a row, and how it is ordered. A field is such a key of up to eight bytes.
#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub column: usize,
    pub offset: usize,
    pub key_type: KeyType,
    pub flags: OrderFlags,
}

/// Evaluates `$body` with `$word` naming the word of a field.
macro_rules! with_field {
    ($field:expr, $word:ident => $body:expr) => {
        $crate::key::with_word!($field.key_type.size, $word => $body; 1 => u8, 2 => u16, 4 => u32, _ => u64)
    };
}
pub(super) use with_field;

/// A place in the sequence of fields.
#[derive(Clone, Copy)]
pub struct Level {
    key: usize,
    /// How many of that key's bytes lie before it, from the most significant one.
    byte: usize,
}

impl Level {
    pub const FIRST: Self = Self { key: 0, byte: 0 };
}

/// One word of a key, and the level after it, if there is one.
#[derive(Clone, Copy)]
pub struct Field {
    pub key_type: KeyType,
    pub next: Option<Level>,
    column: usize,
    offset: usize,
    flags: OrderFlags,
}

impl Field {
    /// Keys that are equal have equal ranks, as the next field needs.
    pub fn order<W: Word>(&self) -> Order<W> {
        self.one_to_one_order().with_ties(self.flags)
    }

    pub fn one_to_one_order<W: Word>(&self) -> Order<W> {
        Order::new(self.key_type.encoding, self.flags)
    }

    pub fn flags(&self) -> OrderFlags {
        self.flags
    }

    #[inline(always)]
    pub fn ranks<'a, W: Word>(&self, isa: Isa, rows: &'a Rows) -> Ranks<'a, W> {
        // SAFETY: a field comes from a `KeyList`, whose keys are initialised in every row.
        Ranks { isa, keys: unsafe { rows.keys_in(self.column, self.offset) }, order: self.order() }
    }

    /// Calls `body` with the same rows, keyed by this field.
    #[inline(always)]
    pub fn as_key<R>(&self, rows: &mut Rows, body: impl FnOnce(Rows) -> R) -> R {
        // SAFETY: as for `ranks`.
        unsafe { rows.keyed_by(self.column, self.offset..self.offset + self.key_type.size, body) }
    }
}

/// One or more keys, the most significant first.
#[derive(Clone, Copy)]
pub struct KeyList<'a> {
    count: usize,
    key: &'a (dyn Fn(usize) -> SortKey + Sync),
}

impl<'a> KeyList<'a> {
    /// # Safety
    /// The bytes of each key are initialised in all rows that the list is used with.
    pub unsafe fn new(count: usize, key: &'a (dyn Fn(usize) -> SortKey + Sync)) -> Self {
        assert!(count > 0);
        Self { count, key }
    }

    /// The last field of a byte string overlaps the one before, on which the rows already tie.
    pub fn field(&self, level: Level) -> Field {
        let SortKey { column, offset, key_type: KeyType { size, mut encoding }, flags } =
            (self.key)(level.key);
        let width = 1 << size.min(size_of::<u64>()).ilog2();
        let byte = level.byte.min(size - width);
        let is_in_order = encoding == Encoding::Bytes || cfg!(target_endian = "big");
        if byte > 0 && encoding == Encoding::Signed {
            encoding = Encoding::Unsigned;
        }
        let next = match byte + width {
            byte if byte < size => Some(Level { byte, ..level }),
            _ => (level.key + 1 < self.count).then_some(Level { key: level.key + 1, byte: 0 }),
        };
        let offset = offset + if is_in_order { byte } else { size - width - byte };
        Field { key_type: KeyType { size: width, encoding }, next, column, offset, flags }
    }

    /// Passes over the bytes of a long string that all these rows share, a cache line at a time.
    /// A field at a time, each row's line would be loaded again and again.
    pub fn skip_shared(
        &self,
        rows: &Rows,
        numbers: impl Iterator<Item = usize> + Clone,
        mut level: Level,
    ) -> Level {
        const LINE: usize = 64;
        let SortKey { column, offset, key_type, .. } = (self.key)(level.key);
        while level.byte + LINE < key_type.size {
            // SAFETY: these words lie within the key.
            let words = [0, 16, 32, 48]
                .map(|at| unsafe { rows.keys_in::<u128>(column, offset + level.byte + at) });
            let mut lines = numbers.clone().map(|row| words.map(|words| words.get(row)));
            let first = lines.next();
            if !lines.all(|line| Some(line) == first) {
                break;
            }
            level.byte += LINE;
        }
        level
    }

    /// Compares two rows by their fields from `level` on, and then by their numbers.
    #[inline(never)]
    pub fn compare(&self, rows: &Rows, [a, b]: [usize; 2], mut level: Option<Level>) -> Ordering {
        while let Some(field) = level.map(|level| self.field(level)) {
            let order = with_field!(field, W => {
                let ranks = field.ranks::<W>(Isa::Scalar, rows);
                ranks.get(a).cmp(&ranks.get(b))
            });
            if order.is_ne() {
                return order;
            }
            level = field.next;
        }
        a.cmp(&b)
    }
}
