//! Vector kernels and the choice of instruction set. No policy lives here.
//!
//! Kernels that shuffle are written once over [`lanes::Lanes`]. Plain loops are written once as
//! scalar code, and [`Isa::run`] has the compiler vectorise them for each instruction set.

#[cfg(x86_vectors)]
mod cpuid;
mod doubles;
mod equal;
mod isa;
mod lanes;
mod neighbours;
#[cfg(neon_vectors)]
mod neon;
mod network;
mod pair_words;
mod pairs;
mod partition;
mod places;
mod runs;
mod scalar;
pub mod scan;
mod short;
mod sums;
mod ties;
mod windows;
#[cfg(x86_vectors)]
mod x86;

pub use equal::count_equal;
pub use isa::Isa;
pub use lanes::{Lane, MAX_LANES};
pub use neighbours::Relation;
pub use pair_words::PairWords;
pub use pairs::{pairs_per_vector, partition_pairs};
pub use partition::partition;
pub use places::Places;
pub use runs::{RUN_BLOCK, Runs, SHORT_RUN, spell_out};
pub use short::{short_max, sort_short};
pub use sums::{COUNT_BATCH, accumulate_counts, accumulate_groups};
pub use ties::{TIE_BLOCK, find_ties};
pub use windows::{WINDOW, sort_windows};
