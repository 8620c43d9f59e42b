//! Asks an x86 processor what it has. The standard library's answers need `std`, and
//! `fearless_simd` keeps its own behind a lock, which `fork` could copy while it is held.

use raw_cpuid::CpuId;

/// Whether there is all that `fearless_simd::Avx2` stands for.
pub fn has_avx2() -> bool {
    /// The system saves the SSE and AVX registers.
    const SAVED: u64 = 0b110;
    let cpuid = CpuId::new();
    let (Some(basic), Some(more), Some(amd)) = (
        cpuid.get_feature_info(),
        cpuid.get_extended_feature_info(),
        cpuid.get_extended_processor_and_feature_identifiers(),
    ) else {
        return false;
    };
    (basic.has_avx() && basic.has_cmpxchg16b() && basic.has_f16c() && basic.has_fma())
        && (basic.has_fxsave_fxstor() && basic.has_movbe() && basic.has_popcnt())
        && (more.has_avx2() && more.has_bmi1() && more.has_bmi2() && amd.has_lzcnt())
        && saved_registers() & SAVED == SAVED
}

/// Whether there is all that `fearless_simd::Avx512` stands for: Ice Lake's set.
pub fn has_avx512() -> bool {
    /// The system saves the mask registers and all of the wide ones.
    const SAVED: u64 = 0b1110_0000;
    let cpuid = CpuId::new();
    let (Some(basic), Some(more), Some(state)) = (
        cpuid.get_feature_info(),
        cpuid.get_extended_feature_info(),
        cpuid.get_extended_state_info(),
    ) else {
        return false;
    };
    has_avx2()
        && (more.has_avx512f() && more.has_avx512bw() && more.has_avx512cd() && more.has_avx512dq())
        && (more.has_avx512vl() && more.has_avx512_ifma() && more.has_avx512bitalg())
        && (more.has_avx512vbmi() && more.has_avx512vbmi2() && more.has_avx512vnni())
        && (more.has_avx512vpopcntdq() && more.has_gfni() && more.has_vaes())
        && (more.has_vpclmulqdq() && more.has_adx() && more.has_rdseed() && more.has_sha())
        && (basic.has_aesni() && basic.has_pclmulqdq() && basic.has_rdrand())
        && (state.has_xsavec() && state.has_xsaveopt() && state.has_xsaves_xrstors())
        && saved_registers() & SAVED == SAVED
}

fn saved_registers() -> u64 {
    if !CpuId::new().get_feature_info().is_some_and(|basic| basic.has_oxsave()) {
        return 0;
    }
    // SAFETY: the system has enabled the instruction, and register 0 always exists.
    unsafe { core::arch::x86_64::_xgetbv(0) }
}
