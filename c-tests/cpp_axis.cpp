// apsort.hpp along an axis, its argselect, and its executor: by the library, and where that cannot serve.

#include <algorithm>
#include <apsort.hpp>
#include <deque>
#include <numeric>
#include <string>
#include <vector>

#include "check.h"
#include "status_of.hpp"

namespace {

std::vector<int> random_keys(std::size_t count) {
    std::vector<int> keys(count);
    for (int &key : keys) key = static_cast<int>(random_bits() % 50);
    return keys;
}

// An array of shape (a, n, m), with a column of strings that no library call can move.
template <class Keys, class... Order>
void test_axis(std::size_t a, std::size_t n, std::size_t m, Order... order) {
    const std::vector<int> input = random_keys(a * n * m);
    const auto axis = apsort::equal_segments{a * m}.interleave(m);
    const std::size_t k = n / 2;
    Keys sorted(input.begin(), input.end()), selected = sorted;
    std::vector<std::string> names;
    for (std::size_t row = 0; row < input.size(); row++) names.push_back(std::to_string(row));

    const auto all = apsort::stable_argsort_segments(sorted, axis, order...);
    const auto first = apsort::partial_argsort_segments<int>(sorted, axis, n + 1, order...);
    const auto around = apsort::argselect_segments(sorted, axis, k, order...);
    apsort::stable_sort_segments(sorted, axis, names, order...);
    apsort::select_segments(selected, axis, k, order...);

    for (std::size_t segment = 0; segment < a * m; segment++) {
        const auto at = [&](std::size_t r, std::size_t length) { return (segment / m * length + r) * m + segment % m; };
        const auto key = [&](std::size_t r) { return input[at(r, n)]; };
        std::vector<std::size_t> expected(n);
        std::iota(expected.begin(), expected.end(), std::size_t{0});
        std::stable_sort(expected.begin(), expected.end(), [&](std::size_t x, std::size_t y) { return key(x) < key(y); });
        for (std::size_t r = 0; r < n; r++) {
            CHECK(all[at(r, n)] == expected[r] && key(static_cast<std::size_t>(first[at(r, n + 1)])) == key(expected[r]));
            CHECK(sorted[at(r, n)] == key(expected[r]) && names[at(r, n)] == std::to_string(at(expected[r], n)));
        }
        CHECK(first[at(n, n + 1)] == -1 && selected[at(k, n)] == key(expected[k]) && key(around[at(k, n)]) == key(expected[k]));
    }
    CHECK(status_of([&] { apsort::select_segments(selected, axis, n, order...); }) == APSORT_ERR_RANGE);
    for (const std::size_t bad : {a * m + 1, 2 * a * m}) {
        CHECK(status_of([&] { apsort::select_segments(selected, apsort::equal_segments{a * m}.interleave(bad), 0, order...); }) == APSORT_ERR_LAYOUT);
    }
}

template <class... Order>
void test_argselect(Order... order) {
    for (const std::size_t count : {1, 7, 40, 3000}) {
        const std::vector<int> keys = random_keys(count);
        const std::size_t k = count / 3;
        std::vector<int> indices(count), rows(count);
        apsort::argselect_into(keys, k, indices, order...);
        for (std::size_t place = 0; place < count; place++) {
            const int key = keys[static_cast<std::size_t>(indices[place])], kth = keys[static_cast<std::size_t>(indices[k])];
            CHECK(place < k ? key <= kth : key >= kth);
        }
        std::iota(rows.begin(), rows.end(), 0);
        CHECK(std::is_permutation(indices.begin(), indices.end(), rows.begin()));

        apsort::argselect_into(keys.begin(), keys.end(), k, indices.begin(), order..., apsort::options().stable());
        CHECK(indices[k] == apsort::stable_argsort<int>(keys)[k]);
        CHECK(status_of([&] { apsort::argselect_into(keys, count, indices, order...); }) == APSORT_ERR_RANGE);
    }
}

void test_executor() {
    int jobs = 0;
    const apsort_executor executor{[](void *counter, std::size_t count, void (*task)(void *, std::size_t), void *argument) {
                                       ++*static_cast<int *>(counter);
                                       while (count > 0) task(argument, --count);
                                   },
                                   &jobs};
    std::vector<std::uint64_t> keys(400000);
    std::generate(keys.begin(), keys.end(), random_bits);
    apsort::sort(keys, apsort::options().use_executor(executor, 2));
    CHECK(jobs > 0 && std::is_sorted(keys.begin(), keys.end()));
}

}  // namespace

int main() {
    const auto less = [](int x, int y) { return x < y; };
    for (const std::size_t n : {1, 5, 70}) {
        test_axis<std::vector<int>>(2, n, 3);
        test_axis<std::deque<int>>(2, n, 3, apsort::options().no_workspace());
        test_axis<std::vector<int>>(2, n, 3, less);
    }
    test_argselect();
    test_argselect(less);
    test_argselect([](int key) { return 0.5 * key; });
    test_executor();
}
