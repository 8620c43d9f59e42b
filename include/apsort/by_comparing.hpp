// Part of apsort.hpp: does a call of any length by comparisons alone. It is the way for orders that the library
// cannot take, and for all others when there is no memory to copy their keys.

#ifndef APSORT_BY_COMPARING_HPP
#define APSORT_BY_COMPARING_HPP

#include "operation.hpp"
#include "quicksort.hpp"
#include "top_k.hpp"

namespace apsort::detail {

// A comparator of row numbers, by the order of those rows.
template <class Iterator, class Order>
struct by_row {
    Iterator first;
    Order &order;

    template <class Index>
    APSORT_INLINE_ bool operator()(Index a, Index b) const {
        return detail::is_before(order, detail::advanced(first, static_cast<std::size_t>(a)), detail::advanced(first, static_cast<std::size_t>(b)));
    }
};

template <class Index>
void write_row_numbers(Index *indices, std::size_t count) {
    for (std::size_t row = 0; row < count; row++) indices[row] = static_cast<Index>(row);
}

// Whether std::stable_sort takes these rows, and is the better way: it moves each of them about log n times,
// through a buffer of half their size. Others have their numbers sorted, and move once.
template <class Rows, class = void>
inline constexpr bool suits_std_stable_sort = false;
template <class Rows>
inline constexpr bool suits_std_stable_sort<Rows, std::enable_if_t<std::is_base_of_v<std::random_access_iterator_tag, typename std::iterator_traits<typename Rows::iterator>::iterator_category>>> =
    Rows::column_count == 1 && Rows::is_nothrow_movable && Rows::row_size <= 64;

template <class Rows, class Order>
void stable_comparison_sort(Rows rows, std::size_t count, Order &order, bool may_allocate) {
    if (count <= (std::min)(max_unpartitioned_to_sort, short_capacity<Order, Rows>)) return detail::short_sort(rows, count, count, order);
    if constexpr (suits_std_stable_sort<Rows>) {
        // It does without its buffer if it cannot get one. It passes some elements as const, and some as rvalues.
        const auto less = [&order](const auto &a, const auto &b) {
            using T = element_t<typename Rows::iterator>;
            return detail::is_before(order, const_cast<T *>(std::addressof(a)), const_cast<T *>(std::addressof(b)));
        };
        if (may_allocate) return std::stable_sort(rows.first, rows.at(count), less);
    } else if (const buffer<std::size_t, 0> sources(count, may_allocate); sources) {
        detail::write_row_numbers(sources.data(), count);
        std::stable_sort(sources.data(), sources.data() + count, by_row<typename Rows::iterator, Order>{rows.first, order});
        return detail::permute_rows(rows, sources.data(), count, may_allocate);
    }
    detail::sort_without_memory(rows, 0, count, order);
}

// Puts the wanted rows into their sorted places. A call that gets here only if an allocation is refused has
// `is_last_resort`, so that it compiles no more than it must.
template <bool is_last_resort, class Rows, class Order, class Stable>
void comparison_sort(Rows rows, std::size_t count, [[maybe_unused]] wanted_rows wanted, Order &order, [[maybe_unused]] Stable is_stable, [[maybe_unused]] bool may_allocate) {
    if constexpr (is_last_resort) {
        detail::sort_without_memory(rows, 0, count, order);
    } else {
        if constexpr (!std::is_same_v<Stable, std::false_type>) {
            if (is_stable) return detail::stable_comparison_sort(rows, count, order, may_allocate);
        }
        if constexpr (!std::is_same_v<Stable, std::true_type>) detail::quicksort(rows, 0, count, wanted, order);
    }
}

template <class Op, bool is_last_resort, class Rows, class Order, class Options>
void by_comparing(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    const auto is_stable = detail::is_stable<Op>(chosen);
    [[maybe_unused]] const wanted_rows wanted = Op::selects ? wanted_rows{asked.k, asked.k + 1} : wanted_rows{0, Op::is_partial ? asked.k : count};
    if constexpr (Op::writes) {
        detail::comparison_sort<is_last_resort>(rows, count, wanted, order, is_stable, detail::may_allocate(chosen));
        if constexpr (Op::what == task::unique) asked.found = detail::keep_distinct_rows(rows, count, order);
    } else {
        using Index = typename Op::index_t;
        auto *const indices = static_cast<Index *>(asked.indices);
        comparator_order<by_row<typename Rows::iterator, Order>> of_rows{{rows.first, order}};
        if constexpr (Op::is_partial) {
            detail::top_k_in_output(count, asked.k, of_rows.compare, indices);
        } else {
            detail::write_row_numbers(indices, count);
            detail::comparison_sort<is_last_resort>(column_list<Index *>{indices}, count, wanted, of_rows, is_stable, detail::may_allocate(chosen));
        }
        if constexpr (Op::what == task::argsort_groups) {
            auto *const offsets = static_cast<Index *>(asked.group_offsets);
            for (std::size_t place = 0; place < count; place++) {
                if (place == 0 || of_rows.compare(indices[place - 1], indices[place])) offsets[asked.found++] = static_cast<Index>(place);
            }
            offsets[asked.found] = static_cast<Index>(count);
        }
    }
}

}  // namespace apsort::detail

#endif
