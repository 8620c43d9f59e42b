// The C interface against qsort. Suite `c` makes the call that docs/replacing.md gives for each
// comparator. Suite `compare` passes that comparator to apsort_by_compare.

#include <apsort.h>
#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <numeric>

#include "elements.hpp"

namespace {

// Spelt out, since a baseline's header may lack it.
using ByCompare = apsort_status(void *, size_t, size_t, int (*)(const void *, const void *, void *), void *, const apsort_options *);

#define LOAD(name) decltype(&apsort_##name) name = reinterpret_cast<decltype(name)>(required("apsort_" #name))

// A build of apsort, loaded at run time so that two can race in one process.
struct Library {
    explicit Library(const std::string &path) : handle(dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL)) {}

    void *required(const char *symbol) const {
        void *address = handle ? dlsym(handle, symbol) : nullptr;
        if (!address) fail(dlerror());
        return address;
    }

    void *handle;
    LOAD(i32);
    LOAD(u64);
    LOAD(f64);
    LOAD(i32_records);
    LOAD(f64_records);
    LOAD(strings);
    LOAD(by_u64);
    LOAD(sort);
    LOAD(select);
    LOAD(partial_sort);
    LOAD(argsort);
    LOAD(unique);
    LOAD(table_sort);
    LOAD(table_select);
    LOAD(table_partial_sort);
    LOAD(table_argsort);
    LOAD(table_groups);
    ByCompare *by_compare = reinterpret_cast<ByCompare *>(dlsym(handle, "apsort_by_compare"));
};

// The library, and then any baseline.
std::vector<Library> libraries;

struct TwoInts {
    int32_t first, second;
};

// Structs by a string that they point to.
struct StructWithString {
    struct Row {
        uint64_t id;
        const char *name;
        double score;
    };
    static Row make(const Source &source) { return {source.id, source.pooled_text(false).data(), 0}; }
    static Text key(const Row &row) { return {row.name}; }
    static uint64_t identity(const Row &row) { return row.id; }
};

// Structs by a char array.
struct StructWithChars {
    struct Row {
        uint32_t id;
        char name[28];
    };
    static Row make(const Source &source) {
        Row row{source.id, {}};
        source.text(false).copy(row.name, sizeof row.name - 1);
        return row;
    }
    static Text key(const Row &row) { return {row.name}; }
    static uint64_t identity(const Row &row) { return row.id; }
};

apsort_key key_at(size_t offset, apsort_key_type type, uint32_t flags = 0, size_t size = 0) {
    apsort_key key{};
    key.offset = offset, key.type = type, key.flags = flags, key.size = size;
    return key;
}

// The rows that qsort's indices refer to, since its comparator has no argument for them.
const void *indexed_rows;

template <class Kind>
class CBatch : public BatchOf<Kind> {
    using Row = typename Kind::Row;
    using BatchOf<Kind>::cell;

public:
    // With no keys, Kind::key is given to apsort as a function.
    CBatch(const Cell &cell, Row (*make)(const Source &), std::vector<apsort_key> keys, bool compared)
        : BatchOf<Kind>(cell, draw_keys(cell), make), keys(std::move(keys)), compared(compared), offsets(cell.length + 1) {}

    void run(size_t contestant) override {
        if (contestant == 0) return each([&](Row *rows, size_t *indices, size_t *count) { return with_qsort(rows, indices, count); });
        const Library &library = libraries[contestant - 1];
        const auto each_with = [&](auto call) {
            each([&](Row *rows, size_t *indices, size_t *count) { return call(library, rows, indices, count); });
        };
        if (compared) return each_with([&](auto &&...arguments) { return by_compare(arguments...); });
        if constexpr (std::is_same_v<Kind, Computed>) return each_with([&](auto &&...arguments) { return by_function(arguments...); });
        if (keys.size() > 1 || keys[0].size) return each_with([&](auto &&...arguments) { return as_table(arguments...); });
        each_with([&](auto &&...arguments) { return as_array(arguments...); });
    }

private:
    template <class Call>
    void each(Call call) {
        for (size_t input = 0, first = 0; input < this->inputs; input++, first += cell.length) {
            size_t *indices = is_argsort(cell.operation) ? &this->indices[first] : nullptr;
            const apsort_status status = call(&this->rows[first], indices, &this->unique_counts[input]);
            if (status != APSORT_OK) fail("status " + std::to_string(status) + " in " + name(cell));
        }
    }

    size_t drop_repeats(Row *rows) const {
        return std::unique(rows, rows + cell.length, [](const Row &a, const Row &b) { return Kind::key(a) == Kind::key(b); }) - rows;
    }

    // The median and the first k take a full sort. So does a stable sort, as glibc's qsort is stable;
    // a tie-break would only slow it.
    apsort_status with_qsort(Row *rows, size_t *indices, size_t *count) const {
        if (indices) {
            std::iota(indices, indices + cell.length, 0);
            indexed_rows = rows;
            std::qsort(indices, cell.length, sizeof *indices, [](const void *a, const void *b) {
                const Row *rows = static_cast<const Row *>(indexed_rows);
                return compare_rows<Kind>(rows + *static_cast<const size_t *>(a), rows + *static_cast<const size_t *>(b));
            });
        } else {
            std::qsort(rows, cell.length, sizeof *rows, compare_rows<Kind>);
        }
        if (cell.operation == Operation::unique) *count = drop_repeats(rows);
        return APSORT_OK;
    }

    // NULL, as a programmer would pass, unless the call needs a flag.
    const apsort_options *options(apsort_options &storage, uint32_t flags = 0) const {
        if (is_stable(cell.operation)) flags |= APSORT_STABLE;
        if (!flags) return nullptr;
        storage = {};
        storage.flags = flags;
        return &storage;
    }

    apsort_status by_compare(const Library &library, Row *rows, size_t *, size_t *) const {
        apsort_options storage;
        const auto compare = [](const void *a, const void *b, void *) { return compare_rows<Kind>(a, b); };
        return library.by_compare(rows, cell.length, sizeof *rows, compare, nullptr, options(storage));
    }

    // A computed key has only a full sort, so the other operations are built on that as they are on qsort.
    apsort_status by_function(const Library &library, Row *rows, size_t *indices, size_t *count) const {
        apsort_options storage;
        if (indices) {
            std::iota(indices, indices + cell.length, 0);
            const auto key = [](const void *index, void *rows) { return Kind::key(static_cast<Row *>(rows)[*static_cast<const size_t *>(index)]); };
            return library.by_u64(indices, cell.length, sizeof *indices, key, rows, options(storage));
        }
        const auto key = [](const void *row, void *) { return Kind::key(*static_cast<const Row *>(row)); };
        const apsort_status status = library.by_u64(rows, cell.length, sizeof *rows, key, nullptr, options(storage));
        if (cell.operation == Operation::unique) *count = drop_repeats(rows);
        return status;
    }

    apsort_status as_array(const Library &library, Row *rows, size_t *indices, size_t *count) const {
        const size_t length = cell.length;
        const apsort_key &key = keys[0];
        if (cell.operation == Operation::sort) {
            if constexpr (std::is_same_v<Row, int32_t>) return library.i32(rows, length);
            if constexpr (std::is_same_v<Row, uint64_t>) return library.u64(rows, length);
            if constexpr (std::is_same_v<Row, double>) return library.f64(rows, length);
            if constexpr (std::is_same_v<Kind, CString>) return library.strings(rows, length);
            if constexpr (std::is_same_v<Kind, Struct<1>>) return library.i32_records(rows, length, sizeof *rows, key.offset);
            if constexpr (std::is_same_v<Kind, LargeStruct>) return library.f64_records(rows, length, sizeof *rows, key.offset);
        }
        constexpr bool bare = std::is_scalar_v<Row> || std::is_same_v<Row, apsort_string>;
        const apsort_array array{rows, length, bare ? 0 : sizeof *rows, key.offset, key.type, nullptr, 0};
        apsort_options storage;
        const apsort_options *chosen = options(storage, key.flags);
        switch (cell.operation) {
        case Operation::median: return library.select(&array, cell.k, chosen);
        case Operation::first_k: return library.partial_sort(&array, cell.k, chosen);
        case Operation::unique: return library.unique(&array, count, chosen);
        default: return indices ? library.argsort(&array, indices, sizeof *indices, chosen) : library.sort(&array, chosen);
        }
    }

    apsort_status as_table(const Library &library, Row *rows, size_t *indices, size_t *count) {
        const apsort_column column{rows, sizeof *rows};
        apsort_table table{};
        table.columns = &column, table.column_count = 1, table.count = cell.length, table.keys = keys.data(), table.key_count = keys.size();
        apsort_options storage;
        const apsort_options *chosen = options(storage);
        switch (cell.operation) {
        case Operation::median: return library.table_select(&table, cell.k, chosen);
        case Operation::first_k: return library.table_partial_sort(&table, cell.k, chosen);
        case Operation::unique: {
            apsort_status status = library.table_sort(&table, chosen);
            if (status == APSORT_OK) status = library.table_groups(&table, offsets.data(), sizeof offsets[0], count);
            for (size_t group = 0; group < *count; group++) rows[group] = rows[offsets[group]];
            return status;
        }
        default: return indices ? library.table_argsort(&table, indices, sizeof *indices, chosen) : library.table_sort(&table, chosen);
        }
    }

    const std::vector<apsort_key> keys;
    const bool compared;
    // Where each group starts, for a table's unique.
    std::vector<uint32_t> offsets;
};

struct Elements {
    bool compared;
    std::vector<Element> list;

    template <class Kind>
    void add(const char *name, const std::vector<apsort_key> &keys, typename Kind::Row (*make)(const Source &) = Kind::make) {
        list.push_back({name, [=, compared = compared](const Cell &cell) { return std::unique_ptr<Batch>(new CBatch<Kind>(cell, make, keys, compared)); }});
    }
};

std::vector<Element> all_elements(bool compared) {
    const apsort_key a = key_at(offsetof(Record, a), APSORT_KEY_I32), b = key_at(offsetof(Record, b), APSORT_KEY_I64);
    const apsort_key c = key_at(offsetof(Record, c), APSORT_KEY_F32), d = key_at(offsetof(Record, d), APSORT_KEY_U16);
    using String = View<apsort_string>;
    Elements elements{compared, {}};
    elements.add<Number<uint16_t>>("u16", {key_at(0, APSORT_KEY_U16)});
    elements.add<Number<int32_t>>("i32", {key_at(0, APSORT_KEY_I32)});
    elements.add<Number<uint64_t>>("u64", {key_at(0, APSORT_KEY_U64)});
    elements.add<Number<double>>("f64", {key_at(0, APSORT_KEY_F64)});
    elements.add<Pair<TwoInts>>("pair", {key_at(offsetof(TwoInts, first), APSORT_KEY_I32), key_at(offsetof(TwoInts, second), APSORT_KEY_I32)});
    elements.add<Struct<1>>("struct1", {a});
    elements.add<Struct<2>>("struct2", {a, b});
    elements.add<Struct<3>>("struct3", {a, b, c});
    elements.add<Struct<4>>("struct4", {a, b, c, d});
    elements.add<LargeStruct>("struct_large", {key_at(offsetof(LargeStruct::Row, score), APSORT_KEY_F64)});
    elements.add<Pointer>("pointer", {key_at(offsetof(Record, b), APSORT_KEY_I64, APSORT_INDIRECT)});
    elements.add<Computed>("computed", {});
    elements.add<CString>("cstring", {key_at(0, APSORT_KEY_CSTRING)}, CString::make<false>);
    elements.add<CString>("cstring_prefix", {key_at(0, APSORT_KEY_CSTRING)}, CString::make<true>);
    elements.add<String>("view", {key_at(0, APSORT_KEY_STRING)}, String::make<false>);
    elements.add<String>("view_prefix", {key_at(0, APSORT_KEY_STRING)}, String::make<true>);
    elements.add<StructWithString>("struct_string", {key_at(offsetof(StructWithString::Row, name), APSORT_KEY_CSTRING)});
    elements.add<StructWithChars>("struct_chars", {key_at(offsetof(StructWithChars::Row, name), APSORT_KEY_CHARS, 0, sizeof StructWithChars::Row::name)});
    return elements.list;
}

}  // namespace

int main(int argc, char **argv) {
    const Settings settings = parse_settings(argc, argv);
    const bool compared = settings.suite == "compare";
    if (settings.library.empty() || (!compared && settings.suite != "c")) fail("--library=PATH and --suite=c or --suite=compare are required");
    Suite suite{settings.suite, {"qsort"}, all_operations(), all_elements(compared), 30'000};
    if (compared) suite.operations = {Operation::sort, Operation::stable_sort};
    for (const auto &[contestant, path] : {std::pair("apsort", settings.library), std::pair("baseline", settings.baseline)}) {
        if (path.empty()) continue;
        const Library library(path);
        if (compared && !library.by_compare) {
            std::printf("\nSuite compare skips %s, which has no apsort_by_compare.\n", path.c_str());
            break;
        }
        libraries.push_back(library);
        suite.contestants.push_back(contestant);
    }
    return libraries.empty() ? EXIT_SUCCESS : run_suite(suite, settings);
}
