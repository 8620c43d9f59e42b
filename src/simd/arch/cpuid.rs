//! Finds the features of an x86 processor by CPUID. The standard library's detection needs `std`, and
//! `fearless_simd` keeps its results behind a lock, which `fork` could copy while it is held.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use raw_cpuid::{CpuId, CpuIdReader};

/// The levels of x86-64 features that the library tells apart. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Support {
    Baseline,
    /// x86-64-v3, which is what `fearless_simd::Avx2` stands for.
    V3,
    /// x86-64-v4: AVX-512 as Skylake servers have it.
    V4,
    /// x86-64-v4 and VBMI2, which can compress bytes.
    V4AndVbmi2,
}

/// This processor's level. The answer is cached, since CPUID takes microseconds in a virtual machine.
#[inline]
pub fn level() -> Support {
    const LEVELS: [Support; 4] = [Support::Baseline, Support::V3, Support::V4, Support::V4AndVbmi2];
    static KNOWN: AtomicUsize = AtomicUsize::new(LEVELS.len());
    #[cold]
    fn ask() -> Support {
        // SAFETY: `level_of` calls this only if CPUID reports OSXSAVE, which means that XGETBV is
        // enabled, and register 0 always exists.
        let level = level_of(CpuId::new(), || unsafe { core::arch::x86_64::_xgetbv(0) });
        KNOWN.store(level as usize, Relaxed);
        level
    }
    LEVELS.get(KNOWN.load(Relaxed)).copied().unwrap_or_else(ask)
}

/// The level that a processor's CPUID describes. `saved_registers` returns XCR0: the mask of the
/// registers that the operating system preserves when it switches between threads.
fn level_of(cpuid: CpuId<impl CpuIdReader>, saved_registers: impl FnOnce() -> u64) -> Support {
    const SSE_AND_AVX: u64 = 0b110;
    const MASKS_AND_ZMM: u64 = 0b1110_0000;
    let (Some(basic), Some(more), Some(amd)) = (
        cpuid.get_feature_info().filter(|basic| basic.has_oxsave()),
        cpuid.get_extended_feature_info(),
        cpuid.get_extended_processor_and_feature_identifiers(),
    ) else {
        return Support::Baseline;
    };
    let saved = saved_registers();
    let has_v3 = (basic.has_avx() && basic.has_cmpxchg16b() && basic.has_f16c() && basic.has_fma())
        && (basic.has_fxsave_fxstor() && basic.has_movbe() && basic.has_popcnt())
        && (more.has_avx2() && more.has_bmi1() && more.has_bmi2() && amd.has_lzcnt())
        && saved & SSE_AND_AVX == SSE_AND_AVX;
    let has_v4 = (more.has_avx512f() && more.has_avx512bw() && more.has_avx512cd())
        && (more.has_avx512dq() && more.has_avx512vl())
        && saved & MASKS_AND_ZMM == MASKS_AND_ZMM;
    match (has_v3, has_v4, more.has_avx512vbmi2()) {
        (false, ..) => Support::Baseline,
        (true, false, _) => Support::V3,
        (true, true, false) => Support::V4,
        (true, true, true) => Support::V4AndVbmi2,
    }
}

#[cfg(test)]
mod tests {
    use super::Support::{self, *};
    use raw_cpuid::{CpuId, CpuIdResult};

    /// Leaf 1's ECX, leaf 7's EBX and ECX, and the registers that the system saves.
    type Processor = (u32, u32, u32, u64);

    const HASWELL: Processor = (0x7FFA_FBFF, 0x0000_27AB, 0, 0x07);
    const SKYLAKE_SERVER: Processor = (0x7FFE_FBFF, 0xD39F_FFFB, 0x08, 0xFF);
    const KNIGHTS_LANDING: Processor = (0x7FF8_F3BF, 0x1C0D_23AB, 0x01, 0xE7);
    const ZEN_5: Processor = (0x7EFA_320B, 0xF1BF_97AB, 0x1940_5FDE, 0x2E7);

    fn level((basic, more, most, saved): Processor) -> Support {
        let registers = move |leaf: u32, _: u32| {
            let [eax, ebx, ecx, edx] = match leaf {
                0 => [7, 0, 0, 0],
                1 => [0, 0, basic, 0x178B_FBFF],
                7 => [0, more, most, 0],
                0x8000_0000 => [0x8000_0001, 0, 0, 0],
                0x8000_0001 => [0, 0, 0x21, 0],
                _ => [0; 4],
            };
            CpuIdResult { eax, ebx, ecx, edx }
        };
        super::level_of(CpuId::with_cpuid_reader(registers), || {
            assert!(basic & 1 << 27 != 0, "XGETBV would fault");
            saved
        })
    }

    #[test]
    fn each_processor_gets_its_level() {
        let levels = [HASWELL, KNIGHTS_LANDING, SKYLAKE_SERVER, ZEN_5].map(level);
        assert_eq!(levels, [V3, V3, V4, V4AndVbmi2]);
    }

    #[test]
    fn only_the_features_in_use_matter() {
        let (basic, more, most, saved) = ZEN_5;
        let (rdseed, sha, aes) = (1 << 18, 1 << 29, 1 << 25);
        assert_eq!(level((basic & !aes, more & !rdseed & !sha, most, saved)), V4AndVbmi2);
        for avx512_bit in [16, 17, 28, 30, 31] {
            assert_eq!(level((basic, more & !(1 << avx512_bit), most, saved)), V3);
        }
        assert_eq!(level((basic, more & !(1 << 8), most, saved)), Baseline, "no BMI2");
    }

    #[test]
    fn registers_that_the_system_does_not_save_are_not_used() {
        let (basic, more, most, _) = ZEN_5;
        assert_eq!(level((basic, more, most, 0b111)), V3);
        assert_eq!(level((basic, more, most, 0b11)), Baseline);
        assert_eq!(level((basic & !(1 << 27), more, most, 0)), Baseline);
    }
}
