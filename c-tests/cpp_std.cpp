// The forms of apsort.hpp that replace std::sort, each against the call that it replaces.

#include <algorithm>
#include <apsort.hpp>
#include <array>
#include <chrono>
#include <cmath>
#include <cstring>
#include <functional>
#include <memory>
#include <numeric>
#include <string>
#include <tuple>
#include <vector>

#include "check.h"

namespace {

int few() { return static_cast<int>(random_bits() % 7) - 3; }

// Both zeros are common.
double real() { return few() * (few() < 0 ? -0.5 : 0.5); }

struct Row {
    short day;
    double score;
    char name[3];
    int id;
    int twice() const { return 2 * day; }
    bool operator==(const Row &other) const { return id == other.id; }
};

struct Person {
    std::string name;
    float age;
    bool operator==(const Person &other) const { return name == other.name; }
};

template <class Make>
auto many(Make make, int count = 700) {
    std::vector<decltype(make(0))> values;
    for (int number = 0; number < count; number++) values.push_back(make(number));
    return values;
}

std::vector<Row> rows() {
    return many([](int id) { return Row{static_cast<short>(few()), real(), {'a', static_cast<char>(few() * 40), static_cast<char>(few())}, id}; });
}

// Every call with these keys orders the values as `less` does.
template <class T, class Less, class... Keys>
void check_calls(const std::vector<T> &values, Less less, Keys... keys) {
    const auto ties = [&](const T &a, const T &b) { return !less(a, b) && !less(b, a); };
    std::vector<T> expected = values, v = values;
    std::stable_sort(expected.begin(), expected.end(), less);
    apsort::stable_sort(v.begin(), v.end(), keys...);
    CHECK(v == expected);
    apsort::sort(v = values, keys...);
    CHECK(std::equal(v.begin(), v.end(), expected.begin(), ties));
    v = values;
    apsort::partial_sort(v.begin(), v.begin() + 20, v.end(), keys..., apsort::options().stable());
    CHECK(std::equal(v.begin(), v.begin() + 20, expected.begin()) && std::is_permutation(v.begin(), v.end(), values.begin()));
    apsort::select(v = values, 300, keys...);
    CHECK(ties(v[300], expected[300]));
    const std::vector<std::size_t> order = apsort::stable_argsort(values.begin(), values.end(), keys...);
    for (std::size_t place = 0; place < values.size(); place++) CHECK(values[order[place]] == expected[place]);
    const std::vector<std::size_t> best = apsort::partial_argsort(values, 9, keys..., apsort::options().stable());
    CHECK(best.size() == 9 && std::equal(best.begin(), best.end(), order.begin()));
    const std::size_t kept = apsort::unique(v = values, keys..., apsort::options().stable());
    CHECK(std::equal(v.data(), v.data() + kept, expected.data(), std::unique(expected.data(), expected.data() + expected.size(), ties)));
    v.clear();
    apsort::sort(v.begin(), v.end(), keys...);
    apsort::select(v.begin(), v.end(), v.end(), keys...);
}

void test_elements_as_keys() {
    using namespace std::chrono;
    static int places[7];
    check_calls(many([](int) { return real(); }), std::greater<>{}, std::greater<double>{});
    check_calls(many([](int) { return std::pair(real(), few()); }), std::less<>{});
    check_calls(many([](int) { return std::tuple(few() < 0, std::array{few(), few()}, &places[3 + few()], milliseconds(few())); }), std::greater<>{}, std::greater<>{});
    check_calls(many([](int) { return system_clock::time_point(seconds(few())); }), std::less<>{}, std::less<>{});
    check_calls(many([](int) { return std::array<unsigned char, 3>{static_cast<unsigned char>(few()), 0, static_cast<unsigned char>(few())}; }), std::less<>{});
}

void test_members_and_projections() {
    check_calls(rows(), [](const Row &a, const Row &b) { return std::tie(a.day, b.score) < std::tie(b.day, a.score); }, &Row::day, apsort::descending(&Row::score));
    check_calls(rows(), [](const Row &a, const Row &b) { return std::memcmp(a.name, b.name, 3) < 0; }, &Row::name);
    const auto both = [](const Row &row) { return std::tie(row.score, row.day); };
    check_calls(rows(), [&](const Row &a, const Row &b) { return both(a) < both(b); }, both);
    check_calls(rows(), [](const Row &a, const Row &b) { return a.day > b.day; }, &Row::twice, std::greater<>{});
    const auto people = many([](int number) { return Person{std::to_string(number) + std::string(number % 30, 'x'), static_cast<float>(real())}; });
    check_calls(people, [](const Person &a, const Person &b) { return a.age < b.age; }, &Person::age);

    std::vector<std::unique_ptr<Row>> owners;
    for (const Row &row : rows()) owners.push_back(std::make_unique<Row>(row));
    apsort::sort(owners, apsort::descending(&Row::id));
    CHECK(owners.front()->id == 699 && owners.back()->id == 0);

    int calls = 0;
    apsort::sort(owners, [&](const auto &owner) { return calls++, owner->id; });
    CHECK(calls == 700 && owners.front()->id == 0);
}

void test_zeros_and_nans() {
    double v[] = {0.0, NAN, -0.0};
    apsort::stable_sort(v, v + 3);
    CHECK(!std::signbit(v[0]) && std::signbit(v[1]));
    apsort::stable_sort(v, apsort::options().nan_first());
    CHECK(std::isnan(v[0]) && std::signbit(v[1]));
    apsort::sort(v, {});
    apsort::sort(v, apsort::nan_first(apsort::descending([](double x) { return x; })));
    CHECK(std::isnan(v[0]));
    char words[][3] = {"to", "be", "or"};
    apsort::sort(words);
    CHECK(std::string(words[0]) + words[1] == "beor");
}

void test_segments() {
    std::vector<int> keys{9, 3, 1, 2, 5, 4, 0};
    const std::vector<int> offsets{1, 4, 4, 6};
    std::string values = "abcdefg";
    CHECK((apsort::partial_argsort_segments<std::uint32_t>(keys, offsets, 1) == std::vector<std::uint32_t>{1, UINT32_MAX, 1}));
    CHECK((apsort::argsort_segments(keys, offsets) == std::vector<std::size_t>{0, 1, 2, 0, 1, 0, 0}));
    apsort::sort_segments(keys, offsets, values);
    CHECK(values == "acdbfeg");
    apsort::partial_sort_segments(keys, offsets, 2, values, std::greater<>{});
    CHECK(values == "abdcefg");
    std::vector<Row> table = rows();
    apsort::select_segments(table, apsort::equal_segments{70}, 0, apsort::descending(&Row::id));
    CHECK(table[0].id == 9 && table[690].id == 699);
}

#ifdef __cpp_exceptions
template <class Error, class Call>
bool throws(Call call) {
    try {
        call();
    } catch (const Error &) {
        return true;
    }
    return false;
}

void test_failures_change_nothing() {
    const std::vector<Row> original = rows();
    std::vector<Row> v = original;
    CHECK(throws<int>([&] { apsort::sort(v, [](const Row &row) { return row.id == 600 ? throw 1 : row.day; }); }));
    CHECK(throws<apsort::error>([&] { apsort::partial_sort(v, 701, &Row::day, &Row::score); }));
    CHECK(throws<apsort::error>([&] { apsort::sort(v.end(), v.begin(), &Row::day); }));
    CHECK(throws<apsort::error>([&] { apsort::sort_segments(v, std::array{0, 9, -1}, &Row::day); }));
    CHECK(v == original);
}
#endif

}  // namespace

int main() {
    test_elements_as_keys();
    test_members_and_projections();
    test_zeros_and_nans();
    test_segments();
#ifdef __cpp_exceptions
    test_failures_change_nothing();
#endif
}
