// pdqsort with a lexicographic comparison, on rows that hold the columns of tables.rs.

#include <array>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

namespace {

template <size_t N>
struct Bytes {
    unsigned char bytes[N];
    bool operator<(const Bytes &other) const { return std::memcmp(bytes, other.bytes, N) < 0; }
};

// NaNs come last.
struct Falling {
    double value;
    bool operator<(const Falling &other) const { return value > other.value || (value == value && other.value != other.value); }
};

// Only the sort is timed, not the making of rows from columns. The last column numbers the rows.
template <class... Keys, size_t... I>
double sort_rows(void *const *columns, size_t count, std::index_sequence<I...>) {
    struct Row {
        std::tuple<Keys...> keys;
        uint32_t number;
    };
    uint32_t *numbers = static_cast<uint32_t *>(columns[sizeof...(Keys)]);
    std::vector<Row> rows(count);
    for (size_t i = 0; i < count; i++) rows[i] = {{static_cast<Keys *>(columns[I])[i]...}, numbers[i]};
    const auto start = std::chrono::steady_clock::now();
    boost::sort::pdqsort_branchless(rows.begin(), rows.end(), [](const Row &a, const Row &b) { return a.keys < b.keys; });
    const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
    for (size_t i = 0; i < count; i++) numbers[i] = rows[i].number;
    return time.count();
}

template <class... Keys>
double sort_rows(void *const *columns, size_t count) {
    return sort_rows<Keys...>(columns, count, std::index_sequence_for<Keys...>());
}

}  // namespace

// Returns the nanoseconds taken, or 0 for other columns.
extern "C" double peer_sort_table(const char *columns_text, void *const *columns, size_t count) {
    const std::string_view types = columns_text;
    if (types == "u8,u8") return sort_rows<uint64_t, uint64_t>(columns, count);
    if (types == "u4,u4,-f8") return sort_rows<uint32_t, uint32_t, Falling>(columns, count);
    if (types == "S6,u8") return sort_rows<Bytes<6>, uint64_t>(columns, count);
    if (types == "S24") return sort_rows<Bytes<24>>(columns, count);
    return 0;
}
