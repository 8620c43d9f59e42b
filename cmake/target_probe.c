// Spells out the Rust name of the target that this compiler builds for, with "?" where it cannot tell.

#if __STDC_HOSTED__
#include <limits.h>
#endif

#if (defined(__x86_64__) && !defined(__ILP32__)) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define PROCESSOR "x86_64"
#elif defined(__i386__) || defined(_M_IX86)
#define PROCESSOR "i686"
#elif (defined(__AARCH64EL__) && !defined(__ILP32__)) || defined(_M_ARM64)
#define PROCESSOR "aarch64"
#elif defined(__s390x__)
#define PROCESSOR "s390x"
#elif defined(__powerpc64__) && defined(__LITTLE_ENDIAN__)
#define PROCESSOR "powerpc64le"
#elif defined(__riscv) && __riscv_xlen == 64
#define PROCESSOR "riscv64gc"
#elif defined(__wasm32__)
#define PROCESSOR "wasm32"
#else
#define PROCESSOR "?"
#endif

#if defined(__ANDROID__)
#define SYSTEM "linux-android"
#elif defined(__linux__) && defined(__GLIBC__) && !defined(__UCLIBC__)
#define SYSTEM "unknown-linux-gnu"
#elif defined(__linux__) && !defined(__UCLIBC__) && __STDC_HOSTED__
#define SYSTEM "unknown-linux-musl"
#elif defined(__MINGW32__)
#define SYSTEM "pc-windows-gnu"
#elif defined(_MSC_VER)
#define SYSTEM "pc-windows-msvc"
#elif defined(__ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__)
#define SYSTEM "apple-darwin"
#elif defined(__FreeBSD__)
#define SYSTEM "unknown-freebsd"
#elif defined(__wasi__)
#define SYSTEM "wasip1"
#else
#define SYSTEM "?"
#endif

const char target[] = "rust-target[" PROCESSOR "-" SYSTEM "]";
