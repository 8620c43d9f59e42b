//! Inputs that nobody tuned for: a distribution, a change to its bits, an order, a size and a
//! layout, each picked at random. The name of a pattern is its whole recipe.

use crate::cell::Cell;
use crate::layout::Layout;
use crate::patterns::Random;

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

/// Random cells. Their sizes are log-uniform, from 2 to two million.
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
