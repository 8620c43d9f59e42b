// What asking for a second thread gains or costs, from lengths that cannot repay it to those that should.
// Each figure is a time over apsort's on two threads: first its own on one thread, and then that of the faster
// of IPS²Ra and IPS⁴o on two, where their headers are installed.

#include <apsort.h>

#if __has_include(<ips2ra.hpp>) && __has_include(<ips4o.hpp>)
#include <ips2ra.hpp>
#include <ips4o.hpp>
#define HAS_PEERS
#endif

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <random>
#include <vector>

namespace {

// The first word is the key, and any others are satellite data.
template <class Key, size_t size>
struct Row {
    Key words[size / sizeof(Key)];
};

enum class Call { sort, median, first_ten, argsort };

// The keys are below `range`; with 0, below their number.
template <class Key, size_t size = sizeof(Key)>
void race(const char *name, Call call, uint64_t range) {
    using Element = Row<Key, size>;
    const auto less = [](const Element &a, const Element &b) { return a.words[0] < b.words[0]; };
    for (const size_t count : {140'000, 600'000, 2'000'000, 10'000'000}) {
        std::mt19937_64 random(count);
        std::vector<Element> input(count), rows(count);
        for (Element &row : input) row.words[0] = Key(random() % (range ? range : count));
        std::vector<uint32_t> indices(count);
        const apsort_array array{rows.data(), count, size, 0, sizeof(Key) == 4 ? APSORT_KEY_U32 : APSORT_KEY_U64, nullptr, 0};
        const size_t k = call == Call::median ? count / 2 : call == Call::first_ten ? 9 : count - 1;
        const auto ours = [&](uint32_t threads) {
            apsort_options options{};
            options.threads = threads;
            if (call == Call::argsort) apsort_argsort(&array, indices.data(), sizeof indices[0], &options);
            else if (call == Call::median) apsort_select(&array, k, &options);
            else if (call == Call::first_ten) apsort_partial_sort(&array, k + 1, &options);
            else apsort_sort(&array, &options);
        };
        const auto is_right = [&] {
            const auto by_index = [&](uint32_t a, uint32_t b) { return less(rows[a], rows[b]); };
            if (call == Call::argsort) return std::is_sorted(indices.begin(), indices.end(), by_index);
            if (call == Call::sort) return std::is_sorted(rows.begin(), rows.end(), less);
            return std::max_element(&rows[0], &rows[k + 1], less)->words[0] == std::min_element(&rows[k], &rows[0] + count, less)->words[0];
        };
        std::vector<std::function<void()>> contestants{[&] { ours(2); }, [&] { ours(1); }};
#ifdef HAS_PEERS
        if (call == Call::sort) {
            contestants.push_back([&] { ips2ra::parallel::sort(rows.begin(), rows.end(), [](const Element &row) { return row.words[0]; }, 2); });
            contestants.push_back([&] { ips4o::parallel::sort(rows.begin(), rows.end(), less, 2); });
        }
#endif
        std::vector<double> best(contestants.size(), INFINITY);
        for (size_t round = 0; round < std::max<size_t>(3, 4'000'000 / count); round++) {
            for (size_t index = 0; index < contestants.size(); index++) {
                // Short runs are repeated at once, so that none pays for the heap and cache that another left.
                if (count < 1'000'000) rows = input, contestants[index]();
                rows = input;
                const auto start = std::chrono::steady_clock::now();
                contestants[index]();
                best[index] = std::min(best[index], std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
                if (round == 0 && !is_right()) std::fprintf(stderr, "%s: a wrong result\n", name), std::exit(EXIT_FAILURE);
            }
        }
        std::printf("%s,%zu,%.2f,", name, count, best[1] / best[0]);
        if (best.size() > 2) std::printf("%.2f", std::min(best[2], best[3]) / best[0]);
        std::puts("");
    }
}

}  // namespace

int main() {
    std::puts("call,n,one_thread,peers");
    race<uint32_t>("dense u32", Call::sort, 0);
    race<uint64_t>("dense u64", Call::sort, 0);
    race<uint64_t>("wide u64", Call::sort, UINT64_MAX);
    race<uint64_t, 64>("64-byte records", Call::sort, UINT64_MAX);
    race<uint64_t>("median", Call::median, 0);
    race<uint64_t>("first 10", Call::first_ten, 0);
    race<uint64_t>("argsort of 16 values", Call::argsort, 16);
}
