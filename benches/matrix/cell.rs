//! The cells of the matrix, who competes in each, and what counts as a right answer.

use crate::patterns::{self, Random, mix};
use crate::peers::Layout::{self, *};

pub const DATA_FOLDER: &str = "build/data";
/// The contestant that gets wide keys in place of the cell's, to take turns with a hostile input.
pub const ON_WIDE_KEYS: &str = "apsort on wide keys";

/// Arrays are batched up to this many elements, so that no branch predictor learns one input.
const MIN_ELEMENTS: usize = 1 << 17;

const REAL: [(&str, Layout); 6] = [
    ("genome31", U64),
    ("genome11", U32),
    ("words", U32),
    ("flight_times", U64),
    ("flight_distances", U32),
    ("flight_delays", F32),
];

#[derive(Clone, Copy)]
pub struct Cell {
    pub operation: &'static str,
    pub layout: Layout,
    pub pattern: &'static str,
    pub len: usize,
}

pub fn all() -> Vec<Cell> {
    let mut cells = Vec::new();
    let mut add = |operation, layouts: &[Layout], patterns: &[&'static str], sizes: &[usize]| {
        for &layout in layouts {
            for &pattern in patterns {
                cells.extend(sizes.iter().map(|&len| Cell { operation, layout, pattern, len }));
            }
        }
    };
    let sizes = [16, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let (uniform, usual) = (["dense", "wide"], &sizes[2..7]);
    add("sort", &Layout::ALL, &uniform, &sizes[..7]);
    add("sort", &Layout::ALL, &[&patterns::STANDARD[2..], &patterns::SKEWED].concat(), usual);
    add("sort", &[U32, U64, Pair64], &uniform, &sizes[7..]);
    for (set, layout) in REAL {
        let bytes =
            std::fs::metadata(format!("{DATA_FOLDER}/{set}.bin")).map_or(0, |file| file.len());
        let len = bytes as usize / layout.size();
        add("sort", &[layout, if layout == U64 { Pair64 } else { Pair32 }], &[set], &[len]);
    }
    add("hostile", &[U32, U64, Pair64], &patterns::HOSTILE, usual);
    add("descending", &[U32, U64, Pair64], &uniform, &[1_000_000]);
    add("stable", &[Pair32, Pair64], &uniform, usual);
    add("argsort", &[U32, U64, F64], &["dense", "wide", "below1000", "sorted"], usual);
    add("stable_argsort", &[U32, U64, F64], &uniform, usual);
    add("select", &[U32, U64, F64], &uniform, usual);
    add("partial", &[U32, U64, F64], &uniform, usual);
    add("paper", &[U32], &["dense"], &sizes[3..]);
    add("threads", &[U32, U64, Pair64], &["dense", "wide", "zipf"], &sizes[6..7]);
    add("threads", &[U64], &["wide"], &sizes[7..]);
    cells.retain(|cell| cell.len > 0);
    cells
}

impl Cell {
    pub fn fields(&self) -> [String; 4] {
        [self.operation, self.layout.name(), self.pattern, &self.len.to_string()].map(String::from)
    }

    /// The position to select, or the length of a partial sort.
    pub fn k(&self) -> usize {
        if self.operation == "select" { self.len / 2 } else { self.len / 100 }
    }

    pub fn is_argsort(&self) -> bool {
        self.operation.ends_with("argsort")
    }

    /// Names that start with `apsort` are this library's; the first is the one that the cell is about.
    pub fn contestants(&self) -> Vec<&'static str> {
        let mut names = match self.operation {
            "sort" => vec![
                "apsort",
                "vqsort",
                "vqsort avx2",
                "numpy",
                "numpy avx2",
                "pdqsort",
                "spreadsort",
                "sort_unstable",
                "sort",
                "voracious",
                "rdst",
                "radsort",
                "std::sort",
                "qsort",
            ],
            "hostile" => vec!["apsort", ON_WIDE_KEYS],
            "descending" => vec!["apsort", "apsort ascending"],
            "stable" => vec!["apsort", "apsort unstable", "std::stable_sort", "sort", "radsort"],
            "paper" => vec![
                "apsort no workspace",
                "apsort",
                "apsort pass",
                "std::sort",
                "radsort",
                "bucket sort",
            ],
            "threads" => vec!["apsort", "apsort one thread", "voracious_mt", "rdst_mt"],
            _ => vec!["apsort", "numpy", "numpy avx2"],
        };
        if self.operation == "sort" && self.layout.is_pair() {
            names.push("apsort two arrays");
        }
        names
    }

    pub fn keys(&self) -> Vec<u64> {
        if let Some(&(set, source)) = REAL.iter().find(|(set, _)| *set == self.pattern) {
            let bytes = std::fs::read(format!("{DATA_FOLDER}/{set}.bin"))
                .expect("the data set was derived");
            // Peers take pairs only with integer keys, so a float's pair holds its rank.
            let rank = |key| source.key_type().sort_key(u128::from(key), false);
            let as_integer = |key: u64| {
                if rank(key).0 { u32::MAX.into() } else { (rank(key).1 + (1 << 31)) as u64 }
            };
            let keys = bytes.chunks(source.size()).map(word);
            return keys
                .map(|key| if source == F32 && self.layout != F32 { as_integer(key) } else { key })
                .collect();
        }
        let mut random = Random(self.len as u64);
        let mut array = || match self.pattern {
            "below1000" => (0..self.len / 1000)
                .flat_map(|_| self.layout.keys("dense", 1000, &mut random))
                .collect(),
            pattern => self.layout.keys(pattern, self.len, &mut random),
        };
        (0..MIN_ELEMENTS.div_ceil(self.len)).flat_map(|_| array()).collect()
    }

    /// The same for any order of the elements within each array.
    pub fn fingerprint(&self, data: &[u8]) -> u64 {
        // Some peers rewrite NaNs with a payload of their own; that is let pass.
        let is_nan = |bits: u64| self.layout == F32 && f32::from_bits(bits as u32).is_nan();
        let of_field =
            |hash: u64, bits: u64| mix(hash ^ if is_nan(bits) { u64::MAX } else { bits });
        let of_element = |element: &[u8]| element.chunks(8).map(word).fold(1, of_field);
        let of_array = |array: &[u8]| {
            array.chunks(self.layout.size()).map(of_element).fold(0, u64::wrapping_add)
        };
        data.chunks(self.len * self.layout.size())
            .fold(0, |hash, array| mix(hash ^ of_array(array)))
    }

    fn sort_key(&self, array: &[u8], row: usize, descending: bool) -> (bool, i128) {
        let key_type = self.layout.key_type();
        let key = &array[row * self.layout.size() + self.layout.key_offset()..][..key_type.size()];
        key_type.sort_key(word(key).into(), descending)
    }

    pub fn is_ordered(&self, data: &[u8], descending: bool, stable: bool) -> bool {
        data.chunks(self.len * self.layout.size()).all(|array| {
            let key = |row| self.sort_key(array, row, descending);
            let row_number =
                |row| if stable { word(&array[row * self.layout.size()..][..4]) } else { 0 };
            let is_sorted = |rows: std::ops::Range<usize>| {
                rows.map(|row| (key(row), row_number(row))).is_sorted()
            };
            let divides = |k| {
                (0..self.len)
                    .all(|row| if row < k { key(row) <= key(k) } else { key(row) >= key(k) })
            };
            match self.operation {
                "select" => divides(self.k()),
                "partial" => divides(self.k() - 1) && is_sorted(0..self.k()),
                _ => is_sorted(0..self.len),
            }
        })
    }

    pub fn are_sorting_indices(&self, input: &[u8], indices: &[u8]) -> bool {
        input.chunks(self.len * self.layout.size()).zip(indices.chunks(self.len * 8)).all(
            |(array, indices)| {
                let rows = || indices.chunks(8).map(|index| word(index) as usize);
                let tie_break = |row| if self.operation == "stable_argsort" { row } else { 0 };
                let mut seen = vec![false; self.len];
                rows().all(|row| !std::mem::replace(&mut seen[row], true))
                    && rows()
                        .map(|row| (self.sort_key(array, row, false), tie_break(row)))
                        .is_sorted()
            },
        )
    }
}

#[inline]
fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => u32::from_le_bytes(bytes.try_into().expect("4 or 8 bytes")).into(),
    }
}
