//! The mapping between keys and normalised keys.

use super::extent::{Extent, Interval};
use super::key_type::{Encoding, OrderFlags};
use super::word::Word;

/// A mapping from a key's bits to an unsigned integer that ascends in the requested order.
///
/// The key is first changed as `fold` says. If its top bit is set, it is then XORed with
/// `negative_flip`. Lastly it is XORed with `flip`, and `bias` is subtracted. All but the fold can be
/// undone, so keys can be rebuilt from their normalised keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order<W> {
    /// Bits to invert in a negative key: the magnitude of a float, and none for other types.
    pub negative_flip: W,
    /// Bits to invert in every key: the sign bit of a signed type, XORed with all bits for descending
    /// order.
    pub flip: W,
    /// Subtracted last, with wrapping. The flips leave a float's NaNs at both ends of the range, and
    /// the subtraction wraps those at one end round to the other. Zero for other types.
    pub bias: W,
    /// The change that is made to a key before the flips.
    pub fold: Fold,
}

/// A first stage of normalising a key, which [`Order::key`] does not undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    None,
    /// All NaNs are replaced by one NaN, so that they tie.
    Nans,
    /// All NaNs are replaced by one NaN, and −0.0 by +0.0.
    NansAndZeros,
    SwapBytes,
}

impl<W: Word> Order<W> {
    /// The order of keys that are already normalised: ascending unsigned integers.
    pub const IDENTITY: Self =
        Self { negative_flip: W::ZERO, flip: W::ZERO, bias: W::ZERO, fold: Fold::None };

    /// The order for an encoding and its flags. Every bit pattern gets a normalised key of its own,
    /// even each NaN and each zero; [`Order::with_ties`] makes equal floats tie.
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

    /// Gives floats that count as equal the same normalised key, so that stability or a later key
    /// decides between them. Other types are unaffected.
    #[inline(always)]
    pub fn with_ties(self, flags: OrderFlags) -> Self {
        let fold = if flags.has(OrderFlags::ZEROS_EQUAL) { Fold::NansAndZeros } else { Fold::Nans };
        if self.is_float() { Self { fold, ..self } } else { self }
    }

    /// Converts a one-to-one order to the equivalent order for keys held in the top bits of a wider
    /// word.
    pub fn widened<T: Word>(self) -> Order<T> {
        let up = |bits: W| bits.cast::<T>() << T::BITS.saturating_sub(W::BITS);
        let (negative_flip, flip, bias) = (up(self.negative_flip), up(self.flip), up(self.bias));
        Order { negative_flip, flip, bias, ..Order::IDENTITY }
    }

    /// Returns a one-to-one order that takes fewer instructions but agrees with `self` on the keys in
    /// `extent`, and the extent of those keys in the new order.
    ///
    /// Numbers of one sign are in the order of their raw bits, or in its reverse. If the extent has
    /// both signs or a NaN, the order and the extent are returned unchanged.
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

    /// Calls `body` with the order. If `body` is inlined, the identity gets a separate copy of it, in
    /// which normalising costs nothing.
    #[inline(always)]
    pub fn specialise<R>(self, body: impl FnOnce(Self) -> R) -> R {
        if self.is_identity() { body(Self::IDENTITY) } else { body(self) }
    }

    #[inline(always)]
    fn nans_per_sign(self) -> W {
        self.bias.min(W::ZERO.wrapping_sub(self.bias))
    }

    /// The normalised keys of all values other than NaNs.
    fn numbers(self) -> Extent<W> {
        let nans = self.nans_per_sign();
        let min = nans.wrapping_sub(self.bias);
        Extent { min, max: min + (W::MAX - nans - nans) }
    }

    /// Returns two intervals of raw keys that contain every key whose normalised key is at most
    /// `norm_key`, and few others. A threshold filter can then test keys without normalising them.
    /// Returns `None` for byte-swapped keys, and if `norm_key` is above all numbers.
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
        // Floats start with one sign in order of falling magnitude, and continue with the other sign in
        // order of rising magnitude.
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

    /// Whether all floats whose normalised keys lie in `extent` are finite.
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

    /// Whether normalising a key is only an XOR with `flip`.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        !self.is_float() && self.is_one_to_one()
    }

    /// Normalises a key.
    #[inline(always)]
    pub fn norm_key(self, key: W) -> W {
        self.norm_key_folding(key, Self::fold_float)
    }

    /// Normalises a key as [`Order::norm_key`] does, but folds floats out of line. That takes less
    /// code, and suits callers that have no loop to vectorise.
    #[inline(always)]
    pub fn scalar_norm_key(self, key: W) -> W {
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

    /// Returns the canonical bit pattern among all floats that tie with `key`.
    #[inline(always)]
    pub fn fold_float(self, key: W) -> W {
        let (nan, minus_zero) =
            (!W::TOP_BIT, if self.fold == Fold::NansAndZeros { W::TOP_BIT } else { W::ZERO });
        let number = if key == minus_zero { W::ZERO } else { key };
        if key & nan > nan - self.nans_per_sign() { nan } else { number }
    }

    /// Whether `key` ties with a float of a different bit pattern. NaNs do, and zeros do under
    /// [`Fold::NansAndZeros`].
    #[inline(always)]
    pub fn has_twin(self, key: W) -> bool {
        self.fold_float(key) == self.fold_float(key ^ W::TOP_BIT)
    }

    /// Normalises a key without applying the fold.
    #[inline(always)]
    pub fn one_to_one_norm_key(self, key: W) -> W {
        self.unbiased_norm_key(key).wrapping_sub(self.bias)
    }

    /// Normalises a key without the fold or the bias. That takes fewer instructions, but leaves NaNs at
    /// both ends of the range.
    #[inline(always)]
    pub fn unbiased_norm_key(self, key: W) -> W {
        self.flip_if_negative(key) ^ self.flip
    }

    /// Whether subtracting the bias wraps exactly one of two keys, in which case their unbiased
    /// normalised keys are in the wrong order.
    #[inline(always)]
    pub fn wraps_between(self, a: W, b: W) -> bool {
        (self.unbiased_norm_key(a) < self.bias) != (self.unbiased_norm_key(b) < self.bias)
    }

    /// Rebuilds a key from its normalised key. The fold is not undone.
    #[inline(always)]
    pub fn key(self, norm_key: W) -> W {
        self.flip_if_negative(norm_key.wrapping_add(self.bias) ^ self.flip)
    }

    #[inline(always)]
    fn flip_if_negative(self, bits: W) -> W {
        bits ^ (bits.sign_fill() & self.negative_flip)
    }
}
