// apsort.hpp, built as C++17 and as C++20.

#include <algorithm>
#include <apsort.hpp>
#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <vector>
#if __cplusplus >= 202002L
#include <span>
#endif

#include "check.h"

namespace {

enum class Level : signed char { low = -1, middle, high };

struct Base {
    char tag;
    long id;
};

struct Row : Base {
    double score;
};

template <class Call>
apsort_status status_of(Call call) {
    try {
        call();
    } catch (const apsort::error &error) {
        return error.status();
    }
    return APSORT_OK;
}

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
        apsort::stable_sort(keys, apsort::options().descending().no_workspace().use_threads());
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

void test_errors() {
    std::vector<int> keys{3, 2, 1}, shorter{1, 2}, longer{1, 2, 3, 4};
    CHECK(status_of([&] { apsort::sort_by_key(keys, shorter); }) == APSORT_ERR_LAYOUT);
    CHECK(status_of([&] { apsort::stable_sort_by_key(keys, longer); }) == APSORT_ERR_LAYOUT);
    CHECK(status_of([&] { apsort::sort_by_key(keys, keys); }) == APSORT_ERR_OVERLAP);
    CHECK(status_of([&] { apsort::select(keys, 3); }) == APSORT_ERR_RANGE);
    CHECK(status_of([&] { apsort::partial_sort(keys, 4); }) == APSORT_ERR_RANGE);
    CHECK((keys == std::vector<int>{3, 2, 1} && shorter == std::vector<int>{1, 2}));
}

}  // namespace

int main() {
    test_key_types<char, signed char, unsigned char, short, unsigned short, int, unsigned, long, unsigned long, long long,
                   unsigned long long, wchar_t, char16_t, float, double, Level>();
#ifdef __SIZEOF_INT128__
    test_key_types<__int128_t, __uint128_t>();
#endif
    test_ranges();
    test_records();
    test_columns();
    test_several_options_combine();
    test_errors();
}
