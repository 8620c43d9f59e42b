//! One call on a table, on guarded memory, checked against a plain comparison sort.

use super::c_api::*;
use super::case::{Data, Watcher, are_same_rows, watch};
use super::executors::Host;
use super::guarded::{Guarded, Placement};
use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};
use std::ffi::CStr;
use std::fmt;
use std::mem::replace;
use std::ops::Range;
use std::rc::Rc;

const UNTOUCHED: u8 = 0xEE;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Sort,
    PartialSort(usize),
    Select(usize),
    Argsort,
    PartialArgsort(usize),
    Argselect(usize),
    Groups,
    ArgsortGroups,
    /// This call and `SelectMany` exist only for a table that is an array.
    Unique,
    /// This many positions, which [`TableCase::positions`] gives.
    SelectMany(usize),
}

#[derive(Clone)]
pub enum Segments {
    Equal(usize),
    Offsets { offsets: Vec<usize>, size: usize },
}

#[derive(Clone)]
pub struct Elements {
    pub size: usize,
    pub bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct Columns(pub Vec<Elements>);

/// The memory that rows point to.
#[derive(Clone, Default)]
pub struct Pointees(pub Vec<Rc<Guarded>>);

#[derive(Clone, Debug)]
pub struct TableCase {
    pub call: Call,
    pub len: usize,
    pub columns: Columns,
    /// Each pointer that a key follows is null, or leads here.
    pub pointees: Pointees,
    pub keys: Vec<Key>,
    /// The keys that the library is given as comparators, which order them as their own types would.
    pub compared: Vec<usize>,
    pub segments: Segments,
    /// The library is given this many equal segments at a time as the columns of a matrix. The case's own
    /// columns hold one segment after the other.
    pub interleave: usize,
    /// Makes the call for arrays. That takes one key, in the first column, and one segment.
    pub as_array: bool,
    /// Bytes in each index or offset that the call writes.
    pub output_size: usize,
    pub flags: u32,
    pub threads: u32,
    pub host: Host,
    pub workspace: Option<usize>,
    pub cancel_at: Option<usize>,
    pub placement: Placement,
}

impl fmt::Debug for Columns {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_list().entries(self.0.iter().map(|column| column.size)).finish()
    }
}

impl fmt::Debug for Pointees {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} blocks", self.0.len())
    }
}

impl fmt::Debug for Segments {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Equal(count) => write!(out, "{count} equal"),
            Self::Offsets { offsets, size } => {
                write!(out, "{} offsets of {size} bytes", offsets.len())
            }
        }
    }
}

pub fn packed(numbers: impl IntoIterator<Item = u128>, size: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for number in numbers {
        let at = bytes.len();
        bytes.resize(at + size, 0);
        store_number(number, &mut bytes[at..]);
    }
    bytes
}

/// A key's type, or `None` for bytes and char arrays.
fn type_of(key: &Key) -> Option<KeyType> {
    let mut types = KeyType::ALL.into_iter().chain([KeyType::CString, KeyType::String]);
    types.find(|&it| it as u32 == key.key_type)
}

/// The bytes of an element's key, or `None` for a null.
///
/// # Safety
/// The pointers that the key follows are valid.
unsafe fn key_bytes<'a>(key: &Key, element: &'a [u8]) -> Option<&'a [u8]> {
    let word = |bytes: &[u8], at: usize| number(&bytes[at..][..size_of::<usize>()]) as usize;
    let pointer = |bytes: &[u8]| Some(word(bytes, 0) as *const u8).filter(|it| !it.is_null());
    let size = type_of(key).map_or(key.size, KeyType::size);
    // SAFETY: the caller's promise.
    unsafe {
        let field = match key.flags & INDIRECT {
            0 => &element[key.offset..][..size],
            _ => std::slice::from_raw_parts(pointer(element)?.add(key.offset), size),
        };
        match key.key_type {
            CHARS => field.split(|&byte| byte == 0).next(),
            CSTRING => Some(CStr::from_ptr(pointer(field)?.cast()).to_bytes()),
            STRING => Some(pointer(field).map_or(&[], |data| {
                std::slice::from_raw_parts(data, word(field, size_of::<usize>()))
            })),
            _ => Some(field),
        }
    }
}

/// A comparator for the [`Key`] that `user` points to. It allocates nothing unless the key folds case.
unsafe extern "C" fn compare_as_key(
    a: *const u8,
    b: *const u8,
    user: *mut std::ffi::c_void,
) -> i32 {
    // SAFETY: the case passes its own key, and the library the addresses of two values of it.
    unsafe {
        let key = &*user.cast::<Key>();
        let size = type_of(key).map_or(key.size, KeyType::size);
        let value = |at| {
            Ordered::of(key, key_bytes(key, std::slice::from_raw_parts(at, size)).map(Cow::from))
        };
        value(a).cmp(&value(b)) as i32 * 1000
    }
}

/// One key of one row. Its derived order is the one that the contract gives.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Ordered<'a> {
    FirstNull,
    Number(SortKey),
    Rising(Cow<'a, [u8]>),
    Falling(Reverse<Cow<'a, [u8]>>),
    /// The fields of a struct, or the elements of a list.
    Items(Vec<Self>),
    LastNull,
    /// Ends a descending list. It sorts above any element, so that a prefix comes last.
    EndOfFallingList,
}

impl<'a> Ordered<'a> {
    pub fn of(key: &Key, bytes: Option<Cow<'a, [u8]>>) -> Self {
        let Some(mut bytes) = bytes else {
            return if key.flags & NULLS_FIRST != 0 { Self::FirstNull } else { Self::LastNull };
        };
        if let Some(it) = KeyType::ALL.get(key.key_type as usize - 1) {
            return Self::Number(it.sort_key(number(&bytes), key.flags));
        }
        if key.flags & FOLD_CASE != 0 && key.key_type != BYTES {
            bytes.to_mut().make_ascii_lowercase();
        }
        if key.flags & DESCENDING != 0 {
            Self::Falling(Reverse(bytes))
        } else {
            Self::Rising(bytes)
        }
    }
}

/// The keys of all rows. Each is decoded once, since a sort compares it many times.
pub struct OrderedRows<'a> {
    keys: Vec<Ordered<'a>>,
    per_row: usize,
}

impl<'a> OrderedRows<'a> {
    pub fn new<K>(len: usize, keys: &[K], decode: impl Fn(usize, &K) -> Ordered<'a>) -> Self {
        let mut rows = Self { keys: Vec::with_capacity(len * keys.len()), per_row: keys.len() };
        (0..len).for_each(|row| rows.keys.extend(keys.iter().map(|key| decode(row, key))));
        rows
    }

    pub fn at(&self, row: usize) -> &[Ordered<'a>] {
        &self.keys[row * self.per_row..][..self.per_row]
    }
}

/// A progress callback's state, for an argsort.
pub struct IndexWatcher<'a> {
    indices: &'a Guarded,
    size: usize,
    cancel_at: usize,
    reports: Vec<(usize, usize)>,
    /// Each index, as it was when it was reported.
    seen: Vec<u8>,
}

/// # Safety
/// `user` is an [`IndexWatcher`].
pub unsafe extern "C" fn watch_indices(
    sorted: usize,
    count: usize,
    user: *mut std::ffi::c_void,
) -> i32 {
    // SAFETY: the caller's promise; and the library does not write the indices that it has reported.
    let (watcher, all) = unsafe {
        let watcher = &mut *user.cast::<IndexWatcher>();
        let all = std::slice::from_raw_parts(watcher.indices.data(), sorted * watcher.size);
        (watcher, all)
    };
    watcher.seen.extend(&all[watcher.seen.len().min(all.len())..]);
    watcher.reports.push((sorted, count));
    i32::from(sorted >= watcher.cancel_at)
}

impl<'a> IndexWatcher<'a> {
    pub fn new(indices: &'a Guarded, size: usize, cancel_at: usize) -> Self {
        // A test may count the call's allocations.
        Self {
            indices,
            size,
            cancel_at,
            reports: Vec::with_capacity(2000),
            seen: Vec::with_capacity(indices.bytes().len()),
        }
    }

    /// Checks the reports against all `expected` bytes, and returns whether the call ran to its end.
    pub fn check(&self, case: &impl fmt::Debug, status: i32, expected: &[u8]) -> bool {
        let (len, (&(last, _), earlier)) =
            (expected.len() / self.size, self.reports.split_last().expect("a report"));
        assert!(
            self.reports.is_sorted_by(|a, b| a < b) && self.reports.iter().all(|it| it.1 == len),
            "{case:?}"
        );
        assert!(
            earlier.iter().all(|it| it.0 < self.cancel_at) && last >= len.min(self.cancel_at),
            "{case:?}"
        );
        assert_eq!(status, if last < len { CANCELLED } else { OK }, "{case:?}");
        assert!(
            self.seen == expected[..last * self.size],
            "a reported index was not final: {case:?}"
        );
        last == len
    }
}

impl TableCase {
    /// The positions of a [`Call::SelectMany`], in no order and perhaps with repeats.
    fn positions(&self, count: usize) -> Vec<usize> {
        (0..count as u64)
            .map(|index| super::patterns::mix(index + count as u64) as usize % self.len)
            .collect()
    }

    /// A plain sort of columns, each of them a key.
    pub fn of(columns: &[(KeyType, Vec<u128>)]) -> Self {
        let elements = columns.iter().map(|(key_type, keys)| Elements {
            size: key_type.size(),
            bytes: packed(keys.iter().copied(), key_type.size()),
        });
        let keys = (0..).zip(columns).map(|(column, it)| Key { column, ..Key::of(it.0) });
        Self::with(elements.collect(), keys.collect())
    }

    pub fn with(columns: Vec<Elements>, keys: Vec<Key>) -> Self {
        Self {
            call: Call::Sort,
            len: columns[0].bytes.len() / columns[0].size,
            columns: Columns(columns),
            pointees: Pointees::default(),
            keys,
            compared: vec![],
            segments: Segments::Equal(0),
            interleave: 0,
            as_array: false,
            output_size: 4,
            flags: 0,
            threads: 0,
            host: Host::None,
            workspace: None,
            cancel_at: None,
            placement: Placement::Back,
        }
    }

    pub fn segments(&self) -> Vec<Range<usize>> {
        match &self.segments {
            &Segments::Equal(count) => {
                let len = self.len / count.max(1);
                (0..count.max(1)).map(|segment| segment * len..(segment + 1) * len).collect()
            }
            Segments::Offsets { offsets, .. } => {
                offsets.windows(2).map(|two| two[0]..two[1]).collect()
            }
        }
    }

    /// Takes rows of `size` values, one segment after the other, and interleaves them; or the reverse.
    fn transposed<T: Copy>(&self, values: &[T], size: usize, interleaves: bool) -> Vec<T> {
        let (&Segments::Equal(count), m @ 2..) = (&self.segments, self.interleave) else {
            return values.to_vec();
        };
        let n = values.len() / size / count;
        let (height, width) = if interleaves { (m, n) } else { (n, m) };
        let source =
            |row: usize| row / (n * m) * (n * m) + row % height * width + row / height % width;
        (0..count * n).flat_map(|row| &values[source(row) * size..][..size]).copied().collect()
    }

    /// Decodes the keys of all rows, from the bytes of each column.
    fn ordered<'a>(&self, columns: impl Iterator<Item = &'a [u8]>) -> OrderedRows<'a> {
        let columns: Vec<_> = columns.collect();
        OrderedRows::new(self.len, &self.keys, |row, key| {
            let element = &columns[key.column][row * self.columns.0[key.column].size..];
            // SAFETY: the pointers lead to the case's own memory.
            Ordered::of(key, unsafe { key_bytes(key, element) }.map(Cow::from))
        })
    }

    /// Rearranges the rows: `arrange` gets their indices in sorted order, and may change that.
    pub fn arranged(mut self, arrange: impl FnOnce(&mut [usize])) -> Self {
        let mut order: Vec<_> = (0..self.len).collect();
        let keys = self.ordered(self.columns.0.iter().map(|column| &column.bytes[..]));
        order.sort_by_key(|&row| keys.at(row));
        arrange(&mut order);
        for Elements { size, bytes } in &mut self.columns.0 {
            *bytes = order.iter().flat_map(|row| &bytes[row * *size..][..*size]).copied().collect();
        }
        self
    }

    pub fn check(&self) {
        self.check_around(|call| call());
    }

    /// As [`TableCase::check`], with `around` making the call, to watch it or to hinder it.
    pub fn check_around(&self, around: impl FnOnce(&mut dyn FnMut() -> i32) -> i32) {
        let columns = &self.columns.0;
        let data = Data {
            sizes: columns.iter().map(|column| column.size).collect(),
            arrays: columns
                .iter()
                .map(|column| {
                    Guarded::new(&self.transposed(&column.bytes, column.size, true), self.placement)
                })
                .collect(),
        };
        let (segments, old_rows) =
            (self.segments(), self.transposed(&data.hashes(0..self.len), 1, false));
        let old = self.ordered(columns.iter().map(|column| &column.bytes[..]));
        let is_tie = |a, b| old.at(a) == old.at(b);
        let mut expected: Vec<usize> = (0..self.len).collect();
        for segment in segments.iter().filter(|_| self.call != Call::Groups) {
            expected[segment.clone()].sort_by_key(|&row| old.at(row));
        }
        let mut starts = Vec::new();
        let has_groups = matches!(self.call, Call::Groups | Call::ArgsortGroups);
        let has_indices =
            matches!(self.call, Call::Argsort | Call::ArgsortGroups | Call::Argselect(_));
        if has_groups {
            let firsts = |it: &Range<usize>| {
                let (start, expected) = (it.start, &expected);
                it.clone()
                    .filter(move |&row| row == start || !is_tie(expected[row - 1], expected[row]))
            };
            starts.extend(segments.iter().flat_map(firsts));
            starts.push(match &self.segments {
                Segments::Equal(_) => self.len,
                Segments::Offsets { offsets, .. } => offsets[offsets.len() - 1],
            });
        }
        let slots = match self.call {
            Call::Argsort | Call::Argselect(_) => self.len,
            Call::ArgsortGroups => 2 * self.len + 1,
            Call::PartialArgsort(k) => k * segments.len(),
            _ => starts.len(),
        };
        let output = Guarded::new(&vec![UNTOUCHED; slots * self.output_size], self.placement);
        if has_indices || matches!(self.call, Call::PartialArgsort(_) | Call::Groups) {
            data.arrays.iter().for_each(|array| array.protect(libc::PROT_READ));
        }
        let mut watcher = Watcher::new(&data, self.cancel_at.unwrap_or(0));
        let mut of_indices =
            IndexWatcher::new(&output, self.output_size, self.cancel_at.unwrap_or(0));
        let callback = if has_indices {
            (watch_indices as _, (&raw mut of_indices).cast())
        } else {
            (watch as _, (&raw mut watcher).cast())
        };
        let (status, count) = self.call(&data, &output, callback, around);
        if has_indices && self.cancel_at.is_some() {
            let mut indices = vec![u128::MAX / 0xFF * u128::from(UNTOUCHED); self.len];
            for segment in &segments {
                segment
                    .clone()
                    .for_each(|row| indices[row] = (expected[row] - segment.start) as u128);
            }
            if !of_indices.check(
                self,
                status,
                &packed(self.transposed(&indices, 1, true), self.output_size),
            ) {
                return;
            }
        }

        let arrays = data.arrays.iter().zip(&data.sizes);
        let arrays: Vec<_> =
            arrays.map(|(array, &size)| self.transposed(array.bytes(), size, false)).collect();
        let (new, new_rows) =
            (self.ordered(arrays.iter().map(Vec::as_slice)), data.hashes(0..self.len));
        let output: Vec<u128> = output.bytes().chunks(self.output_size).map(number).collect();
        let promised = match self.cancel_at {
            Some(_) if !has_indices => watcher.check(self, status, self.len, &new_rows).end,
            _ => {
                assert_eq!(status, OK, "{self:?}");
                self.len
            }
        };
        let (new_rows, output) =
            (self.transposed(&new_rows, 1, false), self.transposed(&output, 1, false));
        let is_stable = self.flags & STABLE != 0;
        let check_row = |row: usize, wanted: usize| {
            assert!(new.at(row) == old.at(wanted), "row {row} has the wrong key: {self:?}");
            assert!(
                !is_stable || new_rows[row] == old_rows[wanted],
                "row {row} is not the stable one: {self:?}"
            );
        };
        let check_indices = |indices: &[u128], segment: &Range<usize>| {
            let mut is_taken = vec![false; segment.len()];
            for (&index, &wanted) in indices.iter().zip(&expected[segment.clone()]) {
                assert!(
                    index < segment.len() as u128,
                    "index {index} is outside its segment: {self:?}"
                );
                let row = segment.start + index as usize;
                assert!(
                    if is_stable { row == wanted } else { is_tie(row, wanted) },
                    "index {index} is wrong: {self:?}"
                );
                assert!(
                    !replace(&mut is_taken[index as usize], true),
                    "an index repeats: {self:?}"
                );
            }
        };

        if self.call == Call::Unique {
            expected.dedup_by(|a, b| is_tie(*a, *b));
            assert_eq!(count, expected.len(), "{self:?}");
            expected.iter().enumerate().for_each(|(row, &wanted)| check_row(row, wanted));
            let is_bare = data.sizes == [type_of(&self.keys[0]).unwrap().size()]
                && self.pointees.0.is_empty();
            assert!(is_bare || are_same_rows(&new_rows, &old_rows), "a row was lost: {self:?}");
            return;
        }
        if has_groups {
            assert_eq!(count, starts.len() - 1, "{self:?}");
            let offsets = &output[if has_indices { self.len } else { 0 }..][..starts.len()];
            assert!(offsets.iter().map(|&offset| offset as usize).eq(starts), "{self:?}");
        }
        for (number, segment) in segments.iter().enumerate() {
            let (start, rows) = (segment.start, || segment.clone());
            assert!(
                are_same_rows(&new_rows[rows()], &old_rows[rows()]),
                "a row was lost: {self:?}"
            );
            if is_stable
                && matches!(self.call, Call::PartialSort(_) | Call::Select(_) | Call::SelectMany(_))
            {
                // Equal keys are still in order for a later sort.
                let mut order: Vec<_> = rows().collect();
                order.sort_by_key(|&row| new.at(row));
                order
                    .into_iter()
                    .zip(rows())
                    .for_each(|(row, place)| check_row(row, expected[place]));
            }
            match self.call {
                Call::Sort => rows()
                    .filter(|&row| row < promised)
                    .for_each(|row| check_row(row, expected[row])),
                Call::PartialSort(k) => {
                    rows().take(k).for_each(|row| check_row(row, expected[row]))
                }
                Call::Select(k) => {
                    check_row(start + k, expected[start + k]);
                    let is_placed = |row: usize| {
                        let order = new.at(row).cmp(new.at(start + k));
                        order.is_eq() || order == row.cmp(&(start + k))
                    };
                    assert!(rows().all(is_placed), "a row is on the wrong side of k: {self:?}");
                }
                Call::SelectMany(count) => {
                    let mut ks = self.positions(count);
                    ks.sort_unstable();
                    ks.iter().for_each(|&k| check_row(k, expected[k]));
                    let is_placed = |row: usize| {
                        let next = ks.partition_point(|&k| k < row);
                        let mut nearest = ks[next.saturating_sub(1)..].iter().take(2);
                        nearest.all(|&k| {
                            [Ordering::Equal, row.cmp(&k)].contains(&new.at(row).cmp(new.at(k)))
                        })
                    };
                    assert!(rows().all(is_placed), "a row is on the wrong side of a k: {self:?}");
                }
                Call::Argsort | Call::ArgsortGroups => check_indices(&output[rows()], segment),
                Call::Argselect(k) => {
                    let mut indices = output[rows()].to_vec();
                    assert!(indices.iter().all(|&it| it < segment.len() as u128), "{self:?}");
                    // Sorting each side by itself has to finish the argsort, stably if this call is stable.
                    for side in [0..k, k + 1..segment.len()] {
                        indices[side].sort_by_key(|&index| old.at(start + index as usize));
                    }
                    check_indices(&indices, segment)
                }
                Call::PartialArgsort(k) => {
                    let (indices, rest) = output[number * k..][..k].split_at(k.min(segment.len()));
                    check_indices(indices, segment);
                    assert!(
                        rest.iter().all(|&slot| slot == (1 << (8 * self.output_size)) - 1),
                        "{self:?}"
                    );
                }
                Call::Groups | Call::Unique => {}
            }
        }
        let inside =
            segments.first().map_or(0, |it| it.start)..segments.last().map_or(0, |it| it.end);
        let untouched = number(&vec![UNTOUCHED; self.output_size]);
        for row in (0..inside.start).chain(inside.end..self.len) {
            assert_eq!(new_rows[row], old_rows[row], "a row outside the segments moved: {self:?}");
            assert!(!has_indices || output[row] == untouched, "{self:?}");
        }
    }

    /// Makes the call. Returns the status, and the count that the call stores.
    fn call(
        &self,
        data: &Data,
        output: &Guarded,
        (callback, user): (
            unsafe extern "C" fn(usize, usize, *mut std::ffi::c_void) -> i32,
            *mut std::ffi::c_void,
        ),
        around: impl FnOnce(&mut dyn FnMut() -> i32) -> i32,
    ) -> (i32, usize) {
        let column =
            |(array, &element_size): (&Guarded, _)| Column { data: array.data(), element_size };
        let columns: Vec<_> = data.arrays.iter().zip(&data.sizes).map(column).collect();
        // Reversing a comparator would move its NaNs and null strings too, so it orders those by itself.
        let by_library = |key: &Key| {
            let has_ends =
                type_of(key).is_some_and(|it| it.infinity().is_some() || it == KeyType::CString);
            key.flags & (INDIRECT | if has_ends { 0 } else { DESCENDING })
        };
        let own_key = |key: &Key| Key { offset: 0, flags: key.flags & !by_library(key), ..*key };
        let own_keys: Vec<_> = self.keys.iter().map(own_key).collect();
        let comparator = |key: &Key| Comparator {
            compare: compare_as_key,
            user: std::ptr::from_ref(key).cast_mut().cast(),
        };
        let (comparators, mut keys): (Vec<_>, _) =
            (own_keys.iter().map(comparator).collect(), self.keys.clone());
        for &index in &self.compared {
            let (key, comparator) = (&self.keys[index], &comparators[index]);
            let flags = by_library(key)
                | if key.flags & INDIRECT != 0 { key.flags & NULLS_FIRST } else { 0 };
            keys[index] = Key { key_type: COMPARED, flags, size: 0, comparator, ..*key };
        }
        let mut table = Table::of(&columns, self.len, &keys);
        let _offsets = match &self.segments {
            Segments::Equal(count) => {
                (table.segment_count, table.interleave) = (*count, self.interleave);
                None
            }
            Segments::Offsets { offsets, size } => {
                let guarded = Guarded::new(
                    &packed(offsets.iter().map(|&it| it as u128), *size),
                    self.placement,
                );
                guarded.protect(libc::PROT_READ);
                (table.offsets, table.offset_size) = (guarded.data(), *size);
                table.segment_count = offsets.len() - 1;
                Some(guarded)
            }
        };
        let key = &self.keys[0];
        let array = self.as_array.then(|| Array {
            record_size: columns[0].element_size,
            key_offset: key.offset,
            columns: columns[1..].as_ptr(),
            column_count: columns.len() - 1,
            ..Array::bare(type_of(key).unwrap(), columns[0].data, self.len)
        });
        let workspace =
            self.workspace.map(|size| Guarded::new(&vec![UNTOUCHED; size], self.placement));
        let options = &Options {
            flags: self.flags | if self.as_array { key.flags } else { 0 },
            threads: self.threads,
            workspace: workspace.as_ref().map_or(std::ptr::null_mut(), Guarded::data),
            workspace_size: self.workspace.unwrap_or(0),
            progress: self.cancel_at.map(|_| callback),
            user,
            executor: self.host.executor(),
            reserved: [0; 3],
        };
        let (out, size, mut count) = (output.data(), self.output_size, usize::MAX);
        let ks = self.positions(if let Call::SelectMany(count) = self.call { count } else { 0 });
        // SAFETY: every pointer is valid for the size given with it.
        let status = around(&mut || unsafe {
            match (self.call, &array) {
                (Call::Unique, array) => {
                    apsort_unique(array.as_ref().unwrap(), &mut count, options)
                }
                (Call::SelectMany(_), array) => {
                    apsort_select_many(array.as_ref().unwrap(), ks.as_ptr(), ks.len(), options)
                }
                (Call::ArgsortGroups, _) => apsort_table_argsort_groups(
                    &table,
                    out,
                    out.add(self.len * size),
                    size,
                    &mut count,
                    options,
                ),
                (Call::PartialArgsort(k), Some(array)) => {
                    apsort_partial_argsort(array, k, out, size, options)
                }
                (Call::PartialArgsort(k), None) => {
                    apsort_table_partial_argsort(&table, k, out, size, options)
                }
                (Call::Argselect(k), Some(array)) => apsort_argselect(array, k, out, size, options),
                (Call::Argselect(k), None) => apsort_table_argselect(&table, k, out, size, options),
                (Call::Sort, Some(array)) => apsort_sort(array, options),
                (Call::Argsort, Some(array)) => apsort_argsort(array, out, size, options),
                (Call::Select(k), Some(array)) => apsort_select(array, k, options),
                (Call::PartialSort(k), Some(array)) => apsort_partial_sort(array, k, options),
                (Call::Sort, _) => apsort_table_sort(&table, options),
                (Call::PartialSort(k), _) => apsort_table_partial_sort(&table, k, options),
                (Call::Select(k), _) => apsort_table_select(&table, k, options),
                (Call::Argsort, _) => apsort_table_argsort(&table, out, size, options),
                (Call::Groups, _) => apsort_table_groups(&table, out, size, &mut count),
            }
        });
        workspace.iter().for_each(|memory| _ = memory.bytes());
        (status, count)
    }
}
