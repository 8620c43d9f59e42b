//! AVX-512 and AVX2 lanes.

use super::lanes::{Lanes, portable_halves, portable_lanes, sides_table};
use core::arch::x86_64::*;
use fearless_simd::{Avx2, Avx512, f64x4, kernel, prelude::*, u32x8, u32x16, u64x4, u64x8};

static SIDES_OF_8: [[u8; 8]; 256] = sides_table();
static SIDES_OF_4: [[u8; 8]; 16] = sides_table();

kernel!(
    #[inline(always)]
    fn shuffle_16(isa: Avx512, vector: u32x16<Avx512>, indices: u32x16<Avx512>) -> u32x16<Avx512> {
        _mm512_permutexvar_epi32(indices.into(), vector.into()).simd_into(isa)
    }
);

kernel!(
    #[inline(always)]
    fn shuffle_8_wide(isa: Avx512, vector: u64x8<Avx512>, indices: u64x8<Avx512>) -> u64x8<Avx512> {
        _mm512_permutexvar_epi64(indices.into(), vector.into()).simd_into(isa)
    }
);

kernel!(
    #[inline(always)]
    fn shuffle_8(isa: Avx2, vector: u32x8<Avx2>, indices: u32x8<Avx2>) -> u32x8<Avx2> {
        _mm256_permutevar8x32_epi32(vector.into(), indices.into()).simd_into(isa)
    }
);

kernel!(
    #[inline(always)]
    fn widen_to_u64(isa: Avx512, bytes: [u8; 8]) -> u64x8<Avx512> {
        _mm512_cvtepu8_epi64(_mm_cvtsi64_si128(i64::from_le_bytes(bytes))).simd_into(isa)
    }
);

kernel!(
    #[inline(always)]
    fn widen_to_u32(isa: Avx2, bytes: [u8; 8]) -> u32x8<Avx2> {
        _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(bytes))).simd_into(isa)
    }
);

kernel!(
    /// No lane crosses the halves of the vector, for which processors have fewer ports.
    #[inline(always)]
    fn shuffle_in_pairs(isa: Avx2, vector: u64x4<Avx2>, indices: u64x4<Avx2>) -> u64x4<Avx2> {
        let (vector, indices) = (_mm256_castsi256_pd(vector.into()), (indices << 1).into());
        _mm256_castpd_si256(_mm256_permutevar_pd(vector, indices)).simd_into(isa)
    }
);

kernel!(
    /// Sixteen lanes are too many for a table, so each side is compressed and one is mirrored to
    /// the top. Compress stays in registers: with a memory destination it is microcoded on Zen 4.
    #[inline(always)]
    fn sides_16(isa: Avx512, keys: u32x16<Avx512>, above: u16) -> u32x16<Avx512> {
        let mirror = _mm512_set_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let sides: __m512i;
        // SAFETY: the token proves AVX-512, and only registers are used. The compiler would split
        // the mirroring in two and repeat the comparison, which makes a cut a third slower.
        unsafe {
            core::arch::asm!(
                "vpcompressd {sides}{{{above}}}{{z}}, {keys}",
                "knotw {below}, {above}",
                "vpermd {sides}, {mirror}, {sides}",
                "vpcompressd {sides}{{{below}}}, {keys}",
                keys = in(zmm_reg) __m512i::from(keys),
                above = in(kreg) above,
                mirror = in(zmm_reg) mirror,
                below = out(kreg) _,
                sides = out(zmm_reg) sides,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        sides.simd_into(isa)
    }
);

kernel!(
    /// Of `a` and `b`, the one that is not `low`. Intel has one port for maxima of this width, and
    /// two for logic.
    #[inline(always)]
    fn other(_isa: Avx512, a: __m512i, b: __m512i, low: __m512i) -> __m512i {
        const EXCLUSIVE_OR: i32 = 0x96;
        _mm512_ternarylogic_epi32::<EXCLUSIVE_OR>(a, b, low)
    }
);

macro_rules! avx512_orders {
    () => {
        #[inline(always)]
        fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
            let low = a.min(b);
            (low, other(self, a.into(), b.into(), low.into()).simd_into(self))
        }

        #[inline(always)]
        fn order_at_once(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
            (a.min(b), a.max(b))
        }
    };
}

impl Lanes<u32> for Avx512 {
    portable_lanes!(u32, u32x16, 16);
    avx512_orders!();

    #[inline(always)]
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        shuffle_16(self, vector, indices)
    }

    #[inline(always)]
    fn sides(
        self,
        keys: Self::Vector,
        ranks: Self::Vector,
        pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        let above = ranks.simd_gt(pivot).to_bitmask() as u16;
        (sides_16(self, keys, above), above.count_ones())
    }
}

impl Lanes<u64> for Avx512 {
    portable_lanes!(u64, u64x8, 8);
    avx512_orders!();

    #[inline(always)]
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        shuffle_8_wide(self, vector, indices)
    }

    #[inline(always)]
    fn sides(
        self,
        keys: Self::Vector,
        ranks: Self::Vector,
        pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        let above = ranks.simd_gt(pivot).to_bitmask() as usize % SIDES_OF_8.len();
        (shuffle_8_wide(self, keys, widen_to_u64(self, SIDES_OF_8[above])), above.count_ones())
    }
}

impl Lanes<u32> for Avx2 {
    portable_lanes!(u32, u32x8, 8);
    portable_halves!(u16x16);
    const SIDES_FLIP: u32 = 1 << 31;

    #[inline(always)]
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        shuffle_8(self, vector, indices)
    }

    #[inline(always)]
    fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        (a.min(b), a.max(b))
    }

    #[inline(always)]
    fn sides(
        self,
        keys: Self::Vector,
        ranks: Self::Vector,
        pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        let above = ranks.cast_signed().simd_gt(pivot.cast_signed()).to_bitmask() as usize
            % SIDES_OF_8.len();
        (shuffle_8(self, keys, widen_to_u32(self, SIDES_OF_8[above])), above.count_ones())
    }
}

impl Lanes<u64> for Avx2 {
    portable_lanes!(u64, u64x4, 4);
    const COMPARE_FLIP: u64 = 1 << 63;
    const PREFERS_DOUBLES: bool = true;

    #[inline(always)]
    fn order_doubles(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        let (a, b): (f64x4<Self>, f64x4<Self>) = (a.bitcast(), b.bitcast());
        (a.min(b).bitcast(), a.max(b).bitcast())
    }

    #[inline(always)]
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        let low_halves = indices << 1;
        let halves: u64x4<Self> = low_halves | (low_halves + 1) << 32;
        shuffle_8(self, vector.bitcast(), halves.bitcast()).bitcast()
    }

    #[inline(always)]
    fn shuffle_in_pairs(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        shuffle_in_pairs(self, vector, indices)
    }

    #[inline(always)]
    fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        let swap = a.cast_signed().simd_gt(b.cast_signed());
        (swap.select(b, a), swap.select(a, b))
    }

    #[inline(always)]
    fn sides(
        self,
        keys: Self::Vector,
        ranks: Self::Vector,
        pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        let above = ranks.cast_signed().simd_gt(pivot.cast_signed()).to_bitmask() as usize
            % SIDES_OF_4.len();
        let halves = widen_to_u32(self, SIDES_OF_4[above]);
        (shuffle_8(self, keys.bitcast(), halves).bitcast(), above.count_ones())
    }
}
