//! The paper's hash function: a monotone map from ranks to a few thousand slots.

use crate::host::HAS_QUIET_FLOATS;
use crate::key::{Extent, Order, Word};
use crate::simd::NormKeys;
use core::mem::MaybeUninit;

/// [`Digit::spread`] scales this many top bits; with the digit's own they fill 32-bit lanes.
const SCALED_BITS: u32 = 18;
const MAX_SPREAD: usize = (1 << (u32::BITS - SCALED_BITS)) - 1;

/// Ranks outside its extent get the first or the last digit.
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

/// Floats that are even in value are far from even in their bits: half share the top exponent.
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

    /// Subtraction and multiplication are monotone in every rounding mode.
    #[inline(always)]
    fn of_key(self, key: W) -> u16 {
        macro_rules! scaled {
            ($float:ty) => {{
                let scaled = (<$float>::from_bits(key.cast()) - self.origin as $float)
                    * self.factor as $float;
                let (scaled, last) = (if scaled > 0.0 { scaled } else { 0.0 }, self.last as $float);
                // SAFETY: the value is from 0 to the last digit.
                unsafe { (if scaled < last { scaled } else { last }).to_int_unchecked::<i32>() }
            }};
        }
        (if W::BITS == 32 { scaled!(f32) } else { scaled!(f64) }) as u16
    }
}

impl<W: Word> Digit<W> {
    /// The top `bits` of `norm_key - min`, for `bits <= 16`.
    pub fn top_bits(extent: Extent<W>, bits: u32) -> Self {
        let shift = extent.bits_below_top(bits);
        Self {
            extent,
            scale: Scale::Bits(ByBits { min: extent.min, shift, factor: 1, factor_shift: 0 }),
        }
    }

    /// Divides `extent` into at most `count` equal pieces, for `count` from 2 to [`MAX_SPREAD`].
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

    /// As [`Digit::spread`], with pieces equal in value, for 32- and 64-bit floats of ordinary size.
    pub fn spread_by_value(extent: Extent<W>, count: usize, order: Order<W>) -> Option<Self> {
        /// Within these, no step overflows or meets a subnormal width, even in single precision.
        const MAGNITUDES: core::ops::Range<f64> = 1e-30..1e30;
        if !HAS_QUIET_FLOATS || W::BITS < 32 || !order.is_float() || !order.is_finite(extent) {
            return None;
        }
        let (first, last) = (ByValue::value(order, extent.min), ByValue::value(order, extent.max));
        if first.abs().max(last.abs()) >= MAGNITUDES.end || (last - first).abs() < MAGNITUDES.start
        {
            return None;
        }
        // Half a digit is spare, for rounding. Descending, both the factor and the offsets are negative.
        let factor = (count as f64 - 0.5) / (last - first);
        Some(Self {
            extent,
            scale: Scale::Value(ByValue { order, origin: first, factor, last: count as f64 - 1.0 }),
        })
    }

    /// Whether each rank of `extent` has a digit of its own.
    pub fn tells_apart(self, extent: Extent<W>) -> bool {
        extent.span() == W::from_index(usize::from(self.of(extent.max) - self.of(extent.min)))
    }

    pub fn count(self) -> usize {
        usize::from(self.of(self.extent.max)) + 1
    }

    #[inline(always)]
    pub fn of(self, norm_key: W) -> u16 {
        match self.scale {
            Scale::Bits(scale) => scale.of(self.extent.clamp(norm_key)),
            Scale::Value(scale) => scale.of(self.extent.clamp(norm_key)),
        }
    }

    /// As [`Digit::of_all`], for ranks within the extent, whose floats need no guard against NaNs.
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

    /// Writes the digit of each rank to the front of `out`.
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
