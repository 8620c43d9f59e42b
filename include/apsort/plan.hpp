// Part of apsort.hpp: chooses how a call is done. The first of these steps that fits is taken:
//  1. a heap, for a small share of first rows;
//  2. a reversal or a few insertions, if the presortedness check finds the rows all but in order;
//  3. a short sort, for a few rows;
//  4. quickselect, for one position;
//  5. the library, if the order has keys and there is the memory for any copy of them;
//  6. a comparison sort.
// Steps 1, 2 and 4 give way to the library on many rows that it takes as they are, with its vector instructions.
//
// Each threshold lies where the two ways that it separates drew level in benches/call_sites.

#ifndef APSORT_PLAN_HPP
#define APSORT_PLAN_HPP

#include "by_comparing.hpp"
#include "by_keys.hpp"
#include "interleaved.hpp"
#include "presorted.hpp"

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
// Up to so many rows that were appended to sorted ones are inserted, if there are at most so many in all. Each
// shifts half of those on average. With more rows, a call in place by one number leaves step 2 to the library's vectors.
inline constexpr std::size_t max_appended_rows = 4, max_rows_for_insertion = 256;
// Least rows for the library's select: of bare numbers, which it partitions with vectors, and of any other
// rows, which it first samples and counts.
inline constexpr std::size_t min_rows_for_vector_select = 32, min_rows_for_radix_select = 4096;

// What the types of a call say about its steps. This is for an order that the library cannot take.
template <class Op, class Rows, class Order, class Options, bool = Order::has_keys>
struct plan {
    static constexpr bool has_library = false, is_in_place = false, is_vectorised = false, is_bare = false, is_typed = false;
    static constexpr bool may_select_in_library = false, has_one_field = false;
};

template <class Op, class Rows, class Order, class Options>
struct plan<Op, Rows, Order, Options, true> {
    using Route = route<Op, Rows, Order>;
    static constexpr bool has_library = Route::exists, is_in_place = Route::cannot_fail, has_one_field = Order::shape.fields == 1;
    // Whether the library works in place by one number; whether that is all of a row; and whether by a typed call.
    static constexpr bool is_vectorised = is_in_place && has_one_field && detail::can_normalise<Order>();
    static constexpr bool is_bare = is_vectorised && Order::shape.bytes == Rows::row_size;
    static constexpr bool is_typed = detail::takes_typed_call<Op, Rows, Order, Options>();
    static constexpr bool may_select_in_library = (is_in_place || Route::copies_elements) && detail::can_normalise<Order>();
};

// Step 3, for 1 or more rows. `is_checked` says that step 2 has failed on them.
template <class Op, class Rows, class Order>
APSORT_INLINE_ void by_short_sort(request &asked, Rows rows, std::size_t count, Order &order, [[maybe_unused]] bool is_checked) {
    if constexpr (Op::what == task::unique && Order::is_computed) {
        std::size_t sources[max_short_count];
        detail::short_argsort(rows.first, count, order, sources, &asked.found);
        detail::permute_rows(rows, sources, count, false);
    } else if constexpr (Op::writes) {
        const std::size_t wanted = Op::is_partial ? asked.k : Op::what == task::select ? asked.k + 1 : count;
        detail::short_sort(rows, count, wanted, order, is_checked);
        if constexpr (Op::what == task::unique) asked.found = detail::keep_distinct_rows(rows, count, order);
    } else {
        std::size_t sources[max_short_count];
        const bool is_permuted = detail::short_argsort(rows.first, count, order, sources);
        auto *const indices = static_cast<typename Op::index_t *>(asked.indices);
        for (std::size_t i = 0; i < (Op::is_partial ? asked.k : count); i++) indices[i] = static_cast<typename Op::index_t>(is_permuted ? sources[i] : i);
    }
}

// Step 1. It returns false if there is no memory for the heap.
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

// Applies `arrange`, which takes rows and their order, and returns whether it has
// sorted them. It gets the call's own rows, or those of an argsort's indices.
template <class Op, class Rows, class Order, class Arrange>
bool arrange_rows_or_indices(request &asked, Rows rows, std::size_t count, Order &order, Arrange arrange) {
    if constexpr (Op::writes) {
        if (!arrange(rows, order)) return false;
        if constexpr (Op::what == task::unique) asked.found = detail::keep_distinct_rows(rows, count, order);
        return true;
    } else {
        auto *const indices = static_cast<typename Op::index_t *>(asked.indices);
        comparator_order<by_row<typename Rows::iterator, Order>> of_rows{{rows.first, order}};
        detail::write_row_numbers(indices, count);
        return arrange(column_list<typename Op::index_t *>{indices}, of_rows);
    }
}

// Step 2, for a call that moves rows or writes all indices. It returns whether the call is done.
template <class Op, class Rows, class Order, class Stable>
bool by_existing_order(request &asked, Rows rows, std::size_t count, Order &order, Stable is_stable) {
    constexpr bool inserts = !Op::writes || can_insert<Rows, Order>;
    const bool tries_insertion = inserts && count <= max_rows_for_insertion;
    // A long argsort should not write its indices in vain.
    const bool is_sorted = !tries_insertion && detail::is_sorted(rows.first, count, order);
    const bool is_reversed = !is_sorted && detail::is_before(order, rows.at(count - 1), rows.first) && detail::is_reversed(rows.first, count, order);
    if (!is_sorted && !is_reversed && !tries_insertion) return false;
    return detail::arrange_rows_or_indices<Op>(asked, rows, count, order, [&](auto moved, auto &by) {
        if (is_reversed) detail::sort_reversed(moved, count, by, is_stable);
        if constexpr (inserts) return is_sorted || is_reversed || detail::insertion_sort(moved.first, count, count, max_appended_rows, by);
        return true;
    });
}

// Step 4. If only t rows follow a sorted prefix, row k of the result is one of those or of the sorted rows k - t
// to k. They are brought together, and the select looks at no other.
template <class Plan, class Rows, class Order>
void by_quickselect(Rows rows, std::size_t count, std::size_t k, Order &order) {
    // Neighbours tie on their first fields so often that comparing them all could cost more than the whole select.
    std::size_t sorted = 0;
    if constexpr (Plan::has_one_field) {
        sorted = detail::sorted_prefix(rows.first, count, order);
        if (sorted == count) return;
        if (detail::is_reversed(rows.first, count, order)) return rows.reverse(count);
    }
    const std::size_t others = count - sorted;
    const bool is_narrowed = k + others < sorted;
    for (std::size_t i = 0; is_narrowed && i < others; i++) rows.swap(k + 1 + i, sorted + i);
    detail::quicksort(rows, k - (std::min)(k, others), is_narrowed ? k + 1 + others : count, {k, k + 1}, order);
}

// Whether step 1 is taken.
template <class Plan, class Rows>
bool suits_heap(std::size_t count, std::size_t k, std::uint32_t threads) {
    // The library has no vector scan for 8- and 16-bit numbers.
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
        // A longer select has a check of its own.
        const std::size_t max_checked = Op::what == task::select ? max_inserted_rows : Plan::is_vectorised ? max_rows_for_insertion : SIZE_MAX;
        const bool checks = has_check && count > 1 + max_inserted_keys && count <= max_checked;
        if constexpr (has_check) {
            if (checks && detail::by_existing_order<Op>(asked, rows, count, order, is_stable)) return;
        }
        if (count <= detail::max_short_rows<Op, Plan, Rows, Order>()) return detail::by_short_sort<Op>(asked, rows, count, order, checks);
        if constexpr (has_quickselect) {
            if (!is_stable && detail::suits_quickselect<Plan>(rows, count, order, chosen.threads)) return detail::by_quickselect<Plan>(rows, count, asked.k, order);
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
