//! Cheap ways to learn about the keys before a pass is spent on them. Nothing here writes to a row.

mod digit;
mod presortedness;
mod sample;
mod short_presortedness;
mod tie_runs;

pub use digit::Digit;
pub use presortedness::{Presortedness, RunLimits};
pub use sample::{
    GOLDEN, SAMPLE_LEN, SAMPLE_PAIRS, Sample, draw, key_sampler, places, shows_clusters,
};
pub use short_presortedness::{
    ShortPresortedness, short_presortedness, shows_close_keys, shows_ties,
};
pub use tie_runs::{TieRuns, runs_of};
