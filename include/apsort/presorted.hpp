// Part of apsort.hpp: the presortedness check, which finds existing order before any key is copied.

#ifndef APSORT_PRESORTED_HPP
#define APSORT_PRESORTED_HPP

#include "orders.hpp"

namespace apsort::detail {

enum class trend { ascending, descending };

// The length of the run that starts at `first`, among 1 or more elements. It may include equal ones.
template <trend kind, class Iterator, class Order>
APSORT_NOINLINE_ std::size_t run_length(Iterator first, std::size_t count, Order &plain) {
    auto &&order = detail::among_neighbours(plain);
    std::size_t length = 1;
    auto previous = order.read(first);
    for (; length < count; length++) {
        const auto next = order.read(++first);
        if (kind == trend::ascending ? order.less(next, previous) : order.less(previous, next)) break;
        previous = next;
    }
    return length;
}

// The number of elements at the start that are in order.
template <class Iterator, class Order>
std::size_t sorted_prefix(Iterator first, std::size_t count, Order &order) {
    return detail::run_length<trend::ascending>(first, count, order);
}

// Elements at the end that are checked before all others. Rows that were appended to sorted ones show there at
// once, and not after a pass that was in vain.
inline constexpr std::size_t tail_checked_first = 8;

template <class Iterator, class Order>
bool is_sorted(Iterator first, std::size_t count, Order &order) {
    const std::size_t tail = (std::min)(count, tail_checked_first), head = count - tail + 1;
    return detail::sorted_prefix(detail::advanced(first, count - tail), tail, order) == tail && detail::sorted_prefix(first, head, order) == head;
}

template <class Iterator, class Order>
bool is_reversed(Iterator first, std::size_t count, Order &order) {
    return detail::run_length<trend::descending>(first, count, order) == count;
}

// Sorts rows that are in reverse order. If `is_stable`, each run of equal ones is then reversed back.
template <class Rows, class Order, class Stable>
void sort_reversed(Rows rows, std::size_t count, Order &order, Stable is_stable) {
    rows.reverse(count);
    for (std::size_t begin = 0, end = 1; is_stable && end <= count; end++) {
        if (end < count && !detail::is_before(order, rows.at(end - 1), rows.at(end))) continue;
        if (end - begin > 1) rows.from(begin).reverse(end - begin);
        begin = end;
    }
}

// Elements that seems_monotonic looks at: enough that shuffled ones, or a few runs, hardly ever pass.
inline constexpr std::size_t monotonic_samples = 16;

// Whether evenly spaced samples, of at least as many elements, never descend or always do.
template <class Iterator, class Order>
bool seems_monotonic(Iterator first, std::size_t count, Order &order) {
    const std::size_t stride = count / monotonic_samples;
    std::size_t descents = 0;
    for (std::size_t i = 1; i < monotonic_samples; i++) descents += detail::is_before(order, detail::advanced(first, i * stride), detail::advanced(first, (i - 1) * stride));
    return descents == 0 || descents == monotonic_samples - 1;
}

}  // namespace apsort::detail

#endif
