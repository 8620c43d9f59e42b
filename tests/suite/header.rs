#[test]
fn the_committed_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/apsort.h"));
    assert!(
        generated.lines().eq(include_str!("../../include/apsort.h").lines()),
        "run `make header`"
    );
}

/// `make header` runs this.
#[test]
#[ignore = "writes to the source tree"]
fn update() {
    std::fs::copy(concat!(env!("OUT_DIR"), "/apsort.h"), "include/apsort.h").unwrap();
}
