#!/bin/sh
# Builds apsort for other platforms through its own CMake project, on x86-64 Debian, and runs the C
# suite on those that can be emulated. See `make ports`.
#
#   scripts/ports.sh [windows] [windows_types] [i686] [s390x] [aarch64] [musl] [wasm] [macos] [msvc] [no_os] [oldest_rust] [conan] [mpi]
set -eu
cd "$(dirname "$0")/.."

out=$PWD/build/ports
export PATH="$PWD/.venv/bin:$PATH"
# Debian's Rust comes with the source of `core`, which is all that the library needs. Building that
# for another target is an unstable option, which this unlocks.
export RUSTC_BOOTSTRAP=1
scripts/install_packages.sh rustc-web cargo-web rust-web-src
mkdir -p "$out"

# build NAME CMAKE_OPTION...: the Rust target is left for the project to derive.
build() {
    folder=$out/$1
    shift
    cmake -S . -B "$folder" -DAPSORT_CARGO=/usr/bin/cargo -DAPSORT_CARGO_FLAGS=-Zbuild-std=core \
        -DAPSORT_CARGO_TARGET_DIR="$out/cargo" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON --log-level=WARNING "$@"
    cmake --build "$folder" >"$folder/build.log" 2>&1 || { cat "$folder/build.log" && exit 1; }
}

build_and_test() {
    build "$@"
    ctest --test-dir "$out/$1" --no-tests=error --output-on-failure
}

# on_linux PROCESSOR DEBIAN_NAME EMULATOR
on_linux() {
    scripts/install_packages.sh "gcc-$1-linux-gnu" "libc6-dev-$2-cross" qemu-user
    build_and_test "$1" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_C_COMPILER="$1-linux-gnu-gcc" -DCMAKE_CROSSCOMPILING_EMULATOR="$3"
}

# archive_for TARGET
archive_for() {
    RUSTC=/usr/bin/rustc /usr/bin/cargo rustc --quiet --locked --package apsort --lib --profile c-library --crate-type staticlib \
        -Zbuild-std=core --target "$1" --target-dir "$out/cargo" -- --cfg c_library -Dwarnings
}

port_windows() {
    scripts/install_packages.sh gcc-mingw-w64-x86-64-posix g++-mingw-w64-x86-64-posix wine wine64
    # Wine's folder links to the root of the file system, so it stays out of the tree that Cargo scans.
    WINEPREFIX=$(mktemp -d)
    trap 'wineserver --kill || true; rm -rf "$WINEPREFIX"' EXIT
    export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml="
    build_and_test windows -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CROSSCOMPILING_EMULATOR=wine -DCMAKE_EXE_LINKER_FLAGS=-static \
        -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc-posix -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix
}

# For CI, which has no time to compile the library once more.
port_windows_types() {
    RUSTC=/usr/bin/rustc /usr/bin/cargo check --quiet --locked --package apsort --lib --profile c-library \
        -Zbuild-std=core --target x86_64-pc-windows-gnu --target-dir "$out/cargo" \
        --config 'build.rustflags=["--cfg=c_library", "-Dwarnings"]'
}

port_i686() { on_linux i686 i386 "/usr/i686-linux-gnu/lib/ld-linux.so.2;--library-path;/usr/i686-linux-gnu/lib"; }
port_s390x() { on_linux s390x s390x "qemu-s390x;-L;/usr/s390x-linux-gnu"; }
port_aarch64() { on_linux aarch64 arm64 "qemu-aarch64;-L;/usr/aarch64-linux-gnu"; }

port_musl() {
    scripts/install_packages.sh musl-tools
    build_and_test musl -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_C_COMPILER=musl-gcc -DCMAKE_CROSSCOMPILING_EMULATOR=env
}

port_wasm() {
    scripts/install_packages.sh nodejs
    build_and_test wasm -DCMAKE_SYSTEM_NAME=Generic -DCMAKE_C_COMPILER="$(scripts/zig_cc.sh "$out" wasm32-wasi)" \
        -DCMAKE_CROSSCOMPILING_EMULATOR="node;--no-warnings;--experimental-wasi-unstable-preview1;$PWD/scripts/run_wasi.cjs"
    archive_for wasm32-unknown-unknown
}

port_macos() {
    scripts/install_packages.sh llvm
    build macos -DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_C_COMPILER="$(scripts/zig_cc.sh "$out" aarch64-macos)" \
        -DCMAKE_AR="$(command -v llvm-ar)" -DCMAKE_INSTALL_NAME_TOOL=true
}

# Microsoft's linker is not to be had here, so these two end at the archive.
port_msvc() { archive_for x86_64-pc-windows-msvc; }
port_no_os() { archive_for thumbv7em-none-eabi; }

port_oldest_rust() {
    version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    if ! cargo=$(RUSTUP_AUTO_INSTALL=0 rustup which --toolchain "$version" cargo 2>/dev/null); then
        command -v micromamba >/dev/null || { echo "Run: rustup toolchain install $version" >&2 && exit 1; }
        cargo=$out/rust/bin/cargo
        [ -x "$cargo" ] || micromamba create --quiet -y -p "$out/rust" -c conda-forge "rust=$version"
    fi
    unset RUSTC_BOOTSTRAP
    RUSTC=${cargo%/*}/rustc "$cargo" check --quiet --locked --package apsort --target-dir "$out/oldest_rust/cargo"
    build oldest_rust -DAPSORT_CARGO="$cargo" -DAPSORT_CARGO_FLAGS= -DAPSORT_CARGO_TARGET_DIR="$out/oldest_rust/cargo"
    ctest --test-dir "$out/oldest_rust" --no-tests=error --output-on-failure --label-exclude outside
}

port_conan() {
    python -m pip install --quiet 'conan>=2,<3'
    export CONAN_HOME="$out/conan"
    conan profile detect --force -vquiet
    for shared in False True; do
        conan create . --no-remote -vwarning -o "&:shared=$shared" \
            -c "tools.cmake.cmaketoolchain:extra_variables={'APSORT_CARGO_TARGET_DIR': '$PWD/build/cmake/cargo'}"
    done
}

port_mpi() {
    scripts/install_packages.sh mpich libmpich-dev openmpi-bin libopenmpi-dev
    make build
    export APSORT_BUILD="$PWD/build/cmake" APSORT_CMAKE="$(command -v cmake)" APSORT_CARGO="$(command -v cargo)"
    unset RUSTC_BOOTSTRAP
    cd c-tests/outside
    for mpi in .mpich .openmpi; do APSORT_MPI=$mpi python -B -m unittest test_toolchains.Mpi; done
}

for port in ${*:-windows i686 s390x aarch64 musl wasm macos msvc no_os oldest_rust conan mpi}; do
    echo "== $port"
    (port_"$port")
done
