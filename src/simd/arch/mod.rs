//! The instruction sets: the vector operations of each, and the choice between them.

#[cfg(x86_vectors)]
pub mod avx2;
#[cfg(x86_vectors)]
pub mod avx512;
#[cfg(x86_vectors)]
pub mod cpuid;
#[cfg(feature = "trace")]
pub mod emulated;
pub mod isa;
pub mod kernel;
pub mod lanes;
#[cfg(neon_vectors)]
pub mod neon;
pub mod scalar;
