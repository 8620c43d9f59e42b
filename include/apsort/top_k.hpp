// Part of apsort.hpp: finds the first k elements of a sort in one pass, with a bounded heap.
//
// The heap holds the keys and row numbers of the best k so far, with the worst on top as a threshold. Most
// elements cost one reading and one predictable comparison with that, and none moves. It is chosen when k is
// a small share of the range, and takes O(n log k) time at worst.

#ifndef APSORT_TOP_K_HPP
#define APSORT_TOP_K_HPP

#include "buffer.hpp"
#include "orders.hpp"

namespace apsort::detail {

template <class Key>
struct heap_entry {
    Key key;
    std::size_t row;
};

// Replaces an object without assigning to it, which for a std::tie would write through its references.
template <class T>
APSORT_INLINE_ void reconstruct(T *object, T &&value) {
    object->~T();
    ::new (static_cast<void *>(object)) T(std::move(value));
}

// Puts `entry` into a max-heap in place of the one at `top`, by Floyd's method: the hole sinks to a leaf, with
// one comparison a level, and the entry rises from there.
template <class Entry, class Less>
APSORT_NOINLINE_ void sift(Entry *heap, std::size_t size, std::size_t top, Entry entry, Less less) {
    std::size_t hole = top;
    for (std::size_t child; (child = 2 * hole + 1) < size; hole = child) {
        if (child + 1 < size) child += less(heap[child], heap[child + 1]);
        detail::reconstruct(heap + hole, std::move(heap[child]));
    }
    for (std::size_t parent; hole > top && less(heap[parent = (hole - 1) / 2], entry); hole = parent) {
        detail::reconstruct(heap + hole, std::move(heap[parent]));
    }
    detail::reconstruct(heap + hole, std::move(entry));
}

template <class Entry, class Less>
void make_heap(Entry *heap, std::size_t size, Less less) {
    for (std::size_t top = size / 2; top-- > 0;) detail::sift(heap, size, top, std::move(heap[top]), less);
}

template <class Entry, class Less>
void sort_heap(Entry *heap, std::size_t size, Less less) {
    while (size-- > 1) {
        Entry last(std::move(heap[size]));
        detail::reconstruct(heap + size, std::move(heap[0]));
        detail::sift(heap, size, 0, std::move(last), less);
    }
}

// Least elements for each of the k from which the heap starts with the last k in place of the first. That costs
// ascending input k replacements, and saves descending input all of its own.
inline constexpr std::size_t min_rows_per_k_to_start_at_end = 8;

// Writes the row numbers of the first k of `count` elements, in order, for 0 < k <= count. Each element is
// read once. It returns false, having done nothing, if there is no memory for the heap.
template <class Iterator, class Order, class Stable, class Index>
APSORT_NOINLINE_ bool top_k(Iterator first, std::size_t count, std::size_t k, Order &order, Stable is_stable, bool may_allocate, Index *rows) {
    using Entry = heap_entry<read_t<Order, Iterator>>;
    buffer<Entry> room(k, may_allocate);
    if (!room || !std::is_nothrow_move_constructible_v<Entry>) return false;
    Entry *const heap = room.data();
    const auto less = [&order, is_stable](const Entry &a, const Entry &b) {
        return is_stable && a.row < b.row ? !order.less(b.key, a.key) : order.less(a.key, b.key);
    };

    // A stable call has to meet equal keys in their input order.
    const bool starts_at_end = !is_stable && count / min_rows_per_k_to_start_at_end >= k;
    const std::size_t seeded = starts_at_end ? count - k : 0, scanned = starts_at_end ? 0 : k;
    Iterator next = detail::advanced(first, seeded);
    for (std::size_t i = 0; i < k; i++, ++next) room.construct(i, [&] { return Entry{order.read(next), seeded + i}; });
    detail::make_heap(heap, k, less);

    next = detail::advanced(first, scanned);
    for (const Iterator last = detail::advanced(next, count - k); next != last; ++next) {
        auto key = order.read(next);
        if (order.less(key, heap[0].key)) detail::sift(heap, k, 0, Entry{std::move(key), static_cast<std::size_t>(next - first)}, less);
    }

    detail::sort_heap(heap, k, less);
    for (std::size_t i = 0; i < k; i++) rows[i] = static_cast<Index>(heap[i].row);
    return true;
}

// What top_k does, for when there is no memory: the heap is the output itself. less() takes two row numbers.
template <class Index, class Less>
void top_k_in_output(std::size_t count, std::size_t k, Less less, Index *rows) {
    const auto stably_less = [&less](Index a, Index b) {
        const auto x = static_cast<std::size_t>(a), y = static_cast<std::size_t>(b);
        return x < y ? !less(y, x) : less(x, y);
    };
    for (std::size_t row = 0; row < k; row++) rows[row] = static_cast<Index>(row);
    detail::make_heap(rows, k, stably_less);
    for (std::size_t row = k; k > 0 && row < count; row++) {
        if (stably_less(static_cast<Index>(row), rows[0])) detail::sift(rows, k, 0, static_cast<Index>(row), stably_less);
    }
    detail::sort_heap(rows, k, stably_less);
}

}  // namespace apsort::detail

#endif
