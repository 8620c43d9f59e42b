// The sorts that an expert would write for the rows of strings.rs, with each comparison inlined.

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <boost/sort/spreadsort/string_sort.hpp>
#include <chrono>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>
#if __has_include(<tlx/sort/strings.hpp>)
#include <tlx/sort/strings.hpp>
#define HAS_TLX
#endif

#include "../../include/apsort.hpp"

// Boost's string_sort looks for this beside the element's type.
using std::iter_swap;

namespace {

// As `Entry` and `Point` in strings.rs.
struct Entry {
    uint64_t id;
    uint32_t group, rest[9];
};
struct Point {
    int64_t x, y;
};

uint64_t distance(const Point &point) { return uint64_t(point.x * point.x + point.y * point.y); }
std::string_view view_of(const apsort_string &string) { return {string.data, string.size}; }

template <class T>
int order_of(T a, T b) {
    return (a > b) - (a < b);
}

struct ByText {
    int operator()(const char *a, const char *b) const { return std::strcmp(a, b); }
    int operator()(const apsort_string &a, const apsort_string &b) const { return view_of(a).compare(view_of(b)); }
    int operator()(const std::string &a, const std::string &b) const { return a.compare(b); }
    template <class T>
    static bool less(const T &a, const T &b) {
        return ByText()(a, b) < 0;
    }
};

template <auto key>
struct ByNumber {
    template <class T>
    int operator()(const T &a, const T &b) const {
        return order_of(key(a), key(b));
    }
    template <class T>
    static bool less(const T &a, const T &b) {
        return key(a) < key(b);
    }
};

uint64_t id_of(const Entry *entry) { return entry->id; }
__uint128_t group_and_id_of(const Entry *entry) { return __uint128_t(entry->group) << 64 | entry->id; }

// Returns the nanoseconds taken, or 0 if the peer does not take these rows.
template <class By, class T>
double run(std::string_view peer, T *rows, size_t count, size_t each) {
    const auto less = [](const T &a, const T &b) { return By::less(a, b); };
    void (*sort)(T *, T *, decltype(less)) = nullptr;
    if (peer == "std::sort") sort = std::sort;
    if (peer == "pdqsort") sort = boost::sort::pdqsort;
    if (peer == "pdqsort branchless") sort = boost::sort::pdqsort_branchless;
    if constexpr (std::is_same_v<T, std::string>) {
        if (peer == "apsort") sort = [](T *first, T *last, auto) { apsort::sort(first, last); };
        if (peer == "string_sort") sort = [](T *first, T *last, auto) { boost::sort::spreadsort::string_sort(first, last); };
    } else if (peer == "qsort") {
        sort = [](T *first, T *last, auto) {
            qsort(first, size_t(last - first), sizeof(T), [](const void *a, const void *b) { return By()(*(const T *)a, *(const T *)b); });
        };
    }
    if constexpr (std::is_same_v<T, apsort_string>) {
        if (peer == "string_sort") sort = [](T *first, T *last, auto less) {
            const auto byte = [](const T &string, size_t at) { return (unsigned char)string.data[at]; };
            boost::sort::spreadsort::string_sort(first, last, byte, [](const T &string) { return string.size; }, less);
        };
    }
#ifdef HAS_TLX
    if constexpr (std::is_same_v<T, const char *> || std::is_same_v<T, std::string>) {
        if (peer == "tlx") sort = [](T *first, T *last, auto) { tlx::sort_strings(first, size_t(last - first)); };
    }
#endif
    if (!sort) return 0;
    const auto start = std::chrono::steady_clock::now();
    for (T *first = rows; first < rows + count; first += each) sort(first, first + each, less);
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count();
}

// Sorts copies of the strings, and then points the views at those.
double run_on_copies(std::string_view peer, apsort_string *views, size_t count, size_t each) {
    static std::vector<std::string> copies;
    copies.clear();
    for (size_t row = 0; row < count; row++) copies.emplace_back(view_of(views[row]));
    const double time = run<ByText>(peer, copies.data(), count, each);
    for (size_t row = 0; row < count; row++) views[row] = {copies[row].data(), copies[row].size()};
    return time;
}

}  // namespace

extern "C" double peer_sort_rows(const char *peer, const char *kind_text, void *rows, size_t count, size_t each) {
    const std::string_view kind = kind_text;
    if (kind == "strings") return run<ByText>(peer, static_cast<const char **>(rows), count, each);
    if (kind == "views") return run<ByText>(peer, static_cast<apsort_string *>(rows), count, each);
    if (kind == "std_strings") return run_on_copies(peer, static_cast<apsort_string *>(rows), count, each);
    if (kind == "one_field") return run<ByNumber<id_of>>(peer, static_cast<const Entry **>(rows), count, each);
    if (kind == "two_fields") return run<ByNumber<group_and_id_of>>(peer, static_cast<const Entry **>(rows), count, each);
    return run<ByNumber<distance>>(peer, static_cast<Point *>(rows), count, each);
}

// The benchmark loads the library as it runs, so it hands over the calls that apsort.hpp makes.
extern "C" {
decltype(&apsort_argsort) loaded_argsort;
decltype(&apsort_sort) loaded_sort;
}

apsort_status apsort_argsort(const apsort_array *array, void *indices, size_t size, const apsort_options *options) {
    return loaded_argsort(array, indices, size, options);
}
apsort_status apsort_sort(const apsort_array *array, const apsort_options *options) { return loaded_sort(array, options); }
const char *apsort_strerror(apsort_status) { return "the sort of std::string failed"; }
