// Part of apsort.hpp: chooses how a call is done. The first of these steps that fits is taken:
//  1. a heap, for a small share of first rows;
//  2. a reversal or a few insertions, if the presortedness check finds the rows all but in order;
//  3. a short sort, for a few rows;
//  4. quickselect, for one position;
//  5. the library, if the order has keys and there is the memory for any copy of them;
//  6. a comparison sort.
// Steps 1, 2 and 4 give way to the library on many rows that it takes as they are, with its vector instructions.
//
// Each threshold lies near where the two ways that it separates drew level in benches/call_sites.

#ifndef APSORT_PLAN_HPP
#define APSORT_PLAN_HPP

#include "by_keys.hpp"
#include "inlined_steps.hpp"
#include "interleaved.hpp"

namespace apsort::detail {

// Most rows for a short sort, where the library would need a table or a copy of the keys. That of numbers takes
// quadratic time, and that of strings does not.
inline constexpr std::size_t max_short_rows_by_one_number = 28, max_short_rows_by_numbers = 40, max_short_rows_by_strings = 64;
// Most rows for a short sort, where the library would sort in place by one number, with its vector networks.
inline constexpr std::size_t max_short_rows_if_vectorised = 16;
// Most rows for a short sort, where another inlined step would take over, which may not have to sort them all.
inline constexpr std::size_t max_short_rows_if_inlined = 8;
// A heap finds the first k if k is at most one in this many rows. Beyond that, its replacements cost more than
// copying or partitioning all keys does. A heap that is a chain already wins from two rows for each entry.
inline constexpr std::size_t min_rows_per_heap_entry = 16, min_rows_per_chain_entry = 2;
// Most rows whose least number is found without a heap. In a longer scan, the heap's predictable branch beats the
// conditional moves that a compiler gives that search.
inline constexpr std::size_t max_rows_for_least_row = 64;
// Least bare numbers for which the library's vector scan for the first k repays the cost of the call.
inline constexpr std::size_t min_rows_for_vector_scan = 512;
// Least rows for the library's select: of bare numbers, which it partitions with vectors, and of any other
// rows, which it first samples and counts.
inline constexpr std::size_t min_rows_for_vector_select = 17, min_rows_for_radix_select = 4096;

// What the types of a call say about its steps. This is for an order that the library cannot take.
template <class Op, class Rows, class Order, class Options, bool = Order::has_keys>
struct plan {
    static constexpr bool has_library = false, is_in_place = false, is_vectorised = false, is_bare = false, is_typed = false;
    static constexpr bool may_select_in_library = false, has_one_field = false;
};

template <class Op, class Rows, class Order, class Options>
struct plan<Op, Rows, Order, Options, true> {
    using Route = route<Op, Rows, Order>;
    // Whether the library can take the call, and whether it is sure to, in place.
    static constexpr bool has_library = Route::exists, is_in_place = Route::cannot_fail;
    static constexpr bool has_one_field = Order::shape.fields == 1;
    // Whether the library works in place by one number; whether that is all of a row; and whether by a typed call.
    static constexpr bool is_vectorised = is_in_place && has_one_field && detail::can_normalise<Order>();
    static constexpr bool is_bare = is_vectorised && Order::shape.bytes == Rows::row_size;
    static constexpr bool is_typed = detail::takes_typed_call<Op, Rows, Order, Options>();
    // Whether the library's select needs no packed keys, without which it can beat step 4.
    static constexpr bool may_select_in_library = (is_in_place || Route::copies_elements) && detail::can_normalise<Order>();
};

// Whether step 1 is taken.
template <class Plan, class Rows>
bool suits_heap(std::size_t count, std::size_t k, std::uint32_t threads) {
    // On records, and on numbers of 8 or 16 bits, the library's scan is no faster than the heap's.
    const bool scans_faster = (Plan::is_bare && Rows::row_size >= 4) || (Plan::is_in_place && threads > 1);
    return k <= count / (k <= max_chain_length ? min_rows_per_chain_entry : min_rows_per_heap_entry) && !(scans_faster && count >= min_rows_for_vector_scan);
}

// Whether step 4 is taken by an unstable select. On rows in order or in reverse order it needs only one pass,
// with predictable branches, which nothing but vectors can beat.
template <class Plan, class Rows, class Order>
bool suits_quickselect([[maybe_unused]] Rows rows, std::size_t count, [[maybe_unused]] Order &order, std::uint32_t threads) {
    if constexpr (Plan::is_bare) {
        return count < min_rows_for_vector_select;
    } else if constexpr (Plan::may_select_in_library) {
        return count < min_rows_for_radix_select || detail::seems_monotonic(rows.first, count, order);
    } else {
        return count < min_rows_for_radix_select || !Plan::is_in_place || threads <= 1;
    }
}

// Most rows for step 3.
template <class Op, class Plan, class Rows, class Order>
constexpr std::size_t max_short_rows() {
    if (!Plan::has_library || (Op::what == task::select && !Order::is_computed)) return (std::min)(max_short_rows_if_inlined, short_capacity<Order, Rows>);
    if (Plan::is_vectorised || (Op::what == task::select && detail::can_normalise<Order>())) return max_short_rows_if_vectorised;
    if (!detail::can_normalise<Order>()) return (std::min)(max_short_rows_by_strings, short_capacity<Order, Rows>);
    return Plan::has_one_field ? max_short_rows_by_one_number : max_short_rows_by_numbers;
}

// Does a call on one range.
template <class Op, class Rows, class Order, class Options>
void run_on_range(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    using Plan = plan<Op, Rows, Order, Options>;
    // Steps 2 and 4 read an element several times, which a key's function is spared.
    constexpr bool has_quickselect = Op::what == task::select && !Order::is_computed;
    constexpr bool has_check = !Order::is_computed && Op::what != task::partial_argsort;
    [[maybe_unused]] const auto is_stable = detail::is_stable<Op>(chosen);

    if (count == 0) return;
    if constexpr (Plan::is_typed) {
        // A typed call costs so little that only a pair is sorted for less, and it has its own presortedness check.
        if (count == 2 && detail::is_before(order, rows.at(1), rows.at(0))) rows.swap(0, 1);
        if (count <= 2) return;
    } else if constexpr (Op::what != task::argsort_groups) {
        if constexpr (Op::is_partial) {
            if (asked.k == 0) return;
            if constexpr (Op::writes && detail::is_branchless<Order>() && Plan::has_one_field) {
                if (asked.k == 1 && count <= max_rows_for_least_row) return detail::move_least_to_front(rows, count, order);
            }
            if constexpr (Op::writes && can_insert<Rows, Order>) {
                if (asked.k <= max_inserted_keys && count <= max_inserted_rows) return detail::short_sort(rows, count, asked.k, order);
            }
            if (detail::suits_heap<Plan, Rows>(count, asked.k, chosen.threads) && detail::by_heap<Op>(asked, rows, count, order, chosen)) return;
        }
        // A longer select has a check of its own, and so has the library, with vectors.
        const std::size_t max_checked = Op::what == task::select ? max_inserted_rows : Plan::is_vectorised ? max_rows_for_insertion : SIZE_MAX;
        const bool checks = has_check && count > 1 + max_inserted_keys && count <= max_checked;
        if constexpr (has_check) {
            if (checks && detail::by_existing_order<Op>(asked, rows, count, order, is_stable)) return;
        }
        if (count <= detail::max_short_rows<Op, Plan, Rows, Order>()) return detail::by_short_sort<Op>(asked, rows, count, order, checks);
        if constexpr (has_quickselect) {
            if (!is_stable && detail::suits_quickselect<Plan>(rows, count, order, chosen.threads)) return detail::by_quickselect<Plan::has_one_field>(rows, count, asked.k, order);
        }
    }
    // What follows is compiled only if a call can get here.
    if constexpr (!has_quickselect || has_options<Options> || Plan::may_select_in_library) {
        if constexpr (Plan::has_library) {
            if (detail::by_keys<Op>(asked, rows, count, order, chosen)) return;
        }
        // Without options, only a refused allocation keeps the library from a call that it can take.
        if constexpr (!Plan::is_in_place) detail::by_comparing<Op, Plan::has_library && !has_options<Options>>(asked, rows, count, order, chosen);
    }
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
        if (begin > end || (Op::selects && segment < asked.segment_count && asked.k >= end - begin)) detail::fail(APSORT_ERR_RANGE);
    }
    for (std::size_t segment = 0; segment < asked.segment_count; segment++) {
        const auto begin = static_cast<std::size_t>(offset_of(segment)), length = static_cast<std::size_t>(offset_of(segment + 1)) - begin;
        request part;
        part.k = (std::min)(asked.k, length);
        if constexpr (!Op::writes) {
            auto *const indices = static_cast<typename Op::index_t *>(asked.indices) + (Op::is_partial ? segment * asked.k : begin);
            // The slots that a short segment leaves have all bits set.
            if (Op::is_partial) std::fill(indices + part.k, indices + asked.k, static_cast<typename Op::index_t>(-1));
            part.indices = indices;
        }
        detail::by_comparing<Op, false>(part, rows.from(begin), length, order, chosen);
    }
}

// Does a call in each of request::segment_count equal segments, which are interleaved.
template <class Op, class Rows, class Order, class Options>
void run_on_interleaved(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    if (count % asked.segment_count != 0 || asked.segment_count % asked.interleave != 0) detail::fail(APSORT_ERR_LAYOUT);
    if (Op::selects && asked.k >= count / asked.segment_count) detail::fail(APSORT_ERR_RANGE);
    if constexpr (plan<Op, Rows, Order, Options>::has_library) {
        if (count > 0 && detail::by_keys<Op>(asked, rows, count, order, chosen)) return;
    }
    detail::by_comparing_interleaved<Op>(asked, rows, count, order, chosen);
}

}  // namespace apsort::detail

#endif
