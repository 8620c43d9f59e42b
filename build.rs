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
    let facts = [
        // Targets for kernels and firmware may forbid the vector registers.
        ("x86_vectors", has("x86_64", "sse2")),
        ("neon_vectors", has("aarch64", "neon")),
        // Without the optimiser each inlined call keeps its own stack slots, so a kernel would take
        // megabytes of stack. The building blocks of kernels are inlined only with it.
        ("optimised", !is("OPT_LEVEL", "0")),
    ];
    println!("cargo::rerun-if-changed=build.rs");
    for (name, holds) in facts {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
