// Part of apsort.hpp: does a call on interleaved segments by comparisons, where the library cannot.

#ifndef APSORT_INTERLEAVED_HPP
#define APSORT_INTERLEAVED_HPP

#include "by_comparing.hpp"

namespace apsort::detail {

// An iterator over every nth element. It keeps a position, since its end may lie beyond that of the range.
template <class Iterator>
struct strided {
    Iterator first;
    std::size_t step;
    std::ptrdiff_t position = 0;

    reference_t<Iterator> operator*() const { return *detail::advanced(first, static_cast<std::size_t>(position) * step); }
    strided operator+(std::ptrdiff_t steps) const { return {first, step, position + steps}; }
    strided operator-(std::ptrdiff_t steps) const { return {first, step, position - steps}; }
    std::ptrdiff_t operator-(const strided &other) const { return position - other.position; }
    strided &operator++() { return ++position, *this; }
    strided &operator--() { return --position, *this; }
    bool operator==(const strided &other) const { return position == other.position; }
    bool operator!=(const strided &other) const { return position != other.position; }
};

// The rows that lie `step` apart, from the first on.
inline no_columns every_nth(no_columns, std::size_t) { return {}; }
template <class Iterator, class Rest>
auto every_nth(column_list<Iterator, Rest> rows, std::size_t step) {
    auto rest = detail::every_nth(rows.rest, step);
    return column_list<strided<Iterator>, decltype(rest)>{{rows.first, step}, rest};
}

// Transposes a matrix of indices in place. Each cycle of the permutation is rotated from its least position.
// Looking for a lesser one in both directions takes O(n log n) steps in all.
template <class Index>
void transpose_indices(Index *indices, std::size_t height, std::size_t width) {
    const auto target_of = [&](std::size_t place) { return place % width * height + place / width; };
    const auto source_of = [&](std::size_t place) { return place % height * width + place / height; };
    for (std::size_t leader = 0; leader < height * width; leader++) {
        std::size_t ahead = target_of(leader), behind = source_of(leader);
        while (ahead > leader && behind > leader) ahead = target_of(ahead), behind = source_of(behind);
        if (ahead == leader && source_of(leader) != leader) detail::rotate_cycle(column_list<Index *>{indices}, leader, source_of);
    }
}

// Does a call in each of request::segment_count segments, of which each request::interleave form a matrix.
template <class Op, class Rows, class Order, class Options>
void by_comparing_interleaved(const request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    using Index = typename Op::index_t;
    const std::size_t length = count / asked.segment_count, width = asked.interleave, slots = Op::is_partial ? asked.k : length;
    for (std::size_t first = 0; first < asked.segment_count; first += width) {
        [[maybe_unused]] Index *const indices = Op::writes ? nullptr : static_cast<Index *>(asked.indices) + first * slots;
        for (std::size_t column = 0; column < width; column++) {
            request part;
            part.k = (std::min)(asked.k, length);
            if constexpr (!Op::writes) {
                // The slots that a short segment leaves have all bits set.
                std::fill_n(indices + column * slots, slots, static_cast<Index>(-1));
                part.indices = indices + column * slots;
            }
            if (length > 0) detail::by_comparing<Op, false>(part, detail::every_nth(rows.from(first * length + column), width), length, order, chosen);
        }
        if constexpr (!Op::writes) detail::transpose_indices(indices, width, slots);
    }
}

}  // namespace apsort::detail

#endif
