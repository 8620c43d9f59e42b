// Part of apsort.hpp: sorts a handful of elements inline, where a call would cost more than the sort.

#ifndef APSORT_HANDFUL_HPP
#define APSORT_HANDFUL_HPP

#include <limits>

#include "arguments.hpp"

namespace apsort::detail {

// Up to this many elements, an insertion sort costs less than describing their keys to the library.
inline constexpr std::size_t handful = 24;

// The keys that are compared here. All others go to the library at any size.
template <class T>
inline constexpr bool is_compared = std::is_integral_v<T> || std::is_same_v<T, float> || std::is_same_v<T, double> || std::is_same_v<T, std::string> ||
                                    std::is_same_v<T, std::string_view> || (std::is_enum_v<T> && !has_own_order<T>);
template <class First, class Second>
inline constexpr bool is_compared<std::pair<First, Second>> = is_compared<First> && is_compared<Second>;
template <class... T>
inline constexpr bool is_compared<std::tuple<T...>> = (is_compared<T> && ...);

// A float as a number in the library's order. Comparing the float itself could raise a flag.
template <class Float>
auto rank_of(const Float &value, std::uint32_t flags) {
    using Bits = std::conditional_t<sizeof(Float) == 4, std::int32_t, std::int64_t>;
    constexpr Bits highest = std::numeric_limits<Bits>::max(), infinity = highest - ((Bits{1} << (std::numeric_limits<Float>::digits - 1)) - 1);
    Bits bits;
    std::memcpy(&bits, &value, sizeof bits);
    const Bits magnitude = bits & highest, below_zero = -magnitude - !(flags & APSORT_ZEROS_EQUAL);
    const Bits nan = !(flags & APSORT_NAN_FIRST) == !(flags & APSORT_DESCENDING) ? highest : -highest;
    return magnitude > infinity ? nan : bits < 0 ? below_zero : magnitude;
}

// Below 0, 0 or above 0, before any direction is applied.
template <class T>
int order_of(const T &a, const T &b, [[maybe_unused]] std::uint32_t flags) {
    if constexpr (std::is_floating_point_v<T>) {
        return detail::order_of(detail::rank_of(a, flags), detail::rank_of(b, flags), flags);
    } else if constexpr (std::is_scalar_v<T>) {
        return a < b ? -1 : b < a;
    } else if constexpr ((fields<T>::traits & points_to_text) != 0 && std::is_convertible_v<const T &, std::string_view>) {
        const int order = a.compare(b);
        return order < 0 ? -1 : order > 0;
    } else {
        const auto with_a = [&](const auto &...x) {
            const auto with_b = [&](const auto &...y) {
                int order = 0;
                static_cast<void>((((order = detail::order_of(x, y, flags)) != 0) || ...));
                return order;
            };
            return std::apply(with_b, b);
        };
        return std::apply(with_a, a);
    }
}

// Functions are left out, since each is promised to be called once for an element.
template <class T, class Key>
inline constexpr bool is_compared_key = (std::is_same_v<Key, itself> || std::is_member_object_pointer_v<Key>) && is_compared<key_of<T, Key>>;

template <class T, class... Key>
inline constexpr bool suits_insertion = (is_compared_key<T, Key> && ...) && std::is_nothrow_move_constructible_v<T> && std::is_nothrow_move_assignable_v<T>;

// Sorts stably, and returns whether it could. `flags` are those of the whole call.
template <class T, class Iterator, class... Key>
bool sort_handful(span<T, Iterator> rows, std::uint32_t flags, const ordered<Key> &...keys) {
    [[maybe_unused]] const auto is_aligned = [&](const auto &key) {
        if constexpr (std::is_member_object_pointer_v<std::decay_t<decltype(key)>>) {
            constexpr std::size_t alignment = alignof(key_of<T, std::decay_t<decltype(key)>>);
            return sizeof(T) % alignment == 0 && detail::address_of_member(key, rows[0]) % alignment == 0;
        } else {
            return true;
        }
    };
    if (rows.size > 1 && (((keys.flags & APSORT_FOLD_CASE) != 0 || !is_aligned(keys.key)) || ...)) return false;
    const auto is_before = [&](T &a, T &b) {
        int order = 0;
        const auto decides = [&](const auto &it) {
            const std::uint32_t own = (it.flags ^ (flags & APSORT_DESCENDING)) | (flags & APSORT_ZEROS_EQUAL);
            order = detail::order_of(std::invoke(it.key, a), std::invoke(it.key, b), own);
            if (own & APSORT_DESCENDING) order = -order;
            return order != 0;
        };
        return (decides(keys) || ...) && order < 0;
    };
    for (std::size_t next = 1; next < rows.size; next++) {
        if (!is_before(rows[next], rows[next - 1])) continue;
        T held(std::move(rows[next]));
        std::size_t gap = next;
        do {
            rows[gap] = std::move(rows[gap - 1]);
        } while (--gap > 0 && is_before(held, rows[gap - 1]));
        rows[gap] = std::move(held);
    }
    return true;
}

}  // namespace apsort::detail

#endif
