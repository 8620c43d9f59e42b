// Part of apsort.hpp: makes the call of the C library, once the rows and keys have been described to it.
// Nothing here depends on the types of the elements.

#ifndef APSORT_C_CALLS_HPP
#define APSORT_C_CALLS_HPP

#include <algorithm>

#include "operation.hpp"

namespace apsort::detail {

// The data of a call. The order flags are in the keys, and not in the options.
struct description {
    const apsort_column *columns;
    std::size_t column_count, count;
    const apsort_key *keys;
    std::size_t key_count, index_size;
    apsort_options chosen;
};

// A call by one key, which lies in the first column.
template <task what>
void call_on_array(request &asked, description &data) {
    const apsort_key &key = data.keys[0];
    const apsort_array array{data.columns[0].data, data.count, data.columns[0].element_size, key.offset, key.type, data.columns + 1, data.column_count - 1};
    data.chosen.flags |= key.flags;
    // Unless ties show, -0.0 before +0.0 is as right as any order of the zeros, and costs less.
    if (what != task::unique && !(data.chosen.flags & APSORT_STABLE)) data.chosen.flags &= ~APSORT_ZEROS_EQUAL;
    apsort_status status = APSORT_OK;
    if constexpr (what == task::sort) status = apsort_sort(&array, &data.chosen);
    if constexpr (what == task::partial_sort) status = apsort_partial_sort(&array, asked.k, &data.chosen);
    if constexpr (what == task::select) status = apsort_select(&array, asked.k, &data.chosen);
    if constexpr (what == task::select_many) status = apsort_select_many(&array, asked.ks, asked.k_count, &data.chosen);
    if constexpr (what == task::unique) status = apsort_unique(&array, &asked.found, &data.chosen);
    if constexpr (what == task::argsort) status = apsort_argsort(&array, asked.indices, data.index_size, &data.chosen);
    if constexpr (what == task::argselect) status = apsort_argselect(&array, asked.k, asked.indices, data.index_size, &data.chosen);
    if constexpr (what == task::partial_argsort) status = apsort_partial_argsort(&array, asked.k, asked.indices, data.index_size, &data.chosen);
    detail::throw_on_error(status);
}

// Rows whose groups are found in one call. Their offsets lie on the stack, and the call's fixed cost is small beside theirs.
inline constexpr std::size_t rows_grouped_at_once = 511;

// Moves the first row of each group of a sorted table to the front, and returns their number. `window` has room for its columns.
inline std::size_t keep_group_starts(const apsort_table &table, apsort_column *window) {
    const auto bytes_of = [&](std::size_t column, std::size_t row) {
        return static_cast<unsigned char *>(table.columns[column].data) + row * table.columns[column].element_size;
    };
    apsort_table part = table;
    part.columns = window;
    std::size_t kept = 0;
    // The windows overlap by one row, which the earlier one compares and the later one moves.
    bool first_starts_group = true;
    for (std::size_t begin = 0; begin < table.count; begin += rows_grouped_at_once - 1) {
        part.count = (std::min)(rows_grouped_at_once, table.count - begin);
        for (std::size_t column = 0; column < table.column_count; column++) window[column] = {bytes_of(column, begin), table.columns[column].element_size};
        std::uint32_t starts[rows_grouped_at_once + 1];
        std::size_t groups = 0;
        detail::throw_on_error(apsort_table_groups(&part, starts, sizeof starts[0], &groups));
        const bool last_starts_group = starts[groups - 1] == rows_grouped_at_once - 1;
        for (std::size_t group = !first_starts_group; group < groups - last_starts_group; group++, kept++) {
            const std::size_t row = begin + starts[group];
            for (std::size_t column = 0; row != kept && column < table.column_count; column++) {
                std::swap_ranges(bytes_of(column, row), bytes_of(column, row + 1), bytes_of(column, kept));
            }
        }
        first_starts_group = last_starts_group;
    }
    return kept;
}

// A call by any keys, in any segments, on up to `max_columns` columns.
template <task what, std::size_t max_columns>
void call_on_table(request &asked, const description &data) {
    apsort_table table{};
    table.columns = data.columns;
    table.column_count = data.column_count;
    table.count = data.count;
    table.keys = data.keys;
    table.key_count = data.key_count;
    table.offsets = asked.offsets;
    table.offset_size = asked.offset_size;
    table.segment_count = asked.segment_count;
    table.interleave = asked.interleave;
    apsort_status status = APSORT_OK;
    if constexpr (what == task::sort || what == task::unique) status = apsort_table_sort(&table, &data.chosen);
    // Tables have no select_many, so their rows are sorted up to the last position.
    if constexpr (what == task::partial_sort || what == task::select_many) status = apsort_table_partial_sort(&table, asked.k, &data.chosen);
    if constexpr (what == task::select) status = apsort_table_select(&table, asked.k, &data.chosen);
    if constexpr (what == task::argsort) status = apsort_table_argsort(&table, asked.indices, data.index_size, &data.chosen);
    if constexpr (what == task::argselect) status = apsort_table_argselect(&table, asked.k, asked.indices, data.index_size, &data.chosen);
    if constexpr (what == task::partial_argsort) status = apsort_table_partial_argsort(&table, asked.k, asked.indices, data.index_size, &data.chosen);
    if constexpr (what == task::argsort_groups) {
        status = apsort_table_argsort_groups(&table, asked.indices, asked.group_offsets, data.index_size, &asked.found, &data.chosen);
    }
    detail::throw_on_error(status);
    if constexpr (what == task::unique) {
        apsort_column window[max_columns];
        asked.found = detail::keep_group_starts(table, window);
    }
}

// Whether the library has the typed calls, such as apsort_i32, for this type. They cost the least to enter, and a
// static link takes in only the code for their type.
constexpr bool has_typed_calls(apsort_key_type type) {
    return type == APSORT_KEY_U32 || type == APSORT_KEY_I32 || type == APSORT_KEY_F32 || type == APSORT_KEY_U64 || type == APSORT_KEY_I64 || type == APSORT_KEY_F64;
}

enum class layout { bare_keys, records, keys_and_values };

// An ascending, unstable sort by a typed call. `size` is that of a record or a value.
template <apsort_key_type type, layout form>
void typed_sort(void *data, [[maybe_unused]] void *values, std::size_t count, [[maybe_unused]] std::size_t size, [[maybe_unused]] std::size_t key_offset) {
    apsort_status status = APSORT_OK;
#define APSORT_IF_TYPE_(constant, Number, name)                                                                                        \
    if constexpr (type == constant && form == layout::bare_keys) status = name(static_cast<Number *>(data), count);                    \
    if constexpr (type == constant && form == layout::records) status = name##_records(data, count, size, key_offset);                 \
    if constexpr (type == constant && form == layout::keys_and_values) status = name##_kv(static_cast<Number *>(data), values, count, size)
    APSORT_IF_TYPE_(APSORT_KEY_U32, std::uint32_t, apsort_u32);
    APSORT_IF_TYPE_(APSORT_KEY_I32, std::int32_t, apsort_i32);
    APSORT_IF_TYPE_(APSORT_KEY_F32, float, apsort_f32);
    APSORT_IF_TYPE_(APSORT_KEY_U64, std::uint64_t, apsort_u64);
    APSORT_IF_TYPE_(APSORT_KEY_I64, std::int64_t, apsort_i64);
    APSORT_IF_TYPE_(APSORT_KEY_F64, double, apsort_f64);
#undef APSORT_IF_TYPE_
    detail::throw_on_error(status);
}

}  // namespace apsort::detail

#endif
