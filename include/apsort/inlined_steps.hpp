// Part of apsort.hpp: steps 1 to 4 of plan.hpp, which do a whole call with the inlined algorithms, and so
// neither copy every key nor enter the library.

#ifndef APSORT_INLINED_STEPS_HPP
#define APSORT_INLINED_STEPS_HPP

#include "by_comparing.hpp"
#include "presorted.hpp"

namespace apsort::detail {

// Step 1: finds the first k with a heap, and then moves or lists them. It returns false if there is no
// memory for the heap.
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

// Most rows after a sorted prefix that step 2 inserts, and the most rows in all for that. Each insertion shifts
// half of the rows on average, which beyond these limits costs more than a call of the library.
inline constexpr std::size_t max_appended_rows = 4, max_rows_for_insertion = 256;

// Calls arrange(rows, order) on the call's own rows, or for an argsort on its indices, and finishes the call if
// that returns true.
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

// Step 2: sorts rows that are in order, in reverse order, or in order but for the last few. It returns whether
// they were. A partial argsort has no room for all the indices, and does not take this step.
template <class Op, class Rows, class Order, class Stable>
bool by_existing_order(request &asked, Rows rows, std::size_t count, Order &order, Stable is_stable) {
    constexpr bool inserts = !Op::writes || can_insert<Rows, Order>;
    const bool tries_insertion = inserts && count <= max_rows_for_insertion;
    // An insertion sort finds rows in order by itself.
    const bool is_sorted = !tries_insertion && detail::is_sorted(rows.first, count, order);
    const bool is_reversed = !is_sorted && detail::is_before(order, rows.at(count - 1), rows.first) && detail::is_reversed(rows.first, count, order);
    if (!is_sorted && !is_reversed && !tries_insertion) return false;
    return detail::arrange_rows_or_indices<Op>(asked, rows, count, order, [&](auto moved, auto &by) {
        if (is_reversed) detail::sort_reversed(moved, count, by, is_stable);
        if constexpr (inserts) return is_sorted || is_reversed || detail::insertion_sort(moved.first, count, count, max_appended_rows, by);
        return true;
    });
}

// Step 3: sorts 1 to short_capacity rows. `is_checked` says that step 2 has failed on them.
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

// Step 4: quickselect. If only t rows follow a sorted prefix, row k of the result is one of those or of the
// sorted rows k - t to k. They are brought together, and the select looks at no other.
template <bool has_one_field, class Rows, class Order>
void by_quickselect(Rows rows, std::size_t count, std::size_t k, Order &order) {
    // With several fields, neighbours tie on the first so often that comparing them could cost more than the select.
    std::size_t sorted = 0;
    if constexpr (has_one_field) {
        sorted = detail::sorted_prefix(rows.first, count, order);
        if (sorted == count) return;
        if (detail::is_reversed(rows.first, count, order)) return rows.reverse(count);
    }
    const std::size_t others = count - sorted;
    const bool is_narrowed = k + others < sorted;
    for (std::size_t i = 0; is_narrowed && i < others; i++) rows.swap(k + 1 + i, sorted + i);
    detail::quicksort(rows, k - (std::min)(k, others), is_narrowed ? k + 1 + others : count, {k, k + 1}, order);
}

}  // namespace apsort::detail

#endif
