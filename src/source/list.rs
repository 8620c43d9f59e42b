//! The keys of a table, resolved into a flat array, and places in the sequence of their pieces.

use super::arrow::ArrowColumns;
use super::sort_key::SortKey;
use super::work;
use crate::host::FloatEnvironment;
use crate::key::{Encoding, OrderFlags};
use crate::layout::{Rows, init_with};
use core::mem::MaybeUninit;
use core::ops::Range;

/// The keys that a call resolves into an array on its stack. Any further ones go to the workspace.
pub const RESOLVED_ON_STACK: usize = 12;

pub type KeySlots = [MaybeUninit<SortKey>; RESOLVED_ON_STACK];

/// Gives the key that has a number, from the caller's own description of it.
type Describe<'a> = &'a (dyn Fn(usize) -> SortKey + Sync);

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

    /// How many bytes of its key lie before it.
    #[inline(always)]
    pub(super) fn shared_bytes(self) -> usize {
        if self.byte == Self::VALIDITY { 0 } else { self.byte }
    }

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
    pub(super) count: usize,
    /// The first keys. These are all of them, unless the call has too little memory.
    pub(super) resolved: &'a [SortKey],
    /// Gives the keys after those.
    describe: Describe<'a>,
    /// The address of the rows. Others might not hold these keys.
    origin: usize,
    /// A bit for each of the first 64 keys that has been found to have no nulls.
    without_nulls: u64,
    /// Where the keys lie if the rows are only numbers. Each is then marked as indirect.
    pub(super) arrow: Option<&'a ArrowColumns<'a>>,
    /// Set if some key has a comparator, and the call has left the caller's floating-point environment.
    pub(super) floats: Option<&'a FloatEnvironment>,
}

impl<'a> KeyList<'a> {
    /// A list of `count` keys: first the `resolved` ones, and then those that `describe` gives.
    ///
    /// # Safety
    /// Each key is initialised in all of the rows. Pointers that lead to a key are null or valid,
    /// and nothing writes to what they point to during `'a`. A comparator may be called with any two keys.
    #[inline(always)]
    pub unsafe fn new(
        rows: &Rows,
        resolved: &'a [SortKey],
        count: usize,
        describe: Describe<'a>,
    ) -> Self {
        assert!((1..=count).contains(&resolved.len()));
        let origin = rows.address();
        Self { count, resolved, describe, origin, without_nulls: 0, arrow: None, floats: None }
    }

    /// Calls `body` with a row for each of those of some Arrow columns, and the columns as their keys.
    pub fn of_arrow<R>(columns: &ArrowColumns, body: impl FnOnce(Rows, KeyList) -> R) -> R {
        let (rows, count) = (Rows::without_bytes(columns.len()), columns.key_count());
        let describe = &|index| columns.key(index).sort_key();
        let slots: &mut KeySlots = &mut [MaybeUninit::uninit(); _];
        let resolved = init_with(&mut slots[..count.min(RESOLVED_ON_STACK)], describe);
        // SAFETY: the loaders read Arrow's keys from the columns, and never from the rows.
        let keys = unsafe { KeyList::new(&rows, resolved, count, describe) };
        body(rows, KeyList { arrow: Some(columns), ..keys })
    }

    /// The slots that [`KeyList::resolved_in`] needs, which are none if all keys are resolved.
    #[inline(always)]
    pub fn slots_needed(&self) -> usize {
        if self.resolved.len() < self.count { self.count } else { 0 }
    }

    /// This list with as many keys resolved as the slots hold, if those are more than it has.
    pub fn resolved_in(self, slots: &'a mut [MaybeUninit<SortKey>]) -> Self {
        if slots.len().min(self.count) <= self.resolved.len() {
            return self;
        }
        let count = slots.len().min(self.count);
        Self { resolved: init_with(&mut slots[..count], |index| self.key(index)), ..self }
    }

    /// This list for other rows.
    ///
    /// # Safety
    /// Each of their elements starts with the bytes of one of this list's own, in the same column.
    pub unsafe fn of_copies(self, rows: &Rows) -> Self {
        Self { origin: rows.address(), ..self }
    }

    pub fn has_comparator(&self) -> bool {
        (0..self.count).any(|index| self.key(index).comparator.is_some())
    }

    /// This list for use while `floats` holds the caller's environment, in which comparators have to run.
    /// An operation within another keeps the environment of the outer one.
    pub fn within(self, floats: &'a FloatEnvironment) -> Self {
        Self { floats: self.floats.or(self.has_comparator().then_some(floats)), ..self }
    }

    /// This list for use `within` some of the rows. One pass over a key's pointers spares every later step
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
        key.may_be_null && (index >= u64::BITS as usize || self.without_nulls >> index & 1 == 0)
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize, rows: &Rows) -> SortKey {
        self.check(rows);
        self.key(index)
    }

    #[inline(always)]
    pub(super) fn check(&self, rows: &Rows) {
        assert!(rows.address() == self.origin);
    }

    #[inline(always)]
    fn key(&self, index: usize) -> SortKey {
        self.resolved.get(index).copied().unwrap_or_else(|| {
            work::count(1);
            (self.describe)(index)
        })
    }

    /// The start of the key after the one of `level`.
    #[inline(always)]
    pub(super) fn next_key(&self, level: Level) -> Option<Level> {
        (level.key + 1 < self.count).then_some(Level { key: level.key + 1, ..Level::FIRST })
    }
}
