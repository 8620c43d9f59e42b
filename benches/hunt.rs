//! Inputs that nobody tuned for: a distribution, a change to its bits, an order, a size and a
//! layout, each picked at random. The name of a pattern is its whole recipe.

use crate::cell::Cell;
use crate::layout::Layout;
use crate::patterns::{self, Random, mix};

const DISTRIBUTIONS: [&str; 17] = [
    "dense",
    "wide",
    "wide",
    "permutation",
    "distinct2",
    "distinct16",
    "distinct256",
    "zipf",
    "exponential",
    "normal",
    "sizes",
    "addresses",
    "timestamps",
    "sparse_bits",
    "fields",
    "clusters",
    "ternary_bytes",
];
const CHANGES: [&str; 9] =
    ["plain", "plain", "plain", "shifted", "scaled", "masked", "heavy", "outliers", "repeated"];
const ORDERS: [&str; 14] = [
    "random",
    "random",
    "random",
    "random",
    "random",
    "random",
    "sorted",
    "reversed",
    "displaced",
    "organ_pipe",
    "rotated",
    "prepended",
    "appended",
    "runs",
];

/// Sizes are even in their logarithm, from 2 to two million.
pub fn cells(seed: u64, count: usize) -> Vec<Cell> {
    let random = &mut Random(seed);
    let cell = |_| {
        let (distribution, change) = (random.pick(&DISTRIBUTIONS), random.pick(&CHANGES));
        let pattern =
            format!("{distribution}/{change}/{}/{}", random.below(100), random.pick(&ORDERS));
        let len = 2f64.powf(1.0 + random.below(2000) as f64 / 100.0) as usize;
        Cell { operation: "sort", layout: random.pick(&Layout::USUAL), pattern, len, k: 0 }
    };
    (0..count).map(cell).collect()
}

/// The keys of a pattern that [`cells`] named.
pub fn keys(pattern: &str, layout: Layout, len: usize, random: &mut Random) -> Option<Vec<u64>> {
    let [distribution, change, percent, order] = *pattern.split('/').collect::<Vec<_>>() else {
        return None;
    };
    let (percent, bits) = (percent.parse::<u32>().ok()?, layout.key_type().bits());
    let (max, shift) = (u64::MAX >> (64 - bits), percent * bits / 100);
    let mut keys = patterns::generate(distribution, len, bits, random);
    let (heavy, pool) = (keys[0], keys[..len.div_ceil(2 + percent as usize)].to_vec());
    for key in &mut keys {
        *key = max
            & match change {
                "shifted" => *key >> shift,
                "scaled" => key.wrapping_mul(1 + u64::from(percent)),
                "masked" => *key & (mix(percent.into()) | mix(shift.into()) << 1),
                "heavy" if random.below(100) < percent as usize => heavy,
                "outliers" if random.below(2000) <= percent as usize => random.bits(),
                "repeated" => random.pick(&pool),
                _ => *key,
            };
    }
    patterns::arrange(order, &mut keys, random);
    if layout.key_type().infinity().is_some() {
        // Half of the float inputs have fractions and both signs.
        let (origin, unit) = if percent % 2 == 0 { (0.0, 1.0) } else { (heavy as f64, 0.001) };
        keys.iter_mut().for_each(|key| *key = layout.bits_of((*key as f64 - origin) * unit));
    }
    Some(keys)
}
