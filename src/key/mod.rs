//! Each key type as an order-preserving unsigned word.
//!
//! Sign, float order and direction are one mapping from a key's bits to its *rank*. Everything
//! else sorts ranks in ascending order.

mod extent;
mod order;
mod types;
mod word;

pub use extent::{Extent, Interval};
pub use order::Order;
pub use types::{Encoding, KeyType, OrderFlags};
pub use word::Word;
pub(crate) use word::with_word;
