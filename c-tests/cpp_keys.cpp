// Strings, optionals, any random-access iterator and the inline sort of a handful, against std::stable_sort.

#include <apsort.hpp>

#include <cmath>
#include <deque>
#include <memory>
#include <random>

#include "check.h"

namespace {

std::mt19937 random_bits(7);
unsigned below(unsigned limit) { return static_cast<unsigned>(random_bits() % limit); }

// Short enough to lie inside a std::string or not, with many ties and shared prefixes.
std::string any_text() {
    std::string text(below(3) == 0 ? 20 : 0, 'p');
    for (unsigned length = below(7); length > 0; length--) text += "aAbZ_\xE9"[below(6)];
    return text;
}

std::string lower(std::string text) {
    for (char &letter : text) letter = 'A' <= letter && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
    return text;
}

struct Person {
    std::string city;
    int age;
    std::optional<double> score;
    std::size_t id;
};

struct Entry {
    char name[32];
    const char *path;
    float weight;
    std::size_t id;
};

// `sort` is stable, and has to give the order of `less`.
template <class Rows, class Sort, class Less>
void check_against(Rows rows, Sort sort, Less less) {
    Rows expected = rows;
    std::stable_sort(expected.begin(), expected.end(), less);
    sort(rows);
    CHECK(std::equal(rows.begin(), rows.end(), expected.begin(), [](const auto &a, const auto &b) { return a.id == b.id; }));
}

#define SAME_ORDER(rows, keys, less) \
    check_against(rows, [](auto &v) { apsort::stable_sort keys; }, [](const auto &a, const auto &b) { return less; })

void strings(std::size_t count) {
    std::vector<std::string> names(count);
    for (std::string &name : names) name = any_text() + std::string(below(2), '\0');
    std::vector<std::string> expected = names, sorted = names, selected = names, first = names, kept = names;
    std::sort(expected.begin(), expected.end());
    apsort::sort(sorted);
    CHECK(sorted == expected);
    std::vector<std::string_view> views(names.begin(), names.end());
    apsort::sort(views, std::greater<>{});
    CHECK(std::equal(views.rbegin(), views.rend(), expected.begin()));
    const auto order = apsort::argsort(names);
    CHECK(std::equal(order.begin(), order.end(), expected.begin(), [&](std::size_t row, const std::string &name) { return names[row] == name; }));
    apsort::nth_element(selected.begin(), selected.begin() + count / 2, selected.end());
    CHECK(count == 0 || selected[count / 2] == expected[count / 2]);
    apsort::partial_sort(first, count / 30);
    CHECK(std::equal(first.begin(), first.begin() + count / 30, expected.begin()));
    kept.resize(apsort::unique(kept));
    expected.erase(std::unique(expected.begin(), expected.end()), expected.end());
    CHECK(kept == expected);

    std::vector<const char *> pointers;
    for (const std::string &name : names) pointers.push_back(name.c_str());
    apsort::sort(pointers, apsort::c_string());
    CHECK(std::is_sorted(pointers.begin(), pointers.end(), [](const char *a, const char *b) { return std::strcmp(a, b) < 0; }));
    apsort::sort(pointers);
    CHECK(std::is_sorted(pointers.begin(), pointers.end(), std::less<>{}));
}

void people(std::size_t count) {
    std::vector<Person> rows;
    for (std::size_t id = 0; id < count; id++) {
        rows.push_back({any_text(), static_cast<int>(below(5)) - 2, below(3) ? std::optional<double>(below(4) - 1.0) : std::nullopt, id});
    }
    SAME_ORDER(rows, (v, &Person::city, apsort::descending(&Person::age)), std::tie(a.city, b.age) < std::tie(b.city, a.age));
    SAME_ORDER(rows, (v, apsort::fold_case(&Person::city)), lower(a.city) < lower(b.city));
    SAME_ORDER(rows, (v, &Person::score, &Person::age), std::tie(a.score, a.age) < std::tie(b.score, b.age));
    SAME_ORDER(rows, (v, {}, &Person::age), a.age < b.age);
    SAME_ORDER(rows, (v.begin(), v.end(), std::greater<>{}, &Person::city), a.city > b.city);
    SAME_ORDER(rows, (v, [](const Person &it) { return lower(it.city) + "!"; }), lower(a.city) + "!" < lower(b.city) + "!");
    SAME_ORDER(rows, (v, [](const Person &it) { return std::make_tuple(it.age, it.city); }), std::tie(a.age, a.city) < std::tie(b.age, b.city));
    const std::deque<Person> queue(rows.begin(), rows.end());
    SAME_ORDER(queue, (v.begin(), v.end(), &Person::city), a.city < b.city);
    SAME_ORDER(queue, (v, &Person::age), a.age < b.age);
    // Sorting backwards puts equal elements, seen from the front, in their old order too.
    SAME_ORDER(rows, (v.rbegin(), v.rend(), &Person::age), a.age > b.age);
}

void entries(std::size_t count) {
    const float weights[] = {-1.5f, -0.0f, 0.0f, 2.0f, NAN, -NAN, INFINITY};
    std::vector<std::string> paths(count);
    std::vector<Entry> rows(count);
    for (std::size_t id = 0; id < count; id++) {
        paths[id] = any_text();
        for (char &garbage : rows[id].name) garbage = static_cast<char>(random_bits());
        std::strcpy(rows[id].name, any_text().c_str());
        rows[id].path = paths[id].c_str(), rows[id].weight = weights[below(7)], rows[id].id = id;
    }
    SAME_ORDER(rows, (v, apsort::c_string(&Entry::path)), std::strcmp(a.path, b.path) < 0);
    SAME_ORDER(rows, (v, apsort::descending(apsort::c_string(&Entry::name))), std::strcmp(a.name, b.name) > 0);
    SAME_ORDER(rows, (v, apsort::c_string(apsort::fold_case(&Entry::path))), lower(a.path) < lower(b.path));
    // These strings lie in rows that move.
    SAME_ORDER(rows, (v, [](const Entry &it) { return std::string_view(it.name); }), std::strcmp(a.name, b.name) < 0);
    SAME_ORDER(rows, (v, apsort::c_string([](const Entry &it) { return it.name + 0; })), std::strcmp(a.name, b.name) < 0);

    // Options always lead to the library, so that is what the inline sort is held to.
    const auto agree = [&](auto... keys) {
        std::vector<Entry> direct = rows, by_library = rows;
        apsort::stable_sort(direct, keys...);
        apsort::stable_sort(by_library, keys..., apsort::options());
        CHECK(std::equal(direct.begin(), direct.end(), by_library.begin(), [](const Entry &a, const Entry &b) { return a.id == b.id; }));
    };
    agree(&Entry::weight);
    agree(&Entry::weight, std::greater<>{});
    agree(apsort::nan_first(&Entry::weight), apsort::descending(&Entry::id));
    agree(apsort::descending(apsort::nan_first(&Entry::weight)));
}

void numbers(std::size_t count) {
    std::deque<int> queue(count);
    for (int &number : queue) number = static_cast<int>(random_bits());
    std::deque<int> expected = queue, selected = queue;
    std::sort(expected.begin(), expected.end());
    apsort::sort(queue.begin(), queue.end());
    CHECK(queue == expected);
    apsort::nth_element(selected, selected.begin() + count / 3);
    CHECK(count == 0 || selected[count / 3] == expected[count / 3]);

    std::vector<std::unique_ptr<Person>> owners;
    for (std::size_t id = 0; id < count; id++) owners.push_back(std::make_unique<Person>(Person{any_text(), 0, {}, id}));
    apsort::sort(owners, &Person::city);
    CHECK(std::is_sorted(owners.begin(), owners.end(), [](const auto &a, const auto &b) { return a->city < b->city; }));
}

void ranks(std::size_t count) {
    std::vector<Person> rows;
    for (std::size_t id = 0; id < count; id++) rows.push_back({any_text(), static_cast<int>(below(90)), {}, id});
    const auto agree = [&](auto key, auto... keys) {
        std::vector<Person> sorted = rows, selected = rows;
        std::stable_sort(sorted.begin(), sorted.end(), [&](const Person &a, const Person &b) { return key(a) < key(b); });
        const auto [indices, offsets] = apsort::argsort_groups<std::uint32_t>(rows, keys...);
        std::vector<std::uint32_t> starts;
        for (std::uint32_t place = 0; place <= count; place++) {
            if (place == 0 || place == count || key(sorted[place - 1]) < key(sorted[place])) starts.push_back(place);
            CHECK(place == count || indices[place] == sorted[place].id);
        }
        CHECK(offsets == starts);
        if (count == 0) return;
        apsort::select_many(selected, {count / 2, count / 4, count - 1}, keys...);
        for (std::size_t k : {count / 2, count / 4, count - 1}) CHECK(key(selected[k]) == key(sorted[k]));
    };
    agree([](const Person &it) { return it.age; }, &Person::age);
    agree([](const Person &it) { return std::make_pair(it.age, it.city); }, &Person::age, &Person::city);
    try {
        apsort::select_many(rows, {0, SIZE_MAX}, &Person::age);
        CHECK(false);
    } catch (const apsort::error &error) {
        CHECK(error.status() == APSORT_ERR_RANGE);
    }
}

}  // namespace

int main() {
    for (std::size_t count : {0, 1, 2, 2, 2, 3, 9, 24, 25, 300, 5000}) strings(count), people(count), entries(count), numbers(count), ranks(count);
    return 0;
}
