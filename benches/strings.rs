//! One timed and verified run of one contestant on strings, on pointers to structs, or on rows with a
//! computed key.

use crate::c_api::*;
use crate::cell::{Cell, MIN_ELEMENTS, data_set};
use crate::library::{Library, Sort, SortBy, SortTable, WorkspaceSize};
use crate::patterns::{Random, mix};
use crate::peers::{self, Python};
use crate::race::{Race, timed};
use std::ffi::{CStr, c_void};
use stringzilla::sz;

#[repr(C)]
struct Entry {
    id: u64,
    group: u32,
    rest: [u32; 9],
}

type Point = [i64; 2];

extern "C" fn distance(&[x, y]: &Point, _: *mut c_void) -> u64 {
    (x * x + y * y) as u64
}

pub struct Strings {
    /// The operation, or for pointers to structs, the pattern.
    kind: String,
    len: usize,
    /// The rows of one array. Short ones come in a batch.
    each: usize,
    /// What the rows point to.
    _text: Vec<u8>,
    _entries: Vec<Entry>,
    /// The rows, each of which is one machine word or two.
    input: Vec<usize>,
    work: Vec<usize>,
}

/// `len` strings in their natural order, each with its NUL. A hard kind repeats after `each`.
fn text_of(set: &str, len: usize, each: usize, random: &mut Random) -> Vec<u8> {
    let file = data_set(&format!("text_{set}"));
    let mut stored = file.split_inclusive(|&byte| byte == 0).cycle();
    let string = |row: usize| match set {
        "hashes" => {
            format!("{:016x}{:016x}{:08x}\0", random.bits(), random.bits(), random.bits() as u32)
                .into()
        }
        "equal" => [&[b'a'; 1000][..], b"\0"].concat(),
        "staircase" => [&vec![b'a'; row % each][..], b"b\0"].concat(),
        "suffixes" => [&vec![b'a'; row % each][..], b"\0"].concat(),
        _ => stored.next().expect("`make data` has run").to_vec(),
    };
    (0..len).flat_map(string).collect()
}

impl Strings {
    pub fn new(cell: &Cell) -> Self {
        let is_hard = crate::cell::HARD_TEXTS.contains(&&*cell.pattern);
        let (each, random) = (cell.len, &mut Random(cell.len as u64));
        let len = if is_hard { each } else { MIN_ELEMENTS.next_multiple_of(each) };
        let (mut text, mut entries) = (Vec::new(), Vec::new());
        let mut rows: Vec<[usize; 2]> = match cell.operation {
            "computed" => (0..len).map(|_| [(); 2].map(|_| random.below(1 << 30))).collect(),
            "pointers" => {
                let entry =
                    |_| Entry { id: random.bits(), group: random.below(100) as u32, rest: [0; 9] };
                entries = (0..len).map(entry).collect();
                entries.iter().map(|entry| [std::ptr::from_ref(entry) as usize, 0]).collect()
            }
            _ => {
                text =
                    text_of(cell.pattern.split('_').next().unwrap_or_default(), len, each, random);
                let strings = text.split_inclusive(|&byte| byte == 0);
                strings.map(|string| [string.as_ptr() as usize, string.len() - 1]).collect()
            }
        };
        for array in rows.chunks_mut(each).filter(|_| !cell.pattern.ends_with("_natural")) {
            if cell.pattern.ends_with("_displaced") {
                // SAFETY: each row is a string of the text.
                array.sort_by_key(|row| unsafe { CStr::from_ptr(row[0] as _) });
                (0..each / 200).for_each(|_| array.swap(random.below(each), random.below(each)));
            } else {
                (0..each).for_each(|row| array.swap(row, random.below(row + 1)));
            }
        }
        let words = if matches!(cell.operation, "strings" | "pointers") { 1 } else { 2 };
        let input: Vec<_> = rows.iter().flat_map(|row| &row[..words]).copied().collect();
        let kind = if cell.operation == "pointers" { &cell.pattern } else { cell.operation };
        Self {
            kind: kind.into(),
            len,
            each,
            _text: text,
            _entries: entries,
            work: input.clone(),
            input,
        }
    }

    /// A value that orders the rows.
    fn key(&self, row: &[usize]) -> (u64, u64, &[u8]) {
        // SAFETY: each pointer leads to this value's text or entries, or to the peer's lasting copies.
        unsafe {
            let entry = || &*(row[0] as *const Entry);
            match &*self.kind {
                "computed" => {
                    (distance(&[row[0] as i64, row[1] as i64], std::ptr::null_mut()), 0, &[])
                }
                "one_field" => (entry().id, 0, &[]),
                "two_fields" => (entry().group.into(), entry().id, &[]),
                "strings" => (0, 0, CStr::from_ptr(row[0] as _).to_bytes()),
                _ => (0, 0, std::slice::from_raw_parts(row[0] as _, row[1])),
            }
        }
    }

    fn time_ours(&mut self, library: &Library, has_workspace: bool) -> Option<f64> {
        let (each, size) = (self.each, size_of_val(&self.work[..]) / self.len);
        let mut arrays =
            self.work.chunks_mut(each * size / 8).map(|it| it.as_mut_ptr().cast::<u8>());
        let mut options = Options::default();
        // SAFETY: these are the functions' types, and each description is of one array of `work`.
        unsafe {
            let by: SortBy<Point> = library.function("by_u64")?;
            let key_type = match &*self.kind {
                "computed" => {
                    let user = std::ptr::null_mut();
                    return timed(|| {
                        arrays.all(|rows| by(rows, each, size, distance, user, &options) == OK)
                    });
                }
                "two_fields" => {
                    let call: SortTable = library.function("table_sort")?;
                    let key = |offset, it| Key { offset, flags: INDIRECT, ..Key::of(it) };
                    let keys = [key(8, KeyType::U32), key(0, KeyType::U64)];
                    let sort = |data| {
                        call(
                            &Table::of(&[Column { data, element_size: size }], each, &keys),
                            &options,
                        )
                    };
                    return timed(|| arrays.all(|data| sort(data) == OK));
                }
                "one_field" => KeyType::U64,
                "strings" => KeyType::CString,
                _ => KeyType::String,
            };
            options.flags = if key_type == KeyType::U64 { INDIRECT } else { 0 };
            let (call, wanted): (Sort, WorkspaceSize) =
                (library.function("sort")?, library.function("workspace_size")?);
            let mut workspace = Vec::new();
            if has_workspace {
                let first = Array::bare(key_type, self.input.as_mut_ptr().cast(), each);
                workspace.resize(wanted(&first, &options), 1);
                (options.workspace, options.workspace_size) =
                    (workspace.as_mut_ptr(), workspace.len());
            }
            timed(|| arrays.all(|data| call(&Array::bare(key_type, data, each), &options) == OK))
        }
    }

    /// StringZilla gives only the order, so the views are gathered too.
    fn time_stringzilla(&mut self) -> Option<f64> {
        let (mut order, mut work) = (vec![1; self.each], self.input.clone());
        let arrays = self.input.as_chunks::<2>().0.chunks(self.each);
        let time = timed(|| {
            arrays.zip(work.as_chunks_mut().0.chunks_mut(self.each)).all(|(views, sorted)| {
                // SAFETY: each view is of this value's text.
                let text = |row: usize| unsafe {
                    std::slice::from_raw_parts(views[row][0] as *const u8, views[row][1])
                };
                let status = sz::argsort_by(text, &mut order, Default::default());
                sorted.iter_mut().zip(&order).for_each(|(slot, &row)| *slot = views[row]);
                status.is_ok()
            })
        });
        self.work = work;
        time
    }
}

impl Race for Strings {
    fn time(&mut self, name: &str, ours: Option<&Library>, _: &mut Python) -> Option<f64> {
        self.work.copy_from_slice(&self.input);
        let total = match ours {
            Some(library) if self.kind != "std_strings" => {
                self.time_ours(library, name.ends_with("workspace"))
            }
            _ if name == "stringzilla" => self.time_stringzilla(),
            // SAFETY: the rows are of that kind.
            _ => unsafe {
                peers::sort_rows(name, ours, &self.kind, &mut self.work, self.len, self.each)
            },
        };
        Some(total? / self.len as f64)
    }

    fn is_right(&self, _: &str) -> bool {
        let words = self.work.len() / self.len;
        // Copies of strings have other addresses, so rows are told apart by their keys.
        let sum = |array: &[usize]| {
            let hash = |(a, b, text): (u64, u64, &[u8])| {
                text.iter()
                    .fold(mix(a ^ mix(b)), |hash, &byte| hash.wrapping_mul(257) ^ u64::from(byte))
            };
            array.chunks(words).fold(0u64, |sum, row| sum.wrapping_add(mix(hash(self.key(row)))))
        };
        let mut arrays =
            self.work.chunks(words * self.each).zip(self.input.chunks(words * self.each));
        arrays.all(|(new, old)| {
            new.chunks(words).map(|row| self.key(row)).is_sorted() && sum(new) == sum(old)
        })
    }
}
