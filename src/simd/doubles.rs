//! Comparing 64-bit words as doubles, for instruction sets with no minimum of such integers.
//!
//! Only normal numbers qualify: NaNs have no order, and the caller may have told the processor to
//! read subnormals as zero.

use super::lanes::{Lanes, MAX_LANES};
use crate::key::{Extent, Order, Word};

/// The bits of the least normal double.
const LEAST_NORMAL: u64 = f64::MIN_POSITIVE.to_bits();

/// A mapping of keys to doubles in the same order, for integers whose ranks lie within `extent`.
pub fn within<W: Word>(order: Order<W>, extent: Extent<W>) -> Option<Order<W>> {
    let fits = extent.span().cast::<u64>() <= f64::MAX.to_bits() - LEAST_NORMAL;
    (W::BITS == u64::BITS && !order.is_float() && fits)
        .then(|| Order { bias: extent.min.wrapping_sub(LEAST_NORMAL.cast()), ..order })
}

/// A mapping to doubles in the same order, if all keys in `vectors` become normal ones.
#[cfg_attr(optimised, inline(always))]
pub fn of_vectors<W: Word, L: Lanes<W>>(
    lanes: L,
    vectors: &[L::Vector],
    order: Order<W>,
) -> Option<Order<W>> {
    let (mapping, kept) = if order.is_float() {
        // Raising each exponent by one makes zeros normal, and they are common.
        let flip = if order.descends() { W::TOP_BIT } else { W::ZERO };
        let bias = W::ZERO.wrapping_sub(LEAST_NORMAL.cast());
        (Order { flip, bias, ..Order::IDENTITY }, !W::TOP_BIT)
    } else {
        // The positive doubles stand for half of all ranks, with the first key near their middle.
        let mut first = [W::ZERO; MAX_LANES];
        lanes.store(&mut first, vectors[0]);
        let below = (first[0] ^ order.flip).saturating_sub(W::TOP_BIT >> 1).min(W::TOP_BIT);
        (Order { bias: below.wrapping_sub(LEAST_NORMAL.cast()), ..order }, W::MAX)
    };
    let (unit, mut signs) = (lanes.splat(LEAST_NORMAL.cast()), lanes.splat(W::ZERO));
    for &keys in vectors {
        let bits = lanes.sub(keys ^ lanes.splat(mapping.flip), lanes.splat(mapping.bias));
        let magnitude = bits & lanes.splat(kept);
        // The lowest exponent borrows from the sign bit, and the highest carries into it.
        signs = signs | lanes.sub(magnitude, unit) | lanes.add(magnitude, unit);
    }
    (lanes.marks(lanes.splat(!W::TOP_BIT), signs) == 0).then_some(mapping)
}
