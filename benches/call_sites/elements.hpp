// The kinds of element that C and C++ share, and a batch of any kind.
//
// A kind has a type `Row` and three functions. `make` turns a drawn key into a row, and a greater key
// never gives a lesser row, so that rows are in the order of their keys. `key` gives what rows are
// compared by. `identity` is as for Batch.

#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory_resource>
#include <string_view>
#include <tuple>
#include <type_traits>

#include "matrix.hpp"

// What one row is made from.
struct Source {
    uint64_t value;
    unsigned bits;
    // The row's number in the batch.
    uint32_t id;
    // Holds whatever rows point to.
    std::pmr::memory_resource &pool;

    // The key as a T. One that fills a signed or floating type is centred on zero.
    template <class T>
    T number() const {
        constexpr unsigned width = 8 * sizeof(T);
        if (bits < width) return T(value);
        const uint64_t top = value >> (bits - width), half = uint64_t(1) << (width - 1);
        if constexpr (std::is_floating_point_v<T>) return T(std::ldexp(int64_t(top - half), 10 - int(width)));
        return T(std::is_signed_v<T> ? top - half : top);
    }

    // One of `count` equal parts of the key's bits, the most significant first. Leading members thus tie
    // often for dense keys, and seldom for wide ones.
    Source part(unsigned index, unsigned count) const {
        const unsigned low = bits * (count - index - 1) / count, width = bits * (count - index) / count - low;
        return {width == 64 ? value : value >> low & ((uint64_t(1) << width) - 1), width, id, pool};
    }

    // A letter for each four bits of the key, and then up to seven that vary the length.
    std::string text(bool prefixed) const {
        std::string text = prefixed ? "https://example.com/catalogue/items/" : "";
        for (unsigned digit = (bits + 3) / 4; digit-- > 0;) text += char('a' + (value >> 4 * digit & 15));
        const uint64_t tail = mix(value);
        for (unsigned letter = 0; letter < tail >> 61; letter++) text += char('a' + (tail >> 4 * letter & 15));
        return text;
    }

    // The text and a NUL, in the pool. The row's id precedes them, so that `id_before` can tell equal strings apart.
    std::string_view pooled_text(bool prefixed) const {
        const std::string copy = text(prefixed);
        char *memory = static_cast<char *>(pool.allocate(sizeof id + copy.size() + 1, 1));
        std::memcpy(memory, &id, sizeof id);
        std::memcpy(memory + sizeof id, copy.c_str(), copy.size() + 1);
        return {memory + sizeof id, copy.size()};
    }
};

inline uint32_t id_before(const char *text) {
    uint32_t id;
    std::memcpy(&id, text - sizeof id, sizeof id);
    return id;
}

// A key in strcmp's order.
struct Text {
    const char *data;
    bool operator<(Text other) const { return std::strcmp(data, other.data) < 0; }
    bool operator==(Text other) const { return std::strcmp(data, other.data) == 0; }
};

// The comparisons that an expert would write for qsort.
template <class T>
int three_way(const T &a, const T &b) {
    return (a > b) - (a < b);
}
inline int three_way(Text a, Text b) { return std::strcmp(a.data, b.data); }
inline int three_way(std::string_view a, std::string_view b) { return a.compare(b); }
template <size_t member = 0, class... T>
int three_way(const std::tuple<T...> &a, const std::tuple<T...> &b) {
    const auto &x = std::get<member>(a), &y = std::get<member>(b);
    if constexpr (member + 1 == sizeof...(T)) return three_way(x, y);
    else return x != y ? (x < y ? -1 : 1) : three_way<member + 1>(a, b);
}

template <class Kind>
int compare_rows(const void *a, const void *b) {
    using Row = typename Kind::Row;
    return three_way(Kind::key(*static_cast<const Row *>(a)), Kind::key(*static_cast<const Row *>(b)));
}

template <class T>
struct Number {
    using Row = T;
    static Row make(const Source &source) { return source.number<T>(); }
    static T key(Row row) { return row; }
    static uint64_t identity(Row row) {
        uint64_t bits = 0;
        std::memcpy(&bits, &row, sizeof row);
        return bits;
    }
};

// Two ints that are both keys, as members `first` and `second` of any type.
template <class Both>
struct Pair {
    using Row = Both;
    static Row make(const Source &source) { return {source.part(0, 2).number<int32_t>(), source.part(1, 2).number<int32_t>()}; }
    static auto key(const Row &row) { return std::tie(row.first, row.second); }
    static uint64_t identity(const Row &row) { return uint64_t(row.first) << 32 | uint32_t(row.second); }
};

struct Record {
    int32_t a;
    float c;
    int64_t b;
    uint16_t d;
    uint32_t id;
};

// Records of 24 bytes, by the first `members` of a, b, c and d.
template <unsigned members>
struct Struct {
    using Row = Record;
    static Row make(const Source &source) {
        const auto part = [&](unsigned index) { return source.part(std::min(index, members - 1), members); };
        return {part(0).template number<int32_t>(), part(2).template number<float>(), part(1).template number<int64_t>(),
                part(3).template number<uint16_t>(), source.id};
    }
    static auto key(const Row &row) {
        if constexpr (members == 1) return row.a;
        else if constexpr (members == 2) return std::tie(row.a, row.b);
        else if constexpr (members == 3) return std::tie(row.a, row.b, row.c);
        else return std::tie(row.a, row.b, row.c, row.d);
    }
    static uint64_t identity(const Row &row) { return row.id; }
};

// Records of 96 bytes, by a double.
struct LargeStruct {
    struct Row {
        uint64_t id;
        double score;
        char payload[80];
    };
    static Row make(const Source &source) { return {source.id, source.number<double>(), {}}; }
    static double key(const Row &row) { return row.score; }
    static uint64_t identity(const Row &row) { return row.id; }
};

// Pointers to records, by a member of those.
struct Pointer {
    using Row = const Record *;
    static Row make(const Source &source) {
        return new (source.pool.allocate(sizeof(Record), alignof(Record))) Record{0, 0, source.number<int64_t>(), 0, source.id};
    }
    static int64_t key(Row row) { return row->b; }
    static uint64_t identity(Row row) { return row->id; }
};

// Intervals by their length: a key so cheap that computing it only once gains nothing.
struct Computed {
    struct Row {
        uint64_t start, end, id;
    };
    static Row make(const Source &source) { return {mix(source.id), mix(source.id) + source.value, source.id}; }
    static uint64_t key(const Row &row) { return row.end - row.start; }
    static uint64_t identity(const Row &row) { return row.id; }
};

// For strings, `make<true>` gives every one a long shared prefix.
struct CString {
    using Row = const char *;
    template <bool prefixed>
    static Row make(const Source &source) { return source.pooled_text(prefixed).data(); }
    static Text key(Row row) { return {row}; }
    static uint64_t identity(Row row) { return id_before(row); }
};

// A pointer and a length, as std::string_view or apsort_string.
template <class Both>
struct View {
    using Row = Both;
    template <bool prefixed>
    static Row make(const Source &source) {
        const std::string_view text = source.pooled_text(prefixed);
        return {text.data(), text.size()};
    }
    static std::string_view key(Row row) {
        if constexpr (std::is_same_v<Row, std::string_view>) return row;
        else return {row.data, row.size};
    }
    static uint64_t identity(Row row) { return id_before(key(row).data()); }
};

// A cell's rows of one kind. A suite adds the calls.
template <class Kind, class Container = std::vector<typename Kind::Row>>
class BatchOf : public Batch {
public:
    using Row = typename Kind::Row;

    // `make` is a parameter so that kinds which differ only in it share their compiled calls.
    BatchOf(const Cell &cell, const Keys &keys, Row (*make)(const Source &)) : Batch(cell, keys.values.size()) {
        for (const uint64_t value : keys.values) originals.push_back(make({value, keys.bits, uint32_t(originals.size()), pool}));
    }

    void restore() override {
        // Assignment would leave strings in the buffers where the last sort scattered them.
        if constexpr (!std::is_trivially_destructible_v<Row>) rows = Container();
        rows.assign(originals.begin(), originals.end());
        std::fill(indices.begin(), indices.end(), 0);
        std::fill(unique_counts.begin(), unique_counts.end(), 0);
    }
    const void *original(size_t row) const override { return &originals[row]; }
    const void *working(size_t row) const override { return &rows[row]; }
    int compare(const void *a, const void *b) const override { return compare_rows<Kind>(a, b); }
    uint64_t identity(const void *row) const override { return Kind::identity(*static_cast<const Row *>(row)); }

protected:
    Container rows;

private:
    std::pmr::monotonic_buffer_resource pool;
    std::vector<Row> originals;
};
