//! `cargo bench`: the C calls beside `qsort` and `std::sort`, and the paper's experiment.
//!
//! `cargo bench -- --save-baseline NAME` keeps a run, and `--baseline NAME` compares with it.

#[path = "../../tests/support/c_api.rs"]
mod c_api;
#[path = "../../tests/support/patterns.rs"]
mod patterns;

use apsort as _;
use c_api::*;
use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use patterns::Random;
use std::ffi::{c_int, c_void};
use std::time::Duration;

#[link(name = "std_sort", kind = "static")]
unsafe extern "C" {
    fn std_sort(data: *mut u8, count: usize, key_size: usize, has_values: bool);
}

/// Short arrays come in batches of this many elements, so that no branch predictor learns one.
const BATCH: usize = 1 << 16;

/// The typed calls for one type of key.
struct Calls {
    keys: unsafe extern "C" fn(*mut u8, usize) -> i32,
    pairs: unsafe extern "C" fn(*mut u8, *mut u8, usize, usize) -> i32,
    records: unsafe extern "C" fn(*mut u8, usize, usize, usize) -> i32,
}

trait Word: Copy + Ord + TryFrom<u64> {}
impl Word for u32 {}
impl Word for u64 {}

/// Where the words of an array of elements lie.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Keys,
    /// Each key is followed by its value.
    Records,
    /// All keys are followed by all values.
    Columns,
}

struct Group<'a, W> {
    group: BenchmarkGroup<'a, WallTime>,
    len: usize,
    /// One or more arrays of `len` keys.
    keys: Vec<W>,
}

impl<'a, W: Word> Group<'a, W> {
    fn new(criterion: &'a mut Criterion, name: &str, pattern: &str, len: usize) -> Self {
        let (random, bits) = (&mut Random(len as u64), 8 * size_of::<W>() as u32);
        let keys =
            (0..BATCH.div_ceil(len)).flat_map(|_| patterns::generate(pattern, len, bits, random));
        let keys: Vec<W> = keys.map(|key| W::try_from(key).ok().expect("the key fits")).collect();
        let mut group = criterion.benchmark_group(format!("{name}/{pattern}"));
        group.throughput(Throughput::Elements(keys.len() as u64)).sampling_mode(SamplingMode::Flat);
        Self { group, len, keys }
    }

    /// Checks and then times `sort`, which gets each array's address. A value is a copy of its key.
    fn time(&mut self, name: &str, layout: Layout, sort: impl Fn(*mut u8)) {
        let lay_out = |keys: &[W]| match layout {
            Layout::Keys => keys.to_vec(),
            Layout::Records => keys.iter().flat_map(|&key| [key, key]).collect(),
            Layout::Columns => keys.repeat(2),
        };
        let (len, keys) = (self.len, &self.keys);
        let sort_all = |arrays: &mut Vec<Vec<W>>| {
            arrays.iter_mut().for_each(|array| sort(array.as_mut_ptr().cast()))
        };
        let mut checked = None;
        self.group.bench_function(BenchmarkId::new(name, len), |bencher| {
            let input = checked.get_or_insert_with(|| {
                let input: Vec<_> = keys.chunks(len).map(lay_out).collect();
                let (mut output, mut expected) = (input.clone(), keys[..len].to_vec());
                sort_all(&mut output);
                expected.sort();
                assert!(output[0] == lay_out(&expected), "{name} gave a wrong result");
                input
            });
            bencher.iter_batched_ref(|| input.clone(), sort_all, BatchSize::PerIteration)
        });
    }

    fn time_peers(&mut self, layout: Layout) {
        unsafe extern "C" fn compare<W: Word>(a: *const c_void, b: *const c_void) -> c_int {
            // SAFETY: `qsort` passes two elements, and each starts with its key.
            unsafe { (*a.cast::<W>()).cmp(&*b.cast()) as c_int }
        }
        let (len, has_values) = (self.len, layout == Layout::Records);
        let size = size_of::<W>() << usize::from(has_values);
        // SAFETY: each array has `len` elements of this layout.
        unsafe {
            self.time("qsort", layout, |data| {
                libc::qsort(data.cast(), len, size, Some(compare::<W>))
            });
            self.time("std::sort", layout, |data| std_sort(data, len, size_of::<W>(), has_values));
        }
    }
}

fn typed_calls<W: Word>(criterion: &mut Criterion, calls: Calls) {
    let (name, size) = (std::any::type_name::<W>(), size_of::<W>());
    for pattern in ["dense", "wide"] {
        for len in [100, 10_000, 1_000_000] {
            let mut bare = Group::<W>::new(criterion, name, pattern, len);
            // SAFETY: each array has `len` keys.
            bare.time("apsort", Layout::Keys, |data| _ = unsafe { (calls.keys)(data, len) });
            bare.time_peers(Layout::Keys);
            drop(bare);

            let mut pairs =
                Group::<W>::new(criterion, &format!("{name} with values"), pattern, len);
            // SAFETY: each array has `len` keys and as many values, in the layout that is named.
            unsafe {
                pairs.time("apsort records", Layout::Records, |data| {
                    _ = (calls.records)(data, len, 2 * size, 0)
                });
                pairs.time("apsort kv", Layout::Columns, |data| {
                    _ = (calls.pairs)(data, data.add(len * size), len, size)
                });
            }
            pairs.time_peers(Layout::Records);
        }
    }
}

/// The paper sorts n integers from `[0, n)`, for n up to a million.
fn papers_experiment(criterion: &mut Criterion) {
    for len in [10_000, 100_000, 1_000_000] {
        let mut group = Group::<u32>::new(criterion, "paper", "dense", len);
        let array = |data, len| Array::bare(KeyType::U32, data, len);
        let in_place = Options { flags: NO_WORKSPACE, ..Options::default() };
        // SAFETY: each array has `len` keys, and a pass is given those that are not final yet.
        unsafe {
            group.time("apsort no workspace", Layout::Keys, |data| {
                _ = apsort_sort(&array(data, len), &in_place)
            });
            group.time("apsort pass", Layout::Keys, |data| {
                let (mut done, mut sorted) = (0, 0);
                while done < len
                    && apsort_pass(&array(data.add(4 * done), len - done), &mut sorted) == OK
                {
                    done += sorted;
                }
            });
        }
        group.time_peers(Layout::Keys);
    }
}

fn main() {
    let criterion = &mut Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .configure_from_args();
    typed_calls::<u32>(
        criterion,
        Calls { keys: apsort_u32, pairs: apsort_u32_kv, records: apsort_u32_records },
    );
    typed_calls::<u64>(
        criterion,
        Calls { keys: apsort_u64, pairs: apsort_u64_kv, records: apsort_u64_records },
    );
    papers_experiment(criterion);
    criterion.final_summary();
}
