//! Comparing 64-bit words as doubles, for instruction sets such as AVX2 that have a minimum and a maximum
//! of doubles but not of 64-bit integers.
//!
//! Only normal numbers qualify: NaNs have no order, and the caller may have told the processor to
//! read subnormals as zero.

use crate::key::{Extent, Order, Word};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};

/// The bits of the least normal double.
const LEAST_NORMAL: u64 = f64::MIN_POSITIVE.to_bits();

/// An order that maps integer keys to the bits of normal doubles and keeps their order, if the `extent`
/// of their normalised keys is narrow enough.
pub fn within<W: Word>(order: Order<W>, extent: Extent<W>) -> Option<Order<W>> {
    let fits = extent.span().cast::<u64>() <= f64::MAX.to_bits() - LEAST_NORMAL;
    (W::BITS == u64::BITS && !order.is_float() && fits)
        .then(|| Order { bias: extent.min.wrapping_sub(LEAST_NORMAL.cast()), ..order })
}

/// An order that maps keys to the bits of doubles and keeps their order, if every key in `vectors`
/// becomes a normal double under it.
#[cfg_attr(optimised, inline(always))]
pub fn of_vectors<W: Word, L: Lanes<W>>(
    lanes: L,
    vectors: &[L::Vector],
    order: Order<W>,
) -> Option<Order<W>> {
    let (two_exponents, mut signs) = (lanes.splat((2 * LEAST_NORMAL).cast()), lanes.splat(W::ZERO));
    let mapping = if order.is_float() {
        // A float with one of the two highest exponents does not qualify. Adding two to such an exponent
        // carries into the sign bit.
        for &keys in vectors {
            signs = signs | (lanes.add(keys, two_exponents) ^ keys);
        }
        // Raising each exponent by one makes zeros normal, and they are common.
        let flip = if order.descends() { W::TOP_BIT } else { W::ZERO };
        Order { flip, bias: W::ZERO.wrapping_sub(LEAST_NORMAL.cast()), ..Order::IDENTITY }
    } else {
        // Positive doubles cover only about half of all 64-bit words. Place that window so that the first
        // key is near its middle.
        let mut first = [W::ZERO; MAX_LANES];
        lanes.store(&mut first, vectors[0]);
        let below = (first[0] ^ order.flip).saturating_sub(W::TOP_BIT >> 1).min(W::TOP_BIT);
        for &keys in vectors {
            let offsets = lanes.sub(keys ^ lanes.splat(order.flip), lanes.splat(below));
            signs = signs | offsets | lanes.add(offsets, two_exponents);
        }
        Order { bias: below.wrapping_sub(LEAST_NORMAL.cast()), ..order }
    };
    (lanes.signed_less_mask(signs, lanes.splat(W::ZERO)) == 0).then_some(mapping)
}
