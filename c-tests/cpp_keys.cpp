// Each kind of key, on each route to the library and in each inlined step, against std::stable_sort.

#include <chrono>
#include <cmath>
#include <cstring>
#include <deque>
#include <optional>

#include "differential.hpp"

namespace {

std::string lower(std::string text) {
    for (char &letter : text) letter = 'A' <= letter && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
    return text;
}

// Trivially copyable.
struct Entry {
    short day;
    double score;
    float weight;
    char name[28];
    const char *path;
    std::size_t id;

    int twice() const { return 2 * day; }
};

struct Small {
    int key;
    unsigned id;
};

struct Person {
    std::string city;
    int age;
    double height;
    std::optional<double> score;
    std::size_t id;
};

template <class Key>
struct Keyed {
    Key key;
    std::size_t id;
};

const auto entries = copies_of([](std::size_t id) {
    static std::deque<std::string> paths;
    const float weights[] = {-1.5f, -0.0f, 0.0f, 2.0f, NAN, -NAN, INFINITY};
    Entry entry{static_cast<short>(few()), real(), weights[below(7)], {}, below(9) ? paths.emplace_back(any_text()).c_str() : nullptr, id};
    for (char &garbage : entry.name) garbage = static_cast<char>(random_bits());
    std::strcpy(entry.name, any_text().c_str());
    return entry;
});

const auto people = copies_of([](std::size_t id) {
    return Person{any_text() + std::string(below(2), '\0'), few(), real(), below(3) ? std::optional<double>(real()) : std::nullopt, id};
});

void test_numbers() {
    const auto small = copies_of([](std::size_t id) { return Small{static_cast<int>(below(900)) - 450, static_cast<unsigned>(id)}; });
    check_calls<all_calls>(small, LESS(a.key < b.key), &Small::key);
    check_calls<standard_calls, std::deque>(small, LESS(a.key > b.key), std::greater<int>{}, &Small::key);
    check_calls<all_calls>(entries, LESS(std::tie(a.day, b.score) < std::tie(b.day, a.score)), &Entry::day, apsort::descending(&Entry::score));
    check_calls<standard_calls>(people, LESS(a.height < b.height), &Person::height);
    check_calls<stable_sort_only>(people, LESS(std::tie(a.score, a.age) < std::tie(b.score, b.age)), &Person::score, &Person::age);
}

void test_nans() {
    check_calls<standard_calls>(entries, LESS(!std::isnan(a.weight) && !(a.weight >= b.weight)), &Entry::weight);
    check_calls<stable_sort_only>(entries, LESS(!std::isnan(a.weight) && !(a.weight <= b.weight)), &Entry::weight, std::greater<>{});
    const auto nans_then_falling = LESS(!std::isnan(b.weight) && !(a.weight <= b.weight));
    check_calls<stable_sort_only>(entries, nans_then_falling, apsort::descending(apsort::nan_first(&Entry::weight)));
    check_calls<stable_sort_only>(entries, nans_then_falling, &Entry::weight, apsort::options().nan_first().descending());
}

void test_composite_keys() {
    static int places[7];
    const auto check = [](auto draw) {
        using Row = Keyed<decltype(draw())>;
        check_calls<stable_sort_only>(copies_of([&](std::size_t id) { return Row{draw(), id}; }), LESS(a.key < b.key), &Row::key);
    };
    check([] { return std::tuple(few() < 0, std::array{few(), few()}, &places[3 + few()], std::chrono::milliseconds(few())); });
    check([] { return std::pair(std::chrono::system_clock::time_point(std::chrono::seconds(few())), std::array<char, 2>{static_cast<char>(few()), 1}); });
    check([] { return std::array<unsigned char, 3>{static_cast<unsigned char>(few()), 0, static_cast<unsigned char>(few())}; });
#ifdef __SIZEOF_INT128__
    check([] { return std::pair(static_cast<signed char>(few()), few() * (__int128_t{1} << 63)); });
#endif
}

void test_strings() {
    check_calls<all_calls>(people, LESS(a.city < b.city), &Person::city);
    // These numbers are too many to be packed beside the string.
    const auto by_three = LESS(std::tie(a.city, b.age, a.height) < std::tie(b.city, a.age, b.height));
    check_calls<all_calls>(people, by_three, &Person::city, apsort::descending(&Person::age), &Person::height);
    check_calls<stable_sort_only, std::deque>(people, by_three, &Person::city, apsort::descending(&Person::age), &Person::height);
    check_calls<stable_sort_only>(people, LESS(lower(a.city) < lower(b.city)), apsort::fold_case(&Person::city));
}

void test_c_strings_and_bytes() {
    check_calls<standard_calls>(entries, LESS(a.path && (!b.path || std::strcmp(a.path, b.path) > 0)), apsort::descending(apsort::c_string(&Entry::path)));
    check_calls<stable_sort_only>(entries, LESS(a.path && (!b.path || lower(a.path) < lower(b.path))), apsort::fold_case(&Entry::path));
    check_calls<other_calls>(entries, LESS(std::strcmp(a.name, b.name) < 0), apsort::c_string(&Entry::name));
    check_calls<stable_sort_only>(entries, LESS(lower(a.name) < lower(b.name)), apsort::fold_case(&Entry::name));
    check_calls<stable_sort_only>(entries, LESS(std::memcmp(a.name, b.name, sizeof a.name) < 0), apsort::bytes(&Entry::name));
}

void test_computed_keys() {
    check_calls<all_calls>(entries, LESS(a.day > b.day), &Entry::twice, std::greater<>{});
    const auto with_own_text = [](const Person &it) { return std::make_tuple(it.age, lower(it.city)); };
    check_calls<standard_calls>(people, [&](const Person &a, const Person &b) { return with_own_text(a) < with_own_text(b); }, with_own_text);
    // This text lies in rows that move.
    check_calls<stable_sort_only>(entries, LESS(std::strcmp(a.name, b.name) < 0), [](const Entry &it) { return std::string_view(it.name); });
}

void test_a_key_is_computed_once() {
    for (const std::size_t count : {2, 7, 30, 700}) {
        std::vector<Entry> rows;
        for (std::size_t id = 0; id < count; id++) rows.push_back(entries(id));
        std::size_t calls = 0;
        const auto key = [&](const Entry &entry) { return calls++, entry.day; };
        apsort::partial_sort(rows, 2, key);
        apsort::select(rows, 1, key);
        apsort::sort(rows, key);
        CHECK(apsort::unique(rows, key) <= 7 && calls == 4 * count);
    }
}

// From a few thousand rows on, a select in place is the library's, unless they seem to be in order.
void test_long_selects() {
    std::vector<std::pair<int, int>> pairs(5000);
    for (auto &pair : pairs) pair = {few(), static_cast<int>(below(5000))};
    std::vector<std::pair<int, int>> sorted = pairs;
    std::sort(sorted.begin(), sorted.end());
    for (auto rows : {pairs, sorted, decltype(pairs)(sorted.rbegin(), sorted.rend())}) {
        apsort::select(rows, 1234);
        CHECK(rows[1234] == sorted[1234] && *std::max_element(rows.begin(), rows.begin() + 1234) <= rows[1234]);
    }
    apsort::select_many(pairs, {4000, 17, 4000});
    CHECK(pairs[17] == sorted[17] && pairs[4000] == sorted[4000]);
}

}  // namespace

int main() {
    test_numbers();
    test_nans();
    test_composite_keys();
    test_strings();
    test_c_strings_and_bytes();
    test_computed_keys();
    test_a_key_is_computed_once();
    test_long_selects();
}
