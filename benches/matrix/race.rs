//! One timed and verified run of one contestant.

use crate::c_api::*;
use crate::cell::Cell;
use crate::numpy::Numpy;
use crate::peers::{self, Aligned, Layout::*};
use std::time::Instant;

/// A shorter run is repeated at once, and only the second counts. Otherwise loading the code and
/// waking the vector units would be much of its time. NumPy's worker does the same.
const WARM_UP_NANOSECONDS: f64 = 2e6;

pub struct Race<'a> {
    cell: &'a Cell,
    input: Aligned,
    work: Aligned,
    indices: Aligned,
    fingerprint: u64,
    has_nan: bool,
}

fn timed(body: impl FnOnce() -> bool) -> Option<f64> {
    let start = Instant::now();
    body().then(|| start.elapsed().as_nanos() as f64)
}

impl<'a> Race<'a> {
    pub fn new(cell: &'a Cell) -> Self {
        let keys = cell.keys();
        let has_nan = keys.iter().any(|&key| cell.layout.key_type().sort_key(key.into(), false).0);
        let input = cell.layout.elements(&keys);
        let indices = Aligned::zeroed(if cell.is_argsort() { 8 * keys.len() } else { 0 });
        Self {
            cell,
            fingerprint: cell.fingerprint(&input),
            work: input.clone(),
            input,
            indices,
            has_nan,
        }
    }

    /// Nanoseconds for each element, or `None` if the contestant cannot sort this input.
    pub fn run(&mut self, name: &str, numpy: &mut [Numpy; 2]) -> Option<f64> {
        let (cell, is_ours) = (self.cell, name.starts_with("apsort"));
        let options = options(cell, name);
        let (peer, avx2_only) =
            name.strip_suffix(" avx2").map_or((name, false), |peer| (peer, true));
        peers::peer_limit_to_avx2(avx2_only);
        let mut nanoseconds = self.time(peer, &options, &mut numpy[usize::from(avx2_only)]);
        if peer != "numpy" && nanoseconds.is_some_and(|time| time < WARM_UP_NANOSECONDS) {
            nanoseconds = self.time(peer, &options, &mut numpy[usize::from(avx2_only)]);
        }
        let is_right = nanoseconds.is_some()
            && if cell.is_argsort() {
                cell.are_sorting_indices(&self.input, &self.indices)
            } else {
                cell.is_ordered(
                    &self.work,
                    options.flags & DESCENDING != 0,
                    options.flags & STABLE != 0,
                ) && cell.fingerprint(&self.work) == self.fingerprint
            };
        assert!(is_right || !is_ours, "{name} gave a wrong result");
        if !is_right && nanoseconds.is_some() {
            eprintln!("{name} gave a wrong result, and is left out of {}", cell.fields().join(" "));
        }
        nanoseconds
            .filter(|_| is_right)
            .map(|total| total / (self.input.len() / cell.layout.size()) as f64)
    }

    fn time(&mut self, name: &str, options: &Options, numpy: &mut Numpy) -> Option<f64> {
        let cell = self.cell;
        self.work.copy_from_slice(&self.input);
        match name {
            "apsort two arrays" => self.run_two_arrays(),
            _ if name.starts_with("apsort") => timed(|| self.run_apsort(name, options)),
            "numpy" if cell.layout.is_bare() => {
                let output = if cell.is_argsort() { &mut self.indices } else { &mut self.work };
                Some(numpy.run(cell, &self.input, output).expect("NumPy answers"))
            }
            _ => timed(|| peers::sort(name, cell.layout, &mut self.work, cell.len, self.has_nan)),
        }
    }

    fn run_apsort(&mut self, name: &str, options: &Options) -> bool {
        let Cell { layout, len, operation, .. } = *self.cell;
        let (indices, k) = (self.indices.as_mut_ptr(), self.cell.k());
        let (size, offset, first) =
            (layout.size(), layout.key_offset(), layout.array(self.work.as_mut_ptr(), len));
        let starts = (0..self.work.len()).step_by(len * size);
        let mut arrays =
            starts.map(|start| Array { data: first.data.wrapping_add(start), ..first }).enumerate();
        // SAFETY: each array describes `len` elements of `work`, and argsort has 8 bytes for each.
        unsafe {
            match (operation, layout) {
                ("sort", U32) => arrays.all(|(_, array)| apsort_u32(array.data, len) == OK),
                ("sort", U64) => arrays.all(|(_, array)| apsort_u64(array.data, len) == OK),
                ("sort", F32) => arrays.all(|(_, array)| apsort_f32(array.data, len) == OK),
                ("sort", F64) => arrays.all(|(_, array)| apsort_f64(array.data, len) == OK),
                ("sort", Pair32) => {
                    arrays.all(|(_, array)| apsort_u32_records(array.data, len, size, offset) == OK)
                }
                ("sort", _) => {
                    arrays.all(|(_, array)| apsort_u64_records(array.data, len, size, offset) == OK)
                }
                ("select", _) => arrays.all(|(_, array)| apsort_select(&array, k, options) == OK),
                ("partial", _) => {
                    arrays.all(|(_, array)| apsort_partial_sort(&array, k, options) == OK)
                }
                ("argsort" | "stable_argsort", _) => arrays.all(|(index, array)| {
                    apsort_argsort(&array, indices.add(8 * len * index), 8, options) == OK
                }),
                _ if name == "apsort pass" => arrays.all(|(_, mut rest)| {
                    let mut sorted = 0;
                    while rest.count > 0 && apsort_pass(&rest, &mut sorted) == OK {
                        rest = layout
                            .array(rest.data.add(sorted * layout.size()), rest.count - sorted);
                    }
                    rest.count == 0
                }),
                _ => arrays.all(|(_, array)| apsort_sort(&array, options) == OK),
            }
        }
    }

    /// Sorts the keys and the values of pairs as two arrays, and zips the result for checking.
    fn run_two_arrays(&mut self) -> Option<f64> {
        let Cell { layout, len, .. } = *self.cell;
        let sort = if layout == Pair32 { apsort_u32_kv } else { apsort_u64_kv };
        let (width, half) = (layout.size() / 2, self.work.len() / 2);
        let place = |field: usize| field % 2 * half + field / 2 * width;
        for (field, bytes) in self.input.chunks(width).enumerate() {
            self.work[place(field)..][..width].copy_from_slice(bytes);
        }
        let (values, keys) = self.work.split_at_mut(half);
        let nanoseconds = timed(|| {
            keys.chunks_mut(len * width).zip(values.chunks_mut(len * width)).all(
                |(keys, values)| {
                    // SAFETY: both slices hold `len` elements.
                    unsafe { sort(keys.as_mut_ptr(), values.as_mut_ptr(), len, width) == OK }
                },
            )
        });
        let sorted = self.work.clone();
        for (field, bytes) in self.work.chunks_mut(width).enumerate() {
            bytes.copy_from_slice(&sorted[place(field)..][..width]);
        }
        nanoseconds
    }
}

fn options(cell: &Cell, name: &str) -> Options {
    let flags = match (cell.operation, name) {
        (_, "apsort ascending" | "apsort unstable") => 0,
        (_, "apsort no workspace") => NO_WORKSPACE,
        ("descending", _) => DESCENDING,
        ("stable" | "stable_argsort", _) => STABLE,
        _ => 0,
    };
    let threads = if (cell.operation, name) == ("threads", "apsort") { 2 } else { 1 };
    Options { flags, threads, ..Options::default() }
}
