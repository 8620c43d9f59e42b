// What the std:: and std::ranges:: sorts take, and what no key expresses, against those sorts.

#include <deque>
#include <memory>
#include <valarray>
#if __cplusplus >= 202002L
#include <ranges>
#endif

#include "differential.hpp"

namespace {

struct Row {
    int key;
    std::size_t id;

    // Like much real code, this is not const.
    bool operator<(const Row &other) { return key < other.key; }
};

struct Document {
    std::wstring title;
    std::vector<int> version;
    std::size_t id;
};

struct MoveOnly {
    std::unique_ptr<int> key;
    std::size_t id;
};

const auto rows = copies_of([](std::size_t id) { return Row{static_cast<int>(below(300)), id}; });

bool is_greater(const Row &a, const Row &b) { return a.key > b.key; }

void test_comparators() {
    check_calls<all_calls>(rows, LESS(a.key % 7 < b.key % 7), LESS(a.key % 7 < b.key % 7));
    check_calls<standard_calls, std::deque>(rows, is_greater, is_greater);
    check_calls<stable_sort_only>(rows, LESS(a.key < b.key));
    check_calls<stable_sort_only>(rows, LESS(a.key % 9 > b.key % 9), LESS(a % 9 < b % 9), &Row::key, apsort::options().descending().no_workspace());
    // This comparator converts the keys.
    check_calls<stable_sort_only>(rows, LESS(a.key % 256 < b.key % 256), std::less<unsigned char>{}, &Row::key);
}

void test_keys_that_only_their_operator_orders() {
    const auto documents = copies_of([](std::size_t id) { return Document{std::wstring(below(3), static_cast<wchar_t>(255 + below(3))), std::vector<int>(below(3), few()), id}; });
    check_calls<stable_sort_only>(documents, LESS(a.version > b.version), apsort::descending(&Document::version));
    check_calls<standard_calls>(documents, LESS(std::tie(a.title, b.version) < std::tie(b.title, a.version)), &Document::title, apsort::descending(&Document::version));
}

void test_move_only_elements() {
    const auto make = [](std::size_t id) { return MoveOnly{std::make_unique<int>(rows(id).key), id}; };
    check_calls<standard_calls>(make, LESS(*a.key < *b.key), LESS(*a.key < *b.key));
    check_calls<stable_sort_only>(make, LESS(*a.key < *b.key), [](const MoveOnly &it) { return *it.key; });
}

std::vector<int> shuffled(int count) {
    std::vector<int> numbers;
    for (int i = 0; i < count; i++) numbers.push_back(i * 7 % count);
    return numbers;
}

void test_the_forms_of_a_comparator() {
    const auto check = [](auto &&compare) {
        std::vector<Row> v{{1, 0}, {3, 1}, {2, 2}};
        apsort::sort(v.begin(), v.end(), std::forward<decltype(compare)>(compare));
        CHECK(v[0].key == 3 && v[2].key == 1);
    };
    struct Counting {
        int calls = 0;
        int operator()(Row &a, Row &b) { return calls++, a.key > b.key; }
    } counting;
    check(std::as_const(counting));
    CHECK(counting.calls == 0);
    check(std::ref(counting));
    CHECK(counting.calls > 0);
    check(std::bind(is_greater, std::placeholders::_1, std::placeholders::_2));
    check([owned = std::make_unique<int>()](auto a, auto b) { return a.key > b.key; });
}

void test_the_forms_of_a_range() {
    std::valarray<int> values{3, 1, 2};
    apsort::sort(values, {}, {});
    CHECK(values[0] == 1 && values[2] == 3);
    int plain[] = {4, 3, 2, 1};
    apsort::partial_sort(plain, plain + 1, plain + 3);
    CHECK(plain[0] == 2 && plain[3] == 1);
    apsort::nth_element(plain, plain + 3);
    CHECK(plain[3] == 4);
    std::vector<int> numbers = shuffled(300);
    apsort::sort(numbers.rbegin(), numbers.rend());
    CHECK(std::is_sorted(numbers.rbegin(), numbers.rend()));
    apsort::partial_sort(numbers.begin(), numbers.begin() + 2, numbers.end(), {}, [](int x) { return x % 100; });
    CHECK(numbers[0] % 100 == 0 && numbers[1] % 100 == 0);

#if __cplusplus >= 202002L
    struct AtZero {
        bool operator==(const int *at) const { return *at == 0; }
    };
    int ended[] = {3, 1, 2, 0, -1};
    apsort::sort(ended + 0, AtZero{});
    CHECK(ended[0] == 1 && ended[2] == 3 && ended[4] == -1);
#endif
}

// Two arrays as one, as a zip view has it.
struct Zip {
    struct reference {
        int &key, &value;
        friend void swap(reference a, reference b) { std::swap(a.key, b.key), std::swap(a.value, b.value); }
    };
    int *keys, *values;

    reference operator*() const { return {*keys, *values}; }
    Zip operator+(std::ptrdiff_t steps) const { return {keys + steps, values + steps}; }
    Zip &operator++() { return *this = *this + 1; }
    Zip &operator--() { return *this = *this + -1; }
    std::ptrdiff_t operator-(Zip other) const { return keys - other.keys; }
    bool operator!=(Zip other) const { return keys != other.keys; }
};

void test_proxies() {
    for (const int count : {6, 300}) {
        std::vector<bool> bits;
        for (const int number : shuffled(count)) bits.push_back(number % 3 == 0);
        apsort::stable_sort(bits.begin(), bits.end());
        CHECK(std::is_sorted(bits.begin(), bits.end()) && std::count(bits.begin(), bits.end(), true) == count / 3);

        std::vector<int> keys = shuffled(count), values = keys;
        const Zip first{keys.data(), values.data()};
        apsort::sort(first, first + count, LESS(a.key > b.key));
        CHECK(std::is_sorted(keys.rbegin(), keys.rend()) && values == keys);
        apsort::sort(first, first + count, [](Zip::reference it) { return it.key * 7 % 300; });
        CHECK(std::is_sorted(keys.begin(), keys.end(), LESS(a * 7 % 300 < b * 7 % 300)) && values == keys);
    }
}

// Clang before 16 cannot compile libstdc++'s views.
#if defined(__cpp_lib_ranges) && !(defined(__clang__) && __clang_major__ < 16)
void test_views() {
    std::vector<Row> v, expected;
    for (std::size_t id = 0; id < 500; id++) v.push_back(rows(id));
    const auto agree = [&](auto view, auto... arguments) {
        expected = v;
        std::ranges::stable_sort(expected | view, arguments...);
        apsort::stable_sort(v | view, arguments...);
        CHECK(std::ranges::equal(v, expected, LESS(a.id == b.id && a.key == b.key)));
    };
    agree(std::views::reverse | std::views::drop(9), std::ranges::less{}, &Row::key);
    agree(std::views::transform(&Row::key), std::ranges::greater{}, std::identity{});
    agree(std::views::take_while([](const Row &row) { return row.key > 20; }), std::ranges::less{}, &Row::id);
    CHECK((apsort::argsort(std::views::iota(0, 3) | std::views::transform(std::negate<>{})) == Numbers{2, 1, 0}));
}
#else
void test_views() {}
#endif

#if __cplusplus >= 202002L
static_assert([] {
    std::array<int, 5> numbers{3, 5, 1, 4, 2};
    apsort::sort(numbers.begin(), numbers.end(), std::greater<>{});
    apsort::nth_element(numbers, 0, [](int a, int b) { return a % 3 < b % 3; });
    return numbers[0] == 3;
}());
#endif

// McIlroy's adversary decides the keys as they are compared, so that every pivot is bad.
void test_the_worst_case() {
    const std::size_t count = 4096, undecided = count;
    Numbers keys(count, undecided), v(count);
    std::iota(v.begin(), v.end(), 0);
    // A descent at the end keeps the presortedness check from deciding them all.
    std::size_t decided = 2, candidate = 0, comparisons = 0;
    keys[count - 1] = 1, keys[0] = 0;
    apsort::sort(v, [&](std::size_t a, std::size_t b) {
        comparisons++;
        if (keys[a] == undecided && keys[b] == undecided) keys[a == candidate ? a : b] = decided++;
        if (keys[a] == undecided || keys[b] == undecided) candidate = keys[a] == undecided ? a : b;
        return keys[a] < keys[b];
    });
    CHECK(std::is_sorted(v.begin(), v.end(), [&](std::size_t a, std::size_t b) { return keys[a] < keys[b]; }));
    CHECK(comparisons < 5 * count * 12);
}

void test_a_comparator_that_contradicts_itself() {
    for (const int count : {15, 600}) {
        std::vector<int> v = shuffled(count);
        const auto coin = [](int, int) { return below(2) == 0; };
        apsort::sort(v, coin);
        apsort::partial_sort(v, 9, coin);
        apsort::nth_element(v, 9, coin);
        apsort::sort(v, [](int a, int b) { return a / 50 <= b / 50; });
        std::sort(v.begin(), v.end());
        for (int i = 0; i < count; i++) CHECK(v[static_cast<std::size_t>(i)] == i);
    }
}

}  // namespace

int main() {
    test_comparators();
    test_keys_that_only_their_operator_orders();
    test_move_only_elements();
    test_the_forms_of_a_comparator();
    test_the_forms_of_a_range();
    test_proxies();
    test_views();
    test_the_worst_case();
    test_a_comparator_that_contradicts_itself();
}
