//! Each key type as an order-preserving unsigned word.
//!
//! Sign, float order and direction are one mapping from a key's bits to its *rank*. Everything
//! else sorts ranks in ascending order.

mod extent;
mod key_type;
mod order;
mod relation;
mod word;

pub use extent::{Extent, Interval};
pub use key_type::{Encoding, KeyType, OrderFlags};
pub use order::Order;
pub use relation::Relation;
pub use word::Word;
pub(crate) use word::with_word;
