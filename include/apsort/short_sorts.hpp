// Part of apsort.hpp: stable sorts for ranges so short that describing them to the library would cost more
// than sorting them. They are also the base case of the quicksort. None allocates.

#ifndef APSORT_SHORT_SORTS_HPP
#define APSORT_SHORT_SORTS_HPP

#include "orders.hpp"
#include "permutations.hpp"

namespace apsort::detail {

// Most elements that any function here takes. It bounds their arrays on the stack.
inline constexpr std::size_t max_short_count = 64;

template <class Order, class Iterator>
using short_key_t = read_t<decltype(detail::among_neighbours(std::declval<Order &>())), Iterator>;

// Most rows that short_argsort takes in this order: as many as their keys leave room for on the stack.
template <class Order, class Rows>
inline constexpr std::size_t short_capacity = std::clamp(stack_capacity<short_key_t<Order, typename Rows::iterator>>, std::size_t{2}, max_short_count);

// Moves the first of each run of equal rows to the front of `count` sorted ones, and returns their number.
// less() and swap() take row numbers.
template <class Less, class Swap>
std::size_t keep_distinct(std::size_t count, Less less, Swap swap) {
    std::size_t kept = count > 0;
    for (std::size_t row = 1; row < count; row++) {
        if (!less(kept - 1, row)) continue;
        if (row != kept) swap(kept, row);
        kept++;
    }
    return kept;
}

template <class Rows, class Order>
std::size_t keep_distinct_rows(Rows rows, std::size_t count, Order &order) {
    return detail::keep_distinct(
        count, [&](std::size_t a, std::size_t b) { return detail::is_before(order, rows.at(a), rows.at(b)); },
        [&](std::size_t a, std::size_t b) { rows.swap(a, b); });
}

// Sorting by counting comparisons (Knuth's algorithm 5.2C, "enumeration sort"): a key's place is the number of
// keys before it. It takes count² / 2 comparisons, less those within the first `sorted` keys, and no branch
// depends on their results. The order has to be consistent, or two keys could get one place.
template <class Key, class Order>
APSORT_INLINE_ void enumeration_sort(const Key *keys, std::size_t sorted, std::size_t count, Order &order, std::size_t *sources) {
    unsigned places[max_short_count];
    for (unsigned i = 0; i < sorted; i++) places[i] = i;
    for (auto next = static_cast<unsigned>(sorted); next < count; next++) {
        const Key key = keys[next];
        unsigned place = next;
        for (unsigned i = 0; i < next; i++) {
            const bool is_less = order.less(key, keys[i]);
            places[i] += is_less;
            place -= is_less;
        }
        places[next] = place;
    }
    for (std::size_t i = 0; i < count; i++) sources[places[i]] = i;
}

// Binary insertion sort of the keys' numbers. It takes close to the fewest comparisons possible, which suits
// strings and comparators of unknown cost.
template <class Key, class Order>
APSORT_INLINE_ void binary_insertion_sort(const Key *keys, std::size_t sorted, std::size_t count, Order &order, std::size_t *sources) {
    // Twice the length, so that each insertion can shift a fixed number of bytes, without a loop or a call.
    unsigned char numbers[2 * max_short_count] = {};
    for (std::size_t i = 0; i < sorted; i++) numbers[i] = static_cast<unsigned char>(i);
    for (std::size_t next = sorted; next < count; next++) {
        std::size_t low = 0;
        for (std::size_t length = next; length > 0;) {
            const std::size_t half = length / 2;
            if (order.less(keys[next], keys[numbers[low + half]])) {
                length = half;
            } else {
                low += half + 1;
                length -= half + 1;
            }
        }
        unsigned char later[max_short_count];
        std::memcpy(later, numbers + low, sizeof later);
        std::memcpy(numbers + low + 1, later, sizeof later);
        numbers[low] = static_cast<unsigned char>(next);
    }
    for (std::size_t i = 0; i < count; i++) sources[i] = numbers[i];
}

// Finds the stable order of 1 to short_capacity elements, and reads each only once. It returns false if they
// are in that order already, and otherwise writes it to `sources`. With `distinct`, it always writes: first one
// element for each different key, whose number it stores there, and then the others.
template <class Iterator, class Order, class Distinct = std::nullptr_t>
APSORT_NOINLINE_ bool short_argsort(Iterator first, std::size_t count, Order &plain, std::size_t *sources, [[maybe_unused]] Distinct distinct = nullptr) {
    auto &&order = detail::among_neighbours(plain);
    using Key = short_key_t<Order, Iterator>;
    buffer<Key, short_capacity<Order, column_list<Iterator>>> room(0, false);
    std::size_t read = 0;
    do room.construct(read, [&] { return order.read(first); });
    while (++first, ++read < count);
    const Key *const keys = room.data();

    // The first run, in the direction from the first key to the last. Other keys than computed ones have had a
    // presortedness check, so their run is short, which is not worth a mispredicted branch to an enumeration.
    const std::size_t descends = Order::is_computed && order.less(keys[count - 1], keys[0]);
    std::size_t run = 1;
    while ((Order::is_computed || !detail::is_branchless<Order>()) && run < count && !order.less(keys[run - descends], keys[run - 1 + descends])) run++;
    if (run == count && !descends && std::is_null_pointer_v<Distinct>) return false;

    if (run == count && descends) {
        // Each key goes to the mirror image of its place, and equal keys then keep their order by being shifted.
        for (std::size_t i = 0; i < count; i++) {
            std::size_t place = count - 1 - i;
            for (; place + 1 < count && !order.less(keys[i], keys[sources[place + 1]]); place++) sources[place] = sources[place + 1];
            sources[place] = i;
        }
    } else if (run == count) {
        for (std::size_t i = 0; i < count; i++) sources[i] = i;
    } else if constexpr (detail::is_branchless<Order>()) {
        detail::enumeration_sort(keys, descends ? 1 : run, count, order, sources);
    } else {
        detail::binary_insertion_sort(keys, descends ? 1 : run, count, order, sources);
    }
    if constexpr (!std::is_null_pointer_v<Distinct>) {
        *distinct = detail::keep_distinct(
            count, [&](std::size_t a, std::size_t b) { return order.less(keys[sources[a]], keys[sources[b]]); },
            [&](std::size_t a, std::size_t b) { std::swap(sources[a], sources[b]); });
    }
    return true;
}

// Whether rows can be sorted by straight insertion, which reads an element many times, and moves it out of its range.
template <class Rows, class Order>
inline constexpr bool can_insert = !Order::is_computed && Rows::column_count == 1 && Rows::is_movable;

// Straight insertion sort, as the standard sorts end with, for the first `wanted` of 1 or more elements. A later
// element is inserted only if it belongs among those, and the last of them takes its place. If more than
// `max_unsorted` elements follow the first run, it returns false, having changed nothing.
template <class Iterator, class Order>
bool insertion_sort(Iterator first, std::size_t count, std::size_t wanted, std::size_t max_unsorted, Order &order) {
    Iterator next = first, last_kept = first;
    for (std::size_t seen = 1; seen < count; seen++) {
        Iterator previous = last_kept, hole = ++next;
        if (seen < wanted) last_kept = next;
        if (!detail::is_before(order, hole, previous)) continue;
        if (count - seen > max_unsorted) return false;
        element_t<Iterator> held(std::move(*hole));
        APSORT_TRY_ {
            do {
                *hole = std::move(*previous);
                hole = previous;
            } while (hole != first && detail::is_before(order, std::addressof(held), std::addressof(*--previous)));
            *hole = std::move(held);
        }
        APSORT_ON_THROW_(*hole = std::move(held))
    }
    return true;
}

// Most keys after the first run that are inserted directly, at about one mispredicted branch each. From there on,
// short_argsort repays reading all keys and moving all rows.
inline constexpr std::size_t max_inserted_keys = 3;

// Most rows that are inserted directly in any order, where a comparison has branches and a move is cheap.
inline constexpr std::size_t max_inserted_rows = 16;

// Whether straight insertion is the best way even on shuffled rows. A comparator's cost is unknown, so it always
// gets the standard algorithms' method.
template <class Rows, class Order>
constexpr bool always_inserts(std::size_t count, std::size_t wanted) {
    return can_insert<Rows, Order> && (!Order::has_keys || wanted <= max_inserted_keys || (!detail::is_branchless<Order>() && Rows::is_bytes && count <= max_inserted_rows));
}

// Sorts the first `wanted` of up to short_capacity rows, or of any number if always_inserts says so.
// `is_checked` says that a presortedness check has found them not to be nearly in order.
template <class Rows, class Order>
APSORT_NOINLINE_ void short_sort(Rows rows, std::size_t count, std::size_t wanted, Order &order, [[maybe_unused]] bool is_checked = false) {
    if (count < 2) return;
    if constexpr (can_insert<Rows, Order>) {
        const bool inserts_all = detail::always_inserts<Rows, Order>(count, wanted);
        if ((inserts_all || !is_checked) && detail::insertion_sort(rows.first, count, wanted, inserts_all ? count : max_inserted_keys, order)) return;
    }
    if constexpr (!can_insert<Rows, Order> || Order::has_keys) {
        std::size_t sources[max_short_count];
        if (detail::short_argsort(rows.first, count, order, sources)) detail::permute_rows(rows, sources, count, false);
    }
}

}  // namespace apsort::detail

#endif
