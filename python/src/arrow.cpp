// The calls on Arrow tables.

#include "call.hpp"

#include <apsort_arrow.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstring>

namespace {

// The number of each key's column, and its order flags.
using Keys = std::vector<std::pair<size_t, uint32_t>>;
template <class T> using Vector = nb::ndarray<nb::numpy, T, nb::ndim<1>, nb::c_contig>;

// Exported structs, which are released with this.
template <class Struct> struct Owned : std::vector<Struct> {
    Owned() = default;
    Owned(const Owned &) = delete;
    ~Owned() {
        for (Struct &exported : *this)
            if (exported.release) exported.release(&exported);
    }
};

// The schema and all batches of an Arrow stream. No column is copied.
class ArrowTable {
  public:
    explicit ArrowTable(nb::handle source) {
        if (!nb::hasattr(source, "__arrow_c_stream__"))
            throw nb::type_error((std::string(nb::inst_name(source).c_str()) + " is no table: it lacks __arrow_c_stream__").c_str());
        capsule = source.attr("__arrow_c_stream__")();
        auto *stream = static_cast<ArrowArrayStream *>(PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream"));
        if (!stream) throw nb::python_error();
        if (!stream->release) throw nb::value_error("the Arrow stream has been consumed");
        if (const int error = without_gil([&] { return read(stream); })) {
            const char *message = stream->get_last_error(stream);
            PyErr_Format(PyExc_OSError, "the table could not be read: %s", message ? message : std::strerror(error));
            throw nb::python_error();
        }
    }

    std::vector<std::string> names() {
        std::vector<std::string> names(is_struct() ? static_cast<size_t>(schema[0].n_children) : 1);
        for (size_t at = 0; at < names.size(); ++at)
            if (column(at).name) names[at] = column(at).name;
        return names;
    }

    // Makes every dictionary in a column sort by its indices.
    void order_dictionaries(size_t number) { mark_ordered(column(number)); }

    void argsort(const Keys &keys, Vector<Index> indices, int threads) {
        const apsort_options options = options_of(threads, true);
        call(keys, [&](const apsort_arrow_table *table) {
            return apsort_arrow_argsort(table, indices.size(), indices.data(), sizeof(Index), &options);
        });
    }

    // Returns the number of groups.
    size_t argsort_groups(const Keys &keys, Vector<uint32_t> indices, Vector<uint32_t> offsets) {
        if (indices.size() != rows || offsets.size() != rows + 1) throw nb::value_error("an output has the wrong length");
        size_t groups = 0;
        call(keys, [&](const apsort_arrow_table *table) {
            return apsort_arrow_argsort_groups(table, indices.data(), offsets.data(), sizeof(uint32_t), &groups, nullptr);
        });
        return groups;
    }

    size_t rows = 0;

  private:
    // Returns 0, or the stream's error number.
    int read(ArrowArrayStream *stream) {
        if (const int error = stream->get_schema(stream, &schema.emplace_back())) return error;
        for (;;) {
            ArrowArray &batch = batches.emplace_back();
            if (const int error = stream->get_next(stream, &batch)) return error;
            if (!batch.release) break;
            rows += static_cast<size_t>(batch.length);
        }
        batches.pop_back();
        return 0;
    }

    bool is_struct() const { return std::strcmp(schema[0].format, "+s") == 0; }

    ArrowSchema &column(size_t number) {
        if (number >= (is_struct() ? static_cast<size_t>(schema[0].n_children) : 1)) throw nb::index_error("no such column");
        return is_struct() ? *schema[0].children[number] : schema[0];
    }

    static void mark_ordered(ArrowSchema &type) {
        if (type.dictionary) type.flags |= ARROW_FLAG_DICTIONARY_ORDERED;
        std::for_each_n(type.children, type.n_children, [](ArrowSchema *child) { mark_ordered(*child); });
    }

    template <class Call> void call(const Keys &keys, Call call) {
        std::vector<apsort_arrow_key> list;
        for (const auto &[number, flags] : keys) list.push_back({number, flags});
        apsort_arrow_table table{};
        table.schema = schema.data();
        table.batches = batches.data();
        table.batch_count = batches.size();
        table.keys = list.data();
        table.key_count = list.size();
        const apsort_status status = without_gil([&] { return call(&table); });
        if (status == APSORT_ERR_LAYOUT) blame_a_key(table);
        check(status);
    }

    // Raises an error for the first key that the library refuses by itself, if there is one.
    void blame_a_key(apsort_arrow_table table) {
        const apsort_arrow_key *const end = table.keys + table.key_count;
        for (table.key_count = 1; table.keys != end; ++table.keys) {
            Index first;
            if (apsort_arrow_argsort(&table, 1, &first, sizeof first, nullptr) != APSORT_ERR_LAYOUT) continue;
            const ArrowSchema &type = column(table.keys->column);
            PyErr_Format(PyExc_TypeError, "apsort cannot order by column '%s', of Arrow format '%s': %s",
                         type.name ? type.name : "", type.format, apsort_strerror(APSORT_ERR_LAYOUT));
            throw nb::python_error();
        }
    }

    // It owns the stream.
    nb::object capsule;
    // One schema.
    Owned<ArrowSchema> schema;
    Owned<ArrowArray> batches;
};

} // namespace

void bind_arrow(nb::module_ &module) {
    module.attr("DESCENDING") = APSORT_DESCENDING;
    module.attr("NAN_FIRST") = APSORT_NAN_FIRST;
    module.attr("NULLS_FIRST") = APSORT_NULLS_FIRST;
    module.attr("ZEROS_EQUAL") = APSORT_ZEROS_EQUAL;
    nb::class_<ArrowTable>(module, "ArrowTable")
        .def(nb::init<nb::handle>())
        .def_ro("rows", &ArrowTable::rows)
        .def("names", &ArrowTable::names)
        .def("order_dictionaries", &ArrowTable::order_dictionaries)
        // A converted output would be a copy.
        .def("argsort", &ArrowTable::argsort, nb::arg(), nb::arg().noconvert(), nb::arg())
        .def("argsort_groups", &ArrowTable::argsort_groups, nb::arg(), nb::arg().noconvert(), nb::arg().noconvert());
}
