//! Comparing 64-bit words as doubles, for instruction sets with no minimum of such integers.
//!
//! Only normal numbers qualify: NaNs have no order, and the caller may have told the processor to
//! read subnormals as zero.

use crate::key::{Extent, Order, Word};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};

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
    let (two_exponents, mut signs) = (lanes.splat((2 * LEAST_NORMAL).cast()), lanes.splat(W::ZERO));
    let mapping = if order.is_float() {
        // The two highest exponents carry into the sign bit.
        for &keys in vectors {
            signs = signs | (lanes.add(keys, two_exponents) ^ keys);
        }
        // Raising each exponent by one makes zeros normal, and they are common.
        let flip = if order.descends() { W::TOP_BIT } else { W::ZERO };
        Order { flip, bias: W::ZERO.wrapping_sub(LEAST_NORMAL.cast()), ..Order::IDENTITY }
    } else {
        // The positive doubles stand for half of all ranks, with the first key near their middle.
        let mut first = [W::ZERO; MAX_LANES];
        lanes.store(&mut first, vectors[0]);
        let below = (first[0] ^ order.flip).saturating_sub(W::TOP_BIT >> 1).min(W::TOP_BIT);
        for &keys in vectors {
            let offsets = lanes.sub(keys ^ lanes.splat(order.flip), lanes.splat(below));
            signs = signs | offsets | lanes.add(offsets, two_exponents);
        }
        Order { bias: below.wrapping_sub(LEAST_NORMAL.cast()), ..order }
    };
    (lanes.signed_marks(signs, lanes.splat(W::ZERO)) == 0).then_some(mapping)
}
