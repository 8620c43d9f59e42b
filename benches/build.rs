//! Compiles the C and C++ peers.

fn probe(name: &str, links: bool) -> Option<pkg_config::Library> {
    // Naming the compiler's own include folder as a system one would hide the C library's headers.
    pkg_config::Config::new().cargo_metadata(links).print_system_cflags(false).probe(name).ok()
}

fn main() {
    println!("cargo::rerun-if-changed=peers");
    println!("cargo::rerun-if-changed=../include");
    let highway = probe("libhwy-contrib", false).expect("Highway is installed by `make bench`");
    let intel = probe("x86simdsortcpp", false);
    let folders = highway.include_paths.iter().chain(intel.iter().flat_map(|it| &it.include_paths));
    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .flags(folders.map(|path| format!("-isystem{}", path.display())))
        .define("HAS_X86_SIMD_SORT", if intel.is_some() { "1" } else { "0" })
        .define("NDEBUG", None)
        .warnings_into_errors(true)
        .files(["peers/arrays.cpp", "peers/strings.cpp", "peers/tables.cpp"])
        .compile("apsort_peers");
    // The linker needs the libraries after the code that calls them.
    for name in ["libhwy-contrib", "libhwy", "x86simdsortcpp"] {
        probe(name, true);
    }
    println!("cargo::rustc-env=HIGHWAY_VERSION={}", highway.version);
}
