//! Criterion's view of the headline cells: a million elements beside the best-known sorts.

#[path = "../tests/support/c_api.rs"]
mod c_api;
#[path = "../tests/support/patterns.rs"]
mod patterns;
mod peers;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use peers::{Aligned, Layout};

const LEN: usize = 1_000_000;

fn sort(name: &str, layout: Layout, data: &mut Aligned) -> bool {
    if name == "apsort" {
        // SAFETY: `data` holds `LEN` elements of the layout.
        return unsafe {
            c_api::apsort_sort(&layout.array(data.as_mut_ptr(), LEN), &Default::default())
        } == c_api::OK;
    }
    peers::sort(name.trim_end_matches(" avx2"), layout, data, LEN, false)
}

fn headline(criterion: &mut Criterion) {
    for layout in [Layout::U32, Layout::U64, Layout::Pair64] {
        for pattern in ["dense", "wide"] {
            let input = layout.elements(&layout.keys(pattern, LEN, &mut patterns::Random(1)));
            let mut group = criterion.benchmark_group(format!("{}/{pattern}", layout.name()));
            group.throughput(Throughput::Elements(LEN as u64)).sample_size(10);
            for name in ["apsort", "vqsort", "vqsort avx2", "sort_unstable", "std::sort", "qsort"] {
                peers::peer_limit_to_avx2(name.ends_with(" avx2"));
                group.bench_function(name, |bencher| {
                    let run = |data: &mut Aligned| assert!(sort(name, layout, data));
                    bencher.iter_batched_ref(|| input.clone(), run, BatchSize::PerIteration);
                });
            }
        }
    }
}

criterion_group!(benches, headline);
criterion_main!(benches);
