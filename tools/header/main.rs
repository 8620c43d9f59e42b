//! Prints `apsort.h`, or the header that its argument names, made from `src`. `make header` runs this in
//! the project's folder.

use cbindgen::{Builder, Config, Style};

fn generate(config: Config, sources: &[&str]) -> String {
    let builder = sources.iter().fold(Builder::new().with_config(config), Builder::with_src);
    let mut text = Vec::new();
    builder.generate().expect("the source is valid Rust").write(&mut text);
    String::from_utf8(text).expect("a header is text")
}

fn config(name: &str) -> Config {
    Config::from_file(format!("tools/header/{name}.toml")).expect("a config")
}

fn main_header() -> String {
    let manifest = std::fs::read_to_string("Cargo.toml").expect("this is the project's folder");
    let version = manifest.lines().find_map(|line| line.strip_prefix("version = "));
    let numbers = version.expect("the crate has a version").trim_matches('"').split('.');
    let names = ["MAJOR", "MINOR", "PATCH"].into_iter();
    let macros = names
        .zip(numbers)
        .map(|(name, number)| format!("\n#define APSORT_VERSION_{name} {number}"));
    let mut config = config("cbindgen");
    config.after_includes = Some(macros.collect());
    // cbindgen writes no macro that has arguments, and would put a trailer outside the include guard.
    let text = generate(config, &["src/ffi/mod.rs"]);
    let (declarations, end) = text.rsplit_once("#endif").expect("the header has an include guard");
    format!("{declarations}{}\n#endif{end}", include_str!("member.h"))
}

/// Some of Arrow's own declarations, under the guard that all of their copies share.
fn guarded(guard: &str, source: &str, structs: &[&str]) -> String {
    let mut config = Config::default();
    (config.language, config.style, config.no_includes) = (cbindgen::Language::C, Style::Tag, true);
    config.documentation_style = cbindgen::DocumentationStyle::C99;
    config.include_guard = Some(guard.into());
    config.export.include = structs.iter().map(|&name| name.into()).collect();
    generate(config, &[source])
}

/// cbindgen adds `struct` only to the names that it has declared in the same run.
fn with_tags(text: String) -> String {
    ["ArrowSchema", "ArrowArray"].iter().fold(text, |text, name| {
        text.replace(&format!("{name} *"), &format!("struct {name} *"))
            .replace("struct struct", "struct")
    })
}

fn arrow_header() -> String {
    let data = guarded(
        "ARROW_C_DATA_INTERFACE",
        "src/source/arrow/interface.rs",
        &["ArrowSchema", "ArrowArray"],
    );
    let stream =
        guarded("ARROW_C_STREAM_INTERFACE", "tools/header/arrow_stream.rs", &["ArrowArrayStream"]);
    let mut config = config("arrow");
    config.after_includes = Some(format!("\n{data}\n{}", stream.trim_end()));
    with_tags(generate(config, &["src/ffi/arrow_types.rs", "src/ffi/arrow_calls.rs"]))
}

fn main() {
    let is_arrow = std::env::args().nth(1).is_some_and(|name| name == "apsort_arrow.h");
    print!("{}", if is_arrow { arrow_header() } else { main_header() });
}
