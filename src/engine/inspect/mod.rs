//! Ways to learn about the keys before a pass is spent on them. Nothing here writes to a row.

mod digit;
mod glance;
mod sample;
mod tie_runs;
mod trend;

pub use digit::Digit;
pub use glance::{Glance, glance, shows_close_keys, shows_ties};
pub use sample::{GOLDEN, SAMPLE_LEN, SAMPLE_PAIRS, Sample, draw, picker, places, shows_clusters};
pub use tie_runs::{TieRuns, runs_of};
pub use trend::{RunLimits, Trend};
