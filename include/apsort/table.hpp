// Part of apsort.hpp: describes a range and its keys to the C calls, and makes them.

#ifndef APSORT_TABLE_HPP
#define APSORT_TABLE_HPP

#include <algorithm>
#include <cstring>
#include <numeric>

#include "handful.hpp"

namespace apsort {

// In place of offsets: so many segments of equal length.
struct equal_segments {
    std::size_t count;
};

namespace detail {

// The task is a template argument below, so that a program links only the calls that it makes.
enum class task { sort, stable_sort, partial_sort, select, select_many, unique, argsort, argsort_groups, partial_argsort };

template <task what>
inline constexpr bool sorts = what == task::sort || what == task::stable_sort;
template <task what>
inline constexpr bool writes = what != task::argsort && what != task::argsort_groups && what != task::partial_argsort;

// What the name of a call and its first arguments ask for.
struct request {
    std::uint32_t flags = 0;
    std::size_t k = 0;
    const void *offsets = nullptr;
    std::size_t offset_size = 0, segment_count = 0;
    void *indices = nullptr;
    std::size_t index_size = 0;
    const std::size_t *ks = nullptr;
    std::size_t k_count = 0;
    void *group_offsets = nullptr;
    std::size_t *group_count = nullptr;
};

// The work of a call, with the types gone.
struct job : request {
    options chosen{};
    std::size_t count = 0;
    apsort_column *columns = nullptr;
    apsort_key *keys = nullptr;
    std::size_t column_count = 0, key_count = 0;
};

template <class Key, class Records, class Pairs>
apsort_status sort_typed(const apsort_array &array, Records of_records, Pairs of_pairs) {
    if (array.column_count == 0) return of_records(array.data, array.count, array.record_size, array.key_offset);
    return of_pairs(static_cast<Key *>(array.data), array.columns->data, array.count, array.columns->element_size);
}

// The typed calls take a short array a third of the time. Unless a sort is stable, equal zeros may be in any order.
inline apsort_status sort_array(const apsort_array &array, const options &chosen) {
    const bool is_plain = (chosen.flags & ~APSORT_ZEROS_EQUAL) == 0 && chosen.threads <= 1 && !chosen.workspace && !chosen.progress &&
                          (chosen.reserved[0] | chosen.reserved[1] | chosen.reserved[2]) == 0;
    const auto fits = [&](std::size_t key_size) {
        return is_plain && (array.column_count == 0 || (array.column_count == 1 && array.record_size == key_size));
    };
    if (array.key_type == APSORT_KEY_U32 && fits(4)) return detail::sort_typed<std::uint32_t>(array, apsort_u32_records, apsort_u32_kv);
    if (array.key_type == APSORT_KEY_I32 && fits(4)) return detail::sort_typed<std::int32_t>(array, apsort_i32_records, apsort_i32_kv);
    if (array.key_type == APSORT_KEY_F32 && fits(4)) return detail::sort_typed<float>(array, apsort_f32_records, apsort_f32_kv);
    if (array.key_type == APSORT_KEY_U64 && fits(8)) return detail::sort_typed<std::uint64_t>(array, apsort_u64_records, apsort_u64_kv);
    if (array.key_type == APSORT_KEY_I64 && fits(8)) return detail::sort_typed<std::int64_t>(array, apsort_i64_records, apsort_i64_kv);
    if (array.key_type == APSORT_KEY_F64 && fits(8)) return detail::sort_typed<double>(array, apsort_f64_records, apsort_f64_kv);
    return apsort_sort(&array, &chosen);
}

template <task what, bool is_text>
std::size_t run_on_array(const job &it) {
    const apsort_key &key = it.keys[0];
    const apsort_array array{it.columns[0].data, it.count, it.columns[0].element_size, key.offset, key.type, it.columns + 1, it.column_count - 1};
    options chosen = it.chosen;
    chosen.flags |= key.flags;
    std::size_t kept = 0;
    if constexpr (sorts<what> && is_text) detail::throw_on_error(apsort_sort(&array, &chosen));
    if constexpr (sorts<what> && !is_text) detail::throw_on_error(detail::sort_array(array, chosen));
    if constexpr (what == task::partial_sort) detail::throw_on_error(apsort_partial_sort(&array, it.k, &chosen));
    if constexpr (what == task::select) detail::throw_on_error(apsort_select(&array, it.k, &chosen));
    if constexpr (what == task::select_many) detail::throw_on_error(apsort_select_many(&array, it.ks, it.k_count, &chosen));
    if constexpr (what == task::unique) detail::throw_on_error(apsort_unique(&array, &kept, &chosen));
    if constexpr (what == task::argsort) detail::throw_on_error(apsort_argsort(&array, it.indices, it.index_size, &chosen));
    if constexpr (what == task::partial_argsort) detail::throw_on_error(apsort_partial_argsort(&array, it.k, it.indices, it.index_size, &chosen));
    return kept;
}

inline std::size_t unique_rows(const apsort_table &table, const options &chosen) {
    if (chosen.progress) detail::throw_on_error(APSORT_ERR_OPTION);
    std::vector<std::size_t> starts(table.count + 1);
    std::size_t kept = 0;
    detail::throw_on_error(apsort_table_sort(&table, &chosen));
    detail::throw_on_error(apsort_table_groups(&table, starts.data(), sizeof starts[0], &kept));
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
    const apsort_table table{it.columns, it.column_count, it.count, it.keys, it.key_count, it.offsets, it.offset_size, it.segment_count, 0, {}};
    if constexpr (sorts<what>) detail::throw_on_error(apsort_table_sort(&table, &it.chosen));
    // Tables have no such call of their own, so their rows are sorted up to the last position.
    if constexpr (what == task::partial_sort || what == task::select_many) detail::throw_on_error(apsort_table_partial_sort(&table, it.k, &it.chosen));
    if constexpr (what == task::select) detail::throw_on_error(apsort_table_select(&table, it.k, &it.chosen));
    if constexpr (what == task::unique) return detail::unique_rows(table, it.chosen);
    if constexpr (what == task::argsort) detail::throw_on_error(apsort_table_argsort(&table, it.indices, it.index_size, &it.chosen));
    if constexpr (what == task::argsort_groups) detail::throw_on_error(apsort_table_argsort_groups(&table, it.indices, it.group_offsets, it.index_size, it.group_count, &it.chosen));
    if constexpr (what == task::partial_argsort) detail::throw_on_error(apsort_table_partial_argsort(&table, it.k, it.indices, it.index_size, &it.chosen));
    return 0;
}

// The order flags move from the options to the keys. A descending call reverses each key's direction.
inline void move_order_to_keys(job &it) {
    constexpr std::uint32_t shared = APSORT_NAN_FIRST | APSORT_ZEROS_EQUAL | APSORT_NULLS_FIRST | APSORT_FOLD_CASE;
    for (apsort_key *key = it.keys; key < it.keys + it.key_count; key++) {
        key->flags = (key->flags ^ (it.chosen.flags & APSORT_DESCENDING)) | (it.chosen.flags & shared);
    }
    it.chosen.flags &= ~(shared | APSORT_DESCENDING);
}

inline void add_key(job &it, const field &each, std::size_t offset, std::uint32_t flags) {
    const bool has_size = each.type == APSORT_KEY_BYTES || each.type == APSORT_KEY_CHARS;
    // Only text has a case.
    const apsort_key_type type = has_size && flags & APSORT_FOLD_CASE ? APSORT_KEY_CHARS : each.type;
    it.keys[it.key_count++] = {0, offset, type, flags, has_size ? each.size : 0, {}};
}

// Describes keys that lie inside the elements.
template <class T, class... Key>
void find_keys(job &it, T &first, ordered<Key> &...keys) {
    std::uint32_t flags = 0;
    auto see = [&](const field &each) { detail::add_key(it, each, each.address - detail::address_of(std::addressof(first)), flags); };
    ((flags = keys.flags, detail::visit_key(keys.key, first, see)), ...);
}

// Copies each row's keys to `packed`, field after field, and describes them there.
template <class T, class Iterator, class... Key>
void compute_keys(job &it, span<T, Iterator> rows, unsigned char *packed, ordered<Key> &...keys) {
    unsigned char *next = packed;
    std::uint32_t flags = 0;
    std::vector<std::pair<unsigned char *, ranker>> ranked;
    auto copy_field = [&](const field &each) {
        std::memcpy(next, reinterpret_cast<const void *>(each.address), each.size);
        next += each.size;
    };
    auto describe_field = [&](const field &each) {
        detail::add_key(it, each, static_cast<std::size_t>(next - packed), flags);
        if (each.rank) ranked.emplace_back(next, each.rank);
        copy_field(each);
    };
    ((flags = keys.flags, detail::visit_key(keys.key, rows[0], describe_field)), ...);
    const auto stride = static_cast<std::size_t>(next - packed);
    for (std::size_t row = 1; row < rows.size; row++) (detail::visit_key(keys.key, rows[row], copy_field), ...);
    for (const auto &[first, rank] : ranked) rank(first, stride, rows.size);
}

template <class T>
apsort_column column_of(T *first) {
    return {reinterpret_cast<void *>(detail::address_of(first)), sizeof(T)};
}

// Moves each row from its source along cycles. Only one element is ever outside the range, and if
// a move throws, that one goes back into the gap.
template <class Number, class T, class Iterator>
void move_along_cycles(span<T, Iterator> rows, std::vector<Number> &sources) {
    for (std::size_t leader = 0; leader < rows.size; leader++) {
        if (sources[leader] == leader) continue;
        T held(std::move(rows[leader]));
        std::size_t gap = leader;
        APSORT_TRY_ {
            while (sources[gap] != leader) {
                rows[gap] = std::move(rows[sources[gap]]);
                gap = std::exchange(sources[gap], static_cast<Number>(gap));
            }
            rows[gap] = std::move(held);
            sources[gap] = static_cast<Number>(gap);
        }
        APSORT_ON_THROW_(rows[gap] = std::move(held))
    }
}

inline void prefetch([[maybe_unused]] const volatile void *address) {
#ifdef __GNUC__
    __builtin_prefetch(const_cast<const void *>(address));
#endif
}

// Has `run` put row numbers in the order that the rows should have, and then moves the rows.
template <class Number, class T, class Iterator, class Run>
std::size_t move_by_index(job &it, span<T, Iterator> rows, Run run) {
    if (it.chosen.progress) detail::throw_on_error(APSORT_ERR_OPTION, "apsort: no progress can be shown for elements that are moved last");
    std::vector<Number> sources(rows.size);
    const std::size_t result = run(sources);
    if constexpr (is_relocatable<std::remove_cv_t<T>>) {
        const std::unique_ptr<unsigned char[]> moved(new unsigned char[rows.size * sizeof(T)]);
        const auto at = [&](std::size_t row) { return detail::column_of(std::addressof(rows[row])).data; };
        for (std::size_t row = 0; row < rows.size; row++) std::memcpy(&moved[row * sizeof(T)], at(sources[row]), sizeof(T));
        for (std::size_t row = 0; row < rows.size; row++) std::memcpy(at(row), &moved[row * sizeof(T)], sizeof(T));
    } else if constexpr (std::is_nothrow_move_constructible_v<T> && std::is_nothrow_move_assignable_v<T>) {
        // Gathering into a copy is faster, since its loads do not wait for each other.
        std::vector<T> moved;
        moved.reserve(rows.size);
        for (std::size_t row = 0; row < rows.size; row++) {
            if (row + 16 < rows.size) detail::prefetch(std::addressof(rows[sources[row + 16]]));
            if (sources[row] != row) moved.push_back(std::move(rows[sources[row]]));
        }
        auto next = moved.begin();
        for (std::size_t row = 0; row < rows.size; row++) {
            if (sources[row] != row) rows[row] = std::move(*next++);
        }
    } else {
        detail::move_along_cycles(rows, sources);
    }
    return result;
}

// Room to describe so many fields: on the stack, unless that would take much of 64 KiB.
template <std::size_t count>
auto room_for_keys() {
    if constexpr (count <= 64) {
        return std::array<apsort_key, count>{};
    } else {
        return std::vector<apsort_key>(count);
    }
}

// The first column is left for this to fill in, and there is room for one more.
template <task what, bool in_segments, class T, class Iterator, class... Key>
std::size_t run_by_keys(job &it, span<T, Iterator> rows, ordered<Key> &...keys) {
    constexpr unsigned traits = (fields<key_of<T, Key>>::traits | ...);
    constexpr bool are_read_in_place = (is_inside<T, Key> && ...) && !(traits & needs_ranks) && std::is_pointer_v<Iterator>;
    // A computed string may lie in its element, which then has to stay where it is during the sort.
    constexpr bool is_moved_by_index =
        writes<what> && (!is_relocatable<std::remove_cv_t<T>> || !std::is_pointer_v<Iterator> || (!are_read_in_place && traits & points_to_text));
    constexpr std::size_t field_count = (fields<key_of<T, Key>>::count + ...);
    // An empty range has no row to find the keys in, and any key does for it.
    auto found = detail::room_for_keys<field_count>();
    found[0].type = APSORT_KEY_U8;
    it.keys = found.data();
    it.key_count = rows.size == 0;
    const auto run = [&](auto to_do) {
        detail::move_order_to_keys(it);
        if constexpr (field_count == 1 && !(traits & needs_table) && !in_segments && what != task::argsort_groups) {
            return detail::run_on_array<decltype(to_do)::value, (traits & points_to_text) != 0>(it);
        } else {
            return detail::run_on_table<decltype(to_do)::value>(it);
        }
    };
    constexpr std::integral_constant<task, what> as_asked;
    if constexpr (are_read_in_place && !is_moved_by_index) {
        it.columns[0] = detail::column_of(rows.data);
        if (rows.size > 0) detail::find_keys(it, rows[0], keys...);
        return run(as_asked);
    } else {
        using Packed = std::array<unsigned char, (fields<key_of<T, Key>>::size + ...)>;
        const std::unique_ptr<Packed[]> packed(new Packed[rows.size]);
        it.columns[0] = detail::column_of(packed.get());
        if (rows.size > 0) detail::compute_keys(it, rows, reinterpret_cast<unsigned char *>(packed.get()), keys...);
        if constexpr (is_moved_by_index) {
            const auto order = [&](auto &sources) {
                // An argsort fetches each string less often than a sort, which divides its rows first.
                if constexpr (sorts<what> && !in_segments && (traits & points_to_text) != 0) {
                    if (it.column_count == 1) {
                        it.indices = sources.data(), it.index_size = sizeof sources[0];
                        return run(std::integral_constant<task, task::argsort>{});
                    }
                }
                for (std::size_t row = 0; row < rows.size; row++) sources[row] = static_cast<std::decay_t<decltype(sources[0])>>(row);
                it.columns[it.column_count++] = detail::column_of(sources.data());
                return run(as_asked);
            };
            if (rows.size <= UINT32_MAX && !(traits & points_to_text)) return detail::move_by_index<std::uint32_t>(it, rows, order);
            return detail::move_by_index<std::size_t>(it, rows, order);
        } else {
            if constexpr (writes<what>) it.columns[it.column_count++] = detail::column_of(rows.data);
            return run(as_asked);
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

// Whether one of the typed calls takes these elements and keys as they are.
template <class T, class... Key>
inline constexpr bool has_typed_call = false;
template <class T, class Key>
inline constexpr bool has_typed_call<T, Key> = is_inside<T, Key> && is_relocatable<T> && is_number<key_of<T, Key>> && fields<key_of<T, Key>>::traits == 0 &&
                                               (sizeof(key_of<T, Key>) == 4 || sizeof(key_of<T, Key>) == 8);

// Makes that call. It is chosen as the program is compiled, so that no other is linked.
template <class T, class Key>
void sort_by_number(span<T> rows, ordered<Key> &key) {
    std::size_t offset = 0;
    auto see = [&](const field &each) { offset = each.address - detail::address_of(rows.data); };
    detail::visit_key(key.key, rows[0], see);
    const auto call = [&](auto zero, [[maybe_unused]] auto of_keys, [[maybe_unused]] auto of_records) {
        void *data = detail::column_of(rows.data).data;
        if constexpr (sizeof(T) == sizeof zero) {
            detail::throw_on_error(of_keys(static_cast<decltype(zero) *>(data), rows.size));
        } else {
            detail::throw_on_error(of_records(data, rows.size, sizeof(T), offset));
        }
    };
    constexpr apsort_key_type type = detail::number_type<key_of<T, Key>>();
#define APSORT_IF_TYPE_(constant, Number, name) \
    if constexpr (type == constant) call(Number{}, [](auto... all) { return name(all...); }, [](auto... all) { return name##_records(all...); })
    APSORT_IF_TYPE_(APSORT_KEY_U32, std::uint32_t, apsort_u32);
    APSORT_IF_TYPE_(APSORT_KEY_I32, std::int32_t, apsort_i32);
    APSORT_IF_TYPE_(APSORT_KEY_F32, float, apsort_f32);
    APSORT_IF_TYPE_(APSORT_KEY_U64, std::uint64_t, apsort_u64);
    APSORT_IF_TYPE_(APSORT_KEY_I64, std::int64_t, apsort_i64);
    APSORT_IF_TYPE_(APSORT_KEY_F64, double, apsort_f64);
#undef APSORT_IF_TYPE_
}

template <class Argument>
inline constexpr bool has_own_flags = false;
template <class Key>
inline constexpr bool has_own_flags<ordered<Key>> = true;

template <task what, bool in_segments, class T, class Iterator, class... Key, class... Argument>
std::size_t run_in_library(const request &asked, std::uint32_t flags, span<T, Iterator> rows, std::tuple<ordered<Key>...> &keys, Argument &...arguments) {
    apsort_column columns[sizeof...(Argument) + 2] = {};
    job it{asked};
    it.columns = columns;
    it.column_count = 1;
    it.count = rows.size;
    it.chosen.flags = flags;
    [[maybe_unused]] const auto add = [&](auto &argument) {
        using Type = std::remove_reference_t<decltype(argument)>;
        if constexpr (is_options<Type>) {
            it.chosen = detail::combined(it.chosen, argument);
        } else if constexpr (is_range<Type>) {
            if (detail::span_of(argument).size != rows.size) detail::throw_on_error(APSORT_ERR_LAYOUT, "apsort: the ranges differ in length");
            columns[it.column_count++] = detail::column_of(std::data(argument));
        }
    };
    (add(arguments), ...);
    const auto run = [&](auto &&...each) { return detail::run_by_keys<what, in_segments>(it, rows, each...); };
    return std::apply([&](auto &...each) { return run(detail::kept_for<T>(rows.size, each)...); }, keys);
}

template <task what, bool in_segments, class T, class Iterator, class... Key, class... Argument>
std::size_t run_checked(const request &asked, span<T, Iterator> rows, std::tuple<ordered<Key>...> keys, Argument &...arguments) {
    if constexpr (sizeof...(Key) == 0) {
        return detail::run_checked<what, in_segments>(asked, rows, std::make_tuple(ordered<itself>{}), arguments...);
    } else if constexpr (!detail::are_valid_keys<T, Key...>()) {
        return 0;
    } else {
        constexpr bool falls = ((direction<std::remove_cv_t<Argument>, std::remove_cv_t<T>> < 0) || ...);
        constexpr bool is_simple = sorts<what> && !in_segments && !((is_options<Argument> || is_range<Argument>) || ...);
        constexpr bool is_typed = is_simple && what == task::sort && !falls && !(has_own_flags<std::remove_cv_t<Argument>> || ...) &&
                                  std::is_pointer_v<Iterator> && has_typed_call<std::remove_cv_t<T>, Key...>;
        const std::uint32_t flags = asked.flags | (what == task::stable_sort ? APSORT_STABLE : 0) | (falls ? APSORT_DESCENDING : 0) |
                                    (detail::is_by_one_number<what, T, Argument...>() ? 0 : APSORT_ZEROS_EQUAL);
        if constexpr (is_simple && suits_insertion<T, Key...>) {
            // The typed calls have no branch to mispredict, which wins from three elements on.
            const auto sort_inline = [&](auto &...each) { return detail::sort_handful(rows, flags, each...); };
            if (rows.size <= (is_typed ? 2 : handful) && std::apply(sort_inline, keys)) return 0;
        }
        if constexpr (is_typed) {
            if (rows.size > 1) detail::sort_by_number(rows, std::get<0>(keys));
            return 0;
        } else {
            return detail::run_in_library<what, in_segments>(asked, flags, rows, keys, arguments...);
        }
    }
}

// The indices, or the number of rows that unique keeps.
template <task what, class Index>
using result_of = std::conditional_t<writes<what>, std::size_t, std::vector<Index>>;

enum class form { plain, with_columns, in_segments };

template <task what, class Index, form shape, class T, class Iterator, class... Argument>
result_of<what, Index> on_span(request it, span<T, Iterator> rows, Argument &...arguments) {
    constexpr bool in_segments = shape == form::in_segments;
    if (!in_segments && it.k > rows.size) detail::throw_on_error(APSORT_ERR_RANGE);
    result_of<what, Index> result{};
    if constexpr (!(detail::is_valid_if_column<writes<what> && shape != form::plain, Argument>() && ...)) {
        static_cast<void>(it);
    } else if constexpr (!writes<what>) {
        static_assert(std::is_integral_v<Index> && std::is_unsigned_v<Index> && (sizeof(Index) == 4 || sizeof(Index) == 8), "apsort: an index must be an unsigned integer of 32 or 64 bits");
        const std::size_t segments = it.offsets || it.segment_count > 0 ? it.segment_count : 1;
        if (segments > 0 && it.k > SIZE_MAX / segments) detail::throw_on_error(APSORT_ERR_TOO_LARGE);
        result.resize(what == task::partial_argsort ? it.k * segments : rows.size);
        it.indices = result.data();
        it.index_size = sizeof(Index);
        detail::run_checked<what, in_segments>(it, rows, std::tuple_cat(detail::keys_in<T>(arguments)...), arguments...);
    } else if constexpr (detail::is_writable<T>()) {
        result = detail::run_checked<what, in_segments>(it, rows, std::tuple_cat(detail::keys_in<T>(arguments)...), arguments...);
    }
    return result;
}

template <task what, class Index = int, form shape = form::plain, class Range, class... Argument>
result_of<what, Index> on_range(const request &asked, Range &range, Argument &...arguments) {
    if constexpr (detail::is_valid_range<Range>()) {
        return detail::on_span<what, Index, shape>(asked, detail::elements_of(range), arguments...);
    } else {
        return {};
    }
}

template <task what, class... Argument>
void on_columns(const request &asked, Argument &...arguments) {
    detail::on_range<what, int, form::with_columns>(asked, arguments...);
}

template <task what, class Index, class First, class Last, class... Argument>
result_of<what, Index> on_iterators(request asked, First &first, Last &last, Argument &...arguments) {
    detail::require_one_matrix(first, last);
    asked.flags |= APSORT_ZEROS_EQUAL;
    return detail::on_span<what, Index, form::plain>(asked, detail::span_of<std::decay_t<First>>(first, last), arguments...);
}

// The arguments start with a range, or with (first, last).
template <task what, class Index = int, class... Argument>
result_of<what, Index> on_any(const request &asked, Argument &...arguments) {
    if constexpr (has_iterators<Argument...>) {
        return detail::on_iterators<what, Index>(asked, arguments...);
    } else {
        return detail::on_range<what, Index>(asked, arguments...);
    }
}

template <task what, class Index, class First, class Second, class Third, class... Argument>
result_of<what, Index> on_iterators_with_k(request asked, First &first, Second &second, Third &third, Argument &...arguments) {
    if constexpr (has_iterators<First, Third>) {
        detail::require_one_matrix(first, second);
        // For std::nth_element, the end is a place where there is nothing to do.
        if (what == task::select && std::decay_t<First>(second) == std::decay_t<First>(third)) return {};
        asked.k = detail::span_of<std::decay_t<First>>(first, second).size;
        return detail::on_iterators<what, Index>(asked, first, third, arguments...);
    } else {
        asked.k = static_cast<std::size_t>(third);
        return detail::on_iterators<what, Index>(asked, first, second, arguments...);
    }
}

// The arguments start with (range, k), (range, middle), (first, middle, last) or (first, last, k).
template <task what, class Index = int, class First, class Second, class... Argument>
result_of<what, Index> on_any_with_k(request asked, First &first, Second &second, Argument &...arguments) {
    if constexpr (has_iterators<First, Second>) {
        return detail::on_iterators_with_k<what, Index>(asked, first, second, arguments...);
    } else if constexpr (detail::is_valid_range<First>()) {
        if constexpr (is_iterator<std::decay_t<Second>>) {
            if (what == task::select && second == std::end(first)) return {};
            asked.k = static_cast<std::size_t>(second - std::begin(first));
        } else {
            asked.k = static_cast<std::size_t>(second);
        }
        return detail::on_range<what, Index>(asked, first, arguments...);
    } else {
        return {};
    }
}

template <task what, class Index = int, class Range, class Offsets, class... Argument>
result_of<what, Index> on_segments(request asked, Range &range, const Offsets &offsets, Argument &...arguments) {
    asked.flags |= APSORT_ZEROS_EQUAL;
    if constexpr (std::is_same_v<Offsets, equal_segments>) {
        asked.segment_count = offsets.count;
    } else if constexpr (!is_range<const Offsets>) {
        static_assert(is_usable<Offsets>, "apsort: the offsets must be a contiguous range, or an apsort::equal_segments");
    } else {
        using Offset = element_of<const Offsets>;
        static_assert(std::is_integral_v<Offset> && (sizeof(Offset) == 4 || sizeof(Offset) == 8), "apsort: an offset must be an integer of 32 or 64 bits");
        if (std::size(offsets) == 0) detail::throw_on_error(APSORT_ERR_LAYOUT, "apsort: there is one offset more than there are segments");
        asked.offsets = std::data(offsets);
        asked.offset_size = sizeof(Offset);
        asked.segment_count = detail::span_of(offsets).size - 1;
    }
    return detail::on_range<what, Index, form::in_segments>(asked, range, arguments...);
}

}  // namespace detail
}  // namespace apsort

#endif
