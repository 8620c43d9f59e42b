//! The vector operations of [`Lanes`] for AVX-512, on any processor of the level x86-64-v4.
//!
//! `fearless_simd`'s own token asks for Ice Lake's whole set, which Skylake and Cascade Lake lack,
//! as do virtual machines that hide a feature. So these lanes use the intrinsics directly.

use super::lanes::{Lanes, partition_table};
use core::arch::x86_64::*;
use core::marker::PhantomData;
use core::mem::transmute;
use core::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

/// The shuffles that partition eight 64-bit lanes, indexed by the mask of the lanes above the pivot.
static SIDES_OF_8: [[u8; 8]; 256] = partition_table();

/// A token whose existence proves that the processor has x86-64-v4.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    /// Makes the token without asking the processor.
    ///
    /// # Safety
    /// The processor has x86-64-v4, and the system saves its registers.
    #[inline(always)]
    pub unsafe fn assume_supported() -> Self {
        Self(())
    }

    /// Runs `body` with AVX-512 enabled. Only code that is inlined into it is compiled for AVX-512.
    #[inline(always)]
    pub fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
        #[target_feature(enable = "bmi1,bmi2,cmpxchg16b,lzcnt,movbe,popcnt")]
        fn with_v4<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: the token proves these features.
        unsafe { with_v4(body) }
    }
}

/// A 512-bit vector of words `W`. Only an [`Avx512`] token can make one, so a vector also proves that the
/// processor has x86-64-v4.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Zmm<W>(__m512i, PhantomData<W>);

/// Evaluates AVX-512 intrinsics. Use it only in a method of [`Avx512`] or [`Zmm`], where `self` proves
/// that the processor has them.
macro_rules! v4 {
    ($value:expr) => {
        // SAFETY: `self` proves x86-64-v4, and these instructions use only registers.
        unsafe { $value }
    };
}

/// Evaluates intrinsics as `v4!` does, and wraps the result in a [`Zmm`].
macro_rules! zmm {
    ($value:expr) => {
        Zmm(v4!($value), PhantomData)
    };
}

/// Implements one binary operator for vectors of one word type.
macro_rules! operator {
    ($word:ty: $name:ident::$method:ident($own:ident, $other:ident: $type:ty) = $value:expr) => {
        impl $name<$type> for Zmm<$word> {
            type Output = Self;

            #[inline(always)]
            fn $method($own, $other: $type) -> Self {
                zmm!($value)
            }
        }
    };
}

/// Implements [`Lanes`] for one word type, given the intrinsics for that width.
macro_rules! avx512_lanes {
    (
        $word:ty, $len:literal,
        $splat:ident, $add:ident, $sub:ident, $min:ident, $max:ident, $left:ident, $right:ident,
        $equal:ident, $below:ident, $less:ident, $spread:ident, $blend:ident,
        $shuffle:ident, $shuffle_two:ident;
        $($more:item)*
    ) => {
        operator!($word: BitAnd::bitand(self, other: Self) = _mm512_and_si512(self.0, other.0));
        operator!($word: BitOr::bitor(self, other: Self) = _mm512_or_si512(self.0, other.0));
        operator!($word: BitXor::bitxor(self, other: Self) = _mm512_xor_si512(self.0, other.0));
        operator!($word: Shl::shl(self, bits: u32) = $left(self.0, _mm_cvtsi32_si128(bits as i32)));
        operator!($word: Shr::shr(self, bits: u32) = $right(self.0, _mm_cvtsi32_si128(bits as i32)));

        impl Lanes<$word> for Avx512 {
            type Vector = Zmm<$word>;
            const LEN: usize = $len;

            #[inline(always)]
            fn splat(self, word: $word) -> Self::Vector {
                zmm!($splat(word.cast_signed()))
            }

            #[inline(always)]
            fn lane_indices(self) -> Self::Vector {
                Zmm(const { pattern!($word, $len, lane => lane) }, PhantomData)
            }

            #[inline(always)]
            fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                zmm!($add(a.0, b.0))
            }

            #[inline(always)]
            fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                zmm!($sub(a.0, b.0))
            }

            #[inline(always)]
            fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                zmm!($spread($equal(a.0, b.0)))
            }

            #[inline(always)]
            fn add_if_less(self, sum: Self::Vector, step: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                zmm!($blend($less(a.0, b.0), sum.0, $add(sum.0, step.0)))
            }

            #[inline(always)]
            fn less_mask(self, a: Self::Vector, b: Self::Vector) -> u32 {
                v4!($below(a.0, b.0)).into()
            }

            #[inline(always)]
            fn sign_fill(self, vector: Self::Vector) -> Self::Vector {
                zmm!($spread($less(vector.0, _mm512_setzero_si512())))
            }

            #[inline(always)]
            fn blend(self, a: Self::Vector, b: Self::Vector, bit: usize) -> Self::Vector {
                let bits = Lanes::<$word>::lane_indices(self) & self.splat(bit as $word);
                zmm!($blend($equal(bits.0, _mm512_setzero_si512()), b.0, a.0))
            }

            #[inline(always)]
            fn fill_first(self, vector: Self::Vector, count: usize) -> Self::Vector {
                let numbers = Lanes::<$word>::lane_indices(self);
                zmm!($blend($less(numbers.0, $splat(count as _)), vector.0, $splat(-1)))
            }

            #[inline(always)]
            fn zip(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
                let low = const { pattern!($word, $len, lane => lane / 2 + lane % 2 * $len) };
                let high = const { pattern!($word, $len, lane => (lane + $len) / 2 + lane % 2 * $len) };
                (zmm!($shuffle_two(a.0, low, b.0)), zmm!($shuffle_two(a.0, high, b.0)))
            }

            #[inline(always)]
            fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
                zmm!($shuffle(indices.0, vector.0))
            }

            /// Computes the maximum as `a ^ b ^ min`, since Intel processors have one execution port for
            /// 512-bit maxima and two for logic.
            #[inline(always)]
            fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
                const EXCLUSIVE_OR: i32 = 0x96;
                let low: Self::Vector = zmm!($min(a.0, b.0));
                (low, zmm!(_mm512_ternarylogic_epi32::<EXCLUSIVE_OR>(a.0, b.0, low.0)))
            }

            #[inline(always)]
            fn order_at_once(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
                (zmm!($min(a.0, b.0)), zmm!($max(a.0, b.0)))
            }

            $($more)*
        }
    };
}

/// A constant vector, from the value of each lane.
macro_rules! pattern {
    ($word:ty, $len:literal, $lane:ident => $value:expr) => {{
        let (mut words, mut $lane) = ([0 as $word; $len], 0);
        while $lane < $len {
            (words[$lane], $lane) = (($value) as $word, $lane + 1);
        }
        // SAFETY: any 64 bytes are a vector.
        unsafe { transmute::<[$word; $len], __m512i>(words) }
    }};
}

avx512_lanes! {
    u16, 32,
    _mm512_set1_epi16, _mm512_add_epi16, _mm512_sub_epi16, _mm512_min_epu16, _mm512_max_epu16,
    _mm512_sll_epi16, _mm512_srl_epi16,
    _mm512_cmpeq_epi16_mask, _mm512_cmplt_epu16_mask, _mm512_cmplt_epi16_mask, _mm512_movm_epi16,
    _mm512_mask_blend_epi16, _mm512_permutexvar_epi16, _mm512_permutex2var_epi16;
}

avx512_lanes! {
    u32, 16,
    _mm512_set1_epi32, _mm512_add_epi32, _mm512_sub_epi32, _mm512_min_epu32, _mm512_max_epu32,
    _mm512_sll_epi32, _mm512_srl_epi32,
    _mm512_cmpeq_epi32_mask, _mm512_cmplt_epu32_mask, _mm512_cmplt_epi32_mask, _mm512_movm_epi32,
    _mm512_mask_blend_epi32, _mm512_permutexvar_epi32, _mm512_permutex2var_epi32;

    #[inline(always)]
    fn partition_vector(self, keys: Self::Vector, norm_keys: Self::Vector, pivot: Self::Vector) -> (Self::Vector, u32) {
        let above = Lanes::<u32>::less_mask(self, pivot, norm_keys);
        (zmm!(sides_of_16(keys.0, above as u16)), above.count_ones())
    }
}

avx512_lanes! {
    u64, 8,
    _mm512_set1_epi64, _mm512_add_epi64, _mm512_sub_epi64, _mm512_min_epu64, _mm512_max_epu64,
    _mm512_sll_epi64, _mm512_srl_epi64,
    _mm512_cmpeq_epi64_mask, _mm512_cmplt_epu64_mask, _mm512_cmplt_epi64_mask, _mm512_movm_epi64,
    _mm512_mask_blend_epi64, _mm512_permutexvar_epi64, _mm512_permutex2var_epi64;

    #[inline(always)]
    fn partition_vector(self, keys: Self::Vector, norm_keys: Self::Vector, pivot: Self::Vector) -> (Self::Vector, u32) {
        let above = Lanes::<u64>::less_mask(self, pivot, norm_keys);
        let sources = i64::from_le_bytes(SIDES_OF_8[above as usize % SIDES_OF_8.len()]);
        (zmm!(_mm512_permutexvar_epi64(_mm512_cvtepu8_epi64(_mm_cvtsi64_si128(sources)), keys.0)), above.count_ones())
    }
}

/// Moves the lanes that are set in `above` to the end of the vector, and the others to the front.
///
/// Sixteen lanes have too many masks for a lookup table, so each side is compressed and the upper one is
/// reversed into the top lanes. The destination is a register, since compressing to memory is microcoded,
/// and so slow, on Zen 4.
#[inline]
#[target_feature(enable = "avx512f")]
fn sides_of_16(keys: __m512i, above: u16) -> __m512i {
    let sides;
    let mirror = const { pattern!(u32, 16, lane => 15 - lane) };
    // SAFETY: only registers are used. The compiler would split the mirroring in two and repeat the
    // comparison, which makes a partition a third slower.
    unsafe {
        core::arch::asm!(
            "vpcompressd {sides}{{{above}}}{{z}}, {keys}",
            "knotw {below}, {above}",
            "vpermd {sides}, {mirror}, {sides}",
            "vpcompressd {sides}{{{below}}}, {keys}",
            keys = in(zmm_reg) keys,
            above = in(kreg) above,
            mirror = in(zmm_reg) mirror,
            below = out(kreg) _,
            sides = out(zmm_reg) sides,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sides
}
