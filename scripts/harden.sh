#!/bin/sh
# Runs the tests under sanitizers, a fuzzer and emulators, on x86-64 Debian. Needs `make build`.
#
#   scripts/harden.sh brief|long [packages] [valgrind] [address] [thread] [fuzz] [arm] [old_x86]
set -eu
cd "$(dirname "$0")/.."

case "${1-}" in
brief)
    percent=5 fuzz_seconds=30 threaded=threads::each_shared_step
    filter="properties::short_arrays properties::arrays properties::small edges::extreme rust_api:: tables::short tables::tables_in_cache arrow::short arrow::tables_in_cache"
    # Building takes most of the time.
    export CARGO_PROFILE_DEV_OPT_LEVEL=1
    ;;
long) percent=300 fuzz_seconds=${FUZZ_SECONDS:-1800} threaded="threads::each_shared_step threads::every_layout threads::any_call arrow::tables_for_threads progress::" filter= ;;
*) echo "usage: $0 brief|long [check...]" >&2 && exit 2 ;;
esac
shift
host=x86_64-unknown-linux-gnu
tests=build/cmake/c-tests
# Sanitizers and build-std are unstable options, which this unlocks on a stable toolchain.
export RUSTC_BOOTSTRAP=1 APSORT_TEST_PERCENT=${APSORT_TEST_PERCENT:-$percent}

check_packages() {
    # Debian's Rust comes with the source of the standard library, which is built here for aarch64.
    scripts/install_packages.sh valgrind qemu-user rustc-web cargo-web rust-web-src gcc-aarch64-linux-gnu libc6-dev-arm64-cross
}

check_valgrind() {
    # Valgrind has no AVX-512.
    for isa in avx2 scalar; do
        APSORT_ISA=$isa valgrind --quiet --error-exitcode=1 --leak-check=full $tests/calls_shared
    done
    valgrind --quiet --error-exitcode=1 $tests/errors_static
    valgrind --quiet --error-exitcode=1 $tests/arrow_static
    valgrind --quiet --error-exitcode=1 --partial-loads-ok=no --leak-check=full $tests/strings_shared
}

# sanitized SANITIZER ARGUMENT...: the Rust suite, with debug assertions and overflow checks too.
sanitized() {
    sanitizer=$1
    shift
    RUSTFLAGS="-Zsanitizer=$sanitizer -Cunsafe-allow-abi-mismatch=sanitizer" \
        cargo test --quiet --package apsort --target $host --target-dir target/hardened --test suite -- "$@"
}

# Asking for one that the processor lacks would only run the next one twice.
instruction_sets() {
    if grep -qw avx512bw /proc/cpuinfo; then echo avx512; fi
    echo avx2 scalar
}

check_address() {
    for isa in $(instruction_sets); do APSORT_ISA=$isa sanitized address $filter; done
}

check_thread() {
    # The standard library is not instrumented, so only tests that leave threads to apsort can run.
    TSAN_OPTIONS="suppressions=$PWD/scripts/thread_sanitizer.supp" sanitized thread --test-threads 1 $threaded
}

check_fuzz() {
    export PATH="$PWD/build/tools/bin:$PATH"
    command -v cargo-fuzz >/dev/null || cargo install --quiet --locked --debug --root build/tools cargo-fuzz@0.13.1
    # A panic names its line without debug information, which takes long to build. So does putting
    # the coverage counters of unrolled networks into vectors.
    export RUSTFLAGS="-Cdebuginfo=0 -Cno-vectorize-slp"
    set -- $(instruction_sets)
    # Left to itself, libFuzzer would keep to the 11 bytes of seeds, and never reach the edits after them.
    for isa; do
        APSORT_ISA=$isa cargo fuzz run --sanitizer none --no-trace-compares calls -- -max_total_time=$((fuzz_seconds / $#)) -max_len=2048 -len_control=0 -verbosity=0 -print_funcs=0 -print_final_stats=1
    done
}

# The Cortex-A72 has only what every aarch64 has. The default's SVE makes `memcpy` slow to emulate.
check_arm() {
    for isa in neon scalar; do
        APSORT_ISA=$isa RUSTC=/usr/bin/rustc CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
            CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu" \
            /usr/bin/cargo test --quiet --package apsort -Zbuild-std --target aarch64-unknown-linux-gnu --target-dir target/arm --test suite -- $filter
    done
}

check_old_x86() {
    APSORT_ISA=avx512 qemu-x86_64 -cpu core2duo build/cmake/examples/demo /dev/null | grep scalar
    qemu-x86_64 -cpu core2duo $tests/calls_static
}

for check in ${*:-packages valgrind address thread fuzz arm old_x86}; do
    echo "== $check, at $(date +%T)"
    (check_"$check")
done
