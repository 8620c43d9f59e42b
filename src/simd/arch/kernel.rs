//! Dispatch: running a kernel with the vectors that the chosen instruction set has for a word type.

use super::isa::{Isa, baseline};
use super::lanes::Lanes;
use super::scalar::Scalar;
use crate::key::Word;

/// A computation that is generic over the instruction set. It stands for a closure with a type parameter,
/// which Rust lacks.
pub trait Kernel<W: Word> {
    type Output;
    /// Runs the computation. Mark each implementation `#[inline(always)]`: code that is not inlined is
    /// compiled without the vector features.
    fn run<L: Lanes<W>>(self, lanes: L) -> Self::Output;
}

/// A word type, and the vectors that each instruction set has for it. The default is scalar code.
///
/// 16-bit words are vectorised only in sorting networks. Few processors can partition them by vectors,
/// and a long array of such keys gets a counting sort anyway.
pub trait SimdWord: Word {
    /// The number of these words in the vectors that [`SimdWord::dispatch`] uses.
    #[cfg_attr(optimised, inline(always))]
    fn lanes(_: Isa) -> usize {
        1
    }

    /// Runs a kernel with this instruction set's vectors for the word type.
    #[cfg_attr(optimised, inline(always))]
    fn dispatch<K: Kernel<Self>>(_: Isa, kernel: K) -> K::Output {
        baseline(
            #[cfg_attr(optimised, inline(always))]
            || kernel.run(Scalar),
        )
    }

    /// The number of these words in the vectors that [`SimdWord::dispatch_network`] uses.
    #[cfg_attr(optimised, inline(always))]
    fn network_lanes(isa: Isa) -> usize {
        Self::lanes(isa)
    }

    /// [`SimdWord::dispatch`] for sorting networks, which also have vectors of 16-bit words.
    #[cfg_attr(optimised, inline(always))]
    fn dispatch_network<K: Kernel<Self>>(isa: Isa, kernel: K) -> K::Output {
        Self::dispatch(isa, kernel)
    }
}

impl SimdWord for u8 {}
impl SimdWord for u128 {}

/// Implements [`SimdWord`] with vectors, by overriding the two methods that are named.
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
                // A build for AVX-512 alone still needs AVX2 kernels, for inputs that fill no 512-bit
                // vector. Every build needs scalar ones for the shortest inputs of 16-bit words.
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
