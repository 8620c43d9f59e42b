// apsort for C++17: a header-only layer over apsort.h, whose promises all hold here. MIT licence.
//
//   apsort::sort(keys);                     // a vector, array, span or built-in array of numbers
//   apsort::sort(rows, &Row::id);           // records, by a member
//   apsort::sort_by_key(keys, names, ages); // columns that move with the keys
//
// Each has a stable_ form, and there are partial_sort, select and argsort. Every call takes an
// apsort::options as an optional last argument.
//
// Keys are integers, enums, float or double. Records and values are trivially copyable. Bad
// arguments throw apsort::error before anything is changed, or abort if exceptions are disabled.

#ifndef APSORT_HPP
#define APSORT_HPP

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "apsort.h"

namespace apsort {

// The C options, zeroed, with setters that chain: apsort::options().descending().use_threads(4).
// A plain apsort_options is accepted wherever this is. A progress callback must not throw.
struct options : apsort_options {
    options() noexcept : apsort_options{} {}
    options(const apsort_options &plain) noexcept : apsort_options(plain) {}

    [[nodiscard]] options descending() const noexcept { return with(APSORT_DESCENDING); }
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

inline void check(apsort_status status, const char *message = nullptr) {
    if (status == APSORT_OK) return;
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
    throw error(status, message ? message : apsort_strerror(status));
#else
    static_cast<void>(message);
    std::abort();
#endif
}

template <class T, class = void>
inline constexpr bool is_range = false;
template <class T>
inline constexpr bool is_range<T, std::void_t<decltype(std::data(std::declval<T &>()) + std::size(std::declval<T &>()))>> = true;

template <class Range>
auto *first_of(Range &range) {
    static_assert(is_range<Range>, "apsort: a range must be contiguous, such as a std::vector, std::array, std::span or built-in array");
    return std::data(range);
}

template <class Range>
using element_of = std::remove_pointer_t<decltype(first_of(std::declval<Range &>()))>;

template <class Key>
constexpr apsort_key_type key_type_of() {
    using K = std::remove_cv_t<Key>;
    if constexpr (std::is_enum_v<K>) {
        return key_type_of<std::underlying_type_t<K>>();
    } else if constexpr (std::is_same_v<K, float>) {
        return APSORT_KEY_F32;
    } else if constexpr (std::is_same_v<K, double>) {
        return APSORT_KEY_F64;
#ifdef __FLT16_MANT_DIG__
    } else if constexpr (std::is_same_v<K, _Float16>) {
        return APSORT_KEY_F16;
#endif
#ifdef __SIZEOF_INT128__
    } else if constexpr (std::is_same_v<K, __uint128_t>) {
        return APSORT_KEY_U128;
    } else if constexpr (std::is_same_v<K, __int128_t>) {
        return APSORT_KEY_I128;
#endif
    } else {
        static_assert(std::is_integral_v<K>, "apsort: a key must be an integer, an enum, float or double; for records, name the key as in apsort::sort(rows, &Row::id)");
        constexpr apsort_key_type doublings = (sizeof(K) >= 2) + (sizeof(K) >= 4) + (sizeof(K) >= 8);
        return (std::is_signed_v<K> ? APSORT_KEY_I8 : APSORT_KEY_U8) + doublings;
    }
}

template <class Range>
void *writable(Range &range) {
    static_assert(std::is_trivially_copyable_v<element_of<Range>>, "apsort: elements are moved as bytes, so they must be trivially copyable; use apsort::argsort for other types");
    static_assert(!std::is_const_v<element_of<Range>>, "apsort: a const range cannot be sorted; apsort::argsort only reads");
    return const_cast<std::remove_cv_t<element_of<Range>> *>(first_of(range));
}

template <class Range>
apsort_array describe(Range &keys) {
    apsort_array array{};
    array.data = const_cast<std::remove_cv_t<element_of<Range>> *>(first_of(keys));
    array.count = static_cast<std::size_t>(std::size(keys));
    array.key_type = key_type_of<element_of<Range>>();
    return array;
}

template <class Range, class Key, class Row>
apsort_array describe(Range &rows, Key Row::*member) {
    static_assert(std::is_base_of_v<Row, std::remove_cv_t<element_of<Range>>>, "apsort: the key must be a member of the range's elements");
    const auto *first = first_of(rows);
    apsort_array array{};
    array.data = const_cast<std::remove_cv_t<element_of<Range>> *>(first);
    array.count = static_cast<std::size_t>(std::size(rows));
    array.record_size = sizeof *first;
    array.key_type = key_type_of<Key>();
    if (array.count > 0) {
        const auto address = [](const volatile void *pointer) { return reinterpret_cast<std::uintptr_t>(pointer); };
        array.key_offset = address(&(first->*member)) - address(first);
    }
    return array;
}

template <class Range, class... Member>
apsort_array describe_writable(Range &range, Member... member) {
    writable(range);
    return describe(range, member...);
}

inline void check_length(const apsort_array &array, std::size_t length) {
    if (length != array.count) check(APSORT_ERR_LAYOUT, "apsort: the ranges differ in length");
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

// Calls operation(array, options). The arguments are columns, and any number of options.
template <class Operation, class... Arguments>
void with_columns(Operation operation, apsort_array array, Arguments &...arguments) {
    apsort_column columns[sizeof...(Arguments) + 1] = {};
    options chosen;
    [[maybe_unused]] const auto add = [&](auto &argument) {
        if constexpr (std::is_convertible_v<decltype(argument), options>) {
            chosen = combined(chosen, argument);
        } else {
            columns[array.column_count++] = {writable(argument), sizeof *first_of(argument)};
            check_length(array, static_cast<std::size_t>(std::size(argument)));
        }
    };
    (add(arguments), ...);
    array.columns = columns;
    check(operation(array, chosen));
}

inline auto sorting(std::uint32_t flags) {
    return [flags](const apsort_array &array, options chosen) {
        chosen.flags |= flags;
        return apsort_sort(&array, &chosen);
    };
}

inline auto sorting_first(std::size_t k) {
    return [k](const apsort_array &array, const options &chosen) { return apsort_partial_sort(&array, k, &chosen); };
}

inline auto selecting(std::size_t k) {
    return [k](const apsort_array &array, const options &chosen) { return apsort_select(&array, k, &chosen); };
}

template <class Index>
std::vector<Index> sorting_indices(const apsort_array &array, const options &chosen) {
    static_assert(std::is_integral_v<Index> && std::is_unsigned_v<Index> && (sizeof(Index) == 4 || sizeof(Index) == 8), "apsort: an index must be an unsigned integer of 32 or 64 bits");
    std::vector<Index> indices(array.count);
    check(apsort_argsort(&array, indices.data(), sizeof(Index), &chosen));
    return indices;
}

}  // namespace detail

// Sorts keys, or records by a member, or keys with any number of columns.
template <class Range>
void sort(Range &&keys, const options &chosen = {}) {
    detail::with_columns(detail::sorting(0), detail::describe_writable(keys), chosen);
}
template <class Range, class Key, class Row>
void sort(Range &&rows, Key Row::*key, const options &chosen = {}) {
    detail::with_columns(detail::sorting(0), detail::describe_writable(rows, key), chosen);
}
template <class Range, class... Columns>
void sort_by_key(Range &&keys, Columns &&...columns) {
    detail::with_columns(detail::sorting(0), detail::describe_writable(keys), columns...);
}

// The same, keeping equal keys in their input order.
template <class Range>
void stable_sort(Range &&keys, const options &chosen = {}) {
    apsort::sort(keys, chosen.stable());
}
template <class Range, class Key, class Row>
void stable_sort(Range &&rows, Key Row::*key, const options &chosen = {}) {
    apsort::sort(rows, key, chosen.stable());
}
template <class Range, class... Columns>
void stable_sort_by_key(Range &&keys, Columns &&...columns) {
    detail::with_columns(detail::sorting(APSORT_STABLE), detail::describe_writable(keys), columns...);
}

// Makes the first k elements those of a full sort, for k <= size.
template <class Range>
void partial_sort(Range &&keys, std::size_t k, const options &chosen = {}) {
    detail::with_columns(detail::sorting_first(k), detail::describe_writable(keys), chosen);
}
template <class Range, class Key, class Row>
void partial_sort(Range &&rows, std::size_t k, Key Row::*key, const options &chosen = {}) {
    detail::with_columns(detail::sorting_first(k), detail::describe_writable(rows, key), chosen);
}
template <class Range, class... Columns>
void partial_sort_by_key(Range &&keys, std::size_t k, Columns &&...columns) {
    detail::with_columns(detail::sorting_first(k), detail::describe_writable(keys), columns...);
}

// Makes element k that of a full sort, with no element on its wrong side, for k < size.
template <class Range>
void select(Range &&keys, std::size_t k, const options &chosen = {}) {
    detail::with_columns(detail::selecting(k), detail::describe_writable(keys), chosen);
}
template <class Range, class Key, class Row>
void select(Range &&rows, std::size_t k, Key Row::*key, const options &chosen = {}) {
    detail::with_columns(detail::selecting(k), detail::describe_writable(rows, key), chosen);
}
template <class Range, class... Columns>
void select_by_key(Range &&keys, std::size_t k, Columns &&...columns) {
    detail::with_columns(detail::selecting(k), detail::describe_writable(keys), columns...);
}

// The indices of the elements in sorted order. The range is only read.
template <class Index = std::size_t, class Range>
[[nodiscard]] std::vector<Index> argsort(const Range &keys, const options &chosen = {}) {
    return detail::sorting_indices<Index>(detail::describe(keys), chosen);
}
template <class Index = std::size_t, class Range, class Key, class Row>
[[nodiscard]] std::vector<Index> argsort(const Range &rows, Key Row::*key, const options &chosen = {}) {
    return detail::sorting_indices<Index>(detail::describe(rows, key), chosen);
}

// The same, with the indices of equal keys ascending.
template <class Index = std::size_t, class Range>
[[nodiscard]] std::vector<Index> stable_argsort(const Range &keys, const options &chosen = {}) {
    return apsort::argsort<Index>(keys, chosen.stable());
}
template <class Index = std::size_t, class Range, class Key, class Row>
[[nodiscard]] std::vector<Index> stable_argsort(const Range &rows, Key Row::*key, const options &chosen = {}) {
    return apsort::argsort<Index>(rows, key, chosen.stable());
}

}  // namespace apsort

#endif
