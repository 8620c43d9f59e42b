// The sorts that an expert would write for the columns of tables.rs: each row's keys are packed into
// big unsigned words, which compare without a branch.

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <string_view>
#include <vector>

namespace {

using Wide = __uint128_t;

// As `TableWork` in mod.rs.
struct Work {
    // The keys, and then room for the sorted row numbers.
    void *const *columns;
    size_t key_count, first_size, count;
    // The rows of one table; short ones come in a batch.
    size_t each, k;
};

struct Widest {
    uint64_t high, middle, low;
    bool operator<(const Widest &other) const {
        const Wide own = Wide(high) << 64 | middle, others = Wide(other.high) << 64 | other.middle;
        return (own < others) | ((own == others) & (low < other.low));
    }
};

uint64_t big_endian(const unsigned char *bytes, size_t size) {
    uint64_t word = 0;
    std::memcpy(&word, bytes, size);
    return __builtin_bswap64(word);
}

// NaNs come last.
uint64_t falling(double value) {
    uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return value != value ? UINT64_MAX : bits >> 63 ? bits : bits ^ INT64_MAX;
}

template <class Body>
double timed(Body body) {
    const auto start = std::chrono::steady_clock::now();
    body();
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count();
}

// For a sort, the packing of the keys is not timed.
template <class Pack>
double run(const Work &work, Pack pack) {
    struct Row {
        decltype(pack(0)) key;
        uint32_t number;
    };
    const auto less = [](const Row &a, const Row &b) { return a.key < b.key; };
    std::vector<Row> rows(work.k ? work.k : work.count);
    for (uint32_t row = 0; row < rows.size(); row++) rows[row] = {pack(row), row};
    const double time = timed([&] {
        if (work.each < work.count) {
            for (auto first = rows.begin(); first < rows.end(); first += work.each) std::sort(first, first + work.each, less);
            return;
        }
        if (!work.k) return boost::sort::pdqsort_branchless(rows.begin(), rows.end(), less);
        std::make_heap(rows.begin(), rows.end(), less);
        auto worst = rows[0].key;
        for (uint32_t row = work.k; row < work.count; row++) {
            if (!(pack(row) < worst)) continue;
            std::pop_heap(rows.begin(), rows.end(), less);
            rows.back() = {pack(row), row};
            std::push_heap(rows.begin(), rows.end(), less);
            worst = rows[0].key;
        }
        std::sort_heap(rows.begin(), rows.end(), less);
    });
    for (size_t row = 0; row < rows.size(); row++) static_cast<uint32_t *>(work.columns[work.key_count])[row] = rows[row].number;
    return time;
}

// Keys too long to pack are ordered by index, and then gathered.
double run_on_long_keys(const Work &work) {
    const auto *keys = static_cast<const unsigned char *>(work.columns[0]);
    uint32_t *numbers = static_cast<uint32_t *>(work.columns[1]);
    const size_t size = work.first_size;
    std::vector<unsigned char> sorted(work.count * size, 1);
    return timed([&] {
        boost::sort::pdqsort(numbers, numbers + work.count, [&](uint32_t a, uint32_t b) { return std::memcmp(keys + a * size, keys + b * size, size) < 0; });
        for (size_t row = 0; row < work.count; row++) std::memcpy(&sorted[row * size], keys + numbers[row] * size, size);
    });
}

}  // namespace

// Branchless pdqsort, std::sort for short tables, or a heap for the first k. Returns the nanoseconds taken, or 0 for other columns.
extern "C" double peer_sort_table(const char *columns_text, const Work *work) {
    const std::string_view types = columns_text;
    const auto *bytes = static_cast<const unsigned char *>(work->columns[0]);
    const auto *first = static_cast<const uint64_t *>(work->columns[0]), *second = static_cast<const uint64_t *>(work->columns[1]);
    if (types == "u8,u8") return run(*work, [=](size_t row) { return Wide(first[row]) << 64 | second[row]; });
    if (types == "S6,u8") return run(*work, [=](size_t row) { return Wide(big_endian(bytes + 6 * row, 6)) << 64 | second[row]; });
    if (types == "u4,u4,-f8") {
        const auto *major = static_cast<const uint32_t *>(work->columns[0]), *minor = static_cast<const uint32_t *>(work->columns[1]);
        const auto *reals = static_cast<const double *>(work->columns[2]);
        return run(*work, [=](size_t row) { return Wide(uint64_t(major[row]) << 32 | minor[row]) << 64 | falling(reals[row]); });
    }
    if (types == "S24") {
        return run(*work, [=](size_t row) { return Widest{big_endian(bytes + 24 * row, 8), big_endian(bytes + 24 * row + 8, 8), big_endian(bytes + 24 * row + 16, 8)}; });
    }
    return work->key_count == 1 && types[0] == 'S' && !work->k ? run_on_long_keys(*work) : 0;
}
