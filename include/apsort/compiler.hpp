// Part of apsort.hpp: what depends on the compiler, its settings or the version of C++.

#ifndef APSORT_COMPILER_HPP
#define APSORT_COMPILER_HPP

#include <type_traits>

// `APSORT_TRY_ { ... } APSORT_ON_THROW_(repair)` runs `repair` if the block throws, and passes the exception on.
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define APSORT_HAS_EXCEPTIONS_
#define APSORT_TRY_ try
#define APSORT_ON_THROW_(repair) \
    catch (...) {                \
        repair;                  \
        throw;                   \
    }
#else
#define APSORT_TRY_
#define APSORT_ON_THROW_(repair)
#endif

// APSORT_NOINLINE_ keeps a function's arrays out of its caller's stack frame, and has its code compiled once.
// APSORT_COLD_ is for a function that seldom runs, which the compiler then spends less time on.
// APSORT_UNLIKELY_ marks a condition that is seldom true.
// APSORT_INLINE_ is for the layers of a comparison, which must all vanish for it to cost what `<` does.
#ifdef __GNUC__
#define APSORT_NOINLINE_ [[gnu::noinline]]
#define APSORT_COLD_ [[gnu::noinline, gnu::cold]]
#define APSORT_PREFETCH_(address) __builtin_prefetch(address)
#define APSORT_UNLIKELY_(condition) __builtin_expect(condition, 0)
#else
#define APSORT_NOINLINE_
#define APSORT_COLD_
#define APSORT_PREFETCH_(address) static_cast<void>(address)
#define APSORT_UNLIKELY_(condition) (condition)
#endif
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define APSORT_INLINE_ [[gnu::always_inline]] inline
#else
#define APSORT_INLINE_ inline
#endif

// Unrolls the loop that follows. Clang may warn that it could not, and so is left to decide for itself.
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 8
#define APSORT_UNROLL_ _Pragma("GCC unroll 4")
#else
#define APSORT_UNROLL_
#endif

// The standard sorts are constexpr from C++20 on.
#ifdef __cpp_lib_is_constant_evaluated
#define APSORT_CONSTEXPR_ constexpr
#else
#define APSORT_CONSTEXPR_
#endif

#endif
