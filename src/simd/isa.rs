//! Which instruction set to use, decided once.

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
use fearless_simd::Level;
#[cfg(target_arch = "x86_64")]
use fearless_simd::Simd;
use std::ffi::CStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An instruction set that this processor has. The tokens are the proof.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(fearless_simd::Neon),
    Scalar,
}

impl Isa {
    /// The best one available, or the one that `APSORT_ISA` names.
    #[inline]
    pub fn get() -> Self {
        // Racing first calls all store the same value, so no lock is needed that `fork` could copy.
        static CHOICE: AtomicUsize = AtomicUsize::new(usize::MAX);
        let choice = CHOICE.load(Relaxed);
        Self::candidate(choice).unwrap_or_else(|| {
            let choice = Self::choose();
            CHOICE.store(choice, Relaxed);
            Self::candidate(choice).unwrap_or(Self::Scalar)
        })
    }

    /// One more than the highest index that [`Isa::candidate`] knows.
    const CANDIDATES: usize = 4;

    /// The instruction sets from best to worst, where the processor has them.
    #[inline]
    fn candidate(index: usize) -> Option<Self> {
        match index {
            #[cfg(target_arch = "x86_64")]
            0 => Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            1 => Level::new().as_avx2().map(Self::Avx2),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            2 => Level::new().as_neon().map(Self::Neon),
            3 => Some(Self::Scalar),
            _ => None,
        }
    }

    fn available() -> impl Iterator<Item = (usize, Self)> {
        (0..Self::CANDIDATES).filter_map(|index| Some((index, Self::candidate(index)?)))
    }

    #[cold]
    fn choose() -> usize {
        let named = Self::available().find(|(_, isa)| is_requested(isa.name()));
        named.or(Self::available().next()).map_or(0, |(index, _)| index)
    }

    pub fn name(self) -> &'static CStr {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => c"avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => c"avx2",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon(_) => c"neon",
            Self::Scalar => c"scalar",
        }
    }

    /// Compiles `body` for each instruction set and runs this one's copy. Mark the closure and all
    /// that it calls `#[inline(always)]`; what is not inlined is compiled for the baseline.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(token) => token.vectorize(body),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(token) => token.vectorize(body),
            _ => baseline(body),
        }
    }
}

/// Keeps the baseline copy of a kernel, and its stack frame, out of the dispatching function.
#[inline(never)]
pub(super) fn baseline<R>(body: impl FnOnce() -> R) -> R {
    body()
}

/// Whether `APSORT_ISA` holds `name`. `std::env` would allocate, and abort if that failed.
#[cfg(any(unix, windows))]
fn is_requested(name: &CStr) -> bool {
    // SAFETY: `getenv` returns null or a C string, which is compared at once. Changing the
    // environment while other threads run is already undefined, in C and in Rust.
    unsafe {
        let value = libc::getenv(c"APSORT_ISA".as_ptr());
        !value.is_null() && CStr::from_ptr(value) == name
    }
}

#[cfg(not(any(unix, windows)))]
fn is_requested(_: &CStr) -> bool {
    false
}
