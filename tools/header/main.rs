//! Prints `apsort.h`, made from `src/ffi`. `make header` runs this in the project's folder.

fn main() {
    let manifest = std::fs::read_to_string("Cargo.toml").expect("this is the project's folder");
    let version = manifest.lines().find_map(|line| line.strip_prefix("version = "));
    let numbers = version.expect("the crate has a version").trim_matches('"').split('.');
    let names = ["MAJOR", "MINOR", "PATCH"].into_iter();
    let macros = names
        .zip(numbers)
        .map(|(name, number)| format!("\n#define APSORT_VERSION_{name} {number}"));

    let mut config = cbindgen::Config::from_file("tools/header/cbindgen.toml").expect("a config");
    config.after_includes = Some(macros.collect());
    let header = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate();
    header.expect("src/ffi is valid Rust").write(std::io::stdout());
}
