// Part of apsort.hpp: has the C library do a call. There are three routes, of which the first that fits is taken:
//  1. In place. The keys lie in contiguous elements, which are only read or may be moved as bytes.
//  2. On a copy of the elements, if they are small and would take route 1 but for not being contiguous.
//  3. On a copy of the keys, packed field after field. The rows move along with those if the library can move
//     them. Otherwise their numbers do, and the rows are permuted afterwards.
// Everything is allocated, and every key is read, before any row moves.

#ifndef APSORT_BY_KEYS_HPP
#define APSORT_BY_KEYS_HPP

#include "c_calls.hpp"
#include "short_sorts.hpp"

namespace apsort::detail {

// Most bytes a row that a call by one string and some numbers allocates.
inline constexpr std::size_t max_bytes_per_row = 32;

// Which fields are left in the elements, where the library reads them. The others are packed.
enum class left_in_place { all, those_in_element, none };

template <left_in_place left>
constexpr bool is_packed(std::uint32_t flags) {
    return left == left_in_place::none || (left == left_in_place::those_in_element && !(flags & lies_in_element));
}

// A visitor that writes an apsort_key for each field. Packed fields are in column 0, and the elements come next.
template <left_in_place left>
struct field_describer {
    apsort_key *next;
    const void *element;
    std::size_t packed_bytes = 0;

    template <class Field>
    bool operator()(Field, std::uint32_t flags, const void *address) {
        apsort_key &key = *next++ = {};
        key.type = Field::type;
        key.flags = (flags & order_flags) | APSORT_ZEROS_EQUAL;
        key.size = Field::type == APSORT_KEY_BYTES || Field::type == APSORT_KEY_CHARS ? Field::size : 0;
        if (detail::is_packed<left>(flags)) {
            key.offset = std::exchange(packed_bytes, packed_bytes + Field::size);
        } else {
            key.column = left != left_in_place::all;
            key.offset = reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(element);
        }
        return false;
    }
};

template <left_in_place left>
struct field_packer {
    unsigned char *next;

    template <class Field>
    APSORT_INLINE_ bool operator()(Field, std::uint32_t flags, const void *address) {
        if (detail::is_packed<left>(flags)) {
            std::memcpy(next, address, Field::size);
            next += Field::size;
        }
        return false;
    }
};

// Copies the keys of `count` elements to `packed`, and describes them. `kept` takes what has been read, if
// that owns text which the packed keys point to.
template <left_in_place left, class Iterator, class Order, class Kept>
APSORT_NOINLINE_ void pack_keys(Iterator first, std::size_t count, Order &order, void *packed, apsort_key *keys, [[maybe_unused]] Kept &kept) {
    field_packer<left> packer{static_cast<unsigned char *>(packed)};
    field_describer<left> describer{keys, left == left_in_place::none ? nullptr : detail::contiguous_data(first, 1)};
    const auto pack = [&](std::size_t row, const typename Order::values &read) {
        if (row == 0) order.visit(describer, read);
        order.visit(packer, read);
    };
    for (std::size_t row = 0; row < count; row++, ++first) {
        if constexpr (std::is_trivially_destructible_v<typename Order::values>) {
            pack(row, order.read(first));
        } else {
            pack(row, kept.construct(row, [&] { return order.read(first); }));
        }
    }
}

// What the types of a call say about its route.
template <class Op, class Rows, class Order>
struct route {
    using Keys = typename Order::keys_t;
    static constexpr key_shape shape = Order::shape;

    static constexpr bool is_array_call = shape.fields == 1 && !shape.has(char_array) && !Op::in_segments && Op::what != task::argsort_groups;
    // Route 1 is taken if the rows turn out to be contiguous; or for sure.
    static constexpr bool may_be_in_place = Keys::is_in_element && (!Op::writes || Rows::is_bytes);
    static constexpr bool is_in_place = may_be_in_place && Rows::is_contiguous;
    static constexpr bool copies_elements = may_be_in_place && Op::writes && Rows::column_count == 1 && Rows::is_nothrow_movable && Rows::row_size <= max_bytes_per_row;

    // The rest is for route 3. A string may lie in its element, which then has to stay where it is during the call.
    static constexpr bool may_move_rows_along = Op::writes && Rows::is_bytes && !shape.has(text_pointer);
    static constexpr bool is_bounded = shape.strings == 1 && !Order::is_computed;
    static constexpr bool is_too_wide = is_bounded && shape.bytes + sizeof(std::size_t) > max_bytes_per_row;
    // An argsort fetches each string less often than a sort does, and can read the numbers where they lie.
    static constexpr bool permutes_by_argsort = Op::writes && shape.has(text_pointer) && !Op::in_segments && (Op::what == task::sort || is_too_wide);
    static constexpr bool leaves_numbers = is_too_wide && (permutes_by_argsort || !Op::writes) && std::is_pointer_v<typename Rows::iterator> && Keys::bytes_in_element < shape.bytes;
    static constexpr std::size_t packed_bytes = shape.bytes - (leaves_numbers ? Keys::bytes_in_element : 0);

    // Whether the library is asked at all, and whether it then needs no allocation of the header's.
    static constexpr bool exists = is_in_place || !is_bounded || packed_bytes + sizeof(std::size_t) <= max_bytes_per_row;
    static constexpr bool cannot_fail = is_in_place && shape.fields <= stack_capacity<apsort_key>;
};

template <class Op, class Rows, class Order, class Options>
constexpr bool takes_typed_call() {
    using Keys = typename Order::keys_t;
    if constexpr (route<Op, Rows, Order>::is_in_place && route<Op, Rows, Order>::is_array_call && Op::what == task::sort && !has_options<Options>) {
        constexpr bool is_bare = sizeof(typename Rows::value_t) == Order::shape.bytes;
        // Bare integers that are equal cannot be told apart, so any sort of them is stable.
        constexpr bool is_stable = is_bare && Rows::column_count == 1 && Order::shape.first_type <= APSORT_KEY_I128;
        return detail::has_typed_calls(Order::shape.first_type) && Keys::count == 1 && (Keys::marks ^ decltype(Order::flags)::value) == 0 &&
               (!Op::is_stable || is_stable) && Rows::column_count <= (is_bare ? 2 : 1);
    } else {
        return false;
    }
}

template <class Rows, class Order>
APSORT_INLINE_ void by_typed_call(Rows rows, std::size_t count, Order &order) {
    using T = typename Rows::value_t;
    constexpr apsort_key_type type = Order::shape.first_type;
    void *const data = detail::untyped(rows.first);
    if constexpr (Rows::column_count == 2) {
        detail::typed_sort<type, layout::keys_and_values>(data, detail::untyped(rows.rest.first), count, sizeof *rows.rest.first, 0);
    } else {
        apsort_key key;
        field_describer<left_in_place::all> describer{&key, data};
        order.visit(describer, order.read(rows.first));
        detail::typed_sort<type, sizeof(T) == Order::shape.bytes ? layout::bare_keys : layout::records>(data, nullptr, count, sizeof(T), key.offset);
    }
}

// Makes the C call. Progress is shown only if what the library works on is the caller's own rows or indices.
template <task what, class Route, std::size_t max_columns>
void call_library(request &asked, description &data, bool is_callers_data) {
    const bool shows_progress = is_callers_data && (Route::is_array_call || what != task::partial_sort);
    if (!shows_progress) data.chosen.progress = nullptr;
    if constexpr (Route::is_array_call) {
        detail::call_on_array<what>(asked, data);
    } else {
        detail::call_on_table<what, max_columns>(asked, data);
    }
    asked.has_shown_progress = shows_progress;
}

// Fills `sources` with the row numbers, as a column for the library. That moves 32-bit numbers faster, so they
// take the first half of the array if they fit, and widen_row_numbers spreads them out afterwards.
inline apsort_column narrow_row_numbers(std::size_t *sources, std::size_t count) {
    const bool is_narrow = static_cast<std::uint32_t>(count) == count;
    for (std::uint32_t row = 0; is_narrow && row < count; row++) std::memcpy(reinterpret_cast<unsigned char *>(sources) + sizeof row * row, &row, sizeof row);
    for (std::size_t row = 0; !is_narrow && row < count; row++) sources[row] = row;
    return {sources, is_narrow ? sizeof(std::uint32_t) : sizeof(std::size_t)};
}

inline void widen_row_numbers(const apsort_column &column, std::size_t count) {
    if (column.element_size == sizeof(std::size_t)) return;
    auto *const bytes = static_cast<unsigned char *>(column.data);
    for (std::size_t row = count; row-- > 0;) {
        const std::size_t number = detail::load<std::uint32_t>(bytes + sizeof(std::uint32_t) * row);
        std::memcpy(bytes + sizeof number * row, &number, sizeof number);
    }
}

// Route 3. `columns` describes the rows from its second entry on, if `is_contiguous`.
template <class Op, class Rows, class Order>
bool by_packed_keys(request &asked, description &data, apsort_column *columns, apsort_key *keys, bool is_contiguous, Rows rows, Order &order) {
    using Route = route<Op, Rows, Order>;
    using Values = typename Order::values;
    constexpr std::size_t max_columns = Rows::column_count + 1;
    constexpr bool may_permute = Op::writes && !(Route::may_move_rows_along && Rows::is_contiguous);
    const bool permutes = may_permute && !(Route::may_move_rows_along && is_contiguous), may_allocate = detail::may_allocate(data.chosen);

    const buffer<std::size_t> sources(permutes ? data.count : 0, may_allocate);
    if (!sources) return false;
    {
        const buffer<std::array<unsigned char, Route::packed_bytes>> packed(data.count, may_allocate);
        buffer<Values, 0> kept(std::is_trivially_destructible_v<Values> ? 0 : data.count, may_allocate);
        if (!packed || !kept) return false;
        detail::pack_keys<Route::leaves_numbers ? left_in_place::those_in_element : left_in_place::none>(rows.first, data.count, order, packed.data(), keys, kept);
        columns[0] = {packed.data(), Route::packed_bytes};
        data.columns = columns;
        if constexpr (Route::permutes_by_argsort) {
            request for_sources;
            for_sources.indices = sources.data();
            data.index_size = sizeof(std::size_t);
            data.column_count = 1 + Route::leaves_numbers;
            detail::call_library<task::argsort, Route, max_columns>(for_sources, data, false);
        } else {
            if (permutes) columns[1] = detail::narrow_row_numbers(sources.data(), data.count);
            data.column_count = permutes || Route::leaves_numbers ? 2 : Op::writes ? max_columns : 1;
            detail::call_library<Op::what, Route, max_columns>(asked, data, !permutes);
            if (permutes) detail::widen_row_numbers(columns[1], data.count);
        }
    }
    if constexpr (may_permute) {
        if (permutes) detail::permute_rows(rows, sources.data(), data.count, may_allocate);
    }
    if constexpr (Route::permutes_by_argsort && Op::what == task::unique) asked.found = detail::keep_distinct_rows(rows, data.count, order);
    return true;
}

// Does the call on 1 or more rows. It returns false, having changed nothing, if the memory for that is lacking.
template <class Op, bool is_callers_data = true, class Rows, class Order, class Options>
APSORT_NOINLINE_ bool by_keys(request &asked, Rows rows, std::size_t count, Order &order, const Options &chosen) {
    using Route = route<Op, Rows, Order>;
    if constexpr (detail::takes_typed_call<Op, Rows, Order, Options>()) {
        detail::by_typed_call(rows, count, order);
        return true;
    } else {
        constexpr std::size_t key_count = Order::shape.fields;
        const buffer<apsort_key, (std::min)(key_count, stack_capacity<apsort_key>)> keys(key_count, detail::may_allocate(chosen));
        if (!keys) return false;
        // The first is for packed keys.
        apsort_column columns[1 + Rows::column_count];
        const bool is_contiguous = (Route::may_be_in_place || Route::may_move_rows_along || Route::leaves_numbers) && rows.describe(columns + 1, count);
        description data{columns + 1, Rows::column_count, count, keys.data(), key_count, sizeof(typename Op::index_t), chosen};
        data.chosen.flags = (data.chosen.flags & ~order_flags) | (Op::is_stable ? APSORT_STABLE : 0);

        if constexpr (Route::may_be_in_place) {
            if (is_contiguous) {
                field_describer<left_in_place::all> describer{keys.data(), columns[1].data};
                order.visit(describer, order.read(rows.first));
                detail::call_library<Op::what, Route, Rows::column_count>(asked, data, is_callers_data);
                return true;
            }
        }
        if constexpr (Route::is_in_place) {
            return true;
        } else if constexpr (Route::copies_elements) {
            using T = typename Rows::value_t;
            const buffer<T> copy(count, detail::may_allocate(chosen));
            if (!copy) return false;
            auto next = rows.first;
            for (std::size_t row = 0; row < count; row++, ++next) ::new (static_cast<void *>(copy.data() + row)) T(std::move(*next));
            if (!detail::by_keys<Op, false>(asked, column_list<T *>{copy.data()}, count, order, chosen)) return false;
            std::move(copy.data(), copy.data() + count, rows.first);
            return true;
        } else {
            return detail::by_packed_keys<Op>(asked, data, columns, keys.data(), is_contiguous, rows, order);
        }
    }
}

}  // namespace apsort::detail

#endif
