// Suite `cpp`: apsort.hpp against the std:: algorithms, with their comparisons inlined. It uses only calls
// that earlier headers have too, so that a build with each, run with one seed, compares them.

#include <apsort.hpp>
#include <deque>
#include <numeric>

#include "elements.hpp"

namespace {

struct String {
    using Row = std::string;
    template <bool prefixed>
    static Row make(const Source &source) { return source.text(prefixed); }
    static std::string_view key(const Row &row) { return row; }
    static uint64_t identity(const Row &row) { return std::hash<Row>()(row); }
};

// Structs that own a string, by that string.
struct StructWithString {
    struct Row {
        std::string name;
        int32_t score;
        uint32_t id;
    };
    static Row make(const Source &source) { return {source.text(false), 0, source.id}; }
    static std::string_view key(const Row &row) { return row.name; }
    static uint64_t identity(const Row &row) { return row.id; }
};

// Structs that own a string, by a number.
struct StructWithStringByNumber : StructWithString {
    static Row make(const Source &source) { return {source.text(false), source.number<int32_t>(), source.id}; }
    static int32_t key(const Row &row) { return row.score; }
};

// `Arguments` is a tuple of what follows the iterators in apsort's calls.
template <class Kind, class Container, class Arguments>
class CppBatch : public BatchOf<Kind, Container> {
    using Row = typename Kind::Row;
    using Iterator = typename Container::iterator;
    using BatchOf<Kind, Container>::cell;

public:
    CppBatch(const Cell &cell, Row (*make)(const Source &), Arguments arguments)
        : BatchOf<Kind, Container>(cell, draw_keys(cell), make), arguments(arguments) {}

    void run(size_t contestant) override {
        if (contestant == 0) with_std();
        else std::apply([&](auto... keys) { this->with_apsort(keys...); }, arguments);
    }

private:
    // Makes a call on each input, and keeps the count or the indices that it returns.
    template <class Call>
    void each(Call call) {
        const size_t length = cell.length;
        Iterator first = this->rows.begin();
        for (size_t input = 0; input < this->inputs; input++, first += length) {
            using Returned = decltype(call(first, first));
            if constexpr (std::is_void_v<Returned>) {
                call(first, first + length);
            } else if constexpr (std::is_same_v<Returned, size_t>) {
                this->unique_counts[input] = call(first, first + length);
            } else {
                const std::vector<size_t> indices = call(first, first + length);
                std::copy(indices.begin(), indices.end(), &this->indices[input * length]);
            }
        }
    }

    void with_std() {
        const size_t k = cell.k;
        const auto less = [](const Row &a, const Row &b) { return Kind::key(a) < Kind::key(b); };
        const auto equal = [](const Row &a, const Row &b) { return Kind::key(a) == Kind::key(b); };
        const bool stable = is_stable(cell.operation);
        switch (cell.operation) {
        case Operation::sort: return each([=](Iterator first, Iterator last) { std::sort(first, last, less); });
        case Operation::stable_sort: return each([=](Iterator first, Iterator last) { std::stable_sort(first, last, less); });
        case Operation::median: return each([=](Iterator first, Iterator last) { std::nth_element(first, first + k, last, less); });
        case Operation::first_k: return each([=](Iterator first, Iterator last) { std::partial_sort(first, first + k, last, less); });
        case Operation::argsort:
        case Operation::stable_argsort:
            return each([=](Iterator first, Iterator last) {
                std::vector<size_t> indices(last - first);
                std::iota(indices.begin(), indices.end(), 0);
                const auto by_row = [=](size_t a, size_t b) { return less(first[a], first[b]); };
                if (stable) std::stable_sort(indices.begin(), indices.end(), by_row);
                else std::sort(indices.begin(), indices.end(), by_row);
                return indices;
            });
        case Operation::unique:
            return each([=](Iterator first, Iterator last) {
                std::sort(first, last, less);
                return size_t(std::unique(first, last, equal) - first);
            });
        }
    }

    template <class... Key>
    void with_apsort(Key... keys) {
        const size_t k = cell.k;
        switch (cell.operation) {
        case Operation::sort: return each([=](Iterator first, Iterator last) { apsort::sort(first, last, keys...); });
        case Operation::stable_sort: return each([=](Iterator first, Iterator last) { apsort::stable_sort(first, last, keys...); });
        case Operation::median: return each([=](Iterator first, Iterator last) { apsort::nth_element(first, first + k, last, keys...); });
        case Operation::first_k: return each([=](Iterator first, Iterator last) { apsort::partial_sort(first, first + k, last, keys...); });
        case Operation::argsort: return each([=](Iterator first, Iterator last) { return apsort::argsort(first, last, keys...); });
        case Operation::stable_argsort: return each([=](Iterator first, Iterator last) { return apsort::stable_argsort(first, last, keys...); });
        case Operation::unique: return each([=](Iterator first, Iterator last) { return apsort::unique(first, last, keys...); });
        }
    }

    const Arguments arguments;
};

template <class Kind, class Container = std::vector<typename Kind::Row>, class... Key>
Element element(const char *name, typename Kind::Row (*make)(const Source &), Key... keys) {
    return {name, [=](const Cell &cell) { return std::unique_ptr<Batch>(new CppBatch<Kind, Container, std::tuple<Key...>>(cell, make, {keys...})); }};
}

template <class Kind, class... Key>
Element plain(const char *name, Key... keys) {
    return element<Kind>(name, Kind::make, keys...);
}

std::vector<Element> all_elements() {
    using StringView = View<std::string_view>;
    return {
        plain<Number<uint16_t>>("u16"),
        plain<Number<int32_t>>("i32"),
        plain<Number<uint64_t>>("u64"),
        plain<Number<double>>("f64"),
        element<Number<int32_t>, std::deque<int32_t>>("deque", Number<int32_t>::make),
        plain<Pair<std::pair<int32_t, int32_t>>>("pair"),
        plain<Struct<1>>("struct1", &Record::a),
        plain<Struct<2>>("struct2", &Record::a, &Record::b),
        plain<Struct<3>>("struct3", &Record::a, &Record::b, &Record::c),
        plain<Struct<4>>("struct4", &Record::a, &Record::b, &Record::c, &Record::d),
        plain<LargeStruct>("struct_large", &LargeStruct::Row::score),
        plain<Pointer>("pointer", &Record::b),
        plain<Computed>("computed", [](const Computed::Row &row) { return Computed::key(row); }),
        element<CString>("cstring", CString::make<false>, apsort::c_string()),
        element<CString>("cstring_prefix", CString::make<true>, apsort::c_string()),
        element<StringView>("view", StringView::make<false>),
        element<StringView>("view_prefix", StringView::make<true>),
        element<String>("string", String::make<false>),
        element<String>("string_prefix", String::make<true>),
        plain<StructWithString>("struct_string", &StructWithString::Row::name),
        plain<StructWithStringByNumber>("struct_string_by_i32", &StructWithString::Row::score),
    };
}

}  // namespace

int main(int argc, char **argv) {
    const Settings settings = parse_settings(argc, argv);
    if (!(settings.suite + settings.library + settings.baseline).empty()) fail("this program has one suite, and is linked to its library");
    return run_suite({"cpp", {"std", "apsort"}, all_operations(), all_elements(), 1'000'000}, settings);
}
