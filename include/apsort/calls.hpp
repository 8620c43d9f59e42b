// Part of apsort.hpp: finds the range, position and segments that a call starts with, checks the rest of its
// arguments, and runs it.

#ifndef APSORT_CALLS_HPP
#define APSORT_CALLS_HPP

#include <limits>

#include "arguments.hpp"
#include "plan.hpp"

namespace apsort::detail {

// The result of an operation: its indices, or the number of rows that unique keeps.
template <class Op>
using result_t = std::conditional_t<Op::writes, std::size_t, std::vector<typename Op::index_t>>;

// Stands for the offsets of a call that has no segments.
struct whole_range {};

// Throws unless `Index` holds every number up to `largest`.
template <class Index>
void require_index_for(std::size_t largest) {
    if (largest > static_cast<std::make_unsigned_t<Index>>((std::numeric_limits<Index>::max)())) detail::fail(APSORT_ERR_TOO_LARGE);
}

template <class Index>
constexpr bool is_valid_index() {
    constexpr bool is_valid = std::is_integral_v<Index> && !std::is_const_v<Index> && (sizeof(Index) == 4 || sizeof(Index) == 8);
    static_assert(is_valid, "apsort: an index must be a writable integer of 32 or 64 bits");
    return is_valid;
}

#ifdef __cpp_lib_is_constant_evaluated
// The library cannot be called during constant evaluation, nor a field be read as bytes. What the standard
// algorithms take is then compared as they do it.
template <class Rows, class Order>
constexpr bool sort_in_constant_expression(Rows rows, std::size_t count, Order &order) {
    if constexpr (!Order::has_keys && requires { order.compare; }) {
        const ordered_rows<Rows, Order> typed{rows, order};
        detail::merge_sort_in_place(typed, 0, count);
        return true;
    } else if constexpr (requires { requires Order::keys_t::count == 1 && Order::keys_t::marks == 0 && !std::is_array_v<typename Order::keys_t::value_t>; }) {
        comparator_order<std::less<>, decltype(order.keys.key) &, decltype(order.flags)> compared{{}, order.keys.key, order.flags};
        return detail::sort_in_constant_expression(rows, count, compared);
    } else {
        return false;
    }
}
#endif

template <class Op, class Rows, class Order, class Options, class Offsets>
APSORT_INLINE_ void run(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen, [[maybe_unused]] Offsets offsets) {
    if constexpr (has_options<Options>) {
        constexpr bool takes_progress = Op::what == task::sort || Op::what == task::partial_sort || Op::what == task::argsort || Op::what == task::argsort_groups;
        if ((chosen.flags & ~(order_flags | APSORT_STABLE | APSORT_NO_WORKSPACE)) != 0 || (chosen.progress && !takes_progress)) detail::fail(APSORT_ERR_OPTION);
    }
    if constexpr (Rows::column_count > 1) {
        if (rows.has_overlap(count)) detail::fail(APSORT_ERR_OVERLAP);
    }
    if constexpr (!Op::in_segments) {
        detail::run_on_range<Op>(asked, rows, count, order, chosen);
    } else if constexpr (std::is_same_v<Offsets, interleaved_segments>) {
        detail::run_on_interleaved<Op>(asked, rows, count, order, chosen);
    } else if constexpr (std::is_same_v<Offsets, equal_segments>) {
        if (count % asked.segment_count != 0) detail::fail(APSORT_ERR_LAYOUT);
        const std::size_t length = count / asked.segment_count;
        detail::run_on_segments<Op>(asked, rows, count, order, chosen, true, [length](std::size_t segment) { return segment * length; });
    } else {
        asked.offsets = detail::contiguous_data(offsets.first, offsets.count);
        asked.offset_size = sizeof *offsets.first;
        // A negative offset becomes one beyond any range.
        const auto offset_of = [&](std::size_t segment) { return static_cast<std::uintmax_t>(*detail::advanced(offsets.first, segment)); };
        detail::run_on_segments<Op>(asked, rows, count, order, chosen, asked.offsets != nullptr, offset_of);
    }
    if constexpr (has_options<Options>) {
        if (chosen.progress && !asked.has_shown_progress) chosen.progress(Op::is_partial ? asked.k : count, count, chosen.user);
    }
}

// Parses the arguments that follow the range, and runs the call. request::indices is null unless the caller has
// its own array for them.
template <class Op, columns_as columns, class Iterator, class Offsets, class... Argument>
APSORT_CONSTEXPR_ result_t<Op> on_span(request &asked, span<Iterator> elements, Offsets offsets, Argument &&...arguments) {
    const std::size_t count = elements.count;
    const auto chosen = detail::options_in(arguments...);
    auto found = detail::parse<reference_t<Iterator>, Op::takes_columns ? columns : columns_as::none>(count, static_cast<Argument &&>(arguments)...);
    result_t<Op> result{};
    if constexpr (!is_refused<decltype(found)>) {
        auto order = detail::make_order<Op, reference_t<Iterator>>(std::move(found.keys), std::move(found.compare), chosen);
        const column_list<Iterator, decltype(found.columns)> rows{elements.first, found.columns};
        if (!Op::in_segments && (Op::selects ? asked.k >= count : asked.k > count)) detail::fail(APSORT_ERR_RANGE);

        if constexpr (is_refused<decltype(order)>) {
            static_cast<void>(rows);
        } else if constexpr (Op::writes) {
            if constexpr (detail::is_writable<Iterator>()) {
#ifdef __cpp_lib_is_constant_evaluated
                if constexpr (!Op::takes_columns && Op::what != task::unique) {
                    if (std::is_constant_evaluated() && detail::sort_in_constant_expression(rows, count, order)) return 0;
                }
#endif
                detail::run<Op>(asked, rows, count, order, chosen, offsets);
                result = asked.found;
            }
        } else if constexpr (detail::is_valid_index<typename Op::index_t>()) {
            if (!Op::in_segments || std::is_signed_v<typename Op::index_t>) detail::require_index_for<typename Op::index_t>(count - (count > 0 && Op::what != task::argsort_groups));
            const std::size_t segments = Op::in_segments ? asked.segment_count : 1;
            if (Op::in_segments && segments > 0 && asked.k > SIZE_MAX / segments) detail::fail(APSORT_ERR_TOO_LARGE);
            if (!asked.indices) {
                result = result_t<Op>(Op::is_partial ? asked.k * segments : count);
                asked.indices = result.data();
            }
            detail::run<Op>(asked, rows, count, order, chosen, offsets);
        }
    }
    return result;
}

// Whether a call starts with an iterator and its end. A built-in array may stand for the iterator, as in sort(a, a + n).
template <class First, class Second>
constexpr bool starts_with_iterators() {
    if constexpr (std::is_array_v<First>) {
        return std::is_pointer_v<Second> && std::is_same_v<bare_t<std::remove_pointer_t<Second>>, bare_t<std::remove_extent_t<First>>>;
    } else if constexpr (is_iterator<std::remove_cv_t<First>>) {
        return is_sentinel<Second, std::remove_cv_t<First>>;
    } else {
        return false;
    }
}

// Whether the first two arguments of a call start a range. If not, it makes an error.
template <class First, class Second, bool takes_two_arrays>
constexpr bool is_valid_start() {
    constexpr bool are_two_arrays = !takes_two_arrays && std::is_array_v<First> && std::is_array_v<Second>;
    constexpr bool is_valid = is_range<First> || detail::starts_with_iterators<First, Second>();
    static_assert(!are_two_arrays, "apsort: two arrays are not a pair of iterators; to move values with their keys call sort_by_key, and for iterators write a + 0");
    static_assert(is_valid, "apsort: a call starts with a range that has random access to its elements, as a std::vector, std::deque, std::span or built-in array has, or with two iterators into one");
    return is_valid && !are_two_arrays;
}

// Calls next(span, columns_as, the further arguments...) for a call that starts with a range or with (first, last).
template <class Result, bool takes_two_arrays, class Next, class First, class Second, class... Rest>
APSORT_CONSTEXPR_ Result with_span(Next next, First &first, Second &&second, Rest &&...rest) {
    using Other = std::remove_reference_t<Second>;
    if constexpr (!detail::is_valid_start<First, Other, takes_two_arrays>()) {
        return {};
    } else if constexpr (detail::starts_with_iterators<First, Other>()) {
        return next(detail::span_of(first, second), std::integral_constant<columns_as, columns_as::ranges_or_iterators>{}, static_cast<Rest &&>(rest)...);
    } else {
        return next(detail::span_of(first), std::integral_constant<columns_as, columns_as::ranges>{}, static_cast<Second &&>(second), static_cast<Rest &&>(rest)...);
    }
}

// A call that has no position and no segments.
template <class Op, class First, class Second, class... Rest>
APSORT_CONSTEXPR_ result_t<Op> call(request &&asked, First &first, Second &&second, Rest &&...rest) {
    using Other = std::remove_reference_t<Second>;
    if constexpr (!detail::is_valid_start<First, Other, Op::takes_columns>()) {
        return {};
    } else if constexpr (!detail::starts_with_iterators<First, Other>()) {
        return detail::on_span<Op, columns_as::ranges>(asked, detail::span_of(first), whole_range{}, static_cast<Second &&>(second), static_cast<Rest &&>(rest)...);
    } else if constexpr (Op::takes_columns && !((is_range<std::remove_reference_t<Rest>> || is_iterator<bare_t<Rest>>) || ...)) {
        static_assert(is_usable<First>, "apsort: the values are missing; pass all as ranges, or call apsort::sort_by_key(first, last, values_first)");
        return {};
    } else {
        return detail::on_span<Op, columns_as::ranges_or_iterators>(asked, detail::span_of(first, second), whole_range{}, static_cast<Rest &&>(rest)...);
    }
}

// A call at a position, which is a number or an iterator into the range that starts at `begin`.
template <class Op, columns_as columns, class Iterator, class End, class Position, class... Rest>
APSORT_CONSTEXPR_ result_t<Op> call_at(Iterator begin, End end, Position &position, Rest &&...rest) {
    const auto elements = detail::span_of(begin, end);
    request asked;
    if constexpr (is_iterator<std::decay_t<Position>>) {
        asked.k = detail::distance(begin, position);
        // For std::nth_element, the end is a place where there is nothing to do.
        if (Op::what == task::select && asked.k == elements.count) return {};
    } else if constexpr (std::is_constructible_v<std::size_t, Position &> || std::is_enum_v<Position>) {
        asked.k = static_cast<std::size_t>(position);
    } else {
        static_assert(is_usable<Position>, "apsort: the position is missing; the call starts with (range, k) or (first, middle, last)");
    }
    return detail::on_span<Op, columns>(asked, elements, whole_range{}, static_cast<Rest &&>(rest)...);
}

// A call that starts with (range, k), (range, middle), (first, middle, last) or (first, last, k).
template <class Op, class First, class Given, class Third, class... Rest>
APSORT_CONSTEXPR_ result_t<Op> call_with_position(First &first, Given &&second, Third &&third, Rest &&...rest) {
    using Second = std::remove_reference_t<Given>;
    using Last = std::remove_reference_t<Third>;
    if constexpr (!detail::is_valid_start<First, Second, false>()) {
        return {};
    } else if constexpr (detail::starts_with_iterators<First, Second>() && std::is_integral_v<Last>) {
        return detail::call_at<Op, columns_as::ranges_or_iterators>(first, second, third, static_cast<Rest &&>(rest)...);
    } else if constexpr (detail::starts_with_iterators<First, Second>() && is_sentinel<Last, std::decay_t<First>>) {
        return detail::call_at<Op, columns_as::ranges_or_iterators>(first, third, second, static_cast<Rest &&>(rest)...);
    } else if constexpr (is_range<First>) {
        return detail::call_at<Op, columns_as::ranges>(lookup::begin_of(first), lookup::end_of(first), second, static_cast<Third &&>(third), static_cast<Rest &&>(rest)...);
    } else {
        static_assert(is_usable<First>, "apsort: the position is missing; the call starts with (range, k) or (first, middle, last)");
        return {};
    }
}

// A call whose offsets have been found. If it has a position, that comes next.
template <class Op, columns_as columns, class Iterator, class Offsets, class Next, class... Rest>
result_t<Op> call_in_segments(span<Iterator> elements, Offsets offsets, Next &&next, Rest &&...rest) {
    request asked;
    if constexpr (std::is_same_v<Offsets, equal_segments>) {
        asked.segment_count = (std::max)(offsets.count, std::size_t{1});
    } else if constexpr (std::is_same_v<Offsets, interleaved_segments>) {
        asked.segment_count = (std::max)(offsets.count, std::size_t{1});
        asked.interleave = (std::max)(offsets.width, std::size_t{1});
    } else {
        using Offset = bare_t<decltype(*offsets.first)>;
        static_assert(std::is_integral_v<Offset> && (sizeof(Offset) == 4 || sizeof(Offset) == 8), "apsort: an offset must be an integer of 32 or 64 bits");
        if (offsets.count == 0) detail::fail(APSORT_ERR_LAYOUT, "apsort: there is one offset more than there are segments");
        asked.segment_count = offsets.count - 1;
    }
    if constexpr (Op::is_partial || Op::selects) {
        asked.k = static_cast<std::size_t>(next);
        return detail::on_span<Op, columns>(asked, elements, offsets, static_cast<Rest &&>(rest)...);
    } else {
        return detail::on_span<Op, columns>(asked, elements, offsets, static_cast<Next &&>(next), static_cast<Rest &&>(rest)...);
    }
}

// A call whose range is followed by its offsets: as a range, as two iterators or as an apsort::equal_segments.
template <task what, unsigned variants = 0, class Index = std::size_t, class Op = operation<what, variants | segments_variant, Index>, class... Argument>
result_t<Op> call_with_offsets(Argument &...arguments) {
    const auto find_offsets = [](auto elements, auto columns, auto &&offsets, auto &&next, auto &&...rest) -> result_t<Op> {
        using Offsets = std::remove_reference_t<decltype(offsets)>;
        constexpr columns_as allowed = decltype(columns)::value;
        if constexpr (std::is_same_v<bare_t<Offsets>, equal_segments> || std::is_same_v<bare_t<Offsets>, interleaved_segments>) {
            return detail::call_in_segments<Op, allowed>(elements, offsets, static_cast<decltype(next)>(next), static_cast<decltype(rest)>(rest)...);
        } else if constexpr (is_range<Offsets>) {
            return detail::call_in_segments<Op, allowed>(elements, detail::span_of(offsets), static_cast<decltype(next)>(next), static_cast<decltype(rest)>(rest)...);
        } else if constexpr (detail::starts_with_iterators<Offsets, bare_t<decltype(next)>>()) {
            return detail::call_in_segments<Op, allowed>(elements, detail::span_of(offsets, next), static_cast<decltype(rest)>(rest)...);
        } else {
            static_assert(is_usable<Offsets>, "apsort: the offsets must be a range, two iterators or an apsort::equal_segments");
            return {};
        }
    };
    return detail::with_span<result_t<Op>, true>(find_offsets, arguments..., omitted{}, omitted{});
}

// A call whose next argument is the range that takes its indices.
template <task what, class Iterator, class Given, class... Rest>
void call_into(request asked, span<Iterator> elements, Given &&output, Rest &&...rest) {
    using Output = std::remove_reference_t<Given>;
    if constexpr (!is_range<Output> && !is_iterator<bare_t<Output>>) {
        static_assert(is_usable<Output>, "apsort: the range for the indices is missing, as in apsort::argsort_into(rows, indices, &Row::id)");
    } else if constexpr (auto first = detail::start_of_column(output, elements.count); detail::is_valid_index<element_t<decltype(first)>>()) {
        using Index = element_t<decltype(first)>;
        if (detail::overlap(elements.first, first, elements.count)) detail::fail(APSORT_ERR_OVERLAP);
        asked.indices = detail::contiguous_data(first, elements.count);
        if (!asked.indices && elements.count > 0) detail::fail(APSORT_ERR_LAYOUT, "apsort: the range for the indices is not contiguous");
        detail::on_span<operation<what, 0, Index>, columns_as::none>(asked, elements, whole_range{}, static_cast<Rest &&>(rest)...);
    }
}

// A call whose range is followed by any position, and then by the range that takes its indices.
template <task what, class... Argument>
void call_with_output(Argument &&...arguments) {
    const auto find_output = [](auto elements, auto, auto &&next, auto &&...rest) {
        if constexpr (what == task::argsort) {
            detail::call_into<what>({}, elements, next, static_cast<decltype(rest)>(rest)...);
        } else if constexpr (std::is_integral_v<bare_t<decltype(next)>>) {
            detail::call_into<what>({static_cast<std::size_t>(next)}, elements, static_cast<decltype(rest)>(rest)...);
        } else {
            static_assert(is_usable<decltype(next)>, "apsort: the position is missing, as in apsort::argselect_into(rows, k, indices)");
        }
        return 0;
    };
    detail::with_span<int, true>(find_output, static_cast<Argument &&>(arguments)..., omitted{});
}

template <class Indices, class... Ranges>
void call_permute(Indices &indices, Ranges &...ranges) {
    if constexpr (!is_range<Indices> || sizeof...(Ranges) == 0 || !(is_range<Ranges> && ...)) {
        static_assert(is_usable<Indices, Ranges...>, "apsort: permute takes a range of indices and then one or more ranges, all with random access");
    } else if constexpr (const auto sources = detail::span_of(indices); !std::is_integral_v<bare_t<decltype(*sources.first)>>) {
        static_assert(is_usable<Indices>, "apsort: permute takes the indices first, and they must be integers");
    } else if constexpr (const auto found = detail::parse<int &, columns_as::ranges>(sources.count, ranges...); !is_refused<bare_t<decltype(found)>>) {
        if (found.columns.has_overlap(sources.count) || found.columns.overlaps(sources.first, sources.count)) detail::fail(APSORT_ERR_OVERLAP);
        detail::permute_checked(sources.first, found.columns, sources.count);
    }
}

// Whether a call starts with an execution policy, as the parallel algorithms do. Naming their types would need
// <execution>, which may need a link to TBB.
template <class First, class Second, class Third>
inline constexpr bool starts_with_policy = std::is_empty_v<bare_t<First>> && !is_range<std::remove_reference_t<First>> && is_iterator<std::decay_t<Second>> &&
                                           std::is_same_v<std::decay_t<Second>, std::decay_t<Third>>;

// Calls `algorithm` with the arguments up to the first that was left out.
template <class Algorithm, class... Given>
void with_given(Algorithm algorithm, omitted, Given &&...) {
    algorithm();
}
template <class Algorithm, class Next, class... Rest, class = std::enable_if_t<!std::is_same_v<bare_t<Next>, omitted>>>
void with_given(Algorithm algorithm, Next &&next, Rest &&...rest) {
    detail::with_given([&](auto &&...later) { algorithm(next, later...); }, rest..., omitted{});
}

}  // namespace apsort::detail

#endif
