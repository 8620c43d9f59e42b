// The memory that apsort.hpp takes, and what is left when each allocation, move or comparison in turn throws.

#include <deque>
#include <new>

#include "differential.hpp"

namespace {

// Counts events, and throws at the one that it is set to.
struct Fuse {
    long left = -1;

    bool blows() { return left >= 0 && left-- == 0; }
    // Whether it has blown since it was set. It is then disarmed.
    bool has_blown() { return std::exchange(left, -1) < 0; }
};

Fuse allocations, moves, comparisons;
bool refuses_all = false;
std::size_t bytes_held = 0, peak_bytes = 0;

void *allocate(std::size_t size) {
    if (refuses_all || allocations.blows()) return nullptr;
    auto *const block = static_cast<std::max_align_t *>(std::malloc(sizeof(std::max_align_t) + size));
    std::memcpy(block, &size, sizeof size);
    peak_bytes = std::max(peak_bytes, bytes_held += size);
    return block + 1;
}

void release(void *memory) {
    if (!memory) return;
    auto *const block = static_cast<std::max_align_t *>(memory) - 1;
    std::size_t size;
    std::memcpy(&size, block, sizeof size);
    bytes_held -= size;
    std::free(block);
}

}  // namespace

void *operator new(std::size_t size) {
    if (void *memory = allocate(size)) return memory;
    throw std::bad_alloc();
}
void *operator new[](std::size_t size) { return operator new(size); }
void *operator new(std::size_t size, const std::nothrow_t &) noexcept { return allocate(size); }
void *operator new[](std::size_t size, const std::nothrow_t &) noexcept { return allocate(size); }
void operator delete(void *memory) noexcept { release(memory); }
void operator delete[](void *memory) noexcept { release(memory); }
void operator delete(void *memory, std::size_t) noexcept { release(memory); }
void operator delete[](void *memory, std::size_t) noexcept { release(memory); }

namespace {

struct Person {
    std::string city;
    int age;
    double height, weight;
    std::size_t id;
};

std::vector<Person> people(std::size_t count) {
    std::vector<Person> rows;
    for (std::size_t id = 0; id < count; id++) rows.push_back({any_text(), few(), real(), real(), id});
    return rows;
}

// `sort` is stable, and has to give the order of `less` whichever allocation is refused, or if all are.
template <class Container, class Sort, class Less>
void check_without_memory(const Container &original, Sort sort, Less less) {
    Container expected = original;
    std::stable_sort(expected.begin(), expected.end(), less);
    for (long refused = -1;; refused++) {
        Container rows = original;
        refuses_all = refused < 0, allocations.left = refused;
        sort(rows);
        refuses_all = false;
        const bool has_blown = allocations.has_blown();
        CHECK(std::equal(rows.begin(), rows.end(), expected.begin(), LESS(a.id == b.id)));
        // Each of these calls does allocate.
        CHECK(has_blown || refused > 0);
        if (!has_blown) return;
    }
}

void test_a_refused_allocation_only_slows_a_call() {
    const std::vector<Person> rows = people(700);
    check_without_memory(rows, [](auto &v) { apsort::stable_sort(v, &Person::city, &Person::age); }, LESS(std::tie(a.city, a.age) < std::tie(b.city, b.age)));
    check_without_memory(rows, [](auto &v) { apsort::stable_sort(v, [](const Person &it) { return it.city.substr(0, 2); }); }, LESS(a.city.substr(0, 2) < b.city.substr(0, 2)));
    check_without_memory(rows, [](auto &v) { apsort::stable_sort(v, LESS(a.age < b.age)); }, LESS(a.age < b.age));

    struct Small {
        int key;
        std::size_t id;
    };
    std::deque<Small> queue;
    for (const Person &row : rows) queue.push_back({row.age, row.id});
    check_without_memory(queue, [](auto &v) { apsort::stable_sort(v, &Small::key); }, LESS(a.key < b.key));
}

void test_keys_and_values_stay_together_without_memory() {
    for (const std::size_t count : {3, 700}) {
        for (long refused = 0; refused < 4; refused++) {
            std::vector<std::string> keys;
            Numbers values;
            for (std::size_t row = 0; row < count; row++) values.push_back((row + 2) * 11 % count), keys.push_back(std::to_string(1000 + values.back()));
            allocations.left = refused;
            apsort::sort_by_key(keys, values);
            allocations.left = -1;
            for (std::size_t row = 0; row < count; row++) CHECK(values[row] == row && keys[row] == std::to_string(1000 + row));
        }
    }
}

void test_permute_without_memory() {
    // These are several times as many as the bits on its stack.
    Numbers indices(50000), values(indices.size());
    std::iota(values.begin(), values.end(), 0);
    for (std::size_t i = 0; i < indices.size(); i++) indices[i] = i, std::swap(indices[i], indices[i - below(i % 2 ? i : 1 + i % 9)]);
    refuses_all = true;
    apsort::permute(indices, values);
    refuses_all = false;
    CHECK(values == indices);
}

template <class Call>
std::size_t peak_of(Call call) {
    const std::size_t before = peak_bytes = bytes_held;
    call();
    return peak_bytes - before;
}

void test_memory_bounds() {
    const std::size_t count = 3000;
    const std::vector<Person> original = people(count);
    std::vector<Person> rows;
    const auto peak = [&](auto call) { return rows = original, peak_of(call); };
    CHECK(peak([&] { apsort::sort(rows, &Person::city, apsort::descending(&Person::age)); }) <= 32 * count);
    CHECK(peak([&] { apsort::stable_sort(rows, &Person::age, &Person::city, &Person::height, &Person::weight); }) <= 32 * count);
    CHECK(peak([&] { CHECK(apsort::unique(rows, &Person::city, &Person::height, &Person::weight) > 1); }) <= 32 * count);
    CHECK(peak([&] { apsort::partial_sort(rows, 10, &Person::city); }) == 0);

    for (const apsort::options &frugal : {apsort::options().no_workspace(), apsort::options().no_workspace().stable()}) {
        CHECK(peak([&] { apsort::sort(rows, &Person::city, apsort::descending(&Person::age), frugal); }) == 0);
        CHECK(std::is_sorted(rows.begin(), rows.end(), LESS(std::tie(a.city, b.age) < std::tie(b.city, a.age))));
        Numbers first;
        CHECK(peak([&] { first = apsort::partial_argsort(rows, 150, &Person::city, frugal); }) == 150 * sizeof first[0]);
        const Numbers all = apsort::stable_argsort(rows, &Person::city);
        CHECK(std::equal(first.begin(), first.end(), all.begin()));
    }
}

struct Fragile {
    int id;
    explicit Fragile(int number) : id(number) {}
    Fragile(Fragile &&other) : id(0) { *this = std::move(other); }
    Fragile &operator=(Fragile &&other) {
        if (moves.blows()) throw 1;
        id = std::exchange(other.id, -1);
        return *this;
    }
};

// Blows the fuse at each event of `call` in turn. No element may be lost, nor parted from its value, if it has one.
void check_each_throw(Fuse &fuse, bool has_values, const std::function<void(std::vector<Fragile> &, std::vector<Fragile> &)> &call) {
    for (const int count : {6, 18, 75}) {
        for (long event = 0;; event++) {
            std::vector<Fragile> rows, values;
            rows.reserve(75), values.reserve(75);
            for (int row = 0; row < count; row++) rows.emplace_back((row + 1) * 41 % count), values.emplace_back(rows.back().id);
            fuse.left = event;
            bool has_thrown = false;
            try {
                call(rows, values);
            } catch (int) {
                has_thrown = true;
            }
            CHECK(fuse.has_blown() == has_thrown && (has_thrown || event > 0));
            std::vector<bool> seen(rows.size());
            for (std::size_t row = 0; row < rows.size(); row++) {
                const auto id = static_cast<std::size_t>(rows[row].id);
                CHECK(id < seen.size() && !seen[id] && (!has_values || values[row].id == rows[row].id));
                seen[id] = true;
            }
            if (!has_thrown) break;
        }
    }
}

void test_a_throw_loses_no_element() {
    const auto less = [](const Fragile &a, const Fragile &b) { return comparisons.blows() ? throw 1 : a.id < b.id; };
    for (Fuse *fuse : {&moves, &comparisons}) {
        check_each_throw(*fuse, false, [&](auto &v, auto &) { apsort::sort(v, less); });
        check_each_throw(*fuse, false, [&](auto &v, auto &) { apsort::stable_sort(v, less); });
        check_each_throw(*fuse, false, [&](auto &v, auto &) { apsort::partial_sort(v, 4, less); });
        check_each_throw(*fuse, false, [&](auto &v, auto &) { apsort::nth_element(v, 5, less); });
        check_each_throw(*fuse, true, [&](auto &v, auto &values) { apsort::sort_by_key(v, values, less); });
    }
    check_each_throw(moves, false, [](auto &v, auto &) { apsort::sort(v, &Fragile::id); });
    check_each_throw(moves, true, [](auto &v, auto &values) { apsort::sort_by_key(v, values, &Fragile::id); });
}

void test_a_key_that_throws_changes_nothing() {
    for (const std::size_t count : {5, 200}) {
        std::vector<Person> rows = people(count);
        const auto key = [](const Person &it) { return comparisons.blows() ? throw 1 : it.city; };
        for (std::size_t call = 0; call < 2 * count; call++) {
            comparisons.left = static_cast<long>(call / 2);
            try {
                call % 2 ? apsort::sort(rows, key) : apsort::partial_sort(rows, 2, key);
                CHECK(false);
            } catch (int) {
                for (std::size_t row = 0; row < count; row++) CHECK(rows[row].id == row);
            }
        }
    }
}

}  // namespace

int main() {
    test_a_refused_allocation_only_slows_a_call();
    test_keys_and_values_stay_together_without_memory();
    test_permute_without_memory();
    test_memory_bounds();
    test_a_throw_loses_no_element();
    test_a_key_that_throws_changes_nothing();
}
