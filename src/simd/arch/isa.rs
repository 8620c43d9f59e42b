//! The choice of instruction set, which is made once for the process.

#[cfg(x86_vectors)]
use super::avx512::Avx512;
#[cfg(x86_vectors)]
use super::cpuid::{self, Support};
use crate::host;
use crate::layout::Vectorise;
use core::ffi::CStr;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
#[cfg(x86_vectors)]
use fearless_simd::Simd;

/// An instruction set that this processor has. Each vector variant holds a token that proves it.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    #[cfg(x86_vectors)]
    Avx512(Avx512),
    #[cfg(x86_vectors)]
    Avx2(fearless_simd::Avx2),
    #[cfg(neon_vectors)]
    Neon(fearless_simd::Neon),
    Scalar,
    #[cfg(feature = "trace")]
    Emulated(super::emulated::Emulated),
}

/// The names of all instruction sets, from best to worst.
const NAMES: [&CStr; 5] = [c"avx512", c"avx2", c"neon", c"scalar", c"emulated"];
/// The value of [`CHOICE`] before the first call.
const UNDECIDED: u8 = u8::MAX;

/// The chosen instruction set, as an index into [`NAMES`] that [`is_available`] has confirmed. First
/// calls that race all store the same index, so there is no lock that `fork` could copy.
static CHOICE: AtomicU8 = AtomicU8::new(UNDECIDED);

/// Whether the instruction set at this index of [`NAMES`] was built and this processor has it.
fn is_available(index: usize) -> bool {
    match index {
        #[cfg(x86_vectors)]
        0 => cfg!(with_avx512) && cpuid::level() >= Support::V4,
        #[cfg(x86_vectors)]
        1 => cfg!(with_avx2) && cpuid::level() >= Support::V3,
        2 => cfg!(all(neon_vectors, with_neon)),
        3 => cfg!(with_scalar),
        4 => cfg!(feature = "trace"),
        _ => false,
    }
}

/// Chooses the instruction set that `APSORT_ISA` names if it is available, or else the best that is.
#[cold]
fn choose() -> u8 {
    let is_named = |&index: &usize| host::environment_has(c"APSORT_ISA", NAMES[index]);
    let mut candidates = (0..NAMES.len()).filter(is_named).chain(0..NAMES.len());
    let Some(choice) = candidates.find(|&index| is_available(index)).map(|index| index as u8)
    else {
        host::stop("apsort: this processor has none of the instruction sets in APSORT_ISAS\n")
    };
    CHOICE.store(choice, Relaxed);
    choice
}

#[inline(always)]
fn choice() -> u8 {
    match CHOICE.load(Relaxed) {
        UNDECIDED => choose(),
        choice => choice,
    }
}

impl Isa {
    #[cfg(feature = "trace")]
    pub const EMULATED: Self = Self::Emulated(super::emulated::Emulated);

    /// The best instruction set available, or the one that `APSORT_ISA` names.
    #[inline(always)]
    pub fn get() -> Self {
        // SAFETY: `choose` returns only an index for which `is_available` holds.
        unsafe { Self::numbered(choice()) }
    }

    /// Every instruction set that is available on this processor.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        // SAFETY: the filter passes only indices for which `is_available` holds.
        (0..NAMES.len())
            .filter(|&index| is_available(index))
            .map(|index| unsafe { Self::numbered(index as u8) })
    }

    /// The instruction set at an index of [`NAMES`].
    ///
    /// # Safety
    /// [`is_available`] holds for this index.
    #[inline(always)]
    unsafe fn numbered(index: u8) -> Self {
        match index {
            #[cfg(x86_vectors)]
            // SAFETY: the processor was asked for every feature of this token.
            0 => Self::Avx512(unsafe { Avx512::assume_supported() }),
            #[cfg(x86_vectors)]
            // SAFETY: the processor was asked for every feature of this token.
            1 => Self::Avx2(unsafe { fearless_simd::Avx2::assume_supported() }),
            #[cfg(neon_vectors)]
            // SAFETY: NEON is part of the target.
            2 => Self::Neon(unsafe { fearless_simd::Neon::assume_supported() }),
            #[cfg(feature = "trace")]
            4 => Self::EMULATED,
            _ => Self::Scalar,
        }
    }

    /// An instruction set for inputs too short to fill a 512-bit vector: AVX2 in place of AVX-512, and
    /// scalar code in place of its emulation. Any other instruction set is returned unchanged.
    #[inline(always)]
    pub(in crate::simd) fn narrower(self) -> Self {
        match self {
            #[cfg(x86_vectors)]
            // SAFETY: the AVX-512 token proves x86-64-v4, which includes all features of the AVX2 token.
            Self::Avx512(_) => Self::Avx2(unsafe { fearless_simd::Avx2::assume_supported() }),
            #[cfg(feature = "trace")]
            Self::Emulated(_) => Self::Scalar,
            narrow => narrow,
        }
    }

    /// Calls [`Isa::run`] if `is_vectorised`, which should be a constant. Otherwise `body` is compiled
    /// only for the target's baseline features, which saves code where vectors would gain little.
    #[inline(always)]
    pub fn run_if<R>(self, is_vectorised: bool, body: impl FnOnce() -> R) -> R {
        if is_vectorised { self.run(body) } else { baseline(body) }
    }

    /// The name of the instruction set that [`Isa::get`] returns.
    pub fn name() -> &'static CStr {
        NAMES[usize::from(choice())]
    }

    /// Compiles `body` for each instruction set and runs this one's copy. Mark the closure and all
    /// that it calls `#[inline(always)]`; what is not inlined is compiled for the baseline.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        match self {
            #[cfg(x86_vectors)]
            Self::Avx512(token) if cfg!(with_avx512) => token.vectorize(body),
            #[cfg(x86_vectors)]
            Self::Avx2(token) if cfg!(with_avx2) => token.vectorize(body),
            #[cfg(neon_vectors)]
            Self::Neon(_) => baseline(body),
            Self::Scalar if cfg!(with_scalar) => baseline(body),
            #[cfg(feature = "trace")]
            Self::Emulated(_) => baseline(body),
            _ => unreachable!("an instruction set that was not built is never chosen"),
        }
    }
}

impl Vectorise for Isa {
    #[inline(always)]
    fn run<R>(self, body: impl FnOnce() -> R) -> R {
        self.run(body)
    }
}

/// Runs `body` with the target's baseline features. It is a separate function to keep that copy of a
/// kernel, and its stack frame, out of the dispatching function.
#[inline(never)]
pub(in crate::simd) fn baseline<R>(body: impl FnOnce() -> R) -> R {
    body()
}
