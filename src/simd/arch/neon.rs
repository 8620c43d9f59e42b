//! The vector operations of [`Lanes`] for NEON.

use super::lanes::{Lanes, partition_table, portable_lanes};
use fearless_simd::{Neon, prelude::*, u8x16};

/// The byte shuffles that partition eight 16-bit lanes, indexed by the mask of the lanes above the pivot.
static SIDES_OF_8: [[u8; 16]; 256] = partition_table();
/// The byte shuffles that partition four 32-bit lanes.
static SIDES_OF_4: [[u8; 16]; 16] = partition_table();
/// The byte shuffles that partition two 64-bit lanes.
static SIDES_OF_2: [[u8; 16]; 4] = partition_table();

/// Implements [`Lanes`] for one word type. NEON shuffles only bytes, so lane indices are expanded to byte
/// indices: `$each_byte` has a 1 in every byte of a lane, and `$bytes` has each byte's index in it.
macro_rules! neon_lanes {
    ($word:ty, $vector:ident, $len:literal, $sides:ident, $each_byte:literal, $bytes:literal) => {
        impl Lanes<$word> for Neon {
            portable_lanes!($word, $vector, $len);

            #[cfg_attr(optimised, inline(always))]
            fn shuffle(self, vector: Self::Vector, indices: Self::Vector) -> Self::Vector {
                let bytes = indices * ($each_byte * size_of::<$word>() as $word) + $bytes;
                vector.swizzle_dyn(bytes.to_bytes())
            }

            #[cfg_attr(optimised, inline(always))]
            fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
                (a.min(b), a.max(b))
            }

            #[cfg_attr(optimised, inline(always))]
            fn partition_vector(
                self,
                keys: Self::Vector,
                norm_keys: Self::Vector,
                pivot: Self::Vector,
            ) -> (Self::Vector, u32) {
                let above = norm_keys.simd_gt(pivot).to_bitmask() as usize % $sides.len();
                (keys.swizzle_dyn(u8x16::from_slice(self, &$sides[above])), above.count_ones())
            }
        }
    };
}

neon_lanes!(u16, u16x8, 8, SIDES_OF_8, 0x0101, 0x0100);
neon_lanes!(u32, u32x4, 4, SIDES_OF_4, 0x0101_0101, 0x0302_0100);
neon_lanes!(u64, u64x2, 2, SIDES_OF_2, 0x0101_0101_0101_0101, 0x0706_0504_0302_0100);
