//! Running a kernel on the lanes that an instruction set has for a word.

use super::isa::{Isa, baseline};
use super::lanes::Lanes;
use super::scalar::Scalar;
use crate::key::Word;

/// A computation that is generic over the lanes: a closure with a type parameter.
pub trait Kernel<W: Word> {
    type Output;
    /// Mark this `#[inline(always)]`, as for [`Isa::run`].
    fn run<L: Lanes<W>>(self, lanes: L) -> Self::Output;
}

/// A word, and the lanes that each instruction set has for it: by default, one.
///
/// 16-bit words have lanes only for sorting networks. Few processors can partition them, and many
/// such keys are counted anyway.
pub trait SimdWord: Word {
    #[cfg_attr(optimised, inline(always))]
    fn lanes(_: Isa) -> usize {
        1
    }

    #[cfg_attr(optimised, inline(always))]
    fn dispatch<K: Kernel<Self>>(_: Isa, kernel: K) -> K::Output {
        baseline(
            #[cfg_attr(optimised, inline(always))]
            || kernel.run(Scalar),
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn network_lanes(isa: Isa) -> usize {
        Self::lanes(isa)
    }

    #[cfg_attr(optimised, inline(always))]
    fn dispatch_network<K: Kernel<Self>>(isa: Isa, kernel: K) -> K::Output {
        Self::dispatch(isa, kernel)
    }
}

impl SimdWord for u8 {}
impl SimdWord for u128 {}

macro_rules! vector_words {
    ($($word:ty: $lanes:ident, $dispatch:ident;)*) => {$(
        impl SimdWord for $word {
            #[cfg_attr(optimised, inline(always))]
            fn $lanes(isa: Isa) -> usize {
                const fn len<L: Lanes<$word>>(_: L) -> usize {
                    L::LEN
                }
                match isa {
                    #[cfg(x86_vectors)]
                    Isa::Avx512(lanes) => len(lanes),
                    #[cfg(x86_vectors)]
                    Isa::Avx2(lanes) => len(lanes),
                    #[cfg(neon_vectors)]
                    Isa::Neon(lanes) => len(lanes),
                    Isa::Scalar => len(Scalar),
                    #[cfg(feature = "trace")]
                    Isa::Emulated(lanes) => len(lanes),
                }
            }

            #[cfg_attr(optimised, inline(always))]
            fn $dispatch<K: Kernel<Self>>(isa: Isa, kernel: K) -> K::Output {
                #[cfg(x86_vectors)]
                use fearless_simd::Simd;
                // Inputs that fill no vector of AVX-512 take AVX2's, and the shortest of 16 bits none.
                match isa {
                    #[cfg(x86_vectors)]
                    Isa::Avx512(lanes) if cfg!(with_avx512) => lanes.vectorize(#[inline(always)] || kernel.run(lanes)),
                    #[cfg(x86_vectors)]
                    Isa::Avx2(lanes) if cfg!(any(with_avx2, with_avx512)) => lanes.vectorize(#[inline(always)] || kernel.run(lanes)),
                    #[cfg(neon_vectors)]
                    Isa::Neon(lanes) => baseline(#[inline(always)] || kernel.run(lanes)),
                    Isa::Scalar if cfg!(with_scalar) || size_of::<$word>() == 2 => baseline(#[inline(always)] || kernel.run(Scalar)),
                    #[cfg(feature = "trace")]
                    Isa::Emulated(lanes) => baseline(#[inline(always)] || kernel.run(lanes)),
                    _ => unreachable!("an instruction set that was not built is never chosen"),
                }
            }
        }
    )*};
}
vector_words! {
    u16: network_lanes, dispatch_network;
    u32: lanes, dispatch;
    u64: lanes, dispatch;
}
