// Part of apsort.hpp: the last resort, a stable sort that needs no memory and only compares and swaps rows.
//
// It is a merge sort whose merges split both runs at one key and rotate the middle parts, as in Dudzinski and
// Dydek's method: O(n log n) comparisons and O(n log² n) swaps. It runs when an allocation is refused, for a
// stable call that may not allocate, after too many bad pivots, and during constant evaluation.

#ifndef APSORT_MERGE_IN_PLACE_HPP
#define APSORT_MERGE_IN_PLACE_HPP

#include "orders.hpp"

namespace apsort::detail {

// Reverses the rows [begin, end). In this file, `rows` has less(a, b) and swap(a, b), which take row numbers.
template <class Rows>
APSORT_CONSTEXPR_ void reverse_rows(Rows &rows, std::size_t begin, std::size_t end) {
    while (begin + 1 < end) rows.swap(begin++, --end);
}

// Merges the sorted runs [begin, middle) and [middle, end).
template <class Rows>
APSORT_COLD_ APSORT_CONSTEXPR_ void merge_in_place(Rows &rows, std::size_t begin, std::size_t middle, std::size_t end) {
    if (begin == middle || middle == end || !rows.less(middle, middle - 1)) return;
    if (end - begin == 2) return rows.swap(begin, middle);
    // The longer run is cut in half, and a binary search finds where the key at that cut belongs in the other.
    const bool halves_left = middle - begin > end - middle;
    const std::size_t half = halves_left ? begin + (middle - begin) / 2 : middle + (end - middle) / 2;
    std::size_t low = halves_left ? middle : begin, high = halves_left ? end : middle;
    while (low < high) {
        const std::size_t probe = low + (high - low) / 2;
        if (halves_left ? rows.less(probe, half) : !rows.less(half, probe)) {
            low = probe + 1;
        } else {
            high = probe;
        }
    }
    const std::size_t left_cut = halves_left ? half : low, right_cut = halves_left ? low : half, joint = left_cut + (right_cut - middle);
    detail::reverse_rows(rows, left_cut, middle);
    detail::reverse_rows(rows, middle, right_cut);
    detail::reverse_rows(rows, left_cut, right_cut);
    detail::merge_in_place(rows, begin, left_cut, joint);
    detail::merge_in_place(rows, joint, right_cut, end);
}

template <class Rows>
APSORT_COLD_ APSORT_CONSTEXPR_ void merge_sort_in_place(Rows &rows, std::size_t begin, std::size_t end) {
    if (end - begin < 2) return;
    const std::size_t middle = begin + (end - begin) / 2;
    detail::merge_sort_in_place(rows, begin, middle);
    detail::merge_sort_in_place(rows, middle, end);
    detail::merge_in_place(rows, begin, middle, end);
}

template <class Rows, class Order>
struct ordered_rows {
    Rows rows;
    Order &order;

    APSORT_CONSTEXPR_ bool less(std::size_t a, std::size_t b) const { return detail::is_before(order, rows.at(a), rows.at(b)); }
    APSORT_CONSTEXPR_ void swap(std::size_t a, std::size_t b) const { rows.swap(a, b); }
};

// An ordered_rows without its type, so that a program compiles the merge sort once and not for each call.
struct erased_rows {
    const void *typed;
    bool (*less_in)(const void *typed, std::size_t a, std::size_t b);
    void (*swap_in)(const void *typed, std::size_t a, std::size_t b);

    bool less(std::size_t a, std::size_t b) const { return less_in(typed, a, b); }
    void swap(std::size_t a, std::size_t b) const { swap_in(typed, a, b); }
};

template <class Rows, class Order>
void sort_without_memory(Rows rows, std::size_t begin, std::size_t end, Order &order) {
    using Typed = ordered_rows<Rows, Order>;
    const Typed typed{rows, order};
    const erased_rows erased{&typed, [](const void *it, std::size_t a, std::size_t b) { return static_cast<const Typed *>(it)->less(a, b); },
                             [](const void *it, std::size_t a, std::size_t b) { static_cast<const Typed *>(it)->swap(a, b); }};
    detail::merge_sort_in_place(erased, begin, end);
}

}  // namespace apsort::detail

#endif
