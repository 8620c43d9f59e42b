// Part of apsort.hpp: the fields that keys consist of, and how two values of a field compare.
//
// A field is one number or one string: what one apsort_key describes. Each kind has `type` and `size`, as
// the library takes them, and differ(), which compares two values as the library would under the given order
// flags: it returns whether they differ, and stores whether the first is the lesser. Values are passed by address, and may be misaligned.

#ifndef APSORT_FIELDS_HPP
#define APSORT_FIELDS_HPP

#include <cstring>
#include <functional>

#include "options.hpp"

namespace apsort::detail {

// The library's key type for a number, or 0 if it has none.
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
        constexpr apsort_key_type log2_of_size = (sizeof(T) >= 2) + (sizeof(T) >= 4) + (sizeof(T) >= 8);
        return (std::is_signed_v<T> ? APSORT_KEY_I8 : APSORT_KEY_U8) + log2_of_size;
    } else {
        return 0;
    }
}

template <std::size_t size>
struct unsigned_of_size {
    using type = std::conditional_t<size == 1, std::uint8_t, std::conditional_t<size == 2, std::uint16_t, std::conditional_t<size == 4, std::uint32_t, std::uint64_t>>>;
};
#ifdef __SIZEOF_INT128__
template <>
struct unsigned_of_size<16> {
    using type = __uint128_t;
};
#endif

template <class T>
APSORT_INLINE_ T load(const void *address) {
    T value;
    std::memcpy(&value, address, sizeof value);
    return value;
}

// The two answers are separate, so that a caller can branch on the result, which is predictable, and not on `is_less`.
template <class T>
APSORT_INLINE_ bool numbers_differ(T a, T b, bool &is_less) {
    is_less = a < b;
    return a != b;
}

template <apsort_key_type type_, std::size_t size_>
struct number_field {
    static constexpr apsort_key_type type = type_;
    static constexpr std::size_t size = size_;
    using bits_t = typename unsigned_of_size<size>::type;

    // The normalised key: an unsigned integer whose order is the field's, direction included. Floats are
    // handled as bits, since comparing them could raise a floating-point flag, and would not order the NaNs.
    template <class Flags>
    APSORT_INLINE_ static bits_t normalised(const void *address, Flags flags) {
        constexpr auto ones = static_cast<bits_t>(~bits_t{0}), sign = static_cast<bits_t>(ones ^ (ones >> 1));
        const auto bits = detail::load<bits_t>(address), reversal = flags & APSORT_DESCENDING ? ones : bits_t{0};
        if constexpr (type <= APSORT_KEY_I128) {
            return static_cast<bits_t>(bits ^ (type >= APSORT_KEY_I8 ? sign : 0) ^ reversal);
        } else {
            constexpr int mantissa_bits = type == APSORT_KEY_F64 ? 52 : type == APSORT_KEY_F32 ? 23 : type == APSORT_KEY_F16 ? 10 : 7;
            constexpr auto infinity = static_cast<bits_t>(sign - (bits_t{1} << mantissa_bits));
            const auto magnitude = static_cast<bits_t>(bits & ~sign);
            if (magnitude > infinity) return flags & APSORT_NAN_FIRST ? bits_t{0} : ones;
            // Both zeros become `sign`. The mask negates the magnitude without a branch.
            const auto negation = static_cast<bits_t>(0 - (bits >> (8 * size - 1)));
            return static_cast<bits_t>((sign + ((magnitude ^ negation) - negation)) ^ reversal);
        }
    }

    template <class Flags>
    APSORT_INLINE_ static bool differ(Flags flags, const void *a, const void *b, bool &is_less) {
        return detail::numbers_differ(normalised(a, flags), normalised(b, flags), is_less);
    }
};

// Compares at most `limit` bytes with A to Z read as a to z. Unlike strncasecmp, it ignores the locale.
inline int compare_folded(const char *a, const char *b, std::size_t limit, bool ends_at_nul) {
    const auto folded = [](char letter) { return static_cast<unsigned char>(letter) + ('A' <= letter && letter <= 'Z' ? 'a' - 'A' : 0); };
    for (std::size_t i = 0; i < limit; i++) {
        if (const int order = folded(a[i]) - folded(b[i])) return order;
        if (ends_at_nul && a[i] == '\0') break;
    }
    return 0;
}

// A field of type BYTES, CHARS, CSTRING or STRING.
template <apsort_key_type type_, std::size_t size_>
struct text_field {
    static constexpr apsort_key_type type = type_;
    static constexpr std::size_t size = size_;

    template <class Flags>
    APSORT_INLINE_ static bool differ(Flags flags, const void *a, const void *b, bool &is_less) {
        if constexpr (type == APSORT_KEY_CSTRING) {
            const bool a_is_null = !detail::load<const char *>(a), b_is_null = !detail::load<const char *>(b);
            if (a_is_null || b_is_null) return detail::numbers_differ((a_is_null - b_is_null) * (flags & APSORT_NULLS_FIRST ? -1 : 1), 0, is_less);
        }
        const bool is_reversed = flags & APSORT_DESCENDING;
        return detail::numbers_differ(ascending(flags & APSORT_FOLD_CASE, is_reversed ? b : a, is_reversed ? a : b), 0, is_less);
    }

  private:
    // Below, at or above 0, as for strcmp.
    APSORT_INLINE_ static int ascending([[maybe_unused]] bool folds, const void *a, const void *b) {
        if constexpr (type == APSORT_KEY_BYTES) {
            return std::memcmp(a, b, size);
        } else if constexpr (type == APSORT_KEY_CHARS) {
            const auto *const x = static_cast<const char *>(a), *const y = static_cast<const char *>(b);
            return folds ? detail::compare_folded(x, y, size, true) : std::strncmp(x, y, size);
        } else if constexpr (type == APSORT_KEY_CSTRING) {
            const auto *const x = detail::load<const char *>(a), *const y = detail::load<const char *>(b);
            return folds ? detail::compare_folded(x, y, SIZE_MAX, true) : std::strcmp(x, y);
        } else {
            const apsort_string &x = *static_cast<const apsort_string *>(a), &y = *static_cast<const apsort_string *>(b);
            const std::size_t shared = x.size < y.size ? x.size : y.size;
            const int order = folds ? detail::compare_folded(x.data, y.data, shared, false) : shared == 0 ? 0 : std::memcmp(x.data, y.data, shared);
            return order != 0 ? order : (x.size > y.size) - (x.size < y.size);
        }
    }
};

// A value whose order only its own `<` knows. The library cannot take it, so its type is 0.
template <class T>
struct opaque_field {
    static constexpr apsort_key_type type = 0;

    template <class Flags>
    static bool differ(Flags flags, const void *a, const void *b, bool &is_less) {
        // std::sort accepts an operator< that is not const.
        T &x = *static_cast<T *>(const_cast<void *>(a)), &y = *static_cast<T *>(const_cast<void *>(b));
        const int order = std::less<>{}(x, y) ? -1 : std::less<>{}(y, x) ? 1 : 0;
        return detail::numbers_differ(flags & APSORT_DESCENDING ? -order : order, 0, is_less);
    }
};

}  // namespace apsort::detail

#endif
