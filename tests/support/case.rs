//! One call through the C interface, on guarded memory, checked against a plain stable sort.

use super::c_api::*;
use super::executors::Host;
use super::guarded::{Guarded, Placement};
use super::patterns::mix;
use std::ffi::{c_int, c_void};
use std::mem::replace;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Sort,
    PartialSort(usize),
    Select(usize),
    Argsort { index_size: usize },
    Pass,
}

/// Everything about a call but its keys.
#[derive(Clone, Debug)]
pub struct Case {
    pub operation: Operation,
    pub key_type: KeyType,
    /// Satellite bytes before and after the key in each record.
    pub padding: (usize, usize),
    pub columns: Vec<usize>,
    pub flags: u32,
    pub threads: u32,
    pub host: Host,
    pub workspace: Option<usize>,
    /// Asks for progress, and cancels once this many elements are sorted.
    pub cancel_at: Option<usize>,
    pub placement: Placement,
}

/// What a checked call did.
pub struct Outcome {
    pub status: i32,
    /// Every length that the progress callback was told.
    pub reports: Vec<usize>,
}

/// The arrays of one call: the records, then the columns.
pub struct Data {
    pub sizes: Vec<usize>,
    pub arrays: Vec<Guarded>,
}

impl Data {
    /// A hash of all bytes of each of the rows.
    pub fn hashes(&self, rows: Range<usize>) -> Vec<u64> {
        let mut hashes = vec![0; rows.len()];
        for (array, &size) in self.arrays.iter().zip(&self.sizes) {
            // SAFETY: the rows exist, and the callers name none that a thread may be writing.
            let bytes = unsafe {
                std::slice::from_raw_parts(array.data().add(rows.start * size), rows.len() * size)
            };
            for (hash, element) in hashes.iter_mut().zip(bytes.chunks(size)) {
                *hash = element
                    .chunks(8)
                    .fold(*hash, |hash, bytes| mix(hash ^ number(bytes) as u64).wrapping_add(1));
            }
        }
        hashes
    }
}

pub struct Watcher<'a> {
    data: &'a Data,
    cancel_at: usize,
    caller: libc::pthread_t,
    reports: Vec<usize>,
    counts: Vec<usize>,
    /// The prefix as it was when it was reported.
    seen: Vec<u64>,
}

pub unsafe extern "C" fn watch(sorted: usize, count: usize, user: *mut c_void) -> c_int {
    // SAFETY: `user` is the watcher, and `pthread_self` has no preconditions.
    let (watcher, thread) = unsafe { (&mut *user.cast::<Watcher>(), libc::pthread_self()) };
    assert_eq!(thread, watcher.caller, "progress on another thread");
    watcher.seen.extend(watcher.data.hashes(watcher.seen.len()..sorted));
    watcher.reports.push(sorted);
    watcher.counts.push(count);
    (sorted >= watcher.cancel_at).into()
}

impl Case {
    /// A plain sort of bare keys.
    pub fn of(key_type: KeyType) -> Self {
        Self {
            operation: Operation::Sort,
            key_type,
            padding: (0, 0),
            columns: Vec::new(),
            flags: 0,
            threads: 0,
            host: Host::None,
            workspace: None,
            cancel_at: None,
            placement: Placement::Back,
        }
    }

    pub fn row_size(&self) -> usize {
        self.record_size() + self.columns.iter().sum::<usize>()
    }

    fn record_size(&self) -> usize {
        self.padding.0 + self.key_type.size() + self.padding.1
    }

    fn data(&self, keys: &[u128]) -> Data {
        let sizes = [&[self.record_size()], &self.columns[..]].concat();
        let arrays = sizes.iter().enumerate().map(|(column, &size)| {
            let noise = (0..(keys.len() * size).div_ceil(8))
                .map(|word| mix((word * sizes.len() + column) as u64).to_le_bytes());
            let mut bytes = noise.collect::<Vec<_>>().into_flattened();
            bytes.truncate(keys.len() * size);
            if column == 0 {
                for (record, key) in bytes.chunks_mut(size).zip(keys) {
                    store_number(*key, &mut record[self.padding.0..][..self.key_type.size()]);
                }
            }
            Guarded::new(&bytes, self.placement)
        });
        Data { arrays: arrays.collect(), sizes }
    }

    fn sort_keys(&self, data: &Data) -> Vec<SortKey> {
        let key = |record: &[u8]| number(&record[self.padding.0..][..self.key_type.size()]);
        let records = data.arrays[0].bytes().chunks(self.record_size());
        records.map(|record| self.key_type.sort_key(key(record), self.flags)).collect()
    }

    pub fn check(&self, keys: &[u128]) -> Outcome {
        self.check_around(keys, |call| call())
    }

    /// As [`Case::check`], with `around` making the call, to watch it or to hinder it.
    pub fn check_around(
        &self,
        keys: &[u128],
        around: impl FnOnce(&mut dyn FnMut() -> i32) -> i32,
    ) -> Outcome {
        let (len, data) = (keys.len(), self.data(keys));
        let (old_keys, old_rows) = (self.sort_keys(&data), data.hashes(0..len));
        let mut expected: Vec<usize> = (0..len).collect();
        expected.sort_by_key(|&row| old_keys[row]);

        let columns: Vec<_> = data
            .arrays
            .iter()
            .zip(&data.sizes)
            .map(|(array, &element_size)| Column { data: array.data(), element_size })
            .collect();
        let array = Array {
            record_size: if self.padding == (0, 0) { 0 } else { self.record_size() },
            key_offset: self.padding.0,
            columns: columns[1..].as_ptr(),
            column_count: self.columns.len(),
            ..Array::bare(self.key_type, columns[0].data, len)
        };
        let workspace = self.workspace.map(|size| Guarded::new(&vec![0xEE; size], self.placement));
        let mut watcher = Watcher::new(&data, self.cancel_at.unwrap_or(0));
        let options = Options {
            flags: self.flags,
            threads: self.threads,
            workspace: workspace.as_ref().map_or(std::ptr::null_mut(), Guarded::data),
            workspace_size: self.workspace.unwrap_or(0),
            progress: self.cancel_at.map(|_| watch as _),
            user: (&raw mut watcher).cast(),
            executor: self.host.executor(),
            reserved: [0; 3],
        };
        let index_size =
            if let Operation::Argsort { index_size } = self.operation { index_size } else { 0 };
        let indices = Guarded::new(&vec![0xEE; len * index_size], self.placement);
        if index_size > 0 {
            data.arrays.iter().for_each(|array| array.protect(libc::PROT_READ));
        }

        let mut passed = 0;
        // SAFETY: every pointer is valid for the size given with it.
        let status = around(&mut || unsafe {
            match self.operation {
                Operation::Sort => apsort_sort(&array, &options),
                Operation::PartialSort(k) => apsort_partial_sort(&array, k, &options),
                Operation::Select(k) => apsort_select(&array, k, &options),
                Operation::Argsort { .. } => {
                    apsort_argsort(&array, indices.data(), index_size, &options)
                }
                Operation::Pass => apsort_pass(&array, &mut passed),
            }
        });
        data.arrays.iter().chain(&workspace).for_each(|memory| _ = memory.bytes());

        let (mut new_keys, mut new_rows) = (self.sort_keys(&data), data.hashes(0..len));
        let mut promised = match self.operation {
            Operation::Sort => 0..len,
            Operation::PartialSort(k) => 0..k,
            Operation::Select(k) => k..k + 1,
            Operation::Pass => {
                self.check_window(&old_keys, passed);
                0..passed
            }
            Operation::Argsort { .. } => {
                let rows: Vec<usize> = indices
                    .bytes()
                    .chunks(index_size)
                    .map(|index| number(index) as usize)
                    .collect();
                let mut is_taken = vec![false; len];
                assert!(
                    rows.iter().all(|&row| row < len && !replace(&mut is_taken[row], true)),
                    "the indices are no permutation: {self:?}"
                );
                (new_keys, new_rows) =
                    rows.iter().map(|&row| (old_keys[row], old_rows[row])).unzip();
                0..len
            }
        };
        if self.cancel_at.is_some() {
            promised = watcher.check(self, status, promised.end, &new_rows);
        } else {
            assert_eq!(status, OK, "{self:?}");
        }

        assert!(
            are_same_rows(&new_rows, &old_rows),
            "of {len} rows, one was lost or changed: {self:?}"
        );
        for row in promised.clone() {
            assert!(
                new_keys[row] == old_keys[expected[row]],
                "row {row} of {len} has the wrong key: {self:?}"
            );
            let is_stable = new_rows[row] == old_rows[expected[row]];
            assert!(
                is_stable || self.flags & STABLE == 0,
                "row {row} of {len} is not the stable one: {self:?}"
            );
        }
        if let Operation::Select(k) = self.operation {
            assert!(
                new_keys[..k].iter().all(|&key| key <= new_keys[k]),
                "a later key is before k: {self:?}"
            );
        }
        Outcome { status, reports: watcher.reports }
    }

    fn check_window(&self, keys: &[SortKey], passed: usize) {
        let (Some(min), Some(max)) = (keys.iter().min(), keys.iter().max()) else {
            return assert_eq!(passed, 0);
        };
        assert!(passed > 0, "a pass made nothing final: {self:?}");
        if max.1 - min.1 < 1 << (self.key_type.bits() - 1) {
            assert_eq!(
                passed,
                keys.iter().filter(|key| key.1 - min.1 < keys.len() as i128).count(),
                "{self:?}"
            );
        }
    }
}

impl<'a> Watcher<'a> {
    pub fn new(data: &'a Data, cancel_at: usize) -> Self {
        // SAFETY: the call has no preconditions.
        let caller = unsafe { libc::pthread_self() };
        Self { data, cancel_at, caller, reports: vec![], counts: vec![], seen: vec![] }
    }

    /// Checks the progress reports, and returns the rows that they declared final.
    pub fn check(
        &self,
        case: &impl std::fmt::Debug,
        status: i32,
        goal: usize,
        rows: &[u64],
    ) -> Range<usize> {
        let (&last, earlier) = self.reports.split_last().expect("at least one report");
        assert!(self.reports.is_sorted_by(|a, b| a < b), "the prefix did not grow: {case:?}");
        assert!(self.counts.iter().all(|&count| count == rows.len()));
        assert!(
            earlier.iter().all(|&sorted| sorted < self.cancel_at),
            "a cancel was ignored: {case:?}"
        );
        assert!(last >= goal.min(self.cancel_at), "the last report was early: {case:?}");
        assert_eq!(status, if last < goal { CANCELLED } else { OK }, "{case:?}");
        assert!(self.seen == rows[..last], "a reported row changed later: {case:?}");
        0..last
    }
}

/// Whether two lists have each [hash](Data::hashes) equally often.
pub fn are_same_rows(a: &[u64], b: &[u64]) -> bool {
    let [a, b] = [a, b].map(|hashes| {
        let mut sorted = hashes.to_vec();
        sorted.sort_unstable();
        sorted
    });
    a == b
}
