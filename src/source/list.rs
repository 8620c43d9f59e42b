//! The keys of a table, and places in the sequence of their pieces.

use super::arrow::{ArrowColumns, Values};
use super::text::Text;
use crate::key::{Encoding, KeyType, OrderFlags};
use crate::layout::Rows;
use core::ops::Range;

/// The keys that a call resolves into an array on its stack. Any further ones go to the workspace.
pub const RESOLVED_ON_STACK: usize = 12;

/// Where a key lies in a row, and how it is ordered.
#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub column: usize,
    /// From the start of the column's element; or for an indirect key, from where that points.
    pub offset: usize,
    pub key_type: KeyType,
    pub flags: OrderFlags,
    /// For a view whose layout is not C's: what finds its string.
    pub view: Option<unsafe fn(*const u8) -> Text>,
}

impl SortKey {
    /// A key in the first column.
    pub fn new(offset: usize, key_type: KeyType, flags: OrderFlags) -> Self {
        Self { column: 0, offset, key_type, flags, view: None }
    }

    /// Whether it is one number in the row itself.
    #[inline(always)]
    pub fn is_number(&self) -> bool {
        self.key_type.is_number() && !self.flags.has(OrderFlags::INDIRECT)
    }

    /// The bytes of its element that it takes, or `None` if its offset is beyond any memory.
    #[inline(always)]
    pub fn bytes_in_element(&self) -> Option<Range<usize>> {
        let end = self.offset.checked_add(self.key_type.size)?;
        match self.flags.has(OrderFlags::INDIRECT) {
            true => isize::try_from(end).is_ok().then_some(0..size_of::<*const u8>()),
            false => Some(self.offset..end),
        }
    }
}

/// A place in the sequence of pieces.
#[derive(Clone, Copy, PartialEq)]
pub struct Level {
    pub(super) key: usize,
    /// How many of that key's bytes lie before it, or [`Level::VALIDITY`].
    pub(super) byte: usize,
}

impl Level {
    /// In place of a byte: the test for a null comes first.
    pub(super) const VALIDITY: usize = usize::MAX;
    pub const FIRST: Self = Self { key: 0, byte: Self::VALIDITY };

    pub fn is_in_key_of(self, other: Self) -> bool {
        self.key == other.key
    }

    /// The one that comes first. `None` lies after all.
    pub fn earlier(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter().chain(b).min_by_key(|level| (level.key, level.byte.wrapping_add(1)))
    }
}

/// One or more keys of one array of rows, the most significant first.
#[derive(Clone, Copy)]
pub struct KeyList<'a> {
    count: usize,
    key: &'a (dyn Fn(usize) -> SortKey + Sync),
    /// The address of those rows. Others might not hold these keys.
    origin: usize,
    /// A bit for each of the first 64 keys that is known to have no nulls.
    without_nulls: u64,
    /// Where the keys lie if the rows are only numbers. Each is then marked as indirect.
    pub(super) arrow: Option<&'a ArrowColumns<'a>>,
}

impl<'a> KeyList<'a> {
    /// # Safety
    /// Each key is initialised in all of the rows. Pointers that lead to a key are null or valid,
    /// and nothing writes to what they point to during `'a`.
    #[inline]
    pub unsafe fn new(
        rows: &Rows,
        count: usize,
        key: &'a (dyn Fn(usize) -> SortKey + Sync),
    ) -> Self {
        assert!(count > 0);
        Self { count, key, origin: rows.address(), without_nulls: 0, arrow: None }
    }

    /// Calls `body` with a row for each of those of some Arrow columns, and the columns as their keys.
    pub fn of_arrow<R>(columns: &ArrowColumns, body: impl FnOnce(Rows, KeyList) -> R) -> R {
        let (rows, count) = (Rows::without_bytes(columns.len()), columns.key_count());
        let key = |index| {
            let Values { offset, key_type, flags, .. } = columns.key(index).values();
            SortKey::new(offset, key_type, flags.with(OrderFlags::INDIRECT, true))
        };
        let without_nulls = (0..count.min(u64::BITS as usize))
            .map(|index| u64::from(!columns.key(index).values().may_be_null) << index)
            .sum();
        let keys = KeyList {
            count,
            key: &key,
            origin: rows.address(),
            without_nulls,
            arrow: Some(columns),
        };
        body(rows, keys)
    }

    /// The same list for use within these rows. One pass over a key's pointers spares every later step
    /// its test for nulls.
    #[inline]
    pub fn looking_for_nulls(mut self, rows: &Rows, within: Range<usize>) -> Self {
        assert!(within.end <= rows.len());
        for index in 0..if self.arrow.is_none() { self.count.min(u64::BITS as usize) } else { 0 } {
            let key = self.get(index, rows);
            let offset = match (key.flags.has(OrderFlags::INDIRECT), key.key_type.encoding) {
                (false, Encoding::CString) => key.offset,
                (true, encoding) if encoding != Encoding::CString => 0,
                _ => continue,
            };
            let column = rows.column(key.column);
            // SAFETY: the list's maker promised a pointer there in each row.
            let pointer =
                |row| unsafe { column.at(row).add(offset).cast::<*const u8>().read_unaligned() };
            self.without_nulls |=
                u64::from(!within.clone().any(|row| pointer(row).is_null())) << index;
        }
        self
    }

    #[inline(always)]
    pub(super) fn may_be_null(&self, index: usize, key: &SortKey) -> bool {
        (key.flags.has(OrderFlags::INDIRECT) || key.key_type.encoding == Encoding::CString)
            && (index >= u64::BITS as usize || self.without_nulls >> index & 1 == 0)
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize, rows: &Rows) -> SortKey {
        assert!(rows.address() == self.origin);
        (self.key)(index)
    }

    /// The start of the key after the one of `level`.
    #[inline(always)]
    pub(super) fn next_key(&self, level: Level) -> Option<Level> {
        (level.key + 1 < self.count).then_some(Level { key: level.key + 1, ..Level::FIRST })
    }
}
