//! Ways to learn about the keys before a pass is spent on them. Nothing here writes to a row.

mod digit;
mod glance;
mod sample;
mod ties;
mod trend;

pub use digit::Digit;
pub use glance::{Glance, glance, shows_close_keys, shows_ties};
pub use sample::{GOLDEN, Sample, draw, picker, shows_clusters};
pub use ties::TieRuns;
pub use trend::{Trend, is_sorted};
