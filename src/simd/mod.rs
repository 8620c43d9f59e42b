//! Vector kernels and the choice of instruction set.
//!
//! Kernels choose between their own loops, by layout and length, but never between steps.
//!
//! Kernels that shuffle are written once over [`lanes::Lanes`]. Plain loops are written once as
//! scalar code, and [`Isa::run`] has the compiler vectorise them for each instruction set.

#[cfg(x86_vectors)]
mod avx2;
#[cfg(x86_vectors)]
mod avx512;
mod bitonic;
#[cfg(x86_vectors)]
mod cpuid;
mod doubles;
#[cfg(feature = "trace")]
mod emulated;
mod enumeration;
mod equal;
mod frames;
mod grouped;
mod half_frames;
mod isa;
mod lanes;
mod merge;
mod neighbours;
#[cfg(neon_vectors)]
mod neon;
mod network;
mod pair_words;
mod pairs;
mod partition;
mod rewrite;
mod runs;
mod scalar;
pub mod scan;
mod segments;
mod short;
mod sieve;
mod sums;
mod tickets;
mod ties;

pub use bitonic::{BITONIC_MIN_LANES, bitonic_slots, bitonic_sort};
pub use enumeration::{Enumeration, MAX_ENUMERATED_PAIRS, enumerate_pairs};
pub use equal::{count_equal, drop_equal};
pub use frames::{FRAME, sort_frames};
pub use grouped::{grouped_len, ranks_to_keys};
pub use half_frames::{Bases, has_half_frames, sort_half_frames};
pub use isa::Isa;
pub use lanes::{MAX_LANES, SimdWord};
pub use merge::{MERGE_PADDING, merge};
pub use neighbours::{Relation, near_first_rise};
pub use pair_words::PairWords;
pub use pairs::{pairs_per_vector, partition_pairs};
pub use partition::partition;
pub use rewrite::running_max;
pub use runs::{RUN_BLOCK, Runs, SHORT_RUN, spell_out};
pub use segments::sort_segments;
pub use short::{short_max, sort_short};
pub use sieve::SIEVE_BATCH;
pub use sums::{COUNT_BATCH, accumulate_buckets};
pub use tickets::Tickets;
pub use ties::{TIE_BLOCK, find_ties};
