//! The keys of a table, resolved into a flat array, and depths in the sequence of their chunks.

use super::arrow::ArrowColumns;
use super::sort_key::SortKey;
use super::work;
use crate::host::FloatEnvironment;
use crate::key::{Encoding, OrderFlags};
use crate::layout::{Rows, init_with};
use core::mem::MaybeUninit;
use core::ops::Range;

/// How many keys a call resolves into an array on its stack. Any further ones go to the workspace.
pub const RESOLVED_ON_STACK: usize = 12;

/// The stack array for resolved keys.
pub type KeySlots = [MaybeUninit<SortKey>; RESOLVED_ON_STACK];

/// A function that decodes the key with a given index from the caller's own description of it.
type Describe<'a> = &'a (dyn Fn(usize) -> SortKey + Sync);

/// A position in the sequence of key chunks: a key, and a byte within it.
#[derive(Clone, Copy, PartialEq)]
pub struct KeyDepth {
    pub(super) key: usize,
    /// How many of the key's bytes lie before this depth, or [`KeyDepth::VALIDITY`].
    pub(super) byte: usize,
}

impl KeyDepth {
    /// The value of `byte` for the test for a null, which comes before all bytes of a key.
    pub(super) const VALIDITY: usize = usize::MAX;
    pub const FIRST: Self = Self { key: 0, byte: Self::VALIDITY };

    /// How many bytes of the current key lie before this depth.
    #[inline(always)]
    pub(super) fn shared_bytes(self) -> usize {
        if self.byte == Self::VALIDITY { 0 } else { self.byte }
    }

    pub fn is_in_key_of(self, other: Self) -> bool {
        self.key == other.key
    }

    /// The earlier of two depths. `None` stands for the end of the keys, and so lies after all others.
    pub fn earlier(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter()
            .chain(b)
            .min_by_key(|key_depth| (key_depth.key, key_depth.byte.wrapping_add(1)))
    }
}

/// One or more keys of one array of rows, the most significant first.
#[derive(Clone, Copy)]
pub struct KeyList<'a> {
    pub(super) count: usize,
    /// The first keys, already decoded. These are all of them, unless the call has too little memory.
    pub(super) resolved: &'a [SortKey],
    /// Decodes the keys that are not in `resolved`.
    describe: Describe<'a>,
    /// The address of the rows. Each use checks it, since other rows might not hold these keys.
    origin: usize,
    /// A bit for each of the first 64 keys that has been found to have no nulls.
    pub(super) without_nulls: u64,
    /// The columns that hold the keys, if the rows have no bytes and serve only as indices. Each key is
    /// then marked as indirect.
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

    /// Calls `body` with rows that have no bytes, one for each row of the Arrow `columns`, and with a list
    /// whose keys are those columns.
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

    /// This list, for use with copies of its rows.
    ///
    /// # Safety
    /// Each element of `rows` starts with the bytes of an element of this list's own rows, in the same
    /// column.
    pub unsafe fn of_copies(self, rows: &Rows) -> Self {
        Self { origin: rows.address(), ..self }
    }

    pub fn has_comparator(&self) -> bool {
        (0..self.count).any(|index| self.key(index).comparator.is_some())
    }

    /// This list, for use while `floats` holds the caller's floating-point environment, in which
    /// comparators have to run. A nested operation keeps the environment of the outer one.
    pub fn within(self, floats: &'a FloatEnvironment) -> Self {
        Self { floats: self.floats.or(self.has_comparator().then_some(floats)), ..self }
    }

    /// This list, with a note of which keys have no null pointer `within` the given rows. It is valid only
    /// for those rows. One pass over a key's pointers saves every later step its test for nulls.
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
            // SAFETY: the caller of `KeyList::new` guaranteed a pointer there in each row.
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

    /// Panics unless `rows` are the rows that this list was made for.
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

    /// The start of the key after the one of `key_depth`.
    #[inline(always)]
    pub(super) fn next_key(&self, key_depth: KeyDepth) -> Option<KeyDepth> {
        (key_depth.key + 1 < self.count)
            .then_some(KeyDepth { key: key_depth.key + 1, ..KeyDepth::FIRST })
    }
}
