// Part of apsort.hpp: describes a range and its keys to the C calls, and makes them.

#ifndef APSORT_TABLE_HPP
#define APSORT_TABLE_HPP

#include <algorithm>
#include <cstring>
#include <numeric>

#include "arguments.hpp"

namespace apsort {

// In place of offsets: so many segments of equal length.
struct equal_segments {
    std::size_t count;
};

namespace detail {

// The task is a template argument below, so that a program links only the calls that it makes.
enum class task { sort, partial_sort, select, unique, argsort, partial_argsort };

template <task what>
inline constexpr bool writes = what != task::argsort && what != task::partial_argsort;

// What the name of a call and its first arguments ask for.
struct request {
    std::uint32_t flags = 0;
    std::size_t k = 0;
    const void *offsets = nullptr;
    std::size_t offset_size = 0, segment_count = 0;
};

// The work of a call, with the types gone.
struct job : request {
    options chosen{};
    std::size_t count = 0;
    apsort_column *columns = nullptr;
    apsort_key *keys = nullptr;
    std::size_t column_count = 0, key_count = 0;
    void *indices = nullptr;
    std::size_t index_size = 0;
};

template <class Key, class Records, class Pairs>
apsort_status sort_typed(const apsort_array &array, Records of_records, Pairs of_pairs) {
    if (array.column_count == 0) return of_records(array.data, array.count, array.record_size, array.key_offset);
    return of_pairs(static_cast<Key *>(array.data), array.columns->data, array.count, array.columns->element_size);
}

// The typed calls take a short array a third of the time. Unless a sort is stable, equal zeros may be in any order.
inline apsort_status sort_array(const apsort_array &array, const options &chosen) {
    const bool is_plain = (chosen.flags & ~APSORT_ZEROS_EQUAL) == 0 && chosen.threads <= 1 && !chosen.workspace && !chosen.progress &&
                          (chosen.reserved[0] | chosen.reserved[1] | chosen.reserved[2] | chosen.reserved[3]) == 0;
    const auto fits = [&](std::size_t key_size) {
        return is_plain && (array.column_count == 0 || (array.column_count == 1 && array.record_size == key_size));
    };
    if (array.key_type == APSORT_KEY_U32 && fits(4)) return sort_typed<std::uint32_t>(array, apsort_u32_records, apsort_u32_kv);
    if (array.key_type == APSORT_KEY_I32 && fits(4)) return sort_typed<std::int32_t>(array, apsort_i32_records, apsort_i32_kv);
    if (array.key_type == APSORT_KEY_F32 && fits(4)) return sort_typed<float>(array, apsort_f32_records, apsort_f32_kv);
    if (array.key_type == APSORT_KEY_U64 && fits(8)) return sort_typed<std::uint64_t>(array, apsort_u64_records, apsort_u64_kv);
    if (array.key_type == APSORT_KEY_I64 && fits(8)) return sort_typed<std::int64_t>(array, apsort_i64_records, apsort_i64_kv);
    if (array.key_type == APSORT_KEY_F64 && fits(8)) return sort_typed<double>(array, apsort_f64_records, apsort_f64_kv);
    return apsort_sort(&array, &chosen);
}

template <task what>
std::size_t run_on_array(const job &it) {
    const apsort_key &key = it.keys[0];
    const apsort_array array{it.columns[0].data, it.count, it.columns[0].element_size, key.offset, key.type, it.columns + 1, it.column_count - 1};
    options chosen = it.chosen;
    chosen.flags |= key.flags;
    std::size_t kept = 0;
    if constexpr (what == task::sort) check(sort_array(array, chosen));
    if constexpr (what == task::partial_sort) check(apsort_partial_sort(&array, it.k, &chosen));
    if constexpr (what == task::select) check(apsort_select(&array, it.k, &chosen));
    if constexpr (what == task::unique) check(apsort_unique(&array, &kept, &chosen));
    if constexpr (what == task::argsort) check(apsort_argsort(&array, it.indices, it.index_size, &chosen));
    if constexpr (what == task::partial_argsort) check(apsort_partial_argsort(&array, it.k, it.indices, it.index_size, &chosen));
    return kept;
}

inline std::size_t unique_rows(const apsort_table &table, const options &chosen) {
    if (chosen.progress) check(APSORT_ERR_OPTION);
    std::vector<std::size_t> starts(table.count + 1);
    std::size_t kept = 0;
    check(apsort_table_sort(&table, &chosen));
    check(apsort_table_groups(&table, starts.data(), sizeof starts[0], &kept));
    for (const apsort_column *column = table.columns; column < table.columns + table.column_count; column++) {
        const auto at = [&](std::size_t row) { return static_cast<unsigned char *>(column->data) + row * column->element_size; };
        for (std::size_t row = 0; row < kept; row++) {
            if (starts[row] != row) std::swap_ranges(at(row), at(row + 1), at(starts[row]));
        }
    }
    return kept;
}

template <task what>
std::size_t run_on_table(const job &it) {
    const apsort_table table{it.columns, it.column_count, it.count, it.keys, it.key_count, it.offsets, it.offset_size, it.segment_count, {}};
    if constexpr (what == task::sort) check(apsort_table_sort(&table, &it.chosen));
    if constexpr (what == task::partial_sort) check(apsort_table_partial_sort(&table, it.k, &it.chosen));
    if constexpr (what == task::select) check(apsort_table_select(&table, it.k, &it.chosen));
    if constexpr (what == task::unique) return unique_rows(table, it.chosen);
    if constexpr (what == task::argsort) check(apsort_table_argsort(&table, it.indices, it.index_size, &it.chosen));
    if constexpr (what == task::partial_argsort) check(apsort_table_partial_argsort(&table, it.k, it.indices, it.index_size, &it.chosen));
    return 0;
}

// The order flags move from the options to the keys. A descending call reverses each key's direction.
inline void move_order_to_keys(job &it) {
    constexpr std::uint32_t shared = APSORT_NAN_FIRST | APSORT_ZEROS_EQUAL;
    for (apsort_key *key = it.keys; key < it.keys + it.key_count; key++) {
        key->flags = (key->flags ^ (it.chosen.flags & APSORT_DESCENDING)) | (it.chosen.flags & shared);
    }
    it.chosen.flags &= ~(shared | APSORT_DESCENDING);
}

// Adds the fields of a key. offset_of(address, size) says where each is in the first column.
template <class Value, class OffsetOf>
void add_fields(job &it, const Value &value, std::uint32_t flags, OffsetOf &offset_of) {
    auto see = [&](std::uintptr_t address, apsort_key_type type, std::size_t size) {
        it.keys[it.key_count++] = {0, offset_of(address, size), type, flags, type == APSORT_KEY_BYTES ? size : 0, {}};
    };
    fields_of<Value>::visit(value, see);
}

template <class T, class... Key>
void find_keys(job &it, T &first, ordered<Key> &...keys) {
    auto offset_of = [&](std::uintptr_t address, std::size_t) -> std::size_t { return address - address_of(std::addressof(first)); };
    (add_fields(it, const_cast<const key_of<T, Key> &>(std::invoke(keys.key, first)), keys.flags, offset_of), ...);
}

// Copies each row's keys to `packed`, field after field.
template <class T, class... Key>
void compute_keys(job &it, span<T> rows, unsigned char *packed, ordered<Key> &...keys) {
    unsigned char *next = packed;
    auto copy = [&](std::uintptr_t address, apsort_key_type, std::size_t size) {
        std::memcpy(next, reinterpret_cast<const void *>(address), size);
        next += size;
    };
    auto offset_of = [&](std::uintptr_t address, std::size_t size) {
        copy(address, 0, size);
        return static_cast<std::size_t>(next - packed) - size;
    };
    (add_fields(it, std::invoke(keys.key, rows.data[0]), keys.flags, offset_of), ...);
    for (T *row = rows.data + 1; row < rows.data + rows.size; row++) {
        (fields<key_of<T, Key>>::visit(std::invoke(keys.key, *row), copy), ...);
    }
}

template <class T>
apsort_column column_of(T *first) {
    return {reinterpret_cast<void *>(address_of(first)), sizeof(T)};
}

// Sorts row numbers in place of the rows, and then moves the rows.
template <class Number, class T, class Run>
std::size_t move_by_index(job &it, span<T> rows, Run run) {
    if (it.chosen.progress) check(APSORT_ERR_OPTION, "apsort: no progress can be shown for elements that are moved last");
    std::vector<Number> sources(rows.size);
    std::vector<T> moved;
    moved.reserve(rows.size);
    std::iota(sources.begin(), sources.end(), Number{0});
    it.columns[it.column_count++] = column_of(sources.data());
    const std::size_t result = run();
    for (std::size_t row = 0; row < rows.size; row++) {
        if (sources[row] != row) moved.push_back(std::move(rows.data[sources[row]]));
    }
    auto next = moved.begin();
    for (std::size_t row = 0; row < rows.size; row++) {
        if (sources[row] != row) rows.data[row] = std::move(*next++);
    }
    return result;
}

// The first column is left for this to fill in, and there is room for one more.
template <task what, bool in_segments, class T, class... Key>
std::size_t run_by_keys(job &it, span<T> rows, ordered<Key> &...keys) {
    constexpr bool is_moved_by_index = writes<what> && !is_relocatable<std::remove_cv_t<T>>;
    constexpr std::size_t field_count = (fields<key_of<T, Key>>::count + ...);
    // An empty range has no row to find the keys in, and any key does for it.
    apsort_key found[field_count] = {{0, 0, APSORT_KEY_U8, 0, 0, {}}};
    it.keys = found;
    it.key_count = rows.size == 0;
    const auto run = [&] {
        move_order_to_keys(it);
        if constexpr (field_count == 1 && !(fields<key_of<T, Key>>::has_bytes || ...) && !in_segments) {
            return run_on_array<what>(it);
        } else {
            return run_on_table<what>(it);
        }
    };
    if constexpr ((is_inside<T, Key> && ...) && !is_moved_by_index) {
        it.columns[0] = column_of(rows.data);
        if (rows.size > 0) find_keys(it, rows.data[0], keys...);
        return run();
    } else {
        using Packed = std::array<unsigned char, (fields<key_of<T, Key>>::size + ...)>;
        const std::unique_ptr<Packed[]> packed(new Packed[rows.size]);
        it.columns[0] = column_of(packed.get());
        if (rows.size > 0) compute_keys(it, rows, reinterpret_cast<unsigned char *>(packed.get()), keys...);
        if constexpr (is_moved_by_index) {
            return rows.size <= UINT32_MAX ? move_by_index<std::uint32_t>(it, rows, run) : move_by_index<std::size_t>(it, rows, run);
        } else {
            if (writes<what>) it.columns[it.column_count++] = column_of(rows.data);
            return run();
        }
    }
}

// Whether a call on a range is by one plain number, and so keeps the C library's order of the zeros.
template <task what, class T, class... Argument>
constexpr bool is_by_one_number() {
    [[maybe_unused]] constexpr auto is_number_member = [](auto *argument) {
        using Key = std::remove_cv_t<std::remove_pointer_t<decltype(argument)>>;
        if constexpr (std::is_member_object_pointer_v<Key>) {
            return is_inside<T, Key> && is_number<key_of<T, Key>> && (!writes<what> || std::is_trivially_copyable_v<T>);
        } else {
            return false;
        }
    };
    constexpr int others = (!(is_options<Argument> || is_range<Argument>) + ... + 0);
    return others == 0 ? is_number<T> : others == 1 && (is_number_member(static_cast<Argument *>(nullptr)) || ...);
}

template <task what, bool in_segments, class T, class... Key, class... Argument>
std::size_t run_checked(job &it, span<T> rows, std::tuple<ordered<Key>...> keys, Argument &...arguments) {
    if constexpr (sizeof...(Key) == 0) {
        return run_checked<what, in_segments>(it, rows, std::make_tuple(ordered<itself>{}), arguments...);
    } else if constexpr (!are_valid_keys<T, Key...>()) {
        return 0;
    } else {
        apsort_column columns[sizeof...(Argument) + 2] = {};
        it.columns = columns;
        it.column_count = 1;
        it.count = rows.size;
        it.chosen.flags = it.flags;
        if (!is_by_one_number<what, T, Argument...>()) it.chosen.flags |= APSORT_ZEROS_EQUAL;
        [[maybe_unused]] const auto add = [&](auto &argument) {
            using Type = std::remove_reference_t<decltype(argument)>;
            if constexpr (is_options<Type>) {
                it.chosen = combined(it.chosen, argument);
            } else if constexpr (is_range<Type>) {
                if (span_of(argument).size != rows.size) check(APSORT_ERR_LAYOUT, "apsort: the ranges differ in length");
                columns[it.column_count++] = column_of(std::data(argument));
            } else if constexpr (direction<std::remove_cv_t<Type>, std::remove_cv_t<T>> < 0) {
                it.chosen.flags |= APSORT_DESCENDING;
            }
        };
        (add(arguments), ...);
        return std::apply([&](auto &...each) { return run_by_keys<what, in_segments>(it, rows, each...); }, keys);
    }
}

// The indices, or the number of rows that unique keeps.
template <task what, class Index>
using result_of = std::conditional_t<writes<what>, std::size_t, std::vector<Index>>;

enum class form { plain, with_columns, in_segments };

template <task what, class Index, form shape, class T, class... Argument>
result_of<what, Index> on_span(const request &asked, span<T> rows, Argument &...arguments) {
    constexpr bool in_segments = shape == form::in_segments;
    if (!in_segments && asked.k > rows.size) check(APSORT_ERR_RANGE);
    job it{asked};
    result_of<what, Index> result{};
    if constexpr (!(is_valid_if_column<writes<what> && shape != form::plain, Argument>() && ...)) {
        static_cast<void>(it);
    } else if constexpr (!writes<what>) {
        static_assert(std::is_integral_v<Index> && std::is_unsigned_v<Index> && (sizeof(Index) == 4 || sizeof(Index) == 8), "apsort: an index must be an unsigned integer of 32 or 64 bits");
        const std::size_t segments = it.offsets || it.segment_count > 0 ? it.segment_count : 1;
        if (segments > 0 && it.k > SIZE_MAX / segments) check(APSORT_ERR_TOO_LARGE);
        result.resize(what == task::argsort ? rows.size : it.k * segments);
        it.indices = result.data();
        it.index_size = sizeof(Index);
        run_checked<what, in_segments>(it, rows, std::tuple_cat(keys_in<T>(arguments)...), arguments...);
    } else if constexpr (is_writable<T>()) {
        result = run_checked<what, in_segments>(it, rows, std::tuple_cat(keys_in<T>(arguments)...), arguments...);
    }
    return result;
}

template <task what, class Index = int, form shape = form::plain, class Range, class... Argument>
result_of<what, Index> on_range(const request &asked, Range &range, Argument &...arguments) {
    if constexpr (is_valid_range<Range>()) {
        return on_span<what, Index, shape>(asked, span_of(range), arguments...);
    } else {
        return {};
    }
}

template <task what, class... Argument>
void on_columns(const request &asked, Argument &...arguments) {
    on_range<what, int, form::with_columns>(asked, arguments...);
}

template <task what, class Index, class First, class Last, class... Argument>
result_of<what, Index> on_iterators(request asked, First &first, Last &last, Argument &...arguments) {
    asked.flags |= APSORT_ZEROS_EQUAL;
    return on_span<what, Index, form::plain>(asked, span_of<std::decay_t<First>>(first, last), arguments...);
}

// The arguments start with a range, or with (first, last).
template <task what, class Index = int, class... Argument>
result_of<what, Index> on_any(const request &asked, Argument &...arguments) {
    if constexpr (has_iterators<Argument...>) {
        return on_iterators<what, Index>(asked, arguments...);
    } else {
        return on_range<what, Index>(asked, arguments...);
    }
}

template <task what, class Index, class First, class Second, class Third, class... Argument>
result_of<what, Index> on_iterators_with_k(request asked, First &first, Second &second, Third &third, Argument &...arguments) {
    if constexpr (has_iterators<First, Third>) {
        // For std::nth_element, the end is a place where there is nothing to do.
        if (what == task::select && std::decay_t<First>(second) == std::decay_t<First>(third)) return {};
        asked.k = span_of<std::decay_t<First>>(first, second).size;
        return on_iterators<what, Index>(asked, first, third, arguments...);
    } else {
        asked.k = static_cast<std::size_t>(third);
        return on_iterators<what, Index>(asked, first, second, arguments...);
    }
}

// The arguments start with (range, k), (first, middle, last) or (first, last, k).
template <task what, class Index = int, class First, class Second, class... Argument>
result_of<what, Index> on_any_with_k(request asked, First &first, Second &second, Argument &...arguments) {
    if constexpr (has_iterators<First, Second>) {
        return on_iterators_with_k<what, Index>(asked, first, second, arguments...);
    } else if constexpr (is_valid_range<First>()) {
        asked.k = static_cast<std::size_t>(second);
        return on_range<what, Index>(asked, first, arguments...);
    } else {
        return {};
    }
}

template <task what, class Index = int, class Range, class Offsets, class... Argument>
result_of<what, Index> on_segments(request asked, Range &range, const Offsets &offsets, Argument &...arguments) {
    asked.flags |= APSORT_ZEROS_EQUAL;
    if constexpr (std::is_same_v<Offsets, equal_segments>) {
        asked.segment_count = offsets.count;
    } else if constexpr (is_valid_range<const Offsets>()) {
        using Offset = element_of<const Offsets>;
        static_assert(std::is_integral_v<Offset> && (sizeof(Offset) == 4 || sizeof(Offset) == 8), "apsort: an offset must be an integer of 32 or 64 bits");
        if (std::size(offsets) == 0) check(APSORT_ERR_LAYOUT, "apsort: there is one offset more than there are segments");
        asked.offsets = std::data(offsets);
        asked.offset_size = sizeof(Offset);
        asked.segment_count = span_of(offsets).size - 1;
    }
    return on_range<what, Index, form::in_segments>(asked, range, arguments...);
}

}  // namespace detail
}  // namespace apsort

#endif
