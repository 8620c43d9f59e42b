// Part of apsort.hpp: moves rows. A row is the elements at one index of the range and of each of its columns.
//
// Nothing here loses an element when a move throws, provided that the failed move changed nothing and the
// moves that repair it succeed. The elements of a row stay together too.

#ifndef APSORT_ROWS_HPP
#define APSORT_ROWS_HPP

#include <algorithm>
#include <array>
#include <cstring>
#include <tuple>

#include "buffer.hpp"
#include "ranges.hpp"

namespace apsort::detail {

// Whether copying its bytes moves a value, as the library does it. Pairs and tuples of such types qualify,
// although their assignment operators keep them from being trivially copyable. A std::mutex may pass for
// trivially copyable, since it has no copy or move at all, and does not qualify.
template <class T, class Element = std::remove_cv_t<std::remove_all_extents_t<T>>>
constexpr bool has_any_move() {
    return std::is_move_constructible_v<Element> || std::is_move_assignable_v<Element> || std::is_copy_constructible_v<Element> || std::is_copy_assignable_v<Element>;
}
template <class T, bool = std::is_trivially_copyable_v<T>>
inline constexpr bool is_relocatable = false;
template <class T>
inline constexpr bool is_relocatable<T, true> = detail::has_any_move<T>();
template <class First, class Second>
inline constexpr bool is_relocatable<std::pair<First, Second>, false> = is_relocatable<First> && is_relocatable<Second>;
template <class... T>
inline constexpr bool is_relocatable<std::tuple<T...>, false> = (is_relocatable<T> && ...);
template <class T, std::size_t length>
inline constexpr bool is_relocatable<std::array<T, length>, false> = is_relocatable<T>;

// Whether an element can be moved out to a temporary, and back. Built-in arrays, structs with const members
// and proxies can only be swapped.
template <class Iterator, class T = element_t<Iterator>>
inline constexpr bool can_move_out = !is_proxy<Iterator> && std::is_move_constructible_v<T> && std::is_move_assignable_v<T>;

// Whether a type has a swap of its own. The declaration here ties with the general std::swap, and so hides it.
namespace lookup {
template <class T>
void swap(T &, T &) = delete;
template <class T, class = void>
inline constexpr bool has_own_swap = false;
template <class T>
inline constexpr bool has_own_swap<T, std::void_t<decltype(swap(std::declval<T &>(), std::declval<T &>()))>> = true;
}  // namespace lookup

template <class Iterator>
APSORT_INLINE_ APSORT_CONSTEXPR_ void swap_proxies(Iterator a, Iterator b) {
#ifdef __cpp_lib_ranges
    if constexpr (std::indirectly_swappable<Iterator>) {
        std::ranges::iter_swap(a, b);
    } else
#endif
    {
        std::iter_swap(a, b);
    }
}

// Swaps two different elements. If a move throws, both are as they were.
template <class Iterator>
APSORT_CONSTEXPR_ void swap_elements(Iterator a, Iterator b) {
    using T = bare_t<reference_t<Iterator>>;
    if constexpr (is_proxy<Iterator>) {
        detail::swap_proxies(a, b);
    } else if constexpr (!can_move_out<Iterator>) {
        auto *const x = static_cast<unsigned char *>(detail::untyped(std::addressof(*a)));
        std::swap_ranges(x, x + sizeof(T), static_cast<unsigned char *>(detail::untyped(std::addressof(*b))));
    } else if constexpr (lookup::has_own_swap<T> && !std::is_volatile_v<element_t<Iterator>>) {
        std::iter_swap(a, b);
    } else {
        T held(std::move(*a));
        APSORT_TRY_ {
            *a = std::move(*b);
            APSORT_TRY_ { *b = std::move(held); }
            APSORT_ON_THROW_(*b = std::move(*a))
        }
        APSORT_ON_THROW_(*a = std::move(held))
    }
}

// Ends a column_list.
struct no_columns {
    static constexpr std::size_t column_count = 0, row_size = 0;
    static constexpr bool is_movable = true, is_nothrow_movable = true, is_bytes = true, is_contiguous = true;

    struct row {};
    constexpr no_columns from(std::size_t) const { return {}; }
    constexpr void swap(std::size_t, std::size_t) const {}
    row take(std::size_t) const { return {}; }
    void put(std::size_t, row &) const {}
    void move(std::size_t, std::size_t) const {}
    void gather(const std::size_t *, std::size_t, void *) const {}
    bool describe(apsort_column *, std::size_t) const { return true; }
    template <class Other>
    bool overlaps(Other, std::size_t) const {
        return false;
    }
    bool has_overlap(std::size_t) const { return false; }
};

// The rows of a call, as the start of each range. The first range holds the keys.
template <class Iterator, class Rest = no_columns>
struct column_list {
    Iterator first;
    Rest rest{};

    using iterator = Iterator;
    using value_t = bare_t<reference_t<Iterator>>;
    static constexpr std::size_t column_count = 1 + Rest::column_count, row_size = sizeof(value_t) + Rest::row_size;
    // Whether take(), put() and move() exist, and whether they cannot throw.
    static constexpr bool is_movable = can_move_out<Iterator> && Rest::is_movable;
    static constexpr bool is_nothrow_movable = is_movable && std::is_nothrow_move_constructible_v<value_t> && std::is_nothrow_move_assignable_v<value_t> && Rest::is_nothrow_movable;
    // Whether the rows may be moved as bytes, and whether the types promise that they are contiguous.
    static constexpr bool is_bytes = !is_proxy<Iterator> && is_relocatable<value_t> && Rest::is_bytes;
    static constexpr bool is_contiguous = std::is_pointer_v<Iterator> && Rest::is_contiguous;

    APSORT_INLINE_ constexpr Iterator at(std::size_t index) const { return detail::advanced(first, index); }
    // The rows from `index` on.
    APSORT_INLINE_ constexpr column_list from(std::size_t index) const { return {at(index), rest.from(index)}; }

    // Swaps two different rows.
    APSORT_INLINE_ APSORT_CONSTEXPR_ void swap(std::size_t a, std::size_t b) const {
        detail::swap_elements(at(a), at(b));
        if constexpr (Rest::is_nothrow_movable) {
            rest.swap(a, b);
        } else {
            APSORT_TRY_ { rest.swap(a, b); }
            APSORT_ON_THROW_(detail::swap_elements(at(a), at(b)))
        }
    }

    void reverse(std::size_t count) const {
        if constexpr (column_count == 1) {
            // Stepping an iterator costs less than indexing, unless it is a pointer.
            Iterator low = first, high = at(count);
            for (std::size_t pairs = count / 2; pairs > 0; pairs--, ++low) detail::swap_elements(low, --high);
        } else {
            for (std::size_t i = 0; i < count / 2; i++) swap(i, count - 1 - i);
        }
    }

    // A row that has been moved out of the ranges.
    struct row {
        value_t element;
        typename Rest::row rest;
    };
    APSORT_INLINE_ row take(std::size_t index) const { return {value_t(std::move(*at(index))), rest.take(index)}; }
    APSORT_INLINE_ void put(std::size_t index, row &taken) const {
        *at(index) = std::move(taken.element);
        rest.put(index, taken.rest);
    }
    APSORT_INLINE_ void move(std::size_t to, std::size_t source) const {
        *at(to) = std::move(*at(source));
        rest.move(to, source);
    }

    // Permutes each column through `scratch`, which holds `count` of its elements. It needs is_bytes and is_movable.
    void gather(const std::size_t *sources, std::size_t count, void *scratch) const {
        auto *const copies = static_cast<value_t *>(scratch);
        for (std::size_t i = 0; i < count; i++) ::new (static_cast<void *>(copies + i)) value_t(std::move(*at(sources[i])));
        Iterator next = first;
        for (std::size_t i = 0; i < count; i++, ++next) *next = std::move(copies[i]);
        rest.gather(sources, count, scratch);
    }

    // Describes the columns to the library, and returns whether all are contiguous. `count` is at least 1.
    bool describe(apsort_column *columns, std::size_t count) const {
        columns[0] = {detail::contiguous_data(first, count), sizeof(value_t)};
        return (std::is_pointer_v<Iterator> || columns[0].data) && rest.describe(columns + 1, count);
    }

    template <class Other>
    bool overlaps(Other other, std::size_t count) const {
        return detail::overlap(first, other, count) || rest.overlaps(other, count);
    }
    bool has_overlap(std::size_t count) const { return rest.overlaps(first, count) || rest.has_overlap(count); }
};

}  // namespace apsort::detail

#endif
