//! Each key type as an order-preserving unsigned word.
//!
//! One mapping, [`Order`], handles sign, float order and direction. It turns a key's bits into a
//! *normalised key*: an unsigned integer that ascends in the requested order. The rest of the crate
//! only sorts normalised keys in ascending order.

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
