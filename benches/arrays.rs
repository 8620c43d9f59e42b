//! One timed and verified run of one contestant on a batch of arrays.

use crate::c_api::*;
use crate::cell::Cell;
use crate::layout::{Aligned, Layout, word};
use crate::library::*;
use crate::patterns::mix;
use crate::peers::{self, Python, Work};
use crate::race::{Race, on_fresh_pages, timed};
use std::ops::Range;

pub struct Arrays<'a> {
    cell: &'a Cell,
    input: Aligned,
    offsets: Vec<usize>,
    work: Aligned,
    /// Indices, or each array's number of unique keys.
    output: Aligned,
    fingerprint: u64,
    has_nan: bool,
}

impl Race for Arrays<'_> {
    fn time(&mut self, name: &str, ours: Option<&Library>, python: &mut Python) -> Option<f64> {
        let is_unzipped = matches!(name, "apsort two arrays" | "keyvalue_qsort");
        self.work.copy_from_slice(&self.input);
        if is_unzipped {
            self.transpose(true);
        }
        let total = match ours {
            Some(library) if self.cell.operation == "fresh" && name != "apsort warm" => {
                on_fresh_pages(|| self.time_ours(name, library))
            }
            Some(library) => self.time_ours(name, library),
            None => self.time_peer(name, python),
        };
        if is_unzipped {
            self.transpose(false);
        }
        Some(total? / self.offsets[self.offsets.len() - 1] as f64)
    }

    fn is_right(&self, name: &str) -> bool {
        let Cell { layout, operation, k, .. } = *self.cell;
        let (size, is_stable) = (layout.size(), options(self.cell, name).flags & STABLE != 0);
        let key = |data: &[u8], row: usize| layout.sort_key(&data[row * size..], false);
        let is_right = |(array, rows): (usize, Range<usize>)| {
            let (first, len) = (rows.start, rows.len());
            let (old, new) =
                (|row| key(&self.input, first + row), |row| key(&self.work, first + row));
            let output = |slot: usize| word(&self.output[8 * slot..]) as usize;
            let number =
                |row| if is_stable { word(&self.work[(first + row) * size..][..4]) } else { 0 };
            let is_sorted = |len| (0..len).map(|row| (new(row), number(row))).is_sorted();
            let divides = |k| {
                (0..len).all(|row| if row < k { new(row) <= new(k) } else { new(row) >= new(k) })
            };
            match operation {
                _ if self.cell.has_indices() => {
                    let (start, k) = if k > 0 { (array * k, k) } else { (first, len) };
                    let (rows, mut seen) = (|| (start..start + k).map(output), vec![false; len]);
                    rows().all(|row| !std::mem::replace(&mut seen[row], true))
                        && rows().map(|row| (old(row), if is_stable { row } else { 0 })).is_sorted()
                        && (0..len).all(|row| seen[row] || old(row) >= old(output(start + k - 1)))
                }
                "unique" => {
                    let mut expected: Vec<_> = (0..len).map(old).collect();
                    expected.sort_unstable();
                    expected.dedup();
                    (0..output(array)).map(new).eq(expected)
                }
                "select" => divides(k),
                "quantiles" => quantiles(len, k).into_iter().all(divides),
                "partial" | "top" => divides(k - 1) && is_sorted(k),
                _ => is_sorted(len),
            }
        };
        (operation == "unique" || self.fingerprint_of(&self.work) == self.fingerprint)
            && self.arrays().enumerate().all(is_right)
    }
}

impl<'a> Arrays<'a> {
    pub fn new(cell: &'a Cell) -> Self {
        let (keys, offsets) = cell.input();
        let has_nan = keys.iter().any(|&key| cell.layout.key_type().sort_key(key.into(), 0).0);
        let input = cell.layout.elements(&keys);
        let slots = if cell.operation.ends_with("argsort") {
            keys.len()
        } else {
            offsets.len() * cell.k.max(1)
        };
        let (work, output) = (input.clone(), Aligned::zeroed(8 * slots));
        let mut race = Self { cell, input, offsets, work, output, fingerprint: 0, has_nan };
        race.fingerprint = race.fingerprint_of(&race.input);
        race
    }

    fn arrays(&self) -> impl Iterator<Item = Range<usize>> {
        self.offsets.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// A hash of the data that does not depend on the order of the elements within each array.
    fn fingerprint_of(&self, data: &[u8]) -> u64 {
        let layout = self.cell.layout;
        // Some peers rewrite NaNs with a payload of their own; that is let pass.
        let is_nan = |bits: u64| layout == Layout::F32 && f32::from_bits(bits as u32).is_nan();
        let of_field =
            |hash: u64, bits: u64| mix(hash ^ if is_nan(bits) { u64::MAX } else { bits });
        let of_element = |element: &[u8]| element.chunks(8).map(word).fold(1, of_field);
        self.arrays().fold(0, |hash, rows| {
            let array = &data[rows.start * layout.size()..rows.end * layout.size()];
            mix(hash ^ array.chunks(layout.size()).map(of_element).fold(0, u64::wrapping_add))
        })
    }

    /// Turns pairs into all their values followed by all their keys, or back.
    fn transpose(&mut self, apart: bool) {
        fn fields<const N: usize>(from: &[u8], to: &mut [u8], apart: bool) {
            let (from, to) = (from.as_chunks::<N>().0, to.as_chunks_mut::<N>().0);
            for field in 0..from.len() {
                let place = field % 2 * (from.len() / 2) + field / 2;
                if apart { to[place] = from[field] } else { to[field] = from[place] }
            }
        }
        let transpose = if self.cell.layout == Layout::Pair32 { fields::<4> } else { fields::<8> };
        transpose(&self.work.clone(), &mut self.work, apart);
    }

    fn time_peer(&mut self, name: &str, python: &mut Python) -> Option<f64> {
        let Cell { layout, operation, k, .. } = *self.cell;
        let is_unique = operation == "unique";
        let (name, avx2_only) =
            name.strip_suffix(" avx2").map_or((name, false), |peer| (peer, true));
        peers::peer_limit_to_avx2(avx2_only);
        let work = Work {
            data: self.work.as_mut_ptr(),
            offsets: self.offsets.as_ptr(),
            arrays: self.offsets.len() - 1,
            k,
            output: self.output.as_mut_ptr(),
            has_nan: self.has_nan,
        };
        let layout = match (name, layout) {
            ("keyvalue_qsort", Layout::Pair32) => Layout::U32,
            ("keyvalue_qsort", _) => Layout::U64,
            _ => layout,
        };
        // SAFETY: `work` describes the arrays, and the output has room for any operation's.
        let run = |name| timed(|| unsafe { peers::sort(name, layout, &work) });
        let time = match name {
            "numpy" | "scipy" => {
                let output =
                    if self.cell.has_indices() { &mut self.output } else { &mut self.work };
                python.run_arrays(name, avx2_only, self.cell, &self.input, &self.offsets, output)
            }
            _ => run(name),
        };
        Some(time? + if is_unique { run("std::unique")? } else { 0.0 })
    }

    fn time_ours(&mut self, name: &str, library: &Library) -> Option<f64> {
        let Cell { layout, operation, k, len, .. } = *self.cell;
        let (size, half, mut options) =
            (layout.size(), layout.size() / 2, options(self.cell, name));
        let mut workspace = vec![1u8; options.workspace_size + 1];
        if name.ends_with("bytes") {
            options.workspace = workspace.as_mut_ptr();
        }
        let (data, output, options) = (self.work.as_mut_ptr(), self.output.as_mut_ptr(), &options);
        let keys = data.wrapping_add(self.work.len() / 2);
        let (is_unzipped, type_name) =
            (name == "apsort two arrays", format!("{:?}", layout.key_type()).to_lowercase());
        let array =
            |rows: Range<usize>| layout.array(data.wrapping_add(rows.start * size), rows.len());
        // A macro, so that each loop is compiled with its call.
        macro_rules! each {
            ($name:expr, $type:ty, |$call:ident, $index:pat_param, $rows:ident| $body:expr) => {{
                // SAFETY: this is the function's type.
                let $call: $type = unsafe { library.function($name) }?;
                // SAFETY: the rows lie within `work`, and the output has room for this operation's.
                timed(|| self.arrays().enumerate().all(|($index, $rows)| unsafe { $body } == OK))
            }};
        }
        let is_typed =
            matches!(operation, "sort" | "varied") && !matches!(layout, Layout::U128 | Layout::U16);
        match operation {
            "segments" | "ragged" | "top_segments" | "table_argsort" => {
                let whole = [Column { data, element_size: size }];
                let parts = [keys, data].map(|data| Column { data, element_size: half });
                let (columns, offset) =
                    if is_unzipped { (&parts[..], 0) } else { (&whole[..], layout.key_offset()) };
                let key = [Key { offset, ..Key::of(layout.key_type()) }];
                let table = Table {
                    offsets: if operation == "ragged" {
                        self.offsets.as_ptr().cast()
                    } else {
                        std::ptr::null()
                    },
                    offset_size: size_of::<usize>(),
                    segment_count: self.offsets.len() - 1,
                    ..Table::of(columns, self.work.len() / size, &key)
                };
                // SAFETY: this is the function's type, and the table describes `work`.
                unsafe {
                    if operation == "top_segments" {
                        let call: TablePartialArgsort =
                            library.function("table_partial_argsort")?;
                        timed(|| call(&table, k, output, 8, options) == OK)
                    } else if operation == "table_argsort" {
                        let call: TableArgsort = library.function("table_argsort")?;
                        timed(|| call(&table, output, 8, options) == OK)
                    } else {
                        let call: SortTable = library.function("table_sort")?;
                        timed(|| call(&table, options) == OK)
                    }
                }
            }
            _ if is_typed && is_unzipped => {
                each!(&format!("{type_name}_kv"), SortPairs, |call, _, rows| {
                    call(keys.add(rows.start * half), data.add(rows.start * half), rows.len(), half)
                })
            }
            _ if is_unzipped => each!("sort", Sort, |call, _, rows| {
                let values = Column { data: data.add(rows.start * half), element_size: half };
                let keys = Array::bare(layout.key_type(), keys.add(rows.start * half), rows.len());
                call(&Array { columns: &values, column_count: 1, ..keys }, options)
            }),
            _ if is_typed && size == layout.key_type().size() => {
                each!(&type_name, SortKeys, |call, _, rows| call(
                    data.add(rows.start * size),
                    rows.len()
                ))
            }
            _ if is_typed => {
                let offset = layout.key_offset();
                each!(&format!("{type_name}_records"), SortRecords, |call, _, rows| {
                    call(data.add(rows.start * size), rows.len(), size, offset)
                })
            }
            "select" => each!("select", SortSome, |call, _, rows| call(&array(rows), k, options)),
            "quantiles" => {
                let ks = quantiles(len, k);
                each!("select_many", SelectMany, |call, _, rows| call(
                    &array(rows),
                    ks.as_ptr(),
                    k,
                    options
                ))
            }
            "partial" | "top" => {
                each!("partial_sort", SortSome, |call, _, rows| call(&array(rows), k, options))
            }
            "argsort" | "stable_argsort" => each!("argsort", Argsort, |call, index, rows| {
                call(&array(rows), output.add(8 * len * index), 8, options)
            }),
            "top_indices" => each!("partial_argsort", PartialArgsort, |call, index, rows| {
                call(&array(rows), k, output.add(8 * k * index), 8, options)
            }),
            "unique" => each!("unique", Unique, |call, index, rows| call(
                &array(rows),
                output.add(8 * index).cast(),
                options
            )),
            _ if name == "apsort pass" => each!("pass", Pass, |call, _, rows| {
                let (mut rest, mut sorted) = (rows, 0);
                while !rest.is_empty() && call(&array(rest.clone()), &mut sorted) == OK {
                    rest.start += sorted;
                }
                rest.len() as i32
            }),
            _ => each!("sort", Sort, |call, _, rows| call(&array(rows), options)),
        }
    }
}

fn quantiles(len: usize, count: usize) -> Vec<usize> {
    (1..=count).map(|part| part * len / (count + 1)).collect()
}

fn options(cell: &Cell, name: &str) -> Options {
    let flags = match (cell.operation, name) {
        (_, "apsort unstable") => 0,
        ("no_workspace", _) | (_, "apsort no workspace") => NO_WORKSPACE,
        (operation, _) if operation.starts_with("stable") => STABLE,
        _ => 0,
    };
    let threads = if (cell.operation, name) == ("threads", "apsort") { 2 } else { 1 };
    let workspace_size = name.split(' ').find_map(|word| word.parse().ok()).unwrap_or(0);
    Options { flags, threads, workspace_size, ..Options::default() }
}
