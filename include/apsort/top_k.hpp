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

// Most entries that are kept as a chain: a heap in which each has one child, and which is thus in descending
// order. An insertion there mispredicts one branch, and no sort is needed at the end. Longer chains cost more
// comparisons than that saves.
inline constexpr std::size_t max_chain_length = 16;

// A max-heap in `size` entries, which are constructed already.
template <class Entry, class Less>
struct max_heap {
    Entry *entries;
    std::size_t size;
    Less less;
    bool is_chain = size <= max_chain_length;

    // Puts `entry` in place of the one at `top`. A binary heap uses Floyd's method: the hole sinks to a leaf, with
    // one comparison a level, and the entry rises from there.
    APSORT_NOINLINE_ void replace(std::size_t top, Entry entry) const {
        std::size_t hole = top;
        const auto fill_from = [&](std::size_t source) { detail::reconstruct(entries + std::exchange(hole, source), std::move(entries[source])); };
        if (is_chain) {
            while (hole + 1 < size && less(entry, entries[hole + 1])) fill_from(hole + 1);
        } else {
            for (std::size_t child; (child = 2 * hole + 1) < size;) fill_from(child + (child + 1 < size && less(entries[child], entries[child + 1])));
            while (hole > top && less(entries[(hole - 1) / 2], entry)) fill_from((hole - 1) / 2);
        }
        detail::reconstruct(entries + hole, std::move(entry));
    }

    void build() const {
        for (std::size_t top = is_chain ? size - 1 : size / 2; top-- > 0;) replace(top, std::move(entries[top]));
    }

    // Leaves the entries in ascending order.
    void sort() {
        for (std::size_t i = 0; is_chain && i < size / 2; i++) {
            Entry low(std::move(entries[i]));
            detail::reconstruct(entries + i, std::move(entries[size - 1 - i]));
            detail::reconstruct(entries + size - 1 - i, std::move(low));
        }
        while (!is_chain && --size > 0) {
            Entry last(std::move(entries[size]));
            detail::reconstruct(entries + size, std::move(entries[0]));
            replace(0, std::move(last));
        }
    }
};

// Least rows for each of the k from which computed keys are taken to descend, since looking would compute two
// of them twice. A wrong guess costs k replacements, and a right one saves one for every row.
inline constexpr std::size_t min_rows_per_k_to_guess = 64;

// Writes the row numbers of the first k of `count` elements, in order, for 0 < k <= count. A computed key is
// read once. It returns false, having done nothing, if there is no memory for the heap.
template <class Iterator, class Order, class Stable, class Index>
APSORT_NOINLINE_ bool top_k(Iterator first, std::size_t count, std::size_t k, Order &plain, Stable is_stable, bool may_allocate, Index *rows) {
    auto &&order = detail::against_pivot(plain);
    using Entry = heap_entry<read_t<decltype(order), Iterator>>;
    buffer<Entry> room(k, may_allocate);
    if (!room || !std::is_nothrow_move_constructible_v<Entry>) return false;
    Entry *const entries = room.data();
    const auto less = [&order, is_stable](const Entry &a, const Entry &b) {
        return is_stable && a.row < b.row ? !order.less(b.key, a.key) : order.less(a.key, b.key);
    };

    // If the rows seem to descend, the heap starts with the last k, and no other has to enter it. A stable call
    // has to meet equal keys in their input order.
    const bool descends = !is_stable && (Order::is_computed ? count / min_rows_per_k_to_guess >= k : detail::is_before(order, detail::advanced(first, count - 1), first));
    for (std::size_t i = 0; i < k; i++) {
        const std::size_t row = descends ? count - k + i : k - 1 - i;
        room.construct(i, [&] { return Entry{order.read(detail::advanced(first, row)), row}; });
    }
    max_heap<Entry, decltype(less)> heap{entries, k, less};
    heap.build();

    const std::size_t begin = descends ? 0 : k, end = begin + count - k;
    Iterator next = detail::advanced(first, begin);
    // One turn of this loop may take a single cycle, so that its own branch and its alignment would count.
    APSORT_UNROLL_
    for (std::size_t row = begin; row != end; row++, ++next) {
        auto key = order.read(next);
        if (APSORT_UNLIKELY_(order.less(key, entries[0].key))) heap.replace(0, Entry{std::move(key), row});
    }

    heap.sort();
    for (std::size_t i = 0; i < k; i++) rows[i] = static_cast<Index>(entries[i].row);
    return true;
}

// A stable partial sort for k = 1 of 1 or more rows by one number, without the fixed costs of a heap.
template <class Rows, class Order>
void move_least_to_front(Rows rows, std::size_t count, Order &plain) {
    const normalised_order<Order> order{plain};
    auto next = rows.first;
    auto least = order.read(next);
    std::size_t found = 0;
    for (std::size_t row = 1; row < count; row++) {
        const auto key = order.read(++next);
        if (order.less(key, least)) least = key, found = row;
    }
    if (found != 0) rows.swap(0, found);
}

// What top_k does, for when there is no memory: the heap is the output itself. less() takes two row numbers.
template <class Index, class Less>
void top_k_in_output(std::size_t count, std::size_t k, Less less, Index *rows) {
    const auto stably_less = [&less](Index a, Index b) {
        const auto x = static_cast<std::size_t>(a), y = static_cast<std::size_t>(b);
        return x < y ? !less(y, x) : less(x, y);
    };
    if (k == 0) return;
    for (std::size_t row = 0; row < k; row++) rows[row] = static_cast<Index>(row);
    max_heap<Index, decltype(stably_less)> heap{rows, k, stably_less};
    heap.build();
    for (std::size_t row = k; row < count; row++) {
        if (stably_less(static_cast<Index>(row), rows[0])) heap.replace(0, static_cast<Index>(row));
    }
    heap.sort();
}

}  // namespace apsort::detail

#endif
