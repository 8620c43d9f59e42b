//! The benchmark matrix: apsort beside its peers, with every output verified. See `make bench`.
//!
//! Each argument is a filter: words joined by commas, one of which must name a cell's operation,
//! layout, pattern or size. `--quick` takes three sizes and the flights.

#[path = "../../tests/support/c_api.rs"]
mod c_api;
mod cell;
mod numpy;
#[path = "../../tests/support/patterns.rs"]
mod patterns;
#[path = "../peers/mod.rs"]
mod peers;
mod race;

use cell::{Cell, ON_WIDE_KEYS};
use numpy::Numpy;
use race::Race;
use std::io::Write;

/// A peer this many times slower than the best one is not run again in the same cell...
const HOPELESS_IN_CELL: f64 = 1.5;
/// ...and one this many times slower at a million elements is not run on more.
const HOPELESS_WHEN_LARGER: f64 = 3.0;
const MILLION: usize = 1_000_000;

type Times = Vec<(&'static str, f64)>;

fn fastest_peer(times: &Times) -> Option<(&'static str, f64)> {
    times
        .iter()
        .copied()
        .filter(|(name, _)| !name.starts_with("apsort"))
        .min_by(|a, b| a.1.total_cmp(&b.1))
}

/// Each contestant's best time, over rounds in which they take turns.
fn measure(cell: &Cell, names: Vec<&'static str>, numpy: &mut [Numpy; 2]) -> Times {
    let (mut race, wide) = (Race::new(cell), Cell { pattern: "wide", ..*cell });
    let mut baseline = names.contains(&ON_WIDE_KEYS).then(|| Race::new(&wide));
    let mut run = |name| {
        baseline.as_mut().filter(|_| name == ON_WIDE_KEYS).unwrap_or(&mut race).run(name, numpy)
    };
    let mut times: Times = names.into_iter().filter_map(|name| Some((name, run(name)?))).collect();
    for round in 1..if cell.len > MILLION { 3 } else { 7 } {
        // A first run may be slow for being cold, so a small cell gives a near miss a second one.
        let slack = if round == 1 && cell.len <= MILLION { 2.0 } else { 1.0 };
        let limit = fastest_peer(&times).map_or(0.0, |(_, best)| best * HOPELESS_IN_CELL * slack);
        for (name, best) in &mut times {
            if name.starts_with("apsort") || *best <= limit {
                *best = run(*name).map_or(*best, |time| time.min(*best));
            }
        }
    }
    times
}

fn main() -> std::io::Result<()> {
    let (flags, filters): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let is_quick = flags.iter().any(|flag| flag == "--quick");
    let mut cells = cell::all();
    cells.retain(|cell| {
        let fields = cell.fields();
        let is_named = |filter: &String| {
            filter.split(',').any(|word| fields.iter().any(|field| field == word))
        };
        filters.iter().all(is_named)
            && (!is_quick || [16, 1000, 100_000, 336_776].contains(&cell.len))
    });

    let isa = apsort::isa();
    std::fs::create_dir_all("build/bench")?;
    let mut results = std::fs::File::create(format!("build/bench/{isa}.csv"))?;
    writeln!(results, "operation,layout,pattern,n,contestant,ns")?;
    println!("apsort on {isa}, Highway {}; ns an element", env!("APSORT_HIGHWAY_VERSION"));
    let mut numpy = [Numpy::start(false), Numpy::start(true)];
    let mut hopeless = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        let [operation, layout, pattern, len] = cell.fields();
        let row = [operation.clone(), layout.clone(), pattern.clone()];
        let mut names = cell.contestants();
        names.retain(|&name| {
            // Peers with a choice run on both instruction sets, or on AVX2 alone when apsort does.
            let is_too_wide = isa == "avx2" && matches!(name, "vqsort" | "numpy");
            !is_too_wide && !hopeless.contains(&(row.clone(), name))
        });
        let times = measure(cell, names, &mut numpy);

        print!("[{:4}/{}] {operation:10} {layout:4} {pattern:17} {len:>9}", index + 1, cells.len());
        let (peer, best) = fastest_peer(&times).unwrap_or(("", 0.0));
        for &(name, time) in &times {
            writeln!(results, "{operation},{layout},{pattern},{len},{name},{time:.4}")?;
            if name.starts_with("apsort") {
                print!("  {name} {time:5.2}");
                if best > 0.0 {
                    print!(" = {:5.2}x", best / time);
                }
            } else if operation == "sort"
                && cell.len == MILLION
                && time > best * HOPELESS_WHEN_LARGER
            {
                hopeless.push((row.clone(), name));
            }
        }
        println!("{}", if best > 0.0 { format!("  {peer} {best:.2}") } else { String::new() });
    }
    Ok(())
}
