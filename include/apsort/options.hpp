// Part of apsort.hpp: the options of a call, and its errors.

#ifndef APSORT_OPTIONS_HPP
#define APSORT_OPTIONS_HPP

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <type_traits>

#include "../apsort.h"
#include "compiler.hpp"

namespace apsort {

// The C options, zeroed, with setters that chain: apsort::options().descending().use_threads(4).
// A plain apsort_options is accepted wherever this is. A progress callback must not throw.
struct options : apsort_options {
    constexpr options() noexcept : apsort_options{} {}
    constexpr options(const apsort_options &plain) noexcept : apsort_options(plain) {}

    [[nodiscard]] options descending() const noexcept { return with(APSORT_DESCENDING); }
    [[nodiscard]] options nan_first() const noexcept { return with(APSORT_NAN_FIRST); }
    [[nodiscard]] options zeros_equal() const noexcept { return with(APSORT_ZEROS_EQUAL); }
    [[nodiscard]] options stable() const noexcept { return with(APSORT_STABLE); }
    [[nodiscard]] options no_workspace() const noexcept { return with(APSORT_NO_WORKSPACE); }
    [[nodiscard]] options use_threads(std::uint32_t count = APSORT_ALL_THREADS) const noexcept {
        options result = *this;
        result.threads = count;
        return result;
    }
    // Runs on up to `count` of the program's own threads. The executor has to outlive the call.
    [[nodiscard]] options use_executor(const apsort_executor &host, std::uint32_t count) const noexcept {
        options result = use_threads(count);
        result.executor = &host;
        return result;
    }

  private:
    options with(std::uint32_t flag) const noexcept {
        options result = *this;
        result.flags |= flag;
        return result;
    }
};

// What a call throws for any status but APSORT_OK. Ranges of unequal length give APSORT_ERR_LAYOUT.
class error : public std::invalid_argument {
  public:
    error(apsort_status status, const char *message) : std::invalid_argument(message), status_(status) {}
    apsort_status status() const noexcept { return status_; }

  private:
    apsort_status status_;
};

namespace detail {

// Throws apsort::error, or aborts if exceptions are disabled.
[[noreturn]] APSORT_COLD_ inline void fail([[maybe_unused]] apsort_status status, [[maybe_unused]] const char *message = nullptr) {
#ifdef APSORT_HAS_EXCEPTIONS_
    throw error(status, message ? message : apsort_strerror(status));
#else
    std::abort();
#endif
}

inline void throw_on_error(apsort_status status) {
    if (status != APSORT_OK) detail::fail(status);
}

// Flags that are known at compile time. A template parameter named Flags is this type or std::uint32_t,
// so that an inlined comparison tests no flag unless the call has options.
template <std::uint32_t flags>
using constant_flags = std::integral_constant<std::uint32_t, flags>;

// The flags that say how keys are ordered. The others say how the call works.
inline constexpr std::uint32_t order_flags = APSORT_DESCENDING | APSORT_NAN_FIRST | APSORT_ZEROS_EQUAL | APSORT_NULLS_FIRST | APSORT_FOLD_CASE;

// Stands for the options of a call that was given none. A template parameter named Options is this type
// or apsort::options, so that such a call does not compile the code that only options lead to.
struct default_options {
    static constexpr constant_flags<0> flags{};
    static constexpr std::uint32_t threads = 0;
    static constexpr decltype(apsort_options::progress) progress = nullptr;

    operator apsort_options() const noexcept { return {}; }
};

template <class Options>
inline constexpr bool has_options = !std::is_same_v<Options, default_options>;

// Adds `later` to `earlier`: its flags, and each of its other settings that is not the default.
inline void combine(options &earlier, const options &later) noexcept {
    earlier.flags |= later.flags;
    if (later.threads) earlier.threads = later.threads;
    if (later.workspace) earlier.workspace = later.workspace, earlier.workspace_size = later.workspace_size;
    if (later.progress) earlier.progress = later.progress, earlier.user = later.user;
    if (later.executor) earlier.executor = later.executor;
    for (std::size_t i = 0; i < std::extent_v<decltype(later.reserved)>; i++) earlier.reserved[i] |= later.reserved[i];
}

}  // namespace detail
}  // namespace apsort

#endif
