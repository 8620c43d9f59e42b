// Part of apsort.hpp: options and errors.

#ifndef APSORT_OPTIONS_HPP
#define APSORT_OPTIONS_HPP

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <stdexcept>

#include "../apsort.h"

// APSORT_TRY_ { ... } APSORT_ON_THROW_(repair) repairs and throws again, where there are exceptions.
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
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

namespace apsort {

// The C options, zeroed, with setters that chain: apsort::options().descending().use_threads(4).
// A plain apsort_options is accepted wherever this is. A progress callback must not throw.
struct options : apsort_options {
    options() noexcept : apsort_options{} {}
    options(const apsort_options &plain) noexcept : apsort_options(plain) {}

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

  private:
    options with(std::uint32_t flag) const noexcept {
        options result = *this;
        result.flags |= flag;
        return result;
    }
};

// Any status but APSORT_OK. Ranges of unequal length give APSORT_ERR_LAYOUT.
class error : public std::invalid_argument {
  public:
    error(apsort_status status, const char *message) : std::invalid_argument(message), status_(status) {}
    apsort_status status() const noexcept { return status_; }

  private:
    apsort_status status_;
};

namespace detail {

inline void throw_on_error(apsort_status status, const char *message = nullptr) {
    if (status == APSORT_OK) return;
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
    throw error(status, message ? message : apsort_strerror(status));
#else
    static_cast<void>(message);
    std::abort();
#endif
}

// The flags of both, and each other setting of `later` that is not the default.
inline options combined(options earlier, const options &later) noexcept {
    earlier.flags |= later.flags;
    if (later.threads) earlier.threads = later.threads;
    if (later.workspace) earlier.workspace = later.workspace, earlier.workspace_size = later.workspace_size;
    if (later.progress) earlier.progress = later.progress, earlier.user = later.user;
    for (std::size_t i = 0; i < std::size(later.reserved); i++) earlier.reserved[i] |= later.reserved[i];
    return earlier;
}

}  // namespace detail
}  // namespace apsort

#endif
