//! Digits: monotone maps from normalised keys to a small range of bucket numbers, for counting and
//! bucket sorts. A digit plays the part of the hash function in the paper on the associative sort.

use crate::host::HAS_QUIET_FLOATS;
use crate::key::{Extent, Order, Word};
use crate::simd::NormKeys;
use core::mem::MaybeUninit;

/// Number of top bits of a key that [`Digit::spread`] scales. Together with the bits of the resulting
/// digit they fill a 32-bit lane, so the multiplication cannot overflow.
const SCALED_BITS: u32 = 18;
/// Most digit values for [`Digit::spread`]: what fits in a 32-bit lane beside [`SCALED_BITS`].
const MAX_SPREAD: usize = (1 << (u32::BITS - SCALED_BITS)) - 1;

/// A monotone map from normalised keys to 16-bit digits. Keys outside its extent get the first or the
/// last digit.
#[derive(Clone, Copy)]
pub struct Digit<W> {
    pub extent: Extent<W>,
    scale: Scale<W>,
}

#[derive(Clone, Copy)]
enum Scale<W> {
    Bits(ByBits<W>),
    Value(ByValue<W>),
}

/// A digit that is linear in the normalised key:
/// `((norm_key - min) >> shift) * factor >> factor_shift`.
#[derive(Clone, Copy)]
struct ByBits<W> {
    min: W,
    shift: u32,
    factor: u32,
    factor_shift: u32,
}

impl<W: Word> ByBits<W> {
    #[inline(always)]
    fn of(self, norm_key: W) -> u16 {
        ((((norm_key - self.min) >> self.shift).cast::<u32>() * self.factor) >> self.factor_shift)
            as u16
    }
}

/// A digit that is linear in a float's value: `(value - origin) * factor`, clamped to `0..=last`.
/// Floats that are evenly spread in value are skewed in their bits, since half of them share the top
/// exponent.
#[derive(Clone, Copy)]
struct ByValue<W> {
    order: Order<W>,
    origin: f64,
    factor: f64,
    last: f64,
}

impl<W: Word> ByValue<W> {
    fn value(order: Order<W>, norm_key: W) -> f64 {
        let key = order.key(norm_key);
        if W::BITS == 32 { f32::from_bits(key.cast()).into() } else { f64::from_bits(key.cast()) }
    }

    #[inline(always)]
    fn of(self, norm_key: W) -> u16 {
        self.of_key(self.order.key(norm_key))
    }

    /// The digit of a raw key. It is monotone because subtraction and multiplication are, in every
    /// rounding mode.
    #[inline(always)]
    fn of_key(self, key: W) -> u16 {
        macro_rules! scaled {
            ($float:ty) => {{
                let scaled = (<$float>::from_bits(key.cast()) - self.origin as $float)
                    * self.factor as $float;
                let (scaled, last) = (if scaled > 0.0 { scaled } else { 0.0 }, self.last as $float);
                // SAFETY: the two comparisons map NaN to 0 and clamp the value to `0..=last`, and
                // `last` is a digit, which fits in an `i32`.
                unsafe { (if scaled < last { scaled } else { last }).to_int_unchecked::<i32>() }
            }};
        }
        (if W::BITS == 32 { scaled!(f32) } else { scaled!(f64) }) as u16
    }
}

impl<W: Word> Digit<W> {
    /// The digit that is the top `bits` significant bits of `norm_key - min`, for `bits <= 16`.
    pub fn top_bits(extent: Extent<W>, bits: u32) -> Self {
        let shift = extent.bits_below_top(bits);
        Self {
            extent,
            scale: Scale::Bits(ByBits { min: extent.min, shift, factor: 1, factor_shift: 0 }),
        }
    }

    /// The digit that divides `extent` into at most `count` equal intervals, for `count` from 2 to
    /// [`MAX_SPREAD`].
    pub fn spread(extent: Extent<W>, count: usize) -> Self {
        assert!(count <= MAX_SPREAD);
        if extent.span().is_below(count) {
            return Self::top_bits(extent, u16::BITS);
        }
        let shift = extent.bits_below_top(SCALED_BITS);
        let factor = ((count as u32) << SCALED_BITS) / ((extent.span() >> shift).cast::<u32>() + 1);
        Self {
            extent,
            scale: Scale::Bits(ByBits {
                min: extent.min,
                shift,
                factor,
                factor_shift: SCALED_BITS,
            }),
        }
    }

    /// The digit that divides `extent` into `count` intervals of equal width in floating-point value.
    /// Returns `None` unless the keys are finite 32- or 64-bit floats of ordinary magnitude, on a
    /// platform where computing with them cannot trap.
    pub fn spread_by_value(extent: Extent<W>, count: usize, order: Order<W>) -> Option<Self> {
        /// Within these magnitudes, no operation overflows and the extent's width is not subnormal,
        /// even in single precision.
        const MAGNITUDES: core::ops::Range<f64> = 1e-30..1e30;
        if !HAS_QUIET_FLOATS || W::BITS < 32 || !order.is_float() || !order.is_finite(extent) {
            return None;
        }
        let (first, last) = (ByValue::value(order, extent.min), ByValue::value(order, extent.max));
        if first.abs().max(last.abs()) >= MAGNITUDES.end || (last - first).abs() < MAGNITUDES.start
        {
            return None;
        }
        // Half a digit is left spare for rounding errors. In descending order, the factor and the
        // offsets from the origin are both negative.
        let factor = (count as f64 - 0.5) / (last - first);
        Some(Self {
            extent,
            scale: Scale::Value(ByValue { order, origin: first, factor, last: count as f64 - 1.0 }),
        })
    }

    /// Whether each normalised key in `extent` has a digit of its own.
    pub fn tells_apart(self, extent: Extent<W>) -> bool {
        extent.span() == W::from_index(usize::from(self.of(extent.max) - self.of(extent.min)))
    }

    /// Number of digit values in use.
    pub fn count(self) -> usize {
        usize::from(self.of(self.extent.max)) + 1
    }

    /// The digit of a normalised key.
    #[inline(always)]
    pub fn of(self, norm_key: W) -> u16 {
        match self.scale {
            Scale::Bits(scale) => scale.of(self.extent.clamp(norm_key)),
            Scale::Value(scale) => scale.of(self.extent.clamp(norm_key)),
        }
    }

    /// Writes the digit of each key to the front of `out`, for keys that all lie within the extent. It
    /// is faster than [`Digit::of_all`] for floats, which then need no guard against NaNs.
    pub fn of_all_within<'a>(
        self,
        norm_keys: NormKeys<W>,
        out: &'a mut [MaybeUninit<u16>],
    ) -> &'a mut [u16] {
        match self.scale {
            Scale::Value(scale) if const { W::BITS == 32 || W::BITS == 64 } => {
                NormKeys { order: Order::IDENTITY, ..norm_keys }.map_into(
                    out,
                    #[inline(always)]
                    move |_, key| scale.of_key(key),
                )
            }
            _ => self.of_all(norm_keys, out),
        }
    }

    /// Writes the digit of each normalised key to the front of `out`, and returns those digits.
    pub fn of_all<'a>(
        self,
        norm_keys: NormKeys<W>,
        out: &'a mut [MaybeUninit<u16>],
    ) -> &'a mut [u16] {
        let extent = self.extent;
        match self.scale {
            Scale::Value(scale) if const { W::BITS == 32 || W::BITS == 64 } => norm_keys.map_into(
                out,
                #[inline(always)]
                move |_, norm_key| scale.of(extent.clamp(norm_key)),
            ),
            Scale::Value(_) => unreachable!("only 32- and 64-bit floats are scaled by value"),
            Scale::Bits(scale) => norm_keys.map_into(
                out,
                #[inline(always)]
                move |_, norm_key| scale.of(extent.clamp(norm_key)),
            ),
        }
    }
}
