//! Single passes over keys: searching, comparing and rewriting.

pub mod compare;
pub mod equal;
pub mod minima;
pub mod neighbours;
pub mod ranks;
pub mod rewrite;
pub mod sieve;
pub mod ties;
