// The calls of apsort.hpp that have no standard counterpart: columns, segments, indices, options and errors.

#include <algorithm>
#include <apsort.hpp>
#include <array>
#include <cmath>
#include <deque>
#include <limits>
#include <numeric>
#include <string>
#include <vector>
#if __cplusplus >= 202002L
#include <span>
#endif

#include "check.h"
#include "status_of.hpp"

namespace {

enum class Level : signed char { low = -1, middle, high };

struct Base {
    char tag;
    long id;
};

struct Row : Base {
    double score;
};

template <class... Keys>
void test_key_types() {
    const auto test = [](auto zero) {
        using Key = decltype(zero);
        std::vector<Key> keys(500);
        for (Key &key : keys) key = static_cast<Key>(static_cast<std::int64_t>(random_bits()));
        std::vector<Key> expected = keys;
        std::sort(expected.begin(), expected.end());
        apsort::sort(keys);
        CHECK(keys == expected);
        apsort::sort(keys, std::greater<>{});
        CHECK(std::equal(keys.rbegin(), keys.rend(), expected.begin()));
    };
    (test(Keys{}), ...);
}

void test_ranges() {
    int plain[] = {3, -1, 2};
    apsort::sort(plain);
    CHECK(plain[0] == -1 && plain[1] == 2 && plain[2] == 3);

    std::array<float, 3> floats{std::numeric_limits<float>::quiet_NaN(), 1, 2};
    apsort_options in_c{};
    in_c.flags = APSORT_DESCENDING;
    apsort::sort(floats, in_c);
    CHECK(floats[0] == 2 && floats[1] == 1 && std::isnan(floats[2]));

    std::vector<Row> none;
    apsort::sort(none, &Row::score);
    CHECK(apsort::argsort(none, &Row::score).empty());
#if __cplusplus >= 202002L
    apsort::sort(std::span(plain).first(2), apsort::options().descending());
    CHECK(plain[0] == 2 && plain[1] == -1 && plain[2] == 3);
    CHECK(apsort::argsort(std::span<const int>(plain))[0] == 1);
#endif
}

std::string tags(const std::vector<Row> &rows) {
    std::string text;
    for (const Row &row : rows) text += row.tag;
    return text;
}

void test_records() {
    const std::vector<Row> original{{{'a', 7}, 0.5}, {{'b', -2}, 4}, {{'c', 7}, -1}, {{'d', 0}, 2}};
    CHECK((apsort::argsort<std::uint32_t>(original, &Row::score) == std::vector<std::uint32_t>{2, 0, 3, 1}));
    CHECK((apsort::stable_argsort(original, &Row::id) == std::vector<std::size_t>{1, 3, 0, 2}));

    std::vector<Row> rows = original;
    apsort::sort(rows, &Row::score);
    CHECK(tags(rows) == "cadb");
    apsort::stable_sort(rows, &Row::id);
    CHECK(tags(rows) == "bdca");
    apsort::partial_sort(rows, 2, &Row::score);
    CHECK(tags(rows).substr(0, 2) == "ca");
    apsort::select(rows, 0, &Row::score, apsort::options().descending());
    CHECK(rows[0].tag == 'b');
}

void test_columns() {
    std::vector<long long> keys{5, 1, 5, 3};
    std::string letters = "abcd";
    double halves[] = {2.5, 0.5, 2.5, 1.5};
    apsort::stable_sort_by_key(keys, letters, halves, apsort::options().descending());
    CHECK(letters == "acdb" && halves[2] == 1.5);
    apsort::select_by_key(keys, 1, letters, halves);
    CHECK(keys[1] == 3 && letters[1] == 'd' && halves[1] == 1.5);
    apsort::partial_sort_by_key(keys, 3, letters, halves, apsort::options().descending());
    CHECK(letters[2] == 'd');
    apsort::sort_by_key(keys, letters, halves);
    CHECK(letters.substr(0, 2) == "bd" && halves[0] == 0.5);
    CHECK((apsort::stable_argsort(keys, apsort::options().descending()) == std::vector<std::size_t>{2, 3, 1, 0}));
    apsort::select(keys, 3, apsort::options().descending());
    CHECK(keys[3] == 1);
    apsort::partial_sort(keys, 1);
    CHECK(keys[0] == 1);
}

void test_several_options_combine() {
    std::vector<int> keys{1, 2, 1, 2};
    std::string letters = "abcd";
    apsort::sort_by_key(keys, letters, apsort::options().descending(), apsort::options().stable());
    CHECK(letters == "bdac");
}

void test_columns_of_any_kind() {
    for (const int count : {5, 300}) {
        std::deque<int> keys;
        std::vector<std::string> names;
        std::vector<bool> are_odd;
        for (int row = 0; row < count; row++) keys.push_back(row * 7 % count), names.push_back(std::to_string(keys.back())), are_odd.push_back(keys.back() % 2);
        apsort::sort_by_key(keys.begin(), keys.end(), names.begin(), are_odd.begin());
        for (int row = 0; row < count; row++) CHECK(keys[row] == row && names[row] == std::to_string(row) && are_odd[row] == (row % 2 == 1));
        apsort::sort_by_key(names, keys, [](const std::string &a, const std::string &b) { return a > b; });
        CHECK(std::is_sorted(names.rbegin(), names.rend()));
        for (int row = 0; row < count; row++) CHECK(names[row] == std::to_string(keys[row]));
    }
    int keys[] = {3, 1, 2}, values[] = {30, 10, 20};
    apsort::sort_by_key(keys, values);
    CHECK(values[0] == 10 && values[2] == 30);
    apsort::sort_by_key(keys, keys + 3, values + 0, std::greater<int>{});
    CHECK(values[0] == 30 && values[2] == 10);
}

// `keys` give the natural order: as a key, for the library, or as a comparator.
template <class... Keys>
void test_segments(Keys... natural) {
    std::vector<int> keys{9, 3, 1, 2, 5, 4, 0};
    const std::vector<int> offsets{1, 4, 4, 6};
    std::string values = "abcdefg";
    CHECK((apsort::partial_argsort_segments<int>(keys, offsets, 1, natural...) == std::vector<int>{1, -1, 1}));
    CHECK((apsort::argsort_segments(keys, offsets, natural...) == std::vector<std::size_t>{0, 1, 2, 0, 1, 0, 0}));
    CHECK(status_of([&] { apsort::sort_segments(keys, std::vector<int>{0, 3, -1}, values, natural...); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::select_segments(keys, offsets, 0, natural...); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::select_segments(keys, apsort::equal_segments{2}, 0, natural...); }) == APSORT_ERR_LAYOUT);
    apsort::sort_segments(keys.begin(), keys.end(), offsets.begin(), offsets.end(), values.begin(), natural...);
    CHECK(values == "acdbfeg");
    keys = {2, 1, 3, 6, 5, 4};
    apsort::select_segments(keys, apsort::equal_segments{2}, 2, natural...);
    CHECK(keys[2] == 3 && keys[5] == 6);
}

void test_indices_in_the_callers_memory() {
    for (const int count : {0, 4, 500}) {
        std::vector<double> keys;
        for (int row = 0; row < count; row++) keys.push_back(count - row * 7 % count);
        std::vector<int> narrow(count);
        std::vector<long long> wide(count);
        apsort::argsort_into(keys, narrow);
        apsort::argsort_into(keys.begin(), keys.end(), wide.data(), std::greater<>{});
        for (int place = 0; place < count; place++) CHECK(keys[narrow[place]] == place + 1 && keys[wide[place]] == count - place);
        CHECK(apsort::argsort<int>(keys) == narrow);
    }
    std::vector<int> keys{2, 1}, too_long(3);
    CHECK(status_of([&] { apsort::argsort_into(keys, too_long); }) == APSORT_ERR_LAYOUT);
    CHECK(status_of([&] { apsort::argsort_into(keys, keys); }) == APSORT_ERR_OVERLAP);
}

void test_permute() {
    std::vector<std::string> names{"a", "b", "c", "d", "e"};
    std::deque<int> numbers{0, 1, 2, 3, 4};
    apsort::permute(std::vector<int>{2, 0, 1, 3, 4}, names, numbers);
    const std::vector<std::string> permuted{"c", "a", "b", "d", "e"};
    CHECK(names == permuted && (numbers == std::deque<int>{2, 0, 1, 3, 4}));
    for (const int last : {-1, 0, 5}) CHECK(status_of([&] { apsort::permute(std::vector<int>{1, 0, 2, 3, last}, names, numbers); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::permute(std::vector<int>{1, 0}, names, numbers); }) == APSORT_ERR_LAYOUT);
    CHECK(names == permuted);
}

// The callback is told of the whole range at last, whether or not the library has sorted it in place.
void test_progress() {
    std::size_t told = 0;
    apsort::options watched;
    watched.user = &told;
    watched.progress = [](std::size_t sorted, std::size_t, void *user) { return *static_cast<std::size_t *>(user) = sorted, 0; };
    for (const std::size_t count : {3, 5000}) {
        std::vector<std::uint64_t> keys(count);
        std::generate(keys.begin(), keys.end(), random_bits);
        apsort::sort(keys, watched);
        CHECK(std::exchange(told, 0) == count && std::is_sorted(keys.begin(), keys.end()));
        apsort::sort(keys, [](std::uint64_t a, std::uint64_t b) { return a % 9 < b % 9; }, watched);
        CHECK(std::exchange(told, 0) == count);
    }
}

void test_errors() {
    std::vector<int> keys{3, 2, 1}, shorter{1, 2}, longer{1, 2, 3, 4};
    CHECK(status_of([&] { apsort::sort_by_key(keys, shorter); }) == APSORT_ERR_LAYOUT);
    CHECK(status_of([&] { apsort::stable_sort_by_key(keys, longer); }) == APSORT_ERR_LAYOUT);
    CHECK(status_of([&] { apsort::sort_by_key(keys, keys); }) == APSORT_ERR_OVERLAP);
    CHECK(status_of([&] { apsort::select(keys, 3); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::partial_sort(keys, 4); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::select_many(keys, {0, SIZE_MAX}); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::sort(keys.end(), keys.begin()); }) == APSORT_ERR_RANGE);
    apsort::options unknown;
    unknown.flags = 1u << 20;
    CHECK(status_of([&] { apsort::sort(keys, unknown); }) == APSORT_ERR_OPTION);
    CHECK((keys == std::vector<int>{3, 2, 1} && shorter == std::vector<int>{1, 2}));
}

}  // namespace

int main() {
    test_key_types<char, unsigned char, short, char16_t, int, unsigned, long long, unsigned long, float, double, Level>();
#ifdef __SIZEOF_INT128__
    test_key_types<__int128_t, __uint128_t>();
#endif
    test_ranges();
    test_records();
    test_columns();
    test_several_options_combine();
    test_columns_of_any_kind();
    test_segments();
    test_segments([](int a, int b) { return a < b; });
    test_indices_in_the_callers_memory();
    test_permute();
    test_progress();
    test_errors();
}
