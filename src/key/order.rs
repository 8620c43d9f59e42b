//! The mapping between keys and ranks.

use super::extent::{Extent, Interval};
use super::key_type::{Encoding, OrderFlags};
use super::word::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order<W> {
    /// Bits to invert in a negative key: a float's magnitude.
    pub negative_flip: W,
    /// Bits to invert in every key: the sign, and all of them to descend.
    pub flip: W,
    /// Subtracted last, which wraps the NaNs of one sign round to those of the other.
    pub bias: W,
    /// What is done to a key before all that.
    pub fold: Fold,
}

/// A change to a key that [`Order::key`] does not undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    None,
    /// All NaNs become one.
    Nans,
    /// So do both zeros.
    NansAndZeros,
    SwapBytes,
}

impl<W: Word> Order<W> {
    /// Keys that are their own ranks.
    pub const IDENTITY: Self =
        Self { negative_flip: W::ZERO, flip: W::ZERO, bias: W::ZERO, fold: Fold::None };

    /// An order in which each NaN and each zero has a rank of its own.
    #[inline(always)]
    pub fn new(encoding: Encoding, flags: OrderFlags) -> Self {
        let unsigned = Self {
            flip: if flags.has(OrderFlags::DESCENDING) { W::MAX } else { W::ZERO },
            ..Self::IDENTITY
        };
        let signed = Self { flip: unsigned.flip ^ W::TOP_BIT, ..unsigned };
        match encoding {
            Encoding::Bytes if W::BITS > u8::BITS && cfg!(target_endian = "little") => {
                Self { fold: Fold::SwapBytes, ..unsigned }
            }
            Encoding::Unsigned
            | Encoding::Bytes
            | Encoding::Chars
            | Encoding::CString
            | Encoding::View
            | Encoding::Compared => unsigned,
            Encoding::Signed => signed,
            Encoding::Float { mantissa_bits } => {
                let nans_per_sign = W::low_mask(mantissa_bits);
                let bias = if flags.has(OrderFlags::NAN_FIRST) {
                    W::ZERO.wrapping_sub(nans_per_sign)
                } else {
                    nans_per_sign
                };
                Self { negative_flip: !W::TOP_BIT, bias, ..signed }
            }
        }
    }

    /// Gives keys that are equal one rank, so that a stable sort or a further key decides between them.
    #[inline(always)]
    pub fn with_ties(self, flags: OrderFlags) -> Self {
        let fold = if flags.has(OrderFlags::ZEROS_EQUAL) { Fold::NansAndZeros } else { Fold::Nans };
        if self.is_float() { Self { fold, ..self } } else { self }
    }

    /// The same one-to-one order, for keys at the top of wider words.
    pub fn widened<T: Word>(self) -> Order<T> {
        let up = |bits: W| bits.cast::<T>() << T::BITS.saturating_sub(W::BITS);
        let (negative_flip, flip, bias) = (up(self.negative_flip), up(self.flip), up(self.bias));
        Order { negative_flip, flip, bias, ..Order::IDENTITY }
    }

    /// A one-to-one order that takes fewer steps but agrees with this one on the keys of `extent`,
    /// and their extent in it. Numbers of one sign are in the order of their bits, or its reverse.
    pub fn simplified_within(self, extent: Extent<W>) -> (Self, Extent<W>) {
        let (first, last) = (self.key(extent.min), self.key(extent.max));
        if first ^ last >= W::TOP_BIT
            || extent.min < self.numbers().min
            || extent.max > self.numbers().max
        {
            return (self, extent);
        }
        let flip = if first <= last { W::ZERO } else { W::MAX };
        (Self { flip, ..Self::IDENTITY }, Extent { min: first ^ flip, max: last ^ flip })
    }

    /// Calls `body` with this order, in a copy of its own for the identity.
    #[inline(always)]
    pub fn specialise<R>(self, body: impl FnOnce(Self) -> R) -> R {
        if self.is_identity() { body(Self::IDENTITY) } else { body(self) }
    }

    #[inline(always)]
    fn nans_per_sign(self) -> W {
        self.bias.min(W::ZERO.wrapping_sub(self.bias))
    }

    /// The ranks that are no NaN's.
    fn numbers(self) -> Extent<W> {
        let nans = self.nans_per_sign();
        let min = nans.wrapping_sub(self.bias);
        Extent { min, max: min + (W::MAX - nans - nans) }
    }

    /// Two intervals of keys that hold all whose rank is at most `norm_key`, and few others.
    pub fn keys_up_to(self, norm_key: W) -> Option<[Interval<W>; 2]> {
        let (numbers, magnitude) = (self.numbers(), !W::TOP_BIT);
        if self.fold == Fold::SwapBytes || norm_key > numbers.max {
            return None;
        }
        let (first, mut last) = (self.key(numbers.min), self.key(norm_key.max(numbers.min)));
        if !self.is_float() {
            return Some(
                [if self.descends() {
                    Interval::between(last, first)
                } else {
                    Interval::between(first, last)
                }; 2],
            );
        }
        // The order starts with the falling magnitudes of one sign, and goes on with the other's rising.
        let sign = first & W::TOP_BIT;
        if last & magnitude == W::ZERO {
            last = sign ^ W::TOP_BIT;
        }
        let own = if last & W::TOP_BIT == sign {
            Interval::between(last, sign | magnitude)
        } else {
            Interval::between(sign, last)
        };
        let other_nans =
            Interval::between((first ^ W::TOP_BIT) + W::ONE, (first ^ W::TOP_BIT) | magnitude);
        Some([own, if numbers.min > W::ZERO { other_nans } else { own }])
    }

    /// Whether floats within `extent` are all finite.
    pub fn is_finite(self, extent: Extent<W>) -> bool {
        extent.min > self.numbers().min && extent.max < self.numbers().max
    }

    /// Whether [`Order::key`] undoes [`Order::norm_key`].
    #[inline(always)]
    pub fn is_one_to_one(self) -> bool {
        self.fold == Fold::None
    }

    #[inline(always)]
    pub fn is_identity(self) -> bool {
        self.flip | self.bias == W::ZERO && self.is_one_to_one()
    }

    pub fn descends(self) -> bool {
        self.flip & W::ONE != W::ZERO
    }

    #[inline(always)]
    pub fn is_float(self) -> bool {
        self.negative_flip != W::ZERO
    }

    /// Whether a rank is its key with the bits of `flip` inverted.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        !self.is_float() && self.is_one_to_one()
    }

    #[inline(always)]
    pub fn norm_key(self, key: W) -> W {
        self.norm_key_folding(key, Self::fold_float)
    }

    /// The same in less code, where no loop would be vectorised.
    #[inline(always)]
    pub fn lone_norm_key(self, key: W) -> W {
        #[cold]
        #[inline(never)]
        fn folded<W: Word>(key: W, fold: Fold, bias: W) -> W {
            Order { fold, bias, ..Order::IDENTITY }.fold_float(key)
        }
        self.norm_key_folding(key, |order, key| folded(key, order.fold, order.bias))
    }

    #[inline(always)]
    fn norm_key_folding(self, key: W, fold_float: impl Fn(Self, W) -> W) -> W {
        self.one_to_one_norm_key(match self.fold {
            Fold::None => key,
            Fold::SwapBytes => key.swap_bytes(),
            _ => fold_float(self, key),
        })
    }

    /// The one key that stands for all floats equal to this one.
    #[inline(always)]
    pub fn fold_float(self, key: W) -> W {
        let (nan, minus_zero) =
            (!W::TOP_BIT, if self.fold == Fold::NansAndZeros { W::TOP_BIT } else { W::ZERO });
        let number = if key == minus_zero { W::ZERO } else { key };
        if key & nan > nan - self.nans_per_sign() { nan } else { number }
    }

    /// Whether a float ties with one of other bits, as NaNs do and zeros may.
    #[inline(always)]
    pub fn has_twin(self, key: W) -> bool {
        self.fold_float(key) == self.fold_float(key ^ W::TOP_BIT)
    }

    #[inline(always)]
    pub fn one_to_one_norm_key(self, key: W) -> W {
        self.unbiased_norm_key(key).wrapping_sub(self.bias)
    }

    /// A rank that takes fewer steps, but leaves NaNs at both ends.
    #[inline(always)]
    pub fn unbiased_norm_key(self, key: W) -> W {
        self.flip_if_negative(key) ^ self.flip
    }

    /// Whether the order of two keys is not that of their unbiased ranks.
    #[inline(always)]
    pub fn wraps_between(self, a: W, b: W) -> bool {
        (self.unbiased_norm_key(a) < self.bias) != (self.unbiased_norm_key(b) < self.bias)
    }

    #[inline(always)]
    pub fn key(self, norm_key: W) -> W {
        self.flip_if_negative(norm_key.wrapping_add(self.bias) ^ self.flip)
    }

    #[inline(always)]
    fn flip_if_negative(self, bits: W) -> W {
        bits ^ (bits.sign_fill() & self.negative_flip)
    }
}
