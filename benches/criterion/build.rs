//! Compiles `std::sort`, as a release build of a C++ program would.

fn main() {
    println!("cargo::rerun-if-changed=std_sort.cpp");
    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .define("NDEBUG", None)
        .warnings_into_errors(true)
        .file("std_sort.cpp")
        .cargo_metadata(false)
        .compile("std_sort");
    // Cargo passes a library's name only to a package's own library, and this package has none.
    let folder = std::env::var("OUT_DIR").expect("Cargo sets this");
    println!("cargo::rustc-link-search=native={folder}");
}
