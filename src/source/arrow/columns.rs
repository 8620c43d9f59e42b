//! The key columns of an Arrow table. Row indices count through all of its batches.

use super::array::Buffers;
use super::chunks::{ArrowKey, ArrowSlice, Codes, Values};
use super::format::Layout;
use super::interface::ArrowArray;
use super::nested;
use super::normalised::{self, BATCH_ROWS};
use crate::key::{Encoding, KeyType, Order, Word, with_word};
use crate::layout::{Keys, init_with};
use crate::simd::{Isa, NormKeys};
use crate::source::text::Text;
use crate::source::work;
use core::cmp::Ordering;
use core::mem::MaybeUninit;
use core::ops::Range;

/// How many leading rows are searched for a key's filler, the value that is read in place of its nulls.
const FILLER_ROWS: usize = 1024;

/// A batch, and the index of its first row in the table.
#[derive(Clone, Copy, Default)]
pub struct BatchStart {
    batch: usize,
    start: usize,
}

/// The batches of a table, and the keys by which it is sorted.
#[derive(Clone, Copy)]
pub struct ArrowColumns<'a> {
    batches: &'a [ArrowArray],
    len: usize,
    key_count: usize,
    describe: &'a (dyn Fn(usize) -> ArrowKey<'static> + Sync),
    /// The first keys, with what [`ArrowColumns::with_known`] found out about them.
    known: &'a [ArrowKey<'a>],
    /// Entry `i` is the batch of row `i << shift`. If it is empty, a search starts at the first batch.
    directory: &'a [BatchStart],
    shift: u32,
}

/// A key's buffers in one batch, and which of the table's rows they hold.
pub(super) struct Located<'a> {
    batch: usize,
    pub rows: Range<usize>,
    pub chunk: ArrowSlice<'a>,
}

impl<'a> ArrowColumns<'a> {
    /// A table of `key_count` keys, each of which `describe` gives from its index.
    ///
    /// # Safety
    /// The batches have been validated for each key that `describe` gives, and nothing changes them during
    /// `'a`. No row is read unless [`ArrowColumns::has_indices_in_range`] holds.
    pub unsafe fn new(
        batches: &'a [ArrowArray],
        key_count: usize,
        describe: &'a (dyn Fn(usize) -> ArrowKey<'static> + Sync),
    ) -> Self {
        let mut columns =
            Self { batches, len: 0, key_count, describe, known: &[], directory: &[], shift: 0 };
        columns.len = columns.lengths().fold(0, usize::saturating_add);
        columns
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn key_count(&self) -> usize {
        self.key_count
    }

    #[inline(always)]
    pub fn key(&self, index: usize) -> ArrowKey<'a> {
        self.known.get(index).copied().unwrap_or_else(|| {
            work::count(1);
            (self.describe)(index)
        })
    }

    /// The number of rows in each batch.
    pub fn lengths(&self) -> impl ExactSizeIterator<Item = usize> + use<'a> {
        let (key, batches) = (self.key(0), self.batches);
        // SAFETY: the contract of `ArrowColumns::new` says that the batches are validated and unchanged.
        (0..batches.len()).map(move |batch| unsafe { key.len_in(batches, batch) })
    }

    /// Calls `body` with the values of a key's dictionaries as a column, if it has any.
    pub fn with_dictionaries<R>(
        &self,
        key: usize,
        body: impl FnOnce(ArrowColumns) -> R,
    ) -> Option<R> {
        let values = (self.describe)(key).dictionaries()?;
        let describe = |_| values;
        // SAFETY: validating a key includes its dictionaries, and those have no indices of their own.
        Some(body(unsafe { ArrowColumns::new(self.batches, 1, &describe) }))
    }

    /// Adds a directory that finds a row's batch quickly, stored in `slots`. There must be at least one
    /// slot.
    pub fn with_directory(self, slots: &'a mut [MaybeUninit<BatchStart>]) -> Self {
        let count = slots.len().min(2 * self.batches.len()).max(1);
        let (shift, key, mut place) =
            ((self.len as u64 / count as u64).bit_len(), self.key(0), BatchStart::default());
        let count = ((self.len as u64).div_ceil(1 << shift) as usize).min(count);
        let directory = init_with(&mut slots[..count], |index| {
            place = self.search(&key, place, ((index as u64) << shift) as usize).0;
            place
        });
        Self { directory, shift, ..self }
    }

    /// Examines the values of as many leading keys as `slots` holds, and keeps the findings there. A
    /// dictionary for which `codes` gives any is read through them.
    pub fn with_known(
        self,
        slots: &'a mut [MaybeUninit<ArrowKey<'a>>],
        mut codes: impl FnMut(usize) -> Option<Codes<'a>>,
    ) -> Self {
        let count = slots.len().min(self.key_count);
        let known = init_with(&mut slots[..count], |index| {
            match self.key(index).index.and_then(|_| codes(index)) {
                Some(codes) => self.key(index).with_codes(codes),
                None => self.examined(index),
            }
        });
        Self { known, ..self }
    }

    /// For each batch that is not empty: its index, its length, and the key's buffers.
    fn chunks(&self, key: ArrowKey<'a>) -> impl Iterator<Item = (usize, usize, ArrowSlice<'a>)> {
        let filled = self.lengths().enumerate().filter(|&(_, len)| len > 0);
        // SAFETY: the contract of `ArrowColumns::new` says that the batches are validated and unchanged.
        filled.map(move |(batch, len)| (batch, len, unsafe { key.chunk(self.batches, batch) }))
    }

    /// A key with what its values show: whether any is null, whether 64 bits hold them, and a filler for
    /// nulls.
    fn examined(&self, index: usize) -> ArrowKey<'a> {
        let key = self.key(index);
        if key.nested.is_some() {
            return key;
        }
        let mut values = Values {
            may_be_null: self.chunks(key).any(|(.., chunk)| chunk.may_be_null()),
            ..key.values()
        };
        // Decimals mostly fit in 64 bits. Their upper words then only repeat the sign.
        if let KeyType { size: size @ 9.., encoding: Encoding::Signed } = values.key_type
            && key.index.is_none()
            && self.chunks(key).all(|(_, len, chunk)| are_narrow(&chunk, len, size))
        {
            let offset = if cfg!(target_endian = "big") { size - size_of::<u64>() } else { 0 };
            values = Values { offset, key_type: KeyType::signed(size_of::<u64>()), ..values };
        }
        let rows = 0..if values.may_be_null { self.len.min(FILLER_ROWS) } else { 0 };
        key.with_values(values, rows.into_iter().find_map(|row| self.value(index, row)))
    }

    /// Whether each row of a key that is not null has an index within its dictionary.
    pub fn has_indices_in_range(&self, key: usize) -> bool {
        let key = self.key(key);
        let Some(KeyType { size, encoding }) = key.index else { return true };
        self.chunks(key).all(|(batch, len, chunk)| {
            // SAFETY: the contract of `ArrowColumns::new` says that the batch is validated, so it has a
            // dictionary and `len` indices.
            unsafe {
                let values = (*key.array(&self.batches[batch]).0.dictionary).length as u64;
                // A negative index reads as a large one.
                let end = if encoding == Encoding::Signed {
                    values.min(1 << (8 * size - 1))
                } else {
                    values
                };
                let greatest: u64 = with_word!(size, W => {
                    let keys = Keys::<W>::from_raw(chunk.own.at(0, size), size, len);
                    NormKeys { isa: Isa::get(), keys, order: Order::IDENTITY }.extent().max.cast()
                }; 1 => u8, 2 => u16, 4 => u32, _ => u64);
                greatest < end
                    || (0..len).all(|row| {
                        chunk.nulls(row..row + 1) != 0 || chunk.own.number(row, size) < end
                    })
            }
        })
    }

    /// Whether an index stands for the same value in every batch, in each ordered dictionary of a key.
    pub fn has_one_order(&self, key: usize) -> bool {
        let key = self.key(key);
        // SAFETY: the contract of `ArrowColumns::new` says that the batches are validated, which includes
        // each one's dictionary.
        unsafe {
            let (count, array) =
                (self.batches.len(), |batch: usize| key.array(&self.batches[batch]).0);
            match key.nested {
                Some(schema) => nested::has_one_order(schema.as_ref(), count, &array),
                None => {
                    !key.is_ordered
                        || Buffers::all_agree(
                            &mut (0..count).map(|batch| &*array(batch).dictionary),
                            key.layout,
                        )
                }
            }
        }
    }

    /// Finds the batch that holds `row`, by a linear search from `place`. Returns it, and the row at its
    /// end.
    #[inline(always)]
    fn search(&self, key: &ArrowKey, mut place: BatchStart, row: usize) -> (BatchStart, usize) {
        loop {
            work::count(1);
            // SAFETY: the contract of `ArrowColumns::new` says that the batches are validated and
            // unchanged.
            let end = place.start + unsafe { key.len_in(self.batches, place.batch) };
            if row < end {
                return (place, end);
            }
            place = BatchStart { batch: place.batch + 1, start: end };
        }
    }

    /// The batch at which the directory starts a search for a row.
    #[inline(always)]
    fn listed(&self, row: usize) -> BatchStart {
        assert!(row < self.len);
        self.directory.get(((row as u64) >> self.shift) as usize).copied().unwrap_or_default()
    }

    /// The order of two rows by the keys from `first_key` on. All keys have the same batches, so each
    /// row is looked up once.
    ///
    /// # Safety
    /// If the first key is a string, neither row's ends within its first `shared` bytes.
    #[inline(never)]
    pub(in crate::source) unsafe fn compare(
        &self,
        first_key: usize,
        mut shared: usize,
        rows: [usize; 2],
    ) -> Ordering {
        let (mut places, mut described) = (None, MaybeUninit::uninit());
        for index in first_key..self.key_count {
            work::count(2);
            let key = self.known.get(index).unwrap_or_else(|| described.write(self.key(index)));
            let [a, b] = *places.get_or_insert_with(|| {
                rows.map(|row| {
                    let (place, _) = self.search(key, self.listed(row), row);
                    (place.batch, row - place.start)
                })
            });
            if key.nested.is_some() {
                match self.compare_nested(key, [a, b]) {
                    Ordering::Equal => shared = 0,
                    order => return order,
                }
                continue;
            }
            // SAFETY: `search` found each row in its batch, and the contract of `ArrowColumns::new` says
            // that the batches are validated.
            let (a, b) = unsafe { (key.value(self.batches, a), key.value(self.batches, b)) };
            let key = key.sort_key();
            let address = |value: &Option<Text>| match value {
                None => core::ptr::null(),
                Some(view) if key.key_type.is_text() => core::ptr::from_ref(view).cast(),
                Some(value) => value.data.wrapping_add(key.offset),
            };
            // SAFETY: each address is null, or points to the key's bytes within a value, or for a string to
            // the `Text` in `a` or `b`. The caller guarantees that no string ends within `shared`.
            let order = unsafe { key.compare(address(&a), address(&b), shared) };
            if order.is_ne() {
                return order;
            }
            shared = 0;
        }
        Ordering::Equal
    }

    /// The order of two rows by a nested key. Each row is given as a batch, and an index within that batch.
    #[inline(never)]
    fn compare_nested(&self, key: &ArrowKey<'a>, rows: [(usize, usize); 2]) -> Ordering {
        // SAFETY: the contract of `ArrowColumns::new` says that the batches are validated, and `compare`
        // found each row in its batch.
        unsafe {
            let [(of_a, a), (of_b, b)] = rows;
            let (first, own) = key.node(&self.batches[of_a]);
            let (second, other) =
                if of_a == of_b { (first, own) } else { key.node(&self.batches[of_b]) };
            nested::compare(&first, &second, [own(a), other(b)], key.values().flags)
        }
    }

    /// [`ArrowColumns::load_text`] for a nested key, whose string is its normalised form.
    #[inline(never)]
    pub(super) fn load_nested(&self, key: &ArrowKey<'a>, skip: usize, mut slots: &mut [u64]) {
        while let Some(row) = slots.first().map(|&row| row as usize) {
            let (BatchStart { batch, start }, end) = self.search(key, self.listed(row), row);
            let in_batch = slots
                .iter()
                .take(BATCH_ROWS)
                .take_while(|&&row| (start..end).contains(&(row as usize)));
            let own;
            (own, slots) = slots.split_at_mut(in_batch.count());
            // SAFETY: the contract of `ArrowColumns::new` says that the batch is validated, and only rows
            // in `start..end`, which it has, are read.
            unsafe {
                let (node, row_of) = key.node(&self.batches[batch]);
                normalised::load(&node, key.values().flags, skip, own, |row| {
                    row_of(row as usize - start)
                })
            }
        }
    }

    /// Finds the batch that holds `row`. An `earlier` result may shorten the search.
    #[inline(always)]
    pub(super) fn seek(
        &self,
        key: &ArrowKey<'a>,
        row: usize,
        earlier: Option<&Located>,
    ) -> Located<'a> {
        let listed = self.listed(row);
        let earlier = earlier.filter(|cursor| (listed.start..=row).contains(&cursor.rows.start));
        let from = earlier
            .map_or(listed, |cursor| BatchStart { batch: cursor.batch, start: cursor.rows.start });
        let (BatchStart { batch, start }, end) = self.search(key, from, row);
        // SAFETY: the contract of `ArrowColumns::new` says that the batches are validated and unchanged.
        Located { batch, rows: start..end, chunk: unsafe { key.chunk(self.batches, batch) } }
    }

    /// A row's bytes, or `None` for a null.
    #[inline(never)]
    pub fn value(&self, key: usize, row: usize) -> Option<Text> {
        let Located { rows, chunk, .. } = self.seek(&self.key(key), row, None);
        // SAFETY: `seek` found the batch that has this row, and `ArrowColumns::new` requires its dictionary
        // indices to be in range.
        unsafe { chunk.value(row - rows.start) }
    }
}

/// Whether all `len` signed numbers of `size` bytes fit in 64 bits.
fn are_narrow(chunk: &ArrowSlice, len: usize, size: usize) -> bool {
    /// How many rows are checked without a branch, between two tests for an early exit.
    const BLOCK: usize = 256;
    assert!(chunk.own.layout == Layout::Fixed(size));
    let words = size / size_of::<u64>();
    let word = |row: usize, word: usize| {
        let place = if cfg!(target_endian = "big") { words - 1 - word } else { word };
        // SAFETY: the batch has `len` rows of this size.
        unsafe { chunk.own.at(row, size).cast::<i64>().add(place).read_unaligned() }
    };
    let excess = |row, upper| word(row, upper) ^ (word(row, 0) >> (i64::BITS - 1));
    (0..len).step_by(BLOCK).all(|start| {
        (1..words).all(|upper| {
            (start..len.min(start + BLOCK)).fold(0, |any, row| any | excess(row, upper)) == 0
        })
    })
}
