//! The vector operations of [`Lanes`] for AVX2.

use super::lanes::{Lanes, partition_table, portable_lanes};
use core::arch::x86_64::*;
use fearless_simd::{Avx2, f64x4, kernel, prelude::*, u16x16, u32x8, u64x4};

/// The shuffles that partition eight 32-bit lanes, indexed by the mask of the lanes above the pivot.
static SIDES_OF_8: [[u8; 8]; 256] = partition_table();
/// The shuffles that partition four 64-bit lanes, each lane given as two 32-bit halves.
static SIDES_OF_4: [[u8; 8]; 16] = partition_table();

kernel!(
    #[inline(always)]
    fn shuffle_8(isa: Avx2, vector: u32x8<Avx2>, indices: u32x8<Avx2>) -> u32x8<Avx2> {
        _mm256_permutevar8x32_epi32(vector.into(), indices.into()).simd_into(isa)
    }
);

kernel!(
    #[inline(always)]
    fn widen_to_u32(isa: Avx2, bytes: [u8; 8]) -> u32x8<Avx2> {
        _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(bytes))).simd_into(isa)
    }
);

kernel!(
    /// Shuffles within each pair of 64-bit lanes. No lane crosses between the two 128-bit halves of the
    /// vector, since processors have fewer execution ports for shuffles that do.
    #[inline(always)]
    fn shuffle_in_pairs(isa: Avx2, vector: u64x4<Avx2>, indices: u64x4<Avx2>) -> u64x4<Avx2> {
        let (vector, indices) = (_mm256_castsi256_pd(vector.into()), (indices << 1).into());
        _mm256_castpd_si256(_mm256_permutevar_pd(vector, indices)).simd_into(isa)
    }
);

kernel!(
    /// Shuffles 16-bit lanes. AVX2 shuffles bytes only within each 128-bit half of a vector, so this
    /// shuffles both the vector and a copy with its halves swapped, and selects from the two.
    #[inline(always)]
    fn shuffle_16(isa: Avx2, vector: u16x16<Avx2>, indices: u16x16<Avx2>) -> u16x16<Avx2> {
        let bytes = ((indices & 7) * 0x0202 + 0x0100).into();
        let own: u16x16<Avx2> = _mm256_shuffle_epi8(vector.into(), bytes).simd_into(isa);
        let swapped = _mm256_permute4x64_epi64::<0b0100_1110>(vector.into());
        let other: u16x16<Avx2> = _mm256_shuffle_epi8(swapped, bytes).simd_into(isa);
        ((indices ^ Lanes::<u16>::lane_indices(isa)) & 8).simd_eq(0).select(own, other)
    }
);

impl Lanes<u16> for Avx2 {
    portable_lanes!(u16, u16x16, 16);

    #[inline(always)]
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        shuffle_16(self, vector, indices)
    }

    #[inline(always)]
    fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        (a.min(b), a.max(b))
    }
}

impl Lanes<u32> for Avx2 {
    portable_lanes!(u32, u32x8, 8);
    const PARTITION_FLIP: u32 = 1 << 31;

    #[inline(always)]
    fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
        shuffle_8(self, vector, indices)
    }

    #[inline(always)]
    fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        (a.min(b), a.max(b))
    }

    #[inline(always)]
    fn partition_vector(
        self,
        keys: Self::Vector,
        norm_keys: Self::Vector,
        pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        let above = norm_keys.cast_signed().simd_gt(pivot.cast_signed()).to_bitmask() as usize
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
    fn partition_vector(
        self,
        keys: Self::Vector,
        norm_keys: Self::Vector,
        pivot: Self::Vector,
    ) -> (Self::Vector, u32) {
        let above = norm_keys.cast_signed().simd_gt(pivot.cast_signed()).to_bitmask() as usize
            % SIDES_OF_4.len();
        let halves = widen_to_u32(self, SIDES_OF_4[above]);
        (shuffle_8(self, keys.bitcast(), halves).bitcast(), above.count_ones())
    }
}
