//! The cells of the matrix: their inputs, and who competes in each.

use crate::layout::Layout::{self, *};
use crate::layout::word;
use crate::patterns::{self, Random};
use crate::recipe;

/// Arrays are batched up to this many elements, so that no branch predictor learns one input.
pub const MIN_ELEMENTS: usize = 1 << 17;
const WORKSPACES: [usize; 10] =
    [0, 256, 1 << 10, 4 << 10, 16 << 10, 32 << 10, 64 << 10, 128 << 10, 256 << 10, 1 << 20];

const REAL: [(&str, Layout); 6] = [
    ("genome31", U64),
    ("genome11", U32),
    ("words", U32),
    ("flight_times", U64),
    ("flight_distances", U32),
    ("flight_delays", F32),
];

const SYNTHETIC_TABLES: [&str; 5] = ["no_ties", "small_ties", "two_keys", "three_keys", "letters"];
/// Inputs with ties or order, each after the random one of its shape.
const TWO_KEYS: [&str; 4] = ["no_ties", "first_zero", "first_mostly_zero", "in_order"];
pub const LONG_KEYS: [&str; 5] =
    ["random256", "one_hot256", "padded256", "random4096", "one_hot4096"];
/// A pattern, and one of its files with the size of an element there.
const REAL_TABLES: [(&str, &str, usize); 3] = [
    ("flights_by_carrier", "flight_carriers", 4),
    ("flights_by_plane", "flight_planes", 6),
    ("genome24", "genome24", 24),
];
pub const MANY_COLUMNS: &str = "forty_columns";
const TEXTS: [&str; 6] = ["words", "paths", "source", "hashes", "dna", "carriers"];
const NATURAL_TEXTS: [&str; 3] = ["words_natural", "paths_natural", "source_natural"];
pub const HARD_TEXTS: [&str; 3] = ["equal", "staircase", "suffixes"];

/// The bytes of a file that `make data` derives, or none if it is missing.
pub fn data_set(name: &str) -> Vec<u8> {
    std::fs::read(format!("build/data/{name}.bin")).unwrap_or_default()
}

#[derive(Clone)]
pub struct Cell {
    pub operation: &'static str,
    pub layout: Layout,
    pub pattern: String,
    /// The length of each array; or where they vary, the greatest; or for ragged segments, the mean.
    pub len: usize,
    /// The position to select, the length of a partial sort, or the number of quantiles.
    pub k: usize,
}

/// All cells of the matrix. Those that would take most of the time are included only if `is_long`.
pub fn all(is_long: bool) -> Vec<Cell> {
    let mut cells = Vec::new();
    let mut add = |(operation, k): (_, &dyn Fn(usize) -> usize),
                   layouts: &[Layout],
                   patterns: &[&str],
                   sizes: &[usize]| {
        for &layout in layouts {
            for &pattern in patterns {
                let cell =
                    |&len| Cell { operation, layout, pattern: pattern.into(), len, k: k(len) };
                cells.extend(sizes.iter().map(cell));
            }
        }
    };
    let whole = |operation| (operation, &(|_| 0usize) as &dyn Fn(usize) -> usize);
    let sizes = [1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let short: Vec<_> = (2..=16).chain([24, 40, 64, 80, 100, 130, 200, 300, 700]).collect();
    let (uniform, usual, main) = (["dense", "wide"], &sizes[..5], [U32, U64, Pair32, Pair64]);
    let others = [&patterns::STANDARD[2..], &patterns::SKEWED, &patterns::UNEVEN, &patterns::RUNS];

    add(whole("sort"), &Layout::USUAL, &uniform, &[&short, &[3000][..], usual].concat());
    add(whole("sort"), &Layout::USUAL, &["sorted", "displaced"], &[2, 4, 8, 16, 64, 300]);
    add(whole("varied"), &Layout::USUAL, &["wide", "sorted"], &[4, 16, 100]);
    add(whole("sort"), &Layout::USUAL, &others.concat(), usual);
    add(whole("sort"), &[U128], &["wide", "ternary_bytes"], &sizes[1..4]);
    add(whole("sort"), &[U32, U64, Pair64], &uniform, &sizes[5..]);
    for (set, layout) in REAL {
        let len = data_set(set).len() / layout.size();
        add(whole("sort"), &[layout, if layout == U64 { Pair64 } else { Pair32 }], &[set], &[len]);
    }
    add(whole("hostile"), &[U32, U64, Pair64], &patterns::HOSTILE, &sizes[..4]);
    add(whole("stable"), &[Pair32, Pair64], &uniform, &[&[3, 16], usual].concat());
    add(whole("stable"), &[Pair64], &patterns::RUNS, &[1_000_000]);
    add(whole("argsort"), &[U32, U64, F64], &["dense", "wide", "distinct256", "sorted"], usual);
    add(whole("argsort"), &[F64], &["wide"], &[2, 16]);
    add(whole("stable_argsort"), &[U32, U64, F64], &["dense", "wide", "rotated"], usual);
    add(
        whole("sort"),
        &[U16],
        &["wide", "normal"],
        &[&[9, 16, 40, 100, 300, 3000, 7000], &sizes[..4]].concat(),
    );
    add(whole("described"), &[U32], &["wide"], &[9, 30, 100, 300, 900]);
    add(
        whole("fresh"),
        &[U32, U64, F64, Pair32, Pair64],
        &uniform,
        &[1500, 5000, 12_000, 40_000, 600_000],
    );
    let windows = [&[9, 25, 100, 300, 3000], usual].concat();
    add(("select", &|len| len / 2), &[U32, F32, U64, F64], &uniform, &windows);
    add(("select", &|len| len / 2), &[U16], &["wide"], &[100]);
    add(("quantiles", &|_| 9), &[F32, U64, F64], &["normal"], &sizes[1..5]);
    add(("top", &|_| 2), &[F32], &["normal"], &[100]);
    add(("partial", &|len| len / 100), &[U32, U64, F64], &uniform, usual);
    for (operation, layouts) in [("top", &[F32, U64, Scored][..]), ("top_indices", &[F32, U64])] {
        for k in [10, 100, 10_000] {
            let sizes = [50_000, 1_000_000, 10_000_000];
            add((operation, &|_| k), layouts, &["normal", "reversed"], &sizes);
        }
    }
    add(whole("unique"), &[U32, U64, Pair64], &["dense", "wide", "distinct256"], &sizes[1..4]);
    add(whole("segments"), &main, &["wide"], &[2, 4, 8, 16, 32]);
    add(whole("ragged"), &main, &["wide"], &[3, 5, 10, 30]);
    add(whole("ragged"), &[U32], &["lines", "paragraphs"], &[data_set("words").len() / 4]);
    add(whole("table"), &[U64], &SYNTHETIC_TABLES, &sizes[1..5]);
    for (pattern, set, size) in REAL_TABLES {
        add(whole("table"), &[U64], &[pattern], &[data_set(set).len() / size]);
    }
    add(whole("table"), &[U64], &[MANY_COLUMNS], &[2_000_000]);
    add(whole("table"), &[U64], &["in_order"], &[20, 2_000_000]);
    add(whole("table"), &[U64], &["no_ties"], &[5, 20]);
    add(whole("table"), &[U64], &[MANY_COLUMNS], &[200_000]);
    add(whole("table"), &[U64], &LONG_KEYS, &[30_000]);
    add(whole("table"), &[U64], &LONG_KEYS[..3], &[200_000]);
    add(("table_top", &|_| 10), &[U64], &TWO_KEYS, &[2_000_000]);
    add(("top_indices", &|_| 100), &[U128], &["wide", "low_half"], &[2_000_000]);
    add(whole("table_argsort"), &[U32, F64], &["dense", "wide", "sorted"], &sizes[1..4]);
    add(("select", &|len| len / 2), &[F64], &["displaced"], &sizes[1..4]);
    for k in [1, 2, 4] {
        add(("top_segments", &move |_| k), &[F32], &["normal"], &[8, 32, 128]);
    }
    let counts = [10, 100, 1000, 30_000, 1_000_000];
    for operation in ["strings", "views"] {
        add(whole(operation), &[U64], &TEXTS, &counts);
        add(whole(operation), &[U64], &HARD_TEXTS, &[3000]);
    }
    add(whole("strings"), &[U64], &NATURAL_TEXTS, &counts[1..]);
    add(whole("strings"), &[U64], &["words_displaced", "paths_displaced"], &counts[2..]);
    add(whole("std_strings"), &[U64], &TEXTS[..3], &counts);
    add(whole("pointers"), &[U64], &["one_field", "two_fields"], &counts);
    add(whole("computed"), &[U64], &["distance"], &counts);
    add(whole("no_workspace"), &main, &uniform, &sizes[1..5]);
    add(whole("no_workspace"), &[U32], &["dense"], &sizes[5..]);
    add(whole("workspace"), &main, &uniform, &[1_000_000]);
    add(whole("stable_workspace"), &[Pair32], &uniform, &[1_000_000]);
    add(whole("paper"), &[U32], &["dense"], &sizes[1..5]);
    add(whole("threads"), &[U32, U64, Pair64], &["dense", "wide", "zipf"], &sizes[4..5]);
    let is_slow = |cell: &Cell| match cell.operation {
        "sort" | "argsort" | "stable_argsort" if !uniform.contains(&&*cell.pattern) => {
            cell.len == sizes[4]
        }
        "table" | "paper" => cell.len == sizes[4],
        _ => cell.len == sizes[5],
    };
    cells.retain(|cell| cell.len > 0 && (is_long || !is_slow(cell)));
    cells
}

impl Cell {
    pub fn fields(&self) -> [String; 5] {
        let (len, k) = (self.len.to_string(), self.k.to_string());
        [self.operation, self.layout.name(), &self.pattern, &len, &k].map(String::from)
    }

    pub fn has_indices(&self) -> bool {
        self.operation.ends_with("argsort")
            || matches!(self.operation, "top_indices" | "top_segments")
    }

    /// The contestants of this cell. Names that start with `apsort` are this library's, and the first is
    /// the one that the cell is about.
    pub fn contestants(&self) -> Vec<String> {
        let sorts = || {
            let by_size = if self.len <= 32 {
                "insertion,std::sort"
            } else {
                "voracious,rdst,radsort,spreadsort"
            };
            let is_presorted = patterns::has_runs(&self.pattern) && self.len > 32;
            let merges = if is_presorted { ",spinsort,flat_stable_sort" } else { "" };
            format!(
                "vqsort,vqsort avx2,x86-simd-sort,numpy,numpy avx2,pdqsort,sort_unstable,sort,{by_size}{merges}"
            )
        };
        let pairs = if self.layout.is_pair() { ",apsort two arrays,keyvalue_qsort" } else { "" };
        let names = match self.operation {
            "fresh" => "apsort,apsort warm,apsort no workspace,vqsort,x86-simd-sort".into(),
            "sort" | "described" | "varied" | "segments" => format!("apsort,{}{pairs}", sorts()),
            "ragged" => format!("apsort,{}{pairs},insertion,scipy", sorts()),
            "unique" => format!("apsort,{}", sorts()),
            "hostile" => "apsort,apsort on wide keys".into(),
            "stable" => {
                "apsort,apsort unstable,std::stable_sort,sort,radsort,spinsort,flat_stable_sort"
                    .into()
            }
            "select" => "apsort,std::nth_element,vqsort select,x86-simd-sort select,numpy".into(),
            "quantiles" => "apsort,numpy,vqsort,x86-simd-sort".into(),
            "top" | "partial" => {
                "apsort,std::partial_sort,vqsort partial,x86-simd-sort partial,numpy".into()
            }
            "top_indices" | "top_segments" => "apsort,heap,numpy".into(),
            "strings" | "views" | "std_strings" | "pointers" | "computed" => {
                let takes_workspace =
                    matches!(self.operation, "strings" | "views") && self.len > 100_000;
                let ours = if takes_workspace { "apsort,apsort with workspace" } else { "apsort" };
                let zilla = if self.operation == "views" { ",stringzilla" } else { "" };
                format!("{ours},qsort,std::sort,pdqsort,pdqsort branchless,string_sort,tlx{zilla}")
            }
            "table_top" => "apsort,heap".into(),
            "table" if self.pattern == MANY_COLUMNS => "apsort,argsort and gather".into(),
            "table" if self.len < 1000 => "apsort,std::sort".into(),
            "table" => "apsort,apsort first key,pdqsort,polars,duckdb,lexsort".into(),
            "no_workspace" => {
                format!("apsort,vqsort,vqsort avx2,x86-simd-sort,pdqsort,sort_unstable{pairs}")
            }
            "workspace" | "stable_workspace" => {
                WORKSPACES.map(|bytes| format!("apsort {bytes} bytes")).join(",")
            }
            "paper" => {
                "apsort no workspace,apsort,apsort pass,std::sort,qsort,radsort,bucket sort".into()
            }
            "threads" => "apsort,apsort one thread,voracious_mt,rdst_mt".into(),
            _ => "apsort,numpy,numpy avx2".into(),
        };
        names.split(',').map(String::from).collect()
    }

    /// The bits of all keys, and where each array of them starts.
    pub fn input(&self) -> (Vec<u64>, Vec<usize>) {
        let numbers = |set: &str, size| data_set(set).chunks(size).map(word).collect::<Vec<_>>();
        if matches!(&*self.pattern, "lines" | "paragraphs") {
            let starts = numbers(&self.pattern, 8).into_iter().map(|start| start as usize);
            return (numbers("words", 4), starts.collect());
        }
        if let Some(&(set, source)) = REAL.iter().find(|(set, _)| *set == self.pattern) {
            // Peers take pairs only with integer keys, so a float's pair holds its normalised key.
            let as_integer = |key: u64| match source.key_type().sort_key(key.into(), 0) {
                (true, _) => u32::MAX.into(),
                (false, norm_key) => (norm_key + (1 << 31)) as u64,
            };
            let is_mapped = source == F32 && self.layout != F32;
            let keys = numbers(set, source.size()).into_iter();
            let keys = keys.map(|key| if is_mapped { as_integer(key) } else { key });
            return (keys.collect(), vec![0, self.len]);
        }
        let (random, mut keys, mut offsets) = (&mut Random(self.len as u64), vec![], vec![0]);
        while keys.len() < MIN_ELEMENTS {
            let len = match self.operation {
                "varied" => 2 + random.below(self.len - 1),
                // A binomial, as the rows of a random sparse matrix have.
                "ragged" => (0..8 * self.len).filter(|_| random.below(8) == 0).count(),
                _ => self.len,
            };
            let composed = recipe::keys(&self.pattern, self.layout, len, random);
            keys.extend(composed.unwrap_or_else(|| self.layout.keys(&self.pattern, len, random)));
            offsets.push(keys.len());
        }
        (keys, offsets)
    }
}
