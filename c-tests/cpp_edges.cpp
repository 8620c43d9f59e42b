// apsort.hpp on awkward types and slips. test_headers.py also runs this under the sanitizers.

// Some libraries define such macros, and they come first.
#define check(condition) static_assert(condition)
#define verify(condition) static_assert(condition)
#define require(condition) static_assert(condition)

#include <apsort.hpp>
#include <cmath>
#include <numeric>
#include <set>
#include <string>
#ifdef __linux__
#include <pthread.h>
#endif

#include "check.h"

namespace {

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
template <class Call>
bool is_refused(Call call) {
    try {
        call();
    } catch (const apsort::error &error) {
        return std::string(error.what()).find("sort_by_key") != std::string::npos;
    }
    return false;
}

void test_two_arrays() {
    struct {
        int keys[3] = {3, 2, 1}, other[2] = {-7, -8}, values[3] = {};
    } it;
    CHECK(is_refused([&] { apsort::sort(it.keys, it.values); }) && is_refused([&] { apsort::sort(it.values, it.keys); }));
    CHECK(is_refused([&] { apsort::stable_sort(it.keys, it.other, std::greater<>{}); }));
    CHECK(is_refused([&] { apsort::partial_sort(it.keys, it.values, 1); }) && is_refused([&] { apsort::select(it.keys, it.keys + 1, it.values); }));
    CHECK(is_refused([&] { apsort::unique(it.keys, it.values); }) && is_refused([&] { apsort::argsort<std::uint32_t>(it.keys, it.values); }));
    CHECK(it.keys[0] == 3 && it.keys[2] == 1 && it.other[0] == -7 && it.other[1] == -8);

    int matrix[3][2] = {{4, 3}, {2, 1}, {0, -1}};
    apsort::sort(matrix[0], matrix[1]);
    CHECK(matrix[0][0] == 3 && matrix[1][0] == 2);
    apsort::sort(it.keys, it.keys + 3);
    CHECK(it.keys[0] == 1);
}
#pragma GCC diagnostic pop

void *sort_long_keys(void *) {
    std::vector<std::array<char, 2048>> keys(50);
    for (auto &key : keys) key[2000 + random_bits() % 48] = static_cast<char>(random_bits());
    apsort::sort(keys);
    CHECK(std::is_sorted(keys.begin(), keys.end()));
    return nullptr;
}

void test_long_keys_on_a_small_stack() {
#if defined(__linux__) && defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__)
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, 64 << 10));
    CHECK(!pthread_create(&thread, &attributes, sort_long_keys, nullptr) && !pthread_join(thread, nullptr));
#else
    sort_long_keys(nullptr);
#endif
}

int moves_left;

struct Fragile {
    int id;
    explicit Fragile(int number) : id(number) {}
    Fragile(Fragile &&other) : id(0) { *this = std::move(other); }
    Fragile &operator=(Fragile &&other) {
        if (moves_left-- == 0) throw 1;
        id = std::exchange(other.id, -1);
        return *this;
    }
};

void test_a_move_that_throws_loses_nothing() {
    for (int failing = 0; failing < 60; failing++) {
        std::vector<Fragile> rows;
        rows.reserve(40);
        for (int row = 0; row < 40; row++) rows.emplace_back(row * 7 % 40);
        moves_left = failing;
        try {
            apsort::sort(rows, &Fragile::id);
            for (int row = 0; row < 40; row++) CHECK(rows[row].id == row);
        } catch (int) {
        }
        std::set<int> ids;
        for (const Fragile &row : rows) ids.insert(row.id);
        CHECK(ids.size() == 40 && *ids.begin() == 0);
    }
}

// Aces are high, and the court cards tie.
enum class Card : signed char { ace = -1, two = 2, jack = 11, queen, king };
int worth(Card card) { return card == Card::ace ? 11 : std::min(static_cast<int>(card), 10); }
bool operator<(Card a, Card b) { return worth(a) < worth(b); }

void test_an_enum_with_its_own_order() {
    std::vector<Card> cards{Card::king, Card::ace, Card::jack, Card::two};
    std::vector<std::pair<Card, int>> hands{{Card::ace, 0}, {Card::jack, 2}, {Card::queen, 1}};
    apsort::stable_sort(cards);
    apsort::sort(hands);
    CHECK((cards == std::vector<Card>{Card::two, Card::king, Card::jack, Card::ace}));
    CHECK(hands[0].second == 1 && hands[1].second == 2 && hands[2].second == 0);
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
}

// The header's rule, case by case: whether -0.0 overtakes the +0.0 before it.
void test_which_calls_tell_the_zeros_apart() {
    struct Plain {
        double key;
    };
    struct Owner {
        double key;
        std::string name;
    };
    const std::vector<double> zeros{0.0, -0.0};
    const std::vector<Plain> plain{{0.0}, {-0.0}};
    const std::vector<Owner> owners{{0.0, ""}, {-0.0, ""}};
    const auto stable = apsort::options().stable();
    const auto sorted = [](auto rows, auto... keys) { return apsort::stable_sort(rows, keys...), rows; };
    CHECK(std::signbit(sorted(zeros)[0]) && std::signbit(sorted(plain, &Plain::key)[0].key));
    CHECK(apsort::stable_argsort(zeros)[0] == 1 && apsort::stable_argsort(owners, &Owner::key)[0] == 1);
    CHECK(!std::signbit(sorted(zeros, std::less<>{})[0]) && !std::signbit(sorted(zeros, stable.zeros_equal())[0]));
    CHECK(!std::signbit(sorted(owners, &Owner::key)[0].key) && !std::signbit(sorted(plain, apsort::nan_first(&Plain::key))[0].key));
    CHECK(apsort::stable_argsort(zeros.begin(), zeros.end())[0] == 0 && apsort::partial_argsort(zeros, 1, stable)[0] == 0);
    CHECK(apsort::stable_argsort_segments(zeros, apsort::equal_segments{1})[0] == 0);
}

}  // namespace

int main() {
    test_two_arrays();
    test_long_keys_on_a_small_stack();
    test_a_move_that_throws_loses_nothing();
    test_an_enum_with_its_own_order();
    test_packed_members();
    test_constant_elements();
    test_which_calls_tell_the_zeros_apart();
}
