// apsort for C++17: a replacement for std::sort, stable_sort, partial_sort and nth_element, and their
// std::ranges forms. A header-only layer over apsort.h. The manual is docs/cpp.md. MIT licence.
//
//   apsort::sort(v.begin(), v.end(), compare);  // whatever std::sort takes
//   apsort::sort(rows, {}, &Row::id);           // whatever std::ranges::sort takes
//   apsort::sort(rows, &Row::day, apsort::descending(&Row::score));
//   apsort::sort(rows, [](const Row &row) { return row.x * row.y; });
//   apsort::sort_by_key(keys, names, ages);     // columns that move with the keys
//
// A call starts with a range that has random access, or with two iterators into one. Then it takes:
//  - keys, the most significant first: members, or functions of one element. With none, the elements are the keys.
//  - or a comparator, and after it at most one projection. std::less<> and std::greater<> go with any keys.
//  - an apsort::options, anywhere among those.
//
// The order is that of `<`, or of the comparator. Where it provably is the order of numbers and strings, the
// library sorts by those, which is the fastest way; NaNs are then safe, and come last. Everything else is compared
// inline. A const char * sorts by its address, as it does for `<`: for its text, use apsort::c_string.
//
// Trivially copyable elements, and pairs and tuples of those, may be moved as bytes. A call that cannot get memory
// takes a slower way, and only its result can throw std::bad_alloc. Bad arguments throw apsort::error before
// anything is changed, or abort if exceptions are disabled.
//
// To read the source, start with apsort/plan.hpp, which chooses how a call is done.

#ifndef APSORT_HPP
#define APSORT_HPP

#if (defined(_MSVC_LANG) ? _MSVC_LANG : __cplusplus) < 201703L
#error "apsort.hpp needs C++17 or later: compile with -std=c++17 or /std:c++17, or use apsort.h"
#else

#include "apsort/calls.hpp"

namespace apsort {

// The next five mark a key, or the elements if they are given none. They can be nested.

// Puts the key's largest values first.
template <class Key = detail::identity>
constexpr auto descending(Key key = {}) {
    return detail::mark<APSORT_DESCENDING>(std::move(key));
}

// Puts the key's NaNs first, in either direction.
template <class Key = detail::identity>
constexpr auto nan_first(Key key = {}) {
    return detail::mark<APSORT_NAN_FIRST>(std::move(key));
}

// Makes A to Z count as a to z in the key's strings. A const char * or a char[N] is read as c_string reads it.
template <class Key = detail::identity>
constexpr auto fold_case(Key key = {}) {
    return detail::mark<APSORT_FOLD_CASE>(std::move(key));
}

// Reads a const char * or a char[N] as strcmp does, up to its NUL. Null pointers come last.
template <class Key = detail::identity>
constexpr auto c_string(Key key = {}) {
    return detail::mark<detail::marked_c_string>(std::move(key));
}

// Reads a char[N] as memcmp does: all of it, as unsigned bytes.
template <class Key = detail::identity>
constexpr auto bytes(Key key = {}) {
    return detail::mark<detail::marked_bytes>(std::move(key));
}

// A call's arguments after the first. A pack cannot take {}, which the std::ranges forms allow for a comparator
// or a projection, so the four places where that can stand are parameters with a default type.
#define APSORT_TYPES_ class A = detail::omitted, class B = detail::omitted, class C = detail::omitted, class D = detail::omitted, class... Rest
#define APSORT_PARAMETERS_ A &&a = {}, B &&b = {}, C &&c = {}, D &&d = {}, Rest &&...rest
#define APSORT_ARGUMENTS_ static_cast<A &&>(a), static_cast<B &&>(b), static_cast<C &&>(c), static_cast<D &&>(d), static_cast<Rest &&>(rest)...

// A call that starts with an execution policy is handed to the standard algorithm.
#define APSORT_IF_POLICY_(name)                                                                                    \
    if constexpr (detail::starts_with_policy<First, A, B>) {                                                       \
        detail::with_given([&](auto &...given) { std::name(first, given...); }, APSORT_ARGUMENTS_);                \
    } else

// Sorts the range.
template <class First, APSORT_TYPES_>
APSORT_CONSTEXPR_ void sort(First &&first, APSORT_PARAMETERS_) {
    APSORT_IF_POLICY_(sort) detail::call<detail::operation<detail::task::sort>>({}, first, APSORT_ARGUMENTS_);
}

// Sorts the range, and keeps equal elements in their input order.
template <class First, APSORT_TYPES_>
APSORT_CONSTEXPR_ void stable_sort(First &&first, APSORT_PARAMETERS_) {
    APSORT_IF_POLICY_(stable_sort) detail::call<detail::operation<detail::task::sort, detail::stable_variant>>({}, first, APSORT_ARGUMENTS_);
}

// Makes the first k elements those of a full sort, for k <= size. It starts with (range, k), (range, middle)
// or (first, middle, last).
template <class First, APSORT_TYPES_>
APSORT_CONSTEXPR_ void partial_sort(First &&first, APSORT_PARAMETERS_) {
    APSORT_IF_POLICY_(partial_sort) detail::call_with_position<detail::operation<detail::task::partial_sort>>(first, APSORT_ARGUMENTS_);
}

// Makes element k that of a full sort, with no element on its wrong side, for k < size. It starts with
// (range, k), (range, nth) or (first, nth, last).
template <class First, APSORT_TYPES_>
APSORT_CONSTEXPR_ void nth_element(First &&first, APSORT_PARAMETERS_) {
    APSORT_IF_POLICY_(nth_element) detail::call_with_position<detail::operation<detail::task::select>>(first, APSORT_ARGUMENTS_);
}

// nth_element under the name that apsort.h has for it. The condition leaves that name to POSIX's select().
template <class First, APSORT_TYPES_, class = std::enable_if_t<!std::is_arithmetic_v<std::decay_t<First>>>>
APSORT_CONSTEXPR_ void select(First &&first, APSORT_PARAMETERS_) {
    apsort::nth_element(first, APSORT_ARGUMENTS_);
}

// nth_element for each of several positions, such as some quantiles. They may come in any order, and repeat.
template <class Range, class... Rest>
void select_many(Range &&range, const std::vector<std::size_t> &ks, Rest &&...rest) {
    detail::request asked{0, ks.data(), ks.size()};
    // A position beyond any range stays one.
    for (const std::size_t k : ks) asked.k = (std::max)(asked.k, k + (k < SIZE_MAX));
    detail::call<detail::operation<detail::task::select_many>>(std::move(asked), range, detail::omitted{}, static_cast<Rest &&>(rest)...);
}

// Sorts one element for each different key to the front, and returns their number.
template <class First, APSORT_TYPES_>
[[nodiscard]] std::size_t unique(First &&first, APSORT_PARAMETERS_) {
    return detail::call<detail::operation<detail::task::unique>>({}, first, APSORT_ARGUMENTS_);
}

// The indices of the elements in sorted order. The range is only read. Index is any integer of 32 or 64 bits.
template <class Index = std::size_t, class First, APSORT_TYPES_>
[[nodiscard]] std::vector<Index> argsort(First &&first, APSORT_PARAMETERS_) {
    return detail::call<detail::operation<detail::task::argsort, 0, Index>>({}, first, APSORT_ARGUMENTS_);
}

// An argsort in which the indices of equal elements ascend.
template <class Index = std::size_t, class First, APSORT_TYPES_>
[[nodiscard]] std::vector<Index> stable_argsort(First &&first, APSORT_PARAMETERS_) {
    return detail::call<detail::operation<detail::task::argsort, detail::stable_variant, Index>>({}, first, APSORT_ARGUMENTS_);
}

// The first k indices of an argsort. It starts as partial_sort does.
template <class Index = std::size_t, class First, APSORT_TYPES_>
[[nodiscard]] std::vector<Index> partial_argsort(First &&first, APSORT_PARAMETERS_) {
    return detail::call_with_position<detail::operation<detail::task::partial_argsort, 0, Index>>(first, APSORT_ARGUMENTS_);
}

// An argsort into the caller's memory: (range, out, keys...). `out` is a contiguous range of as many integers of
// 32 or 64 bits, or an iterator to them.
template <class First, APSORT_TYPES_>
void argsort_into(First &&first, APSORT_PARAMETERS_) {
    detail::call_with_output<detail::task::argsort>(first, APSORT_ARGUMENTS_);
}

// All indices in the order in which nth_element would leave the elements: (range, k, out, keys...), for k < size.
// The range is only read, and `out` is as for argsort_into.
template <class First, APSORT_TYPES_>
void argselect_into(First &&first, APSORT_PARAMETERS_) {
    detail::call_with_output<detail::task::argselect>(first, APSORT_ARGUMENTS_);
}

// Group g is the elements from indices[offsets[g]] up to indices[offsets[g + 1]], in their input order.
template <class Index>
struct grouped_indices {
    std::vector<Index> indices, offsets;
};

// A stable argsort, and in the same work its groups of equal keys.
template <class Index = std::size_t, class Range, class... Rest>
[[nodiscard]] grouped_indices<Index> argsort_groups(Range &&range, Rest &&...rest) {
    using Op = detail::operation<detail::task::argsort_groups, detail::stable_variant, Index>;
    grouped_indices<Index> result;
    if constexpr (detail::is_valid_start<std::remove_reference_t<Range>, detail::omitted, false>()) {
        const auto elements = detail::span_of(range);
        result.offsets.resize(elements.count + 1);
        detail::request asked;
        asked.group_offsets = result.offsets.data();
        result.indices = detail::on_span<Op, detail::columns_as::none>(asked, elements, detail::whole_range{}, static_cast<Rest &&>(rest)...);
        result.offsets.resize(asked.found + 1);
    }
    return result;
}

// Rearranges each range so that its element i is the one that was at indices[i], as an argsort gives them.
// It throws apsort::error, with nothing changed, if the indices are no permutation.
template <class Indices, class... Ranges>
void permute(Indices &&indices, Ranges &&...ranges) {
    detail::call_permute(indices, ranges...);
}

// The calls that end in _by_key take any number of columns, whose elements move with the keys. They start with
// (keys, values...), all ranges, or with (first, last, values_first...). A position comes before the values.
template <class... Argument>
void sort_by_key(Argument &&...arguments) {
    detail::call<detail::operation<detail::task::sort, detail::by_key_variant>>({}, arguments..., detail::omitted{});
}
template <class... Argument>
void stable_sort_by_key(Argument &&...arguments) {
    detail::call<detail::operation<detail::task::sort, detail::by_key_variant | detail::stable_variant>>({}, arguments..., detail::omitted{});
}
template <class... Argument>
void partial_sort_by_key(Argument &&...arguments) {
    detail::call_with_position<detail::operation<detail::task::partial_sort, detail::by_key_variant>>(arguments..., detail::omitted{});
}
template <class... Argument>
void select_by_key(Argument &&...arguments) {
    detail::call_with_position<detail::operation<detail::task::select, detail::by_key_variant>>(arguments..., detail::omitted{});
}

// The calls that end in _segments work on each segment, as the apsort_table calls do. After the range or its two
// iterators come the offsets, then any k, and then any columns. The offsets are integers of 32 or 64 bits, one
// more than there are segments, as a range or two iterators; or an apsort::equal_segments, which may be interleaved.
template <class... Argument>
void sort_segments(Argument &&...arguments) {
    detail::call_with_offsets<detail::task::sort>(arguments...);
}
template <class... Argument>
void stable_sort_segments(Argument &&...arguments) {
    detail::call_with_offsets<detail::task::sort, detail::stable_variant>(arguments...);
}
template <class... Argument>
void partial_sort_segments(Argument &&...arguments) {
    detail::call_with_offsets<detail::task::partial_sort>(arguments...);
}
template <class... Argument>
void select_segments(Argument &&...arguments) {
    detail::call_with_offsets<detail::task::select>(arguments...);
}
template <class Index = std::size_t, class... Argument>
[[nodiscard]] std::vector<Index> argsort_segments(Argument &&...arguments) {
    return detail::call_with_offsets<detail::task::argsort, 0, Index>(arguments...);
}
template <class Index = std::size_t, class... Argument>
[[nodiscard]] std::vector<Index> stable_argsort_segments(Argument &&...arguments) {
    return detail::call_with_offsets<detail::task::argsort, detail::stable_variant, Index>(arguments...);
}
template <class Index = std::size_t, class... Argument>
[[nodiscard]] std::vector<Index> partial_argsort_segments(Argument &&...arguments) {
    return detail::call_with_offsets<detail::task::partial_argsort, 0, Index>(arguments...);
}
template <class Index = std::size_t, class... Argument>
[[nodiscard]] std::vector<Index> argselect_segments(Argument &&...arguments) {
    return detail::call_with_offsets<detail::task::argselect, 0, Index>(arguments...);
}

#undef APSORT_TYPES_
#undef APSORT_PARAMETERS_
#undef APSORT_ARGUMENTS_
#undef APSORT_IF_POLICY_

}  // namespace apsort

#endif
#endif
