// Part of apsort.hpp: what a call asks for, apart from its rows and their order.

#ifndef APSORT_OPERATION_HPP
#define APSORT_OPERATION_HPP

#include "options.hpp"

namespace apsort {

// In place of offsets: so many segments of equal length, of which each `width` are the columns of a matrix.
struct interleaved_segments {
    std::size_t count, width;
};

// In place of offsets: so many segments of equal length.
struct equal_segments {
    std::size_t count;

    // For the middle axis of an array of shape (a, n, m), write equal_segments{a * m}.interleave(m).
    [[nodiscard]] constexpr interleaved_segments interleave(std::size_t width) const noexcept { return {count, width}; }
};

namespace detail {

enum class task { sort, partial_sort, select, select_many, unique, argsort, partial_argsort, argselect, argsort_groups };

// The name of a call says whether it is stable, and whether it takes columns or segments.
enum variant : unsigned { stable_variant = 1, by_key_variant = 2, segments_variant = 4 };

// What is known at compile time, so that a program compiles and links only what its calls need.
template <task what_, unsigned variants = 0, class Index = std::size_t>
struct operation {
    using index_t = Index;
    static constexpr task what = what_;
    static constexpr bool is_stable = (variants & stable_variant) != 0, in_segments = (variants & segments_variant) != 0;
    static constexpr bool writes = what != task::argsort && what != task::partial_argsort && what != task::argselect && what != task::argsort_groups;
    static constexpr bool takes_columns = writes && (variants & (by_key_variant | segments_variant)) != 0;
    // Whether only the first request::k rows are wanted.
    static constexpr bool is_partial = what == task::partial_sort || what == task::select_many || what == task::partial_argsort;
    // Whether only row request::k is wanted.
    static constexpr bool selects = what == task::select || what == task::argselect;
    // Whether the result shows which keys are equal.
    static constexpr bool shows_ties = is_stable || what == task::unique || what == task::argsort_groups;
};

// What is known only at run time.
struct request {
    // The number of rows of a partial sort, or the position of a select. For select_many, one more than the last of `ks`.
    std::size_t k = 0;
    const std::size_t *ks = nullptr;
    std::size_t k_count = 0;
    // The segments, as in an apsort_table.
    const void *offsets = nullptr;
    std::size_t offset_size = 0, segment_count = 0, interleave = 0;
    // Where an argsort writes. Both are arrays of the operation's index_t.
    void *indices = nullptr, *group_offsets = nullptr;

    // Results: the number of different keys or of groups, and whether the library has called the progress callback.
    std::size_t found = 0;
    bool has_shown_progress = false;
};

// Whether a call is stable: a bool if its options decide, and otherwise a constant.
template <class Op, class Options>
constexpr auto is_stable([[maybe_unused]] const Options &chosen) {
    if constexpr (has_options<Options> && !Op::is_stable) {
        return (chosen.flags & APSORT_STABLE) != 0;
    } else {
        return std::bool_constant<Op::is_stable>{};
    }
}

template <class Options>
constexpr bool may_allocate(const Options &chosen) {
    return (chosen.flags & APSORT_NO_WORKSPACE) == 0;
}

}  // namespace detail
}  // namespace apsort

#endif
