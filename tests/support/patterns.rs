//! Named, seeded inputs, shared by the tests, the fuzzer and the benchmarks.

#![allow(dead_code)]

/// Steele, Lea and Flood's SplitMix64. Seeds must mean the same inputs in every release.
pub struct Random(pub u64);

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

pub fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix(self.0)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.bits()) * limit as u128) >> 64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Uniform in (0, 1].
    fn fraction(&mut self) -> f64 {
        ((self.bits() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.fraction().ln()).sqrt() * (std::f64::consts::TAU * self.fraction()).cos()
    }
}

/// The usual inputs of a sorting benchmark.
pub const STANDARD: [&str; 15] = [
    "dense",
    "wide",
    "permutation",
    "distinct2",
    "distinct16",
    "distinct256",
    "zipf",
    "exponential",
    "normal",
    "outliers",
    "sorted",
    "reversed",
    "displaced",
    "organ_pipe",
    "equal",
];
/// Shaped like real columns: heavy-tailed, clustered and bursty.
pub const SKEWED: [&str; 3] = ["sizes", "addresses", "timestamps"];
/// A few very frequent keys, or bits that are far from uniform.
pub const UNEVEN: [&str; 5] = ["heavy", "sparse_bits", "ternary_bytes", "fields", "clusters"];
/// A few long runs.
pub const RUNS: [&str; 5] = ["rotated", "prepended", "appended", "runs", "ramps"];
/// Built to be as slow as possible for this design.
pub const HOSTILE: [&str; 8] = [
    "outlier_per_level",
    "every_scale",
    "equal_prefixes",
    "nested_clusters",
    "tied_groups",
    "against_sample",
    "late_strays",
    "late_outliers",
];

pub fn all() -> Vec<&'static str> {
    [&STANDARD[..], &SKEWED, &UNEVEN, &RUNS, &HOSTILE].concat()
}

/// Whether a pattern, or the last word of its name, is an order that [`arrange`] makes.
pub fn has_runs(pattern: &str) -> bool {
    let mut orders = RUNS.iter().chain(&["sorted", "reversed", "displaced", "organ_pipe"]);
    orders.any(|order| pattern.rsplit('/').next() == Some(order))
}

/// `len` keys of at most `bits` bits, from 8 to 64.
pub fn generate(pattern: &str, len: usize, bits: u32, random: &mut Random) -> Vec<u64> {
    let (max, n) = (u64::MAX >> (64 - bits), len as f64);
    let mut each = |key: &mut dyn FnMut(u64, &mut Random) -> u64| -> Vec<u64> {
        (0..len as u64).map(|index| key(index, random) & max).collect()
    };
    // A value that stands for `choice`, the same throughout one array.
    let salt = each(&mut |index, random| if index == 0 { random.bits() } else { 0 })
        .first()
        .copied()
        .unwrap_or(0);
    let scatter = |choice: u64| mix(choice.wrapping_mul(GOLDEN) ^ salt);
    match pattern {
        "dense" => each(&mut |_, random| random.below(len) as u64),
        "wide" => each(&mut |_, random| random.bits()),
        "permutation" => {
            let mut keys = each(&mut |index, _| index);
            (1..len).for_each(|index| keys.swap(index, random.below(index + 1)));
            keys
        }
        "distinct2" => each(&mut |_, random| scatter(random.bits() % 2)),
        "distinct16" => each(&mut |_, random| scatter(random.bits() % 16)),
        "distinct256" => each(&mut |_, random| scatter(random.bits() % 256)),
        "zipf" => each(&mut |_, random| n.powf(random.fraction()) as u64),
        "exponential" => {
            each(&mut |_, random| (-random.fraction().ln() * max as f64 / 64.0) as u64)
        }
        "normal" => each(&mut |_, random| ((0.5 + random.normal() / 16.0) * max as f64) as u64),
        "outliers" => {
            let mut keys = generate("dense", len, bits, random);
            (0..len.min(5)).for_each(|_| keys[random.below(len)] = random.bits() & max);
            keys
        }
        "ramps" => ramps(len).map(|key| (key / 100.0 * max as f64) as u64).collect(),
        _ if has_runs(pattern) => {
            let mut keys = generate("wide", len, bits, random);
            arrange(pattern, &mut keys, random);
            keys
        }
        "equal" => vec![scatter(0) & max; len],
        "sizes" => each(&mut |_, random| (8.0 + 2.5 * random.normal()).exp() as u64),
        "addresses" => each(&mut |_, random| {
            let region = scatter(u64::from(random.bits().trailing_zeros())) >> 17;
            region.wrapping_add(16 * random.below(4 * len) as u64)
        }),
        "timestamps" => each(&mut |_, random| {
            let burst = scatter(random.below(len.isqrt()) as u64) & max >> (bits / 4);
            max / 3 + burst + (-random.fraction().ln() * 1000.0) as u64
        }),
        "heavy" => each(&mut |_, random| if random.below(10) == 0 { random.bits() } else { 0 }),
        "sparse_bits" => each(&mut |_, random| random.bits() & random.bits() & random.bits()),
        "ternary_bytes" => {
            each(&mut |_, random| (0..8).fold(0, |key, _| key << 8 | random.below(3) as u64))
        }
        "fields" => each(&mut |_, random| {
            (random.below(24) as u64) << (bits / 2) | random.bits() >> (64 - bits * 3 / 8)
        }),
        "clusters" => each(&mut |_, random| {
            scatter(random.bits() % 100).wrapping_add(random.bits() >> (64 - bits / 2))
        }),
        "outlier_per_level" => {
            let mut keys = each(&mut |_, random| random.bits() % 64);
            (0..bits.min(len as u32)).for_each(|bit| keys[random.below(len)] = 1 << bit);
            keys
        }
        "every_scale" => {
            each(&mut |_, random| (random.bits() & max) >> random.below(bits as usize))
        }
        "equal_prefixes" => each(&mut |_, random| {
            scatter(random.bits() % 3) << (bits / 2) | random.bits() & max >> (bits * 3 / 4)
        }),
        "nested_clusters" => each(&mut |_, random| random.bits() & 0x0303_0303_0303_0303),
        // Groups too small for a sample to notice share a prefix, but for two outliers at other scales.
        "tied_groups" => {
            let rows = generate("permutation", len, 64, random);
            let key = |row: u64| {
                let outlier =
                    if row % 40 < 2 { 1 << (bits / 3 * (1 + row as u32 % 40)) } else { 0 };
                (scatter(row / 40) ^ outlier ^ (mix(row) % 256)) & max
            };
            rows.into_iter().map(key).collect()
        }
        "against_sample" => {
            let mut keys = generate("wide", len, bits, random);
            hide_from_sample(&mut keys);
            keys
        }
        // These two patterns look suitable for steps that then have to give up near the end.
        "late_strays" => {
            let mut keys = generate("wide", len, bits, random);
            keys[..len / 100 * 74].sort_unstable();
            keys
        }
        "late_outliers" => each(&mut |index, random| {
            let is_late = index as usize >= len - len.div_ceil(100);
            random.bits() >> if is_late { 0 } else { 64 - bits / 3 }
        }),
        _ => panic!("no pattern is named {pattern}"),
    }
}

/// Puts keys in the order that a pattern names.
pub fn arrange<T: PartialOrd>(pattern: &str, keys: &mut [T], random: &mut Random) {
    let len = keys.len();
    let sort = |keys: &mut [T]| keys.sort_unstable_by(|a, b| a.partial_cmp(b).expect("no NaN"));
    match pattern {
        "sorted" => sort(keys),
        "reversed" => {
            sort(keys);
            keys.reverse();
        }
        "displaced" => {
            sort(keys);
            (0..len.div_ceil(200)).for_each(|_| keys.swap(random.below(len), random.below(len)));
        }
        "organ_pipe" => {
            arrange("sorted", &mut keys[..len / 2], random);
            arrange("reversed", &mut keys[len / 2..], random);
        }
        "rotated" => {
            sort(keys);
            keys.rotate_left(len / 3);
        }
        "prepended" => sort(&mut keys[len / 100..]),
        "appended" => sort(&mut keys[..len - len / 1000]),
        "runs" => {
            let mut cuts: Vec<usize> =
                (0..4).map(|_| random.below(len + 1)).chain([0, len]).collect();
            cuts.sort_unstable();
            for run in cuts.windows(2) {
                arrange(
                    random.pick(&["sorted", "sorted", "reversed"]),
                    &mut keys[run[0]..run[1]],
                    random,
                );
            }
        }
        _ => {}
    }
}

/// A straight rise from 1 to 99, then a geometric one from 0.01 to 99.
fn ramps(len: usize) -> impl Iterator<Item = f64> {
    let half = len.div_ceil(2);
    (0..len).map(move |index| {
        let along = (index % half) as f64 / half as f64;
        if index < half { 1.0 + 98.0 * along } else { 0.01 * 9900f64.powf(along) }
    })
}

/// Puts tiny keys wherever `engine/inspect/sample.rs` looks in the whole array, for every sample size that
/// is a power of two or follows from the default part size.
fn hide_from_sample(keys: &mut [u64]) {
    let len = keys.len();
    let counts =
        [32, 256, 512, 1024, 2048, 4096, (len / 4096 * 8).min(4096), (len / 2048 * 8).min(4096)];
    for count in counts.into_iter().filter(|&count| count > 0 && count <= len / 8) {
        (keys[0], keys[len / 2]) = (0, 0);
        let (stretch, mut state) = (len / count, (len as u64).wrapping_mul(GOLDEN));
        for index in 0..count {
            state = state.wrapping_add(GOLDEN);
            let offset = (u128::from(state) * stretch as u128) >> 64;
            keys[index * stretch + offset as usize] = index as u64 % 251;
        }
        (keys[0], keys[len / 2]) = (0, 0);
    }
}

/// [`generate`] for floats: the continuous patterns keep their fractions, and both signs occur.
pub fn generate_floats(pattern: &str, len: usize, random: &mut Random) -> Vec<f64> {
    let mut keys: Vec<f64> = match pattern {
        "ramps" => ramps(len).collect(),
        _ if pattern == "wide" || has_runs(pattern) => {
            (0..len).map(|_| (random.fraction() - 0.5) * 2e9).collect()
        }
        "normal" => (0..len).map(|_| random.normal()).collect(),
        "exponential" => (0..len).map(|_| -random.fraction().ln()).collect(),
        _ => generate(pattern, len, 64, random).into_iter().map(|key| key as f64).collect(),
    };
    arrange(pattern, &mut keys, random);
    keys
}

/// The kinds of existing order that every sort should make use of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presorted {
    Sorted,
    Reversed,
    /// One row in a hundred has been moved to the end.
    Appended,
    /// One row in a hundred has traded places with another.
    Displaced,
    /// Four runs that interleave, of which one falls.
    Runs,
}

impl Presorted {
    pub const ALL: [Self; 5] =
        [Self::Sorted, Self::Reversed, Self::Appended, Self::Displaced, Self::Runs];

    /// Rearranges sorted rows into this kind of order.
    pub fn arrange<T: Clone>(self, rows: &mut [T], random: &mut Random) {
        let len = rows.len();
        let mut regroup = |group_of: &mut dyn FnMut() -> usize| {
            let mut grouped: Vec<_> = rows.iter().map(|row| (group_of(), row.clone())).collect();
            grouped.sort_by_key(|it| it.0);
            rows.iter_mut().zip(&grouped).for_each(|(row, it)| *row = it.1.clone());
            grouped.partition_point(|it| it.0 == 0)
        };
        match self {
            Self::Sorted => {}
            Self::Reversed => rows.reverse(),
            Self::Appended => {
                let rate = len.clamp(1, 100);
                regroup(&mut || if random.below(rate) == 0 { 1 + random.below(len) } else { 0 });
            }
            Self::Displaced => {
                (0..len.div_ceil(200)).for_each(|_| rows.swap(random.below(len), random.below(len)))
            }
            Self::Runs => {
                let first = regroup(&mut || random.below(4));
                rows[..first].reverse();
            }
        }
    }
}
