//! Single passes over keys: searching, comparing and rewriting.

pub mod compare;
pub mod equal;
pub mod minima;
pub mod neighbours;
pub mod norm_keys;
pub mod rewrite;
pub mod threshold_filter;
pub mod ties;
