// Part of apsort.hpp: an unstable comparison sort that also serves as a partial sort and as quickselect.
//
// It is a quicksort with the block partition of Edelkamp and Weiß's BlockQuicksort, which has no branch on the
// result of a comparison, and with pdqsort's way (Orson Peters) of setting aside keys that equal an earlier pivot.
// It is chosen for orders that the library cannot take, and for a select whose keys would have to be copied.
// It takes O(n log n) comparisons and no memory, and stays in bounds even if the comparator contradicts itself.

#ifndef APSORT_QUICKSORT_HPP
#define APSORT_QUICKSORT_HPP

#include "merge_in_place.hpp"
#include "short_sorts.hpp"

namespace apsort::detail {

// Rows that are classified before any is swapped. Their offsets fill one cache line.
inline constexpr std::size_t partition_block = 64;

// Least rows whose pivot is a median of medians. Below this, more samples cost more than a better pivot saves.
inline constexpr std::size_t min_rows_for_pseudomedian = 64;

// Most rows that a quicksort, and that a quickselect, leaves to short_sort. The select stops later, since each
// further partition halves its work.
inline constexpr std::size_t max_unpartitioned_to_sort = 20, max_unpartitioned_to_select = 8;

// The row of the median of three samples, each of which is such a median itself if `count` is large. The samples
// are symmetric, so that rows in order or in reverse order are split exactly in half, and come out in order.
template <class Rows, class Order>
APSORT_NOINLINE_ std::size_t choose_pivot(Rows rows, std::size_t begin, std::size_t count, Order &order) {
    const std::size_t part = count >= min_rows_for_pseudomedian ? count / 8 : 1;
    std::size_t samples[] = {begin, begin + count / 2 - part / 2, begin + count - part};
    if (part > 1) {
        for (std::size_t &sample : samples) sample = detail::choose_pivot(rows, sample, part, order);
    }
    const auto a = order.read(rows.at(samples[0])), b = order.read(rows.at(samples[1])), c = order.read(rows.at(samples[2]));
    const bool a_before_b = order.less(a, b), a_before_c = order.less(a, c), b_before_c = order.less(b, c);
    return samples[a_before_b != a_before_c ? 0 : a_before_b == b_before_c ? 1 : 2];
}

// Moves the rows of [begin, end) that are less than the pivot to the front, and returns where the others start.
// The pivot is the row before `begin`.
template <class Rows, class Order>
APSORT_NOINLINE_ std::size_t partition(Rows rows, std::size_t begin, std::size_t end, Order &order) {
    const auto pivot = order.read(rows.at(begin - 1));
    // On rows in reverse order the first of these predictable loops does all the work, and on rows in order the others.
    while (end - begin > 1 && !order.less(order.read(rows.at(begin)), pivot) && order.less(order.read(rows.at(end - 1)), pivot)) rows.swap(begin++, --end);
    for (auto next = rows.at(begin); begin < end && order.less(order.read(next), pivot); ++next) begin++;
    for (auto next = rows.at(end); begin < end && !order.less(order.read(--next), pivot);) end--;
    // The misplaced rows of the current block on each side: offsets[done] up to offsets[found], from `base`.
    unsigned char left_offsets[partition_block], right_offsets[partition_block];
    std::size_t left_base = 0, left_done = 0, left_found = 0, right_base = 0, right_done = 0, right_found = 0;
    while (begin < end) {
        if (left_done == left_found) {
            const std::size_t length = (std::min)(partition_block, right_done == right_found ? (end - begin + 1) / 2 : end - begin);
            left_base = begin;
            left_done = left_found = 0;
            auto next = rows.at(begin);
            for (std::size_t offset = 0; offset < length; offset++, ++next) {
                left_offsets[left_found] = static_cast<unsigned char>(offset);
                left_found += !order.less(order.read(next), pivot);
            }
            begin += length;
        }
        if (right_done == right_found) {
            const std::size_t length = (std::min)(partition_block, end - begin);
            right_base = end - 1;
            right_done = right_found = 0;
            auto next = rows.at(end);
            for (std::size_t offset = 0; offset < length; offset++) {
                right_offsets[right_found] = static_cast<unsigned char>(offset);
                right_found += order.less(order.read(--next), pivot);
            }
            end -= length;
        }
        for (std::size_t pairs = (std::min)(left_found - left_done, right_found - right_done); pairs > 0; pairs--) {
            rows.swap(left_base + left_offsets[left_done++], right_base - right_offsets[right_done++]);
        }
    }
    // One side may have misplaced rows left. They go next to the boundary, which moves past them.
    const bool is_left = left_done < left_found;
    for (std::size_t left_over = is_left ? left_found - left_done : right_found - right_done; left_over > 0; left_over--) {
        const std::size_t row = is_left ? left_base + left_offsets[--left_found] : right_base - right_offsets[--right_found];
        const std::size_t target = is_left ? --begin : begin++;
        if (row != target) rows.swap(row, target);
    }
    return begin;
}

// The rows of [begin, end) that a call has to put into their sorted places.
struct wanted_rows {
    std::size_t begin, end;
};

// Sorts the wanted part of [begin, end). If `has_lower_bound`, the row before `begin` is no greater than any of them.
template <class Rows, class Order>
APSORT_NOINLINE_ void quicksort(Rows rows, std::size_t begin, std::size_t end, wanted_rows wanted, Order &plain, bool has_lower_bound, unsigned depth_left) {
    auto &&order = detail::against_pivot(plain);
    const std::size_t short_count = (std::min)(wanted.end - wanted.begin == 1 ? max_unpartitioned_to_select : max_unpartitioned_to_sort, short_capacity<Order, Rows>);
    while (begin < wanted.end && wanted.begin < end) {
        const bool wants_only_first_few = can_insert<Rows, Order> && wanted.end - begin <= max_inserted_keys;
        if (end - begin <= short_count || wants_only_first_few) return detail::short_sort(rows.from(begin), end - begin, (std::min)(end, wanted.end) - begin, plain);
        if (depth_left-- == 0) return detail::sort_without_memory(rows, begin, end, plain);

        const std::size_t pivot = detail::choose_pivot(rows, begin, end - begin, order);
        if (has_lower_bound && !detail::is_before(order, rows.at(begin - 1), rows.at(pivot))) {
            // The pivot is the least key. All rows that equal it are in their places once they are at the front.
            const auto least = order.read(rows.at(begin - 1));
            for (std::size_t row = begin; row < end; row++) {
                if (order.less(least, order.read(rows.at(row)))) continue;
                if (row != begin) rows.swap(begin, row);
                begin++;
            }
            continue;
        }

        if (pivot != begin) rows.swap(begin, pivot);
        const std::size_t middle = detail::partition(rows, begin + 1, end, order) - 1;
        if (middle != begin) rows.swap(begin, middle);
        detail::quicksort(rows, begin, middle, wanted, plain, has_lower_bound, depth_left);
        begin = middle + 1;
        has_lower_bound = true;
    }
}

template <class Rows, class Order>
void quicksort(Rows rows, std::size_t begin, std::size_t end, wanted_rows wanted, Order &order) {
    // As in introsort, the depth is limited to twice that of even splits.
    unsigned depth = 4;
    for (std::size_t count = end - begin; count > 1; count /= 2) depth += 2;
    detail::quicksort(rows, begin, end, wanted, order, false, depth);
}

}  // namespace apsort::detail

#endif
