// A stable sort of sorted runs that lie end to end, beside the ways to merge them. Times are the processor's.

#include <apsort.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <queue>
#include <random>
#include <vector>

namespace {

constexpr size_t COUNT = 1'000'000;
constexpr int ROUNDS = 7;

struct Pair {
    uint64_t key, value;
    bool operator<(const Pair &other) const { return key < other.key; }
    bool operator==(const Pair &other) const { return key == other.key && value == other.value; }
};

template <class T>
void by_apsort(std::vector<T> &rows, std::vector<T> &, size_t) {
    const apsort_array array{rows.data(), COUNT, sizeof(T), 0, APSORT_KEY_U64, nullptr, 0};
    apsort_options options{};
    options.flags = APSORT_STABLE;
    if (apsort_sort(&array, &options) != APSORT_OK) std::abort();
}

// Merges neighbours, round after round, to and from a second array whose pages are already mapped.
template <class T>
void by_merge(std::vector<T> &rows, std::vector<T> &spare, size_t run) {
    for (; run < COUNT; run *= 2, rows.swap(spare))
        for (size_t start = 0; start < COUNT; start += 2 * run) {
            const auto middle = rows.begin() + std::min(COUNT, start + run), end = rows.begin() + std::min(COUNT, start + 2 * run);
            std::merge(rows.begin() + start, middle, middle, end, spare.begin() + start);
        }
}

template <class T>
void by_inplace_merge(std::vector<T> &rows, std::vector<T> &, size_t run) {
    for (; run < COUNT; run *= 2)
        for (size_t start = 0; start + run < COUNT; start += 2 * run)
            std::inplace_merge(rows.begin() + start, rows.begin() + start + run, rows.begin() + std::min(COUNT, start + 2 * run));
}

template <class T>
void by_heap(std::vector<T> &rows, std::vector<T> &spare, size_t run) {
    struct Head {
        T row;
        size_t next, end;
        bool operator<(const Head &other) const { return other.row < row || (!(row < other.row) && other.next < next); }
    };
    std::priority_queue<Head> heads;
    for (size_t start = 0; start < COUNT; start += run) heads.push({rows[start], start + 1, start + run});
    for (T &out : spare) {
        const Head head = heads.top();
        heads.pop();
        out = head.row;
        if (head.next < head.end) heads.push({rows[head.next], head.next + 1, head.end});
    }
    rows.swap(spare);
}

template <class T, class Make>
void race(const char *name, Make make) {
    const struct {
        const char *name;
        void (*call)(std::vector<T> &, std::vector<T> &, size_t);
    } ways[] = {{"apsort", by_apsort<T>}, {"std::merge", by_merge<T>}, {"std::inplace_merge", by_inplace_merge<T>}, {"heap", by_heap<T>}};
    for (const size_t runs : {2, 8, 1000}) {
        std::mt19937_64 random(runs);
        std::vector<T> input, spare(COUNT), rows;
        for (size_t row = 0; row < COUNT; row++) input.push_back(make(random(), row));
        for (auto first = input.begin(); first != input.end(); first += COUNT / runs) std::sort(first, first + COUNT / runs);
        std::vector<T> expected = input;
        std::stable_sort(expected.begin(), expected.end());

        std::vector<double> best(std::size(ways), INFINITY);
        for (int round = 0; round < ROUNDS; round++)
            for (size_t way = 0; way < best.size(); way++) {
                rows = input;
                const std::clock_t start = std::clock();
                ways[way].call(rows, spare, COUNT / runs);
                best[way] = std::min(best[way], 1e9 / CLOCKS_PER_SEC * static_cast<double>(std::clock() - start));
                if (rows != expected) {
                    std::fprintf(stderr, "%s is wrong on %zu runs\n", ways[way].name, runs);
                    std::exit(EXIT_FAILURE);
                }
            }
        for (size_t way = 0; way < best.size(); way++) std::printf("merge,%s,wide,%zu,%zu,%s,%.4f\n", name, COUNT, runs, ways[way].name, best[way] / COUNT);
    }
}

}  // namespace

// The column k has the number of runs.
int main() {
    std::puts("operation,layout,pattern,n,k,contestant,ns");
    race<uint64_t>("u64", [](uint64_t key, size_t) { return key; });
    race<Pair>("8+8", [](uint64_t key, size_t row) { return Pair{key, row}; });
}
