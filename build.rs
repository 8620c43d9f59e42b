//! Gives short names to the facts about a build that the source depends on.

use std::env::var;

fn main() {
    let is = |name: &str, value: &str| {
        var(name).is_ok_and(|values| values.split(',').any(|each| each == value))
    };
    let has = |architecture, feature| {
        is("CARGO_CFG_TARGET_ARCH", architecture)
            && is("CARGO_CFG_TARGET_FEATURE", feature)
            && is("CARGO_CFG_TARGET_ENDIAN", "little")
    };
    let isas = var("APSORT_ISAS").unwrap_or_default();
    let builds = |isa| isas.is_empty() || is("APSORT_ISAS", isa);
    let is_of_target = |isa| match isa {
        "avx512" | "avx2" => has("x86_64", "sse2"),
        "neon" => has("aarch64", "neon"),
        "scalar" => true,
        _ => panic!("APSORT_ISAS has {isa:?}; the names are avx512, avx2, neon and scalar"),
    };
    assert!(
        isas.is_empty() || isas.split(',').filter(|&isa| is_of_target(isa)).count() > 0,
        "APSORT_ISAS is {isas:?}, which names no instruction set of this target"
    );
    let facts = [
        // Targets for kernels and firmware may forbid the vector registers.
        ("x86_vectors", has("x86_64", "sse2")),
        ("neon_vectors", has("aarch64", "neon")),
        // Without the optimiser each inlined call keeps its own stack slots, so a kernel would take
        // megabytes of stack. The building blocks of kernels are inlined only with it.
        ("optimised", !is("OPT_LEVEL", "0")),
        // A program for known processors may name the instruction sets whose kernels it needs.
        ("with_avx512", builds("avx512")),
        ("with_avx2", builds("avx2")),
        ("with_neon", builds("neon")),
        ("with_scalar", builds("scalar")),
    ];
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=APSORT_ISAS");
    for (name, holds) in facts {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
