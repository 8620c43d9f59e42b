//! Generates `apsort.h` into `OUT_DIR` and, for the benchmarks only, compiles the C++ peers.

use std::env;
use std::path::PathBuf;

fn main() {
    generate_header();
    #[cfg(feature = "peers")]
    compile_peers();
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("Cargo sets {name}"))
}

fn generate_header() {
    println!("cargo::rerun-if-changed=src/ffi");
    let mut config = cbindgen::Config::from_file("src/ffi/cbindgen.toml").expect("a valid config");
    let version = ["MAJOR", "MINOR", "PATCH"].map(|part| {
        format!(
            "\n#define APSORT_VERSION_{part} {}",
            variable(&format!("CARGO_PKG_VERSION_{part}"))
        )
    });
    config.after_includes = Some(version.concat());
    cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/ffi/mod.rs")
        .generate()
        .expect("src/ffi is valid Rust")
        .write_to_file(PathBuf::from(variable("OUT_DIR")).join("apsort.h"));
}

#[cfg(feature = "peers")]
fn compile_peers() {
    println!("cargo::rerun-if-changed=benches/peers/peers.cpp");
    let probe = |metadata| {
        let mut config = pkg_config::Config::new();
        // Naming the compiler's own include folder as a system one would hide the C library's headers.
        config.cargo_metadata(metadata).print_system_cflags(false);
        config
            .probe("libhwy-contrib")
            .and_then(|_| config.probe("libhwy"))
            .expect("Highway is installed; `make bench` does that")
    };
    let highway = probe(false);
    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .flags(highway.include_paths.iter().map(|path| format!("-isystem{}", path.display())))
        .warnings_into_errors(true)
        .file("benches/peers/peers.cpp")
        .compile("apsort_peers");
    // The linker needs Highway after the code that calls it.
    probe(true);
    println!("cargo::rustc-env=APSORT_HIGHWAY_VERSION={}", highway.version);
}
