// apsort.hpp on types that look simpler than they are, and among hostile macros.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <functional>
#include <iterator>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>
#ifdef __linux__
#include <pthread.h>
#endif

// <windows.h> and some libraries define these before apsort.hpp is included.
#define check(condition) static_assert(condition)
#define verify(condition) static_assert(condition)
#define require(condition) static_assert(condition)
#define max(a, b) static_assert(false)
#define min(a, b) static_assert(false)
#define small static_assert(false)
#define near static_assert(false)
#define far static_assert(false)

#include <apsort.hpp>

#include "check.h"

namespace {

struct Node {
    int rank;
};
enum class Colour { red, green, blue };

// These have no order of their own, but some of their pairs, tuples and optionals do.
enum class Id { a, b, c };
bool operator<(const std::pair<Id, int> &x, const std::pair<Id, int> &y) { return x.second < y.second; }
template <class T>
bool operator>(const std::tuple<Id, T> &x, const std::tuple<Id, T> &y) {
    return std::get<1>(x) > std::get<1>(y);
}
enum class Slot { a };
bool operator<(const std::optional<Slot> &x, const std::optional<Slot> &y) { return x.has_value() > y.has_value(); }

// Aces are high, and the court cards tie.
enum class Card : signed char { ace = -1, two = 2, jack = 11, queen, king };
int worth(Card card) { return card == Card::ace ? 11 : (std::min)(static_cast<int>(card), 10); }
bool operator<(Card a, Card b) { return worth(a) < worth(b); }

}  // namespace

template <>
struct std::less<Node *> {
    bool operator()(const Node *a, const Node *b) const { return a->rank < b->rank; }
};
template <>
struct std::less<Colour> {
    bool operator()(Colour a, Colour b) const { return a > b; }
};

namespace {

// The inlined steps take the first length, and the library would take the second.
constexpr std::size_t lengths[] = {3, 300};

template <class Make, class... Compare>
void check_as_std(Make make, Compare... compare) {
    for (const std::size_t count : lengths) {
        std::vector<decltype(make(0))> v;
        for (std::size_t i = 0; i < count; i++) v.push_back(make(static_cast<int>(i * 7 % count)));
        auto expected = v;
        std::stable_sort(expected.begin(), expected.end(), compare...);
        apsort::stable_sort(v.begin(), v.end(), compare...);
        CHECK(v == expected);
    }
}

void test_orders_of_the_programs_own() {
    static Node nodes[300];
    for (int i = 0; i < 300; i++) nodes[i].rank = -i;
    check_as_std([](int i) { return &nodes[i]; }, std::less<Node *>{});
    check_as_std([](int i) { return static_cast<Colour>(i % 3); }, std::less<Colour>{});
    check_as_std([](int i) { return std::pair(static_cast<Id>(i % 3), -i); });
    check_as_std([](int i) { return std::tuple(static_cast<Id>(i % 3), -i); }, std::greater<>{});
    check_as_std([](int i) { return i % 2 ? std::optional(Slot::a) : std::nullopt; });
    const Card cards[] = {Card::king, Card::ace, Card::two, Card::jack};
    check_as_std([&](int i) { return cards[i % 4]; });
    check_as_std([&](int i) { return std::pair(cards[i % 4], i % 5); });
}

// Types of the program's that have no order of their own are still sorted by the library.
template <class T>
constexpr bool is_key = !apsort::detail::key_type<T, 0>::shape.has(apsort::detail::opaque);
static_assert(is_key<Colour> && is_key<Node *> && is_key<std::pair<Colour, Node *>> && is_key<std::tuple<Id, int, int>> && is_key<std::pair<Id, long>>);

void test_fold_case_reaches_every_char_pointer() {
    // By address, these are in order already.
    static const char text[] = "c\0B\0a";
    for (const std::size_t count : lengths) {
        std::vector<const char *> words;
        std::vector<std::tuple<int, const char *>> tuples;
        for (std::size_t i = 0; i < count; i++) words.push_back(text + i % 3 * 2), tuples.emplace_back(0, words.back());
        apsort::sort(words, apsort::fold_case());
        apsort::sort(tuples, apsort::fold_case());
        for (std::size_t i = 0; i < count; i++) CHECK(*words[i] == "aBc"[i * 3 / count] && std::get<1>(tuples[i]) == words[i]);
        apsort::sort(words);
        CHECK(words[0] == text);
    }
}

void test_the_zeros_are_equal() {
    struct Row {
        double score;
        std::size_t id;
    };
    for (const std::size_t count : lengths) {
        std::vector<Row> rows;
        std::vector<double> scores;
        // The first row has to move, so that no presortedness check decides.
        for (std::size_t id = 0; id < count; id++) rows.push_back({id == 0 ? 1.0 : id % 2 ? 0.0 : -0.0, id}), scores.push_back(rows.back().score);
        const std::vector<std::size_t> order = apsort::stable_argsort(scores);
        apsort::stable_sort(rows, &Row::score);
        apsort::stable_sort(scores);
        for (std::size_t i = 0; i + 1 < count; i++) CHECK(rows[i].id == i + 1 && order[i] == i + 1 && std::signbit(scores[i]) == (i % 2 == 1));
        CHECK(apsort::unique(scores) == 2);
    }
}

void test_char_arrays() {
    struct Row {
        char name[8];
    };
    std::vector<Row> rows{{"bo\0x"}, {"al"}, {"bo\0y"}};
    CHECK(apsort::unique(rows, apsort::bytes(&Row::name)) == 3 && apsort::unique(rows, apsort::c_string(&Row::name)) == 2);
    // No tie shows here, so either reading gives a right result. Options can make one show, at run time.
    apsort::sort(rows, &Row::name, apsort::options().descending());
    CHECK(rows[2].name[0] == 'a');
    try {
        apsort::sort(rows, &Row::name, apsort::options().stable());
        CHECK(false);
    } catch (const apsort::error &error) {
        CHECK(error.status() == APSORT_ERR_OPTION && std::string(error.what()).find("apsort::c_string or apsort::bytes") != std::string::npos);
    }
    char words[][3] = {"to", "be", "or"};
    apsort::sort(words);
    CHECK(std::string(words[0]) + words[1] == "beor");
}

// Every other int, with a data() that says nothing of that.
struct Strided {
    struct iterator {
        int *at;
        int &operator*() const { return *at; }
        iterator operator+(std::ptrdiff_t steps) const { return {at + 2 * steps}; }
        iterator &operator++() { return at += 2, *this; }
        iterator &operator--() { return at -= 2, *this; }
        std::ptrdiff_t operator-(iterator other) const { return (at - other.at) / 2; }
        bool operator!=(iterator other) const { return at != other.at; }
    };
    std::vector<int> &ints;

    int *data() const { return ints.data(); }
    std::size_t size() const { return ints.size() / 2; }
    iterator begin() const { return {data()}; }
    iterator end() const { return {data() + ints.size()}; }
};

void test_data_and_size_do_not_make_a_range_contiguous() {
    for (const std::size_t length : lengths) {
        const int count = static_cast<int>(length);
        std::vector<int> keys, values, spaced;
        for (int i = 0; i < count; i++) keys.push_back((i * 7 + 1) % count), values.insert(values.end(), {keys.back(), -1});
        spaced = values;
        apsort::sort(Strided{spaced});
        apsort::sort_by_key(keys, Strided{values});
        for (std::size_t i = 0; i < length; i++) CHECK(spaced[2 * i] == keys[i] && spaced[2 * i + 1] == -1);
        CHECK(values == spaced);
    }
    std::vector<int> keys{2, 1, 4, 3}, offsets{0, 99, 2, 99, 4, 99}, indices(8, -1);
    try {
        apsort::argsort_into(keys, Strided{indices});
        CHECK(false);
    } catch (const apsort::error &error) {
        CHECK(error.status() == APSORT_ERR_LAYOUT && indices == std::vector<int>(8, -1));
    }
    apsort::sort_segments(keys, Strided{offsets});
    CHECK((keys == std::vector<int>{1, 2, 3, 4}));
}

#pragma pack(push, 1)
struct Packed {
    char tag;
    double score;
    int pair[2];
};
#pragma pack(pop)

void test_packed_members() {
    std::vector<Packed> rows{{'a', 2, {1, 9}}, {'b', 1, {1, 5}}, {'c', 3, {0, 7}}};
    apsort::sort(rows, &Packed::score);
    CHECK(rows[0].tag == 'b');
    apsort::sort(rows, [](const Packed &) { return 0; }, &Packed::pair);
    CHECK(rows[0].tag == 'c' && rows[1].tag == 'b');
    std::vector<Packed *> pointers{&rows[0], &rows[1], &rows[2]};
    apsort::sort(pointers, &Packed::score);
    CHECK(pointers[0]->tag == 'b');
}

void test_constant_elements() {
    CHECK(apsort::argsort(std::array<const int, 2>{1, 2}, std::greater<>{})[0] == 1);
    std::pair<const int, int> pairs[] = {{2, 0}, {1, 1}};
    apsort::sort(pairs);
    CHECK(pairs[0].second == 1);
}

void *sort_long_keys(void *) {
    std::vector<std::array<char, 2048>> keys(100);
    for (auto &key : keys) key[2000 + random_bits() % 48] = static_cast<char>(random_bits());
    apsort::sort(keys);
    CHECK(std::is_sorted(keys.begin(), keys.end()));
    return nullptr;
}

void test_long_keys_on_a_small_stack() {
#if defined(__linux__) && defined(__x86_64__) && !defined(SANITIZED)
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, 64 << 10));
    CHECK(!pthread_create(&thread, &attributes, sort_long_keys, nullptr) && !pthread_join(thread, nullptr));
#else
    sort_long_keys(nullptr);
#endif
}

}  // namespace

int main() {
    test_orders_of_the_programs_own();
    test_fold_case_reaches_every_char_pointer();
    test_the_zeros_are_equal();
    test_char_arrays();
    test_data_and_size_do_not_make_a_range_contiguous();
    test_packed_members();
    test_constant_elements();
    test_long_keys_on_a_small_stack();
}
