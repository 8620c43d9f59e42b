// The calls on NumPy arrays.

#include "coding.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

namespace {

using Bytes = Coding::Bytes;
// The `kth` of a partition.
using Kth = std::variant<Index, std::vector<Index>>;

apsort_column column_of(const Array &array) { return {array.data(), array.item_size()}; }

apsort_array bare_numbers(const apsort_table &table) {
    apsort_array array{};
    array.data = table.columns->data;
    array.count = table.count;
    array.key_type = table.keys->type;
    return array;
}

// NumPy's calls that give indices take a scalar as a line of one element.
Axis allowing_scalar(const Array &array, Axis axis) {
    return array.dimensions() == 0 && (axis == 0 || axis == -1) ? Axis() : axis;
}

// Positions in a line, counted from its start. As in NumPy, an empty array takes any.
std::vector<size_t> positions_of(const Kth &kth, const Lines &lines) {
    const auto *several = std::get_if<std::vector<Index>>(&kth);
    const Index *first = several ? several->data() : &std::get<Index>(kth);
    const Index length = static_cast<Index>(lines.length);
    std::vector<size_t> positions(lines.size == 0 ? 0 : several ? several->size() : 1);
    std::transform(first, first + positions.size(), positions.begin(), [&](Index k) {
        if (k < -length || k >= length)
            throw nb::value_error(("kth(=" + std::to_string(k) + ") out of bounds (" + std::to_string(length) + ")").c_str());
        return static_cast<size_t>(k < 0 ? k + length : k);
    });
    return positions;
}

// A copy of the array, which `call` has rearranged as a table.
template <class Call> nb::object rearranged(const Array &array, Coding coding, const Lines &lines, Axis axis, Call call) {
    const Array result = axis ? array.copy(lines.order) : Array(PyArray_Flatten(array, NPY_CORDER));
    const Bytes bytes(result);
    const apsort_column column = column_of(result);
    check(without_gil([&] {
        coding.encode(bytes);
        const apsort_status status = call(lines.table(&column, 1, &coding.key, 1));
        coding.decode(bytes);
        return status;
    }));
    return result.object;
}

// The indices that `call` writes for the array as a table.
template <class Call> nb::object indices_of(const Array &array, Coding coding, const Lines &lines, Call call) {
    const Array keys = coding.for_reading(array, lines.order), indices = lines.allocate(lines.length);
    const apsort_column column = column_of(keys);
    Index *const output = indices.data<Index>();
    check(without_gil([&] { return call(lines.table(&column, 1, &coding.key, 1), output); }));
    return indices.object;
}

// Calls `body` with a function that copies element `from` of `source` to element `to` of `target`.
// For the sizes of numbers, that is one move.
template <class Body> void with_copier(apsort_column source, char *target, Body body) {
    const auto run = [&](auto size) {
        body([=](size_t to, size_t from) { std::memcpy(target + to * size, static_cast<char *>(source.data) + from * size, size); });
    };
    switch (source.element_size) {
    case 1: return run(std::integral_constant<size_t, 1>());
    case 2: return run(std::integral_constant<size_t, 2>());
    case 4: return run(std::integral_constant<size_t, 4>());
    case 8: return run(std::integral_constant<size_t, 8>());
    default: return run(source.element_size);
    }
}

nb::object sort(nb::handle source, Axis axis, bool is_descending, bool is_stable, int threads) {
    const Array array = Array::from(source);
    const apsort_options options = options_of(threads, is_stable);
    return rearranged(array, Coding(array, is_descending, is_stable), Lines(array, axis), axis,
                      [&](const apsort_table &table) { return apsort_table_sort(&table, &options); });
}

nb::object argsort(nb::handle source, Axis axis, bool is_descending, bool is_stable, int threads) {
    const Array array = Array::from(source);
    const apsort_options options = options_of(threads, is_stable);
    return indices_of(array, Coding(array, is_descending, is_stable), Lines(array, allowing_scalar(array, axis)),
                      [&](const apsort_table &table, Index *indices) {
                          return apsort_table_argsort(&table, indices, sizeof(Index), &options);
                      });
}

// Only one line of numbers can be selected at several positions. For the others, a sort is a partition at all of them.
nb::object partition(nb::handle source, const Kth &kth, Axis axis, int threads) {
    const Array array = Array::from(source);
    Coding coding(array, false, false);
    const Lines lines(array, axis);
    const std::vector<size_t> positions = positions_of(kth, lines);
    const apsort_options options = options_of(threads, false);
    return rearranged(array, coding, lines, axis, [&](const apsort_table &table) {
        if (positions.size() == 1) return apsort_table_select(&table, positions[0], &options);
        if (table.segment_count != 1 || coding.key.type == APSORT_KEY_BYTES) return apsort_table_sort(&table, &options);
        const apsort_array numbers = bare_numbers(table);
        return apsort_select_many(&numbers, positions.data(), positions.size(), &options);
    });
}

nb::object argpartition(nb::handle source, const Kth &kth, Axis axis, int threads) {
    const Array array = Array::from(source);
    Coding coding(array, false, false);
    const Lines lines(array, allowing_scalar(array, axis));
    const std::vector<size_t> positions = positions_of(kth, lines);
    const apsort_options options = options_of(threads, false);
    return indices_of(array, coding, lines, [&](const apsort_table &table, Index *indices) {
        return positions.size() == 1 ? apsort_table_argselect(&table, positions[0], indices, sizeof(Index), &options)
                                     : apsort_table_argsort(&table, indices, sizeof(Index), &options);
    });
}

// The arguments of sort_inplace, each checked to be an array that can be written and moved with the first.
std::vector<Array> movable_arrays(const nb::tuple &sources) {
    std::vector<Array> arrays;
    arrays.reserve(sources.size());
    for (nb::handle source : sources) {
        if (!PyArray_Check(source.ptr()))
            throw nb::type_error((std::string("sort_inplace takes NumPy arrays, not ") + nb::inst_name(source).c_str()).c_str());
        const Array &array = arrays.emplace_back(Array::from(source));
        if (PyArray_FailUnlessWriteable(array, "an array given to sort_inplace") < 0) throw nb::python_error();
        // Another thread could follow a reference while it is half moved.
        if (PyDataType_REFCHK(PyArray_DESCR(array))) array.refuse_dtype("move elements of");
        if (!array.starts_with_shape_of(arrays[0])) throw nb::value_error("the shape of the values must start with that of the keys");
    }
    return arrays;
}

void refuse_shared_memory(const std::vector<Array> &arrays) {
    const nb::object shares_memory = nb::module_::import_("numpy").attr("shares_memory");
    for (size_t second = 1; second < arrays.size(); ++second)
        for (size_t first = 0; first < second; ++first)
            if (nb::cast<bool>(shares_memory(arrays[first].object, arrays[second].object))) check(APSORT_ERR_OVERLAP);
}

// An array that is not contiguous is sorted in a copy, which is written back at the end.
void sort_inplace(const nb::tuple &sources, Axis axis, bool is_descending, bool is_stable, int threads) {
    const std::vector<Array> arrays = movable_arrays(sources);
    const Array &keys = arrays.at(0);
    Coding coding(keys, is_descending, is_stable);
    // The further dimensions of a value have to lie together.
    const Lines lines(keys, axis, std::all_of(arrays.begin(), arrays.end(), [&](const Array &array) {
                          return array.dimensions() == keys.dimensions();
                      }));
    const apsort_options options = options_of(threads, is_stable);
    if (lines.size == 0) return;

    std::vector<Array> sorted;
    std::vector<apsort_column> columns;
    bool has_copy = false;
    for (const Array &array : arrays) {
        has_copy |= !array.is_contiguous(lines.order);
        const Bytes bytes(sorted.emplace_back(array.contiguous(lines.order)));
        if (bytes.size != 0) columns.push_back({bytes.data, bytes.size / lines.size});
    }
    // The library finds an overlap itself, but not from copies.
    if (has_copy) refuse_shared_memory(arrays);

    const apsort_table table = lines.table(columns.data(), columns.size(), &coding.key, 1);
    const Bytes bytes(sorted[0]);
    check(without_gil([&] {
        coding.encode(bytes);
        const apsort_status status = apsort_table_sort(&table, &options);
        coding.decode(bytes);
        return status;
    }));
    for (size_t at = 0; at < arrays.size(); ++at)
        if (!sorted[at].object.is(arrays[at].object) && PyArray_CopyInto(arrays[at], sorted[at]) < 0) throw nb::python_error();
}

nb::object lexsort(nb::handle sources, Axis axis, int threads) {
    std::vector<Array> arrays;
    for (size_t at = nb::len(sources); at-- > 0;) arrays.push_back(Array::from(nb::object(sources[at])));
    if (arrays.empty()) throw nb::type_error("lexsort needs at least one key");
    const Array first = arrays[0];
    const Lines lines(first, allowing_scalar(first, axis));

    std::vector<apsort_column> columns;
    std::vector<apsort_key> keys;
    for (Array &array : arrays) {
        if (!PyArray_SAMESHAPE(array, first)) throw nb::value_error("all keys need to be the same shape");
        Coding coding(array, false, true);
        array = coding.for_reading(array, lines.order);
        keys.emplace_back(coding.key).column = columns.size();
        columns.push_back(column_of(array));
    }
    const apsort_table table = lines.table(columns.data(), columns.size(), keys.data(), keys.size());
    const apsort_options options = options_of(threads, true);
    const Array indices = lines.allocate(lines.length);
    Index *const output = indices.data<Index>();
    check(without_gil([&] { return apsort_table_argsort(&table, output, sizeof(Index), &options); }));
    return first.dimensions() == 0 ? indices.object[nb::int_(0)] : indices.object;
}

nb::tuple top_k(nb::handle source, Index wanted, Axis axis, bool is_largest, int threads) {
    const Array array = Array::from(source);
    Coding coding(array, is_largest, true);
    const Lines lines(array, axis);
    const size_t k = static_cast<size_t>(wanted);
    if (wanted < 0 || k > lines.length)
        throw nb::value_error(("k(=" + std::to_string(wanted) + ") out of bounds (" + std::to_string(lines.length) + ")").c_str());
    const apsort_options options = options_of(threads, true);

    const Array keys = coding.for_reading(array, lines.order);
    const Array indices = lines.allocate(k), values = lines.allocate(k, array.new_dtype());
    const apsort_column column = column_of(keys);
    const apsort_table table = lines.table(&column, 1, &coding.key, 1);
    const size_t count = indices.size(), interleave = lines.interleave;
    Index *const chosen = indices.data<Index>();
    const Bytes bytes(values);
    if (count != 0) check(without_gil([&] {
        if (const apsort_status status = apsort_table_partial_argsort(&table, k, chosen, sizeof(Index), &options)) return status;
        with_copier(column, bytes.data, [&](auto copy) {
            for (size_t to = 0, start = 0; to < count; start += lines.length * interleave)
                for (size_t rank = 0; rank < k; ++rank)
                    for (size_t line = 0; line < interleave; ++line, ++to)
                        copy(to, start + static_cast<size_t>(chosen[to]) * interleave + line);
        });
        coding.decode(bytes);
        return APSORT_OK;
    }));
    return nb::make_tuple(values.object, indices.object);
}

// Cuts a new array of one dimension down to its first elements.
void truncate(const Array &array, size_t count) {
    npy_intp length = static_cast<npy_intp>(count);
    PyArray_Dims shape = {&length, 1};
    if (!nb::steal(PyArray_Resize(array, &shape, false, NPY_CORDER)).is_valid()) throw nb::python_error();
}

nb::object unique_numbers(const Array &array, Coding coding, int threads) {
    const Lines lines(array, Axis());
    const Array values = lines.allocate(lines.length, array.new_dtype());
    if (PyArray_CopyAnyInto(values, array) < 0) throw nb::python_error();
    const apsort_column column = column_of(values);
    const apsort_array numbers = bare_numbers(lines.table(&column, 1, &coding.key, 1));
    apsort_options options = options_of(threads, false);
    options.flags |= coding.key.flags;
    Bytes bytes(values);
    size_t count = 0;
    check(without_gil([&] {
        coding.encode(bytes);
        const apsort_status status = apsort_unique(&numbers, &count, &options);
        bytes.size = count * column.element_size;
        coding.decode(bytes);
        return status;
    }));
    truncate(values, count);
    return values.object;
}

// The values, and a tuple with them if more is wanted. All of it follows from the runs of equal keys in sorted order.
nb::object unique(nb::handle source, bool wants_index, bool wants_inverse, bool wants_counts, int threads) {
    const Array array = Array::from(source);
    Coding coding(array, false, true);
    const bool wants_order = wants_index || wants_inverse;
    if (!wants_order && !wants_counts && coding.key.type != APSORT_KEY_BYTES) return unique_numbers(array, coding, threads);

    const Lines lines(array, Axis());
    const apsort_options options = options_of(threads, wants_index);
    const Array keys = wants_order ? coding.for_reading(array, NPY_CORDER) : array.copy(NPY_CORDER);
    const Array order = Array::of_indices(wants_order ? lines.size : 0), offsets = Array::of_indices(lines.size + 1);
    const apsort_column column = column_of(keys);
    const apsort_table table = lines.table(&column, 1, &coding.key, 1);
    const Bytes key_bytes(keys);
    size_t *const rows = order.data<size_t>(), *const starts = offsets.data<size_t>(), groups = 0;
    check(without_gil([&] {
        if (wants_order) return apsort_table_argsort_groups(&table, rows, starts, sizeof(Index), &groups, &options);
        coding.encode(key_bytes);
        const apsort_status status = apsort_table_sort(&table, &options);
        return status != APSORT_OK ? status : apsort_table_groups(&table, starts, sizeof(Index), &groups);
    }));

    const Array values = lines.allocate(groups, array.new_dtype());
    const Array inverse = wants_inverse ? Array(PyArray_SimpleNew(array.dimensions(), array.shape(), NPY_INTP)) : order;
    const Bytes value_bytes(values);
    size_t *const group_of = inverse.data<size_t>();
    without_gil([&, groups = groups] {
        if (wants_inverse)
            for (size_t at = 0, group = 0; at < table.count; ++at) {
                group += at == starts[group + 1];
                group_of[rows[at]] = group;
            }
        // The first rows and the counts overwrite the order and the offsets, behind what is still to be read.
        with_copier(column, value_bytes.data, [&](auto copy) {
            for (size_t group = 0; group < groups; ++group) {
                const size_t start = starts[group];
                copy(group, wants_order ? rows[group] = rows[start] : start);
                starts[group] = starts[group + 1] - start;
            }
        });
        coding.decode(value_bytes);
    });

    if (!wants_order && !wants_counts) return values.object;
    nb::list results;
    results.append(values.object);
    if (wants_index) truncate(order, groups), results.append(order.object);
    if (wants_inverse) results.append(inverse.object);
    if (wants_counts) truncate(offsets, groups), results.append(offsets.object);
    return nb::tuple(results);
}

} // namespace

void bind_arrays(nb::module_ &module) {
    if (PyArray_ImportNumPyAPI() < 0) throw nb::python_error();
    const nb::arg any;
    module.def("sort", sort, any, nb::arg().none(), any, any, any);
    module.def("argsort", argsort, any, nb::arg().none(), any, any, any);
    module.def("partition", partition, any, any, nb::arg().none(), any);
    module.def("argpartition", argpartition, any, any, nb::arg().none(), any);
    module.def("sort_inplace", sort_inplace, any, nb::arg().none(), any, any, any);
    module.def("lexsort", lexsort, any, nb::arg().none(), any);
    module.def("top_k", top_k, any, any, nb::arg().none(), any, any);
    module.def("unique", unique);
}
