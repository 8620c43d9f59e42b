// Part of apsort.hpp: what counts as a range or an iterator, and whether its elements are contiguous.

#ifndef APSORT_RANGES_HPP
#define APSORT_RANGES_HPP

#include <iterator>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "options.hpp"

namespace apsort::detail {

template <class T>
using bare_t = std::remove_cv_t<std::remove_reference_t<T>>;

template <class Iterator>
using reference_t = decltype(*std::declval<Iterator &>());
template <class Iterator>
using element_t = std::remove_reference_t<reference_t<Iterator>>;
template <class Iterator>
using difference_t = decltype(std::declval<Iterator &>() - std::declval<Iterator &>());

// Whether this is a random-access iterator. The test is what it can do and not its category, which is
// too low for many iterators of views, and for proxy iterators.
template <class T, class = void>
inline constexpr bool is_iterator = false;
template <class T>
inline constexpr bool is_iterator<T, std::enable_if_t<std::is_class_v<T>, std::void_t<decltype(*(std::declval<T &>() + std::declval<difference_t<T>>()))>>> = true;
template <class T>
inline constexpr bool is_iterator<T *> = std::is_object_v<T>;

// Whether End can mark the end of a range that starts at an Iterator.
template <class End, class Iterator, class = void>
inline constexpr bool is_sentinel = false;
template <class End, class Iterator>
inline constexpr bool is_sentinel<End, Iterator, std::void_t<decltype(std::declval<Iterator &>() != std::declval<End &>())>> = true;

template <class End, class Iterator, class = void>
inline constexpr bool is_sized_sentinel = false;
template <class End, class Iterator>
inline constexpr bool is_sized_sentinel<End, Iterator, std::void_t<decltype(std::declval<End &>() - std::declval<Iterator &>())>> = true;

// Whether an iterator yields a temporary, such as a std::vector<bool>::reference, in place of an element.
template <class Iterator>
inline constexpr bool is_proxy = !std::is_lvalue_reference_v<reference_t<Iterator>>;

// Finds a range's ends as a range-based `for` does: as members, or by argument-dependent lookup.
namespace lookup {
using std::begin;
using std::end;
template <class Range>
constexpr auto begin_of(Range &range) -> decltype(begin(range)) {
    return begin(range);
}
template <class Range>
constexpr auto end_of(Range &range) -> decltype(end(range)) {
    return end(range);
}
}  // namespace lookup

// Whether this is a range with random access.
template <class T, class = void>
inline constexpr bool is_range = false;
template <class T>
inline constexpr bool is_range<T, std::void_t<decltype(lookup::begin_of(std::declval<T &>()))>> = is_iterator<bare_t<decltype(lookup::begin_of(std::declval<T &>()))>>;

// Whether an iterator's type promises contiguous elements. A range's data() promises nothing: a row of a
// column-major matrix has one too. C++17 has no way to ask, so there the usual iterators are listed.
#ifdef __cpp_lib_ranges
template <class Iterator>
constexpr bool is_contiguous() {
    return std::contiguous_iterator<Iterator>;
}
#else
template <class Iterator>
constexpr bool is_contiguous() {
    using T = bare_t<reference_t<Iterator>>;
    if constexpr (std::is_pointer_v<Iterator> || std::is_same_v<Iterator, std::string::iterator> || std::is_same_v<Iterator, std::string::const_iterator>) {
        return true;
    } else if constexpr (is_proxy<Iterator> || std::is_array_v<T> || std::is_abstract_v<T> || std::is_same_v<T, bool>) {
        return false;
    } else {
        return std::is_same_v<Iterator, typename std::vector<T>::iterator> || std::is_same_v<Iterator, typename std::vector<T>::const_iterator>;
    }
}
#endif

template <class Iterator>
APSORT_INLINE_ constexpr Iterator advanced(Iterator first, std::size_t steps) {
    return first + static_cast<difference_t<Iterator>>(steps);
}

// The elements that a call works on. The iterator is a pointer wherever its type promised contiguity.
template <class Iterator>
struct span {
    Iterator first;
    std::size_t count;
};

template <class Iterator>
constexpr auto span_from(Iterator first, std::size_t count) {
    if constexpr (detail::is_contiguous<Iterator>()) {
        return span<element_t<Iterator> *>{count == 0 ? nullptr : std::addressof(*first), count};
    } else {
        return span<Iterator>{first, count};
    }
}

template <class Iterator, class End>
constexpr std::size_t distance(Iterator first, End last) {
    if constexpr (is_sized_sentinel<End, Iterator>) {
        const auto count = last - first;
        if (count < 0) detail::fail(APSORT_ERR_RANGE, "apsort: the iterators are out of order");
        return static_cast<std::size_t>(count);
    } else {
        std::size_t count = 0;
        for (; first != last; ++first) count++;
        return count;
    }
}

template <class Iterator, class End>
constexpr auto span_of(Iterator first, End last) {
    return detail::span_from(first, detail::distance(first, last));
}

template <class Range>
constexpr auto span_of(Range &range) {
    return detail::span_of(lookup::begin_of(range), lookup::end_of(range));
}

// An address as the C calls take it. They write to it only if the caller's elements are not const.
APSORT_INLINE_ void *untyped(const volatile void *address) { return const_cast<void *>(address); }

// The address of the first of `count` elements if they are contiguous, and otherwise null. An iterator whose
// type promises nothing is asked where each element lies. That costs less than a copy, and ends at the first gap.
template <class Iterator>
void *contiguous_data(Iterator first, [[maybe_unused]] std::size_t count) {
    if constexpr (std::is_pointer_v<Iterator>) {
        return detail::untyped(first);
    } else if constexpr (is_proxy<Iterator>) {
        return nullptr;
    } else {
        element_t<Iterator> *const data = count == 0 ? nullptr : std::addressof(*first);
        for (std::size_t i = 0; i < count; i++, ++first) {
            if (std::addressof(*first) != data + i) return nullptr;
        }
        return detail::untyped(data);
    }
}

// Whether two ranges of `count` elements are seen to share bytes. If one is not contiguous, only its first
// element is looked at.
template <class A, class B>
bool overlap([[maybe_unused]] A a, [[maybe_unused]] B b, [[maybe_unused]] std::size_t count) {
    if constexpr (is_proxy<A> || is_proxy<B>) {
        return false;
    } else {
        if (count == 0) return false;
        const auto a_start = reinterpret_cast<std::uintptr_t>(std::addressof(*a)), b_start = reinterpret_cast<std::uintptr_t>(std::addressof(*b));
        return b_start - a_start < sizeof *a * (std::is_pointer_v<A> ? count : 1) || a_start - b_start < sizeof *b * (std::is_pointer_v<B> ? count : 1);
    }
}

}  // namespace apsort::detail

#endif
