#!/bin/sh
# Builds the archives that need no Rust, on Linux, as build/dist/apsort-VERSION-PLATFORM.tar.gz. Each is
# what this project's CMake installs, and a CMakeLists.txt. See `make dist`.
#
#   scripts/dist.sh PLATFORM...
set -eu
cd "$(dirname "$0")/.."

out=$PWD/build/dist
work=$PWD/build/dist-work
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
export PATH="$PWD/.venv/bin:$PATH"

# describe PLATFORM: sets its name for CMake, for Rust and for Zig. The last includes the oldest system
# that the shared library loads on.
describe() {
    case $1 in
    linux-x86_64) system=Linux rust=x86_64-unknown-linux-gnu zig=x86_64-linux-gnu.2.17 ;;
    linux-aarch64) system=Linux rust=aarch64-unknown-linux-gnu zig=aarch64-linux-gnu.2.17 ;;
    # Zig has only MinGW's runtime. A DLL linked with that imports Windows' own UCRT, so it suits any compiler.
    windows-x86_64) system=Windows rust=x86_64-pc-windows-msvc zig=x86_64-windows-gnu ;;
    macos-aarch64) system=Darwin rust=aarch64-apple-darwin zig=aarch64-macos.11.0 ;;
    *) echo "$1 is none of linux-x86_64, linux-aarch64, windows-x86_64 and macos-aarch64." >&2 && exit 2 ;;
    esac
}

targets= missing=
for platform; do
    describe "$platform"
    targets="$targets $rust"
    [ -d "$(rustc --print target-libdir --target "$rust")" ] || missing="$missing $rust"
done

# The Rust on the PATH shares its output with `make build`. If it lacks a target, conda-forge's is used.
cargo=$(command -v cargo) cargo_output=$PWD/build/cmake/cargo
if [ -n "$missing" ]; then
    command -v micromamba >/dev/null || { echo "Run: rustup target add$missing" >&2 && exit 1; }
    cargo=$work/rust/bin/cargo cargo_output=$work/cargo
    [ -x "$cargo" ] && action=install || action=create
    micromamba $action --quiet -y -p "$work/rust" -c conda-forge rust=1.94.0 $(printf ' rust-std-%s' $targets)
fi

scripts/install_packages.sh llvm
mkdir -p "$out" "$work"
for platform; do
    describe "$platform"
    name=apsort-$version-$platform
    prefix=$work/$name
    compiler=$(scripts/zig_cc.sh "$work" $zig) linker_flags=-s
    rm -rf "$work/$platform" "$prefix"
    if [ $system = Windows ]; then
        # Code for Microsoft's ABI refers to this marker if it uses floats, and MinGW's runtime lacks it.
        echo 'int _fltused;' >"$work/fltused.c"
        "$compiler" -c "$work/fltused.c" -o "$work/fltused.obj"
        linker_flags="-s \"$work/fltused.obj\""
    fi
    cmake -S . -B "$work/$platform" --log-level=WARNING -DBUILD_TESTING=OFF -DCMAKE_BUILD_TYPE=Release \
        -DCMAKE_SYSTEM_NAME=$system -DCMAKE_SYSTEM_PROCESSOR="${platform#*-}" \
        -DCMAKE_C_COMPILER="$compiler" -DCMAKE_SHARED_LINKER_FLAGS="$linker_flags" \
        -DCMAKE_AR="$(command -v llvm-ar)" -DCMAKE_OBJCOPY="$(command -v llvm-objcopy)" -DCMAKE_INSTALL_NAME_TOOL=true \
        -DCMAKE_INSTALL_LIBDIR=lib -DAPSORT_RUST_TARGET=$rust -DAPSORT_CARGO="$cargo" -DAPSORT_CARGO_TARGET_DIR="$cargo_output"
    cmake --build "$work/$platform"
    cmake --install "$work/$platform" --prefix "$prefix" >/dev/null
    cp cmake/Prebuilt.cmake "$prefix/CMakeLists.txt"
    cp cmake/SubprojectMpi.cmake "$prefix/lib/cmake/apsort"
    # With this name, MinGW's -lapsort finds the DLL, and not the static library that it cannot link.
    [ $system != Windows ] || cp "$prefix/lib/apsort.dll.lib" "$prefix/lib/libapsort.dll.a"
    tar -czf "$out/$name.tar.gz" --sort=name --owner=0 --group=0 --numeric-owner -C "$work" "$name"
    echo "$out/$name.tar.gz"
done
cd "$out"
sha256sum apsort-"$version"-*.tar.gz >SHA256SUMS
