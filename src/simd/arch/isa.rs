//! Which instruction set to use, decided once.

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

/// An instruction set that this processor has. The tokens are the proof.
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
const UNDECIDED: u8 = u8::MAX;

/// An index into [`NAMES`] that [`is_available`] has confirmed. Racing first calls all store the
/// same one, so there is no lock that `fork` could copy.
static CHOICE: AtomicU8 = AtomicU8::new(UNDECIDED);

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

    /// The best one available, or the one that `APSORT_ISA` names.
    #[inline(always)]
    pub fn get() -> Self {
        // SAFETY: only an available one is chosen.
        unsafe { Self::numbered(choice()) }
    }

    /// Every one that this processor has.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        // SAFETY: each is checked first.
        (0..NAMES.len())
            .filter(|&index| is_available(index))
            .map(|index| unsafe { Self::numbered(index as u8) })
    }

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

    /// The same, or if its vectors are the widest, one whose vectors are half as wide.
    #[inline(always)]
    pub(in crate::simd) fn narrower(self) -> Self {
        match self {
            #[cfg(x86_vectors)]
            // SAFETY: the features of the one token include those of the other.
            Self::Avx512(_) => Self::Avx2(unsafe { fearless_simd::Avx2::assume_supported() }),
            #[cfg(feature = "trace")]
            Self::Emulated(_) => Self::Scalar,
            narrow => narrow,
        }
    }

    /// [`Isa::run`] if `is_vectorised`, a constant. Otherwise `body` is compiled only for the baseline, which
    /// saves code where vectors would gain little.
    #[inline(always)]
    pub fn run_if<R>(self, is_vectorised: bool, body: impl FnOnce() -> R) -> R {
        if is_vectorised { self.run(body) } else { baseline(body) }
    }

    /// The name of the one that [`Isa::get`] returns.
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

/// Keeps the baseline copy of a kernel, and its stack frame, out of the dispatching function.
#[inline(never)]
pub(in crate::simd) fn baseline<R>(body: impl FnOnce() -> R) -> R {
    body()
}
