// Part of apsort.hpp: which types are keys, and the fields that they consist of.

#ifndef APSORT_KEYS_HPP
#define APSORT_KEYS_HPP

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "../apsort.h"

namespace apsort {

// A member or a projection, with the order flags that it has.
template <class Key>
struct ordered {
    Key key;
    std::uint32_t flags;
};

namespace detail {

template <class Key>
constexpr ordered<Key> with_flags(Key key, std::uint32_t flags) {
    return {std::move(key), flags};
}
template <class Key>
constexpr ordered<Key> with_flags(ordered<Key> key, std::uint32_t flags) {
    return {std::move(key.key), key.flags | flags};
}

// 0 for a type that is no number.
template <class T>
constexpr apsort_key_type number_type() {
    if constexpr (std::is_enum_v<T>) {
        return detail::number_type<std::underlying_type_t<T>>();
    } else if constexpr (std::is_same_v<T, float>) {
        return APSORT_KEY_F32;
    } else if constexpr (std::is_same_v<T, double>) {
        return APSORT_KEY_F64;
#ifdef __FLT16_MANT_DIG__
    } else if constexpr (std::is_same_v<T, _Float16>) {
        return APSORT_KEY_F16;
#endif
#ifdef __BFLT16_MANT_DIG__
    } else if constexpr (std::is_same_v<T, __bf16>) {
        return APSORT_KEY_BF16;
#endif
#ifdef __SIZEOF_INT128__
    } else if constexpr (std::is_same_v<T, __uint128_t>) {
        return APSORT_KEY_U128;
    } else if constexpr (std::is_same_v<T, __int128_t>) {
        return APSORT_KEY_I128;
#endif
    } else if constexpr (std::is_integral_v<T>) {
        constexpr apsort_key_type doublings = (sizeof(T) >= 2) + (sizeof(T) >= 4) + (sizeof(T) >= 8);
        return (std::is_signed_v<T> ? APSORT_KEY_I8 : APSORT_KEY_U8) + doublings;
    } else {
        return 0;
    }
}

template <class T>
inline constexpr bool is_number = number_type<std::remove_cv_t<T>>() != 0;

inline std::uintptr_t address_of(const volatile void *pointer) { return reinterpret_cast<std::uintptr_t>(pointer); }

// Rewrites `count` values, `stride` bytes apart, as unsigned numbers in the same order.
using ranker = void (*)(unsigned char *first, std::size_t stride, std::size_t count);

// One number or string of a key. Its address is valid for as long as it is being seen.
struct field {
    std::uintptr_t address;
    apsort_key_type type;
    std::size_t size;
    ranker rank;
};

// What a key needs beyond being a number.
enum : unsigned {
    needs_table = 1,    // the calls for arrays lack its type
    needs_ranks = 2,    // it is an enum with its own order
    points_to_text = 4, // what it points to may lie in its element
    owns_text = 8,      // that dies with it
};

// A key is `count` fields of `size` bytes in all, and a type with none is no key. Unless it holds
// references, its fields lie inside it. visit() calls see(field) for each in turn.
template <class T, apsort_key_type type>
struct one_field {
    static constexpr std::size_t count = type != 0, size = sizeof(T);
    static constexpr bool is_inside = true;
    static constexpr unsigned traits = type == APSORT_KEY_BYTES ? needs_table : 0u;
    template <class See>
    static void visit(const T &key, See &see) {
        see(field{detail::address_of(&key), type, size, nullptr});
    }
};

// Only an operator that the program declares can be called by its name.
template <class T, class = void>
inline constexpr bool has_own_less = false;
template <class T>
inline constexpr bool has_own_less<T, std::void_t<decltype(operator<(std::declval<const T &>(), std::declval<const T &>()))>> = true;
template <class T, class = void>
inline constexpr bool has_own_three_way = false;
#ifdef __cpp_impl_three_way_comparison
template <class T>
inline constexpr bool has_own_three_way<T, std::void_t<decltype(operator<=>(std::declval<const T &>(), std::declval<const T &>()))>> = true;
#endif

// An enum with its own `<` is sorted by each value's place among those that occur.
template <class T>
struct ranked_field : one_field<T, number_type<T>()> {
    static constexpr unsigned traits = needs_ranks;
    using Rank = std::make_unsigned_t<T>;

    static void rank(unsigned char *first, std::size_t stride, std::size_t count) {
        const auto less = [](const T &a, const T &b) { return a < b; };
        std::vector<T> values(count);
        for (std::size_t row = 0; row < count; row++) std::memcpy(&values[row], first + row * stride, sizeof(T));
        std::sort(values.begin(), values.end(), less);
        values.erase(std::unique(values.begin(), values.end(), [&](const T &a, const T &b) { return !less(a, b); }), values.end());
        for (std::size_t row = 0; row < count; row++) {
            T value;
            std::memcpy(&value, first + row * stride, sizeof value);
            const auto place = static_cast<Rank>(std::lower_bound(values.begin(), values.end(), value, less) - values.begin());
            std::memcpy(first + row * stride, &place, sizeof place);
        }
    }
    template <class See>
    static void visit(const T &key, See &see) {
        see(field{detail::address_of(&key), detail::number_type<Rank>(), sizeof(T), rank});
    }
};

template <class T, bool = std::is_enum_v<T>>
inline constexpr bool has_own_order = false;
template <class T>
inline constexpr bool has_own_order<T, true> = has_own_less<T> || has_own_three_way<T>;

template <class T>
struct fields : std::conditional_t<has_own_order<T>, ranked_field<T>, one_field<T, number_type<T>()>> {};

template <class T>
using fields_of = fields<std::remove_cv_t<std::remove_reference_t<T>>>;

template <>
struct fields<void> {
    static constexpr std::size_t count = 0;
};
template <class T>
struct fields<T *> : one_field<T *, number_type<std::uintptr_t>()> {};
template <class Count, class Period>
struct fields<std::chrono::duration<Count, Period>> : one_field<std::chrono::duration<Count, Period>, number_type<Count>()> {};
template <class Clock, class Duration>
struct fields<std::chrono::time_point<Clock, Duration>>
    : one_field<std::chrono::time_point<Clock, Duration>, detail::number_type<typename Duration::rep>()> {};

template <class Array, class T, std::size_t length>
struct array_fields {
    static constexpr std::size_t count = length * fields_of<T>::count, size = length * fields_of<T>::size;
    static constexpr bool is_inside = fields_of<T>::is_inside;
    static constexpr unsigned traits = fields_of<T>::traits;
    template <class See>
    static void visit(const Array &key, See &see) {
        for (const auto &each : key) fields_of<T>::visit(each, see);
    }
};

template <class T>
inline constexpr bool is_byte = std::is_same_v<T, unsigned char> || std::is_same_v<T, std::byte>;

template <class T, std::size_t length>
struct fields<T[length]> : std::conditional_t<is_byte<T> || std::is_same_v<T, char>, one_field<T[length], APSORT_KEY_BYTES>,
                                              array_fields<T[length], T, length>> {};
template <class T, std::size_t length>
struct fields<std::array<T, length>>
    : std::conditional_t<is_byte<T> && sizeof(std::array<T, length>) == length, one_field<std::array<T, length>, APSORT_KEY_BYTES>,
                         array_fields<std::array<T, length>, T, length>> {};

template <class Tuple, class... T>
struct tuple_fields {
    static constexpr std::size_t count = ((fields_of<T>::count > 0) && ...) ? (fields_of<T>::count + ... + 0) : 0;
    static constexpr std::size_t size = (fields_of<T>::size + ... + 0);
    static constexpr bool is_inside = ((fields_of<T>::is_inside && !std::is_reference_v<T>) && ...);
    static constexpr unsigned traits = (fields_of<T>::traits | ... | 0u);
    template <class See>
    static void visit(const Tuple &key, See &see) {
        std::apply([&](const auto &...each) { (fields_of<T>::visit(each, see), ...); }, key);
    }
};

template <class... T>
struct fields<std::tuple<T...>> : tuple_fields<std::tuple<T...>, T...> {};
template <class First, class Second>
struct fields<std::pair<First, Second>> : tuple_fields<std::pair<First, Second>, First, Second> {};

template <unsigned ownership>
struct string_field {
    static constexpr std::size_t count = 1, size = sizeof(apsort_string);
    static constexpr bool is_inside = false;
    static constexpr unsigned traits = points_to_text | ownership;
    template <class String, class See>
    static void visit(const String &key, See &see) {
        const apsort_string text{key.data(), key.size()};
        see(field{detail::address_of(&text), APSORT_KEY_STRING, size, nullptr});
    }
};

template <class Allocator>
struct fields<std::basic_string<char, std::char_traits<char>, Allocator>> : string_field<owns_text> {};
template <>
struct fields<std::string_view> : string_field<0> {};

// Whether it has a value, and then that value or a stand-in.
template <class T>
struct fields<std::optional<T>> {
    static constexpr std::size_t count = fields_of<T>::count > 0 ? 1 + fields_of<T>::count : 0, size = 1 + fields_of<T>::size;
    static constexpr bool is_inside = false;
    static constexpr unsigned traits = fields_of<T>::traits;
    template <class See>
    static void visit(const std::optional<T> &key, See &see) {
        static const std::remove_cv_t<T> stand_in{};
        const unsigned char has_value = key.has_value();
        fields<unsigned char>::visit(has_value, see);
        fields_of<T>::visit(key ? *key : stand_in, see);
    }
};

// Stands for the value of a key that apsort::c_string has marked.
template <class T>
struct c_text {};

template <class T>
struct fields<c_text<T>> {
    static constexpr bool is_pointer = std::is_same_v<T, char *> || std::is_same_v<T, const char *>;
    static constexpr std::size_t count = is_pointer || std::is_same_v<std::remove_extent_t<T>, char>, size = sizeof(T);
    static constexpr bool is_inside = true;
    static constexpr unsigned traits = is_pointer ? points_to_text : needs_table;
};

// Whether moving its bytes moves a value. Pairs and tuples are not trivially copyable only because
// of their assignment operators. A type that forbids every move, as a mutex does, may pass for that.
template <class T, class Element = std::remove_cv_t<std::remove_all_extents_t<T>>>
inline constexpr bool is_movable_at_all = std::is_move_constructible_v<Element> || std::is_move_assignable_v<Element> ||
                                          std::is_copy_constructible_v<Element> || std::is_copy_assignable_v<Element>;
template <class T>
inline constexpr bool is_relocatable = std::is_trivially_copyable_v<T> && is_movable_at_all<T>;
template <class First, class Second>
inline constexpr bool is_relocatable<std::pair<First, Second>> = is_relocatable<First> && is_relocatable<Second>;
template <class... T>
inline constexpr bool is_relocatable<std::tuple<T...>> = (is_relocatable<T> && ...);
template <class T, std::size_t length>
inline constexpr bool is_relocatable<std::array<T, length>> = is_relocatable<T>;

}  // namespace detail
}  // namespace apsort

#endif
