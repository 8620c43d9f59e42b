//! Vector kernels and the choice of instruction set. No policy lives here.
//!
//! Kernels that shuffle are written once over [`lanes::Lanes`]. Plain loops are written once as
//! scalar code, and [`Isa::run`] has the compiler vectorise them for each instruction set.

mod equal;
mod groups;
mod isa;
mod lanes;
mod neighbours;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod network;
mod pairs;
mod partition;
mod scalar;
pub mod scan;
mod short;
mod tickets;
mod windows;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use equal::count_equal;
pub use groups::accumulate_groups;
pub use isa::Isa;
pub use lanes::{Lane, MAX_LANES};
pub use neighbours::Relation;
pub use pairs::{pairs_per_vector, partition_pairs, sort_short_pairs};
pub use partition::partition;
pub use short::{short_max, sort_short};
pub use tickets::count_lower;
pub use windows::{WINDOW, sort_windows};
