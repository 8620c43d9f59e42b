//! apsort beside its peers and beside other builds of itself, with the outputs verified.
//!
//! Each plain argument is a filter: words joined by commas, one of which must name a cell's
//! operation, layout, pattern or size; or a range of sizes, such as `2..1000`.
//!
//! | option            | meaning                                                             |
//! |-------------------|---------------------------------------------------------------------|
//! | `--library=FILE`  | the build to measure                                                |
//! | `--baseline=FILE` | another build, which runs beside it                                 |
//! | `--no-peers`      | only those two run                                                  |
//! | `--steps`         | with a `trace` build: shows each cell's steps, and what each is worth |
//! | `--quick`         | a few sizes                                                         |
//! | `--long`          | adds 10⁸ elements, and 10⁷ for all patterns                         |
//! | `--hunt=SEED`     | `--count=N` random cells in place of the matrix                     |

mod arrays;
#[path = "../tests/support/c_api.rs"]
mod c_api;
mod cell;
mod hunt;
mod layout;
mod library;
#[path = "../tests/support/patterns.rs"]
mod patterns;
mod peers;
mod race;
mod recipe;
mod strings;
mod tables;

use cell::Cell;
use library::Library;
use peers::Python;
use race::Race;
use std::io::Write;

/// A peer this many times slower than the best one is not run again in the same cell.
const HOPELESS_IN_CELL: f64 = 1.5;
/// A peer this many times slower than the best one at a million elements is not run on more.
const HOPELESS_WHEN_LARGER: f64 = 2.0;
const MILLION: usize = 1_000_000;
/// A run shorter than this is repeated at once, and only the second counts. Otherwise loading the code
/// and waking the vector units would be much of its time.
const WARM_UP_SECONDS: f64 = 2e-3;

type Times = Vec<(String, f64)>;

fn is_peer(name: &str) -> bool {
    !name.starts_with("apsort") && !name.starts_with("baseline")
}

fn fastest_peer(times: &Times) -> Option<&(String, f64)> {
    times.iter().filter(|(name, _)| is_peer(name)).min_by(|a, b| a.1.total_cmp(&b.1))
}

struct Bench {
    library: Library,
    baseline: Option<Library>,
    python: Python,
}

impl Bench {
    fn run(&mut self, race: &mut dyn Race, cell: &Cell, name: &str, verifies: bool) -> Option<f64> {
        let (name, switched_off) = name.split_once(" without ").unwrap_or((name, ""));
        self.library.switch_off(switched_off);
        let library = match name.split(' ').next() {
            Some("apsort" | "argsort") => Some(&self.library),
            Some("baseline") => self.baseline.as_ref(),
            _ => None,
        };
        let name = &name.replace("baseline", "apsort");
        let mut time = race.time(name, library, &mut self.python)?;
        if time * 1e-9 * (cell.len.max(1 << 17) as f64) < WARM_UP_SECONDS
            && !name.starts_with("numpy")
        {
            time = race.time(name, library, &mut self.python)?;
        }
        if verifies && !race.is_right(name) {
            assert!(library.is_none(), "{name} gave a wrong result in {:?}", cell.fields());
            eprintln!("{name} gave a wrong result, and is left out of {:?}", cell.fields());
            return None;
        }
        Some(time)
    }

    /// Each contestant's best time, over rounds in which they take turns.
    fn measure(&mut self, cell: &Cell, mut names: Vec<String>, shows_steps: bool) -> Times {
        let wide = Cell { pattern: "wide".into(), ..cell.clone() };
        let mut on_wide = (cell.operation == "hostile").then(|| arrays::Arrays::new(&wide));
        let race: &mut dyn Race = match cell.operation {
            "table" | "table_top" => &mut tables::Tables::new(cell),
            "strings" | "views" | "std_strings" | "pointers" | "computed" => {
                &mut strings::Strings::new(cell)
            }
            _ => &mut arrays::Arrays::new(cell),
        };
        if shows_steps {
            self.library.switch_off("");
            self.library.take_trace();
            race.time(&names[0], Some(&self.library), &mut self.python);
            let steps = self.library.take_trace();
            println!("rows taken by each step: {steps:?}");
            let ours = names[0].clone();
            names.extend(steps.iter().map(|(step, _)| format!("{ours} without {step}")));
        }
        let mut run = |name: &str, verifies| match &mut on_wide {
            Some(race) if name.ends_with("on wide keys") => self.run(race, cell, name, verifies),
            _ => self.run(race, cell, name, verifies),
        };
        let first = |name: String| run(&name, true).map(|time| (name, time));
        let mut times: Times = names.into_iter().filter_map(first).collect();
        for round in 1..if cell.len > 2 * MILLION { 2 } else { 5 } {
            // A first run may be slow for being cold, so a small cell gives a near miss a second one.
            let slack = if round == 1 && cell.len < MILLION { 2.0 } else { 1.0 };
            let limit =
                fastest_peer(&times).map_or(0.0, |(_, best)| best * HOPELESS_IN_CELL * slack);
            for (name, best) in &mut times {
                if !is_peer(name) || *best <= limit {
                    *best = run(name, false).map_or(*best, |time| time.min(*best));
                }
            }
        }
        times
    }
}

fn is_named(cell: &Cell, filter: &str) -> bool {
    let fields = cell.fields();
    filter.split(',').any(|word| match word.split_once("..") {
        Some((least, most)) => {
            (least.parse().unwrap_or(0)..=most.parse().unwrap_or(usize::MAX)).contains(&cell.len)
        }
        None => fields[..4].iter().any(|field| field == word),
    })
}

fn main() -> std::io::Result<()> {
    let (options, filters): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let option = |name: &str| {
        let value = options.iter().find_map(|word| word[2..].strip_prefix(name));
        value.map(|value| value.trim_start_matches('='))
    };
    let number = |name| option(name).map(|text| text.parse::<usize>().expect("a number"));
    let mut cells = match number("hunt") {
        Some(seed) => hunt::cells(seed as u64, number("count").unwrap_or(2000)),
        None => cell::all(option("long").is_some()),
    };
    cells.retain(|cell| {
        filters.iter().all(|filter| is_named(cell, filter))
            && (option("quick").is_none() || [4, 16, 1000, 100_000, 336_776].contains(&cell.len))
    });
    let mut bench = Bench {
        library: Library::open(option("library").expect("--library names the build to measure")),
        baseline: option("baseline").map(Library::open),
        python: Python::start(),
    };

    // Only a whole run replaces the results that are published.
    let is_whole = filters.is_empty()
        && ["quick", "steps", "no-peers"].iter().all(|name| option(name).is_none());
    let kind = if !is_whole {
        "-part"
    } else if option("hunt").is_some() {
        "-hunt"
    } else {
        ""
    };
    let isa = bench.library.isa();
    std::fs::create_dir_all("build/bench")?;
    let mut results = String::from("operation,layout,pattern,n,k,contestant,ns\n");
    println!("apsort on {isa}, Highway {}; ns an element", env!("HIGHWAY_VERSION"));
    let mut hopeless = Vec::new();
    for cell in &cells {
        let fields @ [operation, layout, pattern, len, k] = &cell.fields();
        let row = |name: &String| [operation, layout, pattern, k, name].map(String::clone);
        let mut names = cell.contestants();
        names.retain(|name| {
            // Peers with a choice run on both instruction sets, or on AVX2 alone when apsort is held to it.
            let is_too_wide = std::env::var("APSORT_ISA").is_ok()
                && ["vqsort", "numpy", "x86-simd-sort", "keyvalue_qsort"]
                    .iter()
                    .any(|peer| name.starts_with(peer))
                && !name.ends_with(" avx2");
            let is_left_out = is_too_wide || (option("no-peers").is_some() && is_peer(name));
            let is_hopeless = cell.len > MILLION && hopeless.contains(&row(name));
            !is_left_out && !is_hopeless
        });
        if bench.baseline.is_some() {
            let ours = names.iter().filter(|name| !is_peer(name));
            names.extend(ours.map(|name| name.replace("apsort", "baseline")).collect::<Vec<_>>());
        }
        let times = bench.measure(cell, names, option("steps").is_some());

        print!("{operation:9} {layout:4} {pattern:14} {len:>9}");
        if cell.k > 0 {
            print!(" k={k}");
        }
        let peer = fastest_peer(&times);
        for (name, time) in &times {
            results += &format!("{},{name},{time:.4}\n", fields.join(","));
            if !is_peer(name) {
                print!(" | {name} {time:.2}");
                peer.inspect(|(_, best)| print!(" = {:.2}x", best / time));
            } else if cell.len == MILLION
                && *operation != "paper"
                && peer.is_some_and(|(_, best)| *time > best * HOPELESS_WHEN_LARGER)
            {
                hopeless.push(row(name));
            }
        }
        println!("{}", peer.map_or(String::new(), |(name, best)| format!(" | {name} {best:.2}")));
    }
    for name in [format!("{isa}{kind}"), "last".into()] {
        std::fs::File::create(format!("build/bench/{name}.csv"))?.write_all(results.as_bytes())?;
    }
    Ok(())
}
