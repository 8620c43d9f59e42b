// Part of apsort.hpp: chooses how a call is done. The first of these that fits is taken:
//  1. a short sort, for a few rows;
//  2. a heap, for a small share of first rows;
//  3. nothing or a reversal, if the presortedness check finds the rows in order;
//  4. quickselect, for one position;
//  5. the library, if the order has keys and there is the memory for any copy of them;
//  6. a comparison sort.
// Steps 2 to 4 give way to the library where it works in place and has vector instructions for the keys.
//
// The thresholds were set with the call-site matrix of benches/call_sites.

#ifndef APSORT_PLAN_HPP
#define APSORT_PLAN_HPP

#include "by_comparing.hpp"
#include "by_keys.hpp"
#include "presorted.hpp"

#ifndef T1
#define T1 32
#define T2 32
#define T3 8
#define T4 8
#define T5 64
#define T6 256
#define T7 32
#define T8 16
#define T9 16
#endif

namespace apsort::detail {

// Most rows for a short sort by numbers, whose time is quadratic, and by strings.
inline constexpr std::size_t max_short_by_numbers = T1, max_short_by_strings = T2;
// Most rows for a short sort where the library would sort in place by one number, with its vector networks.
// A typed call costs so little that only a pair is sorted for less.
inline constexpr std::size_t max_short_by_one_number = T3, max_short_if_typed = 2;
// Most rows for a short sort where another inlined step would take over, which does not sort them all.
inline constexpr std::size_t max_short_if_inlined = T4;
// Least rows for which the library's vector scan and quickselect repay the cost of the call.
inline constexpr std::size_t min_rows_for_vector_scan = T5, min_rows_for_vector_select = T7;
// Least rows for which an in-place call leaves the presortedness check to the library, whose own is vectorised.
inline constexpr std::size_t min_rows_for_vector_check = T6;
// A heap finds the first k if k is at most this, or at most one in so many rows. Beyond that, its sifting
// costs more than copying or partitioning all keys does.
inline constexpr std::size_t max_heap_for_any_count = T8, min_rows_per_heap_entry = T9;

// What the types of a call say about its steps.
template <class Op, class Rows, class Order, class Options>
struct plan {
    static constexpr bool has_library = [] {
        if constexpr (Order::has_keys) return route<Op, Rows, Order>::exists;
        return false;
    }();
    static constexpr bool is_in_place = [] {
        if constexpr (has_library) return route<Op, Rows, Order>::cannot_fail;
        return false;
    }();
    static constexpr bool is_vectorised = [] {
        if constexpr (is_in_place) return Order::shape.fields == 1 && detail::can_normalise<Order>();
        return false;
    }();
    static constexpr bool is_typed = [] {
        if constexpr (is_in_place) return detail::takes_typed_call<Op, Rows, Order, Options>();
        return false;
    }();
    // Without options, only a refused allocation keeps the library from a call that it can take.
    static constexpr bool compares_as_last_resort = has_library && !has_options<Options>;
    // Steps 3 and 4 read an element several times, which a key's function is spared.
    static constexpr bool has_quickselect = Op::what == task::select && !Order::is_computed;

    static constexpr std::size_t max_short = is_typed ? max_short_if_typed
                                             : !has_library || has_quickselect ? max_short_if_inlined
                                             : is_vectorised ? max_short_by_one_number
                                             : detail::can_normalise<Order>() ? max_short_by_numbers : max_short_by_strings;
};

// Step 1, for 2 or more rows.
template <class Op, class Rows, class Order>
APSORT_INLINE_ void by_short_sort(request &asked, Rows rows, std::size_t count, Order &order) {
    if constexpr (Op::what == task::unique) {
        std::size_t sources[max_short_count];
        detail::short_argsort(rows.first, count, order, sources, &asked.found);
        detail::permute_rows(rows, sources, count, false);
    } else if constexpr (Op::writes) {
        detail::short_sort(rows, count, order);
    } else {
        std::size_t sources[max_short_count];
        const bool is_permuted = detail::short_argsort(rows.first, count, order, sources);
        auto *const indices = static_cast<typename Op::index_t *>(asked.indices);
        for (std::size_t i = 0; i < (Op::is_partial ? asked.k : count); i++) indices[i] = static_cast<typename Op::index_t>(is_permuted ? sources[i] : i);
    }
}

// Step 2. It returns false if there is no memory for the heap.
template <class Op, class Rows, class Order, class Options>
bool by_heap(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    const auto find = [&](auto *found) {
        return detail::top_k(rows.first, count, asked.k, order, detail::is_stable<Op>(chosen), detail::may_allocate(chosen), found);
    };
    if constexpr (Op::writes) {
        const buffer<std::size_t> sources(asked.k, detail::may_allocate(chosen));
        if (!sources || !find(sources.data())) return false;
        detail::permute_by_swaps(rows, sources.data(), asked.k);
        return true;
    } else {
        return find(static_cast<typename Op::index_t *>(asked.indices));
    }
}

// Finishes a call whose rows are in order, or in reverse order.
template <class Op, class Rows, class Order>
void finish_presorted(request &asked, Rows rows, std::size_t count, [[maybe_unused]] Order &order, bool is_reversed) {
    if constexpr (Op::writes) {
        if (is_reversed) detail::reverse_rows(rows, 0, count);
        if constexpr (Op::what == task::unique) asked.found = detail::keep_distinct_rows(rows, count, order);
    } else {
        auto *const indices = static_cast<typename Op::index_t *>(asked.indices);
        for (std::size_t i = 0; i < (Op::is_partial ? asked.k : count); i++) indices[i] = static_cast<typename Op::index_t>(is_reversed ? count - 1 - i : i);
    }
}

// Step 4, where the first `sorted` rows are in order. If only t others follow, row k of the result is one of
// those or of the sorted rows k - t to k. They are brought together, and the select looks at no other.
template <class Rows, class Order>
void by_quickselect(Rows rows, std::size_t count, std::size_t sorted, std::size_t k, Order &order) {
    const std::size_t others = count - sorted;
    const bool is_narrowed = k + others < sorted;
    for (std::size_t i = 0; is_narrowed && i < others; i++) rows.swap(k + 1 + i, sorted + i);
    detail::quicksort(rows, k - (std::min)(k, others), is_narrowed ? k + 1 + others : count, {k, k + 1}, order);
}

// Steps 1 to 4, for 2 or more rows. It returns whether one of them has done the call.
template <class Op, class Rows, class Order, class Options>
APSORT_INLINE_ bool by_shortcut(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    using Plan = plan<Op, Rows, Order, Options>;
    auto &&branchless = detail::branchless(order);
    [[maybe_unused]] auto &&scanning = detail::for_scanning(order);
    [[maybe_unused]] const auto is_stable = detail::is_stable<Op>(chosen);
    // The library uses threads only on many rows, so min_rows_for_vector_scan and its like are no obstacle.
    [[maybe_unused]] const bool prefers_library = Plan::is_vectorised || (Plan::is_in_place && chosen.threads > 1);

    [[maybe_unused]] const bool suits_heap = Op::is_partial && count > max_short_if_inlined && asked.k <= (std::max)(max_heap_for_any_count, count / min_rows_per_heap_entry);
    if constexpr (Op::is_partial) {
        if (asked.k == 0) return true;
        if (suits_heap && !(prefers_library && count >= min_rows_for_vector_scan) && detail::by_heap<Op>(asked, rows, count, scanning, chosen)) return true;
    }
    if constexpr (Plan::is_typed) {
        if (count <= Plan::max_short && detail::is_before(branchless, rows.at(1), rows.at(0))) rows.swap(0, 1);
        return count <= Plan::max_short;
    } else {
        if (count <= (std::min)(Plan::max_short, short_capacity<bare_t<decltype(branchless)>, typename Rows::iterator>)) {
            detail::by_short_sort<Op>(asked, rows, count, branchless);
            return true;
        }
        if constexpr (!Order::is_computed) {
            if (prefers_library && count >= min_rows_for_vector_check) return false;
            const bool selects = Plan::has_quickselect && !is_stable && !(prefers_library && count >= min_rows_for_vector_select);
            const std::size_t sorted = selects ? detail::sorted_prefix(rows.first, count, scanning) : detail::is_sorted(rows.first, count, scanning) ? count : 0;
            if (sorted == count || detail::is_reversed(rows.first, count, scanning, is_stable)) {
                detail::finish_presorted<Op>(asked, rows, count, scanning, sorted != count);
                return true;
            }
            if constexpr (Plan::has_quickselect) {
                if (selects) detail::by_quickselect(rows, count, sorted, asked.k, branchless);
                return selects;
            }
        }
        return false;
    }
}

// Does a call on one range.
template <class Op, class Rows, class Order, class Options>
void run_on_range(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    using Plan = plan<Op, Rows, Order, Options>;
    if constexpr (Op::what == task::argsort_groups) {
        if (count == 0) return;
    } else {
        if (count < 2) return detail::finish_presorted<Op>(asked, rows, count, order, false);
        if (detail::by_shortcut<Op>(asked, rows, count, order, chosen)) return;
    }
    // Without options, a quickselect has left only what the library does in place.
    constexpr bool is_done = Plan::has_quickselect && !has_options<Options> && !Plan::is_vectorised;
    if constexpr (!is_done && Plan::has_library) {
        if (detail::by_keys<Op>(asked, rows, count, order, chosen)) return;
    }
    if constexpr (!is_done && !Plan::is_in_place) detail::by_comparing<Op, Plan::compares_as_last_resort>(asked, rows, count, order, chosen);
}

// Does a call in each of request::segment_count segments, where offset_of(s) is the first row of segment s.
// request::offsets says the same to the library if `is_described`.
template <class Op, class Rows, class Order, class Options, class OffsetOf>
void run_on_segments(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen, [[maybe_unused]] bool is_described, OffsetOf offset_of) {
    if constexpr (plan<Op, Rows, Order, Options>::has_library) {
        if (is_described && count > 0 && asked.segment_count > 0 && detail::by_keys<Op>(asked, rows, count, order, chosen)) return;
    }
    for (std::size_t segment = 0; segment <= asked.segment_count; segment++) {
        const std::uintmax_t begin = offset_of(segment), end = segment < asked.segment_count ? offset_of(segment + 1) : count;
        if (begin > end || (Op::what == task::select && segment < asked.segment_count && asked.k >= end - begin)) detail::fail(APSORT_ERR_RANGE);
    }
    for (std::size_t segment = 0; segment < asked.segment_count; segment++) {
        const auto begin = static_cast<std::size_t>(offset_of(segment)), length = static_cast<std::size_t>(offset_of(segment + 1)) - begin;
        request part;
        part.k = (std::min)(asked.k, length);
        if constexpr (!Op::writes) {
            auto *const indices = static_cast<typename Op::index_t *>(asked.indices) + (Op::is_partial ? segment * asked.k : begin);
            // The slots that a short segment leaves have all bits set.
            std::fill(indices + part.k, indices + asked.k, static_cast<typename Op::index_t>(-1));
            part.indices = indices;
        }
        detail::by_comparing<Op, false>(part, rows.from(begin), length, order, chosen);
    }
}

}  // namespace apsort::detail

#endif
