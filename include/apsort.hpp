// apsort for C++17: std::sort, wherever a key expresses the order. A header-only layer over
// apsort.h, whose promises all hold here. MIT licence.
//
//   apsort::sort(keys);                     // a vector, deque, array, span or built-in array
//   apsort::sort(v.begin() + 1, v.end(), std::greater<>{});
//   apsort::sort(rows, &Row::day, apsort::descending(&Row::score));
//   apsort::sort(rows, [](const Row &row) { return row.x * row.y; });
//   apsort::sort(files, apsort::fold_case(&File::name));
//   apsort::sort(rows, {}, &Row::id);       // as for std::ranges::sort
//   apsort::sort_by_key(keys, names, ages); // columns that move with the keys
//
// A call starts with a range or two random-access iterators. After that, in any order, it takes:
//  - keys, the most significant first: members, or functions of one element. With none, the
//    elements are the keys.
//  - std::less or std::greater, but no other comparator.
//  - an apsort::options.
//
// A key is an integer, enum, float, double, pointer, std::chrono duration or time point; a std::string
// or std::string_view; a char[N] or std::array<unsigned char, N>, in memcmp order; or a pair, tuple,
// array or std::optional of keys. A const char * sorts by its address, as it does for `<`: for its
// text, use apsort::c_string.
//
// An enum is ordered by its own operator<, if its namespace declares one before the call.
//
// -0.0 and +0.0 are equal, as they are for `<`, with one exception. -0.0 is the lower, as in
// apsort.h, where all of these hold and the options do not say zeros_equal():
//  - the call starts with a range, not with iterators;
//  - it is not unique, partial_argsort, argsort_groups or one of the _segments calls;
//  - it names no key, and the elements are numbers; or it names just one data member that is a
//    number, of the elements themselves, without descending() or nan_first();
//  - it has no std::less or std::greater;
//  - if it moves elements by a member, they are trivially copyable.
//
// Trivially copyable elements, and pairs and tuples of those, are sorted in place, as bytes; so none
// may point into itself. These need O(n) memory: computed keys, which are computed once for each
// element; strings and optionals; other elements, and those that are not contiguous, which are ordered
// by index and then moved; and unique by several keys or by bytes.
// A key of more than 64 numbers needs 48 bytes for each. If such an allocation or a key's
// function throws, the range is unchanged. If moving an element throws, the range still holds every
// element, in some order, provided that the failed move changed nothing and one more succeeds.
// Bad arguments throw apsort::error before anything is changed, or abort if exceptions are disabled.

#ifndef APSORT_HPP
#define APSORT_HPP

#include "apsort/table.hpp"

namespace apsort {

// Gives one key its own direction, or puts its NaNs first. The two can be nested.
template <class Key>
constexpr auto descending(Key key) {
    return detail::with_flags(std::move(key), APSORT_DESCENDING);
}
template <class Key>
constexpr auto nan_first(Key key) {
    return detail::with_flags(std::move(key), APSORT_NAN_FIRST);
}

// Makes A to Z count as a to z in a key's strings, or in the elements if it names none. A char[N] is
// then read as c_string reads it.
template <class Key = detail::itself>
constexpr auto fold_case(Key key = {}) {
    return detail::with_flags(std::move(key), APSORT_FOLD_CASE);
}

// A const char * or a char[N] as strcmp reads it; or the elements, if it names no key. Null pointers come last.
template <class Key = detail::itself>
constexpr auto c_string(Key key = {}) {
    auto it = detail::with_flags(std::move(key), 0);
    return detail::with_flags(detail::c_string_key<decltype(it.key)>{std::move(it.key)}, it.flags);
}

// Sorts. The stable_ forms keep equal keys in their input order.
template <class First, class... Rest>
void sort(First &&first, Rest &&...rest) {
    detail::on_any<detail::task::sort>({}, first, rest...);
}
template <class First, class... Rest>
void stable_sort(First &&first, Rest &&...rest) {
    detail::on_any<detail::task::stable_sort>({}, first, rest...);
}

// Makes the first k elements those of a full sort, for k <= size. It starts with (range, k) or
// (first, middle, last).
template <class First, class... Rest>
void partial_sort(First &&first, Rest &&...rest) {
    detail::on_any_with_k<detail::task::partial_sort>({}, first, rest...);
}

// Makes element k that of a full sort, with no element on its wrong side, for k < size. It starts
// with (range, k) or (first, nth, last). The condition leaves the name to POSIX's select().
template <class First, class... Rest, class = std::enable_if_t<!std::is_arithmetic_v<std::decay_t<First>>>>
void select(First &&first, Rest &&...rest) {
    detail::on_any_with_k<detail::task::select>({}, first, rest...);
}

// The same for each of several positions, such as some quantiles. They may come in any order, and repeat.
template <class Range, class... Rest>
void select_many(Range &&range, const std::vector<std::size_t> &ks, Rest &&...rest) {
    detail::request asked;
    // A position beyond any range stays one.
    for (const std::size_t k : ks) asked.k = (std::max)(asked.k, k + (k < SIZE_MAX));
    asked.ks = ks.data(), asked.k_count = ks.size();
    detail::on_range<detail::task::select_many>(asked, range, rest...);
}

// select under the standard's name.
template <class First, class... Rest>
void nth_element(First &&first, Rest &&...rest) {
    detail::on_any_with_k<detail::task::select>({}, first, rest...);
}

// The forms of std::ranges, with {} for the comparator and then a projection.
#define APSORT_WITH_PROJECTION_(name)                                               \
    template <class A, class Key>                                                   \
    void name(A &&a, detail::rising, Key key) {                                     \
        apsort::name(a, std::less<>{}, key);                                        \
    }                                                                               \
    template <class A, class B, class Key>                                          \
    void name(A &&a, B &&b, detail::rising, Key key) {                              \
        apsort::name(a, b, std::less<>{}, key);                                     \
    }                                                                               \
    template <class A, class B, class C, class Key>                                 \
    void name(A &&a, B &&b, C &&c, detail::rising, Key key) {                       \
        apsort::name(a, b, c, std::less<>{}, key);                                  \
    }
APSORT_WITH_PROJECTION_(sort)
APSORT_WITH_PROJECTION_(stable_sort)
APSORT_WITH_PROJECTION_(partial_sort)
APSORT_WITH_PROJECTION_(nth_element)
#undef APSORT_WITH_PROJECTION_

// Sorts one element for each different key to the front, and returns their number.
template <class First, class... Rest>
[[nodiscard]] std::size_t unique(First &&first, Rest &&...rest) {
    return detail::on_any<detail::task::unique>({APSORT_ZEROS_EQUAL}, first, rest...);
}

// The indices of the elements in sorted order, or with (range, k) the first k. The range is only read.
template <class Index = std::size_t, class First, class... Rest>
[[nodiscard]] std::vector<Index> argsort(First &&first, Rest &&...rest) {
    return detail::on_any<detail::task::argsort, Index>({}, first, rest...);
}
template <class Index = std::size_t, class First, class... Rest>
[[nodiscard]] std::vector<Index> stable_argsort(First &&first, Rest &&...rest) {
    return detail::on_any<detail::task::argsort, Index>({APSORT_STABLE}, first, rest...);
}
template <class Index = std::size_t, class First, class... Rest>
[[nodiscard]] std::vector<Index> partial_argsort(First &&first, Rest &&...rest) {
    return detail::on_any_with_k<detail::task::partial_argsort, Index>({APSORT_ZEROS_EQUAL}, first, rest...);
}

// Group g is the elements from indices[offsets[g]] up to indices[offsets[g + 1]], in their input order.
template <class Index>
struct grouped_indices {
    std::vector<Index> indices, offsets;
};

// An argsort, and in the same work its groups of equal keys.
template <class Index = std::size_t, class Range, class... Rest>
[[nodiscard]] grouped_indices<Index> argsort_groups(const Range &range, Rest &&...rest) {
    std::vector<Index> offsets(std::size(range) + 1);
    std::size_t count = 0;
    detail::request asked{APSORT_ZEROS_EQUAL | APSORT_STABLE};
    asked.group_offsets = offsets.data(), asked.group_count = &count;
    std::vector<Index> indices = detail::on_range<detail::task::argsort_groups, Index>(asked, range, rest...);
    offsets.resize(count + 1);
    return {std::move(indices), std::move(offsets)};
}

// Two built-in arrays would pass for iterators. That is most likely a slip, so it gets a warning,
// and an apsort::error unless they could be rows of one matrix.
#define APSORT_ON_TWO_ARRAYS_(name)                                                                                           \
    template <class... Index, class T, std::size_t first_length, std::size_t last_length, class... Rest>                      \
    [[deprecated("apsort: two arrays are taken as iterators; to move values with their keys, call sort_by_key")]] auto name( \
        T(&first)[first_length], T(&last)[last_length], Rest &&...rest) {                                                     \
        detail::require_one_matrix(first, last);                                                                              \
        return apsort::name<Index...>(first + 0, last + 0, rest...);                                                          \
    }
APSORT_ON_TWO_ARRAYS_(sort)
APSORT_ON_TWO_ARRAYS_(stable_sort)
APSORT_ON_TWO_ARRAYS_(partial_sort)
APSORT_ON_TWO_ARRAYS_(select)
APSORT_ON_TWO_ARRAYS_(nth_element)
APSORT_ON_TWO_ARRAYS_(unique)
APSORT_ON_TWO_ARRAYS_(argsort)
APSORT_ON_TWO_ARRAYS_(stable_argsort)
APSORT_ON_TWO_ARRAYS_(partial_argsort)
#undef APSORT_ON_TWO_ARRAYS_

// The same for a range of keys, with any number of columns that move with them.
template <class Range, class... Columns>
void sort_by_key(Range &&keys, Columns &&...columns) {
    detail::on_columns<detail::task::sort>({}, keys, columns...);
}
template <class Range, class... Columns>
void stable_sort_by_key(Range &&keys, Columns &&...columns) {
    detail::on_columns<detail::task::stable_sort>({}, keys, columns...);
}
template <class Range, class... Columns>
void partial_sort_by_key(Range &&keys, std::size_t k, Columns &&...columns) {
    detail::on_columns<detail::task::partial_sort>({0, k}, keys, columns...);
}
template <class Range, class... Columns>
void select_by_key(Range &&keys, std::size_t k, Columns &&...columns) {
    detail::on_columns<detail::task::select>({0, k}, keys, columns...);
}

// The same in each segment, as the apsort_table calls do it. `offsets` is a range of 32- or 64-bit
// integers, one more than there are segments, or an apsort::equal_segments.
template <class Range, class Offsets, class... Rest>
void sort_segments(Range &&keys, const Offsets &offsets, Rest &&...rest) {
    detail::on_segments<detail::task::sort>({}, keys, offsets, rest...);
}
template <class Range, class Offsets, class... Rest>
void stable_sort_segments(Range &&keys, const Offsets &offsets, Rest &&...rest) {
    detail::on_segments<detail::task::stable_sort>({}, keys, offsets, rest...);
}
template <class Range, class Offsets, class... Rest>
void partial_sort_segments(Range &&keys, const Offsets &offsets, std::size_t k, Rest &&...rest) {
    detail::on_segments<detail::task::partial_sort>({0, k}, keys, offsets, rest...);
}
template <class Range, class Offsets, class... Rest>
void select_segments(Range &&keys, const Offsets &offsets, std::size_t k, Rest &&...rest) {
    detail::on_segments<detail::task::select>({0, k}, keys, offsets, rest...);
}
template <class Index = std::size_t, class Range, class Offsets, class... Rest>
[[nodiscard]] std::vector<Index> argsort_segments(const Range &keys, const Offsets &offsets, Rest &&...rest) {
    return detail::on_segments<detail::task::argsort, Index>({}, keys, offsets, rest...);
}
template <class Index = std::size_t, class Range, class Offsets, class... Rest>
[[nodiscard]] std::vector<Index> stable_argsort_segments(const Range &keys, const Offsets &offsets, Rest &&...rest) {
    return detail::on_segments<detail::task::argsort, Index>({APSORT_STABLE}, keys, offsets, rest...);
}
template <class Index = std::size_t, class Range, class Offsets, class... Rest>
[[nodiscard]] std::vector<Index> partial_argsort_segments(const Range &keys, const Offsets &offsets, std::size_t k, Rest &&...rest) {
    return detail::on_segments<detail::task::partial_argsort, Index>({0, k}, keys, offsets, rest...);
}

// The calls by one key again, with their parameters spelt out. These also take options in braces,
// and can be named by their template arguments.
template <class Range>
void sort(Range &&keys, const options &chosen) {
    detail::on_range<detail::task::sort>({}, keys, chosen);
}
template <class Range, class Key, class Row>
void sort(Range &&rows, Key Row::*key, const options &chosen) {
    detail::on_range<detail::task::sort>({}, rows, key, chosen);
}
template <class Range, class Key, class Row>
void sort(Range &&rows, Key Row::*key) {
    detail::on_range<detail::task::sort>({}, rows, key);
}
template <class Range>
void stable_sort(Range &&keys, const options &chosen) {
    apsort::sort(keys, chosen.stable());
}
template <class Range, class Key, class Row>
void stable_sort(Range &&rows, Key Row::*key, const options &chosen) {
    apsort::sort(rows, key, chosen.stable());
}
template <class Range, class Key, class Row>
void stable_sort(Range &&rows, Key Row::*key) {
    detail::on_range<detail::task::stable_sort>({}, rows, key);
}
template <class Range>
void partial_sort(Range &&keys, std::size_t k, const options &chosen = {}) {
    detail::on_range<detail::task::partial_sort>({0, k}, keys, chosen);
}
template <class Range, class Key, class Row>
void partial_sort(Range &&rows, std::size_t k, Key Row::*key, const options &chosen = {}) {
    detail::on_range<detail::task::partial_sort>({0, k}, rows, key, chosen);
}
template <class Range>
void select(Range &&keys, std::size_t k, const options &chosen = {}) {
    detail::on_range<detail::task::select>({0, k}, keys, chosen);
}
template <class Range, class Key, class Row>
void select(Range &&rows, std::size_t k, Key Row::*key, const options &chosen = {}) {
    detail::on_range<detail::task::select>({0, k}, rows, key, chosen);
}
template <class Index = std::size_t, class Range>
[[nodiscard]] std::vector<Index> argsort(const Range &keys, const options &chosen = {}) {
    return detail::on_range<detail::task::argsort, Index>({}, keys, chosen);
}
template <class Index = std::size_t, class Range, class Key, class Row>
[[nodiscard]] std::vector<Index> argsort(const Range &rows, Key Row::*key, const options &chosen = {}) {
    return detail::on_range<detail::task::argsort, Index>({}, rows, key, chosen);
}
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
