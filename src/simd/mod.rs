//! Vector kernels and the choice of instruction set.
//!
//! A kernel chooses between its own loops, by layout and length. Only the planner (`engine::plan`)
//! chooses between steps.
//!
//! Kernels that shuffle lanes are written once over [`arch::lanes::Lanes`]. Plain loops are written once
//! as scalar code, and [`Isa::run`] has the compiler vectorise them for each instruction set.
//!
//! In this module a "word" is an unsigned machine integer, which is what one lane holds. A "normalised
//! key" is a key mapped to a word whose unsigned order is the order that the caller wants.

mod arch;
mod count;
mod network;
mod partition;
mod scan;
#[cfg(test)]
mod tests;

pub use arch::isa::Isa;
pub use arch::kernel::SimdWord;
pub use arch::lanes::MAX_LANES;
pub use count::places::{Enumeration, MAX_ENUMERATED_PAIRS, enumerate_pairs};
pub use count::repeats::{RUN_BLOCK, Runs, SHORT_RUN, decode_runs};
pub use count::sums::{COUNT_BATCH, accumulate_buckets};
pub use count::tickets::Tickets;
pub use network::bitonic_merge::{MERGE_PADDING, merge};
pub use network::frames::{FRAME, sort_frames};
pub use network::in_cache::{BITONIC_MIN_LANES, bitonic_slots, bitonic_sort};
pub use network::in_registers::{short_max, sort_short};
pub use network::lanewise::sort_segments;
pub use network::pair_words::PairWords;
pub use partition::of_pairs::{pairs_per_vector, partition_pairs};
pub use partition::of_words::{partition, partitioned_min};
pub use scan::compare::{compare_with, compare_with_next};
pub use scan::equal::{count_equal, drop_equal};
pub use scan::minima::find_minima;
pub use scan::neighbours::near_first_rise;
pub use scan::norm_keys::NormKeys;
pub use scan::rewrite::running_max;
pub use scan::threshold_filter::FILTER_BATCH;
pub use scan::ties::{TIE_BLOCK, find_ties};
