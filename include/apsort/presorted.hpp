// Part of apsort.hpp: the presortedness check, which finds existing order before any key is copied.

#ifndef APSORT_PRESORTED_HPP
#define APSORT_PRESORTED_HPP

#include "orders.hpp"

namespace apsort::detail {

// The length of the run that starts at `first`, among 1 or more elements. A run goes on while each element is
// less than the one before it if `is_less`, and while it is not otherwise. `backwards` exchanges the two.
template <class Iterator, class Order>
APSORT_NOINLINE_ std::size_t run_length(Iterator first, std::size_t count, Order &order, bool backwards, bool is_less) {
    std::size_t length = 1;
    auto previous = order.read(first);
    for (; length < count; length++) {
        const auto next = order.read(++first);
        if ((backwards ? order.less(previous, next) : order.less(next, previous)) != is_less) break;
        previous = next;
    }
    return length;
}

// The number of elements at the start that are in order.
template <class Iterator, class Order>
std::size_t sorted_prefix(Iterator first, std::size_t count, Order &order) {
    return detail::run_length(first, count, order, false, false);
}

// Elements at the end that are checked before all others. Rows that were appended to sorted ones show there at
// once, and not after a pass that was in vain.
inline constexpr std::size_t tail_checked_first = 8;

template <class Iterator, class Order>
bool is_sorted(Iterator first, std::size_t count, Order &order) {
    const std::size_t tail = (std::min)(count, tail_checked_first), head = count - tail + 1;
    return detail::sorted_prefix(detail::advanced(first, count - tail), tail, order) == tail && detail::sorted_prefix(first, head, order) == head;
}

// Whether reversing the elements sorts them. For a stable call, no two may be equal.
template <class Iterator, class Order>
bool is_reversed(Iterator first, std::size_t count, Order &order, bool is_stable) {
    return detail::run_length(first, count, order, !is_stable, is_stable) == count;
}

}  // namespace apsort::detail

#endif
